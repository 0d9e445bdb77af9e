"""Extend a short record from a longer neighbour by MOVE.3 (Bulletin 17C, appendix 8)."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from evreport.core.errors import RecordError
from evreport.core.result import Caveat
from evreport.records.conversion import natural_record
from evreport.records.queries import fault_as_reference
from evreport.records.reading import read_like
from evreport.records.record import Extension, Record, Span
from evreport.records.side_units import of_other_gauge

_FEWEST_SHARED, _LEAST_CORRELATION, _FEWEST_ADDED = 10, 0.8, 3
_REMEDY = "Choose another neighbour, or leave out --extend-from."


def extend_record(record: Record, neighbour: Any) -> Record:
    """The record with as many years filled from the neighbour as that neighbour is worth.

    `neighbour` is a Record, or anything that read_record takes. The filled years join `history`,
    so the gauged values stay as they were, and `extension` has the statistics.

    >>> neighbour = example("guadalupe")
    >>> own = Record((neighbour.values[-20:] / 2 + 900).round(-3), neighbour.years[-20:])
    >>> extend_record(own, Record(neighbour.values, neighbour.years)).extension.shared_years
    20
    """
    if record.minima or record.extension:
        raise RecordError("MOVE.3 extends annual maxima, once. Leave out --extend-from.")
    index = natural_record(read_like(record, neighbour))
    name = index.site or (index.source.name if index.source else "The neighbour")
    of_other_gauge(
        name, index.unit, record.unit
    )  # a factor drops out of the logarithms' regression
    own, other = _logarithms(record, "The site"), _logarithms(index, name)
    shared = sorted(own.keys() & other.keys())
    assert record.years is not None
    beyond = sorted(other.keys() - set(record.years.tolist()))
    n, k = len(shared), len(beyond)
    if n < _FEWEST_SHARED or k < _FEWEST_ADDED:
        raise RecordError(
            f"MOVE.3 needs {_FEWEST_SHARED} years in common and {_FEWEST_ADDED} others. {name} has "
            f"{n} and {k}. {_REMEDY} A shorter campaign needs both as daily or finer series, "
            "with any method but ema."
        )
    y, x = np.array([(own[year], other[year]) for year in shared]).T
    x2 = np.array([other[year] for year in beyond])
    rho = float(np.corrcoef(x, y)[0, 1]) if np.ptp(x) and np.ptp(y) else 0.0
    if rho < _LEAST_CORRELATION:
        raise RecordError(
            f"The logarithms at {name} have a correlation of {rho:.3f} with the site's, and MOVE.3 "
            f"needs {_LEAST_CORRELATION}. {_REMEDY}"
        )
    mean, variance = _improved_moments(y, x, x2, rho)
    for_mean, for_variance = _years_gained(n, k, rho)
    free = [t for t in beyond if not any(s.first_year <= t <= s.last_year for s in record.history)]
    years = free[::-1][: max(round(for_variance), 0)][::-1]
    if (e := len(years)) < _FEWEST_ADDED:
        raise RecordError(f"{name} would add only {e} years, and MOVE.3 needs 3. {_REMEDY}")
    filled = np.array([other[year] for year in years])
    intercept = ((n + e) * mean - y.sum()) / e
    left = (n + e - 1) * variance - ((y - mean) ** 2).sum() - e * (intercept - mean) ** 2
    if left <= 0 or not np.ptp(filled):
        raise RecordError(
            f"No {e} peaks could give the site the variance that {name} implies. {_REMEDY}"
        )
    slope = math.sqrt(left / ((e - 1) * filled.var(ddof=1)))
    flows = (10 ** (intercept + slope * (filled - filled.mean()))).tolist()
    spans = [Span(t, t, 1, q, q, origin="extended") for t, q in zip(years, flows, strict=True)]
    extension = Extension(
        name,
        index.source.sha256 if index.source else None,
        shared_years=n,
        other_years=k,
        correlation=rho,
        mean=mean,
        variance=variance,
        years_for_mean=for_mean,
        years_for_variance=for_variance,
        years_added=e,
        intercept=float(intercept),
        slope=slope,
        index_mean=float(filled.mean()),
    )
    fault = fault_as_reference(index)
    return replace(
        record,
        history=tuple(sorted([*record.history, *spans], key=lambda span: span.first_year)),
        extension=extension,
        caveats=(
            *record.caveats,
            Caveat("record-extended", {"years": years}),
            *filter(None, [fault]),
        ),
        fault=record.fault or fault,
    )


def _logarithms(record: Record, name: str) -> dict[int, float]:
    """Of the exact gauged peaks, by year."""
    assert record.years is not None
    if (record.values <= 0).any():
        raise RecordError(
            f"{name} has a peak of {record.values.min():g}, and MOVE.3 takes logarithms. Leave out "
            "--extend-from, or choose records with no dry year."
        )
    bounded = {s.first_year for s in record.history if s.replaces and s.lower != s.upper}
    logs = zip(record.years.tolist(), np.log10(record.values).tolist(), strict=True)
    return {year: value for year, value in logs if year not in bounded}


def _improved_moments(
    y: np.ndarray, x: np.ndarray, x2: np.ndarray, rho: float
) -> tuple[float, float]:
    """Matalas and Jacobs's mean and variance."""
    n, k, own = len(y), len(x2), y.var(ddof=1)
    slope, shift = rho * y.std() / x.std(), x2.mean() - x.mean()
    noise = k * (n - 4) * (n - 1) / ((n - 3) * (n - 2)) * (1 - rho**2) * own
    explained = slope**2 * ((k - 1) * x2.var(ddof=1) + n * k * shift**2 / (n + k))
    variance = ((n - 1) * own + explained + noise) / (n + k - 1)
    return float(y.mean() + k * slope * shift / (n + k)), float(variance)


def _years_gained(n: int, k: int, rho: float) -> tuple[float, float]:
    """For the mean, and for the variance."""
    d = n * k * (n - 4) / ((n - 3) * (n - 2))
    a = (k + 2) * (n - 6) * (n - 8) / (n - 5) + (n - 4) * (d - 2 * k * (n - 4) / (n - 3) - 4)
    b = 6 * (k + 2) * (n - 6) / (n - 5) + 2 * (n * n - n - 14)
    b += (n - 4) * (2 * k * (n - 5) / (n - 3) - 2 * (n + 3) - 2 * d)
    c = 2 * (n + 1) + 3 * (k + 2) / (n - 5) - (n + 1) * (2 * n + k - 2) * (n - 3) / (n - 1)
    c += (n - 4) * (2 * k / (n - 3) + 2 * (n + 1) + d)
    change = k * (a * rho**4 + b * rho**2 + c) / ((n + k - 1) ** 2 * (n - 3))
    for_mean = n / (1 - k * (rho**2 - (1 - rho**2) / (n - 3)) / (n + k)) - n
    return for_mean, 1 - n + 2 / (2 / (n - 1) + change)
