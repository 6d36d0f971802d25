"""Single cells on an amplicon panel: read counts, copy changes and doublets."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.random import Generator
from pydantic import Field, model_validator

from clonekit import CopyChange, Exclusion, Loci, Problem, Regions, Simulation, Simulator
from clonekit.toolkit.arrays import Bools, Floats, Ints
from clonekit.toolkit.genotyping import cells_from_reads
from clonekit.toolkit.trees import path_sums
from clonekit_simulate.genome import MEGABASES
from clonekit_simulate.mixing import in_proportion
from clonekit_simulate.phylogeny import Phylogeny, growing_tree, scatter
from clonekit_simulate.sequencing import numbered, overdispersed, pair_up
from clonekit_simulate.settings import Clones, Doublets, Mutations, Settings
from clonekit_simulate.truth import truth

MAX_ENTRIES = 5 * 10**7
PURITY = (0.6, 0.9)
EVENNESS = 4  # the gamma shape of the sizes of clones, and of the depths of cells and regions
DEPTH_SHAPE = 8  # of the negative binomial depth of one region in one cell
DROPOUT_SHAPE = 4  # the gamma shape of the sites' dropout rates
READ_ERROR = 0.005
HETEROZYGOUS_OVERDISPERSION, HOMOZYGOUS_OVERDISPERSION = 0.08, 0.02
POPULATION_FREQUENCY = 0.3
# The amplicons' effects at --artefacts 1, about as on Tapestri's leukaemia panels.
POOR_SHARE, POOR_SHAPE = 0.1, 2  # of the regions; of the depth of those
RUN_SD, FACTOR_SD = 0.25, 0.15  # in log depth: a run's effect, and a cell's leaning to some regions
DRIFT, POOR_DRIFT = 0.015, 0.08  # the scale of a clone's effect, which has heavy tails
SPORADIC = 0.015  # the chance that a whole copy of a region fails in a cell
BALANCE = 0.15  # the scale of the log odds of the variant's reads, which has heavy tails

_STEPS = {"gain": (1, 0), "loss": (-1, 0), "neutral-loh": (-1, 1)}
"""What a change adds to the copies of the allele that it hits, and of the other."""


class Panel(Simulator):
    name = "panel"
    summary = "Read counts of single cells on an amplicon panel, with copy changes and doublets."

    class Options(Settings):
        mutations: Mutations = 8
        clones: Clones = 5
        cells: int = Field(default=1500, ge=1, le=10**6, description="Cells, over all samples.")
        samples: int = Field(default=1, ge=1, le=1000, description="Samples or time points.")
        regions: int = Field(default=20, ge=1, le=10**4, description="Regions of the panel.")
        germline: int = Field(default=4, ge=0, description="Heterozygous germline variants.")
        copy_changes: int = Field(
            default=3, ge=0, description="Regions with a gain, a loss or copy-neutral LOH."
        )
        coverage: int = Field(
            default=40, ge=1, le=10**6, description="Mean reads of a region in a cell."
        )
        dropout: float = Field(
            default=0.05, ge=0, le=0.5, description="The mean chance that a copy is not amplified."
        )
        doublets: Doublets = 0.05
        span: int = Field(default=1, ge=1, description="Neighbouring regions that change together.")
        artefacts: float = Field(
            default=1,
            ge=0,
            le=5,
            description="The strength of the amplicons' effects: poor regions, uneven alleles, and "
            "depth that varies with the run, the cell and the clone. 0 is none.",
        )

        @model_validator(mode="after")
        def _check_panel(self) -> Self:
            if self.copy_changes * self.span > self.regions or self.span > self.regions:
                raise ValueError(
                    "Each region changes at most once. Lower --copy-changes or --span, or raise "
                    "--regions."
                )
            if self.samples > self.cells:
                raise ValueError("Each sample needs a cell. Lower --samples or raise --cells.")
            width = self.mutations + self.germline + self.regions
            if max(self.cells, self.clones) * width > MAX_ENTRIES:
                raise ValueError(
                    f"--cells or --clones, times the variants and regions, is above "
                    f"{MAX_ENTRIES:,}. Lower one of them."
                )
            return self

    def simulate(self, options: Options, rng: Generator) -> Simulation:
        genomes = _Genomes.draw(options, rng)
        sizes = rng.gamma(EVENNESS, size=(options.clones, options.samples))
        usage = rng.uniform(*PURITY, options.samples) * in_proportion(sizes)
        shares = np.vstack([usage, 1 - usage.sum(axis=0)])  # the normal cell is last, as -1
        sample_of = np.arange(options.cells) * options.samples // options.cells
        picked = [
            pair_up(rng.choice(len(own), size, p=own), own, options.doublets, rng)
            for own, size in zip(shares.T, np.bincount(sample_of), strict=True)
        ]
        cell_clones = (np.vstack(picked) + 1) % len(shares) - 1

        segment_of = (
            np.minimum(
                np.arange(options.regions), options.regions // options.span * options.span - 1
            )
            // options.span
        )
        copies = genomes.region_copies[:, segment_of][cell_clones].mean(axis=1)
        fails = (rng.random(copies.shape) < SPORADIC * options.artefacts) & (copies > 1)
        depth = _depth(copies - fails, cell_clones[:, 0], sample_of, options, rng)
        site_regions = genomes.site_regions * options.span
        total = depth[:, site_regions]
        variant = _variant_reads(genomes, cell_clones, total, fails[:, site_regions], options, rng)
        samples, regions = numbered("T", options.samples), numbered("region", options.regions)
        sampled = [samples[s] for s in sample_of.tolist()] if options.samples > 1 else None
        chromosomes = [str(segment % len(MEGABASES) + 1) for segment in segment_of.tolist()]
        somatic, germline = numbered("m", options.mutations), numbered("snp", options.germline)
        problem = Problem(
            mutations=somatic + germline,
            cells=cells_from_reads(numbered("cell", options.cells), variant, total, sample=sampled),
            regions=Regions(names=regions, chromosome=chromosomes, depth=depth),
            loci=Loci(
                chromosome=[chromosomes[r] for r in site_regions],
                region=[regions[r] for r in site_regions],
                population_frequency=[0] * len(somatic) + [POPULATION_FREQUENCY] * len(germline),
            ),
        )
        changes = [
            (k, CopyChange(region=regions[r], kind=kind))
            for k, segment, kind in genomes.changes
            for r in np.flatnonzero(segment_of == segment)[: 1 if kind == "neutral-loh" else None]
        ]
        history = truth(
            problem,
            genomes.phylogeny,
            None,
            cell_clones=cell_clones,
            copy_changes=changes,
            cell_usage=usage if sampled else None,
        )
        excluded = [Exclusion(mutation=name, reason="germline") for name in germline]
        return Simulation(problem, history.replace(excluded=excluded), ("compass",))


@dataclass(frozen=True)
class _Genomes:
    """Each clone's copies. Rows are clones and then the normal cell; germline sites come last.

    A region here is a segment of `span` regions, and its sites lie in the first.
    """

    phylogeny: Phylogeny
    changes: list[tuple[int, int, str]]
    """Each one's clone, region and kind."""
    site_regions: Ints
    region_copies: Ints
    variant_copies: Ints

    @classmethod
    def draw(cls, options: Panel.Options, rng: Generator) -> Self:
        parents, segments = growing_tree(options.clones, rng), options.regions // options.span
        changed = rng.choice(segments, options.copy_changes, replace=False)
        changers = rng.integers(options.clones, size=options.copy_changes)
        # Half of the later clones that change a copy number do nothing else.
        mutating = np.setdiff1d(
            np.arange(options.clones), changers[(changers > 0) & (rng.random(len(changers)) < 0.5)]
        )
        origins = mutating[scatter(options.mutations, np.ones(len(mutating)), rng)]
        phylogeny = Phylogeny(parents, origins)
        site_regions = rng.integers(segments, size=options.mutations + options.germline)
        phase = rng.integers(2, size=len(site_regions))  # the allele that has the variant
        carried = np.ones((options.clones + 1, len(site_regions)), dtype=bool)
        carried[:-1, : options.mutations] = list(map(phylogeny.genotype, range(options.clones)))
        carried[-1, : options.mutations] = False

        steps = np.zeros((options.clones + 1, segments, 2), dtype=np.int64)
        inherited = np.zeros(len(site_regions), dtype=bool)  # by the clone that changes its region
        changes = []
        for clone, region in zip(changers.tolist(), changed.tolist(), strict=True):
            here = (site_regions == region) & carried[parents[clone]]
            # Copy-neutral LOH shows only at a heterozygous site.
            kind = str(rng.choice(list(_STEPS)[: 3 if here.any() else 2]))
            steps[clone, region], inherited[here] = _STEPS[kind], True
            changes.append((clone, region, kind))
        alleles = 1 + path_sums([*parents, -1], steps)
        variant_copies = carried * np.where(inherited, alleles[:, site_regions, phase], 1)
        is_lost = (carried & (variant_copies == 0))[:, : options.mutations]
        losses = {m: int(clones.argmax()) for m, clones in enumerate(is_lost.T) if clones.any()}
        return cls(
            replace(phylogeny, losses=losses),
            changes,
            site_regions,
            alleles.sum(axis=2),
            variant_copies,
        )


def _depth(
    copies: Floats, clones: Ints, runs: Ints, options: Panel.Options, rng: Generator
) -> Ints:
    """Cells by regions: in proportion to the copies, and to each cell's and region's yield."""
    cells, regions = (np.asarray(rng.gamma(EVENNESS, 1 / EVENNESS, size)) for size in copies.shape)
    is_poor = rng.random(len(regions)) < POOR_SHARE * options.artefacts
    effects = rng.normal(0, RUN_SD, (options.samples, len(regions)))[runs]
    effects += np.outer(rng.normal(0, FACTOR_SD, len(cells)), rng.normal(size=len(regions)))
    drift = rng.standard_t(4, (options.clones + 1, len(regions)))
    effects += (drift * np.where(is_poor, POOR_DRIFT, DRIFT))[clones]
    mean = np.outer(cells, regions) * np.exp(options.artefacts * effects)
    mean *= options.coverage * copies / 2
    shape = np.where(is_poor, POOR_SHAPE, DEPTH_SHAPE)
    return rng.negative_binomial(shape, shape / (shape + mean))


def _variant_reads(
    genomes: _Genomes,
    cell_clones: Ints,
    total: Ints,
    fails: Bools,
    options: Panel.Options,
    rng: Generator,
) -> Ints:
    """Cells by sites. Each copy drops out by itself, but never all of them."""
    first, second = cell_clones.T
    is_doublet = (first != second)[:, None]
    site_copies = genomes.region_copies[:, genomes.site_regions]
    copies = np.array(
        [
            each[first] + is_doublet * each[second]
            for each in (genomes.variant_copies, site_copies - genomes.variant_copies)
        ]
    )
    of_variant = rng.random(total.shape) * copies.sum(axis=0) < copies[0]
    copies -= np.array([of_variant, ~of_variant]) & fails & (copies.sum(axis=0) > 1)
    # The allele that gets fewer reads also drops out more often.
    favour = np.exp(options.artefacts * BALANCE * np.clip(rng.standard_t(5, total.shape[1]), -5, 5))
    rates = rng.gamma(DROPOUT_SHAPE, options.dropout / DROPOUT_SHAPE, total.shape[1])
    rates = np.minimum(rates * favour ** np.array([[-2], [2]]), 0.9)
    amplified = rng.binomial(copies, 1 - rates[:, None])
    while (failed := ~amplified.any(axis=0)).any():
        amplified[:, failed] = rng.binomial(copies[:, failed], 1 - rates[:, np.nonzero(failed)[1]])
    share = favour * amplified[0] / (favour * amplified[0] + amplified[1])
    vaf = READ_ERROR + (1 - 2 * READ_ERROR) * share
    spread = np.where(amplified.all(axis=0), HETEROZYGOUS_OVERDISPERSION, HOMOZYGOUS_OVERDISPERSION)
    return rng.binomial(total, overdispersed(vaf, spread, rng))
