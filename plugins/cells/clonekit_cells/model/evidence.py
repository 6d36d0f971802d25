"""All the evidence, with its fitted rates, as one table of log-likelihoods."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from scipy.special import softmax

from clonekit.toolkit.arrays import Bools, Floats, Ints
from clonekit.toolkit.trees import path_sums
from clonekit_cells.model.bulk import Bulk
from clonekit_cells.model.calls import Calls
from clonekit_cells.model.depth import Depth
from clonekit_cells.model.genome import Genome
from clonekit_cells.model.phylogeny import NORMAL, Phylogeny
from clonekit_cells.model.reads import ReadCounts
from clonekit_cells.model.states import ALLELES, CLONE_STATES, GAIN, HETEROZYGOUS, HOMOZYGOUS, LOSS
from clonekit_cells.model.table import Table

BASELINE_CELLS = 30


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
    is_fitted: bool = False
    """Until the rates are fitted no copy change is allowed, for it would take up their error."""

    @property
    def cells(self) -> int:
        return int(self.sample_starts[-1])

    @cached_property
    def needs_cells(self) -> Bools:
        """Per site, whether only cells can show that it is mutated at all."""
        if self.bulk is None:
            return np.ones(self.genome.sites, dtype=np.bool_)
        return np.asarray(~(self.bulk.vaf > 0).any(axis=1))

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

    @cached_property
    def surcharges(self) -> Floats:
        """States by loci: what a copy change costs beyond the usual price; inf if it cannot be."""
        surcharges = np.where(self.genome.possible & self.is_fitted, 0.0, np.inf)
        surcharges[[LOSS, GAIN], : len(self.depth.reads)] += self.depth.artefact_gain
        return surcharges

    def refitted(self, tree: Phylogeny, posterior: Floats, proportions: Floats) -> Self:
        """With the rates that suit this tree. `posterior` is clones by cells."""
        layers = np.take_along_axis(self._site_layers, tree.site_states[:, self.observed], axis=0)
        depth = self.depth
        if regions := len(depth.reads):
            alleles = self.table.log_likelihoods(tree.parents, tree.site_states.copy())
            by_alleles = softmax(alleles + np.log(posterior.sum(axis=1, keepdims=True)), axis=0)
            by_alleles *= posterior.sum(axis=0)
            # The clones nearest the normal cell give the baseline, down to where cells suffice.
            cells = posterior.sum(axis=1)
            wanted = BASELINE_CELLS - (path_sums(tree.parents, cells) - cells)
            weights = (wanted / (cells + 1e-9)).clip(0, 1)
            weights[NORMAL] = 1
            depth = depth.refitted(tree.locus_states[:, :regions], posterior, by_alleles, weights)
        marked = tree.carried[:, len(self.genome.mutations) :]
        return replace(
            self,
            sites=self.sites.refitted(layers, posterior),
            markers=self.markers.refitted(marked.astype(np.int64), posterior),
            depth=depth,
            is_fitted=True,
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
