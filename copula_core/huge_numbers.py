"""Whole numbers beyond the range of a float, which JSON and Python both allow."""

import math
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import TypeAlias

from copula_core.errors import InputError

Place: TypeAlias = tuple[int | str, ...]


def is_huge(value: object) -> bool:
    return isinstance(value, int) and abs(value) > sys.float_info.max


def too_many_digits(digits: int) -> str:
    return f"is a number of {digits} digits, which is too large to compute with"


def describe_huge(value: int) -> str:
    power = round(math.log10(abs(value)))
    return too_many_digits(power + (abs(value) >= 10**power))


def place_in_words(place: Place) -> str:
    return ", ".join(f"entry {key + 1}" if isinstance(key, int) else f'"{key}"' for key in place)


def find_huge(document: object) -> tuple[Place, str] | None:
    """The place of a huge number among nested keys and lists, and what is wrong with it."""
    waiting: list[tuple[Place, object]] = [((), document)]
    while waiting:
        place, value = waiting.pop()
        if isinstance(value, int) and is_huge(value):
            return place, describe_huge(value)
        if isinstance(value, Mapping | list | tuple):
            entries = value.items() if isinstance(value, Mapping) else enumerate(value)
            waiting += [((*place, key), each) for key, each in entries if not isinstance(each, float | str)]
    return None


@contextmanager
def naming_huge_numbers(document: object, owner: str) -> Iterator[None]:
    """Turn an overflow into an `InputError` with its place, if `document` holds a huge number."""
    try:
        yield
    except OverflowError:
        if (found := find_huge(document)) is None:
            raise
        raise InputError(f"{owner}: {place_in_words(found[0])} {found[1]}.") from None
