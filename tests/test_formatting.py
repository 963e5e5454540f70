import math

import pytest

from copula_core.formatting import format_estimate, format_number, listing


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (1234567.8, "1,235,000"),
        (-0.012345678, "−0.01235"),
        (0, "0"),
        (math.inf, "∞"),
        (math.nan, "–"),
        (3e20, "3.000e+20"),
    ],
)
def test_numbers(value, text):
    assert format_number(value) == text


def test_an_estimate_has_no_more_digits_than_its_error_supports():
    assert format_estimate(512_345.6, 507_100.2, 517_900.9) == ("512,300", "507,100 to 517,900")


def test_long_lists_are_cut():
    assert listing(["A"]) == "A"
    assert listing(list("ABCDEFGH"), most=3) == "A, B and 6 more"
