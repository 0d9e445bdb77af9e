"""Time every method with every distribution, on real records, beside the default analysis."""

import itertools
import sys
import time
from typing import get_args

from common import PUBLIC, region, table

import evreport
from evreport.models.distributions import DistributionName
from evreport.models.estimators import MethodName
from evreport.runs.analyses import analyse
from evreport.runs.study import Study

DRY = PUBLIC.parent / "low-flows/06332515_bear_den_creek.csv.gz"


def records():
    import pandas as pd

    driest = max(region("us_rivers"), key=lambda values: (values == 0).mean())
    return {
        "Port Pirie": ("example:port_pirie", {}),
        "Guadalupe": ("example:guadalupe", {}),
        "A river with dry years": (
            pd.Series(driest, range(1950, 1950 + len(driest))),
            {"kind": "flow"},
        ),
        "Shasta's low flows": ("example:shasta", {"minima": True}),
        "Bear Den's low flows": (DRY, {"minima": True, "kind": "flow", "return_period": 2}),
        "A buoy's peaks": ("example:buoy", {"threshold": "5/year"}),
    }


def seconds(data, **settings):
    start = time.perf_counter()
    try:
        analyse(Study(data, settings))
    except evreport.InputError:
        return None
    return time.perf_counter() - start


if __name__ == "__main__":
    rows = []
    for name, (data, given) in records().items():
        usual, times = min(seconds(data, **given) for _ in range(2)), {}
        for pair in itertools.product(get_args(MethodName), get_args(DistributionName)):
            if taken := seconds(data, method=pair[0], distribution=pair[1], **given):
                times[", ".join(pair)] = taken
                print(f"{name}: {', '.join(pair)}: {taken:.1f}", file=sys.stderr)
        slowest = max(times, key=times.get)
        rows.append([name, len(times), f"{usual:.1f}", slowest, f"{times[slowest]:.1f}"])
    table("Seconds of analysis", ["Record", "Pairs", "Default", "Slowest pair", "Its time"], rows)
