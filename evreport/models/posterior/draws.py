"""Draw a model's posterior, in the coordinates of likelihood/parametrisation.py."""

import math
from dataclasses import dataclass, replace
from functools import cache, cached_property
from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike
from scipy import special
from scipy.optimize import brentq

from evreport.core.errors import FitError
from evreport.core.parallel import stream
from evreport.core.types import Floats
from evreport.models.likelihood.observed import TERMS_A_BLOCK, Observed, below
from evreport.models.likelihood.parametrisation import anchored, log_jacobian, reduced_of
from evreport.models.model import Model
from evreport.models.posterior import importance
from evreport.models.posterior.priors import Prior

# One standard deviation either side, for a normal distribution.
CENTRAL = (NormalDist().cdf(-1), NormalDist().cdf(1))
_MOST_DRAWS, _FEWEST_DRAWS = 24_000, 8_000
_FEW = 1000  # the first so many draws are as evenly spread as all of them are
_BIN_SCORES = np.linspace(-3.6, 3.9, 41)


@dataclass(frozen=True)
class Posterior:
    """Weighted draws of the model's parameters. The model's own are at their centre.

    `trends` has each draw's coefficients of change, in the record's terms, if the model has any.
    """

    model: Model
    parameters: Floats
    weights: Floats
    trends: Floats | None = None

    @property
    def effective_size(self) -> float:
        return importance.effective_size(self.weights)

    @cached_property
    def at_estimated_rate(self) -> "Posterior":
        """Each draw goes back to the average year at its own rate, and returns at the mean one.

        What is left of the draws' spread is the error that more years of any conditions reduce.
        """
        if (trend := self.model.trend) is None or self.trends is None:
            return self
        average = trend.covariates[: len(self.model.values)].mean(axis=0)
        changes = (self.weights @ self.trends - self.trends) / trend.unit @ average
        loc, scale, shape = self.parameters.T
        scale = scale if trend.zero is None else scale * np.exp(-changes)
        moved = np.column_stack([trend.removed(loc, changes), scale, shape])
        return replace(self, parameters=moved, trends=None)

    def quantiles(self, values: Floats, shares: ArrayLike) -> Floats:
        """Of something that has a value for each draw."""
        return _weighted_quantiles(values, self.weights, shares)

    def median(self, values: Floats) -> float:
        """As `quantiles` gives it, but sorting only those between limits from the first draws."""
        few = self.weights[:_FEW]
        low, high = _weighted_quantiles(values[:_FEW], few / few.sum(), (0.43, 0.57))
        near = np.flatnonzero((low <= values) & (values <= high))
        near = near[np.argsort(values[near])]
        weights = self.weights[near]
        shares = self.weights @ (values < low) + np.cumsum(weights) - weights / 2
        if not (near.size and shares[0] < 0.5 < shares[-1]):
            return float(self.quantiles(values, 0.5))
        return float(np.interp(0.5, shares, values[near]))

    def standard_error(self, values: Floats) -> float:
        """Half the central 68%, since a level's posterior may have no variance."""
        return float(np.diff(self.quantiles(values, CENTRAL))[0] / 2)

    def resampled(self, count: int, rng: np.random.Generator) -> Floats:
        """Parameters of equal weight."""
        # The same draws as rng.choice gives. Searching in order is several times quicker.
        shares, sums = rng.random(count), np.cumsum(self.weights)
        order, chosen = np.argsort(shares), np.empty(count, int)
        chosen[order] = np.searchsorted(sums / sums[-1], shares[order], side="right")
        return self.parameters.take(chosen, axis=0)

    @cached_property
    def bin_edges(self) -> Floats:
        """Evenly spaced in the normal score of a future value, as far as a gauge measures it."""
        model, rng = self.model, stream(0, "bins")
        future = model.simulate(self.resampled(40_000, rng), (40_000,), rng)
        edges = np.clip(np.quantile(future, special.ndtr(_BIN_SCORES)), *model.gauge_sees)
        return np.unique([-np.inf, *edges, np.inf])

    def predictive_level(self, return_period: float) -> float:
        """The level whose chance of being passed, averaged over the draws, is 1 / period."""
        model = self.model

        @cache
        def gap(squeezed: float) -> float:
            chances = model.chance_beyond(self.parameters, math.sinh(squeezed))
            return math.log(float((self.weights * chances).sum()) * return_period + 1e-300)

        levels = model.level(return_period)(self.parameters)
        near = far = math.asinh(model.from_record(self.median(levels)))
        step = math.copysign(0.05, gap(near))
        while abs(far) < 200 and gap(far + step) * step > 0:
            near, far, step = far + step, far + step, 2 * step
        root = brentq(gap, near, far + step, xtol=1e-9) if abs(far) < 200 else far
        return float(model.to_record(max(math.sinh(root), model.floor)))


def _weighted_quantiles(values: Floats, weights: Floats, shares: ArrayLike) -> Floats:
    order = np.argsort(values)
    weights = weights[order]
    return np.interp(np.asarray(shares), np.cumsum(weights) - weights / 2, values[order])


def draw_posterior(model: Model, prior: Prior, quick: bool = False) -> Posterior:
    space = (_TrendSpace if model.trend else _Space)(model, prior)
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
    centred = replace(model, parameters=space.parameters(centre[None])[0])
    trends = drawn[:, 3:] * model.trend.unit if model.trend else None
    return Posterior(centred, drawn[:, :3], weights, trends)


def plausible_parameters(
    model: Model, count: int, prior: Prior, rng: np.random.Generator
) -> Floats:
    return draw_posterior(model, prior, quick=True).at_estimated_rate.resampled(count, rng)


class _Space:
    """Two scores and an unbounded form of the shape. For peaks, the first is the rate's change."""

    def __init__(self, model: Model, prior: Prior) -> None:
        self.model, self.prior, self.distribution = model, prior, model.distribution
        self.observed = model.observed.with_tied_ends_rounded()
        self.anchors = self.observed.anchors
        if model.evidence and self.distribution.of_peaks:  # whose history is not among the peaks
            self.anchors = self.anchors[0], max(self.anchors[1], model.evidence.lower.max())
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

    @cached_property
    def _history(self) -> Observed | None:
        """The years outside the gauge, if the gauged ones are discounted and can be told apart."""
        known = self.model.evidence
        is_apart = known and type(self.model) is Model and self.model.power < 1
        return (
            Observed.of(known.outside_record())
            if is_apart and known and known.historic.any()
            else None
        )

    @property
    def _least_score(self) -> float:
        """Typical of the least value, which among the r largest lies far below any maximum."""
        n, depth = len(self.model.values), self.model.sample[0].size
        return float(special.ndtri_exp(-special.gammaincinv(depth, n / (n + 1))))

    def parameters(self, points: Floats) -> Floats:
        shape, distribution = self._shape(points), self.distribution
        if not distribution.of_peaks:
            scores = np.column_stack([points[:, :2], shape])
            return anchored(distribution, self.anchors, scores)
        highest = distribution.standard_level(shape, reduced_of(distribution, points[:, 1]))
        return np.column_stack([points[:, 0], self.anchors[1] / highest, shape])

    def log_density(self, points: Floats) -> tuple[Floats, Floats]:
        parameters, first = self.parameters(points), int(self.distribution.of_peaks)
        heights = self.model.power * self.model.log_likelihood(parameters, self.observed)
        if self._history:  # whose years are far apart, and so keep their whole weight
            heights += (1 - self.model.power) * self.model.log_likelihood(parameters, self._history)
        anchors = np.array(self.anchors[first:])
        return heights + self._log_prior(points, parameters, anchors), parameters

    def _log_prior(self, points: Floats, parameters: Floats, anchors: Floats) -> Floats:
        """As a density in these coordinates."""
        first, shape = int(self.distribution.of_peaks), parameters[:, 2]
        of_one_value = parameters * [1 - first, 1, 1]
        return (
            self.prior.log_density(self.model, parameters)
            + log_jacobian(self.distribution, anchors, points[:, first:2], of_one_value)
            + np.log(shape - self.lowest)
            + np.log1p((self.lowest - shape) / (self.highest - self.lowest))
        )

    def _shape(self, points: Floats) -> Floats:
        if not self.distribution.has_shape:
            return np.zeros(len(points))
        return self.lowest + 1 / (np.exp(-points[:, 2]) + 1 / (self.highest - self.lowest))


class _TrendSpace(_Space):
    """The last coordinates are the change's. The scores are those of the values without it."""

    def __init__(self, model: Model, prior: Prior) -> None:
        super().__init__(model, prior)
        assert model.trend is not None and model.evidence is not None
        self.trend, self.known = model.trend, model.evidence
        self.is_exact = self.known.lower == self.known.upper
        self.weights = self.known.count * np.where(self.known.historic, 1, model.power)
        self.terms = len(self.trend.prior_sds)

    def start(self) -> tuple[Floats, Floats]:
        """The change starts from a regression with the same prior."""
        trend, (centre, spread), values = self.trend, super().start(), self.model.values
        if trend.zero is not None:
            sizes = np.abs(values - trend.zero)
            values = np.log(np.maximum(sizes, 0.05 * np.median(sizes[sizes > 0])))
        usable = np.isfinite(values)  # a dry year has no logarithm
        columns, values = trend.covariates[: len(values)][usable], values[usable]
        columns, values = columns - columns.mean(axis=0), values - values.mean()
        scatter = np.var(values - columns @ np.linalg.lstsq(columns, values)[0]) + 1e-12
        weight, priors = self.model.power / scatter, trend.prior_sds**-2.0
        covariance = np.linalg.pinv(weight * columns.T @ columns + np.diag(priors))
        start = covariance @ (weight * columns.T @ values + priors * trend.prior_means)
        return np.append(centre, start), np.append(spread, np.sqrt(np.diag(covariance)))

    def parameters(self, points: Floats) -> Floats:
        return self._detrended(points)[0]

    def log_density(self, points: Floats) -> tuple[Floats, Floats]:
        blocks = 1 + len(points) * len(self.is_exact) // TERMS_A_BLOCK
        heights, drawn = zip(*map(self._block, np.array_split(points, blocks)), strict=True)
        return np.concatenate(heights), np.concatenate(drawn)

    def _block(self, points: Floats) -> tuple[Floats, Floats]:
        parameters, anchors, values, lower, upper = self._detrended(points)
        loc, scale, shape = parameters.T[:, :, None]
        trend, exact, counts = self.trend, self.is_exact, self.weights
        rates = points[:, -self.terms :]
        densities = self.distribution.log_density(shape, (values - loc) / scale)
        heights = densities @ counts[exact] - counts[exact].sum() * np.log(scale[:, 0])
        heights -= (((rates - trend.prior_means) / trend.prior_sds) ** 2).sum(axis=1) / 2
        if trend.zero is not None:  # a value's spread grows with it
            heights -= rates @ (counts[exact] @ trend.covariates[exact])
        low, high = (below(self.distribution, parameters, each) for each in (lower, upper))
        heights += (np.log(high - low) * counts[~exact]).sum(axis=1)
        heights += self._log_prior(points, parameters, anchors)
        return heights, np.column_stack([parameters, rates])

    def _detrended(self, points: Floats) -> tuple[Floats, ...]:
        """Each point's parameters and anchors, and the values and limits without its trend."""
        changes, exact = points[:, -self.terms :] @ self.trend.covariates.T, self.is_exact
        values = self.trend.removed(self.known.lower[exact], changes[:, exact])
        lower, upper = (self.trend.removed(x[~exact], changes[:, ~exact]) for x in self.known[:2])
        anchors = np.hstack([values, upper]).min(axis=1), np.hstack([values, lower]).max(axis=1)
        scores = np.column_stack([points[:, :2], self._shape(points)])
        parameters = anchored(self.distribution, anchors, scores)
        return parameters, np.column_stack(anchors), values, lower, upper
