"""Whole chromosomes that gain or lose copies, and what that does to the mutations on them."""

import numpy as np
from numpy.random import Generator

from clonekit import CopyNumber, Event
from clonekit.toolkit.arrays import Floats, Ints
from clonekit_simulate.genome import MEGABASES
from clonekit_simulate.loci import NORMAL_STATE, mixing_proportions
from clonekit_simulate.phylogeny import Phylogeny

GAIN, LOSS, NEUTRAL_LOH = (2, 1), (1, 0), (2, 0)
EARLY = 0.7  # the chance that a founder's mutation comes before its genome doubles


class Aneuploidy:
    """Each chromosome changes at most once, besides the doubling of the founder's genome.

    The founder's own changes come before the doubling. Only the `deletions`, in which a later
    clone loses all copies of one allele, take mutations with them.
    """

    def __init__(
        self,
        phylogeny: Phylogeny,
        chromosomes: Ints,
        rng: Generator,
        *,
        clonal: int,
        subclonal: int,
        deletions: int,
        doubling: bool,
    ) -> None:
        self._origins, self._chromosomes = phylogeny.origins, chromosomes
        self._ploidy = ploidy = 2 if doubling else 1  # copies of each allele in the founder
        clones, shuffled = len(phylogeny.parents), rng.permutation(len(MEGABASES))
        # A change shows only where there is a mutation, so those chromosomes go first.
        bare = ~np.isin(shuffled, chromosomes)
        self._changed = shuffled[np.argsort(bare, kind="stable")][: clonal + subclonal + deletions]
        later, deleted = self._changed[clonal:], self._changed[clonal + subclonal :]

        # Per chromosome: the clone in which it changes, and to what.
        self._clone = np.zeros(len(MEGABASES), dtype=np.int64)
        self._clone[later] = rng.integers(min(1, clones - 1), clones, len(later))
        kind = np.ones((len(MEGABASES), 2), dtype=np.int64)
        kind[self._changed] = rng.choice([GAIN, GAIN, LOSS, NEUTRAL_LOH], len(self._changed))
        kind[deleted] = LOSS
        # After the doubling, a gain or a loss is of one copy; any other change is of whole alleles.
        of_one_copy = (self._clone > 0) & (kind.sum(axis=1) != 2)
        of_one_copy[deleted] = False
        self._state = np.where(of_one_copy[:, None], kind + ploidy - 1, kind * ploidy)

        # Per mutation: whether it comes before or after the change. On one edge, it comes before.
        clone, (major, minor) = self._clone[chromosomes], kind[chromosomes].T
        origin, ends = phylogeny.origins, phylogeny.ends
        self._before = (origin <= clone) & (clone < ends[origin])
        self._after = (clone < origin) & (origin < ends[clone])
        on_changed_allele = rng.random(len(origin)) < 0.5
        is_copied = self._before & (major == 2) & (on_changed_allele | (minor == 0))
        self._lost = self._before & (origin != clone) & np.isin(chromosomes, deleted)
        self._lost &= on_changed_allele

        # Its copies in the clone that gains it, and those that the change adds.
        self._copies = np.ones(len(origin), dtype=np.int64)
        if doubling:
            is_early = (origin == 0) & (rng.random(len(origin)) < EARLY)
            self._copies[is_early] = ploidy
            is_copied &= is_early | (clone > 0)
        self._added = is_copied * np.where(of_one_copy[chromosomes], 1, self._copies)
        self._added[self._lost] = -self._copies[self._lost]

    def losses(self) -> dict[int, int]:
        """From each lost mutation to the clone that loses it."""
        lost = np.flatnonzero(self._lost)
        return dict(zip(lost.tolist(), self._clone[self._chromosomes[lost]].tolist(), strict=True))

    def copy_number(self, prevalence: Floats, chromosomes: Ints) -> CopyNumber:
        """The mixtures at sites on these chromosomes."""
        every, changed = np.arange(len(MEGABASES)), self._changed
        normal = np.tile(NORMAL_STATE[:2], (len(every), 1))
        founding = normal * self._ploidy
        states, shares = mixing_proportions(
            len(every),
            np.concatenate([every, changed]),
            np.vstack([normal, founding[changed]]),
            np.vstack([founding, self._state[changed]]),
            prevalence[np.concatenate([np.zeros_like(every), self._clone[changed]])],
        )
        by_chromosome = CopyNumber.from_shares(states, shares)
        return by_chromosome.replace(index=by_chromosome.index[chromosomes])

    def mutated_copies(self, prevalence: Floats) -> Floats:
        """Mutations by samples: the mean number in a cell."""
        copies: Floats = self._copies[:, None] * prevalence[self._origins]
        copies += self._added[:, None] * prevalence[self._clone[self._chromosomes]]
        return copies

    def events(self, names: tuple[str, ...]) -> list[tuple[int, Event]]:
        """Each locus's new states, with their clones."""
        clones, states = self._clone[self._chromosomes], self._state[self._chromosomes]
        hit, founder = np.isin(self._chromosomes, self._changed), np.zeros_like(clones)
        at_doubling = np.tile([self._ploidy, self._ploidy, 0], (len(clones), 1))
        at_mutation = np.column_stack(
            [np.where(self._after[:, None], states, self._ploidy), self._copies]
        )
        at_change = np.column_stack([states, self._before * self._copies + self._added])
        # Where two fall on one edge, the later one gives the clone's state.
        only_doubled = (self._ploidy > 1) & (self._origins > 0) & (~hit | (clones > 0))
        apart = ~hit | (clones != self._origins)
        return [
            (clone, Event(mutation=names[m], state=state))
            for wanted, where, entered in (
                (only_doubled, founder, at_doubling),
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
