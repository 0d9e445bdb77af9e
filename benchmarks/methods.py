"""Time every method with every distribution on real records, and report on each record's slowest.

The analysis alone finds the slowest pair. Its whole report then takes turns with the default one.
"""

import itertools
import sys
import tempfile
import time
from pathlib import Path
from typing import get_args

import numpy as np
import pandas as pd
from common import PUBLIC, elapsed, region, table

import evreport
from evreport.models.distributions import DistributionName
from evreport.models.estimators import MethodName

DRY = PUBLIC.parent / "low-flows/06332515_bear_den_creek.csv.gz"


def records(folder):
    def saved(name, values):
        years = pd.RangeIndex(1950, 1950 + len(values), name="year")
        pd.Series(values, years, name="discharge_cfs").to_csv(folder / name)
        return folder / name

    rivers = region("us_rivers")
    driest = max(rivers, key=lambda values: (values == 0).mean())
    return {
        "Port Pirie": ("example:port_pirie", {}),
        "Guadalupe": ("example:guadalupe", {}),
        "A river with dry years": (saved("dry.csv", driest), {}),
        "Twelve years of a river": (saved("short.csv", rivers[0][:12]), {}),
        "Shasta's low flows": ("example:shasta", {"minima": True}),
        "Bear Den's low flows": (DRY, {"minima": True, "kind": "flow", "return_period": 2}),
        "A buoy's peaks": ("example:buoy", {"threshold": "5/year"}),
    }


def analysis_seconds(data, settings):
    start = time.perf_counter()
    try:
        _ = evreport.Study(data, **settings).results
    except evreport.InputError:
        return None
    return time.perf_counter() - start


def report_seconds(data, settings):
    flags = [
        f"--{name.replace('_', '-')}" + ("" if value is True else f"={value}")
        for name, value in settings.items()
    ]
    with tempfile.TemporaryDirectory() as folder:
        return elapsed("-m", "evreport", "report", data, "-o", folder, *flags)


def row(name, data, given):
    analysis_seconds(data, given)  # to load what the first pair would otherwise pay for
    times = {}
    for method, distribution in itertools.product(get_args(MethodName), get_args(DistributionName)):
        if taken := analysis_seconds(
            data, given | {"method": method, "distribution": distribution}
        ):
            times[method, distribution] = taken
            print(f"{name}: {method}, {distribution}: {taken:.1f}", file=sys.stderr)
    slowest = dict(zip(("method", "distribution"), max(times, key=times.get), strict=True))
    rounds = [[report_seconds(data, x) for x in (given, given | slowest)] for _ in range(3)]
    usual, slow = np.median(rounds, axis=0)
    figures = (f"{x:.1f}" for x in (usual, slow, slow / usual))
    return name, len(times), ", ".join(slowest.values()), *figures


if __name__ == "__main__":
    header = ("Record", "Pairs", "Slowest pair", "Default report", "Its report", "Ratio")
    with tempfile.TemporaryDirectory() as scratch:
        cases = records(Path(scratch)).items()
        table("Seconds", header, (row(name, *case) for name, case in cases))
