"""The inputs of PyClone, PyClone-VI and PhyClone. Not measured becomes depth 0."""

import warnings
from typing import ClassVar

import numpy as np

from clonekit import Files, Problem
from clonekit.toolkit.arrays import Ints
from clonekit.toolkit.tables import Column, table
from clonekit_export.columns import down
from clonekit_export.converter import Format, cluster_numbers
from clonekit_export.copy_number.states import normal_copies, site_shares
from clonekit_export.names import NOT_IN_FILE_NAMES, unquoted


class PyCloneVi(Format):
    name = "pyclone-vi"
    summary = "PyClone-VI's input, with the commonest copy number among tumour cells."
    carries: ClassVar[tuple[str, ...]] = ("reads", "copy_number", "purity")

    def convert(self, problem: Problem) -> Files:
        reads = self.reads(problem)
        major, minor = _commonest_states(problem)
        columns: dict[str, Column] = {
            "mutation_id": down(problem.mutations),
            "sample_id": problem.samples,
            "ref_counts": reads.depth - reads.variant,
            "alt_counts": reads.variant,
            "normal_cn": down(normal_copies(problem)),
            "major_cn": major,
            "minor_cn": minor,
        }
        if problem.purity is not None:
            columns["tumour_content"] = problem.purity
        return {"pyclone-vi.tsv": table(columns)}


class PhyClone(PyCloneVi):
    name = "phyclone"
    summary = "PhyClone's input, which is PyClone-VI's, and its table of clusters."
    carries = (*PyCloneVi.carries, "clusters")

    def convert(self, problem: Problem) -> Files:
        clusters = table({"mutation_id": problem.mutations, "cluster_id": cluster_numbers(problem)})
        return {**super().convert(problem), "phyclone-clusters.tsv": clusters}


class PyClone(Format):
    name = "pyclone"
    summary = "PyClone's input: a file per sample."
    carries = ("reads", "copy_number")

    def convert(self, problem: Problem) -> Files:
        reads = self.reads(problem)
        major, minor = _commonest_states(problem)
        return {
            f"{sample}.tsv": table(
                {
                    "mutation_id": problem.mutations,
                    "ref_counts": reads.depth[:, s] - reads.variant[:, s],
                    "var_counts": reads.variant[:, s],
                    "normal_cn": normal_copies(problem),
                    "minor_cn": minor[:, s],
                    "major_cn": major[:, s],
                }
            )
            for s, sample in enumerate(unquoted(problem.samples, NOT_IN_FILE_NAMES, "A file name"))
        }


def _commonest_states(problem: Problem) -> tuple[Ints, Ints]:
    """Mutations by samples: the major and minor copies that most tumour cells have."""
    known, by_sample = site_shares(problem)
    # Each allele by itself: mean copy numbers do not say how the two go together in a cell.
    has = known[:, :, None] == np.arange(known.max() + 1)
    states = np.stack([np.tensordot(shares, has, 1).argmax(axis=2) for shares in by_sample], axis=1)
    if len(deleted := np.flatnonzero((states.max(axis=2) == 0).any(axis=1))):
        warnings.warn(
            "PyClone cannot use a mutation whose major copy number is 0 in some sample: "
            f"{len(deleted):,} here, such as {problem.mutations[deleted[0]]!r}.",
            stacklevel=2,
        )
    return states.max(axis=2), states.min(axis=2)
