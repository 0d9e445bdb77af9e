"""Limits by the studentised parametric bootstrap, for estimates that have no likelihood theory."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from evreport.core.errors import InputError
from evreport.core.parallel import stream
from evreport.core.types import Floats
from evreport.models.intervals.levels import Interval, ReturnLevel
from evreport.models.model import Model, standard_error

_SAMPLES = 1999


@dataclass(frozen=True)
class BootstrapIntervals:
    model: Model
    covariance: Floats

    def level(
        self, period: float, confidence_level: float, interval: Interval | None = None
    ) -> ReturnLevel:
        if interval not in (None, "bootstrap"):
            raise InputError("A fit by this method has only the bootstrap interval.")
        model = self.model
        level, (parameters, covariance) = model.level(period), self._refitted
        estimate = float(level(model.parameters))
        se = float(standard_error(level, model.parameters, self.covariance))
        pivots = (level(parameters) - estimate) / standard_error(level, parameters, covariance)
        tails = [(1 + confidence_level) / 2, (1 - confidence_level) / 2]
        lower, upper = (estimate - se * np.nanquantile(pivots, tails, method="weibull")).tolist()
        return ReturnLevel(period, estimate, se, lower, upper, "bootstrap", confidence_level)

    @cached_property
    def _refitted(self) -> tuple[Floats, Floats]:
        model, rng, found = self.model, stream(0, "bootstrap"), []
        n = len(model.values)
        for rows in np.array_split(np.arange(_SAMPLES), 1 + n // 1000):
            samples = model.simulate(model.parameters, (len(rows), n), rng)
            found.append(model.refit(samples, np.array([n])))
        parameters, covariance = (np.concatenate(part)[:, 0] for part in zip(*found, strict=True))
        return parameters, covariance
