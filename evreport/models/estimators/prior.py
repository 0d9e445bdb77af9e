"""The likelihood times Martins and Stedinger's prior, whose mean is a shape of 0.1."""

from dataclasses import dataclass

from evreport.core.errors import InputError
from evreport.core.result import Caveat
from evreport.models.estimators.climbing import Climbing
from evreport.models.kernel import Objective


@dataclass(frozen=True)
class WithPrior(Climbing):
    start_shapes = (0.0, -0.35, 0.35)
    widest_tabulated_shape = 0.45

    def __post_init__(self) -> None:
        if not self.distribution.has_shape:
            raise InputError(
                "This distribution has no shape for a prior. Use the GEV, or another method."
            )

    @property
    def objective(self) -> Objective:
        return Objective(self.distribution, prior_powers=(8.0, 5.0))

    def caveats(self, shape: float) -> list[Caveat]:
        return [Caveat("shape-assumed", {"prior": True})]


ESTIMATOR = WithPrior
