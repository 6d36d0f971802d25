"""One tumour seen every way at once, so that all methods can run on the same truth."""

from typing import Self

import numpy as np
from numpy.random import Generator
from pydantic import Field, model_validator

from clonekit import CopyNumber, Event, Problem, Simulation, Simulator
from clonekit_simulate.genome import MEGABASES, place_mutations
from clonekit_simulate.loci import NORMAL_STATE, mixing_proportions, vaf
from clonekit_simulate.mixing import all_seen, in_proportion
from clonekit_simulate.phylogeny import Floats, Indices, Phylogeny, growing_tree, scatter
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

GAIN, LOSS, NEUTRAL_LOH = (2, 1), (1, 0), (2, 0)
TRUNK = 1 / 3  # the founder's share of the mutations
SPREAD = 0.25  # the chance that a clone is also found in a region other than its own
EVENNESS = 6  # the gamma shape of the clones' sizes in a region
PURITY = (0.55, 0.9)


class Tumour(Simulator):
    name = "tumour"
    summary = "Reads, copy number, purity and single cells of one tumour, for every method."

    class Options(Settings):
        mutations: Mutations = 30
        clones: Clones = 6
        samples: Samples = 5
        coverage: int = Field(default=500, ge=1, le=10**9, description="Mean read depth.")
        cells: int = Field(default=100, ge=0, le=10**6, description="Single cells; 0 for none.")
        fn: FalseNegatives = 0.1
        fp: FalsePositives = 0.001
        missing: Missing = 0.05
        clonal_cnas: int = Field(
            default=3, ge=0, description="Chromosomes whose copy number changes in the founder."
        )
        subclonal_cnas: int = Field(
            default=1, ge=0, description="Chromosomes whose copy number changes in a later clone."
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
        held = all_seen(options.clones, options.samples, SPREAD, rng)
        purity = np.round(rng.uniform(*PURITY, options.samples), 2)
        usage = purity * in_proportion(held * rng.gamma(EVENNESS, size=held.shape))
        names, loci, chromosomes = place_mutations(phylogeny.origins, rng)

        changes = _CopyNumberChanges(phylogeny, chromosomes, options, rng)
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


class _CopyNumberChanges:
    """Whole chromosomes that gain or lose a copy, once each. No mutated copy is ever lost."""

    def __init__(
        self, phylogeny: Phylogeny, chromosomes: Indices, options: Tumour.Options, rng: Generator
    ) -> None:
        self._origins, self._chromosomes = phylogeny.origins, chromosomes
        count = options.clonal_cnas + options.subclonal_cnas
        shuffled = rng.permutation(len(MEGABASES))
        # A change shows only where there is a mutation, so those chromosomes go first.
        self._changed = shuffled[np.argsort(~np.isin(shuffled, chromosomes), kind="stable")][:count]
        self._clone = np.zeros(len(MEGABASES), dtype=np.int64)
        later = rng.integers(min(1, options.clones - 1), options.clones, options.subclonal_cnas)
        self._clone[self._changed[options.clonal_cnas :]] = later
        self._state = np.ones((len(MEGABASES), 2), dtype=np.int64)
        self._state[self._changed] = rng.choice([GAIN, GAIN, LOSS, NEUTRAL_LOH], count)

        clone, (major, minor) = self._clone[chromosomes], self._state[chromosomes].T
        self._hit = np.isin(chromosomes, self._changed)
        origin, ends = phylogeny.origins, phylogeny.ends
        # On one edge, the mutation comes first.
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
        apart = ~self._hit | (clones != self._origins)
        return [
            (clone, Event(mutation=names[m], state=state))
            for wanted, where, entered in (
                (apart, self._origins, at_mutation),
                (self._hit, clones, at_change),
            )
            for m, clone, state in zip(
                np.flatnonzero(wanted).tolist(),
                where[wanted].tolist(),
                entered[wanted].tolist(),
                strict=True,
            )
        ]
