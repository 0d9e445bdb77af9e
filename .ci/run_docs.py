"""Run the manual's own commands and code, in the current folder, with the evreport on the PATH.

Name pages to run only those.
"""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd

ROOT = Path(__file__).resolve().parent.parent
METHODS = ("change", "trend", "other-models", "evidence", "pooling", "what-to-do")
TASKS = ("docs/tutorial.md", "docs/report.md", "docs/bulletin17c.md", "docs/sea-levels.md")
TASKS += ("docs/rainfall.md", "docs/low-flows.md", "docs/metocean.md", "docs/campaigns.md")
TASKS += ("docs/edits.md", "docs/design-basis.md")
PAGES = ("README.md", *TASKS, *(f"docs/methods/{name}.md" for name in METHODS))
BLOCK = re.compile(r"^```(\w+)(?: title=(\S+))?\n(.*?)^```", re.M | re.S)
BASH = shutil.which("bash")  # by its bare name, Windows would start WSL's and not the PATH's


def run_page(page):
    ran = 0
    for language, file, code in BLOCK.findall((ROOT / page).read_text(encoding="utf-8")):
        if file:
            Path(file).write_text(code, encoding="utf-8")
        elif language == "python":
            subprocess.run([sys.executable, "-c", code], check=True)
        elif language == "sh" and not code.startswith(("make ", "pip ")):  # .ci/run does those
            subprocess.run([BASH, "-euo", "pipefail", "-c", code], check=True)
        else:
            continue
        ran += 1
    if not ran:
        sys.exit(f"{page} has no block to run")


def download_from_noaa(folder):
    """Yearly files, laid out as CO-OPS gives them."""
    folder.mkdir()
    hours = pd.read_csv(ROOT / "evreport/examples/annapolis.csv.gz")
    hours = hours.set_axis(["Date Time", " Water Level"], axis=1)
    for year, rows in hours.groupby(hours["Date Time"].str[:4]):
        rows.assign(**{" Sigma": 0, " I": 0, " L": 0}).to_csv(folder / f"{year}.csv", index=False)


def measure_wind(rng):
    """Two years at a mast, and thirty at a station that shares its weather."""
    days = pd.date_range("1995", "2024-12-31", name="date")
    station = pd.Series(20 * rng.weibull(2, len(days)), days)
    station.round(1).rename("wind (kn)").to_csv("station.csv")
    mast = 0.6 * station["2023":] * rng.lognormal(0, 0.1, 731)
    mast.round(1).rename("wind (m/s)").to_csv("mast.csv")


if __name__ == "__main__":
    shutil.copy(ROOT / "evreport/examples/guadalupe.rdb", "peaks.rdb")  # the reader's download
    download_from_noaa(Path("noaa"))
    hours, rng = pd.date_range("2000", "2014-12-31 23:00", freq="h"), np.random.default_rng(1)
    depths = rng.gamma(0.6, 2, len(hours)) * (rng.random(len(hours)) < 0.1)
    pd.Series(depths.round(1), hours, name="rain_mm").to_csv("rain.csv")  # and the reader's gauge
    measure_wind(rng)
    # The example notebook of the last page opens the report that the README made.
    for page in sys.argv[1:] or (*PAGES, "docs/studies.md"):
        run_page(page)
