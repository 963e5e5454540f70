"""Loading no more than a command needs. The core takes a second to import; help and usage errors do without."""

import importlib.util
import pkgutil
import runpy
from collections.abc import Callable
from pathlib import Path
from types import SimpleNamespace
from typing import Any


def deferred(name: str) -> Callable[..., Any]:
    """The function "module:name", whose module is imported when it is called."""
    return lambda *arguments: pkgutil.resolve_name(name)(*arguments)


def core_constants(module: str) -> SimpleNamespace:
    """The names in a module of the core that imports no other. An import would first load the whole package."""
    package = importlib.util.find_spec("copula_core")
    assert package is not None
    assert package.origin is not None
    return SimpleNamespace(**runpy.run_path(str(Path(package.origin).with_name(f"{module}.py"))))
