"""A tree of clones, with the state of every site and locus in each."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from clonekit.toolkit.arrays import Bools, Ints
from clonekit.toolkit.trees import subtree_sums
from clonekit_cells.model.states import ABSENT, States

NORMAL = 0


@dataclass(frozen=True)
class Phylogeny:
    """Clones are numbered in preorder from NORMAL, and each differs from its parent.

    A locus changes at most once on the way from the normal cell to any clone.
    """

    parents: Ints
    origins: Ints
    """Per site, the clone that gains the variant; NORMAL for a germline variant."""
    states: States
    """Clones by columns: first the sites, then the loci."""

    def __len__(self) -> int:
        return len(self.parents)

    @property
    def site_states(self) -> States:
        return self.states[:, : len(self.origins)]

    @property
    def locus_states(self) -> States:
        return self.states[:, len(self.origins) :]

    @cached_property
    def ends(self) -> Ints:
        """Clone k's subtree is the clones from k to just before `ends[k]`."""
        return np.arange(len(self)) + subtree_sums(self.parents, np.ones(len(self))).astype(
            np.int64
        )

    @cached_property
    def below(self) -> Bools:
        """Whether the column's clone is in the subtree of the row's."""
        clones = np.arange(len(self))
        return np.asarray((clones[:, None] <= clones) & (clones < self.ends[:, None]))

    @cached_property
    def carried(self) -> Bools:
        """Clones by sites."""
        return np.asarray(self.site_states != ABSENT)

    @cached_property
    def lost(self) -> Bools:
        """Clones by sites: the variants lost on the edge into the clone."""
        return np.asarray(self.carried[np.maximum(self.parents, NORMAL)] & ~self.carried)

    @cached_property
    def last_mutated(self) -> Ints:
        """Per clone, itself or else the nearest ancestor that gains a mutation."""
        last = np.arange(len(self))
        for clone in np.flatnonzero(np.bincount(self.origins, minlength=len(self))[1:] == 0) + 1:
            last[clone] = last[self.parents[clone]]
        return last

    @property
    def alleles_hit(self) -> int:
        """How often a copy change meets a variant that the clone's parent carries."""
        above = self.site_states[self.parents[1:]]
        return int(np.count_nonzero((above != ABSENT) & (above != self.site_states[1:])))

    @cached_property
    def changes(self) -> tuple[Ints, Ints]:
        """The clone and the locus of each copy change."""
        differs = self.locus_states != self.locus_states[np.maximum(self.parents, NORMAL)]
        return np.divmod(np.flatnonzero(differs), differs.shape[1])

    @cached_property
    def key(self) -> int:
        """The same for the same tree, however its clones are numbered."""
        genotypes = [hash(row.tobytes()) for row in self.states]
        above = np.maximum(self.parents, NORMAL).tolist()
        return hash(tuple(sorted(zip(genotypes, (genotypes[p] for p in above), strict=True))))

    def children(self, clone: int) -> list[int]:
        return list(np.flatnonzero(self.parents == clone).tolist())
