"""The tables that say where each mutation, clone and cell is."""

from clonekit import Exporter, Files, Problem, Solution, frames
from clonekit.toolkit.tables import Column, call_matrix, frame_table, table
from clonekit_export.results.clones import first_tree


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
        homes = _homes(solution)
        if problem and problem.cells:
            homes = {cell: homes[cell] for cell in problem.cells.names if cell in homes}
        columns = {"cell": list(homes), "clone": list(homes.values())}
        return {"cells.tsv": table(columns) if homes else None}


class CFMatrix(Exporter):
    name = "cfmatrix"
    summary = "The corrected, conflict-free genotype matrix; for single-cell results."
    automatic = True

    def export(self, solution: Solution, problem: Problem | None) -> Files:
        if not _homes(solution):
            return {"genotypes.CFMatrix": None}
        frame = frames.genotypes(solution, problem)
        header = ["cellIDxmutID", *frame.columns]
        return {"genotypes.CFMatrix": call_matrix(header, frame.index, frame.to_numpy("int8"))}


class TreeTable(Exporter):
    name = "tree-table"
    summary = "The tree as a table of node, parent and mutation."

    def export(self, solution: Solution, problem: Problem | None) -> Files:
        normal, *clones = first_tree(solution).nodes
        # A clone that gains no mutation still needs a row, or its children would have no parent.
        gains = [node.mutations or ("",) for node in clones]
        parents = ["" if node.parent == normal.id else node.parent for node in clones]
        columns: dict[str, Column] = {
            "node": [node.id for node, names in zip(clones, gains, strict=True) for _ in names],
            "parent": [parent for parent, names in zip(parents, gains, strict=True) for _ in names],
            "mutation": [name for names in gains for name in names],
        }
        return {"tree.tsv": table(columns)}


def _homes(solution: Solution) -> dict[str, str]:
    """Each cell's clone."""
    nodes = solution.trees[0].nodes if solution.trees else ()
    return {cell: node.id for node in nodes for cell in node.cells or ()}
