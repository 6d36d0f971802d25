"""The .ssm tables of Pairtree, Orchard and PhyloWGS. Not measured becomes depth 0."""

import json

import numpy as np

from clonekit import (
    Files,
    Problem,
)
from clonekit.toolkit.tables import Column, table
from clonekit_export.columns import joined
from clonekit_export.converter import Format, cluster_numbers


class Pairtree(Format):
    name = "pairtree"
    summary = "The .ssm and parameter files of Pairtree and Orchard."
    carries = ("reads", "clusters", "var_read_prob", "copy_number", "purity")

    def convert(self, problem: Problem) -> Files:
        reads, ids = self.reads(problem), _ids(problem)
        clusters: dict[int, list[str]] = {}
        for number, member in zip(cluster_numbers(problem).tolist(), ids, strict=True):
            clusters.setdefault(number, []).append(member)
        columns: dict[str, Column] = {
            "id": ids,
            "name": problem.mutations,
            "var_reads": joined(reads.variant, ","),
            "total_reads": joined(reads.depth, ","),
            "var_read_prob": joined(self.var_read_prob(problem), ","),
        }
        parameters = {"samples": problem.samples, "clusters": [*clusters.values()], "garbage": []}
        return {
            "pairtree.ssm": table(columns),
            "pairtree.params.json": json.dumps(parameters) + "\n",
        }


class PhyloWgs(Format):
    name = "phylowgs"
    summary = "PhyloWGS's ssm_data.txt."
    carries = ("reads", "var_read_prob")

    def convert(self, problem: Problem) -> Files:
        reads = self.reads(problem)
        columns: dict[str, Column] = {
            "id": _ids(problem),
            "gene": problem.mutations,
            "a": joined(reads.depth - reads.variant, ","),
            "d": joined(reads.depth, ","),
            # One value for all samples, which leaves room for sequencing errors.
            "mu_r": [0.999],
            "mu_v": np.maximum(1 - self.var_read_prob(problem).mean(axis=1), 0.001),
        }
        return {"ssm_data.txt": table(columns)}


def _ids(problem: Problem) -> list[str]:
    return [f"s{k}" for k in range(len(problem.mutations))]
