"""Which way of estimating gives the level that a report leads with."""

from evreport.estimates.interface import Method
from evreport.models.estimators import MethodName
from evreport.models.fit import has_true_zero
from evreport.records.record import Record
from evreport.tide.analysis import Tide


def choose_methods(
    record: Record,
    named: MethodName | None,
    has_prior: bool,
    has_pooling: bool,
    tide: Tide | None,
    is_plain: bool,
) -> tuple[Method, MethodName]:
    """The method that leads, and that of the record's own fit.

    Stating a prior names "bayes", and stating a way of pooling names the index flood. A low flow
    follows US practice if its request `is_plain`, with no other distribution or evidence.
    """
    is_low_flow = record.minima and record.kind == "flow" and has_true_zero(record)
    is_alone = is_plain and record.largest == 1 and not record.has_own_evidence
    own = named or ("bayes" if has_prior else "moments" if is_low_flow and is_alone else "combined")
    if tide and tide.dominates and not record.has_own_evidence:  # which it could not use
        return "tide", own
    if has_pooling and not (named or has_prior):
        return "pooled", own
    return own, own
