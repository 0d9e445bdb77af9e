"""The commands. Each imports what it needs when it runs, so that `--help` is quick."""

import io
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from evreport import __version__
from evreport.cli.display import showing_progress
from evreport.cli.options import DOCUMENT, FORMAT, READING, STUDY, Group, given, taking
from evreport.core.errors import InputError, NotebookError

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)

File = Annotated[
    str,
    typer.Argument(metavar="FILE", help="The record, or - for standard input.", show_default=False),
]
Folder = Annotated[Path, typer.Argument(metavar="DIR", help="A report's folder.")]
Output = Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="The folder to write.")]


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"evreport {__version__}")
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Is a gauge record long enough, how much more is needed, and what would more data buy?"""


@app.command()
@taking(*STUDY, DOCUMENT)
def demo(
    name: Annotated[str, typer.Argument(help="Such as venice, port_pirie or lisbon.")] = "venice",
    output: Output = Path("demo"),
    **settings: Any,
) -> None:
    """Make a full report on a bundled record."""
    from evreport.records.examples import PREFIX

    report(PREFIX + name, output, **settings)


@app.command()
@taking(*STUDY, DOCUMENT)
def report(file: File, output: Output = Path("out"), **settings: Any) -> None:
    """Analyse a record and write its report."""
    from evreport.report.terminal import write_findings
    from evreport.report.wording import compose
    from evreport.runs.reports import make_report

    with showing_progress():
        results = make_report(file, output, **given(settings))
    print(write_findings(compose(results)), end="\n\n")
    for extension in results.provenance.settings["formats"]:
        print(f"Wrote {output / f'report.{extension}'}")


@app.command()
@taking(*STUDY)
def check(
    file: File,
    as_json: Annotated[bool, typer.Option("--json", help="Print results.json.")] = False,
    **settings: Any,
) -> None:
    """Print the report's numbers, with no notebook and no files."""
    from evreport.records.reading import read_record
    from evreport.report.terminal import write_text
    from evreport.report.wording import compose
    from evreport.runs.analyses import analyse
    from evreport.runs.settings import make_settings

    checked = make_settings(given(settings))
    with showing_progress():
        results = analyse(read_record(file, **checked.reading), checked)
    print(results.to_json().rstrip() if as_json else write_text(compose(results)))


@app.command()
@taking(READING)
def read(file: File, **settings: Any) -> None:
    """Print the annual series as understood, with notes on standard error."""
    from evreport.records.reading import read_record
    from evreport.report.terminal import record_csv, record_notes

    record = read_record(file, **given(settings))
    print(record_notes(record), file=sys.stderr)
    print(record_csv(record))


@app.command()
@taking(Group("Report", {"formats": FORMAT}))
def render(folder: Folder, **settings: Any) -> None:
    """Write the documents again from DIR/results.json."""
    from evreport.runs.reports import render_report

    with showing_progress():
        render_report(folder, **given(settings))
    print(f"Wrote the report in {folder}")


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a legacy console lacks ³ and −
    try:
        app(prog_name="evreport")
    except (InputError, NotebookError) as error:
        print(f"evreport: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
