"""Holding a result to what its fields declare: their axes, names and ranges."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np

from clonekit._model.axes import Axis, Declared, Names, declared, own_axes
from clonekit._model.problem import Problem
from clonekit._model.schema import Schema
from clonekit._model.solution import Solution

TOLERANCE = 1e-6


def undeclared(record: Schema, solution: Solution, problem: Problem) -> Iterator[str]:
    """Each way in which a Solution, or a finding about it, is not what its fields declare."""
    axes: dict[Axis, Names] = {
        **problem.axes,
        "sample": solution.samples or problem.samples,
        "clone": tuple(node.id for tree in solution.trees[:1] for node in tree.nodes),
        "cell sample": solution.cell_samples,
    }
    known = {axis: set(names) for axis, names in axes.items()}
    known["sample"].update(solution.cell_samples, (problem.cells and problem.cells.sample) or ())
    known["mutation"].update(gone.mutation for gone in problem.left_out)
    return _faults([record], "", axes, known)


def _faults(
    records: Sequence[Schema], path: str, axes: Mapping[Axis, Names], known: Mapping[Axis, set[str]]
) -> Iterator[str]:
    """The records are of one type, and are checked a field at a time: there may be millions."""
    if len(records) > 1 and own_axes(records[0]):
        yield from chain.from_iterable(_faults([each], path, axes, known) for each in records)
        return
    axes = {**axes, **own_axes(records[0])}
    for field in declared(type(records[0])):
        values = [v for record in records if (v := getattr(record, field.name)) is not None]
        if field.holds_records:
            by_type: dict[type, dict[int, Schema]] = {}  # trees share nodes: each is checked once
            for entry in _entries(values):
                by_type.setdefault(type(entry), {})[id(entry)] = entry
            for alike in by_type.values():
                yield from _faults(list(alike.values()), f"{path}{field.name}.", axes, known)
        if values and (fault := _fault(field, values, axes, known)):
            yield f"{path}{field.name} {fault}"


def _fault(
    field: Declared, values: list[Any], axes: Mapping[Axis, Names], known: Mapping[Axis, set[str]]
) -> str | None:
    shape = tuple(len(axes[axis]) for axis in field.axes)
    for value in values if shape else ():
        found = (len(value),) if len(shape) == 1 else np.shape(value)
        if found != shape and not found[:1] == shape[:1] == (0,):
            return f"has shape {found}, and not one entry per {' and '.join(field.axes)}: {shape}"
    if field.refers and (unknown := set(_entries(values)) - known[field.refers] - {None}):
        whose = "a clone of the first tree" if field.refers == "clone" else None
        return f"has {min(unknown)!r}, which is not {whose or f'an input {field.refers}'}"
    if within := field.within:
        is_array = isinstance(values[0], np.ndarray)
        for numbers in values if is_array else [np.array(list(_entries(values)), float)]:
            bad = (numbers < within.low - TOLERANCE) | (numbers > within.high + TOLERANCE)
            if (bad := bad | (np.isnan(numbers) & (not is_array and not shape))).any():
                limits = f"between {within.low:g} and {within.high:g}"
                return f"has {numbers[bad][0]:g}, which is not {limits}"
    return None


def _entries(values: Any) -> Iterator[Any]:
    for value in values:
        if isinstance(value, dict):
            yield from _entries(value.values())
        else:
            yield from value if isinstance(value, tuple | list) else (value,)
