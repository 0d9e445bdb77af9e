"""What a posterior takes as known. It is flat in the location and the log of the scale."""

from dataclasses import dataclass

import numpy as np

from evreport.core.types import Floats
from evreport.models.model import Model


@dataclass(frozen=True)
class Prior:
    """Normal on the shape, as (mean, sd), and on one level, as (return period, mean, sd)."""

    shape: tuple[float, float] | None = None
    level: tuple[float, float, float] | None = None

    def log_density(self, model: Model, parameters: Floats) -> Floats:
        return -0.5 * (self.departures(model, parameters) ** 2).sum(axis=-1)

    def departures(self, model: Model, parameters: Floats) -> Floats:
        """Of the shape and of the level from their means, in standard deviations."""
        found = np.zeros((*parameters.shape[:-1], 2))
        if self.shape:
            found[..., 0] = (model.units[2] * parameters[..., 2] - self.shape[0]) / self.shape[1]
        if self.level:
            period, mean, sd = self.level
            found[..., 1] = (model.level(period)(parameters) - mean) / sd
        return found
