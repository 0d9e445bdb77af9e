"""The model of flows that are zero in some years: the others' distribution, and their share."""

from dataclasses import dataclass

import numpy as np

from evreport.core.types import Floats
from evreport.models.model import Model, Quantity


@dataclass(frozen=True)
class DryModel(Model):
    """`values` are the positive ones. It is for log-Pearson III, which may have no dry year."""

    dry_years: int = 0

    @property
    def dry_share(self) -> float:
        return self.dry_years / self.years

    def level(self, return_period: float) -> Quantity:
        return lambda parameters: self.level_with(parameters, self.dry_share, return_period)

    def level_with(self, parameters: Floats, dry_share: Floats | float, period: float) -> Floats:
        """By the conditional-probability adjustment. A level among the dry years is 0."""
        beyond = (1 / period - (self.unit < 0) * np.asarray(dry_share)) / (1 - dry_share)
        is_wet = (beyond > 1e-12) & (beyond < 1)
        reduced = self.distribution.reduced(1 / np.where(is_wet, beyond, 0.5))
        return np.where(is_wet, self.to_record(self.distribution.level(parameters, reduced)), 0.0)

    def cdf(self, parameters: Floats, values: Floats) -> Floats:
        wet = (1 - self.dry_share) * super().cdf(parameters, values)
        return wet if self.unit < 0 else wet + self.dry_share
