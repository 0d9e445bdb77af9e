"""PeakFQ's specification file: what it says, station by station."""

import math
import re
from dataclasses import dataclass, field
from pathlib import Path, PureWindowsPath
from typing import Any

from evreport.core.errors import RecordError, row_error

INFINITE = 1e20
REMOVED = -8888
_CODE = "[1-9ACDFGHKLOR]"
_LONGEST_PERIOD = 100_000
_CHOICES = {
    "analyze": ("ema",),
    "skewopt": ("station", "weighted", "regional", "generalized"),
    "weightopt": ("hwn", "inv", "erl"),
    "lotype": ("mgbt", "fixed", "none"),
    "urb/reg": ("yes", "no"),
    "useskewmap": ("no",),
}
_NUMBERS = ("genskew", "skewse", "lothresh", "begyear", "endyear", "hithresh", "gagebase")
# These describe the station, or follow from the thresholds.
_WITHOUT_EFFECT = ("histperiod", "latitude", "longitude", "plotname")


@dataclass
class Station:
    """`thresholds` are (first year, last year, low, high), and later ones override earlier."""

    thresholds: list[tuple[int, int, float, float]] = field(default_factory=list)
    peaks: dict[int, tuple[float, str]] = field(default_factory=dict)
    intervals: dict[int, tuple[float, float]] = field(default_factory=dict)
    given: dict[str, Any] = field(default_factory=dict)
    unknown: list[str] = field(default_factory=list)
    without_effect: list[str] = field(default_factory=list)
    fault: RecordError | None = None  # raised only when this station is wanted


@dataclass
class Specification:
    name: str
    data: str = ""
    confidence_level: float = 0.9
    stations: dict[str, Station] = field(default_factory=dict)
    unknown: list[str] = field(default_factory=list)
    without_effect: list[str] = field(default_factory=list)

    def station(self, name: str) -> Station:
        found = self.stations.get(name, Station())
        if found.fault:
            raise found.fault
        return found

    def settings(self, name: str) -> dict[str, Any]:
        """Those of a study that follow from it."""
        given = self.station(name).given
        found: dict[str, Any] = {"confidence_level": self.confidence_level}
        if (skew := given.get("skewopt", "station")) != "station":
            if "genskew" not in given or not given.get("skewse", 0) > 0:
                raise RecordError(
                    f"{self.name} asks for a regional skew at station {name}. Give it both GenSkew "
                    "and a SkewSE above 0."
                )
            found["regional_skew"] = given["genskew"], given["skewse"]
            found["skew_weighting"] = given.get("weightopt") if skew == "weighted" else "regional"
        if given.get("lotype") == "fixed" and "lothresh" not in given:
            raise RecordError(f"{self.name} has LOType FIXED at station {name}. Add its LoThresh.")
        if given.get("lotype") == "fixed" and given["lothresh"] > 0:
            found["censor_below"] = given["lothresh"]
        elif given.get("lotype", "mgbt") != "mgbt":
            found["low_outliers"] = "none"
        return found


def is_specification(name: Any) -> bool:
    return str(name).lower().endswith(".psf")


def parse_specification(name: str, text: str) -> Specification:
    found, station = Specification(name), None
    for row, line in enumerate(text.split("\n"), start=1):
        if not (words := line.split()) or words[0].startswith("'"):
            continue
        keyword = words[0].lower()
        try:
            if keyword == "station" and words[1:]:
                if words[1] in found.stations:
                    raise row_error(name, row, "this station is listed twice. Keep one listing.")
                station = found.stations[words[1]] = Station()
            elif keyword in ("verbose", "update"):  # these only tell PeakFQ what to write
                continue
            elif keyword in ("i", "o") or station is None:
                _general_line(found, words, line)
            else:
                _station_line(station, keyword, words)
        except ValueError as error:
            fault = error if isinstance(error, RecordError) else row_error(name, row, str(error))
            if station is None or keyword in ("i", "o", "station"):
                raise fault from None
            station.fault = station.fault or fault
    if not found.data:
        raise RecordError(f"{name} names no file of peaks. Add a line such as: I ASCI peaks.txt")
    return found


def data_beside(path: Path, named: str) -> Path:
    """The case of its name may differ, and its folder may be one on another computer."""
    parts = PureWindowsPath(named).parts
    for wanted in path.parent.joinpath(*parts), path.parent / parts[-1]:
        if wanted.is_file():
            return wanted
        for other in sorted(wanted.parent.glob("*")):
            if other.name.lower() == wanted.name.lower() and other.is_file():
                return other
    raise RecordError(f"{path.name} takes its peaks from {named}. Put that file beside it.")


def _general_line(found: Specification, words: list[str], line: str) -> None:
    lower = [word.lower() for word in words]
    if lower[:2] in (["i", "asci"], ["i", "ascii"], ["i", "rdb"]) and words[2:]:
        if found.data:
            raise ValueError("this is a second file of peaks. Join the two, and name one.")
        found.data = line.split(None, 2)[2].strip().strip('"')
    elif lower[:2] == ["o", "confinterval"]:
        found.confidence_level = _numbers(words[2:], 1, "O ConfInterval takes one number")[0]
    elif lower == ["o", "ema", "no"]:
        raise ValueError("Bulletin 17B's method is not offered. Write O EMA YES.")
    elif lower[:3] == ["o", "plot", "position"]:
        is_weibull = _numbers(words[3:], 1, "O Plot Position takes one number") == [0]
        found.unknown += [] if is_weibull else [" ".join(words)]
    elif lower[0] == "o" or lower[:2] == ["i", "info"]:
        found.without_effect += [] if lower[1:2] == ["ema"] else [" ".join(words[:2])]
    else:
        found.unknown.append(" ".join(words))


def _station_line(station: Station, keyword: str, words: list[str]) -> None:
    name, rest = words[0], words[1:]
    if keyword == "pcpt_thresh":
        first, last, low, high = _numbers(rest, 4, f"{name} takes two years and two flows")
        if not (0 <= last - first <= _LONGEST_PERIOD and 0 <= low <= high):
            raise ValueError("the years and the flows must each be in order. Correct them.")
        station.thresholds.append((int(first), int(last), _flow(low), _flow(high)))
    elif keyword == "peak":
        year, flow = _numbers(rest, 2, f"{name} takes a year and a flow")
        if flow < 0 and flow != REMOVED:
            raise ValueError(f"a flow cannot be negative. Write {REMOVED} to remove the peak.")
        station.peaks[int(year)] = flow, _codes(rest[2:])
    elif keyword == "interval":
        year, low, high = _numbers(rest, 3, f"{name} takes a year and two flows")
        if not 0 <= low <= high or low >= INFINITE:
            raise ValueError("the flows must be in order, and not negative. Correct them.")
        station.intervals[int(year)] = low, _flow(high)
    elif keyword in _CHOICES:
        if (choice := "".join(rest[:1]).lower()) not in _CHOICES[keyword]:
            offered = " or ".join(_CHOICES[keyword]).upper()
            raise ValueError(f"{' '.join(words)} is not offered. Write {name} {offered}.")
        station.given[keyword] = choice
    elif keyword in _NUMBERS:
        station.given[keyword] = number = _numbers(rest, 1, f"{name} takes a number")[0]
        if keyword in ("hithresh", "gagebase") and number > 0:
            raise ValueError(f"{name} belongs to Bulletin 17B. State it with PCPT_Thresh instead.")
    elif keyword in _WITHOUT_EFFECT:
        station.without_effect.append(name)
    else:
        station.unknown.append(" ".join(words))


def _codes(words: list[str]) -> str:
    """What follows a peak's flow is a comment, unless it starts with a code."""
    first = "".join(words[:1])
    is_listed = re.fullmatch(rf"[DGHKLO]|{_CODE}(,{_CODE})+|H[DGKL]|[DGKL]H", first)
    is_alone = not words[1:] and re.fullmatch(r"[1-9C]{1,3}", first)
    return first if is_listed or is_alone else ""


def _numbers(words: list[str], count: int, form: str) -> list[float]:
    try:
        numbers = [min(float(word), INFINITE) for word in words[:count]]
    except ValueError:
        numbers = []
    if len(numbers) < count or not all(map(math.isfinite, numbers)):
        raise ValueError(f"{form}. Correct the line.")
    return numbers


def _flow(number: float) -> float:
    return math.inf if number >= INFINITE else number
