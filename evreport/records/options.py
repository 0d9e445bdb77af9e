"""The choices that settle how a file is read."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from evreport.core.errors import InputError

_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july", "august"),
    *("september", "october", "november", "december"),
)


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    column: str | None = None
    covariates: Sequence[str] | str = ()
    time_column: str | None = None
    station: str | None = None
    sheet: str | None = None
    unit: str | None = None
    site: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    century_from: int | None = None
    missing: Sequence[float | str] | float | str = ()
    year_start: int | str | None = None
    season: str | None = None
    years: str | None = None
    min_coverage: float = 0.9
    minima: bool = False
    sample: bool | Literal["auto"] = False  # "auto": if there are many values a year, and no dates

    def __post_init__(self) -> None:
        for name in ("column", "time_column", "station", "sheet", "unit", "site"):
            if getattr(self, name) is not None:  # papermill turns `-p column 2` into a number
                object.__setattr__(self, name, str(getattr(self, name)))
        if isinstance(self.covariates, str):
            object.__setattr__(self, "covariates", self.covariates.split(","))
        if self.decimal not in (None, ".", ","):
            raise InputError(f"--decimal must be . or , and not {self.decimal!r}.")
        if self.date_order not in (None, "dmy", "mdy"):
            raise InputError(f"--date-order must be dmy or mdy, not {self.date_order!r}.")
        if not 0 <= self.min_coverage <= 1:
            raise InputError(
                f"--min-coverage is a share from 0 to 1, not {self.min_coverage:g}. 80% is 0.8."
            )
        _ = self.first_month, self.season_months, self.span  # each refuses what it cannot read

    @property
    def first_month(self) -> int | None:
        return None if self.year_start is None else month_number(self.year_start, "--year-start")

    @property
    def season_months(self) -> tuple[int, int] | None:
        if self.season is None:
            return None
        first, _, last = str(self.season).replace("–", "-").partition("-")
        return month_number(first, "--season"), month_number(last or first, "--season")

    @property
    def span(self) -> tuple[float, float]:
        found = re.fullmatch(r"\s*(\d*)\s*[-–:]\s*(\d*)\s*", str(self.years or "-"))
        if not found or float(found[1] or "-inf") > float(found[2] or "inf"):
            raise InputError(f"--years must look like 1950-2020 or 1950-, not {self.years!r}.")
        return float(found[1] or "-inf"), float(found[2] or "inf")

    @property
    def missing_marks(self) -> list[str]:
        if isinstance(self.missing, str | int | float):
            return [mark.strip() for mark in str(self.missing).split(",")]
        return [str(mark) for mark in self.missing]


def month_number(month: int | str, option: str) -> int:
    text = str(month).strip().lower()
    for number, name in enumerate(_MONTHS, start=1):
        if text.lstrip("0") == str(number) or (len(text) >= 3 and name.startswith(text)):
            return number
    raise InputError(f"{option} takes months as names or 1 to 12, such as Oct, not {month!r}.")
