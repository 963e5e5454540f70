"""Which release, and which exact code, computes the results."""

import hashlib
from functools import cache
from pathlib import Path

__version__ = "0.1.0"
"""The number of the release."""


@cache
def engine_version() -> str:
    """Changes with any change to the core, so that no cached result outlives a correction."""
    # The command line runs this file by itself for `--version`, which is not to wait for these.
    import numpy as np
    import scipy

    source = hashlib.sha256(f"{np.__version__} {scipy.__version__}".encode())
    for path in sorted(Path(__file__).parent.rglob("*.py")):
        source.update(path.read_bytes())
    return f"{__version__}+{source.hexdigest()[:12]}"
