"""The sites and loci of a Problem, and what may happen at each."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from clonekit.toolkit.arrays import Bools, Floats, Ints
from clonekit_cells.model.states import GAIN, LOSS


@dataclass(frozen=True)
class Genome:
    """Sites are the mutations, and after them the markers.

    A marker stands for one step of a given copy-number tree. The cells whose profiles descend from
    that step carry it, so it takes its place in the tree as a mutation does.
    """

    mutations: tuple[str, ...]
    markers: tuple[str, ...]
    germline_odds: Floats
    """Per site, the prior log odds that the normal cell carries it."""
    germline: Bools
    """Per site, whether that is settled."""
    locus_of: Ints
    """Per site."""
    loci: tuple[str, ...]
    is_region: Bools
    """Per locus, whether the input names it."""
    chromosome_of: Ints
    """Per locus. Each unknown one is a number of its own."""
    possible: Bools
    """States by loci: the copy changes that the data could show."""
    losable: Bools
    """Per site, whether any clone may lose it."""
    losable_with: Bools
    """Markers by sites: the losses that the clone which gains a marker may have besides."""

    @property
    def sites(self) -> int:
        return len(self.locus_of)

    @cached_property
    def may_be_germline(self) -> Bools:
        """A variant that is no likelier to be germline than somatic stays in the tree."""
        return self.germline | (self.germline_odds > 0)

    @cached_property
    def normal_bonus(self) -> Floats:
        """Per site, what the prior gains if the normal cell carries it."""
        odds = np.where(self.may_be_germline, self.germline_odds, -np.inf)
        return np.where(self.germline, 0, odds)

    @cached_property
    def depth_places(self) -> int:
        """The gains and losses that a clone could show."""
        return int(self.possible[[LOSS, GAIN]].sum())

    @cached_property
    def members(self) -> tuple[Ints, Ints]:
        """The sites in order of locus, and where each locus starts among them."""
        order = np.argsort(self.locus_of, kind="stable")
        return order, np.searchsorted(self.locus_of[order], np.arange(len(self.loci) + 1))

    def may_lose(self, origins: Ints, clones: int) -> Bools:
        """Clones by sites, when the sites arise in these clones."""
        allowed = np.empty((clones, self.sites), dtype=np.bool_)
        allowed[:] = self.losable
        for clone, listed in zip(origins[len(self.mutations) :], self.losable_with, strict=True):
            allowed[clone] |= listed
        return allowed
