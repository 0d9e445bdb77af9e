"""Everything that a writer is given."""

from datetime import date
from typing import NamedTuple

from evreport.report.document import Node, printable
from evreport.report.pictures import Picture
from evreport.report.presentation import Control, Look


class Edition(NamedTuple):
    document: Node
    pictures: dict[str, Picture]
    look: Look
    day: date
    results_json: bytes | None
    what_if: Node | None
    portfolio: str = ""  # the address of the portfolio that it belongs to
    control: Control = Control()

    @property
    def fields(self) -> dict[str, str]:
        """What a firm's own cover can show."""
        stated = {name: text for name, text in self.control if isinstance(text, str)}
        stated["revision"] = "".join(each.revision for each in self.control.revisions[-1:])
        stated |= {name: self.document.get(name) for name in ("title", "subtitle", "date")}
        return {name: printable(text) for name, text in stated.items()}
