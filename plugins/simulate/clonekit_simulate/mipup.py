"""The simulations of Husić et al. 2019, section 3.1."""

import numpy as np
from numpy.random import Generator
from pydantic import Field

from clonekit import Simulation, Simulator
from clonekit_simulate.mixing import few_per_sample, in_proportion
from clonekit_simulate.phylogeny import Phylogeny, scatter, uniform_tree
from clonekit_simulate.sequencing import diploid_bulk
from clonekit_simulate.settings import Clones, Coverage, Mutations, Samples, Settings
from clonekit_simulate.truth import truth
from clonekit_simulate.violations import with_losses


class Mipup(Simulator):
    name = "mipup"
    summary = "Reads from pure samples of two to four clones, with lost mutations (MIPUP paper)."

    class Options(Settings):
        mutations: Mutations = 100
        clones: Clones = 10
        samples: Samples = 5
        coverage: Coverage = 1000
        losses: int = Field(default=0, ge=0, description="Mutations that a descendant loses.")

    def simulate(self, options: Options, rng: Generator) -> Simulation:
        parents = uniform_tree(options.clones, rng)
        phylogeny = Phylogeny(parents, scatter(options.mutations, np.ones(options.clones), rng))
        populations = rng.integers(100, 201, (options.clones, 1)).astype(np.float64)
        held = few_per_sample(options.clones, options.samples, 2, 4, rng)
        usage = in_proportion(populations * held)
        phylogeny = with_losses(phylogeny, options.losses, rng)
        problem, form = diploid_bulk(phylogeny.cell_fractions(usage), options.coverage, rng)
        return Simulation(problem, truth(problem, phylogeny, usage), (form,))
