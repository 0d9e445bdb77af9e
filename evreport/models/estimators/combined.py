"""The posterior from all the evidence, with the prior and the censoring of the record's kind."""

from dataclasses import dataclass

from evreport.models.estimators.bayes import Bayes


@dataclass(frozen=True)
class CombinedPosterior(Bayes):
    fits_trend = True
    uses_all_sources = True
    uses_kind = True
    calibrated_from = (("gev", 10), ("gpd", 10))


ESTIMATOR = CombinedPosterior
