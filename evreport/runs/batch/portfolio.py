"""Run the sites that are missing or changed, and rank them all."""

import csv
import io
import json
import math
from collections.abc import Iterable, Iterator
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, NamedTuple

from evreport.core import progress
from evreport.core.errors import InputError
from evreport.core.processes import thread_count
from evreport.inputs.candidates import candidates_in
from evreport.inputs.definition import Definition
from evreport.inputs.settings import settings_from
from evreport.inputs.sites import Site, common_settings, find_sites
from evreport.output.folder import locked, refuse_to_replace, staging, write_files
from evreport.output.ledger import Ledger
from evreport.output.reruns import notify_of_changed_sites
from evreport.output.writing import SITE_SUMMARY, is_of_portfolio
from evreport.report.formats import document_files
from evreport.report.wording import compose_portfolio
from evreport.report.writers import explain_unwritable
from evreport.runs.batch import engines
from evreport.runs.batch.jobs import Job, Outcome, Summary, make_job
from evreport.runs.batch.review import reviewed


class Portfolio(NamedTuple):
    ranked: list[Summary]
    failed: list[Summary]
    reused: int
    has_fault: bool


def run_batch(
    source: Path,
    shared: Definition,
    *,
    summary_only: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
    budget: float | None = None,
) -> Portfolio:
    """`shared` has the settings and look common to all sites, and the output folder."""
    folder = shared.output.resolve()
    settings = common_settings(shared)
    if "length" not in settings.analyses:
        raise InputError("A portfolio ranks sites by their length. Include length in --analyses.")
    if folder == source.resolve():
        raise InputError("The portfolio would be written among its records. Give another -o.")
    explain_unwritable(settings.formats)
    sites = {site.name: site for site in find_sites(source, _shared_by_all(shared))}
    if budget is not None:
        _require_costs(sites.values(), budget)
    costs: dict[str, float | None] = {}
    rows: dict[str, Summary] = {}
    said: set[str] = set()
    reused, faults, earlier = set(), set(), dict[str, dict[str, Any]]()

    def record(name: str, outcome: Outcome) -> None:
        place = f"sites/{sites[name].folder}"
        try:
            if outcome.problem:
                raise InputError(outcome.problem)
            if outcome.files:
                with locked(folder / place), staging(folder / place) as stage:
                    write_files(stage, outcome.files)
            row = Summary(**_done(folder / place)["row"])
            rows[name] = replace(row, site=name, folder=place, cost_per_year=costs[name])
        except InputError as error:
            rows[name] = Summary(name, problem=str(error))
        for notice in outcome.notices:
            if notice not in said:
                said.add(notice)
                progress.notify(notice)
        if outcome.is_fault:
            faults.add(name)
        progress.advance("Analysing the sites", len(rows) / len(sites))

    def jobs() -> Iterator[Job]:
        for name, site in sites.items():
            try:
                study, costs[name] = _for_site(site.study())
                job = make_job(name, study, summary_only)
                done = _done(folder / "sites" / site.folder)
            except InputError as error:
                record(name, Outcome({}, str(error)))
                continue
            if done.get("fingerprint") == job.fingerprint and (summary_only or done["has_report"]):
                reused.add(name)
                record(name, Outcome({}))
            else:
                earlier[name] = done.get("row", {})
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
        notify_of_changed_sites(earlier, {name: vars(row) for name, row in rows.items()})
        ranked = _ranked([row for row in rows.values() if not row.problem], budget)
        failed = sorted((row for row in rows.values() if row.problem), key=lambda row: row.site)
        linked = not summary_only and "html" in settings.formats
        document = compose_portfolio(
            ranked, failed, settings.date, shared.presentation, linked, budget
        )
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
                dict(json.loads((folder / SITE_SUMMARY).read_bytes()))
                if Ledger(folder).is_whole
                else {}
            )
        except (OSError, ValueError):
            return {}


def _shared_by_all(shared: Definition) -> Definition:
    """Neighbours are opened once, and each is read once, however many sites pool them."""
    if (neighbours := shared.inputs.get("neighbours")) is None:
        return shared
    return shared.with_settings({"neighbours": candidates_in(neighbours, shared.given)})


def _for_site(study: Definition) -> tuple[Definition, float | None]:
    """With the gauge's yearly cost, which serves a budget even if a margin has no price."""
    given = {name: value for name, value in study.given.items() if name != "coordinates"}
    cost = given.get("cost_per_year")
    if cost is not None:
        cost = settings_from({"cost_per_year": cost, "cost_per_margin": 0}).cost_per_year
    return replace(study, given=_without_lone_cost(given)), cost


def _without_lone_cost(given: dict[str, Any]) -> dict[str, Any]:
    costs = {"cost_per_year", "cost_per_margin"}
    return (
        given if given.keys() >= costs else {k: v for k, v in given.items() if k != "cost_per_year"}
    )


def _require_costs(sites: Iterable[Site], budget: float) -> None:
    if not 0 <= budget < math.inf:
        raise InputError(f"The budget is money a year, 0 or more, not {budget:g}.")
    for site in sites:
        try:
            has_cost = site.study().given.get("cost_per_year") is not None
        except InputError:  # it is reported in its turn
            continue
        if not has_cost:
            raise InputError(
                f"A budget needs each gauge's cost, and {site.name} has none. Give "
                "--cost-per-year, or a cost_per_year column in the table of sites."
            )


def _ranked(rows: list[Summary], budget: float | None) -> list[Summary]:
    if len(currencies := sorted({row.currency for row in rows} - {""})) > 1:
        raise InputError(f"Costs in {' and '.join(currencies)} cannot be ranked. Use one currency.")
    return reviewed(rows, budget)


def _csv(ranked: list[Summary], failed: list[Summary]) -> bytes:
    buffer = io.StringIO()
    writer = csv.writer(buffer)
    wording = ("marks", "noun", "by_aep", "is_relative", "values")
    columns = [name for name in asdict(Summary("")) if name not in wording]
    writer.writerow(["rank", *columns])
    for rank, row in [*enumerate(ranked, start=1), *((None, row) for row in failed)]:
        writer.writerow([rank, *(_inert(getattr(row, name)) for name in columns)])
    return buffer.getvalue().encode("utf-8-sig")


def _inert(value: object) -> object:
    """A spreadsheet would run text that starts like a formula; an apostrophe stops it."""
    risky = isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r"))
    return f"'{value}" if risky else value
