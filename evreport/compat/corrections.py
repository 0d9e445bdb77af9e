"""How the results of an earlier release may differ from today's, with nobody having edited them."""

import re
from collections import Counter
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from evreport.core.version import VERSION
from evreport.models.distributions import distribution_named
from evreport.records.record import Record
from evreport.report.results import Results


class Correction(NamedTuple):
    """Values that were wrong before `release`, in the reports that `applies` accepts."""

    release: str
    names: str  # a regular expression
    reason: str
    applies: Callable[[Results, Results], bool] = lambda stored, again: True


def _has_evidence(stored: Results, again: Results) -> bool:
    record = stored.record
    is_dry = record.values.min() == 0 and (record.values == 0).sum() > 1
    is_coded = any(item.reason == "historic" for item in record.omitted) or any(
        caveat.details.get("flag") == "censored" for caveat in record.caveats
    )
    return bool(is_dry or is_coded)


def _was_misread(stored: Results, again: Results) -> bool:
    """Whether today's reading of the same file sets aside or converts what that one did not."""

    def marks(record: Record) -> set[Any]:
        set_aside = record.coverage.set_aside if record.coverage else {}
        reasons = {item.reason for item in record.omitted} | set_aside.keys()
        codes = {(each.code, each.details.get("code")) for each in record.caveats}
        return (reasons & {"flagged", "multi-day", "presumed", "zero-filled"}) | {
            each for each in codes if each[0] in ("missing-code", "tenths", "code-for-none")
        }

    is_same = stored.provenance.input_sha256 == again.provenance.input_sha256
    return is_same and bool(marks(again.record) - marks(stored.record))


def _is_read_anew(stored: Results, again: Results) -> bool:
    """Whether the same file, of a kind whose reading was corrected, now gives another record."""
    before, now = stored.record, again.record
    if not now.source or stored.provenance.input_sha256 != again.provenance.input_sha256:
        return False
    is_of_kind = now.source.format in ("NetCDF", "NDBC buoy", "USGS Water Data API")
    is_of_kind |= now.source.name.lower().endswith(".psf")
    is_of_kind |= bool(now.coverage and stored.provenance.settings.get("where"))
    is_of_kind |= any(each.code == "coarse-sampling" for each in now.caveats)
    shares = [None if x.coverage is None else x.coverage.shares.tolist() for x in (before, now)]
    is_same = np.array_equal(before.values, now.values) and before.history == now.history
    return (is_of_kind and not (is_same and shares[0] == shares[1])) or _was_misread(stored, again)


_LEVELS = r"(return_levels|comparison|named_level|annual|sensitivity).*\.(lower|upper|interval)"
_THEIR_USES = r"|worth.*|(.*\.)?caveats.*"
CORRECTIONS = [
    Correction(
        "0.2.0",
        r"(?!provenance|sections).*",
        "a missing code, a quality flag or the file's scale was misread.",
        _was_misread,
    ),
    Correction(
        "0.2.0",
        r"(fit|return_levels|comparison|named_level|sensitivity|gain|screening).*" + _THEIR_USES,
        "historic peaks were set aside, and dry years and censored values were taken as exact.",
        _has_evidence,
    ),
    Correction(
        "0.2.0",
        _LEVELS + _THEIR_USES,
        "the intervals by L-moments, with the prior and on peaks were too narrow.",
        lambda stored, again: bool(stored.peaks or (stored.fit and stored.fit.method != "mle")),
    ),
    Correction(
        "0.2.0",
        r"sensitivity\.variants\.lmoments\.level\.(lower|upper)",
        "the interval by L-moments was too narrow.",
    ),
    Correction(
        "0.2.0",
        r"gain\.(lower\[|upper\[|failed_fits|targets.*\.(chance|likely)).*",
        "the gain curve's band and chances made no allowance for a tail heavier than it looks.",
    ),
    Correction(
        "0.2.0",
        r"worth\.(best|net_at_best)",
        "the best number of years was sought with no planning horizon.",
        lambda stored, again: bool(
            stored.worth and again.worth and stored.worth.best > (again.worth.horizon or 0)
        ),
    ),
    Correction(
        "0.3.0",
        r"(?!provenance|sections).*",
        "the file's flags, times, sampling, zeros or .psf lines were misread.",
        _is_read_anew,
    ),
    Correction(
        "0.3.0",
        r"(?!provenance|sections|record).*",
        "a low flow was below zero, or above it when enough of the years were dry.",
        lambda stored, again: (
            again.record.minima and any(x.lower == 0 for x in again.leading_levels)
        ),
    ),
    Correction(
        "0.3.0",
        r"record\.source\.name|provenance\.input",
        "a .psf file was named as if it were an archive.",
        lambda stored, again: stored.provenance.input == f"{again.provenance.input}.zip",
    ),
    Correction(
        "0.3.0",
        r"(record\.)?caveats\.(psf-not-honoured|unknown-flag).*|record\.source\.unread_columns.*",
        "a line or a flag that changes nothing was said to be unknown.",
    ),
    Correction(
        "0.3.0",
        r"options.*",
        "remedies were proposed that could not be followed, or were not valued for the site.",
    ),
    Correction(
        "0.3.0",
        r"length\.outlook\..*",
        "the chance of being long enough was a little too hopeful on real rivers.",
    ),
    Correction(
        "0.3.0",
        r"gain.*|worth.*",
        "the forecasts did not believe a stated prior that was the same as the general one.",
        lambda stored, again: bool(
            (own := again.own_design)
            and (prior := own.fit.prior)
            and prior.source == "stated"
            and prior.shape == distribution_named(own.fit.distribution).shape_prior
        ),
    ),
    Correction(
        "0.3.0",
        r".*\.(se|lower|upper)|(gain|worth|options|named_level).*|(.*\.)?caveats.*",
        "the interval took the years from MOVE.3 to be as good as gauged ones.",
        lambda stored, again: stored.record.extension is not None,
    ),
]

_LEADS_NOW = {
    "combined": "The default is now the combined estimate, which takes all the evidence together, "
    "with a prior that suits the kind of variable.",
    "moments": "The default for a low flow is now log-Pearson III by moments, as in US practice.",
    "pooled": "The index flood now leads whenever --pooling is given.",
}
_LED_BEFORE = {"mle": "maximum likelihood", "bayes": "the posterior under one general prior"}

_BY_LENGTH = ("mean_p", "lower", "upper", "share_failing", "share_settled")
# Simulated values, with the error allowed: a share of the value, plus a fixed amount. Each is
# about twice the range over six seeds on five records.
_SIMULATED = {
    r"(length|annual).*\.(minimum|minimum_range.*|needed|earliest|even)": (0.12, 2),
    r"(length|annual).*\.extra": (0.1, 8),
    r"length\.outlook\.latest|.*likely_extra": (0.5, 2),
    r"length\.outlook\.chance": (0, 0.35),
    r"length\.at\.\d+\.(mean_p|lower|upper)": (0.25, 0.06),
    r"length\.at\.\d+\.share_(failing|settled)": (0, 0.5),
    # The next two rest on few futures.
    r"likelihood_gain\.(se|lower|middle|upper|by_period.*)\[[1-9].*": (0.5, 0.2),
    r"likelihood_gain\.(targets.*(extra|chance.*)|failed_fits)": (0.5, 30),
    r"gain\.failed_fits": (0.5, 100),
    r".*(failed_share|irregular_share|details\.share)": (0, 0.03),
    r"gain\.se\[[1-9].*|worth\.margin\[[1-9].*": (0.05, 0),
    r"gain.*\.(lower|middle|upper)\[[1-9].*|options.*\.(se|saving|lower|upper)": (0.25, 0),
    r"gain.*\.(even_)?extra|annual\.years_to_match|worth\.best": (0.15, 2),
    r"options.*\.(equivalent_years|adds)": (0.15, 2),
    r"(bulletin|history)\.(equivalent|regional)_years": (0.005, 0.01),  # once solved more coarsely
    r"gain\..*\.chance.*": (0, 0.1),
    r"screening\.checks\.(outlier|fit)\.p_value": (0, 0.1),
}


def correction(name: str, release: str, stored: Results, again: Results) -> str | None:
    """Why this value of a report by that release has since been corrected, if it has."""
    for item in CORRECTIONS:
        is_older = _number(release) < _number(item.release)
        if is_older and re.fullmatch(item.names, name) and item.applies(stored, again):
            return item.reason
    return None


def has_earlier_default(stored: Results) -> bool:
    """Whether it is from before the combined estimate became the default."""
    return _number(stored.provenance.versions.get("evreport", VERSION)) < [0, 3]


def changed_default(earlier: Results, results: Results) -> str | None:
    """Why a study that names no method now has another level, and how to keep the old one."""
    before, now = earlier.design, results.design
    if not (before and now and has_earlier_default(earlier)) or before.method == now.method:
        return None
    if now.method not in ("combined", "moments") and (
        now.method != "pooled" or before.reason == "named"
    ):
        return None
    pooled = earlier.pooled if before.method == "pooled" else None
    led = "the index flood" if pooled else _LED_BEFORE.get(before.method, before.method)
    flag = f"--pooling {pooled.way}" if pooled else f"--method {before.method}"
    today = _LEADS_NOW[now.method]
    release = earlier.provenance.versions["evreport"]
    return f"Release {release} led with {led}. {today} To keep the old value, give {flag}."


def within_simulation_error(name: str, old: Any, new: Any, again: Results) -> bool:
    """Whether other random numbers could have moved a value this far."""
    if not (isinstance(old, int | float) and isinstance(new, int | float)):
        return False
    if re.fullmatch(r"worth\.(saving|net).*", name) and again.worth:
        return abs(old - new) <= 0.1 * again.worth.saving.max()
    if re.fullmatch(r"endpoint\.(|leading\.|by_k.*|.*\.(hall|subsample)\.)(lower|upper)", name):
        assert again.endpoint is not None
        reach = abs(new - again.endpoint.most_extreme)
        return abs(old - new) <= 0.5 * reach + 0.1 * again.record.values.std()
    allowed = next((error for key, error in _SIMULATED.items() if re.fullmatch(key, name)), None)
    return allowed is not None and abs(old - new) <= allowed[0] * abs(new) + allowed[1]


def aligned(stored: Any, recomputed: Any) -> tuple[Any, Any]:
    """Both as JSON, with like beside like, and without what the later release has added."""
    stored, recomputed = _keyed(stored), _keyed(recomputed)
    if stored.get("length") and recomputed["length"]:  # other random numbers test other lengths
        tested = stored["length"]["at"].items()
        stored["length"]["at"] = {n: row for n, row in tested if n in recomputed["length"]["at"]}
        del stored["length"]["n_fits"]  # the work done, which is no finding
    return stored, _within(recomputed, stored)


def _keyed(value: Any) -> Any:
    """Lists whose items have names become tables by name."""
    if isinstance(value, dict):
        keyed = {key: _keyed(item) for key, item in value.items()}
        if "mean_p" in keyed:
            names = [name for name in _BY_LENGTH if keyed.get(name)]
            rows = zip(*(keyed.pop(key) for key in ("lengths", *names)), strict=False)
            keyed["at"] = {str(n): dict(zip(names, row, strict=True)) for n, *row in rows}
        if "chances" in keyed:  # the curve behind a forecast runs as far as its random numbers need
            del keyed["lengths"], keyed["chances"]
        return keyed
    if not isinstance(value, list):
        return value
    keys = [isinstance(item, dict) and (item.get("code") or item.get("name")) for item in value]
    if not all(keys):
        return [_keyed(item) for item in value]
    table, seen = {}, Counter[Any]()
    for name, item in zip(keys, value, strict=True):
        table[f"{name}{seen[name] or ''}"] = _keyed(item)
        seen[name] += 1
    return table


def _within(value: Any, like: Any) -> Any:
    if isinstance(value, dict) and isinstance(like, dict):
        return {key: _within(item, like[key]) for key, item in value.items() if key in like}
    if isinstance(value, list) and isinstance(like, list):
        return [*map(_within, value, like), *value[len(like) :]]
    return value


def _number(release: str) -> list[int]:
    return [int(part) for part in re.findall(r"\d+", release)]
