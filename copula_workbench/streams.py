"""Printing to streams that lack some characters, such as a pipe on Windows, which has the system's code page."""

import codecs
import io
import sys
import unicodedata

_HANDLER = "copula-workbench-spell-out"
_SIGNS = {
    **dict.fromkeys("−–—", "-"),
    **dict.fromkeys("“”", '"'),
    **dict.fromkeys("‘’", "'"),
    **dict.fromkeys("\u00a0\u2009\u202f", " "),
    **{"…": "...", "≤": "<=", "≥": ">=", "≠": "!=", "≈": "~", "±": "+/-", "×": "x", "·": "*", "→": "->"},
    **{"∞": "infinity", "√": "sqrt", "λ": "lambda"},
}
_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻"


def spell_out_missing_characters() -> None:
    """Let standard output and standard error write μ as mu, and Ж as \\u0416, where their encoding lacks it."""
    codecs.register_error(_HANDLER, _spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            lacks_nothing = codecs.lookup(stream.encoding).name == "utf-8" and stream.errors != "strict"
            if not lacks_nothing:
                stream.reconfigure(errors=_HANDLER)


def print_data(text: str) -> None:
    """Print text that a program will read, and that must therefore keep every character."""
    if isinstance(sys.stdout, io.TextIOWrapper) and not _can_write(text, sys.stdout.encoding):
        note = f"Note: The output is UTF-8, because {sys.stdout.encoding} lacks some of its characters."
        print(note, file=sys.stderr)
        sys.stdout.reconfigure(encoding="utf-8", errors=_HANDLER)
    sys.stdout.write(text)


def _can_write(text: str, encoding: str) -> bool:
    try:
        # Some code pages write one character as another, so encoding alone proves nothing.
        return text.encode(encoding).decode(encoding) == text
    except UnicodeError:
        return False


def _spell_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    return "".join(_spelled(error.object, place) for place in range(error.start, error.end)), error.end


def _spelled(text: str, place: int) -> str:
    character, before, after = text[place], text[place - 1 : place], text[place + 1 : place + 2]
    name = unicodedata.name(character, "").lower().split()
    # A letter among others belongs to a name, which only its code gives back exactly.
    is_in_word = character.isalpha() and (before.isalpha() or after.isalpha())
    if not is_in_word:
        if character in _SIGNS:
            return _SIGNS[character]
        if name[:3] == ["greek", "small", "letter"] and len(name) == 4:
            return name[3]
        if character in _SUPERSCRIPTS:
            opening = "" if before and before in _SUPERSCRIPTS else "^"
            return opening + "0123456789-"[_SUPERSCRIPTS.index(character)]
        if "₀" <= character <= "₉":
            return str(unicodedata.digit(character))
    return character.encode("ascii", "backslashreplace").decode()
