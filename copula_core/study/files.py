"""Study files: strict JSON with a format number."""

import io
import json
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import IO, Any, TypeAlias

from copula_core.errors import InputError
from copula_core.json_text import parse_json
from copula_core.study.document import FORMAT, Study
from copula_core.tables import read_bytes
from copula_core.tables.sources import Source

_LIST_OF_NUMBERS = re.compile(r"\[\n(?: *(?:null|[-\d][-+.\deE]*),?\n)++ *\]")


StudyLike: TypeAlias = Study | Mapping[str, Any] | Source
"""A study, the dict of its JSON form, or its file."""


def as_study(study: StudyLike) -> Study:
    if isinstance(study, Study):
        return study
    if isinstance(study, Mapping):
        return _from_document(study)
    if isinstance(study, str | os.PathLike | bytes | bytearray | memoryview) or hasattr(study, "read"):
        return _from_json(read_bytes(study))
    raise InputError(
        f"Give a study, its dict or its file, not {type(study).__name__}. "
        "study_from_table makes a study from data."
    )


def load_study(source: StudyLike) -> Study:
    """Open a study, given by its file's path or content, an open file or a dict.

    Examples
    --------
    >>> import copula_core as cc
    >>> risk = {"name": "Fire", "margin": {"family": "lognormal", "mu": 0, "sigma": 1}}
    >>> cc.load_study({"format": 1, "risks": [risk], "levels": [0.99]}).levels
    (0.99,)
    """
    return as_study(source)


def _from_json(content: bytes) -> Study:
    try:
        document = parse_json(content, "This is not a study file, or it is damaged: its JSON")
    except UnicodeDecodeError:
        raise InputError("This is not a study file: it cannot be read as JSON text.") from None
    if not isinstance(document, dict) or "format" not in document:
        raise InputError('This is not a study file: it has no "format".')
    return _from_document(document)


def _from_document(document: Mapping[str, Any]) -> Study:
    if isinstance(document.get("format"), int) and document["format"] > FORMAT:
        raise InputError(
            f"This study has format {document['format']}, from a newer release. "
            f"This release opens format {FORMAT}: upgrade Copula Workbench."
        )
    return Study(**{str(key): value for key, value in document.items()})


def study_to_json(study: StudyLike) -> str:
    """The text of the study's file.

    Examples
    --------
    >>> import copula_core as cc
    >>> cc.study.study_to_json(cc.example_study("solvency")).splitlines()[1:3]
    ['  "format": 1,', '  "title": "Solvency II non-life",']
    """
    text = json.dumps(as_study(study).to_dict(), indent=2, ensure_ascii=False, allow_nan=False)
    return _LIST_OF_NUMBERS.sub(lambda found: "".join(found[0].split()).replace(",", ", "), text) + "\n"


def save_study(study: StudyLike, path: str | os.PathLike[str] | IO[Any]) -> None:
    """Write the study to a path, or to a stream of bytes or text, which stays open.

    Examples
    --------
    >>> import copula_core as cc
    >>> study = cc.example_study("solvency")
    >>> cc.save_study(study, "solvency.json")
    >>> cc.load_study("solvency.json") == study
    True
    """
    text = study_to_json(study)
    if isinstance(path, str | os.PathLike):
        write_file(path, text.encode())
    elif hasattr(path, "write"):
        _write_stream(path, text)
    else:
        raise InputError(f"Give a path or an open file to save the study in, not {type(path).__name__}.")


def _write_stream(stream: IO[Any], text: str) -> None:
    try:
        if isinstance(stream, io.TextIOBase) or hasattr(stream, "encoding"):
            # Escaped, the file is valid UTF-8 whichever encoding the stream has.
            stream.write(re.sub(r"[^\0-\x7f]+", lambda found: json.dumps(found[0])[1:-1], text))
        else:
            stream.write(text.encode())
    except (OSError, ValueError) as error:
        raise InputError(f"Cannot write to the stream ({error}). It must be open for writing.") from error


def write_file(path: str | os.PathLike[str], content: bytes) -> None:
    """Write beside the target first, so that a failure leaves an earlier file whole."""
    target = Path(path)
    draft = target.with_name(f".{target.name}.{os.getpid()}.tmp")
    try:
        if target.exists() and not target.is_file():  # a device or a pipe must not be replaced
            target.write_bytes(content)
            return
        draft.write_bytes(content)
        draft.replace(target)
    except OSError as error:
        draft.unlink(missing_ok=True)
        raise InputError(f"Cannot write {path}: {error.strerror}.") from error
