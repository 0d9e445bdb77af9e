"""What every estimator, interval, forecast and plot asks of a distribution."""

import math
from abc import ABC, abstractmethod

import numpy as np
from numpy.typing import ArrayLike

from evreport.core.types import Floats
from evreport.records.kinds import GENERAL_PRIOR


class Distribution(ABC):
    """Location + scale * a curve of the shape and of a reduced variate, which has no parameters.

    The last axis of `parameters` is location, scale, shape.
    """

    free: tuple[int, ...] = (0, 1, 2)
    of_peaks = False
    has_tail_index = True  # its shape is the GEV's, or stands in for it
    of_ranks = False  # its parameters also describe a year's next largest events
    # It is the distribution of the values' common logarithms, and for minima its shape is theirs.
    of_logarithms = False
    # The likelihood is unbounded beyond the first pair, and normal theory fails beyond the second.
    shapes = (-1.0, math.inf)
    regular_shapes = (-0.5, math.inf)
    # The general prior: the mean and standard deviation of the shapes of real records.
    shape_prior: tuple[float, float] | None = GENERAL_PRIOR

    @abstractmethod
    def reduced(self, return_period: ArrayLike) -> Floats:
        """The reduced variate of a return period, which is also the axis of a frequency plot."""

    @abstractmethod
    def reduced_at(self, probability: Floats) -> Floats:
        """The reduced variate that one value stays below with this probability."""

    @abstractmethod
    def draw(self, rng: np.random.Generator, size: tuple[int, ...]) -> Floats:
        """Random reduced variates."""

    @abstractmethod
    def level(self, parameters: Floats, reduced: ArrayLike) -> Floats: ...

    @abstractmethod
    def cdf(self, parameters: Floats, values: ArrayLike) -> Floats: ...

    @abstractmethod
    def log_density(self, shape: Floats, z: Floats) -> Floats:
        """At location 0 and scale 1; -inf outside the support."""

    @abstractmethod
    def bound(self, shape: float) -> float:
        """The end of the support, at location 0 and scale 1."""

    def from_lmoments(self, first: Floats, second: Floats, skew: Floats) -> Floats:
        """The parameters that have this mean, L-scale and L-skewness."""
        raise NotImplementedError

    def equivalent_prior(self, of_gev: tuple[float, float]) -> tuple[float, float] | None:
        """The prior on this distribution's shape that says what this one on the GEV's does."""
        return self.shape_prior and of_gev

    @property
    def has_shape(self) -> bool:
        return 2 in self.free

    @property
    def posterior_shapes(self) -> tuple[float, float]:
        return self.shapes

    def is_regular(self, shape: float) -> bool:
        return self.regular_shapes[0] < shape < self.regular_shapes[1]

    def standard_level(self, shape: Floats, reduced: ArrayLike) -> Floats:
        return self.level(np.stack(np.broadcast_arrays(0.0, 1.0, shape), axis=-1), reduced)
