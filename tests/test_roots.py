import math

import numpy as np
import pytest
from scipy.optimize import brentq

from evreport.core.roots import find_root

CURVES = [
    lambda x: x,
    lambda x: x**3 + 0.01 * x,
    lambda x: -math.expm1(3 * x),
    lambda x: math.atan(50 * x),
    lambda x: math.copysign(1, x),
    lambda x: x if x < 0.3 else math.inf,
    lambda x: max(x, -0.1),
    lambda x: 1e-200 * math.sinh(x),
]


@pytest.mark.parametrize("curve", CURVES)
def test_the_steps_are_those_of_scipy(curve):
    def steps(solve, root, *ends, **tolerance):
        tried = []
        return [solve(lambda x: tried.append(x) or curve(x - root), *ends, **tolerance), *tried]

    rng = np.random.default_rng(1)
    for _ in range(100):
        root, xtol = rng.normal(), 10 ** rng.uniform(-13, -3)
        ends = rng.permutation(root + rng.exponential(2, 2) * [-1, 1])
        ours, theirs = (steps(solve, root, *ends, xtol=xtol) for solve in (find_root, brentq))
        assert ours == pytest.approx(theirs, rel=1e-12, abs=1e-14)
        assert ours[0] == pytest.approx(root, abs=2 * xtol)


def test_a_root_at_an_end_is_found_and_none_is_invented():
    assert (find_root(math.sin, 0, 1), find_root(math.sin, -1, 0)) == (0, 0)
    with pytest.raises(ValueError, match="same sign"):
        find_root(math.exp, 0, 1)
    with pytest.raises(ValueError, match="no value"):
        find_root(lambda x: x if abs(x) == 1 else math.nan, -1, 1)
