"""Run a study as release 0.2.0 did: each notebook offers a level, and the first to do so leads.

That serves to verify an earlier release's folder, and for a firm's copy of an earlier notebook.
"""

from collections.abc import Callable, Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any

from evreport.core import progress
from evreport.core.errors import InputError
from evreport.estimates.design import Design
from evreport.estimates.present import present_level
from evreport.planning.remedies import Option, weighed
from evreport.report.migrations import completed
from evreport.report.results import Results
from evreport.tide.analysis import Tide

FOLDER = Path(__file__).parent / "notebooks"
# From an analysis, any parameters beyond the study's, and a folder to look in first for its
# notebook, to what that published.
Run = Callable[[str, dict[str, Any], Path], dict[str, Any]]


def is_earlier(parameters: Iterable[str]) -> bool:
    """Of a notebook for the length, pooling or the tide. Today's all declare the kind."""
    return "kind" not in parameters


def run_as_before(
    analyses: Iterable[str], run: Run, settings: dict[str, Any], stored: Results | None
) -> tuple[dict[str, Any], dict[str, InputError]]:
    """What was published, and why any analysis refused. `stored` are results being verified."""
    parts: dict[str, Any] = {}
    refused: dict[str, InputError] = {}
    more: dict[str, Any] = {}
    # A firm's template could then fix the method, which only the results record.
    if (own := stored and stored.own_design) and own.reason == "named" and not settings["method"]:
        more["method"] = "mle" if own.fit.is_stand_in else own.method
    for analysis in analyses:
        try:
            made = run(analysis, more, FOLDER)
        except InputError as error:
            if analysis == "pooling":  # the level on page one would be another
                raise
            refused[analysis] = error
            continue
        if "design" in parts and "design" in made and analysis == "length":
            made["at_site"] = made["design"]
        if "tide" in made:
            more |= _beside_the_tide(made["tide"], settings)
        parts = made | parts
    return parts, refused


def for_the_leading_level(results: Results, cost_per_margin: float | None) -> Results:
    """Each notebook knew only its own level, and these depend on which of them leads."""
    results = completed(results)
    if (design := results.design) is None:
        return results
    if results.present and results.at_site:
        results = replace(results, present=present_level(results.record, design))
    if not (results.options and results.gain):
        return results
    options = weighed(
        _options(results, design), design, results.gain, results.worth, cost_per_margin
    )
    return replace(results, options=options)


def with_periods(design: Design, periods: Iterable[float]) -> Design:
    """An earlier notebook gives levels only at the usual return periods and the design's."""
    lacking = {*periods} - {level.period for level in design.levels}
    if not lacking:
        return design
    try:
        levels = [*design.levels, *map(design.return_level, lacking)]
    except InputError:
        progress.notify(
            "Your notebook gives no level at the other return periods. `evreport copy` gives "
            "today's."
        )
        return design
    return replace(design, levels=tuple(sorted(levels, key=lambda level: level.period)))


def _options(results: Results, design: Design) -> Iterable[Option]:
    """The length's notebook weighed them for the site's own level."""
    if design.curve:
        return results.options
    if results.pooled and design.method == "pooled":
        return [
            Option(
                "pool", max(results.pooled.equivalent_years - results.pooled.n, 0.0), in_use=True
            )
        ]
    tide = results.tide
    return [Option("tide", max(tide.equivalent_years - tide.n, 0.0), in_use=True)] if tide else []


def _beside_the_tide(tide: Tide, settings: dict[str, Any]) -> dict[str, Any]:
    """Later analyses take its mean sea level, and the peaks unless another model was asked for."""
    choices = ("threshold", "distribution", "history", "censor_below", "low_outliers")
    is_open = all(settings[name] is None for name in choices) and settings["largest"] == 1
    takes_peaks = is_open and settings["method"] in (None, "combined", "mle", "bayes")
    return {
        "detrend_to": tide.mean.base_year,
        "trend_rate": "mean" if settings["trend_rate"] is None else settings["trend_rate"],
        "threshold": "3/year" if takes_peaks else settings["threshold"],
    }
