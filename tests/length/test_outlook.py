import numpy as np
import pytest

from evreport.length.outlook import _outlook


def scores(lengths, turning_points):
    """Mean p-values that rise with log length, each passing the mark at its turning point."""
    return np.sort(0.19 + 0.1 * np.log(np.divide.outer(lengths, turning_points)), axis=1)


@pytest.mark.parametrize(
    ("lengths", "needed", "expected"),
    [
        ([40, 100, 160], 100, (60, 140, 0.5)),
        ([40, 55, 160], 55, (55, 140, 0.05)),
        ([40, 145], 145, (60, 145, 0.95)),
        ([40, 100, 120], 100, (60, None, 0.5)),
        ([40, 55], 55, (55, None, 0.05)),
        ([40, 55], None, (None, None, 0.05)),
    ],
)
def test_the_range_has_eight_futures_in_ten_and_the_needed_length(lengths, needed, expected):
    one_a_year_from_51 = np.arange(50.5, 150)
    found = _outlook(lengths, scores(lengths, one_a_year_from_51), needed)
    assert (found.earliest, found.latest, found.chance) == expected
    assert found.even == (100 if lengths[-1] >= 100 else None)
