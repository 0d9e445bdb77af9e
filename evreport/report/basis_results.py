"""results.json for a design basis: each record's usual results, and what they say together."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from evreport.core.result import Result
from evreport.planning.priorities import Standing
from evreport.report.results import SCHEMA_VERSION, Results, as_json_text
from evreport.report.sections import Section


@dataclass(frozen=True)
class BasisProvenance:
    date: str
    settings: dict[str, Any]
    versions: dict[str, str]


@dataclass(frozen=True, eq=False, kw_only=True)
class BasisResults(Result):
    """`limiting` names the record that limits the design, and `best_for_more_data` the one whose
    recommended option would do most. Either is null if there is none.
    """

    schema_version: int = SCHEMA_VERSION
    records: tuple[Results, ...]
    limiting: str | None
    best_for_more_data: str | None
    sections: tuple[Section, ...] = ()
    provenance: BasisProvenance

    def __getitem__(self, name: str) -> Results:
        return {each.name: each for each in self.records}[name]

    def _brief(self) -> dict[str, Any]:
        return {"records": len(self.records), "limiting": self.limiting}

    def to_json(self) -> str:
        return as_json_text(self)

    def to_frame(self) -> pd.DataFrame:
        """A row for each record, unrounded."""
        rows = [
            {"name": each.name, "unit": each.record.unit}
            | {x: getattr(each.design, x, None) for x in ("period", "adopted", "lower", "upper")}
            | {
                x: getattr(each.precision, x, None)
                for x in ("se", "target", "answer", "even_extra")
            }
            for each in self.records
        ]
        return pd.DataFrame(rows)


AnyResults = Results | BasisResults


def records_in(results: AnyResults) -> tuple[Results, ...]:
    return results.records if isinstance(results, BasisResults) else (results,)


def standing_of(results: Results) -> Standing:
    assert results.design is not None and results.name is not None
    precision, campaign = results.precision, results.campaign
    best = next((each for each in results.options if each.is_recommended), None)
    later, saving = (best.se, best.saving) if best else (None, None)
    if campaign and (months := campaign.more_months):
        later = float(campaign.se[months])
        if campaign.saving is not None and campaign.cost is not None:
            saving = float(campaign.saving[months] - campaign.cost[months])
    aim = precision.target if precision else None
    return Standing(
        results.name,
        is_withheld=bool(results.design.withheld),
        is_enough=precision is None or precision.is_enough,  # a level of zero has no error
        multiple=results.design.se / aim if aim else None,
        later=later / aim if later and aim else None,
        saving=saving,
    )
