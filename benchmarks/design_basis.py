"""A design basis of real rivers as HTML and PDF, from the command: time and memory by its size."""

import sys
import tempfile
from pathlib import Path

import tomli_w
from common import command, elapsed, table, write_sites


def rows(folder, counts):
    files = sorted(write_sites(folder / "sites", slice(1, 12 * max(counts), 12)).glob("*.csv"))
    elapsed("-m", "evreport", "report", files[0], "-o", folder / "warm")
    alone = [elapsed("-m", "evreport", "report", x, "-o", folder / x.stem) for x in files[:5]]
    yield "One report, mean of five", f"{(one := sum(alone) / 5):.1f}", 1, ""
    for count in counts:
        records = [{"name": x.stem, "data": str(x)} for x in files[:count]]
        study = folder / f"{count}.toml"
        study.write_text(tomli_w.dumps({"format_version": 1, "records": records}))
        time, memory = command("-m", "evreport", "report", study, "-o", folder / str(count))
        yield count, f"{time:.1f}", f"{time / one:.1f}", f"{memory:.0f}"


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        found = rows(Path(scratch), [*map(int, sys.argv[1:])] or [5, 15, 50])
        table("A design basis", ("Records", "Seconds", "Times one report", "Peak MB"), found)
