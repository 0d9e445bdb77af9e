"""Numbers as a report prints them. These are the templates' filters."""

import math
import re
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from jinja2 import pass_context
from markupsafe import Markup, escape

from evreport.core.durations import duration_words
from evreport.core.terms import annual_chance, rough
from evreport.core.types import Floats
from evreport.records.years import DAY
from evreport.report.document import isolated, printed, traced


def _typeset(value: float, decimals: int) -> str:
    rounded = round(value, decimals) + 0.0  # adding zero turns -0.0 into 0.0
    if decimals > 8 or abs(rounded) >= 1e12:
        digits = decimals + math.floor(math.log10(abs(rounded))) if rounded else 0
        text = f"{rounded:.{min(max(digits, 0), 9)}e}"
    else:
        text = f"{rounded:,.{max(decimals, 0)}f}"
    return text.replace("-", "−")


def _decimals_for(error: float) -> int:
    return -math.floor(math.log10(error / 3.5))


def _common_decimals(values: list[float], most: int = 4) -> int | None:
    """The fewest that write every value in full."""
    for decimals in range(most + 1):
        if all(abs(round(value, decimals) - value) <= 1e-10 * abs(value) for value in values):
            return decimals
    return None


def rounded(value: float, error: float) -> str:
    """As many digits as a standard error supports: two of the error's below 3.5, else one."""
    if not math.isfinite(value):
        return "none found"
    if not 0 < error < math.inf:
        return significant(value, 4)
    return _typeset(value, _decimals_for(error))


def limit_error(error: float, lower: float, upper: float) -> float:
    """The error to round two limits by, so that they stay apart, and a positive one is not 0."""
    error = min(error, (upper - lower) / 3.5) if lower < upper else error
    return min(error, 3.5 * lower) if 0 < lower < upper / 10 < math.inf else error


def shown(value: float, error: float) -> float:
    """What `rounded` prints, so that a printed difference can match its printed parts."""
    return as_number(rounded(value, error))


def as_number(text: str) -> float:
    return float(printed(text).replace(",", "").replace("−", "-"))


def step(level: Any) -> float:
    """What to round a level and its limits by. Bulletin 17C's flows have three digits."""
    if level.interval == "ema" and level.estimate > 0:
        return float(5 * 10.0 ** (math.floor(math.log10(level.estimate)) - 2))
    return float(level.se)


def money(amount: float, currency: str = "", digits: int | None = None) -> str:
    """A symbol goes before the number, and a word or code after it. 0 `digits` is all of them."""
    size = exact(abs(amount)) if digits == 0 else significant(abs(amount), digits)
    sign = "−" if amount < 0 else ""
    if currency[-1:].isalpha():
        return f"{sign}{size}\u00a0{currency}"
    return f"{sign}{currency}{size}"


def significant(value: float, digits: int | None = None) -> str:
    """By default two digits, or three just above a power of ten, where two would be coarse."""
    if not math.isfinite(value):
        return "none found"
    digits = digits or (3 if f"{abs(value):.2e}" < "1.2" else 2)
    value = float(f"{value:.{digits}g}")
    return _typeset(value, digits - 1 - math.floor(math.log10(abs(value)))) if value else "0"


def like(value: float, other: float) -> str:
    """To the second digit of the `other`, or to its third if it starts with 1."""
    if not 0 < other / 5 < value < math.inf:
        return significant(value)
    digits = 3 if f"{other:.2e}" < "2" else 2
    return _typeset(value, digits - 1 - math.floor(math.log10(float(f"{other:.{digits}g}"))))


class Rounding:
    """How a report rounds values in a record's unit, other than estimates.

    They have three figures, or more where the record's spread needs them, as for a level far above
    its datum. A gauge's own readings keep their digits if they are whole or have at most four.
    """

    def __init__(self, values: Floats) -> None:
        sizes, spread = np.abs(values), float(values.std())
        # A standard error is seldom under a quarter of the spread.
        self._least = _decimals_for(spread / 4) if spread > 1e-9 * sizes.max() else -math.inf
        # Where the values pass through zero, one that is near it is known no better than the rest.
        self._size = float(sizes.max()) if values.min() < 0 else 0.0
        places = 3 - np.floor(np.log10(np.where(sizes > 0, sizes, 1)))
        in_last_place = sizes * 10 ** np.maximum(places, 0)
        is_as_read = np.allclose(in_last_place, in_last_place.round(), rtol=1e-10, atol=0)
        self._read_to = _common_decimals(values.tolist()) if is_as_read else None

    def padded(self, value: float) -> str:
        if not (math.isfinite(value) and value):
            return exact(value)
        size = float(f"{max(abs(value), self._size):.3g}")
        return _typeset(value, int(max(2 - math.floor(math.log10(size)), self._least)))

    def computed(self, value: float) -> str:
        """A round number, such as a threshold of 4 m, gains no zeros."""
        text = self.padded(value)
        return exact(value) if math.isclose(as_number(text), value, rel_tol=1e-12) else text

    def is_reading(self, value: float) -> bool:
        return self._read_to is not None and _common_decimals([value], self._read_to) is not None


def _record_of(context: Any) -> Any:
    """The one that sets the precision, if there is one."""
    campaign = context.get("campaign")
    record = campaign.reference if campaign else context.get("record")
    return record if record and record.n else None


def _was_given(context: Any, value: float) -> bool:
    settings = (context.get("settings") or {}).values()
    return f"{value:.10g}" in {str(each).removesuffix(".0") for each in settings}


def _is_observation(record: Any, value: float) -> bool:
    known = [x.value for x in record.omitted if x.value is not None]
    known += [y for x in record.history for y in (x.lower, x.upper, x.seen_from, x.seen_to)]
    return bool(np.isclose(np.append(record.values, known), value, rtol=1e-9, atol=0).any())


@pass_context
def _brief(context: Any, value: float) -> str:
    """A threshold or the like, in the record's unit. One that the user gave keeps its digits."""
    if (record := _record_of(context)) is None or _was_given(context, value):
        return traced(exact(value), value)
    return traced(Rounding(record.values).computed(value), value)


@pass_context
def _exact(context: Any, value: float) -> str:
    """As `exact`, but an observation is rounded as the record's are, wherever it appears."""
    record = _record_of(context) if isinstance(value, float) else None
    if record and _is_observation(record, value) and not Rounding(record.values).is_reading(value):
        return _brief(context, value)
    return traced(exact(value), value)


@pass_context
def _aligned(context: Any, values: Iterable[float], resolution: float = 0) -> list[str]:
    """A column in the record's unit. `resolution` serves only where there is no record."""
    values, record = list(values), _record_of(context)
    rounding = record and Rounding(record.values)
    # A checker sets a table beside the file, which may have three decimals.
    if not rounding or _common_decimals(values, 3) is not None:
        return [*map(traced, aligned(values, resolution), values)]
    return [traced(rounding.padded(value), value) for value in values]


def cost_rows(worth: Any) -> dict[int, dict[str, Any]]:
    """The rows of the table of costs by their extra years, rounded alike so that each adds up.

    The saving is the least certain amount, so it is the one that takes up the rounding.
    """
    last = min(worth.horizon or 50, 300)
    extras = sorted({x for x in (0, 5, 10, 20, last) if x <= max(last, worth.best)} | {worth.best})
    places = [worth.extras.tolist().index(extra) for extra in extras]
    largest = max(np.abs(worth.saving[places]).max(), worth.cost[places].max()) or 1.0
    smallest = min((x for x in (*worth.cost[places], worth.net_at_best) if x > 0), default=largest)
    # The largest has three figures, or more if a cost or the best benefit would then be lost.
    decimals = -math.floor(math.log10(min(largest / 100, smallest)))
    rows = {}
    for extra, i in zip(extras, places, strict=True):
        cost, net = (round(float(x[i]), decimals) for x in (worth.cost, worth.net))
        amounts = (cost + net, worth.saving[i]), (cost, worth.cost[i]), (net, worth.net[i])
        texts = [traced(_typeset(x, decimals), unrounded) for x, unrounded in amounts]
        rows[extra] = {"margin": worth.margin[i], "amounts": texts, "net": net}
    return rows


def fixed(value: float, decimals: int) -> str:
    return _typeset(value, decimals)


def exact(value: float) -> str:
    """A measurement or a setting, with the digits it was given."""
    if 1e-6 < abs(value) < 1e4 and float(f"{value:.8g}") != float(f"{value:.10g}"):
        value = float(f"{value:.4g}")  # no gauge has so many digits, so it is a mean
    return f"{value:,.10g}".replace("-", "−")


def aligned(values: Iterable[float], resolution: float = 0) -> list[str]:
    """Measurements with a common number of decimals, or computed values to a `resolution`."""
    values = list(values)
    if (decimals := _common_decimals(values)) is not None:
        return [_typeset(value, decimals) for value in values]
    return [rounded(x, resolution) if resolution else significant(x, 6) for x in values]


def percent(share: float) -> str:
    """A simulated or modelled chance, which is never quite certain."""
    if share < 0.005:
        return "under 1%"
    return "over 99%" if share > 0.995 else f"{share:.0%}"


def p_value(p: float) -> str:
    return "< 0.001" if p < 0.001 else f"{p:.3f}" if p < 0.1 else f"{p:.2f}"


def count(number: float, noun: str) -> str:
    return f"{exact(number)} {noun}{'' if number == 1 else 's'}"


def spans(numbers: Iterable[int], label: Callable[[int], str] = str) -> str:
    """Years or rows as text such as 1912–1914, 1920."""
    runs: list[list[int]] = []
    for number in sorted(numbers):
        if runs and number <= runs[-1][1] + 1:
            runs[-1][1] = number
        else:
            runs.append([number, number])
    dash = " to " if "/" in label(0) else "–"
    return ", ".join(dash.join(label(end) for end in sorted({*run})) for run in runs)


def duration(seconds: int) -> str:
    for noun, size in (("month", 28 * DAY), ("day", DAY), ("hour", 3600), ("minute", 60)):
        if seconds >= size:
            return count(round(seconds / size, 0 if noun == "month" else 1), noun)
    return count(seconds, "second")


def day(date: str) -> str:
    """Such as 2 Aug 1978 for 1978-08-02, or Jul 1869 for 1869-07."""
    if not date:
        return "–"
    year, month, *days = date.rsplit("-", date.count("-", 1))
    name = "JanFebMarAprMayJunJulAugSepOctNovDec"[3 * int(month) - 3 :][:3]
    return "\u00a0".join([*(str(int(each)) for each in days), name, year])


def flag(condition: object) -> str:
    """For an attribute that is either set or empty."""
    return "yes" if condition else ""


def listed(items: Iterable[object], most: int = 12, last: str = "and") -> str:
    """Such as "a, b and c", or "a, b and 3 more"."""
    words = [escape(isolated(item)) for item in items]
    words = (
        [*words[:most], Markup(f"{len(words) - most:,} more")] if len(words) > most + 1 else words
    )
    return escape(f" {last} ").join(filter(None, [Markup(", ").join(words[:-1]), *words[-1:]]))


def sentence(words: str) -> str:
    """With a capital first letter, and the others as they were."""
    words = words.strip()
    return words[:1].upper() + words[1:]


def paragraphs(text: str) -> list[str]:
    return [part for part in re.split(r"\n\s*\n", text) if part.strip()]


def advised(message: str) -> Markup:
    """An error's message, with the sentences that name an option marked as advice."""
    sentences = re.split(r"(?<=\.) (?=[A-Z])", message)
    advice = [each for each in sentences[1:] if re.search(r"(?<!\S)\(?--[a-z]|`", each)]
    plain = " ".join(each for each in sentences if each not in advice)
    return Markup("{} <advice>{}</advice>").format(plain, " ".join(advice))


@pass_context
def _annual_chance(context: Any, period: float) -> str:
    terms = context.get("terms")
    if terms and terms.by_recurrence:
        period = 1 / float(f"{terms.chance(period):.2g}")
    return annual_chance(period)


def _tracing(function: Callable[..., str]) -> Callable[..., str]:
    # Taking the context stops Jinja from folding a constant into its cache, where a trace is stale.
    return pass_context(lambda _, value, *options: traced(function(value, *options), value))


FILTERS: dict[str, Callable[..., object]] = {
    **{f.__name__: f for f in (advised, cost_rows, count, duration, limit_error)},
    **{f.__name__: f for f in (day, flag, listed, paragraphs, rough, sentence, shown, spans)},
    **{f.__name__: f for f in (as_number, duration_words, printed, step)},
    **{f.__name__.lstrip("_"): f for f in (_aligned, _brief, _exact)},
    "annual_chance": _annual_chance,
    "growth": math.expm1,  # the share by which a value grows, from the change in its logarithm
    **{
        f.__name__: _tracing(f)
        for f in (fixed, like, money, p_value, percent, rounded, significant)
    },
}
