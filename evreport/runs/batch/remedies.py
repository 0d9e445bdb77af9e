"""The quickest way to a better level that a site has not used yet."""

from evreport.length.equivalence import archive_worth
from evreport.report.results import Results

_TYPICAL_POOLING = 15.0  # on real rivers, 20 years pooled were worth 33. Rain gains more
_WORTHWHILE = 0.2  # of the years that the level already rests on


def best_remedy(results: Results) -> tuple[str | None, float | None]:
    """With its worth in years. Pooling takes a day, the archives weeks, and gauging years."""
    design, pooled = results.own_design, results.pooled
    if design is None:
        return None, None
    least = _WORTHWHILE * (
        pooled.equivalent_years if pooled and results.at_site else design.fit.years
    )
    if not (pooled or results.history) and least <= _TYPICAL_POOLING:
        return "pool", _TYPICAL_POOLING
    may_search = not (results.history or results.peaks or results.record.minima)
    worth = archive_worth(design.fit, design.period) if may_search else 0.0
    return ("archives", worth) if worth >= least else ("measure", None)
