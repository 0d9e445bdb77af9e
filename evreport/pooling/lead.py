"""Whether page one leads with the pooled level."""

from contextlib import suppress

from evreport.core.errors import InputError
from evreport.core.result import Caveat, keeps_subject
from evreport.estimates.design import Design
from evreport.estimates.equivalence import weigh_history
from evreport.models.fitting import fit_model
from evreport.pooling.analysis import Pooled
from evreport.records.record import Record


@keeps_subject
def pooled_design(pooled: Pooled, record: Record, *, is_named: bool = False) -> Design | None:
    """The pooled level as the one that leads, or None if the site's own should.

    That is so if the user named a method for the site, if pooling does not help, or if a history,
    which pooling cannot use, is worth more. The FEH's is itself a named method.

    >>> record = example("mill_creek")
    >>> pooled_design(pool_sites(record, "example:ohio"), record).method
    'pooled'
    """
    is_better = pooled.helps and pooled.equivalent_years > record.n + _history_years(pooled, record)
    if is_named or not (is_better or pooled.group.request.edition):
        return None
    level = pooled.return_level(pooled.period, confidence_level=pooled.confidence_level)
    caveats = [Caveat("history-unpooled")] if record.history else []
    if pooled.minima and level.lower < 0 <= record.values.min():
        caveats.append(Caveat("below-zero", {"estimate": level.estimate < 0}))
    return Design(
        **vars(level),
        method="pooled",
        reason="pooled",
        curve=None,
        predictive=pooled.predictive,
        caveats=tuple(caveats),
    )


def _history_years(pooled: Pooled, record: Record) -> float:
    if record.history:
        with suppress(InputError):
            fit = fit_model(record, distribution=pooled.distribution, method="bayes")
            if worth := weigh_history(fit, return_period=pooled.period):
                return worth.equivalent_years
    return 0.0
