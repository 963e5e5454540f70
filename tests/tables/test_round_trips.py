"""Random tables, written in every form, are read back equal."""

import datetime

import numpy as np
import pandas as pd
import pytest

from copula_core import read_table
from copula_core.tables import cells
from tests.tables import writers

NAMES = ["Gebäude", "Storm loss", "Vol à l’étalage", "ALV.DE", "=Hail", "Area 2"]


def pick(rng, options):
    return options[rng.integers(len(options))]


def random_losses(rng):
    rows, columns = rng.integers(10, 40), rng.integers(2, 6)
    values = rng.lognormal(7, 3, (rows, columns)).round(2) * rng.choice(
        [1, -1, 0], (rows, columns), p=[0.8, 0.1, 0.1]
    )
    values[rng.integers(1, rows - 1), rng.integers(columns)] = np.nan
    return pd.DataFrame(values, columns=rng.permutation(NAMES)[:columns].tolist())


def decorated(rng, frame, spell, spell_date):
    """The rows of a report around the frame, and the names under which its columns are read."""
    labels = {
        "Datum": lambda row: spell_date(datetime.date(2020, 2, 1) + datetime.timedelta(row)),
        "Jahr": lambda row: 1990 + row,
        "Nr.": lambda row: row + 1,
        "Claim ID": lambda row: 70_000 + row * 7919 % 1000,
        "Region": lambda row: ["North", "South"][row % 2],
    }
    label = pick(rng, list(labels))
    header = [label, *frame.columns]
    values = frame.to_numpy()
    if rng.random() < 0.3:
        header, values = [*header, "All"], np.column_stack([values, np.nansum(values, axis=1).round(2)])
    body = [[labels[label](number), *map(spell, row.tolist())] for number, row in enumerate(values)]
    if rng.random() < 0.3:
        body.insert(5, pick(rng, [[], header]))
    if rng.random() < 0.4:
        body.append(
            [pick(rng, ["Total", "Summe", ""]), *map(spell, np.nansum(values, axis=0).round(2).tolist())]
        )
    above = pick(rng, [[], [["Losses 2020"]], [["Report"], ["As of", "31.12.2020"], []]])
    units = pick(rng, [[], [], [["", *["EUR"] * (len(header) - 1)]]])
    below = pick(rng, [[], [["Source: our books"]], [[], ["* provisional"], ["Gross of reinsurance"]]])
    margin = [""] * rng.integers(0, 3)
    return [[*margin, *row] for row in [*above, header, *units, *body, *below]]


def random_spelling(rng):
    decimal = pick(rng, ".,")
    group = pick(rng, ["", "'", "’", " ", "\xa0", "\u202f", "," if decimal == "." else "."])
    currency = pick(rng, ["{}", "{}", "{} €", "${}", "CHF {}"])
    negative = pick(rng, ["-{}", "−{}", "({})", "{}-"])
    gap = pick(rng, ["", "NA", "n/a", "#N/A", "NULL", "-", "#NV"])

    def spell(value):
        if np.isnan(value):
            return gap
        digits = currency.format(f"{abs(value):,.2f}".translate({44: group, 46: decimal}))
        return negative.format(digits) if value < 0 else digits

    return spell


@pytest.mark.parametrize("seed", range(100))
def test_text_files(seed):
    rng = np.random.default_rng(seed)
    frame = random_losses(rng)
    rows = decorated(rng, frame, random_spelling(rng), lambda day: f"{day:%d.%m.%Y}")
    if rng.random() < 0.5:
        rows = [row + [""] * (max(map(len, rows)) - len(row)) for row in rows]
    delimiter = pick(rng, ",;\t|")
    content = writers.text(rows, delimiter, pick(rng, ["\n", "\r\n", "\r"])).decode()
    content = pick(rng, ["", "", f"sep={delimiter}\n"]) + content
    encoding = pick(rng, ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
    if encoding == "cp1252":
        content = content.replace("−", "-").replace("\u202f", "\xa0")
    pd.testing.assert_frame_equal(read_table(content.encode(encoding)).data, frame, check_exact=True)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("write", [writers.xlsx, writers.xls, writers.ods])
def test_workbooks(write, seed):
    rng = np.random.default_rng(seed)
    frame = random_losses(rng).rename(columns={"=Hail": "Hail"})
    spell = random_spelling(rng) if seed % 3 == 0 else lambda value: "" if np.isnan(value) else value
    rows = decorated(rng, frame, spell, lambda day: day)
    table = read_table(write({"Cover": [["Losses"], ["Version", 2]], "Data": rows}))
    pd.testing.assert_frame_equal(table.data, frame, check_exact=True)
    assert table.sheets == ["Cover", "Data"]


@pytest.mark.parametrize("seed", range(20))
def test_clean_floats_are_exact_and_need_no_note(seed):
    rng = np.random.default_rng(seed)
    shape = (rng.integers(2, 60), rng.integers(1, 6))
    frame = pd.DataFrame(rng.normal(size=shape) * 10.0 ** rng.integers(-20, 20, shape[1])).add_prefix("X")
    table = read_table(frame.to_csv(index=False).encode())
    pd.testing.assert_frame_equal(table.data, frame, check_exact=True)
    assert table.notes == []


@pytest.mark.parametrize("header", [True, False])
@pytest.mark.parametrize("decimal", ".,")
@pytest.mark.parametrize("gap", [" ", "   ", "\t", ";"])
def test_plain_columns(gap, decimal, header):
    values = np.random.default_rng(len(gap)).lognormal(5, 2, (12, 3)).round(2)
    lines = ["A B C".replace(" ", gap)] * header + [
        gap.join(map(str, row)).replace(".", decimal) for row in values
    ]
    np.testing.assert_array_equal(read_table("\n".join(lines).encode()).data, values)


def test_a_table_of_many_blocks():
    frame = pd.DataFrame(np.random.default_rng(1).lognormal(size=(7000, 10))).add_prefix("X")
    content = frame.to_csv(index=False, sep=";", decimal=",").encode()
    pd.testing.assert_frame_equal(read_table(b"Title\n" + content).data, frame, check_exact=True)


def test_the_short_cut_agrees_with_the_full_reading():
    rng = np.random.default_rng(1)
    values = rng.normal(size=3000) * 10.0 ** rng.integers(-2, 6, 3000)
    texts = [f"{value:.{rng.integers(6)}f}" for value in values] + [".125", "-.125", "5.", "012.125"]
    np.testing.assert_array_equal(cells.read_plain_cells(texts), cells.read_cells(texts)[:2])
