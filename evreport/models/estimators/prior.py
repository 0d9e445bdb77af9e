"""The likelihood times Martins and Stedinger's prior, whose mean is a shape of 0.1."""

from dataclasses import dataclass

from evreport.core.errors import InputError
from evreport.core.result import Caveat
from evreport.models.distributions.grown import GrownDistribution
from evreport.models.estimators.optimisation import Optimiser


@dataclass(frozen=True)
class WithPrior(Optimiser):
    calibrated_from = (("gev", 40),)
    start_shapes = (0.0, -0.35, 0.35)
    prior_powers = (8.0, 5.0)
    widest_tabulated_shape = 0.45

    def __post_init__(self) -> None:
        if not (self.distribution.has_shape and isinstance(self.distribution, GrownDistribution)):
            raise InputError(
                "This distribution has no shape for that prior. Use the GEV, or another method."
            )

    def caveats(self, shape: float) -> list[Caveat]:
        return [Caveat("shape-assumed", {"prior": True, "in_interval": False})]


ESTIMATOR = WithPrior
