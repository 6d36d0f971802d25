"""clonekit's own formats: a stored Problem or Solution, and the constraints table."""

import re

from clonekit import Constraint, Fragment, Problem, Reader, ReadOptions, Solution, Source, Table
from clonekit_formats.tabular import TableReader


def _is_stored(source: Source) -> bool:
    return source.opening.startswith("{") and b'"schema_version"' in source.utf8


def _exact(source: Source) -> bytes:
    """As clonekit wrote it, no name respelled; or decoded, if an editor has saved it since."""
    return source.data if source.data[:1] == b"{" and source.data[1:2] != b"\0" else source.utf8


class StoredSolution(Reader):
    name = "solution"
    summary = "A Solution that clonekit wrote."
    rank = 10

    def recognises(self, source: Source) -> bool:
        return _is_stored(source) and re.search(rb'"(trees|status)"\s*:', source.utf8) is not None

    def read(self, source: Source, options: ReadOptions) -> Solution:
        return Solution.from_json(_exact(source), source.name)


class StoredProblem(Reader):
    name = "problem"
    summary = "A Problem that clonekit wrote."
    rank = 11

    def recognises(self, source: Source) -> bool:
        return _is_stored(source)

    def read(self, source: Source, options: ReadOptions) -> Problem:
        return Problem.from_json(_exact(source), source.name)


class Constraints(TableReader):
    name = "constraints"
    summary = "Mutations seen on one long read, or in one cell."
    rank = 30
    columns = ("kind", "mutations")

    def fits(self, table: Table) -> bool:
        return [key for key in table.keys if key][:2] == list(self.columns)

    def read_table(self, table: Table, source: Source) -> Fragment:
        table = table.ragged(1)
        constraints = []
        for row, (kind, cells) in enumerate(zip(table.texts(0), table.rest(), strict=True)):
            if kind.lower() not in ("read", "cell"):
                table.refuse(row, f"the kind is {kind[:40]!r}. Give read or cell.")
            if not (names := tuple(filter(None, cells))):
                table.refuse(row, f"the {kind} lists no mutation. Add them, one per column.")
            constraints.append(Constraint(kind=kind.lower(), mutations=names))
        if not constraints:
            source.warn("it holds no constraint.")
        return Fragment(constraints=constraints)
