"""The tables that say where each mutation, clone and cell is, and what the analyses found."""

from clonekit import Exporter, Files, Problem, Solution, frames
from clonekit.summary import Summary
from clonekit.toolkit.tables import table
from clonekit_export.columns import frame_table
from clonekit_export.names import NOT_IN_FILE_NAMES, unquoted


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


class FindingTables(Exporter):
    name = "findings"
    summary = "The analyses' own tables, such as seeding.tsv; for results that have any."
    automatic = True

    def export(self, solution: Solution, problem: Problem | None) -> Files:
        taken, files = {"mutations", "clones", "cells", "tree"}, {}
        for finding, tables in Summary(solution, problem).tables.items():
            for name, columns in tables.items():
                (stem,) = unquoted([name or finding], NOT_IN_FILE_NAMES, "A file name")
                while stem.casefold() in taken:
                    (stem,) = unquoted([f"{finding}-{stem}"], NOT_IN_FILE_NAMES, "A file name")
                taken.add(stem.casefold())
                files[f"{stem}.tsv"] = table(columns)
        return files
