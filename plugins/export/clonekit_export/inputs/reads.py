"""Formats of read counts. "Not measured" becomes depth 0, where the tool accepts that."""

import json

import numpy as np

from clonekit import MISSING, Files, Problem, frames
from clonekit.toolkit.tables import Column, down, frame_table, joined, line, rows, table
from clonekit_export.inputs.evidence import Format, cluster_numbers, numbered_places
from clonekit_export.names import unquoted


class Table(Format):
    name = "table"
    summary = "A plain long table: a row per mutation and sample."
    carries = ("reads", "frequencies", "clusters", "var_read_prob", "purity")

    def convert(self, problem: Problem) -> Files:
        self.need(problem.reads or problem.frequencies, "read counts or frequencies")
        file = "reads.tsv" if problem.reads else "frequencies.tsv"
        return {file: frame_table(frames.sites(problem), gap="NA")}


class AncesTree(Format):
    name = "ancestree"
    summary = "AncesTree's reference and variant reads."
    carries = ("reads",)

    def convert(self, problem: Problem) -> Files:
        reads = self.reads(problem)
        pairs = np.stack([reads.total - reads.variant, reads.variant], axis=2).astype(np.float64)
        pairs[reads.total == MISSING] = np.nan
        header = line(["gene_id", *(name for name in problem.samples for _ in range(2))])
        counts = pairs.reshape(len(pairs), 2 * len(problem.samples))
        return {"ancestree.tsv": header + rows([problem.mutations, *counts.T])}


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
