"""How the fit changes with the number of events that are taken from each year."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np

from evreport.core.errors import FitError
from evreport.core.result import Result, keeps_subject
from evreport.models.distributions.growth import reduce
from evreport.models.fit import Fit, model_of
from evreport.models.fitting import fit_model
from evreport.models.intervals.levels import ReturnLevel
from evreport.records.record import Record


@dataclass(frozen=True)
class RankFit:
    """`statistic` and `p_value` are the entropy difference test's, which r = 1 does not have."""

    r: int
    loc: float
    scale: float
    shape: float
    level: ReturnLevel
    statistic: float | None
    p_value: float | None


@dataclass(frozen=True)
class RankScan(Result):
    """The GEV by maximum likelihood, for each r that has an estimate."""

    chosen: int
    unit: str | None
    fits: tuple[RankFit, ...]


@keeps_subject
def scan_largest(
    record: Record, *, return_period: float = 100, confidence_level: float = 0.95
) -> RankScan | None:
    """Fit the r largest of each year, for every r. None unless the record was read with `largest`.

    >>> scan_largest(example("annapolis", largest=3)).chosen
    3
    """
    if record.ranked is None:
        return None
    fits = []
    for r in range(1, np.isfinite(record.ranked).sum(axis=1).max() + 1):
        with suppress(FitError):
            fit = fit_model(replace(record, values=record.ranked[:, 0], largest=r, history=()))
            level = fit.return_level(return_period, confidence_level=confidence_level)
            z = entropy_difference(fit) if r > 1 else None
            p_value = None if z is None else 2 * NormalDist().cdf(-abs(z))
            fits.append(RankFit(r, fit.loc, fit.scale, fit.shape, level, z, p_value))
    return RankScan(record.largest, record.unit, tuple(fits))


def entropy_difference(fit: Fit) -> float | None:
    """Bader, Yan and Zhang's (2017) normal score, from the years that have all r events."""
    from scipy import special

    model = model_of(fit)
    whole, shape = model.sample[np.isfinite(model.sample[:, -1])], model.parameters[2]
    if len(whole) < 5:
        return None
    before, last = reduce(model.parameters, whole[:, -2:]).T
    gains = np.exp(-before) - np.exp(-last) - (1 + shape) * last
    expected = (1 + shape) * special.digamma(whole.shape[1]) - 1
    return float(math.sqrt(len(gains)) * (gains.mean() - expected) / gains.std(ddof=1))
