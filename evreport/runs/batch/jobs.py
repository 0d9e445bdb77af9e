"""One site's work. A job carries all its files and returns all its output, so no disk is shared."""

import gc
import hashlib
import json
import math
import tempfile
import traceback
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from itertools import count
from pathlib import Path
from typing import Any, Literal, NamedTuple

from evreport.core import progress
from evreport.core.errors import InputError, disk_error, naming_flags
from evreport.core.version import VERSION
from evreport.estimates.gain import GainCurve
from evreport.inputs.definition import Definition
from evreport.inputs.neighbours import with_group_chosen
from evreport.inputs.settings import Settings
from evreport.inputs.study_file import KEPT_STUDY, kept_files, load_study
from evreport.notebooks.cells import add_report_figures
from evreport.notebooks.running import run_notebooks
from evreport.output.folder import write_files
from evreport.output.resolved import as_resolved
from evreport.output.writing import SITE_SUMMARY, result_files
from evreport.planning.costs import margin_of
from evreport.report.results import Results
from evreport.report.wording import major_cautions
from evreport.study.study import Study

Action = Literal["keep", "close", "reopen", "leave closed"]
Reason = Literal["duplicate", "funded", "unfunded", "pays", "unpaid", "gains", "gains-little"]
_jobs_begun = count(1)


@dataclass(frozen=True)
class Summary:
    """A site's row in the portfolio. `gain_10` is the share of the error that ten years remove.

    `net_10` is what those years save less what they cost, and `marks` the titles of its cautions.
    `verdict` is that of the test of length, and `answer` that of the site's page one. The review
    sets the fields that depend on the other sites. docs/portfolios.md defines the later columns.
    """

    site: str
    folder: str = ""
    verdict: str | None = None
    years: int | None = None
    minimum: int | None = None
    extra_years: int | None = None
    gain_10: float | None = None
    return_period: float | None = None
    level: float | None = None
    se: float | None = None
    lower: float | None = None
    upper: float | None = None
    unit: str | None = None
    cautions: str = ""
    problem: str = ""
    method: str | None = None
    predictive: float | None = None
    name: str | None = None
    equivalent_years: float | None = None
    remedy: str | None = None
    remedy_years: float | None = None
    cost_per_year: float | None = None
    net_10: float | None = None
    keep: bool | None = None
    latitude: float | None = None
    longitude: float | None = None
    marks: Sequence[str] = ()
    noun: str = "level"
    by_aep: bool = False
    currency: str = ""
    last_year: int | None = None
    is_closed: bool = False
    most_correlated: str | None = None
    correlation: float | None = None
    action: Action | None = None
    reason: Reason | None = None
    duplicate_of: str | None = None
    kind: str | None = None
    adopted: float | None = None
    adopted_as: str | None = None
    withheld: str | None = None
    answer: str | None = None
    years_needed: int | None = None
    aim: float | None = None
    is_aim_assumed: bool = False
    is_relative: bool = False
    se_10: float | None = None
    se_stopped_10: float | None = None
    fall_10: float | None = None
    saving_10: float | None = None
    cost_10: float | None = None
    network_gain: float | None = None
    by_money: bool = False
    serves: int = 0
    served_by: str | None = None
    served_share: float | None = None
    is_tie: bool = False
    tied_with: str | None = None
    values: Mapping[str, float] = field(default_factory=dict)  # by year

    @property
    def title(self) -> str:
        return self.name or self.site

    @property
    def is_enough(self) -> bool:
        return self.answer in ("yes", "yes-with-evidence")

    @property
    def benefit_10(self) -> float | None:
        """The net benefit of running the gauge, where `net_10` counts from today's margin."""
        if self.saving_10 is None or self.cost_10 is None:
            return None
        return self.saving_10 - self.cost_10

    @property
    def error_to_aim(self) -> float | None:
        return self.se / self.aim if self.aim and self.se is not None else None

    @property
    def share_gained(self) -> float:
        """Of what its own gauge would give, if the recommendation is followed."""
        return 1.0 if self.keep else self.served_share or 0.0

    @property
    def se_planned_10(self) -> float | None:
        """The error in ten years, if the recommendation is followed."""
        if self.se_10 is None or self.se_stopped_10 is None:
            return None
        share = self.share_gained
        return math.sqrt(share * self.se_10**2 + (1 - share) * self.se_stopped_10**2)


class Job(NamedTuple):
    site: str
    files: dict[str, bytes]
    summary_only: bool
    fingerprint: str
    version: str = VERSION


class Outcome(NamedTuple):
    files: dict[str, bytes]
    problem: str = ""
    is_fault: bool = False
    notices: tuple[str, ...] = ()


def make_job(site: str, study: Definition, summary_only: bool) -> Job:
    study = with_group_chosen(study.loaded().as_specified())
    # A rerun on another day is not a change, unless the date was stated.
    undated = kept_files(study.with_settings({"date": study.given.get("date", "2000-01-01")}))
    digests = {name: hashlib.sha256(content).hexdigest() for name, content in undated.items()}
    fingerprint = hashlib.sha256(json.dumps([VERSION, digests]).encode()).hexdigest()
    return Job(site, kept_files(study), summary_only, fingerprint)


def run_job(job: Job) -> Outcome:
    # Python counts objects and not bytes, so it would let the arrays of many sites pile up.
    if next(_jobs_begun) % 8 == 0:
        gc.collect()
    with naming_flags(), progress.holding_notices() as notices:
        return _outcome(job)._replace(notices=tuple(notices))


def _outcome(job: Job) -> Outcome:
    if job.version != VERSION:
        problem = f"The worker has evreport {VERSION}, not {job.version}. Install that."
        return Outcome({}, problem, is_fault=True)
    try:
        with tempfile.TemporaryDirectory() as scratch:
            return Outcome(_site_files(job, Path(scratch)))
    except InputError as error:
        return Outcome({}, str(error))
    except OSError as error:
        return Outcome({}, str(disk_error(error)))
    except Exception as error:  # one site's fault must not stop the others
        cause = "".join(traceback.format_exception_only(error)).strip()
        progress.notify(f"A fault in evreport stopped {job.site}: {cause}")
        return Outcome({}, "A fault in the software stopped this site's analysis.", is_fault=True)


def _site_files(job: Job, stage: Path) -> dict[str, bytes]:
    write_files(stage, job.files)
    whole = Study(replace(load_study(stage / KEPT_STUDY), in_portfolio=True))
    study, settings = whole.definition, whole.settings
    results = run_notebooks(whole, stage, keep_bundled=not job.summary_only)
    files = job.files | {KEPT_STUDY: kept_files(as_resolved(study, results))[KEPT_STUDY]}
    if job.summary_only:
        files |= {"results.json": results.to_json().encode()}
    else:
        files |= result_files(results, settings.formats, study.presentation, in_portfolio=True)
        add_report_figures(stage, files)
        files |= {
            f"notebooks/{path.name}": path.read_bytes() for path in stage.glob("notebooks/*.ipynb")
        }
    row = asdict(_summary(job.site, results, study))
    done = {"fingerprint": job.fingerprint, "has_report": not job.summary_only, "row": row}
    return files | {SITE_SUMMARY: json.dumps(done, allow_nan=False).encode()}


def _summary(site: str, results: Results, study: Definition) -> Summary:
    major = major_cautions(results, study.presentation)
    row: dict[str, Any] = {
        "cautions": " ".join(major),
        "unit": results.record.unit,
        "marks": major,
        "name": study.presentation.control.site or study.settings.site or results.record.site,
        "latitude": study.settings.latitude,
        "longitude": study.settings.longitude,
    }
    row |= {name: getattr(results.terms, name) for name in ("noun", "by_aep", "currency")}
    if (level := results.design) and level.withheld:
        row |= {"return_period": level.period, "method": level.method, "withheld": level.withheld}
    elif level:
        limits = {name: getattr(level, name) for name in ("lower", "upper")}
        row |= {name: limit for name, limit in limits.items() if abs(limit) != float("inf")}
        row |= {"return_period": level.period, "level": level.estimate, "se": level.se}
        row |= {"method": level.method, "predictive": level.predictive}
        row |= {"adopted": level.adopted, "adopted_as": level.adopted_as}
    record = results.record
    row |= {"years": record.n, "kind": record.kind + " minima" * record.minima}
    if record.years is not None:
        by_year = zip(map(str, record.years.tolist()), record.values.tolist(), strict=True)
        seen = (
            record.coverage.years[record.coverage.shares > 0] if record.coverage else record.years
        )
        row |= {"last_year": int(seen.max()), "values": dict(by_year)}
    if length := results.length:
        row |= {"verdict": length.verdict, "years": length.n, "minimum": length.minimum}
        row["extra_years"] = length.even_extra
    if precision := results.precision:
        row |= {"aim": precision.target, "is_aim_assumed": precision.is_assumed}
        if not row.get("withheld"):
            row |= {"answer": precision.answer, "years_needed": precision.years_needed}
    if gain := results.gain:
        row |= ten_more_years(gain, row.get("aim"))
    if campaign := results.campaign:
        now = campaign.level.se
        row |= _errors(now, now * (1 - campaign.cut(10)), now, row.get("aim"))
    if (worth := results.worth) and worth.net.size:
        row |= {"net_10": float(worth.net[10]), "cost_10": float(worth.cost[10])}
        row["saving_10"] = _saving(results, study.settings, row["se_10"], row["se_stopped_10"])
    if results.design and results.design.sources:
        row["equivalent_years"] = results.design.equivalent_years
    if best := next((each for each in results.options if each.is_recommended), None):
        row |= {"remedy": best.kind, "remedy_years": None if best.kind == "measure" else best.adds}
    return Summary(site, **row)


def _saving(results: Results, settings: Settings, later: float, stopped: float) -> float:
    """The present value of the margin that ten years of gauging remove, compared with stopping."""
    assert results.design and results.gain and settings.cost_per_margin is not None
    shares = [error / results.gain.se[0] for error in (stopped, later)]
    wide, narrow = margin_of(results.design, results.record.minima, shares)
    return float(settings.cost_per_margin * (wide - narrow) / (1 + settings.discount_rate) ** 10)


def ten_more_years(gain: GainCurve, aim: float | None) -> dict[str, Any]:
    """The fields of a site's row that come from its gain curve."""
    stopped = gain.se[0] if gain.if_stopped is None else gain.if_stopped[10]
    errors = _errors(float(gain.se[0]), float(gain.likeliest[10]), float(stopped), aim)
    return errors | {"is_relative": gain.is_relative}


def _errors(now: float, later: float, stopped: float, aim: float | None) -> dict[str, Any]:
    """With no aim, a site is measured against its own error today."""
    fall = (stopped**2 - later**2) / (aim or now) ** 2
    return {"gain_10": 1 - later / now, "se_10": later, "se_stopped_10": stopped, "fall_10": fall}
