"""What the readers of tables share."""

import re
from abc import abstractmethod
from collections import Counter
from itertools import repeat
from typing import ClassVar

import numpy as np
from numpy.typing import NDArray

from clonekit import (
    MISSING,
    Fragment,
    InputError,
    Problem,
    Reader,
    ReadOptions,
    Solution,
    Source,
    Table,
)
from clonekit.toolkit.text import plain_digits

_SUMMARY = re.compile(r"((grand )?totals?|sum|mean|average|median)(:.*)?", re.IGNORECASE)


class TableReader(Reader):
    """A format that is a table, known by its header."""

    columns: ClassVar[tuple[str, ...]] = ()
    """The columns that tell it from every other format."""
    roles: ClassVar[dict[str, str]] = {}
    """What its columns of fixed names hold, for `inspect`."""

    def fits(self, table: Table) -> bool:
        return table.has(*self.columns)

    @abstractmethod
    def read_table(self, table: Table, source: Source) -> Problem | Fragment | Solution: ...

    def find(self, source: Source) -> Table | None:
        return next(filter(self.fits, source.tables), None)

    def recognises(self, source: Source) -> bool:
        return self.find(source) is not None

    def read(self, source: Source, options: ReadOptions) -> Problem | Fragment | Solution:
        table = self.find(source)
        if table is None:
            if not source.tables:
                raise InputError(f"{source.name} holds no table. Check the step that wrote it.")
            for name in self.columns:
                max(source.tables, key=lambda t: sum(map(t.has, self.columns))).need(name)
            raise InputError(
                f"{source.name} is not laid out as {self.name} ({self.summary}) "
                "Check its header, or drop --format."
            )
        table.describe({k: role for name, role in self.roles.items() for k in table.places(name)})
        return self.read_table(table, source)


def is_summary(name: str) -> bool:
    """Whether a spreadsheet's user would call a last row or column so."""
    return _SUMMARY.fullmatch(name) is not None


def need_rows(table: Table) -> None:
    if not len(table):
        raise InputError(f"{table.name} has a header but no rows. Check the step that wrote it.")


def named(table: Table, what: str, *columns: int | str) -> tuple[list[str], NDArray[np.int32]]:
    """Like `Table.labels`, for columns that every row must fill."""
    need_rows(table)
    names, codes = table.labels(*columns)
    filler = ":-" if len(columns) > 1 else ""  # a row of units has dashes for its place
    if not all(map(str.strip, names, repeat(filler))):
        is_nameless = np.array([not name.strip(filler) for name in names])
        table.check(is_nameless[codes], f"the row names no {what}. Fill that in.")
    if len(columns) > 1 and plain_digits(text := "\n".join(names)) != text:
        places: dict[str, int] = {}
        merged = [places.setdefault(plain_digits(name), len(places)) for name in names]
        names, codes = list(places), np.array(merged, dtype=np.int32)[codes]
    refuse_summary(table, names[-1])
    return names, codes


def refuse_summary(table: Table, last_name: str) -> None:
    if is_summary(last_name):
        table.refuse(len(table) - 1, "the last row looks like a sum or mean. Remove or rename it.")


def required(table: Table, column: int | str) -> NDArray[np.int64]:
    """A column of whole numbers without blanks."""
    values = table.counts(column)
    title = column if isinstance(column, str) else table.header[column]
    table.check(values == MISSING, f"column {title!r} is blank. Fill it in.")
    return values


def numbered_repeats(names: list[str], source: Source) -> list[str]:
    """The names, a repeat becoming name#2, for formats in which each row is its own mutation."""
    taken, seen = set(names), Counter[str]()
    if len(taken) == len(names):
        return names
    renamed = []
    for name in names:
        seen[name] += 1
        while seen[name] > 1 and f"{name}#{seen[name]}" in taken:
            seen[name] += 1
        renamed.append(name if seen[name] == 1 else f"{name}#{seen[name]}")
    repeats = [name for name in renamed if name not in taken]
    source.warn(
        f"{len(repeats):,} of its names repeat an earlier one. Each stays a mutation of its own, "
        f"such as {repeats[0]!r}."
    )
    return renamed
