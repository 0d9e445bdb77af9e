"""The distributions whose curve is `growth`. They share their derivatives, and so the kernel."""

from abc import abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from evreport.core.types import Floats
from evreport.models.distributions.growth import grown, inverse_growth, reduce
from evreport.models.distributions.interface import Distribution

Elementary = Callable[[Any], Any]


class Terms(NamedTuple):
    """Each observation's log-likelihood, with derivatives in (location, scale, shape)."""

    log_likelihood: Floats  # [n]
    gradient: Floats  # [n, 3]
    hessian: Floats  # [n, 3, 3]
    quantile_gradient: Floats  # [n, 3]: how a value moves when its probability is held fixed


class GrownDistribution(Distribution):
    """Location + scale * growth(shape, w). A subclass describes the reduced variate w."""

    @abstractmethod
    def probability(self, reduced: Floats) -> Floats:
        """The distribution function of the reduced variate."""

    @staticmethod
    @abstractmethod
    def kernel_terms(w: Any, exp: Elementary, log: Elementary) -> tuple[Any, Any, Any]:
        """a, -a' and a'', where exp(-w - a) is the density of the reduced variate.

        The kernel compiles this, so it may use only arithmetic and the two functions given.
        """

    def level(self, parameters: Floats, reduced: ArrayLike) -> Floats:
        return grown(parameters, reduced)

    def cdf(self, parameters: Floats, values: ArrayLike) -> Floats:
        with np.errstate(over="ignore"):
            return self.probability(reduce(parameters, values))

    def log_density(self, shape: Floats, z: Floats) -> Floats:
        with np.errstate(all="ignore"):
            w = inverse_growth(shape, z)
            found = -(1 + shape) * w - self.kernel_terms(w, np.exp, np.log)[0]
        return np.where(np.isfinite(w), found, -np.inf)

    def bound(self, shape: float) -> float:
        return -1 / shape
