import numpy as np
import pandas as pd
import pytest

from copula_core import InputError, read_table
from copula_core.tables import to_csv


def test_labels_and_flags_are_left_out_with_a_note():
    table = read_table(b"Date,Fire,Storm,Closed\n2020-01-01,1.5,20,0\n2020-02-01,,1e3,1\n2020-03-01,7,4,0\n")
    np.testing.assert_array_equal(table.data, [[1.5, 20], [np.nan, 1000], [7, 4]])
    assert list(table.data) == ["Fire", "Storm"]
    assert all(any(name in note for note in table.notes) for name in ("Date", "Closed"))


def test_text_in_a_number_cell_is_named():
    with pytest.raises(InputError, match=r"Row 3.*“B”.*“oops”"):
        read_table(b"A,B\n1,2\n3,oops\n5,6\n8,1\n")


def test_one_row_is_refused():
    with pytest.raises(InputError, match="1 row"):
        read_table(b"A,B\n1,2\n")


def test_an_unknown_column_lists_the_known_ones():
    with pytest.raises(InputError, match="A and B"):
        read_table(b"A,B\n1,2\n3,7\n9,4\n", columns=["C"])


def test_text_is_no_formula_in_a_download():
    assert to_csv(pd.DataFrame({"=A1": ["@x", "ok"], "b": [-1.5, 2]})) == "'=A1,b\n'@x,-1.5\nok,2.0\n"
