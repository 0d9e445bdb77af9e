"""Run the sites that are missing or changed, and rank them all."""

import csv
import io
import json
import math
from collections.abc import Iterator
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, NamedTuple

from evreport.core import progress
from evreport.core.errors import InputError
from evreport.core.parallel import thread_count
from evreport.report.formats import document_files
from evreport.report.wording import compose_portfolio
from evreport.runs.batch import engines
from evreport.runs.batch.jobs import SUMMARY, Job, Outcome, Summary, make_job
from evreport.runs.batch.sites import find_sites
from evreport.runs.ledger import Ledger
from evreport.runs.output import locked, refuse_to_replace, staging, write_files
from evreport.runs.reports import is_of_portfolio
from evreport.runs.study import Study

_NEED = {"too_short": 0, "borderline": 1, None: 2, "long_enough": 3}


class Portfolio(NamedTuple):
    ranked: list[Summary]
    failed: list[Summary]
    reused: int
    has_fault: bool


def run_batch(
    source: Path,
    shared: Study,
    *,
    summary_only: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Portfolio:
    """`shared` has the settings and look common to all sites, and the output folder."""
    settings, folder = shared.settings, shared.output.resolve()
    if "length" not in settings.analyses:
        raise InputError("A portfolio ranks sites by their length. Include length in --analyses.")
    if folder == source.resolve():
        raise InputError("The portfolio would be written among its records. Give another -o.")
    sites = {site.name: site for site in find_sites(source, shared)}
    rows: dict[str, Summary] = {}
    reused, faults = set(), set()

    def record(name: str, outcome: Outcome) -> None:
        place = f"sites/{sites[name].folder}"
        try:
            if outcome.problem:
                raise InputError(outcome.problem)
            if outcome.files:
                with locked(folder / place), staging(folder / place) as stage:
                    write_files(stage, outcome.files)
            rows[name] = replace(Summary(**_done(folder / place)["row"]), site=name, folder=place)
        except InputError as error:
            rows[name] = Summary(name, problem=str(error))
        if outcome.is_fault:
            faults.add(name)
        progress.advance("Analysing the sites", len(rows) / len(sites))

    def jobs() -> Iterator[Job]:
        for name, site in sites.items():
            try:
                job = make_job(name, site.study(), summary_only)
                done = _done(folder / "sites" / site.folder)
            except InputError as error:
                record(name, Outcome({}, str(error)))
                continue
            if done.get("fingerprint") == job.fingerprint and (summary_only or done["has_report"]):
                reused.add(name)
                record(name, Outcome({}))
            else:
                yield job

    with locked(folder):
        written = [f"portfolio.{name}" for name in (*settings.formats, "csv")]
        refuse_to_replace(Ledger(folder), written)
        progress.advance("Analysing the sites", 0)
        if scheduler:
            finished = engines.on_cluster(jobs(), scheduler)
        else:
            finished = engines.on_processes(jobs(), workers or thread_count())
        for name, outcome in finished:
            record(name, outcome)
        ranked = sorted((row for row in rows.values() if not row.problem), key=_rank)
        failed = sorted((row for row in rows.values() if row.problem), key=lambda row: row.site)
        linked = not summary_only and "html" in settings.formats
        document = compose_portfolio(ranked, failed, settings.date, shared.presentation, linked)
        files = document_files(
            "portfolio", document, ranked, settings.formats, shared.presentation, settings.date
        )
        with staging(folder, keep=lambda name: not is_of_portfolio(name)) as stage:
            write_files(stage, files | {"portfolio.csv": _csv(ranked, failed)})
    return Portfolio(ranked, failed, len(reused), bool(faults))


def _done(folder: Path) -> dict[str, Any]:
    """What an earlier run left for a site, if all of it is still there."""
    if not folder.is_dir():
        return {}
    with locked(folder):
        try:
            return (
                dict(json.loads((folder / SUMMARY).read_bytes())) if Ledger(folder).is_whole else {}
            )
        except (OSError, ValueError):
            return {}


def _rank(row: Summary) -> tuple[int, float, float, str]:
    """The neediest first: by verdict, then the years lacking, then what ten more would buy."""
    lacking = math.inf if row.extra_years is None else row.extra_years
    return _NEED[row.verdict], -lacking, -(row.gain_10 or 0), row.site


def _csv(ranked: list[Summary], failed: list[Summary]) -> bytes:
    buffer = io.StringIO()
    writer = csv.writer(buffer)
    writer.writerow(["rank", *asdict(Summary(""))])
    for rank, row in [*enumerate(ranked, start=1), *((None, row) for row in failed)]:
        writer.writerow([rank, *map(_inert, asdict(row).values())])
    return buffer.getvalue().encode("utf-8-sig")


def _inert(value: object) -> object:
    """A spreadsheet would run text that starts like a formula; an apostrophe stops it."""
    risky = isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r"))
    return f"'{value}" if risky else value
