"""The endpoint of a sample, with an interval that stays open unless the data close it."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from evreport.core import progress
from evreport.core.errors import InputError, RecordError
from evreport.core.options import DEFAULT_SEED, check_confidence_level
from evreport.core.parallel import Rng, root_seed
from evreport.core.result import Caveat, Result, keeps_subject
from evreport.core.types import Floats, LowerLimit, UpperLimit
from evreport.endpoint import bootstrap, hall
from evreport.endpoint.gev_profile import gev_endpoint
from evreport.models.intervals.levels import normal_quantile
from evreport.records.conversion import as_record
from evreport.records.record import Record, RecordLike, require_variation

_FEWEST = 50
# Below this, Hall's interval is in effect only a lower limit.
_SHORT = 400
_PLOT_RESAMPLES = 399


@dataclass(frozen=True)
class Bounds:
    """`estimate` is None where the method finds no finite endpoint."""

    estimate: float | None
    lower: LowerLimit
    upper: UpperLimit


@dataclass(frozen=True)
class TailBounds(Bounds):
    k: int


@dataclass(frozen=True, eq=False)
class Endpoint(Result):
    """Hall's estimate from the k most extreme values, and its interval. It is not a design value.

    `leading` is the interval to report: the GEV's for short records of annual maxima, and Hall's
    otherwise. `established` says whether that interval is closed. `comparators` are for checking.
    """

    side: Literal["upper", "lower"]
    n: int
    k: int
    estimate: float | None
    lower: LowerLimit
    upper: UpperLimit
    outcome: hall.Outcome
    shape: float | None
    evidence: float
    irregular_share: float | None
    method: Literal["hall", "gev"]
    leading: Bounds
    established: bool
    comparators: dict[str, Bounds]
    by_k: tuple[TailBounds, ...]
    most_extreme: float
    confidence_level: float
    unit: str | None
    caveats: tuple[Caveat, ...]


@keeps_subject
def estimate_endpoint(
    data: RecordLike,
    *,
    k: int | None = None,
    step: float | None = None,
    lower: bool = False,
    unguarded: bool = False,
    resamples: int = 1999,
    confidence_level: float = 0.95,
    rng: Rng = DEFAULT_SEED,
) -> Endpoint:
    """Bound the upper endpoint of independent values, or with `lower` the lower (Li and Peng).

    `k` is chosen from the data unless given, and `step` is what the values were rounded to.
    `unguarded` gives the paper's own interval, which can close even when there is no endpoint.

    >>> estimate_endpoint(example("port_pirie")).established
    False
    """
    record = as_record(data, is_sample=True)
    require_variation(record, _FEWEST)
    lower = lower or record.minima
    level, seed, sign = check_confidence_level(confidence_level), root_seed(rng), -1 if lower else 1
    _check_options(record.n, k, step, resamples)
    given = sign * record.values
    values = np.sort(hall.spread_ties(given, step) if step else given)[::-1]
    k = k or hall.adaptive_k(values)
    tail, critical = values[: k + 1], normal_quantile(level) ** 2
    _check_tail(tail, sign, unguarded)

    fitted = hall.estimate(tail[None], papers_scale=unguarded)
    bounds, irregular_share = hall_bounds(values, k, level, resamples, seed, unguarded)
    evidence, _ = hall.guard(tail, critical)
    comparators: dict[str, Bounds] = {"hall": bounds}
    if _is_annual(record, lower):
        estimate, low, high = gev_endpoint(given, critical)
        comparators["gev"] = Bounds(estimate if math.isfinite(estimate) else None, low, high)
    if fitted.outcome() == "regular":
        centre, half = fitted.endpoint[0], math.sqrt(critical / k) * fitted.scale[0]
        comparators["normal"] = Bounds(centre, centre - half, centre + half)
    # The subsample interval closes even without an endpoint, so it waits for the guard.
    limits = evidence > critical and bootstrap.subsample_limits(values, level, resamples, seed)
    if limits:
        comparators["subsample"] = Bounds(None, *limits)
    gev_leads = "gev" in comparators and record.n < _SHORT and not unguarded
    method: Literal["hall", "gev"] = "gev" if gev_leads else "hall"
    by_k = [bounds, *_at_other_sizes(values, k, level, seed, unguarded)]
    shape = None if math.isnan(fitted.shape[0]) else float(fitted.shape[0])
    reported = _oriented(bounds, sign)
    return Endpoint(
        side="lower" if lower else "upper",
        n=record.n,
        k=k,
        estimate=reported.estimate,
        lower=reported.lower,
        upper=reported.upper,
        outcome=fitted.outcome(),
        shape=shape,
        evidence=evidence,
        irregular_share=irregular_share,
        method=method,
        leading=_oriented(comparators[method], sign),
        established=math.isfinite(comparators[method].upper),
        comparators={name: _oriented(item, sign) for name, item in comparators.items()},
        by_k=tuple(
            TailBounds(**vars(_oriented(item, sign)), k=item.k)
            for item in sorted(by_k, key=lambda item: item.k)
        ),
        most_extreme=sign * float(given.max()),
        confidence_level=level,
        unit=record.unit,
        caveats=_caveats(record.n, tail, shape, bounds, step, unguarded),
    )


def _is_annual(record: Record, lower: bool) -> bool:
    """The GEV describes the tail in which the annual extremes were taken, not the other one."""
    is_their_tail = not record.sample and lower == record.minima
    return is_their_tail and (record.years is not None or record.n < _SHORT)


def _at_other_sizes(
    values: Floats, k: int, level: float, seed: int, unguarded: bool
) -> Iterator[TailBounds]:
    spaced = np.geomspace(max(10, k // 5), min(len(values) // 2, 2 * k), 12).astype(int)
    sizes = [size for size in np.unique(spaced).tolist() if size != k and values[0] > values[size]]
    for done, size in enumerate(sizes, start=1):
        yield hall_bounds(values, size, level, _PLOT_RESAMPLES, seed, unguarded)[0]
        progress.advance("Bounding the endpoint", done / len(sizes))


def _caveats(
    n: int, tail: Floats, shape: float | None, bounds: Bounds, step: float | None, unguarded: bool
) -> tuple[Caveat, ...]:
    caveats = [Caveat("endpoint-biased")]
    if n < _SHORT:
        caveats.append(Caveat("endpoint-short", {"n": n}))
    if math.isfinite(bounds.upper) and shape is not None and shape > -0.25:
        caveats.append(Caveat("endpoint-near-gumbel", {"shape": shape}))
    if not step and (ties := len(tail) - len(np.unique(tail))):
        caveats.append(Caveat("endpoint-ties", {"ties": ties, "size": len(tail)}))
    if unguarded:
        caveats.append(Caveat("endpoint-unguarded"))
    return tuple(caveats)


def hall_bounds(
    values: Floats, k: int, level: float, resamples: int, seed: int, unguarded: bool = False
) -> tuple[TailBounds, float | None]:
    """The interval for descending values, and the share of resamples that were irregular."""
    tail = values[: k + 1]
    (endpoint,), _, (scale,) = hall.estimate(tail[None], papers_scale=unguarded)
    bounds = TailBounds(endpoint if math.isfinite(endpoint) else None, values[0], math.inf, k)
    if scale == 0:
        return bounds, None
    pivots = bootstrap.pivots(values, k, resamples, seed, unguarded)
    low, high = bootstrap.outer_quantiles(pivots, level)
    lower, upper = endpoint - scale * high, endpoint - scale * low
    if not unguarded:
        lower = max(lower, values[0])
        upper = max(upper, hall.guard(tail, normal_quantile(level) ** 2)[1])
    return replace(bounds, lower=lower, upper=upper), float(np.isinf(pivots).mean())


def _oriented(bounds: Bounds, sign: int) -> Bounds:
    lower, upper = sorted(sign * float(limit) for limit in (bounds.lower, bounds.upper))
    return Bounds(None if bounds.estimate is None else sign * float(bounds.estimate), lower, upper)


def _check_options(n: int, k: int | None, step: float | None, resamples: int) -> None:
    if k is not None and not (isinstance(k, int | np.integer) and 10 <= k <= n // 2):
        raise InputError(f"With {n} values, k must be a whole number from 10 to {n // 2}, not {k}.")
    if step is not None and not 0 < step < math.inf:
        raise InputError(f"The recording step must be above 0, not {step}.")
    if not 99 <= resamples <= 1_000_000:
        raise InputError(f"`resamples` must be from 99 to 1,000,000, not {resamples}.")


def _check_tail(tail: Floats, sign: int, unguarded: bool) -> None:
    if tail[0] == tail[-1]:
        raise RecordError(
            f"The {len(tail)} most extreme values are all {sign * tail[0]:g}: they show no tail. "
            "If they are rounded, give --step; if they are capped, no endpoint can be found."
        )
    if unguarded and tail[0] * tail[-1] <= 0:
        raise InputError(
            "The paper's scale is undefined when the tail touches or crosses zero. Leave out "
            "--unguarded."
        )
