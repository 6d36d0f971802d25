"""SCITE's genotypes, and its file of names."""

import re

from clonekit import (
    Cells,
    Fragment,
    Problem,
    Reader,
    ReadOptions,
    Source,
    Table,
)
from clonekit_formats.cells.matrix import (
    are_calls,
    read_calls,
)
from clonekit_formats.tabular import TableReader, numbered_repeats


class Scite(TableReader):
    name = "scite"
    summary = "SCITE single-cell genotypes: mutations by cells, without names."
    rank = 75

    def fits(self, table: Table) -> bool:
        has_digits = any(cell[:1].isdigit() for cell in table.header)
        return has_digits and not table.is_inner and are_calls(table.header)

    def recognises(self, source: Source) -> bool:
        table = self.find(source)
        if table is None or 2 * sum(map(are_calls, table.preview)) < len(table.preview):
            return False
        # One column of small numbers may as well be names.
        return len(table.header) > 1 or (self.name not in source.companions and bool(table.preview))

    def read_table(self, table: Table, source: Source) -> Fragment:
        width = len(table.header) - (table.header[0] == "")
        table = table.headless([f"cell{k + 1}" for k in range(width)])
        calls = read_calls(table, source, range(width))
        calls = calls if source.options.transpose else calls.T
        cells = Cells(names=[f"cell{k + 1}" for k in range(len(calls))], genotypes=calls)
        names = [str(k + 1) for k in range(calls.shape[1])]
        return Fragment(Problem(mutations=names, cells=cells), numbered="mutations")


class SciteNames(Reader):
    name = "scite-names"
    summary = "The names of a SCITE matrix's mutations, one a line."
    rank = 90

    def recognises(self, source: Source) -> bool:
        if Scite.name in source.companions:
            return bool(source.head) and not any("\t" in line.strip() for line in source.head)
        return len(source.head) > 1 and all(
            re.fullmatch(r"[\w.-]+", x.strip()) for x in source.head
        )

    def read(self, source: Source, options: ReadOptions) -> Fragment:
        names = [line.strip().rstrip(",;").strip('"') for _, line in source.lines()]
        names = [name for name in names if not name.startswith("# ")]
        return Fragment(mutation_names=numbered_repeats(names, source))
