"""Open the results.json of this release or of an earlier one."""

import json
from datetime import date
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from evreport.core.errors import InputError
from evreport.report.basis_results import AnyResults, BasisResults
from evreport.report.migrations import completed, migrated
from evreport.report.results import SCHEMA_VERSION, Results, reported_in, validated_as


def load_results(path: str | Path) -> AnyResults:
    """Open a results.json file. That of a design basis has each record's results as `records`.

    >>> _ = make_report("example:oxford", "out", analyses="trend", formats="xlsx")
    >>> load_results("out/results.json").record.n
    80
    """
    remedy = "Make it again with `evreport report`."
    try:
        stored = json.loads(Path(path).read_bytes())
        version = stored["schema_version"]
    except OSError as error:
        raise InputError(
            f"Cannot open {path}: {error.strerror}. Give a folder that `evreport report` made."
        ) from error
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise InputError(f"{path} is damaged, or is not evreport's. {remedy}") from error
    if version != SCHEMA_VERSION:
        raise InputError(
            f"{path} has format version {version}, and this evreport reads version "
            f"{SCHEMA_VERSION}. Upgrade evreport."
        )
    try:
        results: AnyResults = (
            validated_as(BasisResults, stored)
            if "records" in stored
            else completed(validated_as(Results, migrated(stored)))
        )
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"]))
        raise InputError(f"{path} is damaged at {place}: {first['msg']}. {remedy}") from error
    try:
        date.fromisoformat(results.provenance.date)
    except ValueError as error:
        raise InputError(f"{path} is damaged at provenance.date: {error}. {remedy}") from error
    return reported_in(results, Path(path).parent)


def json_schema() -> dict[str, Any]:
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        **TypeAdapter(AnyResults).json_schema(),
    }


if __name__ == "__main__":
    print(json.dumps(json_schema(), indent=1))
