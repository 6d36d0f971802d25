"""The simulations of El-Kebir et al. 2015, section 3.1."""

import numpy as np
from numpy.random import Generator

from clonekit import Simulation, Simulator
from clonekit_simulate.mixing import few_per_sample, flat_mixture
from clonekit_simulate.phylogeny import Phylogeny, growing_tree, scatter
from clonekit_simulate.sequencing import diploid_bulk
from clonekit_simulate.settings import Clones, Coverage, Mutations, Samples, Settings
from clonekit_simulate.truth import truth


class AncesTree(Simulator):
    name = "ancestree"
    summary = "Reads from impure samples of one to four clones (AncesTree paper)."

    class Options(Settings):
        mutations: Mutations = 100
        clones: Clones = 10
        samples: Samples = 5
        coverage: Coverage = 100

    def simulate(self, options: Options, rng: Generator) -> Simulation:
        parents = growing_tree(options.clones, rng)
        uneven = rng.dirichlet(np.ones(options.clones))
        phylogeny = Phylogeny(parents, scatter(options.mutations, uneven, rng))
        usage = flat_mixture(few_per_sample(options.clones, options.samples, 1, 4, rng), rng)
        problem, form = diploid_bulk(phylogeny.cell_fractions(usage), options.coverage, rng)
        return Simulation(problem, truth(problem, phylogeny, usage), (form,))
