"""The commands. Each imports what it needs when it runs, so that `--help` is quick."""

import re
import sys
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import groupby
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from evreport.cli.display import print_in_utf_8, showing_progress
from evreport.cli.options import Command, Commands, given, taking
from evreport.core.errors import InputError, NotebookError, disk_error, naming_flags
from evreport.core.processes import drawing_beside
from evreport.core.startup import (
    keep_linear_algebra_to_one_thread,
    skip_unused_grammar,
)
from evreport.core.version import VERSION
from evreport.inputs.option_groups import DocumentOptions
from evreport.inputs.options import GROUPS
from evreport.records.options import ReadOptions

if TYPE_CHECKING:
    from evreport.inputs.definition import Definition

app = typer.Typer(
    cls=Commands, add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False
)

File = Annotated[
    list[str],
    typer.Argument(
        metavar="FILE...",
        help="A record's files or folder, a study or .psf file, or - for standard input.",
    ),
]
Output = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="DIR", help="The folder to write.")
]
StudyFile = Annotated[Path | None, typer.Option(metavar="FILE", help="A study file to follow.")]
Trust = Annotated[
    bool, typer.Option("--trust", help="Run the notebooks that came in the folder, which are code.")
]
_MOST_OF_A_PART = 20


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"evreport {VERSION}")
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Is a gauge record long enough, how much more is needed, and what would more data buy?"""


@app.command(cls=Command)
@taking(*GROUPS)
def demo(
    name: Annotated[str, typer.Argument(help="Such as venice, guadalupe or scheme.")] = "boston",
    output: Output = Path("demo"),
    **settings: Any,
) -> None:
    """Make a full report on a bundled record."""
    from evreport.records.examples import PREFIX

    report([PREFIX + name], output, **settings)


@app.command(cls=Command)
@taking(*GROUPS)
def report(file: File, output: Output = None, **settings: Any) -> None:
    """Analyse a record and write its report."""
    with drawing_beside(_prepare_to_draw):
        from evreport.output.writing import write_folder
        from evreport.report.writers import writable
        from evreport.report.writers.terminal import write_findings
        from evreport.study.design_basis import study_of

        study = _definition(file, settings, output)
        with showing_progress():
            results, document = write_folder(study_of(study), study.output, (), keep_notebooks=True)
    print(write_findings(document), end="\n\n")
    for extension in writable(results.provenance.settings["formats"]):
        print(f"Wrote {study.output / f'report.{extension}'}")


@app.command(cls=Command)
@taking(*(group for group in GROUPS if group is not DocumentOptions))
def check(
    file: File,
    as_json: Annotated[bool, typer.Option("--json", help="Print results.json.")] = False,
    **settings: Any,
) -> None:
    """Print the report's numbers, and write no files."""
    from evreport.output.reruns import earlier_results, notify_of_change
    from evreport.report.basis_document import document_of
    from evreport.report.writers.terminal import write_text
    from evreport.study.design_basis import study_of

    study = _definition(file, settings)
    if study.notebooks:
        print("The study's own notebooks are not run by `check`.", file=sys.stderr)
    with showing_progress():
        results = study_of(study).results
        if study.stated_output:
            notify_of_change(earlier_results(study.stated_output), results)
    print(
        results.to_json().rstrip()
        if as_json
        else write_text(document_of(results, study.presentation))
    )


@app.command(cls=Command)
@taking(ReadOptions)
def read(file: File, **settings: Any) -> None:
    """Print the annual series as understood, with notes on standard error."""
    from evreport.inputs.settings import warn_of_idle_options
    from evreport.report.writers.terminal import record_csv, record_notes

    study = _definition(file, settings)
    record = study.record
    warn_of_idle_options(study.settings, record, ReadOptions)
    print(record_notes(record), file=sys.stderr)
    print(record_csv(record))


@app.command(cls=Command)
@taking(DocumentOptions, only={"formats"})
def render(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="A report's folder, or its study file.")
    ],
    study: StudyFile = None,
    trust: Trust = False,
    **settings: Any,
) -> None:
    """Write the documents again from DIR/results.json, with the study's wording and look."""
    from evreport.inputs.study_file import folder_and_study
    from evreport.runs.render import render_report

    folder, chosen = folder_and_study(folder, study)
    with showing_progress():
        render_report(folder, study=chosen, trust=trust, **given(settings))
    print(f"Wrote the report in {folder}")


@app.command(cls=Command)
def init(
    data: Annotated[str | None, typer.Argument(metavar="[FILE]", help="The record.")] = None,
    output: Annotated[Path, typer.Option("--output", "-o", help="The file to write.")] = Path(
        "study.toml"
    ),
) -> None:
    """Write a commented study file."""
    from evreport.runs.starters import write_study

    write_study(output, data)
    print(f"Wrote {output}. Edit it, then run: evreport report {output}")


@app.command(cls=Command)
def copy(
    name: Annotated[str, typer.Argument(help="Such as record_length or sections/summary.")],
    output: Output = None,
) -> None:
    """Copy a bundled notebook or template, to edit."""
    from evreport.runs.starters import copy_bundled

    path = copy_bundled(name, output or Path())
    use = "Name it in the study file to use it"
    if path.suffix == ".ipynb":
        use = "Open it in JupyterLab" + ", run it with papermill, or name it in a study file" * (
            path.stem != "tour"
        )
    print(f"Wrote {path}. {use}.")


@app.command(cls=Command)
def verify(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A report's folder.")],
    trust: Trust = False,
) -> None:
    """Run a report's study again, and compare its input, every number and every file."""
    from evreport.runs import verify as verification

    with showing_progress():
        found = verification.verify(folder, trust)
    print(*_abridged(found.differences), *found.notes, "", sep="\n", end="")
    if found.differences:
        print(f"NOT VERIFIED. Differences: {len(found.differences):,}.")
        raise typer.Exit(1)
    print(f"Verified: the input and all {found.compared:,} recomputed values agree.")


@app.command(cls=Command)
@taking(*GROUPS)
def batch(
    sites: Annotated[
        Path, typer.Argument(help="A folder, a table of sites, one long table, or a .psf file.")
    ],
    output: Output = None,
    study: StudyFile = None,
    summary_only: Annotated[
        bool, typer.Option("--summary-only", help="Skip the single reports.")
    ] = False,
    workers: Annotated[
        int | None, typer.Option(min=1, help="Processes. Default: one a core.")
    ] = None,
    scheduler: Annotated[str | None, typer.Option(metavar="ADDRESS", help="Run on Dask.")] = None,
    budget: Annotated[
        float | None, typer.Option(metavar="MONEY", help="A year. Say which gauges to keep.")
    ] = None,
    **settings: Any,
) -> None:
    """Report on many sites, and rank them by what more gauging buys."""
    from evreport.runs.batch.portfolio import run_batch

    if (shared := _definition(study, settings, output)).records:
        raise InputError(
            "A portfolio's study has no [[records]]. Run `evreport report` on this one."
        )
    with showing_progress():
        done = run_batch(
            sites,
            shared,
            summary_only=summary_only,
            workers=workers,
            scheduler=scheduler,
            budget=budget,
        )
    print(f"Ranked {len(done.ranked)} sites, {done.reused} of them unchanged, in {shared.output}")
    actions = Counter(row.action for row in done.ranked)
    if advice := ", ".join(f"{action} {number}" for action, number in sorted(actions.items())):
        print(f"The recommendation for the gauges is: {advice}.")
    for row in done.failed:
        print(f"evreport: {row.site}: {row.problem}", file=sys.stderr)
    if done.failed:
        raise typer.Exit(1 if done.has_fault else 2)


def _prepare_to_draw() -> None:
    from evreport.report.drawings import prepare_to_draw

    prepare_to_draw()


def _definition(source: Any, settings: dict[str, Any], output: Path | None = None) -> "Definition":
    from evreport.inputs.definition import Definition
    from evreport.inputs.study_file import amended

    for word in source if isinstance(source, list) else ():
        if word.lower() in ("true", "false", "yes", "no") and not Path(word).exists():
            raise InputError(
                f"A switch such as --minima takes no value. Leave out {word!r}, and give the "
                "switch only to turn it on."
            )
    is_one = isinstance(source, list) and len(source) == 1
    study = amended(Definition(), {"data": source[0] if is_one else source, **given(settings)})
    return replace(study, output=output or study.output)


def _abridged(differences: list[str]) -> Iterator[str]:
    """Another release may differ in thousands of values, which would hide the other lines."""
    for part, group in groupby(differences, lambda line: re.split(r"[.\[:]", line)[0]):
        lines = [*group]
        yield from lines[:_MOST_OF_A_PART]
        if lines[_MOST_OF_A_PART:]:
            yield f"{part}: {len(lines) - _MOST_OF_A_PART:,} more values differ"


def main() -> None:
    keep_linear_algebra_to_one_thread()
    skip_unused_grammar()
    print_in_utf_8()
    with naming_flags():
        try:
            app(prog_name="evreport")
        except (InputError, NotebookError, OSError) as error:
            said = disk_error(error) if isinstance(error, OSError) else error
            print(f"evreport: {said}", file=sys.stderr)
            sys.exit(2 if isinstance(said, InputError) else 1)
