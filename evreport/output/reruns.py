"""Tell whoever runs a study again that its design value has moved, and why."""

import math
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from evreport.core import progress
from evreport.core.errors import InputError
from evreport.core.version import VERSION
from evreport.inputs.options import OPTIONS
from evreport.inputs.settings import as_json, settings_from
from evreport.report.basis_results import AnyResults, records_in
from evreport.report.numbers import rounded
from evreport.report.results import Results
from evreport.report.stored import load_results

Row = Mapping[str, Any]
# The kind and the method are compared as they were resolved.
_OF_NO_EFFECT = ("formats", "compare", "kind", "method", "other_periods")


def earlier_results(*folders: Path | None) -> AnyResults | None:
    """Those in the first of the folders that has any."""
    for folder in filter(None, folders):
        with suppress(InputError):
            return load_results(folder / "results.json")
    return None


def notify_of_change(earlier: AnyResults | None, results: AnyResults) -> None:
    """Several records are matched by their names."""
    before = {each.name: each for each in records_in(earlier)} if earlier else {}
    for each in records_in(results):
        _notify_of_change(before.get(each.name), each)


def _notify_of_change(earlier: Results | None, results: Results) -> None:
    if not (earlier and (before := earlier.design) and (now := results.design)):
        return
    is_same_level = (earlier.record.unit, earlier.terms.level(before.period)) == (
        results.record.unit,
        name := results.terms.level(now.period),
    )
    then, adopted = before.adopted, now.adopted
    if not is_same_level or then is None or adopted is None:
        return
    if math.isclose(then, adopted, abs_tol=now.se / 1000):
        return
    step, unit = min(before.se, now.se) / 10, f" {results.record.unit or ''}".rstrip()
    old, new = rounded(then, step), rounded(adopted, step)
    share = f" ({adopted / then - 1:+.1%})" if then > 0 else ""
    reasons = " ".join(_reasons(earlier, results)) or "The software's calculation has changed."
    whose = f"{results.name}: " if results.name else ""
    progress.notify(f"{whose}The {name} has changed from {old} to {new}{unit}{share}. {reasons}")


def notify_of_changed_sites(earlier: Mapping[str, Row], rows: Mapping[str, Row]) -> None:
    """For a portfolio, from its sites' rows."""
    changes = {
        site: now["level"] / then["level"] - 1
        for site, then in earlier.items()
        if then.get("level") and (now := rows[site])["level"] is not None
        if then["return_period"] == now["return_period"]
        and not math.isclose(then["level"], now["level"], abs_tol=now["se"] / 1000)
    }
    if not changes:
        return
    most = max(changes, key=lambda site: abs(changes[site]))
    text = (
        f"The design value has changed at {len(changes)} of {len(rows)} sites, and most at {most} "
        f"({changes[most]:+.1%})."
    )
    progress.notify(text)


def _reasons(earlier: Results, results: Results) -> list[str]:
    then, now, reasons = earlier.provenance, results.provenance, []
    if then.input_sha256 != now.input_sha256:
        reasons.append("The data are not the same.")
    stated = as_json(settings_from({})) | then.settings
    names = [
        name
        for name, value in now.settings.items()
        if name not in _OF_NO_EFFECT and value != stated.get(name)
    ]
    names += ["kind"] * (earlier.record.kind != results.record.kind)
    if then.settings.get("method") != now.settings.get("method"):
        names.append("method")
    if flags := [(OPTIONS[name].flag or name).partition("/")[0] for name in names]:
        reasons.append(f"These settings differ: {', '.join(flags)}.")
    if (release := then.versions.get("evreport", VERSION)) != VERSION:
        reasons.append(
            f"The earlier value is release {release}'s, and the changelog says which defaults "
            "have moved since."
        )
    return reasons
