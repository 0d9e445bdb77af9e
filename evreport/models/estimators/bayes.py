"""The posterior. models/posterior draws it; where many refits are needed, maxima serve."""

from dataclasses import dataclass

from evreport.models.estimators.optimisation import Optimiser


@dataclass(frozen=True)
class Bayes(Optimiser):
    intervals = "posterior"
    fits_peaks = True
    uses_evidence = True
    has_tested_forecast = True
    calibrated_from = (("gev", 40), ("gpd", 12))


ESTIMATOR = Bayes
