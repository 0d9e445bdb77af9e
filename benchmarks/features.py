"""Each feature's whole report on a small and a large input: by command, Python and papermill.

Each time is that of one new process, and includes loading the libraries.
"""

import json
import sys
import tempfile
from pathlib import Path

import tomli_w
from common import PUBLIC, elapsed, table

from evreport.core.bundled import bundled

DATA = PUBLIC.parent
GUSTS = {"station": "273", "column": "gust_ms", "by": "month,direction_deg"}
FEATURES = [
    ("Annual values", "30 years", "example:lisbon", {}),
    ("", "116 years", DATA / "agency/03335500_wabash.rdb", {}),
    ("Neighbours", "14 gauges", "example:mill_creek", {"neighbours": "example:ohio"}),
    ("Trend and endpoint", "80 years", "example:oxford", {"analyses": "length,trend,endpoint"}),
    ("Bulletin 17C", "116 years", DATA / "agency/03335500_wabash.rdb", {"method": "ema"}),
    ("Peaks", "100 daily years", PUBLIC / "fort_collins_daily.csv", {"threshold": "3/year"}),
    ("Associated values", "10 hourly years", DATA / "metocean/buoy_c.csv.gz",
     {"column": "hs_m", "associated": "tz_s"}),
    ("Months and directions", "34 daily years", DATA / "metocean/dutch_daily_gusts.csv.gz", GUSTS),
    ("Tide and surge", "12 hourly years", "example:annapolis", {"analyses": "length,tide"}),
    ("", "Fernandina", DATA / "sea/fernandina.csv.gz", {"analyses": "length,tide"}),
]  # fmt: skip


def row(feature, size, data, settings):
    with tempfile.TemporaryDirectory() as scratch:
        folder, data = Path(scratch), str(data)
        study = {"format_version": 1, "data": data, "settings": settings}
        (file := folder / "study.toml").write_text(tomli_w.dumps(study))
        parameters = {"data": data, "output": str(folder / "b"), "report_options": settings}
        notebook = bundled("notebooks") / "record_length.ipynb", folder / "run.ipynb"
        runs = [
            ("-m", "evreport", "report", file),
            ("-c", f"import evreport; evreport.Study({str(file)!r}).write({str(folder / 'a')!r})"),
            ("-m", "papermill", *notebook, "-y", json.dumps(parameters)),
        ]
        path = {"PATH": str(Path(sys.executable).parent)}  # so that papermill finds this Python
        return feature, size, *(f"{elapsed(*each, env=path):.1f}" for each in runs)


if __name__ == "__main__":
    row(*FEATURES[0])  # to fill the caches
    header = ("Feature", "Input", "Command", "Python", "papermill")
    table("Seconds", header, (row(*each) for each in FEATURES))
