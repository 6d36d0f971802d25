"""The simulations of El-Kebir et al. 2016, supplement B.1 and Figure S3D."""

from random import Random

import numpy as np
from numpy.random import Generator
from pydantic import Field

from clonekit import (
    CopyNumber,
    Event,
    Frequencies,
    Problem,
    Simulation,
    Simulator,
    derive,
)
from clonekit.toolkit.arrays import Floats
from clonekit_simulate.loci import mixing_proportions, vaf
from clonekit_simulate.mixing import all_seen, flat_mixture
from clonekit_simulate.multi_state_tree import MultiStateTree
from clonekit_simulate.phylogeny import Phylogeny, depth_first
from clonekit_simulate.sequencing import draw_reads, numbered
from clonekit_simulate.settings import Coverage, Mutations, Samples, Settings
from clonekit_simulate.truth import truth

CONFIDENCE = 0.99
SAMPLED = 2 / 3  # the chance that a sample holds a given clone


class Spruce(Simulator):
    name = "spruce"
    summary = "VAFs and copy-number mixtures of a multi-state tree (SPRUCE paper)."

    class Options(Settings):
        mutations: Mutations = 5
        samples: Samples = 5
        coverage: Coverage = 1000
        violations: int = Field(default=0, ge=0, description="States that arise a second time.")
        polyclonal: bool = Field(
            default=False, description="Let the normal cell have several children."
        )

    def simulate(self, options: Options, rng: Generator) -> Simulation:
        random = Random(rng.bytes(16))  # far quicker than numpy at one number a time
        tree = MultiStateTree(options.mutations, options.polyclonal, random)
        first_time = len(tree.changes)
        repeated = tree.repeat_states(options.violations)
        parents, order = depth_first(tree.parents)
        changes = [tree.changes[vertex] for vertex in order]
        characters, before, after = map(np.array, zip(*changes, strict=True))
        mutating = (before[:, 2] == 0) & (after[:, 2] > 0) & (np.array(order) < first_time)
        phylogeny = Phylogeny(parents, np.flatnonzero(mutating)[np.argsort(characters[mutating])])

        usage = flat_mixture(all_seen(len(parents), options.samples, SAMPLED, rng), rng)
        prevalence = phylogeny.prevalence(usage)
        copy_number = CopyNumber.from_shares(
            *mixing_proportions(options.mutations, characters, before, after, prevalence)
        )
        mutated_copies = np.zeros((options.mutations, options.samples))
        np.add.at(mutated_copies, characters, (after - before)[:, 2:] * prevalence)
        problem = Problem(
            mutations=numbered("m", options.mutations),
            samples=numbered("s", options.samples),
            frequencies=_observed(vaf(mutated_copies, copy_number), options.coverage, rng),
            copy_number=copy_number,
        )

        names = problem.mutations
        events = [
            (clone, Event(mutation=names[change.character], state=change.after))
            for clone, change in enumerate(changes)
        ]
        history = truth(problem, phylogeny, usage, events=events, marked={"violations": repeated})
        return Simulation(problem, history, ("spruce",))


def _observed(exact: Floats, coverage: int, rng: Generator) -> Frequencies:
    if not coverage:
        return Frequencies(unit="vaf", value=exact)
    reads = draw_reads(exact, coverage, rng)
    lower, upper = derive.beta_intervals(reads.variant, reads.total, CONFIDENCE)
    value = reads.variant / np.maximum(reads.total, 1)
    return Frequencies(unit="vaf", value=value, lower=lower, upper=upper)
