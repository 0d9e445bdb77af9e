"""Whether stopping the resample fits early moves any answer of the length test."""

import numpy as np
from common import record, table

import evreport
from evreport.models.kernel import batches


def row(name):
    runs = []
    for tolerance in (batches.RESAMPLE_TOLERANCE, 1e-10):
        usual, batches.RESAMPLE_TOLERANCE = batches.RESAMPLE_TOLERANCE, tolerance
        runs.append(evreport.assess_length(record(name)))
        batches.RESAMPLE_TOLERANCE = usual
    quick, exact = runs
    _, ours, theirs = np.intersect1d(quick.lengths, exact.lengths, return_indices=True)
    change = np.abs(quick.mean_p[ours] - exact.mean_p[theirs]).max()
    pairs = (f"{getattr(quick, key)} / {getattr(exact, key)}" for key in ("minimum", "needed"))
    return name, *pairs, f"{quick.failed_share:.4f} / {exact.failed_share:.4f}", f"{change:.4f}"


if __name__ == "__main__":
    header = ("Record", "Minimum", "Needed", "Failed fits", "Largest change in p̄")
    names = ("venice", "harricana", "oxford", "potomac", "lisbon", "saskatchewan")
    table("As shipped / fitted to rounding error", header, map(row, names))
