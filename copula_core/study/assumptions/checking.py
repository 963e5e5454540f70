"""What each row of assumptions gives, or why it cannot be met."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from copula_core.caching import cached_property
from copula_core.errors import InputError
from copula_core.formatting import count, listing
from copula_core.margins import Margin
from copula_core.study.assumptions.margins import margin_of
from copula_core.study.assumptions.row import CellError, Conventions, Row
from copula_core.tables.assumptions.columns import is_text
from copula_core.tables.assumptions.headers import Role
from copula_core.tables.assumptions.table import AssumptionTable
from copula_core.tables.assumptions.totals import is_total
from copula_core.tables.cell_grid import quoted

LEVEL = 0.995


@dataclass(frozen=True)
class CheckedRow:
    """A row as it was understood. It has a `margin` or a `problem`, unless it is empty or a total.

    Attributes
    ----------
    column : the index of the cell at fault; None if there is none, or no single one.
    notes : what was assumed in reading the row.
    typed : the filled cells by their headers, other than the name and the group.
    """

    name: str
    group: str | None = None
    margin: Margin | None = None
    problem: str | None = None
    column: int | None = None
    notes: tuple[str, ...] = ()
    typed: dict[str, str] = field(default_factory=dict)
    currencies: frozenset[str] = frozenset()

    @property
    def is_risk(self) -> bool:
        return self.margin is not None or self.problem is not None

    @cached_property
    def mean(self) -> float | None:
        return None if self.margin is None else self.margin.mean()

    @cached_property
    def one_in_200(self) -> float | None:
        return None if self.margin is None else float(self.margin.ppf(LEVEL))


def check_rows(table: AssumptionTable) -> list[CheckedRow]:
    """Each row's margin, `mean` and `one_in_200` loss, or its `problem`. No row affects whether another is met.

    Examples
    --------
    >>> from copula_core.study.assumptions import AssumptionTable, check_rows
    >>> table = AssumptionTable(("Risk", "Mean", "CV"), (("Fire", "100", "20%"), ("Storm", "50", "20")))
    >>> fire, storm = check_rows(table)
    >>> round(fire.one_in_200), fire.notes
    (163, ('No distribution is named, so the lognormal is taken.',))
    >>> storm.column, storm.problem
    (2, 'A CV of 20 could be 20% or 2000%. Write it with its % sign.')
    """
    conventions = Conventions(table)
    rows: list[CheckedRow] = []
    for texts in table.rows:
        rows.append(_checked(Row(texts, conventions), {row.name for row in rows if row.is_risk}))
    return _in_one_currency(rows)


def notes_on(table: AssumptionTable, rows: Sequence[CheckedRow]) -> list[str]:
    """What was decided in reading the table, with each note on its rows once.

    Examples
    --------
    >>> from copula_core.study.assumptions import AssumptionTable, check_rows, notes_on
    >>> table = AssumptionTable(("Risk", "Mean", "SD"), (("Fire", "100", "20"), ("Storm", "50", "20")))
    >>> notes_on(table, check_rows(table))
    ['Fire and Storm: No distribution is named, so the lognormal is taken.']
    """
    concerned: dict[str, list[str]] = {}
    for row in rows:
        for note in row.notes:
            concerned.setdefault(note, []).append(row.name)
    return [*table.notes, *(f"{listing(names)}: {note}" for note, names in concerned.items())]


def risk_rows(table: AssumptionTable) -> list[CheckedRow]:
    """The rows that are risks, or an `InputError` that names every row that cannot be met."""
    rows = check_rows(table)
    faults = [
        (quoted(row.name) if row.name else f"Row {number}")
        + ("" if row.column is None else f", column {quoted(table.columns[row.column])}")
        + f": {row.problem}"
        for number, row in enumerate(rows, 1)
        if row.problem
    ]
    if faults:
        raise InputError("\n".join([f"{count(len(faults), 'row')} of assumptions cannot be met.", *faults]))
    if not any(row.is_risk for row in rows):
        raise InputError("The table of assumptions has no risk. Give each risk a row.")
    return [row for row in rows if row.is_risk]


def _checked(row: Row, taken: set[str]) -> CheckedRow:
    name_cell, group_cell = row.place_of(Role.NAME), row.place_of(Role.GROUP)
    name, group = (cell.text if cell else "" for cell in (name_cell, group_cell))
    filled = [cell for cell in row.all_cells if cell.text and cell not in (name_cell, group_cell)]
    if not (name or filled):
        return CheckedRow("")
    if is_total(name or group):
        return CheckedRow(name or group, notes=("This row is a total and no risk, so it is left out.",))
    typed = {row.conventions.columns[cell.column]: cell.text for cell in filled}
    checked = CheckedRow(name, group if row.cells(Role.GROUP) else None, typed=typed)
    try:
        if not name:
            raise CellError("The risk needs a name.", name_cell)
        if name in taken:
            raise CellError("An earlier risk has this name. Each must differ from the others.", name_cell)
        if (
            (last := row.all_cells[-1]) in filled
            and not row.conventions.columns[-1]
            and not is_text(last.text)
        ):
            raise CellError("This number has no header. Check the row for a stray comma.", last)
        margin = margin_of(row)
    except InputError as error:
        return replace(checked, problem=str(error), column=getattr(error, "column", None))
    unused = [row.title(cell) for cell in row.cells(Role.UNKNOWN) if not is_text(cell.text)]
    row.notes += [f"The number under {listing(unused)} is not used."] if unused else []
    return replace(
        checked, margin=margin, notes=tuple(dict.fromkeys(row.notes)), currencies=frozenset(row.currencies)
    )


def _in_one_currency(rows: list[CheckedRow]) -> list[CheckedRow]:
    """Mark the rows in another currency than the usual one, since nothing is converted."""
    named = [currency for row in rows for currency in sorted(row.currencies)]
    usual = max(named, key=named.count, default="")
    return [
        replace(
            row,
            margin=None,
            notes=(),
            problem=f"Amounts are in {min(other)} and in {usual}. Convert them to one.",
        )
        if (other := row.currencies - {usual})
        else row
        for row in rows
    ]
