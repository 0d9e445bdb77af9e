"""Maximum likelihood for Weibull excesses, which reduces to one equation in the shape."""

from dataclasses import dataclass

import numpy as np

from evreport.core.types import Floats, Ints
from evreport.models.estimators.direct import Direct
from evreport.models.estimators.interface import Estimates

# The inverse of one value's expected information about the log scale and the shape, at k = 1.
_SHAPE = 6 / np.pi**2
_CROSS = _SHAPE * (1 - np.euler_gamma)
_SCALE = 1 + _CROSS * (1 - np.euler_gamma)
_SETTLED, _NEARLY = 1e-6, 1e-3  # last steps. The second is ample for a forecast


@dataclass(frozen=True)
class WeibullLikelihood(Direct):
    intervals = "pivotal"
    fits_peaks = True
    maximises_likelihood = True

    def parameters_of(self, samples: Floats) -> Floats:
        with np.errstate(all="ignore"):
            return self._solved(np.log(samples), None, _SETTLED)

    def grow(self, samples: Floats, lengths: Ints, start: Floats) -> Estimates:
        """Each length starts from the shape of the one before."""
        found, shape = list[Floats](), None
        with np.errstate(all="ignore"):
            logs = np.log(samples)
            for n in lengths:
                found.append(self._solved(logs[:, :n], shape, _NEARLY if found else _SETTLED))
                shape = np.nan_to_num(found[-1][:, 2], nan=1.0)
        return Estimates(np.stack(found, axis=1))

    def _solved(self, logs: Floats, shape: Floats | None, last_step: float) -> Floats:
        """By Newton's method, whose error after a relative step is about the square of it."""
        top = logs.max(axis=-1, keepdims=True)
        logs, n = logs - top, logs.shape[-1]
        mean, shape = (
            logs.mean(axis=-1),
            np.pi / (6**0.5 * logs.std(-1)) if shape is None else shape,
        )
        for _ in range(50):
            weights = np.exp(shape[..., None] * logs)
            total, weighted = weights.sum(axis=-1), weights * logs
            first, second = weighted.sum(axis=-1) / total, np.vecdot(weighted, logs) / total
            step = (1 / shape + mean - first) / (shape**-2 + second - first**2)
            shape = np.maximum(shape + step, shape / 2)
            if not (np.abs(step) > last_step * shape).any():
                break
        # `first` is the slope of log(total) in the shape, which carries it over the last step.
        scale = np.exp(top[..., 0] + (np.log(total / n) + first * step) / shape)
        parameters = np.stack([np.zeros_like(shape), scale, shape], axis=-1)
        return np.where(np.isfinite(shape * scale)[..., None], parameters, np.nan)

    def estimate(self, sample: Floats) -> Estimates:
        _, scale, shape = parameters = super().estimate(sample).parameters
        densities = self.distribution.log_density(shape, sample / scale) - np.log(scale)
        logs = shape * np.log(sample / scale)
        first, second = (np.sum(np.exp(logs) * logs**power) for power in (1, 2))
        observed = [[len(sample) * shape**2, -first], [-first, (len(sample) + second) / shape**2]]
        return Estimates(parameters, np.array(observed), -float(densities.sum()))

    def truths(self, estimate: Floats, count: int, size: int, rng: np.random.Generator) -> Floats:
        """The logarithms have a location and a scale, so these are exact. The rate is Poisson."""
        _, scale, shape = self.parameters_of(rng.standard_exponential((size, count))).T
        shapes, change = estimate[2] / shape, np.log(rng.gamma(count + 0.5, 1 / count, size))
        return np.column_stack([change, estimate[1] * scale ** (-1 / shapes), shapes])

    def _covariance_at_unit_scale(self, estimates: Estimates, lengths: Ints | int) -> Floats:
        shape = estimates.parameters[..., 2]
        found = np.zeros((*np.shape(shape), 3, 3))
        if estimates.information is not None:  # the record's own; its forecasts take the expected
            found[..., 1:, 1:] = np.linalg.inv(estimates.information)
            return found
        found[..., 1, 1], found[..., 2, 2] = _SCALE / shape**2, _SHAPE * shape**2
        found[..., 1, 2] = found[..., 2, 1] = _CROSS
        return found / np.asarray(lengths)[..., None, None]
