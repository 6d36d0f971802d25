"""The simulations of Malikic et al. 2019, in the settings of Table 1 and Figures 1 to 6."""

from typing import Self

import numpy as np
from numpy.random import Generator
from pydantic import Field, model_validator

from clonekit import Problem, Simulation, Simulator
from clonekit.toolkit.arrays import Floats
from clonekit_simulate.mixing import flat_mixture
from clonekit_simulate.phylogeny import Phylogeny, growing_tree, scatter
from clonekit_simulate.sequencing import call_cells, draw_reads, numbered, pick_cells
from clonekit_simulate.settings import (
    Clones,
    Doublets,
    FalseNegatives,
    FalsePositives,
    Missing,
    Mutations,
    Settings,
)
from clonekit_simulate.truth import truth
from clonekit_simulate.violations import with_losses, with_violations


class Phiscs(Simulator):
    name = "phiscs"
    summary = "Single cells and bulk reads, with infinite-sites violations (PhISCS paper)."

    class Options(Settings):
        mutations: Mutations = 40
        clones: Clones = 10
        cells: int = Field(default=100, ge=1, le=10**6, description="Single cells.")
        fn: FalseNegatives = 0.15
        fp: FalsePositives = 0.0001
        missing: Missing = 0.05
        samples: int = Field(default=1, ge=0, le=10**4, description="Bulk samples; 0 for none.")
        coverage: int = Field(default=10_000, ge=1, le=10**9, description="Mean read depth.")
        min_usage: float | None = Field(
            default=None,
            ge=0,
            description="The least share of a sample that a clone, or the normal cells, make up. "
            "Default: 0.05, or less with over 15 clones.",
        )
        violations: int = Field(
            default=0, ge=0, description="Mutations that are lost, or gained a second time."
        )
        losses: int = Field(default=0, ge=0, description="Further mutations that are lost.")
        doublets: Doublets = 0
        amplified: int = Field(
            default=0, ge=0, description="Mutations in a region that every tumour cell has gained."
        )
        copies: int = Field(default=3, ge=3, le=100, description="Copies of an --amplified region.")

        @model_validator(mode="after")
        def _check_bulk(self) -> Self:
            if (self.min_usage or 0) * (self.clones + 1) > 1:
                raise ValueError(
                    f"{self.clones} clones and the normal cells cannot each be {self.min_usage} "
                    "of a sample. Lower --min-usage or --clones."
                )
            if self.amplified and not self.samples:
                raise ValueError("--amplified shows only in bulk reads. Raise --samples from 0.")
            return self

    def simulate(self, options: Options, rng: Generator) -> Simulation:
        parents = growing_tree(options.clones, rng)
        phylogeny = Phylogeny(parents, scatter(options.mutations, np.ones(options.clones), rng))
        usage = _usage(options, rng)
        cell_clones = pick_cells(usage, options.cells, rng, options.doublets)
        phylogeny = with_violations(phylogeny, options.violations, rng)
        phylogeny = with_losses(phylogeny, options.losses, rng)
        cells = call_cells(
            phylogeny, cell_clones, rng, fn=options.fn, fp=options.fp, missing=options.missing
        )
        problem = Problem(mutations=numbered("m", options.mutations), cells=cells)
        if not options.samples:
            history = truth(problem, phylogeny, None, cell_clones=cell_clones)
            return Simulation(problem, history, ("phiscs",))

        amplified = rng.choice(options.mutations, options.amplified, replace=False)
        copies = np.full((options.mutations, options.samples), 2.0)
        copies[amplified] += (options.copies - 2) * usage.sum(axis=0)
        reads = draw_reads(phylogeny.cell_fractions(usage) / copies, options.coverage, rng)
        problem = problem.replace(samples=numbered("s", options.samples), reads=reads)
        marked = {"amplified": amplified.tolist()}
        history = truth(problem, phylogeny, usage, cell_clones=cell_clones, marked=marked)
        return Simulation(problem, history, ("phiscs", "phiscs-bulk"))


def _usage(options: Phiscs.Options, rng: Generator) -> Floats:
    """Every clone in every sample. Without bulk samples, the cells still come from one."""
    shares = options.clones + 1
    least = min(0.05, 0.8 / shares) if options.min_usage is None else options.min_usage
    held = np.ones((options.clones, max(options.samples, 1)), dtype=bool)
    return least + (1 - least * shares) * flat_mixture(held, rng)
