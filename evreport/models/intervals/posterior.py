"""A level's posterior median, between its central limits."""

from dataclasses import dataclass

from evreport.core.errors import InputError
from evreport.models.intervals.levels import Interval, ReturnLevel
from evreport.models.model import Model
from evreport.models.posterior.draws import CENTRAL, Posterior


@dataclass(frozen=True)
class PosteriorIntervals:
    posterior: Posterior

    @property
    def model(self) -> Model:
        return self.posterior.model

    def level(
        self, period: float, confidence_level: float, interval: Interval | None = None
    ) -> ReturnLevel:
        if interval not in (None, "posterior"):
            raise InputError("A fit by this method has only the posterior's interval.")
        levels, tail = (
            self.model.level(period)(self.posterior.parameters),
            0.5 - confidence_level / 2,
        )
        shares = [0.5, tail, 1 - tail, *CENTRAL]
        median, lower, upper, low, high = self.posterior.quantiles(levels, shares).tolist()
        se = (high - low) / 2
        return ReturnLevel(period, median, se, lower, upper, "posterior", confidence_level)
