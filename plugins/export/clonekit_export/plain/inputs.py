"""A Problem as plain tables."""

import numpy as np

from clonekit import MISSING, Files, Problem, frames
from clonekit.toolkit.tables import Column, line, table
from clonekit_export.columns import down, frame_table
from clonekit_export.converter import Format, mutated_alleles


class Table(Format):
    name = "table"
    summary = "A plain long table: a row per mutation and sample."
    carries = ("reads", "frequencies", "clusters", "var_read_prob", "purity")

    def convert(self, problem: Problem) -> Files:
        self.need_bulk(problem)
        file = "reads.tsv" if problem.reads else "frequencies.tsv"
        return {file: frame_table(frames.sites(problem), gap="NA")}


class CellTable(Format):
    name = "cell-table"
    summary = "A plain long table of single cells: a row per cell and mutation, with its reads."
    carries = ("cells", "cell_reads")

    def convert(self, problem: Problem) -> Files:
        cells = self.need(problem.cells, "single cells")
        columns: dict[str, Column] = {"cell": down(cells.names), "mutation": problem.mutations}
        if cells.sample:
            columns["sample"] = down(cells.sample)
        columns["genotype"] = np.where(cells.genotypes == MISSING, np.nan, mutated_alleles(cells))
        if cells.variant is not None and cells.total is not None:
            gap = cells.total == MISSING
            columns["ref_counts"] = np.where(gap, np.nan, cells.total - cells.variant)
            columns["alt_counts"] = np.where(gap, np.nan, cells.variant)
        return {"cell_table.tsv": table(columns, gap="NA")}


class Constraints(Format):
    name = "constraints"
    summary = "The table of mutations seen together on a long read or in a cell."
    carries = ("constraints",)

    def convert(self, problem: Problem) -> Files:
        constraints = self.need(problem.constraints or None, "constraints")
        lines = (line([constraint.kind, *constraint.mutations]) for constraint in constraints)
        return {"constraints.tsv": "".join(["kind\tmutations\n", *lines])}
