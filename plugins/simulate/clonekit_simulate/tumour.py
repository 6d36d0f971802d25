"""One tumour seen every way at once, so that all methods can run on the same truth."""

from dataclasses import replace
from typing import Self

import numpy as np
from numpy.random import Generator
from pydantic import Field, model_validator

from clonekit import Exclusion, Problem, SetAside, Simulation, Simulator
from clonekit.toolkit.arrays import Bools, Floats
from clonekit_simulate.aneuploidy import Aneuploidy
from clonekit_simulate.genome import MEGABASES, place_mutations
from clonekit_simulate.loci import vaf
from clonekit_simulate.mixing import all_seen, in_proportion
from clonekit_simulate.phylogeny import Phylogeny, growing_tree, rounded, scatter
from clonekit_simulate.sequencing import call_cells, draw_reads, numbered, overdispersed, pick_cells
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
ARTEFACT_CCF = (0.2, 0.9)  # in each region, with no regard to the tree
ARTEFACT = "an artefact, which no cell carries"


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
        doubling: bool = Field(default=False, description="Double the founder's genome.")
        losses: int = Field(
            default=0,
            ge=0,
            description="Chromosomes of which a later clone loses an allele, with its mutations.",
        )
        overdispersion: float = Field(
            default=0, ge=0, lt=1, description="The beta-binomial correlation of a site's reads."
        )
        purity_error: float = Field(
            default=0, ge=0, le=0.5, description="How far each stated purity is from the true one."
        )
        artefacts: int = Field(
            default=0, ge=0, le=10**6, description="Further mutations, which form a false cluster."
        )

        @model_validator(mode="after")
        def _check_chromosomes(self) -> Self:
            if self.clonal_cnas + self.subclonal_cnas + self.losses > len(MEGABASES):
                raise ValueError(
                    f"There are only {len(MEGABASES)} autosomes, and each changes at most once. "
                    "Lower --clonal-cnas, --subclonal-cnas or --losses."
                )
            return self

    def simulate(self, options: Options, rng: Generator) -> Simulation:
        phylogeny = _phylogeny(options, rng)
        held = _regions(phylogeny, options.samples, rng)
        purity = np.round(rng.uniform(*PURITY, options.samples), 2)
        usage = purity * in_proportion(held * rng.gamma(EVENNESS, size=held.shape))
        # The artefacts come last, as if of one more clone.
        origins = np.pad(phylogeny.origins, (0, options.artefacts), constant_values=options.clones)
        names, loci, chromosomes = place_mutations(origins, rng)

        changes = Aneuploidy(
            phylogeny,
            chromosomes[: options.mutations],
            rng,
            clonal=options.clonal_cnas,
            subclonal=options.subclonal_cnas,
            deletions=options.losses,
            doubling=options.doubling,
        )
        phylogeny = replace(phylogeny, losses=changes.losses())
        prevalence = phylogeny.prevalence(usage)
        mutated_copies = changes.mutated_copies(prevalence)
        if options.artefacts:
            false_cluster = purity * rng.uniform(*ARTEFACT_CCF, options.samples)
            mutated_copies = np.vstack([mutated_copies, *[false_cluster] * options.artefacts])
        frequencies = vaf(mutated_copies, changes.copy_number(prevalence, chromosomes))
        if options.overdispersion:
            frequencies = overdispersed(frequencies, options.overdispersion, rng)
        reads = draw_reads(frequencies, options.coverage, rng)
        cell_clones = pick_cells(usage, options.cells, rng)
        cells = call_cells(
            phylogeny,
            cell_clones,
            rng,
            fn=options.fn,
            fp=options.fp,
            missing=options.missing,
            artefacts=options.artefacts,
        )
        stated = _stated(purity, options.purity_error, rng)
        problem = Problem(
            mutations=names,
            samples=numbered("R", options.samples),
            reads=reads,
            copy_number=changes.copy_number(prevalence * (stated / purity), chromosomes),
            purity=stated,
            cells=cells if options.cells else None,
            loci=loci,
        )
        events = changes.events(names)
        history = truth(problem, phylogeny, usage, cell_clones=cell_clones, events=events)
        if artefacts := names[options.mutations :]:
            history = history.replace(
                set_aside=[SetAside(name="artefact", mutations=artefacts, reason=ARTEFACT)],
                excluded=[Exclusion(mutation=name, reason=ARTEFACT) for name in artefacts],
            )
            problem = problem.take(rng.permutation(len(names)))
        formats = ("table", "hatchet", "phiscs") if options.cells else ("table", "hatchet")
        return Simulation(problem, history, formats)


def _stated(purity: Floats, error: float, rng: Generator) -> Floats:
    """The purity that the files give: too high or too low, alike."""
    if not error:
        return purity
    return np.minimum(rounded(purity + rng.choice([-error, error], len(purity))), 1)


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
