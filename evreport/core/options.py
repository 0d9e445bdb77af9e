"""Defaults and checks of the options that several packages share. Loads nothing heavy."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from numbers import Integral, Real
from typing import Any, Literal

from evreport.core.errors import InputError


class _Default(int):
    """A default that can be told from the same number when it is given."""


USUAL_PERIOD = _Default(100)  # which a design's own return period takes the place of
DEFAULT_SEED = 1
DEFAULT_COLOUR = "#17466b"
LONGEST_RETURN_PERIOD = 1e7
MOST_RETURN_PERIODS = 20
_LAST_YEAR = 2500

SkewWeighting = Literal["hwn", "inv", "erl", "regional"]
LowOutlierTest = Literal["mgbt", "none"]
PoolingWay = Literal["index", "shape", "feh2008", "feh2025"]


def check_return_period(return_period: float, of_peaks: bool = False) -> float:
    """Only peaks can recur within a year."""
    least = 0 if of_peaks else 1
    if not isinstance(return_period, Real) or not least < return_period <= LONGEST_RETURN_PERIOD:
        if isinstance(return_period, Real) and 0 < return_period <= 1:
            raise InputError(
                f"This estimate is by annual chance, so it has no {return_period:g}-year level. A "
                "year or less needs peaks. Ask for a longer return period."
            )
        raise InputError(
            f"The return period must be a number of years above {least} and at most "
            f"{LONGEST_RETURN_PERIOD:,.0f}, not {return_period!r}. A 1% annual chance is 100."
        )
    return float(return_period)


def check_return_periods(given: float | Sequence[float], of_peaks: bool = False) -> list[float]:
    """The first is the design's."""
    several = isinstance(given, Iterable) and not isinstance(given, str)
    listed: Any = given if several else [given]
    periods = [*dict.fromkeys(check_return_period(each, of_peaks) for each in listed)]
    if not periods:
        raise InputError("Give one or more return periods.")
    if len(periods) > MOST_RETURN_PERIODS:
        raise InputError(
            f"A study takes at most {MOST_RETURN_PERIODS} return periods, since each is tested and "
            f"tabulated, and {len(periods):,} were given. Give fewer."
        )
    return periods


def parse_adoption(given: float | str) -> float | str:
    """One of the words for a statistic, or the engineer's own value."""
    if (text := str(given).strip().lower()) in ("estimate", "predictive", "upper"):
        return text
    with suppress(ValueError):
        if math.isfinite(value := float(text)):
            return value
    raise InputError(
        f"--adopt takes estimate, predictive, upper, or a plain number in the record's unit, not "
        f"{given!r}."
    )


def parse_aep(given: Any) -> list[float]:
    """As return periods. The sign is required, since 0.5 could mean either 50% or 0.5%."""
    parts = given if isinstance(given, list | tuple) else str(given).split(",")
    found = [re.fullmatch(r"\s*(\d*\.?\d+)\s*%\s*", str(part)) for part in parts]
    percentages = [float(each[1]) if each else 0.0 for each in found]
    if not percentages or not all(0 < each < 100 for each in percentages):
        raise InputError(f"Give --aep with its percent sign, such as 1% or 1%,0.2%, not {given!r}.")
    return [100 / each for each in percentages]


def check_confidence_level(confidence_level: float) -> float:
    if not isinstance(confidence_level, Real) or not 0.5 <= confidence_level < 1:
        raise InputError(
            f"The confidence level must be at least 0.5 and below 1, not {confidence_level!r}. "
            "For a 95% interval, give 0.95."
        )
    return float(confidence_level)


def parse_target(target_se: float | str) -> tuple[float, bool]:
    """The target standard error, and whether it is a percentage of the level."""
    text = str(target_se).strip()
    try:
        size = float(text.removesuffix("%"))
    except ValueError:
        size = math.nan
    if not 0 < size < math.inf:
        raise InputError(
            f"The target standard error must be above 0, not {target_se!r}. Give it in the "
            "record's unit, such as 8, or as a percentage of the level, such as 5%."
        )
    return size, text.endswith("%")


def parse_shape_prior(given: Any) -> tuple[float, float] | None:
    """The mean and standard deviation, or None for "none"."""
    if _is_none(given):
        return None
    mean, sd = _numbers(given, 2, "The shape prior is MEAN,SD, such as 0.1,0.25, or none")
    return mean, sd


def parse_level_prior(given: Any) -> tuple[float, float, float]:
    period, mean, sd = _numbers(given, 3, "The level prior is YEARS,MEAN,SD, such as 500,480,80")
    return check_return_period(period), mean, sd


def parse_regional_skew(given: Any) -> tuple[float, float] | None:
    if _is_none(given):
        return None
    form = "The regional skew needs its standard error. Give SKEW,SE, such as -0.1,0.55"
    skew, se = _numbers(given, 2, form, "SE")
    if abs(skew) > 1.41:
        raise InputError(f"The regional skew must be from -1.41 to 1.41, not {skew:g}. Check it.")
    return skew, se


def parse_reasons(given: Any, flag: str) -> dict[str, str]:
    """Items of SITE=REASON. One with no = is the rest of a reason that had a comma."""
    if isinstance(given, Mapping):
        given = [f"{name}={reason}" for name, reason in given.items()]
    found: dict[str, str] = {}
    for item in given.split(",") if isinstance(given, str) else given:
        name, equals, reason = map(str.strip, str(item).partition("="))
        if found and not equals:
            found[next(reversed(found))] += f", {name}"
        elif name and reason:
            found[name] = reason
        else:
            raise InputError(f"{flag} takes SITE=REASON, so that the reviewer sees why. Add one.")
    return found


def check_place(latitude: float | None, longitude: float | None) -> None:
    if not (abs(latitude or 0) <= 90 and abs(longitude or 0) <= 360):
        raise InputError(
            f"A latitude of {latitude} and a longitude of {longitude} are no place. Give decimal "
            "degrees, with south and west negative."
        )


def _is_none(given: Any) -> bool:
    return isinstance(given, str) and given.strip().lower() == "none"


def _numbers(given: Any, count: int, form: str, last: str = "SD") -> list[float]:
    try:
        numbers = [float(part) for part in (given.split(",") if isinstance(given, str) else given)]
    except (TypeError, ValueError):
        numbers = []
    if len(numbers) != count or not all(map(math.isfinite, numbers)) or numbers[-1] <= 0:
        raise InputError(f"{form}, with an {last} above 0. It cannot be {given!r}.")
    return numbers


def parse_trend_rate(rate: float | str | None) -> float | str | None:
    if rate is None or rate == "mean":
        return rate
    try:
        if math.isfinite(number := float(rate)):
            return number
    except (TypeError, ValueError):
        pass
    raise InputError(
        f"--trend-rate is in the record's unit a year, such as 0.002, or mean, not {rate!r}."
    )


def check_change(trend: Any, step_year: Any, base_year: Any, rate: Any) -> None:
    """The settings of the one model of change must not contradict each other."""
    for flag, year in ("--change-year", step_year), ("--detrend-to", base_year):
        if year is not None and not (isinstance(year, Integral) and 0 <= int(year) <= _LAST_YEAR):
            raise InputError(f"{flag} is a year up to {_LAST_YEAR}, such as 1985, not {year!r}.")
    if trend is False and any(each is not None for each in (step_year, base_year, rate)):
        raise InputError(
            "--no-trend assumes that nothing has changed. Leave out that, or --change-year, "
            "--detrend-to and --trend-rate."
        )
    if step_year is not None and rate is not None:
        raise InputError(
            "--trend-rate states the whole change, so there can be no --change-year as well. "
            "Leave out one or the other."
        )
