"""The SMC-Het challenge's files 1C, 2A and 3A."""

import warnings

import numpy as np

from clonekit import Exporter, Files, InputError, Problem, Solution
from clonekit.toolkit.tables import rows
from clonekit_export.clones import Clones
from clonekit_export.names import NOT_IN_FILE_NAMES, unquoted

MAX_CLUSTERS = 10


class SmcHet(Exporter):
    name = "smchet"
    summary = "The SMC-Het challenge's 1C, 2A and 3A; with several samples, a 1C for each."

    def export(self, solution: Solution, problem: Problem | None) -> Files:
        # Here a frequency of 0 would say that the mutations are false calls.
        clones = Clones.of(solution, problem, "SMC-Het", mutated_only=True, as_fitted=True)
        cluster, parents = clones.number_of(), list(clones.parents)
        fractions = np.minimum(np.round(clones.with_descendants(clones.usage), 9), 1)
        excluded = (gone.mutation for gone in solution.excluded)
        mutations = problem.mutations if problem else [*cluster, *excluded]
        if unplaced := len(mutations) - len(cluster):
            # Every record of the VCF must have a cluster.
            parents.append(0)
            fractions = np.vstack([fractions, np.zeros(len(clones.samples))])
        if len(parents) > MAX_CLUSTERS:
            raise InputError(
                f"SMC-Het takes at most {MAX_CLUSTERS} clusters, but this result needs "
                f"{len(parents):,}. Solve again with the mutations in fewer clusters."
            )
        if unplaced:
            note = (
                f"Cluster {len(parents)}, at frequency 0, holds the {unplaced:,} not in the tree."
            )
            warnings.warn(note, stacklevel=2)
        if problem is None or problem.left_out:
            note = "2A may not follow the VCF's records; 2A_mutations.txt names its lines."
            warnings.warn(note, stacklevel=2)

        assigned = np.array([cluster.get(name, len(parents)) for name in mutations])
        numbers, sizes = np.unique(assigned, return_counts=True)
        files = ["1C.txt"]
        if len(clones.samples) > 1:
            files = [
                f"1C_{s}.txt" for s in unquoted(clones.samples, NOT_IN_FILE_NAMES, "A file name")
            ]
        return {
            **{f: rows([numbers, sizes, v]) for f, v in zip(files, fractions.T, strict=True)},
            "2A.txt": rows([assigned]),
            "2A_mutations.txt": rows([mutations]),
            "3A.txt": rows([numbers, parents]),
        }
