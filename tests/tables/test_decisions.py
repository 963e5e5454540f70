"""What is decided while reading is said, and can be overridden."""

import io
import zipfile

import numpy as np
import pytest

from copula_core import InputError, read_table
from copula_core.limits import MAX_FILE_BYTES, MAX_ROWS
from copula_core.tables import READ_OPTIONS
from copula_workbench.cli import main
from tests.tables import writers

NAN = np.nan
BODY = "10.5,7\n3.25,90\n41,2.5\n8,16\n"
VALUES = [[10.5, 7], [3.25, 90], [41, 2.5], [8, 16]]


def read(text, **options):
    return read_table(text.encode(), **options)


def noted(table, words):
    return any(words in note for note in table.notes)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("Losses, by line\nA,B\n" + BODY, "row 1 (“Losses | by line”)"),
        ("Year,2020\n\nA,B\n" + BODY, "row 1 (“Year | 2020”)"),
        ("A,B\nEUR,in 1000\n" + BODY, "units"),
        ("A,B\n" + BODY + "Source: ACME, 2020\n", "row 6"),
        ("A,B\n" + BODY + "62.75,115.5\n", "totals: row 6"),
        ("A,B\n# checked\n" + BODY, "row 2"),
        ("K,A,B\n-,-,-\n" + "".join(f"x,{line}\n" for line in BODY.split()), "units"),
        ("A,A\n" + BODY, "“A (2)”"),
        (BODY, "no header"),
        ("Our losses\n" + BODY, "row 1"),
        ("2019,2020\n" + BODY, "although it holds numbers"),
        ('"A" "B"\n"1" 10.5 7\n"2" 3.25 90\n"3" 41 2.5\n"4" 8 16\n', "row names"),
        ("Fire loss   Storm loss\n" + BODY.replace(",", "    "), "spaces"),
        ("A;B\n1050%;700%\n325 %;9000%\n4100%;250,0%\n800%;1600%\n", "fractions"),
        (
            "K,A,B\nx,10.5,7\ny,3.25,90\nSubtotal,13.75,97\nx,41,2.5\ny,8,16\nSubtotal,49,18.5\nTotal,62.75,115.5",
            "row 4",
        ),
        ("K,A,B\nTotal,62.75,115.5\nx,10.5,7\ny,3.25,90\nx,41,2.5\ny,8,16\n", "totals: row 2"),
        ("K,A,B\nTotal loss,10.5,7\nPartial,3.25,90\nPartial,41,2.5\nTotal loss,8,16\n", "Kept as data"),
        ("Year,A,B\n2001,10.5,7\n2002,3.25,90\n2003,41,2.5\n2004,8,16\nMean,15.7,28.9\n", "row 6"),
    ],
)
def test_surroundings_are_named(text, words):
    table = read(text)
    np.testing.assert_array_equal(table.data, VALUES)
    assert noted(table, words)


@pytest.mark.parametrize(
    ("text", "option", "likelier", "value", "other"),
    [
        ("A\tB\n1.234\t2.500\n7.100\t3.001\n", "decimal", [1.234, 7.1], "comma", [1234, 7100]),
        ("A;B\n1.234;870\n7.100;3.001\n", "decimal", [1234, 7100], "point", [1.234, 7.1]),
        ('A,B\n"1,234",5\n"7,100",3\n', "decimal", [1234, 7100], "comma", [1.234, 7.1]),
        ("A,B\n4,5\n-,3\n9,8\n", "dash", [4, NAN, 9], "zero", [4, 0, 9]),
        ("4,5\n7,25\n9,8\n", "delimiter", [4, 7, 9], "none", [4.5, 7.25, 9.8]),
        ("A,B\n" + BODY + "62.75,115.5\n", "totals", [10.5, 3.25, 41, 8], "keep", [10.5, 3.25, 41, 8, 62.75]),
        ("2019,2020\n4,5.5\n9,3.5\n", "header_row", [4, 9], "none", [2019, 4, 9]),
    ],
)
def test_a_doubt_is_settled_by_its_option(text, option, likelier, value, other):
    table, settled = read(text), read(text, **{option: value})
    np.testing.assert_array_equal(table.data.iloc[:, 0], likelier)
    assert table.doubts[option] in table.notes
    np.testing.assert_array_equal(settled.data.iloc[:, 0], other)
    assert settled.doubts == {}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("A,B\noops,2\n" + BODY, "Row 2, column “A”: “oops”"),
        ("A,B\n" + BODY + "oops,2\n", "Row 6, column “A”: “oops”"),
        ("A,B\n" + BODY + "oops,bad\n", "Row 6, column “A”"),
        ("A,B\n" + BODY + "#DIV/0!,2\n", "Row 6.*#DIV/0!"),
        ("A,B\n" + BODY + "01.02.2020,2\n", "01.02.2020"),
        ("A,B\n" + BODY + "1e999,2\n", "1e999"),
        ("A,B\n1,nil\n7,nil\n3,nil\n9,4\n", "Row 2, column “B”"),
        ("A;B\n1,5;2\n2.5;3\n7,25;9\n", "Row 3.*another decimal mark"),
        ("A;B\n5%;2\n2;3\n7%;9\n", "Row 3.*another unit"),
        ("A;B\n5 €;2\n$2;3\n7 €;9\n", "Row 3.*another currency"),
        ("A,B\n" + BODY + "1,234.5,6\n", "Row 6.*3 cells"),
        ("A B C\n1 2 9\n4 5\n7 8 2\n6 1 1\n", "Row 3.*2 cells"),
        ('A,B\n1,"2\n' + BODY, "quotes"),
        ('A,B,C\n1,2,"x\n5,6,y\n7,3,z"\n4,4,x\n9,1,x\n', "Row 2.*quotes"),
        ("", "empty"),
        ("A,B\n", "0 rows"),
        ("\x00\x01\x02" * 50, "neither text"),
        ("PK\x03\x04 broken", "damaged"),
    ],
)
def test_bad_input_is_named(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_a_bad_cell_can_be_passed():
    text = "A,B\n" + BODY + "5,oops\n"
    np.testing.assert_array_equal(read(text, missing="x; oops").data, [*VALUES, [5, NAN]])
    np.testing.assert_array_equal(read(text, last_row="5").data, VALUES)
    assert list(read(text, columns=["A"]).data) == ["A"]


def test_a_code_for_gaps_is_pointed_out():
    text = "A,B\n" + BODY + "-99,4\n-99.0,5\n"
    assert noted(read(text), "-99 2 times")
    assert read(text, missing="-99").data["A"].isna().sum() == 2


def test_a_short_row_is_named():
    table = read("A,B\n5\n" + BODY)
    np.testing.assert_array_equal(table.data, [[5, NAN], *VALUES])
    assert noted(table, "row 2")


def test_twins_and_constants_stay_and_a_rounded_sum_goes():
    a, b = np.random.default_rng(1).lognormal(3, 1, (2, 30))
    rows = np.column_stack([a, a, 0 * a, b, 0 * a + 5, 2 * a + b + 5, 0 * a + 500]).round(1).tolist()
    table = read_table(writers.text([["A", "Twin", "Zero", "B", "Five", "All", "limit"], *rows]))
    assert list(table.data) == ["A", "Twin", "Zero", "B", "Five"]
    assert {"All", "limit"} < set(table.numbers)
    assert noted(table, "“Five” is constant")


def test_an_error_cell_is_not_a_gap():
    content = writers.xlsx({"S": [["A", "B"], *VALUES, [("=1/0", "#DIV/0!"), 4], [3, ("=NA()", "#N/A")]]})
    with pytest.raises(InputError, match="Row 6, column “A”: “#DIV/0!”"):
        read_table(content)
    np.testing.assert_array_equal(read_table(content, missing="#DIV/0!").data, [*VALUES, [NAN, 4], [3, NAN]])


def test_a_sheet_is_chosen_and_its_own_numbers_are_never_ambiguous():
    content = writers.xlsx({"One": [["A", "B"], *VALUES], "Two": [["C"], [1.234], ["2,5"], [7.125]]})
    assert "“Two”" in read_table(content).doubts["sheet"]
    table = read_table(content, sheet="Two")
    assert (table.data["C"].tolist(), table.doubts) == ([1.234, 2.5, 7.125], {})
    assert noted(table, "stored as text")


def test_limits(tmp_path):
    with (tmp_path / "large").open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(60 * 2**20))
    for source, message in [
        (tmp_path / "large", "larger than 100 MB"),
        (packed.getvalue(), "unpacks to 60 MB"),
        (writers.xlsx({"S": [[1], *[[]] * 200_000, [""] * 500 + [2]]}), "spans more than"),
        (writers.ods({"S": [[1.0, 2.0]]}, repeat=10**9), "1,000,000 rows"),
        (b"A\n" + b"7\n" * (MAX_ROWS + 2000), "1,000,000 rows"),
        (writers.text(np.random.default_rng(1).random((4, 501)).tolist()), "501 risks"),
    ]:
        with pytest.raises(InputError, match=message):
            read_table(source)


@pytest.mark.parametrize("options", [{"decimal": "dot"}, {"header_row": "0"}, {"encoding": "x"}, {"tab": 1}])
def test_a_bad_option_is_refused(options):
    with pytest.raises(InputError, match=f"(?i){next(iter(options))[:6]}"):
        read("A,B\n" + BODY, **options)


def test_empty_options_mean_detect():
    np.testing.assert_array_equal(
        read("A,B\n" + BODY, **{option.name: "" for option in READ_OPTIONS}).data, VALUES
    )


def test_options_are_flags(tmp_path, capsys):
    (tmp_path / "f").write_text("x\ty\nA\tB\n1.234\t5\n2.500\t?!\n9\t9\n")
    flags = ["--decimal", "comma", "--header-row", "2", "--last-row", "4", "--missing", "?!"]
    assert main(["read", str(tmp_path / "f"), *flags]) == 0
    assert capsys.readouterr().out == "A,B\n1234.0,5.0\n2500.0,\n"
