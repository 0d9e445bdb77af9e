"""The engineer's decisions about the data, as stated and as they were applied."""

import math
import re
from dataclasses import dataclass
from datetime import datetime
from typing import Literal, get_args

from evreport.core.errors import RecordError, did_you_mean

Action = Literal["exclude", "replace", "scale", "shift", "confirm"]
_WITH_VALUE = ("replace", "scale", "shift")
_YEAR = re.compile(r"(\d{1,4})(/\d{2,4})?")
_ROW = re.compile(r"(?i)row *(\d+)")
_DATE = re.compile(r"\d{4}-\d\d(-\d\d([T ]\d\d(:\d\d){1,2})?)?")


@dataclass(frozen=True)
class Edit:
    """`first` and `last` are years, dates, times or rows. With neither, it is for the whole record.

    `value` is in the file's unit. `site` says which site of a portfolio it is for.
    """

    first: str | None = None
    last: str | None = None
    action: str = ""
    value: float | None = None
    reason: str = ""
    site: str | None = None

    def __post_init__(self) -> None:
        if self.action not in get_args(Action):
            hint = f"It is one of {', '.join(get_args(Action))}."
            hint = did_you_mean(self.action, get_args(Action), hint)
            raise self.error(f"there is no action {self.action!r}. {hint}")
        if not self.reason.strip():
            raise self.error("the reason is blank. Give one, since the report will state it.")
        if (self.value is None) == (self.action in _WITH_VALUE):
            need = "needs a value. Give one" if self.value is None else "takes no value. Delete it"
            raise self.error(f"{self.action} {need}.")
        if self.value is not None and not math.isfinite(self.value):
            raise self.error("the value is not a finite number. Correct it.")
        if self.action == "scale" and (self.value or 0) <= 0:
            raise self.error("a factor must be above zero. Correct it.")
        if self.is_whole and self.action in ("exclude", "replace"):
            raise self.error(f"{self.action} needs a year or a date in the column first. Add it.")
        if self.first is None and self.last is not None:
            raise self.error("the column first is blank. Fill it in.")
        if not self.is_whole and self.measure is None:
            raise self.error(
                "first and last must both be years, such as 1943, or dates, such as 1943-05-18 or "
                "1943-05-18 14:00, or rows, such as row 12. Write them so."
            )

    @property
    def is_whole(self) -> bool:
        return self.first is None and self.last is None

    @property
    def ends(self) -> tuple[str, str]:
        return self.first or "", self.last or self.first or ""

    @property
    def measure(self) -> Literal["years", "rows", "times"] | None:
        if all(map(_YEAR.fullmatch, self.ends)):
            return "years"
        if all(map(_ROW.fullmatch, self.ends)):
            return "rows"
        return "times" if all(map(_is_time, self.ends)) else None

    @property
    def label(self) -> str:
        first, last = self.ends
        return "the whole record" if self.is_whole else first + f" to {last}" * (last != first)

    def error(self, problem: str) -> RecordError:
        return RecordError(f"The edit for {self.label}: {problem}")


@dataclass(frozen=True)
class Decision:
    """An edit and the `count` of values that it applied to. If that is one, it `was` this."""

    edit: Edit
    count: int
    was: float | None = None


def _is_time(text: str) -> bool:
    try:
        day = text if len(text) > len("2000-01") else f"{text}-01"
        return bool(_DATE.fullmatch(text) and datetime.fromisoformat(day))
    except ValueError:
        return False
