"""What the schemas share: a frozen base class, and numpy arrays as pydantic fields."""

import base64
import operator
import zlib
from collections.abc import Mapping
from typing import Annotated, Any, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    PlainSerializer,
    PlainValidator,
    ValidationError,
    WithJsonSchema,
)

from clonekit._model.errors import InputError

DIGITS = 3


class Schema(BaseModel):
    """A frozen record that refuses unknown fields."""

    # Deferred building keeps `--help` quick.
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    def __str__(self) -> str:
        return repr(self)

    def replace(self, **changes: Any) -> Self:
        """A validated copy with some fields changed, in the current schema version.

        Parameters
        ----------
        **changes
            Fields and their new values.

        Examples
        --------
        >>> from clonekit import Node
        >>> Node(id="1", parent="normal").replace(support=0.9).support
        0.9
        """
        fields = {name: value for name, value in self if name != "schema_version"}
        return type(self)(**fields | changes)

    @classmethod
    def from_json(cls, text: str | bytes, source: str = "The JSON") -> Self:
        """Parse a stored record, of this schema version or an earlier one.

        Parameters
        ----------
        text : str or bytes
            What `model_dump_json` wrote.
        source : str
            What to call it in an error.

        Raises
        ------
        InputError
            If it is no such record, or comes from a later release.

        Examples
        --------
        >>> from clonekit import Solution
        >>> Solution.from_json('{"schema_version": 1, "status": "unknown"}').status
        'unknown'
        """
        try:
            return cls.model_validate_json(text)
        except ValidationError as error:
            first = error.errors()[0]
            if first["loc"][-1:] == ("schema_version",):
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


def optional(default: Any = None) -> Any:
    """A field that stays out of the JSON while it holds nothing."""
    if default is None:
        return Field(default=None, exclude_if=lambda value: value is None)
    return Field(default=default, exclude_if=operator.not_)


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
            given = _unpacked(value, dtype) if isinstance(value, dict) else np.asarray(value)
            if given.dtype.kind not in "biuf":
                given = given.astype(np.float64, copy=False)  # JSON's null becomes NaN
        except (TypeError, ValueError, OverflowError, KeyError, zlib.error):
            raise ValueError("expected a rectangular array of numbers") from None
        with np.errstate(invalid="ignore"):
            array: NDArray[Any] = np.array(given, dtype=dtype, order="C")
        if array.dtype.kind == "i" and not np.array_equal(array, given):
            raise ValueError(f"expected whole numbers up to {np.iinfo(array.dtype).max}")
        array.flags.writeable = False
        return array

    return PlainValidator(validate)


def _rounded(values: NDArray[np.float64]) -> NDArray[np.float64]:
    if np.array_equal(rounded := values.round(DIGITS), values, equal_nan=True):
        return values
    rounded.flags.writeable = False
    return rounded


def _shared_numbers(values: NDArray[np.float64]) -> Any:
    """As lists, with one object for each distinct number: a quarter of the memory."""
    distinct = np.unique(values)
    return distinct.astype(object)[np.searchsorted(distinct, values)].tolist()


def _packed(array: NDArray[Any]) -> dict[str, Any]:
    little_endian = np.ascontiguousarray(array, array.dtype.newbyteorder("<"))
    data = base64.b64encode(zlib.compress(little_endian.tobytes(), 3)).decode()
    return {"shape": array.shape, "type": array.dtype.name, "zlib_base64": data}


def _unpacked(packed: dict[str, Any], dtype: type[np.generic]) -> NDArray[Any]:
    data = zlib.decompress(base64.b64decode(packed["zlib_base64"]))
    return np.frombuffer(data, np.dtype(dtype).newbyteorder("<")).reshape(packed["shape"])


_PACKED = PlainSerializer(_packed, when_used="json")
_OBJECT = WithJsonSchema({"type": "object"})
_AS_LISTS = PlainSerializer(lambda array: array.tolist(), when_used="json")
_NESTED_LISTS = WithJsonSchema({"type": "array"})

Floats = Annotated[NDArray[np.float64], _array_of(np.float64), _AS_LISTS, _NESTED_LISTS]
Integers = Annotated[NDArray[np.int64], _array_of(np.int64), _AS_LISTS, _NESTED_LISTS]
Calls = Annotated[NDArray[np.int8], _array_of(np.int8), _AS_LISTS, _NESTED_LISTS]
Rounded = Annotated[
    NDArray[np.float64],
    _array_of(np.float64),
    AfterValidator(_rounded),
    PlainSerializer(_shared_numbers, when_used="json"),
    _NESTED_LISTS,
]
"""Estimates, kept to three decimals."""
PackedIntegers = Annotated[NDArray[np.int32], _array_of(np.int32), _PACKED, _OBJECT]
PackedShares = Annotated[NDArray[np.float16], _array_of(np.float16), _PACKED, _OBJECT]
"""Large arrays that only programs read. They are stored compressed."""
