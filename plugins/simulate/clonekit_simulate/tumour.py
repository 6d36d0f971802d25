"""One tumour seen every way at once, so that all methods can run on the same truth."""

from typing import Self

import numpy as np
from numpy.random import Generator
from pydantic import Field, model_validator

from clonekit import Problem, Simulation, Simulator
from clonekit.toolkit.arrays import Bools
from clonekit_simulate.aneuploidy import Aneuploidy
from clonekit_simulate.genome import MEGABASES, place_mutations
from clonekit_simulate.loci import vaf
from clonekit_simulate.mixing import all_seen, in_proportion
from clonekit_simulate.phylogeny import Phylogeny, growing_tree, scatter
from clonekit_simulate.sequencing import call_cells, draw_reads, numbered, pick_cells
from clonekit_simulate.settings import (
    Clones,
    FalseNegatives,
    FalsePositives,
    Missing,
    Mutations,
    Samples,
    Settings,
)
from clonekit_simulate.truth import truth

TRUNK = 1 / 3  # the founder's share of the mutations
SPREAD = 0.15  # the chance that a clone is also found in a region other than its own
REMNANT = 0.6  # the chance that a region which holds a clone still holds its parent
EVENNESS = 6  # the gamma shape of the clones' sizes in a region
PURITY = (0.55, 0.9)


class Tumour(Simulator):
    name = "tumour"
    summary = "Reads, copy number, purity and single cells of one tumour, for every method."

    class Options(Settings):
        mutations: Mutations = 60
        clones: Clones = 6
        samples: Samples = 5
        coverage: int = Field(default=5000, ge=1, le=10**9, description="Mean read depth.")
        cells: int = Field(default=100, ge=0, le=10**6, description="Single cells; 0 for none.")
        fn: FalseNegatives = 0.1
        fp: FalsePositives = 0.001
        missing: Missing = 0.05
        clonal_cnas: int = Field(
            default=4, ge=0, description="Chromosomes whose copy number changes in the founder."
        )
        subclonal_cnas: int = Field(
            default=0, ge=0, description="Chromosomes whose copy number changes in a later clone."
        )

        @model_validator(mode="after")
        def _check_chromosomes(self) -> Self:
            if self.clonal_cnas + self.subclonal_cnas > len(MEGABASES):
                raise ValueError(
                    f"There are only {len(MEGABASES)} autosomes, and each changes at most once. "
                    "Lower --clonal-cnas or --subclonal-cnas."
                )
            return self

    def simulate(self, options: Options, rng: Generator) -> Simulation:
        phylogeny = _phylogeny(options, rng)
        held = _regions(phylogeny, options.samples, rng)
        purity = np.round(rng.uniform(*PURITY, options.samples), 2)
        usage = purity * in_proportion(held * rng.gamma(EVENNESS, size=held.shape))
        names, loci, chromosomes = place_mutations(phylogeny.origins, rng)

        changes = Aneuploidy(
            phylogeny, chromosomes, options.clonal_cnas, options.subclonal_cnas, rng
        )
        prevalence = phylogeny.prevalence(usage)
        copy_number = changes.copy_number(prevalence)
        frequencies = vaf(changes.mutated_copies(prevalence), copy_number)
        reads = draw_reads(frequencies, options.coverage, rng)
        cell_clones = pick_cells(usage, options.cells, rng)
        cells = call_cells(
            phylogeny, cell_clones, rng, fn=options.fn, fp=options.fp, missing=options.missing
        )
        problem = Problem(
            mutations=names,
            samples=numbered("R", options.samples),
            reads=reads,
            copy_number=copy_number,
            purity=purity,
            cells=cells if options.cells else None,
            loci=loci,
        )
        events = changes.events(names)
        history = truth(problem, phylogeny, usage, cell_clones=cell_clones, events=events)
        formats = ("table", "hatchet", "phiscs") if options.cells else ("table", "hatchet")
        return Simulation(problem, history, formats)


def _phylogeny(options: Tumour.Options, rng: Generator) -> Phylogeny:
    parents = growing_tree(options.clones, rng)
    weights = np.ones(options.clones)
    weights[0] = max((options.clones - 1) * TRUNK / (1 - TRUNK), 1)
    least = min(options.mutations // options.clones, 2)  # a lone mutation looks like noise
    return Phylogeny(parents, scatter(options.mutations, weights, rng, least))


def _regions(phylogeny: Phylogeny, regions: int, rng: Generator) -> Bools:
    """Which clones each region holds. The founder is in all of them."""
    held = np.ones((len(phylogeny.parents), regions), dtype=bool)
    if len(held) > 1:
        held[1:] = all_seen(len(held) - 1, regions, SPREAD, rng)
    subclone, region = np.nonzero(held[1:] & (rng.random(held[1:].shape) < REMNANT))
    held[phylogeny.parents[1:][subclone], region] = True
    return held
