"""The constraints table."""

from clonekit import Constraint, Fragment, Source, Table
from clonekit_formats.tabular import TableReader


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
