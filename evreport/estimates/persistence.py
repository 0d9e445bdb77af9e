"""Later years may show a dependence that today's do not, or dispel one. The error then jumps."""

import numpy as np

from evreport.core.parallel import stream
from evreport.core.types import Floats, Ints
from evreport.trend.dependence import allowed_correlation, independent_share

# The mean and standard deviation of real gauges' correlations, and the power of the effective
# years by which an error with a prior falls. They were tuned on half of the rivers.
_USUAL_CORRELATION, _SPREAD = 0.06, 0.1
_POWER = 0.42


def with_later_dependence(errors: Floats, found: float, years: int, extras: Ints) -> Floats:
    """`errors` are by future and extra years, with the dependence that was `found` held fixed."""
    # On real rivers a correlation within two standard errors of zero said nothing of later years.
    expected = max(_USUAL_CORRELATION, found - 4 / years / found if found > 0 else 0)
    of_truth, of_chance = stream(0, "dependence").standard_normal((2, len(errors), 1))
    true = expected + _SPREAD * of_truth
    lengths = years + extras
    later = (years * found + extras * true + np.sqrt(extras) * of_chance) / lengths
    shares = independent_share(allowed_correlation(later, lengths), lengths)
    return errors * (shares[:, :1] / shares) ** _POWER
