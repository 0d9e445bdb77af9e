"""Return periods as a table gives them: in years, as "1 in 100", or as annual probabilities."""

import re

import numpy as np

from evreport.core.errors import InputError, row_error
from evreport.core.types import Floats
from evreport.records.small_tables import Amount, SmallTable
from evreport.records.stated_units import PERCENT, name_and_unit
from evreport.records.tables.headings import words

_YEARS = r"(?:years?|yrs?|y|a)"
_ONE_IN = r"1[ -]?(?:in|:|/)[ -]?"
_AS_YEARS = re.compile(
    rf"(?i)(?:{_ONE_IN}|H?[QT] ?=? ?)?(\d[\d., ]*?)[ -]?{_YEARS}?( (AEP|ARI|event|flood|storm))?"
)
_AS_PERCENT = re.compile(r"(?i)([\d.,]+) ?(?:%|per ?cent)(?: AEP)?")
_PROBABILITY = r"(?<![a-z])(aep|exceed[ae]nce|annual (probability|chance))(?![a-z])"
_PERIOD = re.compile(
    rf"((return )?periods?|(average )?recurrence interval|ari|rp|t)( (in )?{_YEARS})?"
)
_FRACTION = r"fraction|decimal|proportion|0 ?(-|to) ?1"


def years_in(text: str) -> str:
    """The 100 of "100-year", "1 in 100" or "Q100". Other text stays whole."""
    found = _AS_YEARS.fullmatch(" ".join(text.split()))
    return found[1] if found else text


def plain_years(texts: list[str]) -> list[str]:
    """A column's periods as bare numbers. Beside a 100, 10,000 has no three decimals."""
    has_whole = any(years_in(text).isdecimal() for text in texts)

    def plain(text: str) -> str:
        found = re.fullmatch(r"([1-9]\d{0,2})[,. ]000", years := years_in(text))
        is_grouped = found and (has_whole or _says_years(text) or years == "1,000")
        return re.sub(r"\D", "", years) if is_grouped else years

    return [*map(plain, texts)]


def period_key(heading: str) -> str | None:
    """A table may have both a column of periods and one of probabilities."""
    unit = name_and_unit(heading, may_be_relative=True)[1]
    is_period = _PERIOD.fullmatch(name := words(heading))
    if is_period:
        says_chance = re.search(r"(?i)aep|probab|chance|exceed", heading)
        return "aep" if says_chance or unit == PERCENT else "period"
    is_chance = re.search(_PROBABILITY, name) and not re.search(r"\bnon", name)
    return "aep" if is_chance and not re.search(r"\d ?%", heading) else None


def periods_of(table: SmallTable) -> Floats:
    """In years, and NaN where none is given. A probability is never taken for years."""
    key = "period" if "period" in table.keys else "aep"
    heading, texts = table.heading(key), table.texts(key)
    percents = [_AS_PERCENT.fullmatch(text) for text in texts]
    numbers = [x[1] if x else text for x, text in zip(percents, plain_years(texts), strict=True)]
    (values,) = table.parsed([key], numbers)
    is_percent = np.array([*map(bool, percents)])
    is_bare = ~is_percent & ~np.isnan(values) & [not _says_years(text) for text in texts]
    if is_bare.any() and (whole := _whole_chance(table, heading, values[is_bare])):
        values[is_bare] *= 100 / whole
        is_percent |= is_bare
    for row, text, value in zip(table.rows, texts, np.where(is_percent, values, 1), strict=True):
        if not 0 < value < 100:
            problem = f"{text} is no annual probability, which is above 0 and below 100%."
            raise row_error(table.name, row, f"{problem} Correct it, or the column's heading.")
    values[is_percent] = [float(f"{100 / x:.14g}") for x in values[is_percent]]
    return values


def _says_years(text: str) -> bool:
    return years_in(text) != " ".join(text.split())


def _whole_chance(table: SmallTable, heading: str, bare: Floats) -> int | None:
    """What a certainty would be among the column's bare numbers, or None if they are years."""
    unit = name_and_unit(heading, may_be_relative=True)[1]
    if re.search(rf"(?i)\b{_ONE_IN}", heading) or unit == "years":
        return None
    if period_key(heading) == "period":
        if unit and not re.fullmatch(rf"(?i){_YEARS}|T|ARI", unit):
            raise InputError(f"{table.name} has periods in {unit}. Give them in years.")
        # A title may say what the periods are, as in "Periods are AEPs".
        declared = r"(?i)periods?\W+(\w+\W+){0,3}(aep|prob)|(aeps?|probabilit\w+)( in |\W+)(%|per)"
        if unit or not re.search(declared, table.notes):
            return None
    if re.search(_FRACTION, heading, re.I):
        return 1
    table.refuse_shares([Amount(x, PERCENT) for x in bare if bare.max() < 1])
    if unit == PERCENT or bare.max() >= 1:
        return 100
    raise InputError(
        f"In {table.name}, a probability of {bare[0]:g} could be {bare[0]:g}% or "
        f'{100 * bare[0]:g}%. Head the column "AEP (%)" or "AEP (fraction)".'
    )
