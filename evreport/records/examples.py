"""Where the bundled records are, and whose they are."""

import tomllib
from pathlib import Path
from typing import NamedTuple

from evreport.core.errors import InputError, did_you_mean
from evreport.records.kinds import KindName

PREFIX = "example:"
_FOLDER = Path(__file__).parent.parent / "examples"


class Example(NamedTuple):
    path: Path
    site: str
    credit: str
    column: str | None = None
    kind: KindName | None = None  # where its heading does not show it
    history: list[dict[str, float]] | None = None
    neighbours: str | None = None  # for the notebook on pooling


def named_example(source: object) -> Example | None:
    """The example that a source such as "example:venice" names; None for any other source."""
    if not isinstance(source, str) or not source.startswith(PREFIX):
        return None
    name = source.removeprefix(PREFIX)
    index = tomllib.loads((_FOLDER / "index.toml").read_text(encoding="utf-8"))
    if name not in index:
        hint = did_you_mean(name, index, f"Choose from {', '.join(index)}.")
        raise InputError(f"There is no example {name!r}. {hint}")
    return Example(next(_FOLDER.glob(f"{name}.*")), **index[name])
