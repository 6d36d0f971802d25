"""The simulations of Pradhan and El-Kebir 2018, section 4."""

import numpy as np
from numpy.random import Generator
from pydantic import Field

from clonekit import Constraint, Simulation, Simulator
from clonekit.toolkit.arrays import Ints
from clonekit_simulate.mixing import in_proportion
from clonekit_simulate.phylogeny import Phylogeny, growing_tree
from clonekit_simulate.sequencing import diploid_bulk
from clonekit_simulate.settings import Coverage, Mutations, Samples, Settings
from clonekit_simulate.truth import truth

EVENNESS = 4  # the gamma shape of the clones' sizes


class Ppm(Simulator):
    name = "ppm"
    summary = "Error-free mixtures, a mutation per clone (non-uniqueness paper)."

    class Options(Settings):
        mutations: Mutations = 9
        samples: Samples = 2
        coverage: Coverage = 0
        long_reads: int = Field(
            default=0, ge=0, le=10**6, description="Pairs of mutations seen on one long read."
        )
        cells: int = Field(
            default=0, ge=0, description="Single cells whose mutations are known without error."
        )

    def simulate(self, options: Options, rng: Generator) -> Simulation:
        clones = options.mutations
        phylogeny = Phylogeny(growing_tree(clones, rng), rng.permutation(clones))
        sizes = rng.gamma(EVENNESS, size=(clones, 1))
        parts = rng.integers(options.samples, size=(clones, 1))
        usage = in_proportion(sizes * (parts == np.arange(options.samples)))
        problem, form = diploid_bulk(phylogeny.cell_fractions(usage), options.coverage, rng)

        mutation_of = np.argsort(phylogeny.origins)
        observed = {
            "read": list(_ancestor_pairs(phylogeny, options.long_reads, rng)),
            "cell": [phylogeny.lineage(k) for k in rng.permutation(clones)[: options.cells]],
        }
        constraints = [
            Constraint(kind=kind, mutations=[problem.mutations[m] for m in mutation_of[path]])
            for kind, paths in observed.items()
            for path in paths
        ]
        problem = problem.replace(constraints=constraints)
        formats = (form, "constraints") if constraints else (form,)
        return Simulation(problem, truth(problem, phylogeny, usage), formats)


def _ancestor_pairs(phylogeny: Phylogeny, count: int, rng: Generator) -> Ints:
    """Distinct (ancestor, descendant) pairs, all alike; every one if there are under `count`."""
    last = np.cumsum([0, *phylogeny.descendants[1:]])  # a pair with the founder would say nothing
    picks = rng.choice(last[-1], min(count, last[-1]), replace=False)
    ancestors = np.searchsorted(last, picks, side="right")
    return np.column_stack([ancestors, ancestors + last[ancestors] - picks])
