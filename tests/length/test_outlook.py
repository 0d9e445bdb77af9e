import numpy as np
import pytest

from evreport.length.outlook import Outlook, _outlook


def scores(lengths, turning_points):
    """Mean p-values that rise with log length, each passing the mark at its turning point."""
    return np.sort(0.19 + 0.1 * np.log(np.divide.outer(lengths, turning_points)), axis=1)


@pytest.mark.parametrize(
    ("lengths", "needed", "expected"),
    [
        ([40, 100, 160], 100, Outlook(60, 140, 0.5)),
        ([40, 55, 160], 55, Outlook(55, 140, 0.05)),
        ([40, 145], 145, Outlook(60, 145, 0.95)),
        ([40, 100, 120], 100, Outlook(60, None, 0.5)),
        ([40, 55], 55, Outlook(55, None, 0.05)),
        ([40, 55], None, Outlook(None, None, 0.05)),
    ],
)
def test_the_range_has_eight_futures_in_ten_and_the_needed_length(lengths, needed, expected):
    one_a_year_from_51 = np.arange(50.5, 150)
    assert _outlook(lengths, scores(lengths, one_a_year_from_51), needed) == expected
