"""The inputs of PyClone and PyClone-VI. Not measured becomes depth 0."""

import warnings

import numpy as np

from clonekit import Files, Problem, derive
from clonekit.toolkit.arrays import Ints
from clonekit.toolkit.tables import Column, table
from clonekit_export.columns import down
from clonekit_export.converter import Format
from clonekit_export.copy_number.states import normal_copies, tumour_shares
from clonekit_export.names import unquoted


class PyCloneVi(Format):
    name = "pyclone-vi"
    summary = "PyClone-VI's input, with the commonest copy number among tumour cells."
    carries = ("reads", "copy_number", "purity")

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
            for s, sample in enumerate(unquoted(problem.samples, r"[^\w.-]", "A file name"))
        }


def _commonest_states(problem: Problem) -> tuple[Ints, Ints]:
    """Mutations by samples: the major and minor copies that most tumour cells have."""
    copies, normal = derive.copy_number(problem), normal_copies(problem)
    commonest = [
        tumour_shares(copies, mixtures, normal, purity).argmax(axis=1)
        for mixtures, purity in zip(copies.index.T, derive.purity(problem), strict=True)
    ]
    states = copies.states[np.column_stack(commonest)]
    if len(deleted := np.flatnonzero((states.max(axis=2) == 0).any(axis=1))):
        warnings.warn(
            "PyClone cannot use a mutation whose major copy number is 0 in some sample: "
            f"{len(deleted):,} here, such as {problem.mutations[deleted[0]]!r}.",
            stacklevel=2,
        )
    return states.max(axis=2), states.min(axis=2)
