"""PhISCS's genotypes, with named cells and mutations."""

import re

from clonekit import (
    Cells,
    Problem,
    Source,
    Table,
)
from clonekit_formats.cells.matrix import (
    CELL_NAME,
    MAX_SAMPLES,
    is_named_matrix,
    named_calls,
)
from clonekit_formats.tabular import TableReader

_MUTATION_CORNERS = ("mut", "gene", "snv", "variant")
_FRACTION = re.compile(rb"0\.(?<=[\s,;]0\.)0*[1-9]")
_MUTATION_NAME = re.compile(r"(mut|snv|var)[a-z]*[\W_]*\d+|.*chr[\dXY]+[:_]\d+.*", re.IGNORECASE)


class Phiscs(TableReader):
    name = "phiscs"
    summary = "PhISCS single-cell genotypes: named cells by named mutations."
    rank = 65

    def fits(self, table: Table) -> bool:
        is_marked = table.keys[0] in ("cellidmutid", "cellidxmutid") and len(table.header) > 1
        return is_marked or is_named_matrix(table)

    def recognises(self, source: Source) -> bool:
        if (table := self.find(source)) is None:
            return False
        # A matrix of cell fractions may open with many rows of ones.
        return not (table.keys[0].startswith(_MUTATION_CORNERS) and _FRACTION.search(source.utf8))

    def read_table(self, table: Table, source: Source) -> Problem:
        cells, mutations, calls = named_calls(table, source)
        rows_are_mutations = table.keys[0].startswith(_MUTATION_CORNERS)
        if (
            (rows_are_mutations and not source.options.transpose)
            or all(map(CELL_NAME.fullmatch, mutations))
            or all(map(_MUTATION_NAME.fullmatch, cells))
        ):
            source.warn(
                f"it was read with {cells[0]!r} as a cell and {mutations[0]!r} as a mutation. "
                "If it is transposed, add --transpose; if it holds VAFs, --format frequencies."
            )
        elif not table.keys[0] and len(cells) <= MAX_SAMPLES and cells[0][0] not in "cC":
            source.warn(
                f"its rows, such as {cells[0]!r}, were read as single cells. If they are bulk "
                "samples, give --format mipup-binary."
            )
        return Problem(mutations=mutations, cells=Cells(names=cells, genotypes=calls))
