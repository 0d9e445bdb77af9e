"""Maximum likelihood, with errors from the observed information."""

from dataclasses import dataclass

import numpy as np

from evreport.core.result import Caveat
from evreport.core.types import Floats, Ints
from evreport.models.distributions.interface import Distribution
from evreport.models.estimators.interface import Estimates, Estimator
from evreport.models.estimators.optimisation import Optimiser
from evreport.models.estimators.weibull import WeibullLikelihood


@dataclass(frozen=True)
class MaximumLikelihood(Optimiser):
    intervals = "likelihood"
    fits_peaks = True
    uses_evidence = True
    maximises_likelihood = True
    has_tested_forecast = True

    @classmethod
    def for_distribution(cls, distribution: Distribution) -> Estimator:
        return cls(distribution) if distribution.has_tail_index else WeibullLikelihood(distribution)

    def caveats(self, shape: float) -> list[Caveat]:
        regular = self.distribution.is_regular(shape)
        return [] if regular else [Caveat("irregular-shape", {"shape": shape})]

    def _covariance_at_unit_scale(self, estimates: Estimates, lengths: Ints | int) -> Floats:
        information = estimates.information
        assert information is not None
        a, b, c, d, e, f = np.moveaxis(information, -1, 0)
        first_row = [d * f - e * e, c * e - b * f, b * e - c * d]
        cofactors = np.stack([*first_row, a * f - c * c, b * c - a * e, a * d - b * b], axis=-1)
        determinant = (information[..., :3] * cofactors[..., :3]).sum(axis=-1, keepdims=True)
        with np.errstate(all="ignore"):
            return (cofactors / determinant)[..., [[0, 1, 2], [1, 3, 4], [2, 4, 5]]]


ESTIMATOR = MaximumLikelihood
