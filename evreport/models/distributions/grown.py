"""The distributions whose curve is `growth`. They share their derivatives, and so the kernel."""

from abc import abstractmethod
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from evreport.core.types import Floats
from evreport.models.distributions.growth import grown, inverse_growth, reduce, w_and_derivatives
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

    def terms(
        self, values: Floats, loc: Floats, scale: Floats, shape: float, is_least: Any = True
    ) -> Terms | None:
        """None outside the support. The letters are those of docs/methods/gev.md.

        Among the r largest, `is_least` marks the least of each year's. Fits use the compiled form
        in kernel/value_terms.py, which is tested against this one.
        """
        if not np.min(scale) > 0:
            return None
        z = (values - loc) / scale
        u = shape * z
        if not u.min() > -1:
            return None
        t = 1 + u
        w, w1, w2 = w_and_derivatives(z, shape)
        if not w.min() > -300:
            return None
        a, b, c = (term * is_least for term in self.kernel_terms(w, np.exp, np.log))
        k = b - 1 - shape
        fa = k / t
        fb = -(c + k * shape) / t**2
        fc = -(1 + c * w1 + fa * z) / t

        n = len(z)
        gradient, hessian, moves = np.empty((n, 3)), np.empty((n, 3, 3)), np.ones((n, 3))
        gradient[:, 0] = -fa / scale
        gradient[:, 1] = -(1 + z * fa) / scale
        gradient[:, 2] = k * w1 - w
        hessian[:, 0, 0] = fb / scale**2
        hessian[:, 0, 1] = hessian[:, 1, 0] = (fa + z * fb) / scale**2
        hessian[:, 1, 1] = (1 + z * (2 * fa + z * fb)) / scale**2
        hessian[:, 0, 2] = hessian[:, 2, 0] = -fc / scale
        hessian[:, 1, 2] = hessian[:, 2, 1] = -z * fc / scale
        hessian[:, 2, 2] = k * w2 - w1 * (c * w1 + 2)
        moves[:, 1], moves[:, 2] = z, -scale * t * w1
        return Terms(-np.log(scale) - (1 + shape) * w - a, gradient, hessian, moves)
