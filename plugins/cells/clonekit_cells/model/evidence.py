"""All the evidence, with its fitted rates, as one table of log-likelihoods."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from clonekit.toolkit.arrays import Bools, Floats, Ints
from clonekit.toolkit.trees import path_sums
from clonekit_cells.model import parameters as p
from clonekit_cells.model.bulk import Bulk
from clonekit_cells.model.calls import Calls
from clonekit_cells.model.depth import Depth
from clonekit_cells.model.genome import Genome
from clonekit_cells.model.phylogeny import Phylogeny
from clonekit_cells.model.reads import ReadCounts
from clonekit_cells.model.states import ALLELES, CLONE_STATES, GAIN, HETEROZYGOUS, HOMOZYGOUS, LOSS
from clonekit_cells.model.table import Table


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
    is_free: bool = False
    """Whether amplicons have all their effects. Those can hide a clone from the search."""
    log_odds: float = 0.0
    """The log prior of taking sites for unrelated to the tree."""

    @property
    def log_prior(self) -> float:
        return self.log_odds + self.sites.log_prior + self.depth.log_prior

    @property
    def has_only_calls(self) -> bool:
        return isinstance(self.sites, Calls) and not (self.genome.markers or self.depth.reads.size)

    @property
    def cells(self) -> int:
        return int(self.sample_starts[-1])

    @property
    def sample_of(self) -> Ints:
        return np.repeat(np.arange(len(self.sample_starts) - 1), np.diff(self.sample_starts))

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
            (self.depth, genome.sites + self.depth.loci, None),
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
    def possible(self) -> Bools:
        """States by loci: the copy changes that a tree may have."""
        possible = self.genome.possible & self.is_fitted
        possible[[LOSS, GAIN]] &= np.isin(np.arange(possible.shape[1]), self.depth.loci)
        return possible

    @cached_property
    def sporadic_shares(self) -> Floats:
        """Per column: more where a site's alleles drop out often, or a locus's depth is noisy."""
        genome = self.genome
        poorness = np.ones(genome.sites + len(genome.loci))
        if isinstance(self.sites, ReadCounts):
            odds = self.sites.alone / (1 - 2 * self.sites.alone)
            poorness[self.observed] = odds / np.exp(p.DROPOUT_LEVEL)
        for (locus, _), region in self.depth.regions.items():
            poorness[genome.sites + locus] = max(poorness[genome.sites + locus], region.noisiness)
        return p.SPORADIC_SHARE * np.maximum(poorness, 1)

    def refitted(self, tree: Phylogeny, posterior: Floats, proportions: Floats) -> Self:
        """With the rates that suit this tree. `posterior` is clones by cells."""
        layers = np.take_along_axis(self._site_layers, tree.site_states[:, self.observed], axis=0)
        depth, singlets = self.depth, posterior / posterior.sum(axis=0)
        if depth.reads.size and self.is_fitted and not self.is_free:  # once LOH is known
            alleles = self.table.log_likelihoods(tree.parents, tree.site_states.copy())
            alleles += np.log(singlets.sum(axis=1, keepdims=True))
            mutations = path_sums(tree.parents, np.bincount(tree.origins, minlength=len(tree)))
            group = (mutations * len(tree) + tree.last_mutated)[alleles.argmax(axis=0)]
            depth = depth.normalised(tree.locus_states, singlets, group)
        sites = self.sites.refitted(layers, posterior, self.is_free)
        if isinstance(sites, ReadCounts) and not self.is_fitted:  # it has taken LOH for dropout
            sites.dropout[:, 0] = p.DROPOUT_LEVEL
        marked = tree.carried[:, len(self.genome.mutations) :]
        return replace(
            self,
            sites=sites,
            markers=self.markers.refitted(marked.astype(np.int64), posterior),
            depth=depth.refitted(tree.locus_states, singlets, self.is_free),
            is_fitted=True,
            bulk=self.bulk and self.bulk.refitted(tree.carried, proportions),
        )

    def freed(self, tree: Phylogeny) -> Self:
        """With all effects free, and so only the gains and losses that this tree proposes."""
        return replace(self, depth=self.depth.only(tree.changes[1]), is_free=True)

    def with_germline(self, sites: Ints) -> Self:
        germline = self.genome.germline | np.isin(np.arange(self.genome.sites), sites)
        return replace(self, genome=replace(self.genome, germline=germline))

    def with_unrelated(self, site: int) -> Self:
        """With a site that reads alike in every clone: a homozygous SNP, or an artefact."""
        assert isinstance(self.sites, ReadCounts)
        odds = self.log_odds + min(self.genome.germline_odds[site], 0) - p.UNRELATED_PRICE
        sites = replace(self.sites, unrelated=self.sites.unrelated | (self.observed == site))
        return replace(self.with_germline(np.array([site])), sites=sites, log_odds=odds)

    @cached_property
    def _site_layers(self) -> Ints:
        """States by observed sites. A mutated haploid site reads as a homozygous one."""
        diploid = self.sites.layer_of
        haploid = diploid.copy()
        haploid[HETEROZYGOUS:CLONE_STATES] = diploid[HOMOZYGOUS]
        haploid[CLONE_STATES:] = diploid[HETEROZYGOUS]
        return np.where(self.haploid, haploid[:, None], diploid[:, None])
