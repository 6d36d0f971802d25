"""Sapling's input."""

from clonekit import Files, Problem
from clonekit.toolkit.tables import Column, table
from clonekit_export.columns import down
from clonekit_export.converter import Format, cluster_numbers


class Sapling(Format):
    name = "sapling"
    summary = "Sapling's long table of variant reads and depths."
    carries = ("reads", "clusters")

    def convert(self, problem: Problem) -> Files:
        reads = self.covered_reads(problem)
        columns: dict[str, Column] = {
            "sample_index": down(range(len(problem.samples))),
            "sample_label": down(problem.samples),
            "mutation_index": range(len(problem.mutations)),
            "mutation_label": problem.mutations,
            "cluster_index": cluster_numbers(problem),
            "var": reads.variant.T,
            "depth": reads.depth.T,
        }
        return {"sapling.tsv": table(columns)}
