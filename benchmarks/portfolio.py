"""Time and memory of `evreport batch --summary-only` on real rivers: every 20th, and all."""

import tempfile
from pathlib import Path

from common import command, table, write_sites


def run(step):
    with tempfile.TemporaryDirectory() as scratch:
        rivers = write_sites(Path(scratch) / "rivers", slice(None, None, step))
        batch = ("batch", rivers, "-o", Path(scratch) / "out", "--summary-only")
        seconds, megabytes = command("-m", "evreport", *batch)
        sites = len([*rivers.iterdir()])
    return sites, f"{seconds:.0f}", f"{seconds / sites:.2f}", f"{megabytes:.0f}"


if __name__ == "__main__":
    table("Summary only", ("Sites", "Seconds", "A site", "Peak MB"), map(run, (20, 1)))
