"""Coverage of the endpoint's interval beside Li and Peng's tables, and its speed with --speed."""

import sys

import numpy as np
from common import command, gev_sample, seconds, table

import evreport
from evreport.endpoint import bootstrap, hall
from evreport.endpoint.analysis import hall_bounds
from evreport.endpoint.gev_profile import gev_endpoint

SAMPLES = 2000
SIZES = (50, 100, 150, 200, 250, "δ = 1.7", "δ = 1.8")
# The paper's Tables 1 and 2, in thousandths, at levels 0.90 and 0.95.
PAPER = {
    (1000, 40): ((874, 956, 943, 913, 892, 919, 913), (879, 967, 972, 962, 954, 946, 946)),
    (1000, 8): ((872, 955, 942, 920, 892, 911, 925), (879, 968, 974, 969, 967, 921, 941)),
    (2000, 40): ((865, 945, 932, 896, 896, 897, 895), (868, 963, 964, 956, 947, 953, 945)),
    (2000, 8): ((864, 945, 933, 896, 896, 906, 895), (868, 963, 964, 957, 949, 930, 932)),
}


def outcomes(values, size, seed):
    """Whether the paper's interval covers 0 at each level, and whether it is open at 0.95."""
    k = size if isinstance(size, int) else hall.adaptive_k(values, float(size[-3:]))
    (endpoint,), _, (scale,) = hall.estimate(values[None, : k + 1], papers_scale=True)
    if scale == 0:
        return False, False, True
    pivots = bootstrap.pivots(values, k, 399, seed, papers_scale=True)
    limits = [bootstrap.outer_quantiles(pivots, level) for level in (0.9, 0.95)]
    return *(low <= endpoint / scale <= high for low, high in limits), np.isinf(limits[1][0])


def coverage_rows():
    for (n, power), published in PAPER.items():
        uniform = np.random.default_rng([n, power]).random((SAMPLES, n))
        samples = -np.sort((uniform ** (-power / 4) - 1) ** (-1 / power))
        shares = np.array(
            [np.mean([outcomes(x, size, i) for i, x in enumerate(samples)], 0) for size in SIZES]
        )
        for level, paper, ours in zip((0.9, 0.95), published, shares.T, strict=False):
            cells = (f"{p / 1000:.3f} / {o:.3f}" for p, o in zip(paper, ours, strict=True))
            yield f"{n}, {power}", f"{level:.2f}", *cells
        yield f"{n}, {power}", "infinite", *(f"{share:.2f}" for share in shares[:, 2])


def false_limits(n):
    samples = -np.sort(-gev_sample(0.1, (1000, n), np.random.default_rng(n)))
    closed = [
        (
            hall_bounds(x, hall.adaptive_k(x), 0.95, 399, i)[0].upper,
            gev_endpoint(x, 3.8415)[2],
            hall_bounds(x, hall.adaptive_k(x), 0.95, 399, i, unguarded=True)[0].upper,
        )
        for i, x in enumerate(samples)
    ]
    return n, *(f"{share:.1f}" for share in 100 * np.isfinite(closed).mean(axis=0))


def speed():
    burr = evreport.example("burr_sample")
    script = (
        "import numpy, evreport;"
        "evreport.estimate_endpoint(numpy.random.default_rng(1).beta(2, 4, 100_000))"
    )
    row = seconds(lambda: evreport.estimate_endpoint(burr)), *command("-c", script)
    header = ("n = 1,000, s", "n = 100,000, s", "n = 100,000, MB")
    table("The whole analysis", header, [[f"{x:.2f}" for x in row]])


if __name__ == "__main__":
    if "--speed" in sys.argv:
        speed()
    else:
        table("Coverage, paper / ours", ("n, τ₁", "Level", *map(str, SIZES)), coverage_rows())
        header = ("n", "Reported", "GEV profile", "Unguarded")
        table("Finite limits (%) at shape +0.1", header, map(false_limits, (50, 200, 1000)))
