"""JSON that a person wrote, with the cause and the place of whatever is wrong."""

import json
import re
import sys
from typing import Any

from copula_core.errors import InputError
from copula_core.huge_numbers import too_many_digits

# By the start of the parser's own message.
_CAUSES = {
    "Expecting ',' delimiter": "lacks a comma or a closing bracket",
    "Expecting ':' delimiter": "lacks a colon",
    "Expecting property name": "needs a key in double quotes",
    "Expecting value": "needs a number, a text in double quotes, a list or an object",
    "Extra data": "goes on after its end",
    "Invalid control character": "has a line break or a control character inside a text",
    "Invalid \\": "has a single backslash inside a text",
}


def parse_json(content: str | bytes, opening: str) -> Any:
    """`opening` starts the message, and a clause such as 'lacks a colon in line 3, column 9' ends it."""
    try:
        return json.loads(content)
    except json.JSONDecodeError as error:
        cause, position = _fault(error)
        raise InputError(f"{opening} {cause} {_where(error.doc, position)}.") from None
    except RecursionError:
        raise InputError(f"{opening} nests too many lists or objects. Simplify it.") from None
    except UnicodeDecodeError:
        raise
    except ValueError:  # Python reads no whole number of several thousand digits.
        text = (
            content if isinstance(content, str) else content.decode(json.detect_encoding(content), "replace")
        )
        number = re.search(rf"(?<![\d.])\d{{{sys.get_int_max_str_digits() + 1},}}", text)
        assert number is not None
        place = _where(text, number.start())
        raise InputError(f"{opening} has a value {place} that {too_many_digits(len(number[0]))}.") from None


def _fault(error: json.JSONDecodeError) -> tuple[str, int]:
    before, rest = error.doc[: error.pos].rstrip(), error.doc[error.pos :].lstrip()
    # From Python 3.13 on, the position is that of the comma, and before that of the bracket.
    if error.msg.startswith("Illegal trailing comma"):
        return "has a comma too many, before a closing bracket,", error.pos
    if before.endswith(",") and rest.startswith(("]", "}")):
        return "has a comma too many, before a closing bracket,", len(before) - 1
    causes = (cause for start, cause in _CAUSES.items() if rest and error.msg.startswith(start))
    return next(causes, "breaks off"), error.pos


def _where(text: str, position: int) -> str:
    line, column = text.count("\n", 0, position) + 1, position - text.rfind("\n", 0, position)
    return f"in line {line}, column {column}"
