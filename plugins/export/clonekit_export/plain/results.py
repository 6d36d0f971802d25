"""The tables that say where each mutation, clone and cell is."""

from clonekit import Exporter, Files, Problem, Solution, frames
from clonekit.toolkit.tables import table
from clonekit_export.columns import frame_table


class MutationTable(Exporter):
    name = "mutations"
    summary = "Every input mutation with its clone, or why it was left out."
    automatic = True

    def export(self, solution: Solution, problem: Problem | None) -> Files:
        return {"mutations.tsv": frame_table(frames.mutations(solution, problem).reset_index())}


class CloneTable(Exporter):
    name = "clones"
    summary = "Every clone with its parent and its share of each sample."
    automatic = True

    def export(self, solution: Solution, problem: Problem | None) -> Files:
        if not solution.trees:
            return {"clones.tsv": None}
        return {"clones.tsv": frame_table(frames.clones(solution).reset_index())}


class CellTable(Exporter):
    name = "cells"
    summary = "Every single cell with its clone; for single-cell results."
    automatic = True

    def export(self, solution: Solution, problem: Problem | None) -> Files:
        homes = {c: n.id for tree in solution.trees[:1] for n in tree.nodes for c in n.cells or ()}
        if problem and problem.cells:
            homes = {cell: homes[cell] for cell in problem.cells.names if cell in homes}
        columns = {"cell": list(homes), "clone": list(homes.values())}
        return {"cells.tsv": table(columns) if homes else None}
