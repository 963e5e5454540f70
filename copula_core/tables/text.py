"""Text files: their encoding and their delimiter."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from copula_core.choices import DELIMITERS
from copula_core.errors import InputError
from copula_core.tables import cells
from copula_core.tables.cell_grid import CellGrid, build_grid, check_extent
from copula_core.tables.options import Findings, Overrides

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Columns padded with spaces, in which a single space belongs to a name or a number.
_ALIGNED = "  "
_SAMPLE_ROWS, _SAMPLE_CHARACTERS = 200, 100_000


def read_text(content: bytes, overrides: Overrides, findings: Findings) -> CellGrid:
    """Decode a text file and split it into cells."""
    text = decode(content, overrides.encoding, findings)
    delimiter = DELIMITERS[overrides.delimiter] if overrides.delimiter else None
    if declared := re.match(r'"?sep=(.)"?[,;\t ]*(?=\n)', text, re.IGNORECASE):
        text = text[declared.end() :]  # the line stays, so that rows keep their numbers
        delimiter = declared[1] if delimiter is None else delimiter
    check_extent(text.count("\n"), 1)
    sample = text[:_SAMPLE_CHARACTERS].rpartition("\n")[0] if len(text) > _SAMPLE_CHARACTERS else text
    if delimiter is None:
        delimiter = _detect_delimiter(sample or text[:_SAMPLE_CHARACTERS], findings)
    elif delimiter == " ":
        delimiter = max((" ", _ALIGNED), key=lambda mark: _score(sample, mark)[0])
    return build_grid(_checked_rows(text, delimiter), delimiter[:1])


def decode(content: bytes, encoding: str | None, findings: Findings) -> str:
    chosen = encoding or _detect_encoding(content)
    try:
        text = content.decode(chosen)
    except LookupError as error:
        raise InputError(f"Encoding: “{chosen}” is unknown. Try utf-8, utf-16 or cp1252.") from error
    except ValueError as error:
        raise InputError(
            f"The file is not {chosen} text. Set the encoding, or save it as CSV or xlsx."
        ) from error
    text = _without_controls(text.rstrip("\x1a\0"), findings)
    if re.match(r"\s*(<(\?xml|!doctype|html|table)|[\[{]\s*[\[{\"])", text, re.IGNORECASE):
        raise InputError("The file holds HTML, XML or JSON, not a plain table. Save it as CSV or xlsx.")
    if not encoding and chosen == "cp1252" and re.search(rb"\xc3[\x80-\xbf]", content):
        findings.doubt(
            "encoding",
            "The file mixes UTF-8 with another encoding. It is read as Windows-1252, so names may look odd.",
        )
    elif not encoding and chosen != "utf-8":
        findings.note(f"The text is read as {'Windows-1252' if chosen == 'cp1252' else chosen.upper()}.")
    for invisible in "\ufeff\u200b\u200e\u200f":
        text = text.replace(invisible, "")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _without_controls(text: str, findings: Findings) -> str:
    """Drop the stray control characters that databases leave in labels. Many of them show a binary file."""
    sample = text[:_SAMPLE_CHARACTERS]
    controls = len(re.findall("[\x01-\x08]", sample))
    if controls > max(2, len(sample) / 200) or sample.count("\0") > len(sample) / 4 or text[:4] == "%PDF":
        raise InputError("The file is neither text nor a workbook. Save it as CSV, xlsx, xlsb, xls or ods.")
    if not (controls or "\0" in text or "\x01" in text):
        return text
    if (hole := text.find("\0" * 256)) >= 0:
        row = text.count("\n", 0, hole) + 1
        raise InputError(
            f"The file is damaged: a stretch of it is blanked out in row {row}. Export it again."
        )
    row = text.count("\n", 0, next(re.finditer("[\0-\x08]", text)).start()) + 1
    findings.note(f"Control characters such as NUL are ignored, the first in row {row}.")
    # Inside a number one may stand for a lost digit, so that cell must not be read as a number.
    return re.sub("[\0-\x08]", "", re.sub(r"(?<=[\d.])[\0-\x08]+(?=[\d.])", "\ufffd", text))


def _detect_encoding(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = content[0:2000:2].count(0), content[1:2000:2].count(0)
    if max(even, odd) > min(len(content), 2000) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        content.decode()
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def _rows(text: str, delimiter: str, strict: bool = False) -> Iterator[list[str]]:
    lines: Iterator[str] = (line[0] for line in re.finditer(r".*\n|.+", text))
    if delimiter == _ALIGNED:
        return (re.split(r"[ \t]{2,}|\t", line.strip()) for line in lines)
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip(" \n") for line in lines)
    elif strict and '"' in text:
        # A space after a closing quote does no harm.
        lines = io.StringIO(re.sub(rf'" +(?=[{re.escape(delimiter)}\n]|\Z)', '"', text))
    elif strict and delimiter:
        return (line.split(delimiter) for line in text.removesuffix("\n").split("\n"))
    return csv.reader(lines, delimiter=delimiter or "\0", skipinitialspace=True, strict=strict)


def _checked_rows(text: str, delimiter: str) -> Iterator[list[str]]:
    number, has_quotes = 0, '"' in text
    try:
        for row in _rows(text, delimiter, strict=True):
            number += 1
            # Two stray quotes would swallow the rows between them.
            if has_quotes and delimiter and "\n" in "".join(row) and _swallows_rows(row, delimiter):
                raise csv.Error("its quoted text holds further rows")
            yield row
    except csv.Error as error:
        row_number = number + ("further rows" not in str(error))
        raise InputError(
            f"Row {row_number} cannot be split into cells: {error}. Check its quotes."
        ) from error


def _swallows_rows(row: list[str], delimiter: str) -> bool:
    """Whether a quoted cell of `row` holds lines that look like rows of data."""
    lines = [line.split(delimiter) for cell in row if "\n" in cell for line in cell.split("\n")]
    return any(
        len(line) == len(row) > 1 and any(cells.format_of(cell.strip()).kind >= cells.PLAIN for cell in line)
        for line in lines
    )


def _score(sample: str, delimiter: str) -> tuple[float, float, bool]:
    """How well `delimiter` splits the sample.

    Returns the score, the share of all digits that end up in numbers and dates, and whether a row of text is
    as wide as the rows of numbers.
    """
    try:
        rows = [[cell.strip() for cell in row] for row in islice(_rows(sample, delimiter), _SAMPLE_ROWS)]
    except csv.Error:
        return -1, 0, False
    digits = understood = 0
    widths: Counter[int] = Counter()
    text_widths = set()
    for row in filter(any, rows):
        counts = [len(re.findall(r"\d", cell)) for cell in row]
        good = sum(
            n for n, cell in zip(counts, row, strict=True) if n and cells.format_of(cell).kind >= cells.DATE
        )
        digits, understood = digits + sum(counts), understood + good
        if good:
            widths[len(row)] += 1
        else:
            text_widths.add(len(row))
    width, frequency = widths.most_common(1)[0] if widths else (1, 0)
    if delimiter and width == 1:
        return -1, 0, False
    purity, headed = understood / max(digits, 1), width in text_widths
    return 2 * purity + frequency / max(widths.total(), 1) + 0.75 * headed, purity, headed


def _detect_delimiter(sample: str, findings: Findings) -> str:
    if sample.count('"') % 2:  # a stray quote would hide the rest
        sample = sample.replace('"', "")
    scores = {mark: _score(sample, mark) for mark in ("\t", ";", "|", ",", " ", _ALIGNED, "")}
    best = max(scores, key=lambda mark: scores[mark][0])
    # These never stand inside a number, so only a better comma beats them.
    strong = max("\t;|", key=lambda mark: scores[mark][0])
    if scores[strong][0] > 0 and (best != "," or scores[strong][1] >= scores[","][1]):
        best = strong
    _, purity, headed = scores[best]
    if best in (",", " ") and not headed and scores[""][1] >= purity:
        findings.doubt(
            "delimiter",
            "Each line could be one number or several. It is read as several; "
            "set the delimiter to “none” if the file has one column.",
        )
    elif best not in (",", ""):
        name = {"\t": "tabs", ";": "semicolons", "|": "vertical bars"}.get(best, "spaces")
        findings.note(f"The columns are separated by {name}.")
    return best
