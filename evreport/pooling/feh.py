"""The Flood Estimation Handbook's pooling: similarity, weights and the urban adjustment."""

from abc import ABC, abstractmethod
from collections.abc import Mapping

import numpy as np

from evreport.core.types import Floats, Ints

Descriptors = Mapping[str, float]
MOST_URBAN = 0.03


class Edition(ABC):
    """`terms` name each descriptor of the distance, with its weight and its scale."""

    years: int
    urban: str
    terms: tuple[tuple[str, float, float], ...]

    @property
    def descriptors(self) -> list[str]:
        return [*(term[0] for term in self.terms), self.urban]

    def distance(self, target: Descriptors, site: Descriptors) -> float:
        gaps = [
            weight * ((self.form(name, target[name]) - self.form(name, site[name])) / scale) ** 2
            for name, weight, scale in self.terms
        ]
        return float(np.sqrt(sum(gaps)))

    def weights(self, distances: Floats, lengths: Ints, has_target: bool) -> Floats:
        """In L-CV and in L-skewness. The target is the first site, and may have none."""
        between, within = self.variances(distances, lengths)
        found = 1 / (between + within)
        found[:, 0] *= has_target
        return found / found.sum(axis=1, keepdims=True)

    @abstractmethod
    def form(self, name: str, value: float) -> float: ...

    @abstractmethod
    def variances(self, distances: Floats, lengths: Ints) -> tuple[Floats, Floats]:
        """From a site's unlikeness and from its sampling, for each of the two ratios."""

    @abstractmethod
    def urban_factors(self, extents: Floats) -> tuple[Floats | float, float, float]:
        """On the sites' L-CVs, on the pooled L-CV, and on the pooled L-skewness plus 1."""


class _Of2008(Edition):
    years, urban = 500, "urbext2000"
    terms = (("area", 3.2, 1.28), ("saar", 0.5, 0.37), ("farl", 0.1, 0.05), ("fpext", 0.2, 0.04))

    def form(self, name: str, value: float) -> float:
        return float(np.log(value)) if name in ("area", "saar") else value

    def variances(self, distances: Floats, lengths: Ints) -> tuple[Floats, Floats]:
        between = [0.0047 * np.sqrt(distances) + 0.00115, -0.0219 * np.expm1(-distances / 0.236)]
        return np.array(between), np.array([0.02609 / (lengths - 1), 0.2743 / (lengths - 2)])

    def weights(self, distances: Floats, lengths: Ints, has_target: bool) -> Floats:
        """The enhanced single-site ones, for a gauged target."""
        found = super().weights(distances, lengths, has_target)
        between, within = (each[:, :1] for each in self.variances(distances, lengths))
        own = has_target * between / (between + within)
        return (1 - own) * found + own * (np.arange(len(lengths)) == 0)

    def urban_factors(self, extents: Floats) -> tuple[Floats | float, float, float]:
        power = 1.567 * float(extents[0]) * (extents[0] > MOST_URBAN)
        return 1.0, 0.68654**power, 1.096017**power


class _Of2025(Edition):
    years, urban = 800, "urbext2015"
    terms = (
        *(("area", 1.74, 1.3207), ("saar9120", 1.63, 0.3566), ("farl2015", 0.26, 0.0976)),
        *(("fpext", 0.55, 0.0439), ("bfihost19scaled", 0.82, 0.661)),
    )

    def form(self, name: str, value: float) -> float:
        if name in ("saar9120", "bfihost19scaled"):
            return (1000 if name == "saar9120" else 1) / value
        return float(np.log(value)) if name == "area" else value**2 if name == "farl2015" else value

    def variances(self, distances: Floats, lengths: Ints) -> tuple[Floats, Floats]:
        between = np.array([[-0.020995], [-0.023184]]) * np.expm1(-distances / [[9.6966], [0.3772]])
        return between, np.array([0.05932 / (lengths - 1), 0.3844 / (lengths - 2)])

    def urban_factors(self, extents: Floats) -> tuple[Floats | float, float, float]:
        return 0.5269**-extents, float(0.5269 ** extents[0]), 1.0


EDITIONS: dict[str, Edition] = {"feh2008": _Of2008(), "feh2025": _Of2025()}
