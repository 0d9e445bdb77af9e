"""The maximum-likelihood fit of the GEV to a record."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from evreport.core.errors import FitError
from evreport.core.options import check_return_period
from evreport.core.result import Caveat, Result
from evreport.core.types import Floats, Matrix
from evreport.models import gev
from evreport.models.levels import (
    Interval,
    ReturnLevel,
    level_profile,
    likelihood_limits,
)
from evreport.records.record import RecordLike, as_record, require_variation

STANDARD_PERIODS = (2, 5, 10, 20, 50, 100, 200, 500, 1000)
_START_SHAPES = (0.0, -0.7, -0.35, 0.35, 0.8)


@dataclass(frozen=True, eq=False)
class Fit(Result):
    """A fitted distribution. A positive shape is a heavy tail; scipy's `c` is minus the shape."""

    distribution: Literal["gev"]
    loc: float
    scale: float
    shape: float
    nll: float
    covariance: Matrix
    values: Floats
    unit: str | None
    caveats: tuple[Caveat, ...]

    @property
    def n(self) -> int:
        return len(self.values)

    @property
    def parameters(self) -> Floats:
        return np.array([self.loc, self.scale, self.shape])

    @property
    def se(self) -> Floats:
        """Standard errors of location, scale and shape, from the observed information."""
        return np.sqrt(np.diag(self.covariance))

    def return_level(
        self,
        return_period: float = 100,
        *,
        confidence_level: float = 0.95,
        interval: Interval = "adjusted",
    ) -> ReturnLevel:
        """The level exceeded with probability 1 / `return_period` in a year."""
        period = check_return_period(return_period)
        profile = level_profile(*standardised(self), float(gev.reduced_variate(period)))
        limits, used = likelihood_limits(profile, confidence_level, interval)
        estimate, lower, upper = (self.loc + self.scale * x for x in (profile.estimate, *limits))
        se = self.scale * profile.se
        return ReturnLevel(period, estimate, se, lower, upper, used, confidence_level)

    def return_levels(
        self, return_periods: Iterable[float] = STANDARD_PERIODS, *, confidence_level: float = 0.95
    ) -> tuple[ReturnLevel, ...]:
        return tuple(
            self.return_level(period, confidence_level=confidence_level)
            for period in sorted(set(return_periods))
        )

    def _summary(self) -> dict[str, object]:
        names = ("loc", "scale", "shape")
        estimates = {
            name: f"{value:.6g} (standard error {se:.3g})"
            for name, value, se in zip(names, self.parameters, self.se, strict=True)
        }
        about = {"distribution": self.distribution, "n": self.n, "unit": self.unit}
        return {**about, **estimates, "nll": self.nll, "caveats": self.caveats}


def fit_gev(data: RecordLike) -> Fit:
    """Fit the GEV by maximum likelihood. Raises FitError when no estimate exists."""
    from evreport.models.kernel import batches, newton

    record = as_record(data)
    require_variation(record)
    centre = float(np.median(record.values))
    spread = float(np.mean(np.abs(record.values - centre)))
    starts = np.array([(-0.4, 1.0, shape) for shape in _START_SHAPES])
    samples = np.tile((record.values - centre) / spread, (len(starts), 1))
    tries = batches.fit_growing(samples, np.array([record.n]), starts, tolerance=1e-18)
    converged = tries.status[:, 0] == newton.CONVERGED
    if not converged.any():
        raise FitError(_why_no_estimate(record.values, tries.parameters[0, 0, 2]))
    best = int(np.argmin(np.where(converged, tries.nll[:, 0], np.inf)))
    parameters = tries.parameters[best, 0] * (spread, spread, 1) + (centre, 0, 0)
    loc, scale, shape = parameters.tolist()
    inherited = [caveat for caveat in record.caveats if caveat.code == "detrended"]
    return Fit(
        "gev",
        loc,
        scale,
        shape,
        nll=float(tries.nll[best, 0]) + record.n * math.log(spread),
        covariance=covariance(parameters, tries.information[best, 0]),
        values=record.values,
        unit=record.unit,
        caveats=(*inherited, *_caveats(record.values, scale, shape)),
    )


def standardised(fit: Fit) -> tuple[Floats, Floats]:
    """The values and parameters in units that put the location at 0 and the scale at 1."""
    return (fit.values - fit.loc) / fit.scale, np.array([0.0, 1.0, fit.shape])


def covariance(parameters: Floats, information: Floats) -> Floats:
    """Covariance of (location, scale, shape), from the kernel's packed information."""
    a, b, c, d, e, f = np.moveaxis(information, -1, 0)
    cofactors = np.stack(
        [d * f - e * e, c * e - b * f, b * e - c * d, a * f - c * c, b * c - a * e, a * d - b * b],
        axis=-1,
    )
    determinant = (information[..., :3] * cofactors[..., :3]).sum(axis=-1, keepdims=True)
    inverse = (cofactors / determinant)[..., [[0, 1, 2], [1, 3, 4], [2, 4, 5]]]
    units = parameters[..., [1, 1, 1]]
    units[..., 2] = 1
    return inverse * units[..., :, None] * units[..., None, :]


def _why_no_estimate(values: Floats, last_shape: float) -> str:
    if last_shape < 0:
        cause = "the values stop so abruptly at the top that the shape runs to -1"
    elif (tied := int(np.sum(values == values.min()))) > 1:
        cause = f"the smallest value, {values.min():g}, occurs {tied} times"
    else:
        cause = "the largest values lie so far above the rest that the shape grows without limit"
    return (
        f"No maximum-likelihood estimate exists for these {len(values)} values: {cause}. Check "
        "for capped, rounded or filled-in values, or supply a longer record."
    )


def _caveats(values: Floats, scale: float, shape: float) -> tuple[Caveat, ...]:
    caveats = []
    if shape <= -0.5:
        caveats.append(Caveat("irregular-shape", {"shape": shape}))
    if shape >= 0.5:
        caveats.append(Caveat("very-heavy-tail", {"shape": shape}))
    distinct, counts = np.unique(values, return_counts=True)
    # Ties do harm when one value dominates, or the recording step is coarse beside the scale.
    coarse = np.diff(distinct).min() > 0.2 * scale and len(distinct) <= len(values) / 2
    if coarse or counts.max() >= max(4, len(values) / 5):
        details = {"distinct": len(distinct), "n": len(values), "most": int(counts.max())}
        caveats.append(Caveat("heavy-ties", details))
    return tuple(caveats)
