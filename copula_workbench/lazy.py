"""Loading no more than a command needs. The core takes a second to import; help and usage errors do without."""

import gc
import importlib.util
import pkgutil
import runpy
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace
from typing import Any


@contextmanager
def collector_paused() -> Iterator[None]:
    """For large imports, which make many objects and next to no garbage."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def load(name: str) -> Any:
    """Import "module:name"."""
    is_starting = "copula_core" not in sys.modules
    with collector_paused():
        found = pkgutil.resolve_name(name)
        if is_starting:
            # The libraries stay for good, so no collection need search them, not even the one at exit.
            gc.freeze()
    return found


def deferred(name: str) -> Callable[..., Any]:
    """The function "module:name", whose module is imported when it is called."""
    return lambda *arguments: load(name)(*arguments)


def core_constants(module: str) -> SimpleNamespace:
    """The names in a module of the core that imports no other. An import would first load the whole package."""
    package = importlib.util.find_spec("copula_core")
    assert package is not None
    assert package.origin is not None
    return SimpleNamespace(**runpy.run_path(str(Path(package.origin).with_name(f"{module}.py"))))
