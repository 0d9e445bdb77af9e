"""Run a study's analyses. Each is a notebook, which is its only definition."""

import platform
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any, get_args

from evreport.compat.notebook_runs import (
    for_the_leading_level,
    is_earlier,
    run_as_before,
    with_periods,
)
from evreport.core import progress
from evreport.core.bundled import bundled
from evreport.core.errors import InputError, naming_flags
from evreport.core.version import VERSION
from evreport.estimates.design import Allowance, Design, adopting
from evreport.inputs.allowances import check_allowances
from evreport.inputs.neighbours import prepared
from evreport.inputs.option_groups import AnalysisName
from evreport.inputs.options import GROUPS, OPTIONS, Settings
from evreport.inputs.settings import (
    as_json,
    changed,
    notebook_parameters,
    reading_options,
    warn_of_idle_options,
)
from evreport.inputs.study_file import Definition
from evreport.length.assessment import refuse_too_many
from evreport.models.fit import has_true_zero
from evreport.output.resolved import moved_defaults, resolved_settings
from evreport.planning.allowances import futures_of
from evreport.planning.earlier import compared
from evreport.records.files import Input
from evreport.records.reading import ReadOnce
from evreport.records.record import Record
from evreport.report.results import Provenance, Results
from evreport.report.sections import Section
from evreport.report.wording import with_caveats
from evreport.runs.notebooks.execution import open_notebook
from evreport.runs.notebooks.in_process import design_in, run_in_process
from evreport.runs.notebooks.own_kernel import run_in_own_kernel

NOTEBOOKS = {name: f"{name}.ipynb" for name in get_args(AnalysisName)}
NOTEBOOKS["length"] = "record_length.ipynb"
# These bear on the design level, so its notebook makes them. Their own are for exploring.
_WITHIN_LENGTH = ("tide", "pooling")


@naming_flags()
def analyse(
    study: Definition,
    stage: Path | None = None,
    keep_notebooks: bool = False,
    earlier: Results | None = None,
    published: dict[str, dict[str, Any]] | None = None,
    in_portfolio: bool = False,
) -> Results:
    """Run each analysis that the study asks for. One that refuses the record stops no other.

    A firm's notebook with a bundled one's name takes its place, and its others run afterwards. They
    need a `stage` that holds the kept input. It gains the executed notebooks. Given the results of
    an `earlier` release, the study is run as that release ran it. An analysis whose results are
    already `published` is not run again.
    """
    study = prepared(study)
    _check(study)
    warn_of_idle_options(study.settings, study.read(), *GROUPS, in_portfolio=in_portfolio)
    results = _analysed(study, stage, keep_notebooks, earlier, published or {})
    if kept := moved_defaults(study, results):
        progress.notify(
            f"The default has moved since this study was kept, so it uses its own "
            f"{' and '.join(kept)}. Delete its [resolved] table to take today's."
        )
        results = _analysed(
            study.with_settings(kept), stage, keep_notebooks, earlier, published or {}
        )
    return results


def _analysed(
    study: Definition,
    stage: Path | None,
    keep_notebooks: bool,
    earlier: Results | None,
    published: dict[str, dict[str, Any]],
) -> Results:
    settings, own = study.settings, {path.name: path for path in study.notebooks}
    record = study.read()
    path = f"../input/{study.data.name}" if isinstance(study.data, Input) else study.data
    offered = {"data": path, **notebook_parameters(settings)}
    offered |= {name: f"../input/{name}/{each.name}" for name, each in study.inputs.items()}
    work = study.earlier_work()
    folder, sections = stage and stage / "notebooks", list[Section]()

    def run(analysis: str, more: dict[str, Any], first: Path | None = None) -> dict[str, Any]:
        name = NOTEBOOKS[analysis]
        if analysis == "length" and settings.threshold is None:
            refuse_too_many(record.n)  # now, since even the first fit of millions would be slow
        if analysis in published:
            made = dict(published[analysis])
        elif name in own:
            assert folder is not None
            made = run_in_own_kernel(own[name], offered | more, folder)
        else:
            home = first if first and (first / name).exists() else bundled("notebooks")
            loaded = {"data": study.source, **study.inputs}
            loaded |= {"extend_from": study.reference_source} if settings.extend_from else {}
            made = run_in_process(
                home / name, offered | more, loaded, folder if keep_notebooks else None
            )
        sections.extend(made.pop("sections", ()))
        return made

    analyses = [name for name in NOTEBOOKS if name in settings.analyses]
    copies = [own.get(NOTEBOOKS[name]) for name in analyses if name in (*_WITHIN_LENGTH, "length")]
    is_as_before = earlier or any(is_earlier(open_notebook(x)[1]) for x in copies if x)
    if is_as_before:
        parts, refused = run_as_before(analyses, run, as_json(settings), earlier)
    else:
        separate = [
            x for x in analyses if x not in _WITHIN_LENGTH or NOTEBOOKS[x] in own or x in published
        ]
        parts, refused = _published(separate, run)
    if not parts or ("length" in refused and {*analyses} & {*_WITHIN_LENGTH}):
        raise refused.get("length") or next(iter(refused.values()))
    skipped = parts.pop("skipped", {}) | {name: str(error) for name, error in refused.items()}
    results = Results(
        **{"record": record, **parts},
        skipped=skipped,
        sections=tuple(sections),
        provenance=_provenance(record, settings),
    )
    if is_as_before:
        results = for_the_leading_level(results, settings.cost_per_margin)
    if not earlier:
        results = _as_asked(results, settings)
        stated = results.provenance.settings | resolved_settings(results)
        results = replace(results, provenance=replace(results.provenance, settings=stated))
    results = _with_allowances(results, settings)
    if (settings.durations or settings.by) and results.design and not results.tables:
        progress.notify("Your notebook makes no design table. `evreport copy` gives today's.")
    if work and results.design:
        is_ours = not (is_as_before or NOTEBOOKS["length"] in own)
        design_for = partial(_design_for, study, offered) if is_ours else None
        results = replace(results, earlier=compared(work, record, results.design, design_for))
    results = with_caveats(results, study.presentation)
    for notebook in study.notebooks:
        if notebook.name not in NOTEBOOKS.values():
            assert stage is not None
            results = _with_sections_of(notebook, results, offered, stage)
    return results


def _as_asked(results: Results, settings: Settings) -> Results:
    """With the adopted value, and any period that a firm's earlier notebook left out."""
    if results.design is None:
        return results
    design = adopting(
        with_periods(results.design, settings.other_periods), settings.adopt, results.record
    )
    if design.adopted_as == "lower":
        progress.notify("For minima, --adopt upper takes the limit on the severe side: the lower.")
    return replace(results, design=design)


def _with_allowances(results: Results, settings: Settings) -> Results:
    if not (design := results.design):
        return results
    has_zero = has_true_zero(results.record)
    results = replace(results, allowances=futures_of(design, settings.scenarios, has_zero))
    if isinstance(settings.allowance, float) and settings.design_year:
        single = Allowance.added_to(design, settings.allowance, settings.design_year)
        results = replace(results, allowance=single)
    return results


def _design_for(study: Definition, offered: dict[str, Any], record: Record) -> Design:
    loaded = {**study.inputs, "data": ReadOnce(record)}
    return design_in(bundled("notebooks") / NOTEBOOKS["length"], offered, loaded)


def notebooks_run(study: Definition) -> list[str]:
    """The names of those that a run of the study executes, and so writes to its folder."""
    own = [path.name for path in study.notebooks]
    asked = (NOTEBOOKS[name] for name in study.settings.analyses if name not in _WITHIN_LENGTH)
    unasked = {NOTEBOOKS[name] for name in NOTEBOOKS.keys() - {*study.settings.analyses}}
    return [*asked, *(name for name in own if name not in unasked)]


def _check(study: Definition) -> None:
    settings, own = study.settings, {path.name: path for path in study.notebooks}
    if settings.extend_from and "length" in settings.analyses:
        study.check_reference()
    check_allowances(settings.scenarios, study.read())
    _warn_of_unused_settings(settings, own)


def _published(
    analyses: list[str], run: Callable[[str, dict[str, Any]], dict[str, Any]]
) -> tuple[dict[str, Any], dict[str, InputError]]:
    """With why any analysis refused. The first to publish a part gives the one that is used."""
    parts: dict[str, Any] = {}
    refused: dict[str, InputError] = {}
    for analysis in analyses:
        try:
            parts = run(analysis, {}) | parts
        except InputError as error:
            refused[analysis] = error
    return parts, refused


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
