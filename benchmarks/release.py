"""This release beside another, in turns. Install both from wheels, so that both have bytecode.

Run it with `times`, `three` or `answers` and then PYTHON, where PYTHON is the other's interpreter.
"""

import json
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from common import PUBLIC, elapsed, in_processes, region, table, write_sites

import evreport

FIRST_RUN = (
    "import evreport as e; r = e.example(); e.assess_length(r, single_run=True); e.gain_curve(r)"
)
THREE = """
import json, sys, timeit, evreport as e
record = e.Record(json.load(sys.stdin), unit="cfs")
def today():
    design = e.estimate(record)
    e.assess_length(design), e.gain_curve(design)
times = timeit.repeat(today, number=1, repeat=4)
print(sorted(times[1:])[1])
"""
AGAIN = """
import sys, tempfile, timeit, evreport
data, folder, way = sys.argv[1:]
study = evreport.Study(data) if way == "study" and hasattr(evreport, "Study") else None
seeds = iter([1, 2, 3, 4] if way == "new" else [1] * 4)
write = study.write if study else lambda out: evreport.make_report(data, out, seed=next(seeds))
report = lambda: write(tempfile.mkdtemp(dir=folder))
print(sorted(timeit.repeat(report, number=1, repeat=4)[1:])[1])
"""
CAPTURED = {"capture_output": True, "text": True, "check": True}
FORECASTS = ("minimum", "needed", "earliest", "latest")
SEEDS = range(11, 15)


def times(other):
    def row(name, timer, rounds):
        pairs = np.array([[timer(x) for x in (other, sys.executable)] for _ in range(rounds)])
        ratios = np.quantile(pairs[:, 1] / pairs[:, 0], [0.5, 0, 1])
        medians = (f"{x:.1f}" for x in np.median(pairs, axis=0))
        return name, *medians, "{:.2f} ({:.2f}–{:.2f})".format(*ratios)

    def run(*arguments):
        def timer(python):
            with tempfile.TemporaryDirectory() as folder:
                return elapsed("-m", "evreport", *arguments, "-o", folder, python=python)

        return timer

    def again(python, way="file"):
        with tempfile.TemporaryDirectory() as folder:
            command = [python, "-P", "-c", AGAIN, guadalupe, folder, way]
            return float(subprocess.run(command, **CAPTURED).stdout)

    def compiling(python):
        with tempfile.TemporaryDirectory() as folder:
            env = {"NUMBA_CACHE_DIR": folder}
            cold, warm = (elapsed("-c", FIRST_RUN, env=env, python=python) for _ in "12")
        return cold - warm

    for python in other, sys.executable:
        run("demo")(python)  # to fill the caches
    guadalupe = Path(__file__).parent.parent / "evreport/examples/guadalupe.rdb"
    with tempfile.TemporaryDirectory() as scratch:
        rivers = write_sites(Path(scratch) / "rivers", slice(3, None, 20))
        more = write_sites(Path(scratch) / "more", slice(4, None, 5))
        cases = [
            ("Harricana, HTML and PDF", run("report", PUBLIC / "harricana.csv"), 7),
            ("Guadalupe, HTML and PDF", run("report", guadalupe), 7),
            ("The same from its file again, in a live process", again, 5),
            ("The same study written again", partial(again, way="study"), 3),
            ("One with new numbers, in a live process", partial(again, way="new"), 3),
            ("30 rivers, summary only", run("batch", rivers, "--summary-only"), 3),
            ("120 others", run("batch", more, "--summary-only"), 1),
            ("Compiling, on the first run", compiling, 1),
        ]
        table("Seconds", ("", "The other", "This", "Ratio"), (row(*case) for case in cases))


def three(other):
    """The design level with the verdict, the years needed and the gain curve, once compiled."""
    rivers = [x[:70].tolist() for x in region("us_rivers") if len(x) >= 70][::15]

    def seconds(python, values):
        done = subprocess.run([python, "-P", "-c", THREE], input=json.dumps(values), **CAPTURED)
        return json.loads(done.stdout)

    pairs = np.array([[seconds(x, values) for x in (other, sys.executable)] for values in rivers])
    ratios = np.quantile(pairs[:, 1] / pairs[:, 0], [0.5, 0, 1])
    row = (
        len(rivers),
        *(f"{x:.2f}" for x in pairs.mean(axis=0)),
        "{:.2f} ({:.2f}–{:.2f})".format(*ratios),
    )
    table("Seconds for 70 years", ("Rivers", "The other", "This", "Ratio"), [row])


def answer(case):
    values, seed = case
    try:
        length = evreport.assess_length(values, rng=seed)
    except evreport.InputError:
        return {"verdict": None}
    found = vars(length) | (vars(length.outlook) if length.outlook else {})
    return {name: found.get(name) for name in ("verdict", *FORECASTS)}


def own_answers():
    sites = region("us_rivers")[2::25]
    print(json.dumps(in_processes(answer, [(x, seed) for x in sites for seed in SEEDS])))


def answers(other):
    import pandas as pd

    old, new = (
        pd.DataFrame(json.loads(subprocess.check_output([python, __file__, "own"])))
        for python in (other, sys.executable)
    )
    print(f"The verdict is the same in {(old.verdict == new.verdict).sum()} of {len(old)}.")

    def row(name):
        logs = [np.log(x[name].astype(float)).groupby(x.index // len(SEEDS)) for x in (old, new)]
        moved = logs[1].mean() - logs[0].mean()
        figures = (*(x.var().mean() ** 0.5 for x in logs), moved.mean(), moved.abs().max())
        return name, *(f"{100 * x:.1f}" for x in figures)

    header = ("", "The other's scatter", "This one's", "Mean change", "Largest")
    table("Percent of the length", header, map(row, FORECASTS))


if __name__ == "__main__":
    {"times": times, "three": three, "answers": answers, "own": own_answers}[sys.argv[1]](
        *sys.argv[2:]
    )
