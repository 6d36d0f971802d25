"""All the evidence, with its fitted rates, as one table of log-likelihoods."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from clonekit.toolkit.arrays import Bools, Floats, Ints
from clonekit.toolkit.trees import path_sums
from clonekit_cells.model.bulk import MAX_DISPERSION, Bulk
from clonekit_cells.model.calls import Calls
from clonekit_cells.model.depth import Depth
from clonekit_cells.model.genome import Genome
from clonekit_cells.model.phylogeny import Phylogeny
from clonekit_cells.model.reads import ReadCounts
from clonekit_cells.model.states import ALLELES, CLONE_STATES, HETEROZYGOUS, HOMOZYGOUS

BASELINE_CELLS = 30


class Table(NamedTuple):
    """Cell j's log-likelihood in a clone is `offset[j]` plus, over the columns c,
    `values[rows[state of c, c], j]`. Row 0 is zero: the normal state, and no data."""

    values: Floats
    rows: Ints
    offset: Floats


@dataclass(frozen=True)
class Evidence:
    """The cells are in order of sample."""

    genome: Genome
    sample_starts: Ints
    """Where each sample's cells start, and where the last one's end."""
    observed: Ints
    """The sites that `sites` holds. The others are seen in bulk alone."""
    sites: Calls | ReadCounts
    haploid: Bools
    """Per observed site."""
    markers: Calls
    depth: Depth
    """Of the first loci."""
    bulk: Bulk | None

    @property
    def cells(self) -> int:
        return int(self.sample_starts[-1])

    @cached_property
    def table(self) -> Table:
        genome = self.genome
        parts = (
            (self.sites, self.observed, self._site_layers),
            (self.markers, np.arange(len(genome.mutations), genome.sites), None),
            (self.depth, genome.sites + np.arange(len(self.depth.reads)), None),
        )
        rows = np.zeros((len(ALLELES), genome.sites + len(genome.loci)), dtype=np.int64)
        blocks, offset = [np.zeros((1, self.cells))], np.zeros(self.cells)
        for part, columns, layers in parts:
            layers = part.layer_of[:, None] if layers is None else layers
            place = sum(map(len, blocks)) + (layers - 1) * len(columns) + np.arange(len(columns))
            rows[:, columns] = np.where(layers > 0, place, 0)
            values = part.log_likelihoods()
            values[1:] -= values[0]
            blocks.extend(values[1:])
            offset += values[0].sum(axis=0)
        return Table(np.concatenate(blocks), rows, offset)

    def widened(self) -> Self:
        """With the bulk at its greatest dispersion."""
        return (
            replace(self, bulk=replace(self.bulk, dispersion=MAX_DISPERSION)) if self.bulk else self
        )

    def refitted(self, tree: Phylogeny, posterior: Floats, proportions: Floats) -> Self:
        """With the rates that suit this tree. `posterior` is clones by cells."""
        layers = np.take_along_axis(self._site_layers, tree.site_states[:, self.observed], axis=0)
        depth = self.depth
        if regions := len(depth.reads):
            # The clones nearest the normal cell give the baseline, down to where cells suffice.
            cells = posterior.sum(axis=1)
            is_early = path_sums(tree.parents, cells) - cells < BASELINE_CELLS
            depth = depth.refitted(tree.locus_states[:, :regions], posterior, is_early @ posterior)
        return replace(
            self,
            sites=self.sites.refitted(layers, posterior),
            depth=depth,
            bulk=self.bulk and self.bulk.refitted(tree.carried, proportions),
        )

    @cached_property
    def _site_layers(self) -> Ints:
        """States by observed sites. A mutated haploid site reads as a homozygous one."""
        diploid = self.sites.layer_of
        haploid = diploid.copy()
        haploid[HETEROZYGOUS:CLONE_STATES] = diploid[HOMOZYGOUS]
        haploid[CLONE_STATES:] = diploid[HETEROZYGOUS]
        return np.where(self.haploid, haploid[:, None], diploid[:, None])
