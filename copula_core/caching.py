"""Values that an object computes at first use."""

import functools
from typing import TYPE_CHECKING, Any

from copula_core.checkpoints import holding, lock_for

__all__ = ["cached_property"]


class _CachedProperty(functools.cached_property):
    """Threads wait only for the same object's value.

    In Python 3.11 the standard one locks the whole class, so one job would wait for another, deaf to a cancel.
    """

    def __get__(self, instance: Any, owner: Any = None) -> Any:
        if instance is None:
            return self
        with holding(lock_for((id(instance), self.attrname))):
            if self.attrname not in (values := vars(instance)):
                values[self.attrname] = self.func(instance)
            return values[self.attrname]


if TYPE_CHECKING:  # Only the standard one counts as a property there.
    from functools import cached_property
else:
    cached_property = _CachedProperty
