"""Study files: strict JSON with a format number."""

import json
import os
import re
from pathlib import Path

from copula_core.errors import InputError
from copula_core.study.document import FORMAT, Study
from copula_core.tables import read_bytes

_LIST_OF_NUMBERS = re.compile(r"\[\n(?: *(?:null|[-\d][-+.\deE]*),?\n)++ *\]")


def load_study(source: str | os.PathLike[str] | bytes) -> Study:
    """Open a study file, given by its path or its content."""
    content = source if isinstance(source, bytes) else read_bytes(source)
    try:
        document = json.loads(content)
    except json.JSONDecodeError as error:
        raise InputError(
            f"This is not a study file, or it is damaged: its JSON breaks off in line {error.lineno}, "
            f"column {error.colno}."
        ) from None
    except (UnicodeDecodeError, RecursionError):
        raise InputError("This is not a study file: it cannot be read as JSON text.") from None
    if not isinstance(document, dict) or "format" not in document:
        raise InputError('This is not a study file: it has no "format".')
    if isinstance(document["format"], int) and document["format"] > FORMAT:
        raise InputError(
            f"This study has format {document['format']}, from a newer release. "
            f"This release opens format {FORMAT}: upgrade Copula Workbench."
        )
    return Study(**document)


def study_to_json(study: Study) -> str:
    text = json.dumps(study.to_dict(), indent=2, ensure_ascii=False, allow_nan=False)
    return _LIST_OF_NUMBERS.sub(lambda found: "".join(found[0].split()).replace(",", ", "), text) + "\n"


def save_study(study: Study, path: str | os.PathLike[str]) -> None:
    write_file(path, study_to_json(study).encode())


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
