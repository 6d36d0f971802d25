"""PhISCS's two inputs, and the conflict-free matrix in its layout."""

from clonekit import Exporter, Files, Problem, Solution, frames
from clonekit.toolkit.tables import Column, table
from clonekit_export.columns import call_matrix, joined
from clonekit_export.converter import Format, numbered_places
from clonekit_export.names import unquoted


class Phiscs(Format):
    name = "phiscs"
    summary = "The matrix of cells by mutations that PhISCS and scphylo read."
    carries = ("cells",)

    def convert(self, problem: Problem) -> Files:
        cells = self.need(problem.cells, "single cells")
        header = ["cellIDxmutID", *problem.mutations]
        return {"cells.SC": call_matrix(header, cells.names, cells.genotypes)}


class PhiscsBulk(Format):
    name = "phiscs-bulk"
    summary = "PhISCS's bulk reads, in the order of the cell matrix."
    carries = ("reads",)

    def convert(self, problem: Problem) -> Files:
        reads = self.covered_reads(problem)
        chromosomes, positions = numbered_places(problem)
        samples = unquoted(problem.samples, "[,;=]", "PhISCS's list of samples")
        columns: dict[str, Column] = {
            "ID": problem.mutations,
            "Chromosome": chromosomes,
            "Position": positions,
            "MutantCount": joined(reads.variant, ";"),
            "ReferenceCount": joined(reads.depth - reads.variant, ";"),
            "INFO": ["sampleIDs=" + ",".join(samples)],
        }
        return {"phiscs.bulk": table(columns)}


class CFMatrix(Exporter):
    name = "cfmatrix"
    summary = "The corrected, conflict-free genotype matrix; for single-cell results."
    automatic = True

    def file_names(self, problem: Problem) -> list[str]:
        return ["genotypes.CFMatrix"] if problem.cells else []

    def export(self, solution: Solution, problem: Problem | None) -> Files:
        if not any(node.cells for tree in solution.trees[:1] for node in tree.nodes):
            return {"genotypes.CFMatrix": None}
        frame = frames.genotypes(solution, problem)
        header = ["cellIDxmutID", *frame.columns]
        return {"genotypes.CFMatrix": call_matrix(header, frame.index, frame.to_numpy("int8"))}
