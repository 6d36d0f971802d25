"""A long table, with a row for each cell and mutation."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from clonekit import MISSING, Cells, Problem, Source, Table
from clonekit.toolkit.genotyping import cells_from_dosage, cells_from_reads
from clonekit_formats.cells.matrix import CELL_KEYS, LABEL_KEYS, paired_reads, read_dosage
from clonekit_formats.samples import heed_patient_column
from clonekit_formats.tabular import TableReader, named

_COUNTS = ("ref_counts", "alt_counts")
NARROW_FROM = 2**22
"""The counts of a matrix with more entries take only the bytes that they need."""


class CellTable(TableReader):
    name = "cell-table"
    summary = "Single cells in rows of cell, mutation, and genotype or ref_counts and alt_counts."
    rank = 28

    def fits(self, table: Table) -> bool:
        has_values = table.has("genotype") or table.has(*_COUNTS)
        return any(map(table.has, CELL_KEYS)) and table.has("mutation") and has_values

    def read_table(self, table: Table, source: Source) -> Problem:
        heed_patient_column(table, source)
        cell, sample = table.need(*CELL_KEYS), table.find(*LABEL_KEYS["sample"])
        table.subject = [cell, "mutation"]
        mutations, columns = named(table, "mutation", "mutation")
        names, rows = named(table, "cell", cell)
        samples = None
        if sample is not None:
            labels, codes = named(table, "sample", sample)
            if len((qualified := named(table, "cell", sample, cell))[0]) > len(names):
                names, rows = qualified
            samples = [labels[code] for code in codes[np.unique(rows, return_index=True)[1]]]
        source.check_matrix(len(names), len(mutations))

        given = _entries(table, source)

        def spread(values: NDArray[Any], blank: int) -> NDArray[Any]:
            if len(names) * len(mutations) > NARROW_FROM and values.dtype == np.int64:
                values = values.astype(_narrowest(values))
            matrix = np.full((len(names), len(mutations)), blank, values.dtype)
            matrix[rows, columns] = values
            table.check(
                matrix[rows, columns] != values,
                "a later row has other values for this cell and mutation. Remove one.",
            )
            matrix.flags.writeable = False  # so that Cells need not copy it
            return matrix

        matrices = {
            field: spread(values[0], 0 if field == "variant" else MISSING)
            for field, values in given
            if isinstance(values, np.ndarray)
        }
        cells = given.replace(names=names, sample=samples, **matrices)
        return Problem(mutations=mutations, cells=cells)


def _narrowest(counts: NDArray[np.int64]) -> type[np.signedinteger[Any]]:
    """A type with room to add a few of them."""
    fitting = (kind for kind in (np.int16, np.int32) if 4 * counts.max() <= np.iinfo(kind).max)
    return next(fitting, np.int64)


def _entries(table: Table, source: Source) -> Cells:
    """The rows as the sites of one cell. Only what is final is spread over the whole matrix."""
    reads = {}
    if table.has(*_COUNTS):
        reference, variant = (table.counts(column)[None] for column in _COUNTS)
        reads = paired_reads(variant, np.where(reference < 0, MISSING, reference + variant))
    if not table.has("genotype"):
        return cells_from_reads([""], **reads)
    return cells_from_dosage([""], read_dosage(table, source, [table.need("genotype")]).T, **reads)
