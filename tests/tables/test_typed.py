import pytest

from copula_core import InputError
from copula_core.tables.typed import (
    parse_typed_count,
    parse_typed_levels,
    parse_typed_matrix,
    parse_typed_number,
)


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("0,5", 0.5),
        ("0,500", 0.5),
        (" −2.5 ", -2.5),
        ("1.500", 1.5),
        ("1e-3", 0.001),
        ("1,234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("1,234,567", 1234567),
        ("1'234", 1234),
        ("12 000,25", 12000.25),
    ],
)
def test_numbers_are_understood(text, number):
    assert parse_typed_number(text) == number


@pytest.mark.parametrize("text", ["", None, "abc", "1,500", "1,2,3", "nan", "inf", "1 2", "1.234.5"])
def test_what_is_not_one_number_is_refused_by_field(text):
    with pytest.raises(InputError, match="sigma"):
        parse_typed_number(text, "sigma")


@pytest.mark.parametrize("text", ["100,000", "100.000", "1e5", "100 000"])
def test_counts_take_any_grouping(text):
    assert parse_typed_count(text, "Scenarios") == 100_000


@pytest.mark.parametrize("text", ["95; 99,5", "95%, 99.5%", "0.995 0.95", "95,99.5"])
def test_levels(text):
    assert parse_typed_levels(text) == [0.95, 0.995]


@pytest.mark.parametrize(
    "text", ["1 0,5\n0,5 1", "1,0.5\n0.5,1", "[1, 0.5],\n[0.5, 1]", "1\t0,5\r\n0,5\t1\r\n"]
)
def test_matrices(text):
    assert parse_typed_matrix(text) == [[1, 0.5], [0.5, 1]]


def test_a_ragged_matrix_names_its_row():
    with pytest.raises(InputError, match="row 2 has 1 numbers"):
        parse_typed_matrix("1 0\n1")
