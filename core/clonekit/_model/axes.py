"""How a field declares what it is about, and the walks that operations on evidence share.

Taking a subset, joining, pooling, verifying and spelling out all go by these declarations, so none
of them lists the fields of a Problem or a Solution, and none can miss one.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from typing import Annotated, Any, Final, Literal, NamedTuple, get_args

from clonekit._model.schema import Schema

Axis = Literal["mutation", "sample", "cell", "region", "clone", "cell sample"]
Pooling = Literal["agreed", "sum", "mean", "majority"]
Names = tuple[str, ...]


class Axes:
    """Marks an array, or a tuple, with an entry for each name on these axes."""

    def __init__(self, *names: Axis, pooled: Pooling = "agreed") -> None:
        self.names = names
        self.pooled = pooled
        """How a cluster's value follows from its members'. `agreed` is blank where they differ."""

    def __str__(self) -> str:
        if len(self.names) == 1:
            return f"one per {self.names[0]}"
        return " by ".join(f"{name}s" for name in self.names)


@dataclass(frozen=True)
class Refers:
    """Marks a name on this axis, or a tuple of them, in a result."""

    axis: Axis


@dataclass(frozen=True)
class Within:
    """Marks a number, or an array of them, in a result. NaN in an array is unknown."""

    low: float
    high: float = float("inf")


SHARE: Final = Within(0, 1)
Mutations = Annotated[Names, Axes("mutation"), Refers("mutation")]
"""The mutations that a result's arrays have a row for."""

NAMES_MUTATIONS: Final = "names mutations"
"""Marks a tuple of mutation names, nested tuples of those, or of records with `mutations`."""


def arrays(record: Schema, path: Names = ()) -> Iterator[tuple[Names, Axes, Any]]:
    """Each field with axes that holds something, at any depth: its path, its axes, its value."""
    for field, axes, _ in _declarations(type(record)):
        value = getattr(record, field)
        if isinstance(value, Schema):
            yield from arrays(value, (*path, field))
        elif axes and value is not None:
            yield (*path, field), axes, value


def mentions(record: Schema) -> Iterator[str]:
    """Every mutation that some field refers to by name."""
    for field, _, names_mutations in _declarations(type(record)):
        value = getattr(record, field)
        if isinstance(value, Schema):
            yield from mentions(value)
        elif names_mutations and value:
            yield from _flattened(value)


def mapped(
    record: Schema, array: Callable[[Axes, Any], Any], rename: Callable[[Names], Names]
) -> dict[str, Any]:
    """The fields of `record`, each with axes through `array` and each group of names through
    `rename`. A group that is left without a name is dropped."""
    fields = {}
    for field, axes, names_mutations in _declarations(type(record)):
        value = getattr(record, field)
        if isinstance(value, Schema):
            value = type(value)(**mapped(value, array, rename))
        elif value is not None:
            value = array(axes, value) if axes else value
            if names_mutations and axes:
                value = tuple(_renamed(entry, rename) for entry in value)
            elif names_mutations:
                value = _renamed(value, rename)
        fields[field] = value
    return fields


class Declared(NamedTuple):
    """A field of a result, with its marks."""

    name: str
    axes: tuple[Axis, ...]
    refers: Axis | None
    within: Within | None
    holds_records: bool


@cache
def declared(kind: type[Schema]) -> list[Declared]:
    """The fields that carry a mark, or hold records that may."""
    found = []
    for name, field in kind.model_fields.items():
        parts = [*field.metadata, *_parts(field.annotation)]
        marks = {type(part): part for part in parts}
        each = Declared(
            name,
            marks[Axes].names if Axes in marks else (),
            marks[Refers].axis if Refers in marks else None,
            marks.get(Within),
            any(isinstance(part, type) and issubclass(part, Schema) for part in parts),
        )
        found += [each] * any(each[1:])
    return found


def own_axes(record: Schema) -> dict[Axis, Names]:
    """The axes along which a record lists its own names: its `mutations`, or its `cells`."""
    fields = declared(type(record))
    listing = (f for f in fields if f.axes == (f.refers,) and f.name == f"{f.refers}s")
    return {field.axes[0]: getattr(record, field.name) for field in listing}


def _parts(annotation: Any) -> Iterator[Any]:
    yield annotation
    for part in get_args(annotation):
        yield from _parts(part)


@cache
def _declarations(kind: type[Schema]) -> list[tuple[str, Axes | None, bool]]:
    return [
        (
            name,
            next((mark for mark in field.metadata if isinstance(mark, Axes)), None),
            NAMES_MUTATIONS in field.metadata,
        )
        for name, field in kind.model_fields.items()
    ]


def _flattened(value: Any) -> Iterator[str]:
    for entry in getattr(value, "mutations", value):
        yield from (entry,) if isinstance(entry, str) else _flattened(entry)


def _renamed(value: Any, rename: Callable[[Names], Names]) -> Any:
    if hasattr(value, "mutations"):
        return (names := rename(value.mutations)) and value.replace(mutations=names)
    if value and isinstance(value[0], str):
        return rename(value)
    return tuple(filter(None, (_renamed(entry, rename) for entry in value)))
