"""A result in other names than it was written in, such as mutations for their clusters."""

from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np

from clonekit._model.axes import Declared, Names, declared, own_axes
from clonekit._model.schema import Schema
from clonekit._model.tree import Node

_Record = TypeVar("_Record", bound=Schema)


def spell_out(
    record: _Record, members: Mapping[str, Names], clusters: Mapping[str, str]
) -> _Record:
    """A Solution or a Finding with each name replaced by the mutations that it stands for.

    `clusters` has the user's own name for those that stand for one of the input's clusters.
    """
    # Trees share nodes and draws share trees; so do their copies, which saves time and memory.
    copies: dict[int, list[Any]] = {}
    spelled: dict[Names, Names] = {}

    def names(rows: Names) -> Names:
        if rows not in spelled:
            spelled[rows] = tuple(m for row in rows for m in members.get(row, (row,)))
        return spelled[rows]

    def copied(record: Schema, repeats: list[int] | None) -> list[Any]:
        """A record about one cluster becomes a record for each of its mutations."""
        if id(record) in copies:
            return copies[id(record)]
        if (rows := own_axes(record).get("mutation")) is not None:
            repeats = [len(members.get(row, (row,))) for row in rows]
        changes: dict[str, Any] = {}
        subject = None
        for field in declared(type(record)):
            value = getattr(record, field.name)
            if field.refers == "mutation" and isinstance(value, str):
                subject = field.name
            elif value is not None:
                changes[field.name] = changed(field, value, repeats)
        if isinstance(record, Node) and (own := [r for r in record.mutations if r in clusters]):
            changes["clusters"] = tuple(dict.fromkeys(clusters[row] for row in own))
        each = [{subject: m} for m in names((getattr(record, subject),))] if subject else [{}]
        copies[id(record)] = [record.model_copy(update=changes | name) for name in each]
        return copies[id(record)]

    def changed(field: Declared, value: Any, repeats: list[int] | None) -> Any:
        if field.holds_records and isinstance(value, dict):
            return {key: changed(field, entry, repeats) for key, entry in value.items()}
        if field.holds_records and isinstance(value, Schema):
            return next(iter(copied(value, repeats)), value)
        if field.holds_records:
            return tuple(copy for entry in value for copy in copied(entry, repeats))
        if field.refers == "mutation":
            return names(tuple(value))
        if "mutation" not in field.axes or repeats is None:
            return value
        if isinstance(value, np.ndarray):
            return np.repeat(value, repeats, field.axes.index("mutation"))
        return tuple(entry for entry, n in zip(value, repeats, strict=True) for _ in range(n))

    result: _Record = copied(record, None)[0]
    return result
