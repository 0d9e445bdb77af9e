"""Run a study's analyses. Each is a notebook, which is its only definition."""

import platform
from dataclasses import replace
from importlib.metadata import version
from pathlib import Path
from typing import Any, get_args

from evreport.advice.options import weighed
from evreport.core import progress
from evreport.core.bundled import bundled
from evreport.core.errors import InputError
from evreport.core.version import VERSION
from evreport.estimates.design import Allowance
from evreport.estimates.present import present_level
from evreport.length.assessment import refuse_too_many
from evreport.planning.remedies import beside
from evreport.records.files import Input
from evreport.records.record import Record
from evreport.report.results import Provenance, Results
from evreport.report.sections import Section
from evreport.report.templating import outdated_template
from evreport.report.wording import with_caveats
from evreport.runs.neighbours import prepared
from evreport.runs.notebooks.execution import open_notebook
from evreport.runs.notebooks.in_process import run_in_process
from evreport.runs.notebooks.own_kernel import run_in_own_kernel
from evreport.runs.option_groups import AnalysisName
from evreport.runs.options import OPTIONS, Settings
from evreport.runs.settings import as_json, changed, notebook_parameters, reading_options
from evreport.runs.study import Study
from evreport.tide.analysis import Tide

NOTEBOOKS = {name: f"{name}.ipynb" for name in get_args(AnalysisName)}
NOTEBOOKS["length"] = "record_length.ipynb"


def analyse(study: Study, stage: Path | None = None, keep_notebooks: bool = False) -> Results:
    """Run each analysis that the study asks for. One that refuses the record stops no other.

    A firm's notebook with a bundled one's name takes its place, and its others run afterwards. They
    need a `stage` that holds the kept input. It gains the executed notebooks.
    """
    study = prepared(study)
    settings, own = study.settings, {path.name: path for path in study.notebooks}
    record = study.read()
    path = f"../input/{study.data.name}" if isinstance(study.data, Input) else study.data
    offered = {"data": path, **notebook_parameters(settings)}
    offered |= {name: f"../input/{name}/{each.name}" for name, each in study.inputs.items()}
    template = outdated_template(study.presentation.look)
    if template and (
        settings.method == "ema" or settings.neighbours or "tide" in settings.analyses
    ):
        raise InputError(
            f"Your {template} was written before Bulletin 17C, pooling and tides, and cannot show "
            "them. Start again from `evreport copy`."
        )
    if settings.extend_from and settings.method != "ema":
        raise InputError("--extend-from is a step of Bulletin 17C. Give --method ema as well.")
    if settings.method is None and template:
        offered["method"] = "bayes" if settings.shape_prior or settings.level_prior else "mle"
        progress.notify(
            f"Your {template} was written before a posterior could lead, so the method stays "
            f"{offered['method']} whatever the verdict. `evreport copy` gives today's template."
        )
    folder = stage and stage / "notebooks"
    _warn_of_unused_settings(settings, own)

    def run(analysis: str) -> dict[str, Any]:
        name = NOTEBOOKS[analysis]
        if analysis == "length" and settings.threshold is None:
            refuse_too_many(record.n)  # now, since even the first fit of millions would be slow
        if name in own:
            assert folder is not None
            return run_in_own_kernel(own[name], offered, folder)
        kept_in = folder if keep_notebooks else None
        loaded = {"data": study.source, **study.inputs}
        return run_in_process(bundled("notebooks") / name, offered, loaded, kept_in)

    parts: dict[str, Any] = {}
    sections: tuple[Section, ...] = ()
    refused: dict[str, InputError] = {}
    for analysis in filter(settings.analyses.__contains__, NOTEBOOKS):
        try:
            made = run(analysis)
            sections += made.pop("sections", ())
            if "design" in parts and "design" in made and analysis == "length":
                made["at_site"] = made["design"]
            if "tide" in made:
                offered |= _beside_the_tide(made["tide"], settings)
            parts = made | parts
        except InputError as error:
            if analysis == "pooling":  # the level on page one would be another
                raise
            refused[analysis] = error
    if not parts or (parts.keys() & {"pooled", "tide"} and "length" in refused):
        raise next(iter(refused.values()))
    parts = {"record": record, **parts, "skipped": {k: str(v) for k, v in refused.items()}}
    results = Results(**parts, sections=sections, provenance=_provenance(record, settings))
    results = with_caveats(_for_the_leading_level(results, settings), study.presentation)
    for notebook in study.notebooks:
        if notebook.name not in NOTEBOOKS.values():
            assert stage is not None
            results = _with_sections_of(notebook, results, offered, stage)
    return results


def _for_the_leading_level(results: Results, settings: Settings) -> Results:
    """Each notebook knows only its own level, and these depend on which of them leads."""
    if (design := results.design) is None:
        return results
    parts: dict[str, Any] = {}
    if settings.allowance is not None and settings.design_year:
        parts["allowance"] = Allowance.added_to(design, settings.allowance, settings.design_year)
    if results.present and results.at_site:
        parts["present"] = present_level(results.record, design)
    if results.options and results.gain:
        options = beside(results.options, design, results.pooled, results.tide)
        parts["options"] = weighed(options, results.gain, results.worth, settings.cost_per_margin)
    return replace(results, **parts)


def _beside_the_tide(tide: Tide, settings: Settings) -> dict[str, Any]:
    """Later analyses take its mean sea level, and the peaks unless another model was asked for."""
    chosen = (settings.threshold, settings.distribution, settings.history, settings.censor_below)
    is_open = all(x is None for x in (*chosen, settings.low_outliers)) and settings.largest == 1
    takes_peaks = is_open and settings.method in (None, "mle", "bayes")
    return {
        "detrend_to": tide.mean.base_year,
        "trend_rate": "mean" if settings.trend_rate is None else settings.trend_rate,
        "threshold": "3/year" if takes_peaks else settings.threshold,
    }


def _with_sections_of(
    notebook: Path, results: Results, offered: dict[str, Any], stage: Path
) -> Results:
    (stage / "results.json").write_bytes(results.to_json().encode())
    added = run_in_own_kernel(
        notebook, offered | {"results": "../results.json"}, stage / "notebooks"
    )
    if added.keys() != {"sections"}:
        raise InputError(f"{notebook.name} is an added notebook, so it may publish only sections.")
    return replace(results, sections=(*results.sections, *added["sections"]))


def _provenance(record: Record, settings: Settings) -> Provenance:
    assert record.source is not None
    libraries = {name: version(name) for name in ("numpy", "scipy", "numba")}
    return Provenance(
        input=record.source.name,
        input_sha256=record.source.sha256,
        date=settings.date.isoformat(),
        seed=settings.seed,
        settings={k: v for k, v in as_json(settings).items() if k not in ("date", "seed")},
        versions={"python": platform.python_version(), "evreport": VERSION, **libraries},
    )


def _warn_of_unused_settings(settings: Settings, own: dict[str, Path]) -> None:
    for analysis, notebook in NOTEBOOKS.items():
        unused = [name for name in changed(settings) if OPTIONS[name].analysis == analysis]
        unused = [name for name in unused if name != "design_year" or settings.allowance is None]
        if analysis not in settings.analyses:
            remedy = (
                "Give --neighbours." if analysis == "pooling" else f"Add {analysis} to --analyses."
            )
        elif notebook in own:
            declared = [*open_notebook(own[notebook])[1], *reading_options(settings)]
            unused = [name for name in unused if name not in declared]
            remedy = f"Your {notebook} has no such parameter; `evreport copy` gives today's."
        else:
            continue
        if unused:
            progress.notify(f"Not used: {', '.join(unused)}. {remedy}")
