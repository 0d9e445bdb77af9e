"""Time and memory of `evreport batch --summary-only`, by number of sites and of workers."""

import tempfile
from pathlib import Path

import numpy as np
from common import command, gev_sample, table


def run(sites, workers, *options):
    with tempfile.TemporaryDirectory() as scratch:
        records = Path(scratch) / "records"
        records.mkdir()
        for site in range(sites):
            # The same twenty records over and over, so that every size has the same mix.
            values = gev_sample(-0.1, 40 + 2 * (site % 20), np.random.default_rng(site % 20))
            rows = (f"{1940 + year},{value:.1f}" for year, value in enumerate(values))
            (records / f"site{site}.csv").write_text("\n".join(["year,level_cm", *rows]))
        batch = ("-m", "evreport", "batch", records, "-o", Path(scratch) / "out")
        seconds, megabytes = command(*batch, "--workers", workers, *options)
    return sites, workers, f"{seconds:.0f}", f"{seconds / sites:.2f}", f"{megabytes:.0f}"


if __name__ == "__main__":
    rows = (run(*case, "--summary-only") for case in ((20, 1), (20, 2), (200, 2)))
    table("Summary only", ("Sites", "Workers", "Seconds", "A site", "Peak MB"), rows)
