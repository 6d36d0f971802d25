"""A long table, with a row for each cell and mutation."""

import numpy as np

from clonekit import MISSING, Problem, Source, Table
from clonekit.toolkit.arrays import Ints
from clonekit.toolkit.genotyping import cells_from_dosage, cells_from_reads
from clonekit_formats.cells.matrix import CELL_KEYS, LABEL_KEYS, paired_reads, read_dosage
from clonekit_formats.tabular import TableReader, named

_COUNTS = ("ref_counts", "alt_counts")


class CellTable(TableReader):
    name = "cell-table"
    summary = "Single cells in rows of cell, mutation, and genotype or ref_counts and alt_counts."
    rank = 28

    def fits(self, table: Table) -> bool:
        has_values = table.has("genotype") or table.has(*_COUNTS)
        return any(map(table.has, CELL_KEYS)) and table.has("mutation") and has_values

    def read_table(self, table: Table, source: Source) -> Problem:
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

        def spread(values: Ints) -> Ints:
            matrix = np.full((len(names), len(mutations)), MISSING)
            matrix[rows, columns] = values
            table.check(
                matrix[rows, columns] != values,
                "a later row has other values for this cell and mutation. Remove one.",
            )
            return matrix

        reads = {}
        if table.has(*_COUNTS):
            reference, variant = (spread(table.counts(column)) for column in _COUNTS)
            reads = paired_reads(variant, np.where(reference < 0, MISSING, reference + variant))
        if table.has("genotype"):
            dosage = read_dosage(table, source, [table.need("genotype")])[:, 0].astype(np.int64)
            cells = cells_from_dosage(names, spread(dosage), **reads, sample=samples)
        else:
            cells = cells_from_reads(names, **reads, sample=samples)
        return Problem(mutations=mutations, cells=cells)
