"""The tables that say where each mutation, clone and cell is."""

from clonekit import Exporter, Files, Problem, Solution, frames
from clonekit_export.columns import frame_table


class MutationTable(Exporter):
    name = "mutations"
    summary = "Every input mutation with its clone, truncal call and CCF, or why it was left out."
    automatic = True

    def file_names(self, problem: Problem) -> list[str]:
        return ["mutations.tsv"]

    def export(self, solution: Solution, problem: Problem | None) -> Files:
        return {"mutations.tsv": frame_table(frames.mutations(solution, problem))}


class CloneTable(Exporter):
    name = "clones"
    summary = "Every clone with its parent and its share of each sample."
    automatic = True

    def file_names(self, problem: Problem) -> list[str]:
        return ["clones.tsv"]

    def export(self, solution: Solution, problem: Problem | None) -> Files:
        if not solution.trees:
            return {"clones.tsv": None}
        return {"clones.tsv": frame_table(frames.clones(solution, problem))}


class CellTable(Exporter):
    name = "cells"
    summary = "Every single cell with its clone; for single-cell results."
    automatic = True

    def file_names(self, problem: Problem) -> list[str]:
        return ["cells.tsv"] if problem.cells else []

    def export(self, solution: Solution, problem: Problem | None) -> Files:
        cells = frames.cells(solution, problem)
        return {"cells.tsv": frame_table(cells) if len(cells) else None}
