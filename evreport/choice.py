"""Which way of estimating gives the level that a report leads with."""

from evreport.estimates.interface import Method
from evreport.models.estimators import MethodName
from evreport.records.record import Record
from evreport.tide.analysis import Tide


def choose_methods(
    record: Record, named: MethodName | None, has_prior: bool, has_pooling: bool, tide: Tide | None
) -> tuple[Method, MethodName]:
    """The method that leads, and that of the record's own fit.

    Stating a prior names "bayes", and stating a way of pooling names the index flood.
    """
    own = named or ("bayes" if has_prior else "combined")
    if tide and tide.dominates and not record.has_own_evidence:  # which it could not use
        return "tide", own
    if has_pooling and not (named or has_prior):
        return "pooled", own
    return own, own
