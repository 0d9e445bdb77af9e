"""The posterior, with the prior and the censoring of the record's kind (models/requests.py)."""

from evreport.models.estimators.bayes import Bayes

ESTIMATOR = Bayes
