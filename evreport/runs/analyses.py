"""The analyses: each is a notebook, and the same calls made directly for `evreport check`."""

import platform
from collections.abc import Callable
from importlib.metadata import version
from typing import Any, NamedTuple

from evreport.core import progress
from evreport.core.errors import InputError
from evreport.endpoint.analysis import estimate_endpoint
from evreport.length.assessment import assess_length, refuse_too_many
from evreport.length.gain import gain_curve
from evreport.length.rival import compare_with_annual
from evreport.length.worth import value_of_data
from evreport.models.diagnostics.comparison import compare_fits
from evreport.models.diagnostics.sensitivity import compare_models
from evreport.models.diagnostics.thresholds import scan_thresholds
from evreport.models.fitting import fit_model
from evreport.models.peaks import find_peaks
from evreport.records.record import Record, require_variation
from evreport.report.presentation import Presentation
from evreport.report.results import Provenance, Results
from evreport.report.sections import Section
from evreport.report.wording import with_caveats
from evreport.runs.settings import Settings
from evreport.trend.analysis import analyse_trend, remove_trend
from evreport.trend.screening import screen_record

Parts = dict[str, Any]


class Analysis(NamedTuple):
    notebook: str
    compute: Callable[[Record, Settings], Parts]
    settings: tuple[str, ...]  # those that no other analysis uses
    # Refuses a hopeless record before a notebook is started for it.
    admit: Callable[[Record, Settings], None] = lambda record, settings: None


def _admit_to_length(record: Record, settings: Settings) -> None:
    if settings.threshold is None:
        require_variation(record)
        refuse_too_many(record.n)


def _length(record: Record, settings: Settings) -> Parts:
    period, seed, as_read = settings.return_period, settings.seed, record
    design: dict[str, Any] = {
        "return_period": period,
        "confidence_level": settings.confidence_level,
    }
    if settings.detrend_to is not None:
        record = remove_trend(record, settings.detrend_to)
    parts: Parts = {}
    if settings.threshold is not None:
        parts["peaks"] = peaks = find_peaks(record, settings.threshold, window=settings.window)
        parts["thresholds"] = scan_thresholds(record, peaks, return_period=period)
    parts["fit"] = fit = fit_model(
        parts.get("peaks", record),
        distribution=settings.distribution,
        method=settings.method,
        stand_in=True,
    )
    parts["screening"] = screen_record(as_read, fit=fit, rng=seed)
    parts["sensitivity"] = compare_models(record, fit=fit, **design)
    if settings.level is not None:
        parts["named_level"] = fit.return_period(
            settings.level, confidence_level=settings.confidence_level
        )
    minimum = None
    if not fit.is_stand_in:
        periods = [period, *settings.other_periods]
        parts["length"] = assess_length(
            fit, return_period=periods, single_run=settings.single_run, rng=seed
        )
        parts["gain"] = gain_curve(
            fit, return_period=period, target_se=settings.target_se, rng=seed
        )
        minimum = parts["length"].minimum
    parts["comparison"] = comparison = compare_fits(fit, first=minimum, **design)
    parts["return_levels"] = comparison.return_levels
    if "gain" in parts and settings.cost_per_year is not None:
        costs = settings.model_dump(include={"cost_per_year", "cost_per_margin", "discount_rate"})
        parts["worth"] = value_of_data(
            fit, parts["gain"], confidence_level=settings.confidence_level, rng=seed, **costs
        )
    if "peaks" in parts:
        parts["annual"] = compare_with_annual(record, comparison.whole.level(period), rng=seed)
    return parts


def _trend(record: Record, settings: Settings) -> Parts:
    names = {*ANALYSES["trend"].settings, "return_period", "confidence_level"}
    options = settings.model_dump(include=names)
    trend = analyse_trend(record, distribution=options.pop("trend_model"), **options)
    return {"trend": trend, "screening": screen_record(record, rng=settings.seed)}


def _endpoint(record: Record, settings: Settings) -> Parts:
    options = settings.model_dump(include={"k", "step", "unguarded", "confidence_level"})
    endpoint = estimate_endpoint(
        record, lower=settings.lower_endpoint, rng=settings.seed, **options
    )
    return {"endpoint": endpoint, "screening": screen_record(record, rng=settings.seed)}


ANALYSES = {
    "length": Analysis(
        "record_length.ipynb",
        _length,
        (
            *("other_periods", "level", "target_se", "single_run", "detrend_to"),
            *("distribution", "method", "threshold", "window", "cost_per_year"),
        ),
        _admit_to_length,
    ),
    "trend": Analysis(
        "trend.ipynb",
        _trend,
        (
            *("alternative", "trend_model", "covariates", "without_year"),
            *("dispersion_trend", "design_year", "as_printed"),
        ),
    ),
    "endpoint": Analysis("endpoint.ipynb", _endpoint, ("k", "step", "lower_endpoint", "unguarded")),
}


def compute(name: str, record: Record, settings: Settings) -> Parts:
    return ANALYSES[name].compute(record, settings)


def analyse(
    record: Record,
    settings: Settings,
    presentation: Presentation | None = None,
    run: Callable[[str, Record, Settings], Parts] = compute,
) -> Results:
    """Run each analysis that the settings ask for. One that refuses the record stops no other."""
    _warn_of_unused_settings(settings)
    parts: Parts = {}
    sections: tuple[Section, ...] = ()
    refused: dict[str, InputError] = {}
    # In the table's order, since the first analysis to give a part is the one that the report uses.
    for name in sorted(settings.analyses, key=list(ANALYSES).index):
        try:
            ANALYSES[name].admit(record, settings)
            made = run(name, record, settings)
            sections += made.pop("sections", ())
            parts = made | parts
        except InputError as error:
            refused[name] = error
    if not parts:
        raise next(iter(refused.values()))
    parts = {"record": record, **parts, "skipped": {k: str(v) for k, v in refused.items()}}
    results = Results(**parts, sections=sections, provenance=_provenance(record, settings))
    return with_caveats(results, presentation)


def _provenance(record: Record, settings: Settings) -> Provenance:
    assert record.source is not None
    packages = ("evreport", "numpy", "scipy", "numba")
    return Provenance(
        input=record.source.name,
        input_sha256=record.source.sha256,
        date=settings.date.isoformat(),
        seed=settings.seed,
        settings=settings.model_dump(mode="json", exclude={"date", "seed"}),
        versions={"python": platform.python_version(), **{p: version(p) for p in packages}},
    )


def _warn_of_unused_settings(settings: Settings) -> None:
    changed = settings.model_dump(exclude_defaults=True)
    for name, analysis in ANALYSES.items():
        unused = [setting for setting in analysis.settings if setting in changed]
        if unused and name not in settings.analyses:
            progress.notify(f"Not used: {', '.join(unused)}. Add {name} to --analyses.")
