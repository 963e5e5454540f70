"""The base of a study's parts, which puts whatever is wrong with one in plain words."""

from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError

from copula_core.errors import InputError
from copula_core.huge_numbers import Place, describe_huge, find_huge, is_huge, place_in_words


class Part(BaseModel):
    """An immutable, validated part of a study. Whatever is wrong with it is raised as an `InputError`."""

    model_config = ConfigDict(frozen=True, extra="forbid", arbitrary_types_allowed=True, allow_inf_nan=False)

    def __init__(self, /, **fields: Any) -> None:
        try:
            super().__init__(**fields)
        except ValidationError as error:
            raise _explain(error) from None
        except OverflowError:
            if (found := find_huge(fields)) is None:
                raise
            raise _FieldError(*found) from None

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some fields changed."""
        return type(self)(**(dict(self) | changes))


class _FieldError(InputError):
    """Keeps its place, so that the parts around the faulty one can add theirs."""

    def __init__(self, place: Place, reason: str) -> None:
        super().__init__(f"In the study, {place_in_words(place)} {reason}.")
        self.place, self.reason = place, reason


def _explain(error: ValidationError) -> InputError:
    first = error.errors()[0]
    details = first.get("ctx", {})
    cause = details.get("error")
    if isinstance(cause, _FieldError):
        return _FieldError((*first["loc"], *cause.place), cause.reason)
    if isinstance(cause, InputError):
        return cause
    if is_huge(first["input"]) and first["type"] != "extra_forbidden":
        return _FieldError(first["loc"], describe_huge(first["input"]))
    reason = {
        "missing": "is missing",
        "extra_forbidden": "is not a key that a study has",
        "tuple_type": "must be a list",
        "model_type": "must be an object with keys",
        "string_too_short": "must not be empty",
        "too_short": "must not be empty",
        "too_long": f"may have {details.get('max_length')} entries at most",
    }.get(first["type"], f"is not valid: {first['msg'][0].lower()}{first['msg'][1:]}")
    return _FieldError(first["loc"], reason)
