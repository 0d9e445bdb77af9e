"""Write a report's documents again from its stored results."""

import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any, get_args

from evreport.core import progress
from evreport.core.errors import InputError
from evreport.inputs.definition import Definition
from evreport.inputs.option_groups import Format
from evreport.inputs.options import INPUTS
from evreport.inputs.settings import as_json, settings_from
from evreport.inputs.study_file import (
    KEPT_LOOK,
    KEPT_STUDY,
    kept_files,
    load_kept_study,
)
from evreport.notebooks.running import added_notebooks, sections_from
from evreport.output.folder import finish_move, locked, refuse_to_replace, staging, write_files
from evreport.output.ledger import Ledger
from evreport.output.writing import SITE_SUMMARY, is_of_portfolio, kept_in, result_files
from evreport.report.basis_results import AnyResults, BasisResults, records_in
from evreport.report.presentation import Control
from evreport.report.results import Results
from evreport.report.stored import load_results
from evreport.report.writers import explain_unwritable
from evreport.study.design_basis import study_of


def render_report(
    folder: Path, formats: str | None = None, study: Definition | None = None, trust: bool = False
) -> None:
    """Write the documents again from `folder`/results.json, with no recomputation.

    The document control and look are those of `study`, or else of the folder's own copy. Only
    with `trust` are the folder's notebooks run, to make their sections again.
    """
    finish_move(folder)
    load_results(folder / "results.json")  # a wrong folder is refused before it gains a lock
    with locked(folder):
        stored, ledger = load_results(folder / "results.json"), Ledger(folder)
        kept = load_kept_study(folder, trust) if (folder / KEPT_STUDY).exists() else None
        study = study and _for_the_records_of(stored, study)
        source = study or kept or Definition()
        results = _with_sections_renewed(stored, kept, trust) if kept else stored
        for each in records_in(results) if study else ():
            _warn_of_changed_settings(source.records.get(str(each.name), source), each)
        if study and "date" in study.given:  # a reissue has a date of its own
            dated: Any = replace(results.provenance, date=study.settings.date.isoformat())
            results = replace(results, provenance=dated)
        explain_unwritable(wanted := _formats_to_render(ledger, formats, source))
        files = _rendered(results, wanted, source, ledger)
        if (results.provenance, results.sections) == (stored.provenance, stored.sections):
            del files["results.json"]
        if study and kept:
            name = kept.data.name if isinstance(kept.data, Path) else kept.data
            kept = kept.with_settings({"date": results.provenance.date})
            files |= kept_in(
                folder, replace(kept, data=name, presentation=study.presentation, records={})
            )
        replaced = (KEPT_LOOK, "figures/") if study else ("figures/",)

        def stays(name: str) -> bool:
            return is_of_portfolio(name) or not name.startswith(replaced)

        with staging(folder, keep=stays) as stage:
            write_files(stage, files)


def _for_the_records_of(results: AnyResults, study: Definition) -> Definition:
    """The stored records are rendered, whichever the study now lists."""
    names = [str(x.name) for x in results.records] if isinstance(results, BasisResults) else []
    if names != [*study.records] and study.records:
        progress.notify(
            "The results were made for other records than the study now has, and stay as they "
            "are. Run `evreport report` to apply the change."
        )
    said = {name: study.presentation.records.get(name, Control()) for name in names}
    return replace(study, presentation=study.presentation._replace(records=said))


def _with_sections_renewed(results: AnyResults, kept: Definition, trust: bool) -> AnyResults:
    """A section that a notebook makes again takes the place of the stored one with its title."""
    if not (notebooks := added_notebooks(kept)):
        return results
    if not trust:
        progress.notify(
            f"Not run: {', '.join(path.name for path in notebooks)}. The report has the sections "
            "that were stored. If you trust the folder's sender, --trust makes them again."
        )
        return results
    study, sections = study_of(kept).definition, {each.title: each for each in results.sections}
    with tempfile.TemporaryDirectory() as scratch:
        write_files(Path(scratch), kept_files(study))
        for notebook in notebooks:
            made = sections_from(notebook, study, results, Path(scratch))
            sections |= {each.title: each for each in made}
    return replace(results, sections=tuple(sections.values()))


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
    results: AnyResults, formats: tuple[str, ...], study: Definition, ledger: Ledger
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
