"""Sample L-moments, of one record or of many simulated ones."""

import numpy as np

from evreport.core.types import Floats
from evreport.models.estimators.lmoments import lmoment_weights


def lmoments_of_sorted(ordered: Floats) -> Floats:
    """The mean, L-scale, L-skewness and L-kurtosis of the last axis, along a new first axis."""
    found = np.moveaxis(ordered @ lmoment_weights(ordered.shape[-1]).T, -1, 0)
    found[2:] /= np.where(found[1] > 0, found[1], np.inf)
    return found


def ratios_of(values: Floats) -> Floats:
    """L-CV, L-skewness and L-kurtosis."""
    mean, spread, *ratios = lmoments_of_sorted(np.sort(values))
    return np.array([spread / mean if mean else np.nan, *ratios])
