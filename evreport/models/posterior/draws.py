"""Draw a model's posterior, in the coordinates of likelihood/parametrisation.py."""

import math
from dataclasses import dataclass, replace
from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike

from evreport.core.errors import FitError
from evreport.core.types import Floats
from evreport.models.likelihood.parametrisation import anchored, log_jacobian, reduced_of
from evreport.models.model import Model
from evreport.models.posterior import importance
from evreport.models.posterior.priors import Prior

# One standard deviation either side, for a normal distribution.
CENTRAL = (NormalDist().cdf(-1), NormalDist().cdf(1))
_MOST_DRAWS, _FEWEST_DRAWS = 24_000, 8_000


@dataclass(frozen=True)
class Posterior:
    """Weighted draws of the model's parameters. The model's own are at their centre."""

    model: Model
    parameters: Floats
    weights: Floats

    @property
    def effective_size(self) -> float:
        return importance.effective_size(self.weights)

    def quantiles(self, values: Floats, shares: ArrayLike) -> Floats:
        """Of something that has a value for each draw."""
        order = np.argsort(values)
        weights = self.weights[order]
        return np.interp(np.asarray(shares), np.cumsum(weights) - weights / 2, values[order])

    def standard_error(self, values: Floats) -> float:
        """Half the central 68%, since a level's posterior may have no variance."""
        return float(np.diff(self.quantiles(values, CENTRAL))[0] / 2)

    def resampled(self, count: int, rng: np.random.Generator) -> Floats:
        """Parameters of equal weight."""
        return self.parameters[rng.choice(len(self.weights), size=count, p=self.weights)]

    def predictive_level(self, return_period: float) -> float:
        """The level whose chance of being passed, averaged over the draws, is 1 / period."""
        from scipy.optimize import brentq

        model = self.model

        def gap(squeezed: float) -> float:
            chances = model.chance_beyond(self.parameters, math.sinh(squeezed))
            return math.log(float((self.weights * chances).sum()) * return_period + 1e-300)

        levels = model.level(return_period)(self.parameters)
        near = far = math.asinh(model.from_record(self.quantiles(levels, 0.5)))
        step = math.copysign(0.05, gap(near))
        while abs(far) < 200 and gap(far + step) * step > 0:
            near, far, step = far + step, far + step, 2 * step
        root = brentq(gap, near, far + step, xtol=1e-9) if abs(far) < 200 else far
        return float(model.to_record(max(math.sinh(root), model.floor)))


def draw_posterior(model: Model, prior: Prior, quick: bool = False) -> Posterior:
    space = _Space(model, prior)
    # A long record's posterior is nearly normal, which few points describe well.
    count = 0 if quick else 3_000_000 // (1 + len(space.observed.values))
    count = int(np.clip(count, _FEWEST_DRAWS, _MOST_DRAWS))
    try:
        centre, drawn, weights = importance.sample(space.log_density, *space.start(), count)
    except importance.PoorlySampled:
        raise FitError(
            "The posterior cannot be computed reliably for these values. Check for capped or "
            "filled-in ones, or a prior that is very narrow or far from the record."
        ) from None
    return Posterior(replace(model, parameters=space.parameters(centre[None])[0]), drawn, weights)


class _Space:
    """Two scores and an unbounded form of the shape. For peaks, the first is the rate's change."""

    def __init__(self, model: Model, prior: Prior) -> None:
        self.model, self.prior, self.distribution = model, prior, model.distribution
        self.observed = model.observed.with_tied_ends_rounded()
        self.lowest, self.highest = self.distribution.posterior_shapes

    def start(self) -> tuple[Floats, Floats]:
        """A rough centre, and standard deviations."""
        n, size = len(self.model.values), len(self.model.free)
        score = NormalDist().inv_cdf(n / (n + 1))
        mean, sd = self.prior.shape or (0.0, math.inf)
        above = self.model.units[2] * mean - self.lowest
        coordinate = math.log(above / (1 - above / (self.highest - self.lowest)))
        low = (0.0, n**-0.5) if self.distribution.of_peaks else (self._least_score, 0.4)
        shape = (coordinate, min(sd / above, 1.5 * n**-0.5))
        centre, spread = np.transpose([low, (score, 0.4), shape][:size])
        return centre, spread

    @property
    def _least_score(self) -> float:
        """Typical of the least value, which among the r largest lies far below any maximum."""
        from scipy import special

        n, depth = len(self.model.values), self.model.sample[0].size
        return float(special.ndtri_exp(-special.gammaincinv(depth, n / (n + 1))))

    def parameters(self, points: Floats) -> Floats:
        shape, distribution = self._shape(points), self.distribution
        if not distribution.of_peaks:
            scores = np.column_stack([points[:, :2], shape])
            return anchored(distribution, self.observed.anchors, scores)
        highest = distribution.standard_level(shape, reduced_of(distribution, points[:, 1]))
        return np.column_stack([points[:, 0], self.observed.anchors[1] / highest, shape])

    def log_density(self, points: Floats) -> tuple[Floats, Floats]:
        parameters, first = self.parameters(points), int(self.distribution.of_peaks)
        anchors, shape = np.array(self.observed.anchors[first:]), parameters[:, 2]
        of_one_value = parameters * [1 - first, 1, 1]
        heights = (
            self.model.log_likelihood(parameters, self.observed)
            + self.prior.log_density(self.model, parameters)
            + log_jacobian(self.distribution, anchors, points[:, first:2], of_one_value)
            + np.log(shape - self.lowest)
            + np.log1p((self.lowest - shape) / (self.highest - self.lowest))
        )
        return heights, parameters

    def _shape(self, points: Floats) -> Floats:
        if not self.distribution.has_shape:
            return np.zeros(len(points))
        return self.lowest + 1 / (np.exp(-points[:, 2]) + 1 / (self.highest - self.lowest))
