"""Make whole reports on real gauges of five kinds, and check page one of each."""

import sys
import tempfile
import traceback
from pathlib import Path

from common import in_processes, write_sites

import evreport
from evreport.report.wording import compose

sys.path.append(str(Path(__file__).parent.parent / "tests"))
from page_one import check_page_one
from support import pdf_pages

SOURCES = [
    ("us_rivers.csv.gz", "discharge_cfs", slice(7, None, 15)),
    ("rain_connecticut.csv", "rainfall_in", slice(None)),
    ("tide_gauges.csv", "water_level_m", slice(None)),
    ("dutch_gusts.csv", "gust (m/s)", slice(None, None, 3)),
    ("us_tmax.csv.gz", "tmax (°F)", slice(5, None, 30)),
]


def check(path):
    """What is wrong with page one, if anything, and how many cautions it has."""
    results = evreport.make_report(path, path.with_suffix(""), formats="pdf")
    cautions = len([*compose(results).parts("summary")[0].find("caveat")])
    cautions += bool(results.design.withheld)
    try:
        check_page_one(results)
        first, second, *_ = pdf_pages(path.with_suffix("") / "report.pdf")
        assert "Figure 1." in first and second.startswith("Contents")
    except AssertionError:
        return f"{path.stem}: {traceback.format_exc()}", cautions
    return None, cautions


if __name__ == "__main__":
    folder = Path(sys.argv[1] if sys.argv[1:] else tempfile.mkdtemp())
    for name, heading, chosen in SOURCES:
        write_sites(folder, chosen, name, heading)
    found, cautions = zip(*in_processes(check, sorted(folder.glob("*.csv"))), strict=True)
    print(*filter(None, found), sep="\n")
    print(f"{found.count(None)} of {len(found)} hold, with {sum(cautions)} cautions.")
    print(f"The reports are in {folder}.")
