"""The analyses: each is a notebook, and the same calls made directly for `evreport check`."""

import platform
from collections.abc import Callable
from importlib.metadata import version
from typing import Any, NamedTuple

from evreport.length.assessment import assess_length
from evreport.length.gain import gain_curve
from evreport.models.diagnostics import compare_fits
from evreport.records.record import Record
from evreport.report.results import Provenance, Results
from evreport.report.wording import with_caveats
from evreport.runs.settings import Settings
from evreport.trend.screening import screen_record

Parts = dict[str, Any]


class Analysis(NamedTuple):
    notebook: str
    compute: Callable[[Record, Settings], Parts]


def _length(record: Record, settings: Settings) -> Parts:
    period, seed = settings.return_period, settings.seed
    length = assess_length(record, return_period=period, single_run=settings.single_run, rng=seed)
    comparison = compare_fits(
        record,
        first=length.minimum,
        return_period=period,
        confidence_level=settings.confidence_level,
    )
    return {
        "fit": comparison.whole.fit,
        "return_levels": comparison.return_levels,
        "comparison": comparison,
        "length": length,
        "gain": gain_curve(record, return_period=period, target_se=settings.target_se, rng=seed),
        "screening": screen_record(record),
    }


ANALYSES = {"length": Analysis("record_length.ipynb", _length)}


def compute(name: str, record: Record, settings: Settings) -> Parts:
    return ANALYSES[name].compute(record, settings)


def analyse(
    record: Record, settings: Settings, run: Callable[[str, Record, Settings], Parts] = compute
) -> Results:
    """Run each analysis that the settings ask for, and gather the results."""
    parts: Parts = {"record": record}
    for name in settings.analyses:
        parts |= run(name, record, settings)
    assert record.source is not None
    packages = ("evreport", "numpy", "scipy", "numba")
    provenance = Provenance(
        input=record.source.name,
        input_sha256=record.source.sha256,
        date=settings.date.isoformat(),
        seed=settings.seed,
        settings=settings.model_dump(mode="json", exclude={"date", "seed"}),
        versions={"python": platform.python_version(), **{p: version(p) for p in packages}},
    )
    return with_caveats(Results(**parts, provenance=provenance))
