"""Formats of single cells and long reads."""

from clonekit import Files, Problem
from clonekit.toolkit.tables import call_matrix, call_rows, line
from clonekit_export.inputs.evidence import Format
from clonekit_export.names import unquoted


class Phiscs(Format):
    name = "phiscs"
    summary = "The matrix of cells by mutations that PhISCS and scphylo read."
    carries = ("cells",)

    def convert(self, problem: Problem) -> Files:
        cells = self.need(problem.cells, "single cells")
        header = ["cellIDxmutID", *problem.mutations]
        return {"cells.SC": call_matrix(header, cells.names, cells.genotypes)}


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


class Constraints(Format):
    name = "constraints"
    summary = "The table of mutations seen together on a long read or in a cell."
    carries = ("constraints",)

    def convert(self, problem: Problem) -> Files:
        constraints = self.need(problem.constraints or None, "constraints")
        lines = (line([constraint.kind, *constraint.mutations]) for constraint in constraints)
        return {"constraints.tsv": "".join(["kind\tmutations\n", *lines])}
