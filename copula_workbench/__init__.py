"""The installed entry point: command line, launcher and report."""

import pkgutil
from typing import TYPE_CHECKING

__all__ = ["save_report"]

if TYPE_CHECKING:
    from copula_workbench.exports import save_report
else:
    # The command line starts in this package, and must not wait for the core.
    def __getattr__(name: str) -> object:
        if name in __all__:
            return pkgutil.resolve_name(f"copula_workbench.exports:{name}")
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*globals(), *__all__]
