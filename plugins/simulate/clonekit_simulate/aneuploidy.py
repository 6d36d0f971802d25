"""Whole chromosomes that gain or lose a copy, and what that does to the mutations on them."""

import numpy as np
from numpy.random import Generator

from clonekit import CopyNumber, Event
from clonekit.toolkit.arrays import Floats, Ints
from clonekit_simulate.genome import MEGABASES
from clonekit_simulate.loci import NORMAL_STATE, mixing_proportions
from clonekit_simulate.phylogeny import Phylogeny

GAIN, LOSS, NEUTRAL_LOH = (2, 1), (1, 0), (2, 0)


class Aneuploidy:
    """Each chromosome changes at most once, and no mutated copy is ever lost."""

    def __init__(
        self,
        phylogeny: Phylogeny,
        chromosomes: Ints,
        clonal: int,
        subclonal: int,
        rng: Generator,
    ) -> None:
        self._origins, self._chromosomes = phylogeny.origins, chromosomes
        clones, shuffled = len(phylogeny.parents), rng.permutation(len(MEGABASES))
        # A change shows only where there is a mutation, so those chromosomes go first.
        bare = ~np.isin(shuffled, chromosomes)
        self._changed = shuffled[np.argsort(bare, kind="stable")][: clonal + subclonal]

        # Per chromosome: the clone in which it changes, and to what.
        self._clone = np.zeros(len(MEGABASES), dtype=np.int64)
        self._clone[self._changed[clonal:]] = rng.integers(min(1, clones - 1), clones, subclonal)
        self._state = np.ones((len(MEGABASES), 2), dtype=np.int64)
        self._state[self._changed] = rng.choice([GAIN, GAIN, LOSS, NEUTRAL_LOH], len(self._changed))

        # Per mutation: whether it comes before or after the change. On one edge, it comes before.
        clone, (major, minor) = self._clone[chromosomes], self._state[chromosomes].T
        origin, ends = phylogeny.origins, phylogeny.ends
        self._before = (origin <= clone) & (clone < ends[origin])
        self._after = (clone < origin) & (origin < ends[clone])
        on_doubled_allele = (minor == 0) | (rng.random(len(origin)) < 0.5)
        self._doubled = self._before & (major == 2) & on_doubled_allele

    def copy_number(self, prevalence: Floats) -> CopyNumber:
        changed = self._changed
        normal = np.tile(NORMAL_STATE, (len(changed), 1))
        states, shares = mixing_proportions(
            len(MEGABASES), changed, normal, self._state[changed], prevalence[self._clone[changed]]
        )
        by_chromosome = CopyNumber.from_shares(states, shares)
        return by_chromosome.replace(index=by_chromosome.index[self._chromosomes])

    def mutated_copies(self, prevalence: Floats) -> Floats:
        """Mutations by samples: the mean number in a cell."""
        copies = prevalence[self._origins]
        copies[self._doubled] += prevalence[self._clone[self._chromosomes[self._doubled]]]
        return copies

    def events(self, names: tuple[str, ...]) -> list[tuple[int, Event]]:
        """Each locus's new states, with their clones."""
        clones, states = self._clone[self._chromosomes], self._state[self._chromosomes]
        at_mutation = np.column_stack(
            [np.where(self._after[:, None], states, 1), np.ones(len(names), dtype=np.int64)]
        )
        at_change = np.column_stack([states, self._before.astype(np.int64) + self._doubled])
        hit = np.isin(self._chromosomes, self._changed)
        apart = ~hit | (clones != self._origins)
        return [
            (clone, Event(mutation=names[m], state=state))
            for wanted, where, entered in (
                (apart, self._origins, at_mutation),
                (hit, clones, at_change),
            )
            for m, clone, state in zip(
                np.flatnonzero(wanted).tolist(),
                where[wanted].tolist(),
                entered[wanted].tolist(),
                strict=True,
            )
        ]
