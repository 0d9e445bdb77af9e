import math

import pytest

from evreport.report import numbers


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (326.696, 23.4, "327"),
        (4.6884, 0.159, "4.69"),
        (400548.4, 66688, "400,000"),
        (-0.004, 0.5, "0.0"),
        (-12.34, 1.0, "−12.3"),
        (3.267e-10, 2.3e-11, "3.27e−10"),
        (math.inf, 1.0, "none found"),
    ],
)
def test_rounding_follows_the_error(value, error, text):
    assert numbers.rounded(value, error) == text


def test_other_forms():
    assert [numbers.significant(x) for x in (9.96, 0.1588, 104.7)] == ["10", "0.16", "105"]
    assert numbers.aligned([4.0, 3.85]) == ["4.00", "3.85"]
    assert numbers.spans([1920, 1912, 1913, 1914]) == "1912–1914, 1920"
    assert [numbers.percent(x) for x in (0, 0.43, 1)] == ["under 1%", "43%", "over 99%"]
    assert [numbers.annual_chance(x) for x in (2, 75, 1e7)] == ["50%", "1.33%", "0.00001%"]
