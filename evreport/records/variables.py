"""What a record measures, as far as its heading and unit show."""

import re

from evreport.core.terms import Terms
from evreport.records.kinds import KINDS
from evreport.records.record import Record

# The first match counts, so "water level" is not a flow, and "wave height" is not a level.
_BY_NAME = {
    "wave height": r"wave|\bhs\b|\bhm0\b|wvht",
    "level": r"level|stage|height|tide|surge|elevation",
    "discharge": r"discharge",
    "flow": r"flow\b|\bflow|d[eé]bit|abfluss|caudal",
    "snow depth": r"snow.*depth|snwd",
    "snowfall": r"snow",
    "rainfall": r"\brain|precip|prcp|neerslag|niederschlag",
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
_FROM_ZERO = ("discharge", "flow", "rainfall", "snowfall", "snow depth", "wind speed", "speed")


def noun_of(record: Record) -> str:
    """The word for one of its values. "Level" is the statistician's word for any."""
    name, unit = (record.variable or "").replace("_", " "), record.unit or ""
    named = (noun for noun, signs in _BY_NAME.items() if re.search(signs, name, re.I))
    measured = (noun for noun, signs in _BY_UNIT.items() if re.fullmatch(signs, unit, re.I))
    of_kind = KINDS[record.kind].noun
    return next(named, None) or (next(measured, of_kind) if record.kind == "other" else of_kind)


def is_from_zero(record: Record) -> bool:
    """Whether its values are known to have a true zero, so that their ratios mean something."""
    return noun_of(record) in _FROM_ZERO and record.values.min() >= 0


def terms_of(record: Record) -> Terms:
    return Terms(noun_of(record), record.minima)
