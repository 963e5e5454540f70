"""Which release, and which exact code, computes the results."""

import hashlib
from collections.abc import Iterable
from functools import cache
from pathlib import Path, PurePath

__version__ = "0.1.0"
"""The number of the release."""


@cache
def engine_version() -> str:
    """Changes with any change to the core, so that no cached result outlives a correction."""
    # The command line runs this file by itself for `--version`, which is not to wait for these.
    import numpy as np
    import scipy

    sources = {path: path.read_bytes() for path in Path(__file__).parent.rglob("*.py")}
    return f"{__version__}+{_source_hash(f'{np.__version__} {scipy.__version__}', sources.items())}"


def _source_hash(libraries: str, sources: Iterable[tuple[PurePath, bytes]]) -> str:
    """The same on every system, whatever its line ends and however it sorts paths."""
    digest = hashlib.sha256(libraries.encode())
    for _, content in sorted(sources, key=lambda source: source[0].parts):
        digest.update(content.replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:12]
