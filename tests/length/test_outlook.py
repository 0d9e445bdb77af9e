import numpy as np
import pytest

from evreport.length.outlook import _MARK, _outlook, _spanning


def scores(lengths, turning_points):
    """Mean p-values that rise with log length, each passing the mark at its turning point."""
    return {j: np.sort(_MARK + 0.1 * np.log(j / turning_points)) for j in lengths}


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
    found = _outlook(lengths[0], scores(lengths, one_a_year_from_51), needed)
    assert (found.earliest, found.latest, found.chance) == expected
    assert found.even == (100 if lengths[-1] >= 100 else None)


@pytest.mark.parametrize("needed", [41, 70, 100, 400, None])
@pytest.mark.parametrize(("first", "last"), [(30, 60), (60, 160), (150, 450), (300, 900)])
def test_a_few_lengths_give_the_range_of_all_wherever_the_search_starts(needed, first, last):
    turning_points, every = np.linspace(first, last, 120) + 0.123, range(41, 501)
    few = _spanning(lambda j: scores([j], turning_points)[j], 41, needed, 500)
    quick, whole = (_outlook(41, x, needed) for x in (few, scores(every, turning_points)))
    assert (quick.earliest, quick.even, quick.latest) == (whole.earliest, whole.even, whole.latest)
    assert quick.chance == pytest.approx(whole.chance, abs=0.03) and len(few) <= 7
