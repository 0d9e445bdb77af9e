"""An estimate's future standard errors, and the numbers of extra years that they are made for."""

from typing import NamedTuple

import numpy as np

from evreport.core.result import Caveat
from evreport.core.types import Floats, Ints

TABULATED_EXTRAS = (5, 10, 20, 30, 50, 100)
# Other return periods are forecast at these, and stored at every fifth year between.
FEW_EXTRAS = np.array([0, *TABULATED_EXTRAS])


class Forecast(NamedTuple):
    """Standard errors, with a row for each future and a column for each number of extra years.

    The mean takes the fit as true, as the paper does; the band must also allow for its error.
    `others` are the plausible ones of other return periods, at FEW_EXTRAS.
    """

    estimate: float
    extras: Ints
    as_fitted: Floats
    as_plausible: Floats
    others: dict[float, Floats]
    caveats: tuple[Caveat, ...] = ()

    @classmethod
    def of_periods(
        cls, estimate: float, extras: Ints, errors: dict[float, tuple[Floats, Floats]]
    ) -> "Forecast":
        """From each period's expected and plausible errors. The design's come first."""
        (_, (expected, plausible)), *rest = errors.items()
        others = {period: each[1][:, np.isin(extras, FEW_EXTRAS)] for period, each in rest}
        return cls(estimate, extras, expected[None], plausible, others)


def yearly_extras(years: int) -> Ints:
    """Every year up to 300 more, then steps of 1%, far enough for the error to halve."""
    extras = list(range(301))
    while extras[-1] < 4 * years:
        extras.append(extras[-1] + (years + extras[-1]) // 100)
    return np.array(extras)


def knots_for(years: int, steps: int) -> Ints:
    """The extra years to forecast at. Those between are interpolated."""
    extras, chosen = yearly_extras(years), [0]
    while chosen[-1] < extras[-1]:
        chosen.append(min(extras[-1], chosen[-1] + max(1, (years + chosen[-1]) // steps)))
    return np.union1d(chosen, TABULATED_EXTRAS)
