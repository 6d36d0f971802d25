"""A Problem as plain tables."""

from clonekit import Files, Problem, frames
from clonekit.toolkit.tables import line
from clonekit_export.columns import frame_table
from clonekit_export.converter import Format


class Table(Format):
    name = "table"
    summary = "A plain long table: a row per mutation and sample."
    carries = ("reads", "frequencies", "clusters", "var_read_prob", "purity")

    def convert(self, problem: Problem) -> Files:
        self.need_bulk(problem)
        file = "reads.tsv" if problem.reads else "frequencies.tsv"
        return {file: frame_table(frames.sites(problem), gap="NA")}


class Constraints(Format):
    name = "constraints"
    summary = "The table of mutations seen together on a long read or in a cell."
    carries = ("constraints",)

    def convert(self, problem: Problem) -> Files:
        constraints = self.need(problem.constraints or None, "constraints")
        lines = (line([constraint.kind, *constraint.mutations]) for constraint in constraints)
        return {"constraints.tsv": "".join(["kind\tmutations\n", *lines])}
