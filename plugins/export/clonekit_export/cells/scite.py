"""SCITE's input."""

from clonekit import Files, Problem
from clonekit_export.columns import call_rows
from clonekit_export.converter import Format
from clonekit_export.names import unquoted


class Scite(Format):
    name = "scite"
    summary = "SCITE's matrix of mutations by cells, and its name file."
    carries = ("cells",)

    def convert(self, problem: Problem) -> Files:
        cells = self.need(problem.cells, "single cells")
        names = unquoted(problem.mutations, r'[\s"]', "SCITE's name file")
        return {
            "scite.csv": "".join(call_rows(cells.genotypes.T, " ", "3")),
            "scite.geneNames": "".join(f"{name}\n" for name in names),
        }
