"""Finding curves in lines of cells that have the scale down a column."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from copula_core.errors import InputError
from copula_core.tables import cells
from copula_core.tables.assumptions.headers import Role, read_header
from copula_core.tables.assumptions.numbers import is_blank, read_figure
from copula_core.tables.curves.scale import Mark, Scale, is_scale_header, read_mark, read_scale
from copula_core.tables.curves.words import EP_CURVE, says
from copula_core.tables.roles import words as w
from copula_core.tables.roles.headers import is_only
from copula_core.tables.roles.labels import is_totals_label
from copula_core.types import Array

Lines = Sequence[Sequence[str]]

TITLE_ROWS = 20
_FIRST_COLUMNS = 3
_OVERRULE = "If the rows are observations, set the shape to “columns”."
# A curve with a slip in it is still a curve, if a word names its scale.
_LEAST_AGREEMENT = 0.7
# A row with one of these belongs to a table of assumptions that has more than percentiles.
_OF_ASSUMPTIONS = (Role.DISTRIBUTION, Role.GROUP, Role.CV, Role.VOLATILITY, Role.FREQUENCY, Role.PARAMETERS)


@dataclass(frozen=True)
class Curve:
    """A name, and the text of the loss at each level."""

    name: str
    losses: dict[float, str]


@dataclass(frozen=True)
class Found:
    """Curves as they stand in a file.

    Attributes
    ----------
    header, context : the text above the scale, and the titles above the table.
    left_out : the labels of lines and columns that are no part of a curve.
    """

    scale: Scale
    curves: list[Curve]
    header: str
    context: str
    left_out: list[str]
    has_dashes: bool


def find_down(lines: Lines, decimal: str | None, is_turned: bool = False) -> Found | None:
    """`decimal` is the mark that the file proves, if any."""
    width = len(lines[0])
    tops = [[line[place] for line in lines[:TITLE_ROWS] if _is_text(line[place])] for place in range(width)]
    named = [place for place in range(width) if any(map(is_scale_header, tops[place]))][:_FIRST_COLUMNS]
    places = sorted({*named, *range(min(width, _FIRST_COLUMNS))})
    places.sort(key=lambda place: not any(says(text, w.RETURN_PERIOD) for text in tops[place]))
    for place in places:
        if (block := _block_beside(lines, place, decimal, is_turned)) and (
            found := _curves_in(block, decimal)
        ):
            return found
    return None


@dataclass(frozen=True)
class _Block:
    """The rows that have a mark in one column. `scales` is what those form if the losses fall, or rise."""

    marks: list[Mark]
    scales: dict[bool, Scale | None]
    header: str
    context: str
    headers: dict[int, str]
    columns: dict[int, list[str]]
    other_labels: list[str]


def _block_beside(lines: Lines, at: int, decimal: str | None, is_turned: bool) -> _Block | None:
    marks = {row: mark for row, line in enumerate(lines) if (mark := read_mark(line[at], decimal))}
    rows = [row for row in marks if sum(map(bool, lines[row])) > 1]
    if len(rows) < 2 or rows[0] > TITLE_ROWS:
        return None
    headers, context, others = _headers(lines[: rows[0]], len(lines[0]), at)
    others += [line for row, line in enumerate(lines) if row > rows[0] and row not in marks]
    # Across, the corner cell heads the names of the risks.
    is_corner = is_turned and not is_scale_header(headers[at]) and not says(headers[at], w.WEIGHT)
    header, on_scale = "" if is_corner else headers[at], [marks[row] for row in rows]
    scales = {rising: read_scale(header, context, on_scale, rising, is_turned) for rising in (False, True)}
    if not any(scales.values()) or _are_other_rows(others, at, rows):
        return None
    foreign = (*_OF_ASSUMPTIONS, *[Role.PARAMETER, Role.VOLUME] * is_turned)
    if any(read_header(line[at]).role in foreign for line in others):
        return None
    columns = {place: [lines[row][place] for row in rows] for place in range(len(headers)) if place != at}
    if any(_tells_of_events(headers[place], texts) for place, texts in columns.items()):
        return None
    labels = [line[at] or next(filter(None, line)) for line in others if any(map(_is_number, line))]
    return _Block(on_scale, scales, header, context, {p: headers[p] for p in columns}, columns, labels)


def _curves_in(block: _Block, decimal: str | None) -> Found | None:
    marks, headers, columns = block.marks, block.headers, block.columns
    numbers = {place: _numbers(texts, decimal) for place, texts in columns.items()}
    filled = [place for place in columns if not np.isnan(numbers[place]).all()]
    worded = [place for place in columns if place not in filled and any(map(_is_text, columns[place]))]
    losses = [place for place in filled if not _repeats_scale(headers[place], numbers[place], marks)]
    # A lone header above columns without any spans them, as a title of return periods across does.
    if not losses or (block.header and not any(headers[place] for place in losses)):
        return None
    by_key = _groups(marks, [columns[place] for place in worded])
    groups = by_key or {"": list(range(len(marks)))}
    rising = _agreement(marks, [numbers[place] for place in losses], list(groups.values()))
    scale, agreement, in_order = block.scales[rising > 0.5], max(rising, 1 - rising), _in_order(marks, groups)
    if scale is None or agreement < (_LEAST_AGREEMENT if in_order and not scale.is_guess else 1):
        return None
    is_named = is_scale_header(block.header) or all(mark.kind for mark in marks)
    if not is_named and (not by_key or (worded and len(groups) == 1) or (scale.is_guess and not in_order)):
        return None
    if not by_key:
        twice = next(mark.number for mark in marks if marks.count(mark) > 1)
        raise InputError(f"The curves have {twice:g} twice on their scale. Keep one of the rows. {_OVERRULE}")
    _check_one_scale(block, decimal)
    curves = [
        Curve(
            _name(key, headers[place], len(losses), place),
            {float(scale.levels[i]): columns[place][i] for i in members if not is_blank(columns[place][i])},
        )
        for key, members in groups.items()
        for place in losses
    ]
    used = (*losses, *(worded if len(groups) > 1 else ()))
    left_out = [*(headers[place] for place in columns if place not in used), *block.other_labels]
    has_dashes = any(cells.format_of(text).kind == cells.DASH for place in losses for text in columns[place])
    return Found(scale, curves, block.header, block.context, list(filter(None, left_out)), has_dashes)


def _check_one_scale(block: _Block, decimal: str | None) -> None:
    """Tables side by side may each have a scale of their own."""
    for place, header in block.headers.items():
        is_second = header == block.header or all(
            says(each, w.RETURN_PERIOD) for each in (header, block.header)
        )
        marks = [read_mark(text, decimal) for text in block.columns[place]] if header and is_second else []
        if any(mark and mark != first for mark, first in zip(marks, block.marks, strict=False)):
            raise InputError(
                f"The table has a second scale, “{header}”, which differs from the first. "
                "Put all curves on one scale, and leave a cell empty where a curve has no value."
            )


def _headers(above: Lines, width: int, at: int) -> tuple[list[str], str, list[Sequence[str]]]:
    """Each column's header, the titles, and the lines above the curves that hold figures, such as a mean."""
    heading: list[Sequence[str]] = []
    titles: list[str] = []
    others = []
    for line in filter(any, above):
        has_names = any(sum(map(bool, each)) > 1 for each in heading)
        is_assumption = has_names and read_header(line[at]).role in _OF_ASSUMPTIONS
        if is_assumption or (heading and any(map(_is_number, line))):
            others.append(line)
        else:
            heading.append(line)
    headers = list(heading.pop()) if heading else [""] * width
    for line in reversed(heading):
        if sum(map(bool, line)) < 2 or any(text.endswith(":") for text in line):
            titles += filter(None, line)
            continue
        # A merged cell heads the columns up to the next.
        spanning = ""
        for place, text in enumerate(line):
            spanning = text or spanning
            headers[place] = f"{text if place == at else spanning} {headers[place]}".strip()
            spanning = "" if place == at else spanning
    return headers, " ".join(titles), others


def _are_other_rows(others: Lines, at: int, rows: list[int]) -> bool:
    """Whether lines of figures have labels that are neither on the scale nor a statistic such as the mean."""
    labels = [line[at] for line in others if any(map(_is_number, line))]
    unknown = [
        text for text in labels if not is_totals_label(text) and read_header(text).role is Role.UNKNOWN
    ]
    return 3 * len(unknown) > len(rows)


def _tells_of_events(header: str, texts: list[str]) -> bool:
    """Dates, years and identifiers belong to things that happened, even if each is given its return period."""
    if len(set(texts)) == 1:
        return False
    if 2 * sum(cells.format_of(text).kind == cells.DATE for text in texts) > len(texts):
        return True
    are_years = all(text.isdecimal() and 1800 < float(text) < 2200 for text in texts)
    words = w.plain_words(header)
    return (
        is_only(words, w.YEAR)
        or (are_years and w.mentions(words, w.YEAR))
        or bool(words and w.IDENTIFIER.fullmatch(words[-1]) and len(set(texts)) == len(texts))
    )


def _repeats_scale(header: str, values: Array, marks: list[Mark]) -> bool:
    """Whether a column is the scale in another form, such as the probability beside the return period."""
    if is_only(w.plain_words(header), w.COUNTER) or (
        says(header, w.RETURN_PERIOD) and is_scale_header(header)
    ):
        return True
    numbers = np.array([mark.number for mark in marks])
    with np.errstate(all="ignore"):
        if (
            (is_scale_header(header) or says(header, w.WEIGHT))
            and not says(header, EP_CURVE)
            and (values <= 1).all()
        ):
            return True
        shares = numbers / 100 if numbers.max() > 1 else numbers
        forms = (1 / numbers, 1 - 1 / numbers, 1 - shares, 1 / shares, 1 / (1 - shares))
        tolerance = 0.02 if is_scale_header(header) or says(header, w.WEIGHT) else 1e-4
        return any(
            np.allclose(values, unit * form, rtol=tolerance, atol=0) for form in forms for unit in (1, 100)
        )


def _groups(marks: list[Mark], keys: list[list[str]]) -> dict[str, list[int]] | None:
    """The rows of each curve. Where the scale starts again, the columns of text tell the curves apart."""
    if len(set(marks)) == len(marks):
        return {"": list(range(len(marks)))}
    groups: dict[str, list[int]] = {}
    current = [""] * len(keys)
    for row in range(len(marks)):
        current = [key[row] or before for key, before in zip(keys, current, strict=True)]
        groups.setdefault(" ".join(current), []).append(row)
    are_curves = all(1 < len(rows) == len({marks[row] for row in rows}) for rows in groups.values())
    return groups if are_curves else None


def _positions(marks: list[Mark]) -> Array:
    """The marks' numbers. Where percentiles stand among return periods, they become such periods."""
    is_mixed = len({mark.kind for mark in marks} - {None}) > 1
    return np.array([1 / (1 - m.number) if is_mixed and m.number < 1 else m.number for m in marks])


def _agreement(marks: list[Mark], losses: list[Array], groups: list[list[int]]) -> float:
    """The share of the steps along the scale at which a loss rises, among those at which it changes."""
    numbers = _positions(marks)
    ordered = (values[rows][np.argsort(numbers[rows])] for values in losses for rows in groups)
    steps = np.concatenate([np.diff(values[~np.isnan(values)]) for values in ordered])
    return float((steps[steps != 0] > 0).mean()) if steps.any() else 0.5


def _in_order(marks: list[Mark], groups: dict[str, list[int]]) -> bool:
    return all(len(set(np.sign(np.diff(_positions(marks)[rows]))) - {0}) == 1 for rows in groups.values())


def _name(key: str, header: str, columns: int, place: int) -> str:
    if key and columns == 1 and not says(header, EP_CURVE):
        return key
    return f"{key} {header}".strip() or f"Risk {place}"


def _numbers(texts: list[str], decimal: str | None) -> Array:
    """Without a proven decimal mark, three digits after a mark are thousands, as 870 beside 1.234 suggests."""
    figures = [read_figure(text, decimal) if text else None for text in texts]
    return np.array(
        [f.value * (1000 if f.is_ambiguous and not decimal else 1) if f else np.nan for f in figures]
    )


def _is_text(cell: str) -> bool:
    return cells.format_of(cell).kind == cells.TEXT


def _is_number(cell: str) -> bool:
    return cells.format_of(cell).kind >= cells.PLAIN
