"""What a record measures, as far as its heading, its unit and its kind show."""

import re

from evreport.core.terms import Terms
from evreport.records.kinds import KINDS
from evreport.records.record import Record
from evreport.records.years import DAY

# The first match counts, so "water level" is not a flow, and "wave height" is not a level.
_BY_NAME = {
    "wave height": r"wave|\bhs\b|\bhm0\b|wvht",
    "level": r"level|stage|height|tide|surge|elevation",
    "flow": r"discharge|flow\b|\bflow|d[eé]bit|abfluss|caudal",
    "snow depth": r"snow.*depth|snwd",
    "snowfall": r"snow",
    "rainfall depth": r"\brain|precip|prcp|neerslag|niederschlag",
    "wind speed": r"\bwind\b|windspeed|gust|wspd",
    "temperature": r"\btemp|tmax|tmin",
    "pressure": r"pressure",
}
_BY_UNIT = {
    "flow": KINDS["flow"].units or "",
    "temperature": KINDS["temperature"].units or "",
    "speed": r"km/h|m/s|mph|kn|kt|knots",
    "pressure": r"[hk]Pa|mbar",
}
_FROM_ZERO = ("flow", "rainfall depth", "snowfall", "snow depth", "wind speed", "speed")
# What a heading or a unit can add to a kind's noun.
_MORE_EXACTLY = (
    ("wave", r"significant|\bhs\b|\bhm0\b|\bswh\b|wvht", "significant wave height"),
    ("wind", r"gust", "gust speed"),
    ("rain", r"intensity|(mm|in)/h", "rainfall intensity"),
    ("sea-level", r"surge|residual", "surge height"),
)


def noun_of(record: Record) -> str:
    """The word for one of its values."""
    clues = f"{_heading(record)} {record.unit or ''}"
    for kind, signs, noun in _MORE_EXACTLY:
        if record.kind == kind and re.search(signs, clues, re.I):
            return noun
    return _quantity(record) if record.kind == "other" else KINDS[record.kind].noun


def is_from_zero(record: Record) -> bool:
    """Whether its values are known to have a true zero, so that their ratios mean something."""
    return _quantity(record) in _FROM_ZERO and bool((record.values >= 0).all())


def terms_of(
    record: Record, by_aep: bool = False, currency: str = "", by_recurrence: bool = False
) -> Terms:
    is_drought = record.minima and record.kind in ("flow", "river-level")
    event = "drought" if is_drought else "event" if record.minima else KINDS[record.kind].event
    days = record.duration.seconds / DAY if record.duration else 0.0
    low_flow_days = (
        int(days) if record.minima and record.kind == "flow" and days.is_integer() else 0
    )
    return Terms(
        noun_of(record), record.minima, by_aep, currency, event, low_flow_days, by_recurrence
    )


def _heading(record: Record) -> str:
    return (record.variable or "").replace("_", " ")


def _quantity(record: Record) -> str:
    name, unit = _heading(record), record.unit or ""
    named = (noun for noun, signs in _BY_NAME.items() if re.search(signs, name, re.I))
    measured = (noun for noun, signs in _BY_UNIT.items() if re.fullmatch(signs, unit, re.I))
    of_kind = KINDS[record.kind].noun
    return next(named, None) or (next(measured, of_kind) if record.kind == "other" else of_kind)
