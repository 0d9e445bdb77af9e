"""Everything that a writer is given."""

from datetime import date
from typing import NamedTuple

from evreport.report.document import Node
from evreport.report.plots import Picture
from evreport.report.presentation import Look


class Edition(NamedTuple):
    document: Node
    pictures: dict[str, Picture]
    look: Look
    day: date
    results_json: bytes | None
    what_if: Node | None
