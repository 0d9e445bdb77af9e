"""What the benchmarks share: the records, simulated samples, and Markdown tables."""

import os
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import evreport

PUBLIC = Path(__file__).resolve().parents[2] / "shared/data/public/records"


def record(name):
    """A bundled record, or one of the public ones that the project may not ship."""
    path = PUBLIC / f"{name}.csv"
    return evreport.read_record(path, column=2) if path.exists() else evreport.example(name)


def gev_sample(shape, size, rng, loc=100, scale=13):
    from scipy import stats

    return stats.genextreme.rvs(-shape, loc, scale, size, random_state=rng)


def table(title, header, rows):
    print(f"\n{title}\n\n| {' | '.join(header)} |\n{'|---' * len(header)}|")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


def seconds(work, repeats=3):
    """The median time of several calls."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return sorted(times)[repeats // 2]


def elapsed(*arguments, env=None, python=sys.executable):
    """Seconds alone. Watching the memory as well, as `command` does, takes time from the cores."""
    start, env = time.perf_counter(), os.environ | (env or {})
    subprocess.run([python, *map(str, arguments)], env=env, capture_output=True, check=True)
    return time.perf_counter() - start


def command(*arguments):
    """Seconds, and peak megabytes summed over the process and its children."""
    import psutil

    start, peak = time.perf_counter(), 0
    process = psutil.Popen(
        [sys.executable, *map(str, arguments)], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL
    )
    while process.poll() is None:
        try:
            family = [process, *process.children(recursive=True)]
            # A forked child shares its parent's pages, which must count only once.
            sizes = (x.memory_full_info().uss for x in family[1:])
            peak = max(peak, process.memory_info().rss + sum(sizes))
        except psutil.Error:
            pass  # a child ended while it was being measured
        time.sleep(0.05)
    if process.returncode:
        raise RuntimeError(f"{arguments} ended with status {process.returncode}")
    return time.perf_counter() - start, peak / 1e6


def by_year(name, column="value"):
    """A table of years by sites, with NaN for gaps."""
    import pandas as pd

    (path,) = PUBLIC.parent.glob(f"*/{name}.csv*")
    rows = pd.read_csv(path, dtype={"site": str})
    return rows.pivot_table(column, "year", "site").astype(float)


def half_of(sites, half):
    """Alternate ones are for "tuning" and "held-out"."""
    return sites[
        {None: slice(None), "tuning": slice(0, None, 2), "held-out": slice(1, None, 2)}[half]
    ]


def region(name, half=None, column="value"):
    """Each site's values in order of year."""
    return half_of(
        [values.dropna().to_numpy() for _, values in by_year(name, column).items()], half
    )


def write_sites(folder, chosen, name="us_rivers.csv.gz", heading="discharge_cfs"):
    """One file for each of this slice of a region's sites."""
    import pandas as pd

    rows = pd.read_csv(PUBLIC.parent / "regions" / name, dtype={"site": str})
    folder.mkdir(exist_ok=True)
    for site, group in [*rows.rename(columns={"value": heading}).groupby("site")][chosen]:
        group[["year", heading]].to_csv(folder / f"{site}.csv", index=False)
    return folder


def in_processes(work, cases):
    os.environ["NUMBA_NUM_THREADS"] = "1"
    with ProcessPoolExecutor() as processes:
        return list(processes.map(work, cases, chunksize=4))
