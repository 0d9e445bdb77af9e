"""How often real gauges have a suspect value, and how often that stops a recommendation."""

import numpy as np
import pandas as pd
from change import GAUGES, records
from common import in_processes, table

import evreport
from evreport.records.queries import suspect_places


def read(record, values):
    given = {"kind": record.kind, "unit": record.unit, "minima": record.minima}
    return evreport.read_record(pd.DataFrame({"year": record.years, "x": values}), **given)


def alarm(record):
    """Whether a value is queried, whether none is then recommended, and which slips are caught."""
    real, middle = read(record, record.values), np.arange(record.n) == record.n // 2
    is_queried = bool(suspect_places(real))
    slipped = (read(record, record.values * np.where(middle, x, 1)) for x in (10, 100))
    is_stopped = is_queried and evreport.estimate(real).withheld == "suspects"
    return is_queried, is_stopped, *(bool(suspect_places(each)) for each in slipped)


def row(title, *source):
    found = in_processes(
        alarm, [x for half in ("tuning", "held-out") for x in records(title, *source, half)]
    )
    return title, len(found), *map(sum, zip(*found, strict=True))


if __name__ == "__main__":
    header = (
        "Gauges",
        "Records",
        "A value is queried",
        "None is recommended",
        "×10 caught",
        "×100",
    )
    table("Suspect values", header, (row(*each[:-1]) for each in GAUGES))
