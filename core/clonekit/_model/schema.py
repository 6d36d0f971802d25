"""What the schemas share: a frozen base class, and numpy arrays as pydantic fields."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import (
    BaseModel,
    ConfigDict,
    PlainSerializer,
    PlainValidator,
    ValidationError,
    WithJsonSchema,
)

from clonekit._model.errors import InputError


class Schema(BaseModel):
    """A frozen record that refuses unknown fields."""

    # Deferred building keeps `--help` quick.
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    def __str__(self) -> str:
        return repr(self)

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some fields changed."""
        return type(self)(**{**dict(self), **changes})

    @classmethod
    def from_json(cls, text: str | bytes, source: str = "The JSON") -> Self:
        """Parse a stored record; `source` names it in the error."""
        try:
            return cls.model_validate_json(text)
        except ValidationError as error:
            first = error.errors()[0]
            if first["loc"] == ("schema_version",):
                raise InputError(
                    f"{source} has schema version {first['input']!r}, which this release does "
                    "not know. Upgrade clonekit."
                ) from None
            raise InputError(
                f"{source} is not a clonekit {cls.__name__}: {explain(first)}. "
                "Use the file as clonekit wrote it."
            ) from None


class ArraySchema(Schema):
    """A record that holds arrays, and compares them by value."""

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and all(
            _same(value, getattr(other, name)) for name, value in self
        )


def _same(left: object, right: object) -> bool:
    if isinstance(left, np.ndarray) and isinstance(right, np.ndarray):
        return np.array_equal(left, right, equal_nan=True)
    return type(left) is type(right) and left == right


def explain(fault: Mapping[str, Any]) -> str:
    """One pydantic error as a clause."""
    place = ".".join(map(str, fault["loc"]))
    cause = str(fault["msg"]).removeprefix("Value error, ").rstrip(".")
    return f"{place}: {cause}" if place else cause


def _array_of(dtype: type[np.generic]) -> PlainValidator:
    def validate(value: object) -> NDArray[Any]:
        if isinstance(value, np.ndarray) and value.dtype == dtype and not value.flags.writeable:
            return value
        try:
            given = np.asarray(value)
            if given.dtype.kind not in "biu":
                given = given.astype(np.float64, copy=False)  # JSON's null becomes NaN
        except (TypeError, ValueError, OverflowError):
            raise ValueError("expected a rectangular array of numbers") from None
        with np.errstate(invalid="ignore"):
            array: NDArray[Any] = np.array(given, dtype=dtype, order="C")
        if array.dtype.kind == "i" and not np.array_equal(array, given):
            raise ValueError(f"expected whole numbers up to {np.iinfo(array.dtype).max}")
        array.flags.writeable = False
        return array

    return PlainValidator(validate)


_AS_LISTS = PlainSerializer(lambda array: array.tolist(), when_used="json")
_NESTED_LISTS = WithJsonSchema({"type": "array"})

Floats = Annotated[NDArray[np.float64], _array_of(np.float64), _AS_LISTS, _NESTED_LISTS]
Integers = Annotated[NDArray[np.int64], _array_of(np.int64), _AS_LISTS, _NESTED_LISTS]
Calls = Annotated[NDArray[np.int8], _array_of(np.int8), _AS_LISTS, _NESTED_LISTS]
