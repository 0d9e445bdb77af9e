"""How often real gauges have a suspect value, and how often that stops a recommendation."""

import pandas as pd
from change import GAUGES, records
from common import in_processes, table

import evreport
from evreport.records.queries import suspect_places


def alarm(record):
    """Whether a value is queried, and whether none is recommended for that reason."""
    given = {"kind": record.kind, "unit": record.unit, "minima": record.minima}
    read = evreport.read_record(pd.DataFrame({"year": record.years, "x": record.values}), **given)
    is_queried = bool(suspect_places(read))
    return is_queried, is_queried and evreport.estimate(read).withheld == "suspects"


def row(title, *source):
    found = in_processes(
        alarm, [x for half in ("tuning", "held-out") for x in records(title, *source, half)]
    )
    return title, len(found), *map(sum, zip(*found, strict=True))


if __name__ == "__main__":
    header = ("Gauges", "Records", "A value is queried", "No value is recommended")
    table("Suspect values", header, (row(*each[:-1]) for each in GAUGES))
