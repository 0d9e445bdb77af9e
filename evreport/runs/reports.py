"""Make a report from a study, or again from its stored results."""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, get_args

from evreport.core import progress
from evreport.core.errors import InputError
from evreport.inputs.allowances import check_allowances
from evreport.inputs.option_groups import Format
from evreport.inputs.options import INPUTS
from evreport.inputs.settings import as_json, settings_from
from evreport.inputs.study_file import (
    KEPT_LOOK,
    KEPT_STUDY,
    Definition,
    kept_files,
    load_study,
    study_of,
)
from evreport.output.folder import finish_move, locked, refuse_to_replace, staging, write_files
from evreport.output.ledger import Ledger
from evreport.output.reruns import earlier_results, notify_of_change
from evreport.output.resolved import as_resolved
from evreport.records.record import Record
from evreport.report.outline import name_of, unlisted
from evreport.report.presentation import Presentation
from evreport.report.results import Results, reported_in
from evreport.report.stored import load_results
from evreport.report.wording import compose
from evreport.report.writers import explain_unwritable
from evreport.runs.notebooks.cells import add_report_figures

SITE_SUMMARY = "summary.json"  # which only a portfolio's site has
_PORTFOLIO = "../../portfolio.html"
_WRITING = "Writing the report"


def make_report(data: Any, output: str | Path | None = None, **settings: Any) -> Results:
    """Analyse a record in notebooks, and write its report to the folder `output`.

    `data` is anything that read_record takes, or a study file. The settings are the command line's
    options, such as `return_period=200, target_se="5%"`. The default folder is the study's, or out.

    >>> results = make_report("example:port_pirie", "out", return_period=200, formats="pdf")
    >>> results.length.verdict, round(results.design.estimate, 1)
    ('borderline', 4.9)
    """
    if isinstance(data, Record):
        raise InputError(
            "make_report keeps a copy of its input for the checker, so give it the file or table "
            "that the Record was read from, with the same options."
        )
    return report_on(study_of(data, settings, output))


def report_on(study: Definition, published: dict[str, dict[str, Any]] | None = None) -> Results:
    """`published` has, by analysis, the results of a notebook that has already run."""
    # Late, since rendering needs no papermill.
    from evreport.inputs.neighbours import prepared
    from evreport.runs.analyses import analyse, notebooks_run

    study = prepared(study.with_settings({"date": study.settings.date}))
    settings = study.settings
    explain_unwritable(settings.formats)
    study.read()  # a record or a comparison that is refused makes no folder
    study.earlier_work()
    check_allowances(settings.scenarios, study.read())
    folder = study.output.resolve()
    with locked(folder), staging(folder, keep=is_of_portfolio) as stage:
        notebooks = [] if published else [f"notebooks/{name}" for name in notebooks_run(study)]
        documents = [f"report.{name}" for name in settings.formats]
        refuse_to_replace(Ledger(folder), [*documents, *notebooks])
        write_files(stage, kept_files(study))
        earlier = earlier_results(study)
        results = analyse(study, stage, keep_notebooks=True, published=published)
        write_files(stage, _kept_in(folder, study, as_resolved(study, results)))
        progress.advance(_WRITING, 0)
        files = result_files(results, settings.formats, study.presentation)
        write_files(stage, files)
        add_report_figures(stage, files)
    notify_of_change(earlier, results)
    return reported_in(results, folder, study.presentation)


def is_of_portfolio(name: str) -> bool:
    """A portfolio and a report may share a folder, and neither touches the other's files."""
    return name.removeprefix("figures/").startswith(("portfolio.", "portfolio-"))


def result_files(
    results: Results,
    formats: tuple[str, ...],
    presentation: Presentation,
    in_portfolio: bool = False,
) -> dict[str, bytes]:
    from evreport.report.formats import report_files  # late, since it loads Matplotlib

    control = presentation.control
    if absent := unlisted(control.sections, control.leave_out):
        shown = {name_of(each) for each in compose(results).parts("section")}
        if names := [name for name in absent if name in shown]:
            progress.notify(
                f'Left out, since `sections` does not list them: {", ".join(names)}. Add "..." '
                "to it for all the others."
            )
    return report_files(results, formats, presentation, _PORTFOLIO * in_portfolio)


def render_report(
    folder: Path, formats: str | None = None, study: Definition | None = None
) -> None:
    """Write the documents again from `folder`/results.json, with no recomputation.

    The document control and look are those of `study`, or else of the folder's own copy.
    """
    finish_move(folder)
    load_results(folder / "results.json")  # a wrong folder is refused before it gains a lock
    with locked(folder):
        results, ledger = load_results(folder / "results.json"), Ledger(folder)
        kept = load_study(folder / KEPT_STUDY) if (folder / KEPT_STUDY).exists() else None
        source = study or kept or Definition()
        if study:
            _warn_of_changed_settings(study, results)
        redated = study is not None and "date" in study.given  # a reissue has a date of its own
        if redated:
            dated = replace(results.provenance, date=source.settings.date.isoformat())
            redated, results = dated != results.provenance, replace(results, provenance=dated)
        explain_unwritable(wanted := _formats_to_render(ledger, formats, source))
        progress.advance(_WRITING, 0)
        files = _rendered(results, wanted, source, ledger)
        if not redated:
            del files["results.json"]
        if study and kept:
            name = kept.data.name if isinstance(kept.data, Path) else kept.data
            kept = kept.with_settings({"date": results.provenance.date})
            files |= _kept_in(folder, replace(kept, data=name, presentation=study.presentation))
        replaced = (KEPT_LOOK, "figures/") if study else ("figures/",)

        def stays(name: str) -> bool:
            return is_of_portfolio(name) or not name.startswith(replaced)

        with staging(folder, keep=stays) as stage:
            write_files(stage, files)


def _formats_to_render(ledger: Ledger, asked: str | None, study: Definition) -> tuple[str, ...]:
    """Those asked for, and any other that is there, since it would now say something else."""
    named = settings_from({"formats": asked}).formats if asked else ()
    refuse_to_replace(ledger, [f"report.{name}" for name in named])
    formats = []
    for name in get_args(Format):
        standing = ledger.standing(f"report.{name}")
        if standing in ("changed", "foreign"):
            progress.notify(
                f"{ledger.folder / f'report.{name}'} was edited, so it stays as it is. Rename it "
                "to have a new one written."
            )
        elif standing != "absent" or name in (named or study.settings.formats):
            formats.append(name)
    return tuple(formats)


def _rendered(
    results: Results, formats: tuple[str, ...], study: Definition, ledger: Ledger
) -> dict[str, bytes]:
    """Results of valid types can still contradict each other, if somebody has edited them."""
    path, standing = ledger.folder / "results.json", ledger.standing("results.json")
    try:
        files = result_files(results, formats, study.presentation, SITE_SUMMARY in ledger.hashes)
    except (InputError, OSError):
        raise
    except Exception as error:
        if standing == "intact":
            raise
        raise InputError(
            f"{path} has been edited or damaged, and its parts no longer fit together. Make it "
            "again with `evreport report`."
        ) from error
    if standing == "changed":
        progress.notify(f"{path} has been edited, so `evreport verify` will not pass it.")
    return files


def _kept_in(
    folder: Path, study: Definition, resolved: Definition | None = None
) -> dict[str, bytes]:
    """The study's kept files. If it is the folder's own copy, edited in place, that text stays."""
    files = kept_files(resolved or study)
    if Ledger(folder).standing(KEPT_STUDY) == "changed":
        with suppress(InputError):
            edited = load_study(folder / KEPT_STUDY)
            as_edited = kept_files(replace(edited, data=study.data))
            if as_edited[KEPT_STUDY] == kept_files(study)[KEPT_STUDY]:
                files[KEPT_STUDY] = (folder / KEPT_STUDY).read_bytes()
    return files


def _warn_of_changed_settings(study: Definition, results: Results) -> None:
    used = as_json(settings_from({})) | results.provenance.settings
    used["seed"] = results.provenance.seed
    stated = as_json(study.settings)
    names = [name for name in study.given if name not in ("formats", "date", *INPUTS)]
    if changed := [name for name in names if used[name] != stated[name]]:
        progress.notify(
            f"The results were made with other settings ({', '.join(changed)}), and stay as they "
            "are. Run `evreport report` to apply the new ones."
        )
