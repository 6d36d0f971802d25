"""What the converters share: asking a Problem for what a format needs."""

import warnings
from typing import ClassVar, TypeVar

import numpy as np

from clonekit import MISSING, Cells, Converter, Problem, Reads, UnsuitableInputError, derive, pool
from clonekit.toolkit.arrays import Bools, Floats, Ints
from clonekit.toolkit.wording import counted
from clonekit_export.names import unquoted

T = TypeVar("T")

CONFIDENCE = 0.99
"""Of the intervals that stand for read counts in a format that has none."""


class Format(Converter):
    """A converter that knows which evidence its files carry."""

    carries: ClassVar[tuple[str, ...]]
    """Fields of a Problem."""

    def need(self, evidence: T | None, what: str) -> T:
        if evidence is None:
            raise UnsuitableInputError(
                f"The {self.name} format needs {what}, which the input lacks. "
                "Add such a file, or choose another --to."
            )
        return evidence

    def need_bulk(self, problem: Problem) -> None:
        self.need(problem.reads or problem.frequencies, "read counts or frequencies")

    def reads(self, problem: Problem) -> Reads:
        return self.need(problem.reads, "read counts")

    def refuse_gaps(self, problem: Problem, gaps: Bools) -> None:
        if gaps.any():
            i, s = np.argwhere(gaps)[0]
            raise UnsuitableInputError(
                f"The {self.name} format cannot say that {problem.mutations[i]!r} was not measured "
                f"in sample {problem.samples[s]!r}, and a 0 would invent an absence. "
                "Accept that with --missing absent, drop sites without reads with --min-depth 1, "
                "or choose another --to."
            )

    def need_places(self, problem: Problem) -> tuple[list[str], Floats]:
        chromosomes, positions = places(problem)
        if unplaced := [k for k, c in enumerate(chromosomes) if not c or np.isnan(positions[k])]:
            raise UnsuitableInputError(
                f"The {self.name} format needs positions, and {problem.mutations[unplaced[0]]!r} "
                "has none. Add its chromosome and position, or choose another --to."
            )
        return [name or "" for name in chromosomes], positions

    def covered_reads(self, problem: Problem) -> Reads:
        """Read counts for a tool that divides by the depth."""
        reads = self.reads(problem)
        self.refuse_gaps(problem, reads.depth == 0)
        return reads

    def var_read_prob(self, problem: Problem) -> Floats:
        """At most 1, for a tool that takes it for a probability."""
        factor = derive.var_read_prob(problem)
        if len(amplified := np.flatnonzero((factor > 1).any(axis=1))):
            warnings.warn(
                f"The {self.name} format cannot hold a var_read_prob above 1, so that tool will "
                f"overstate the cell fraction of {counted(len(amplified), 'amplified mutation')}"
                f", such as {problem.mutations[amplified[0]]!r}.",
                stacklevel=2,
            )
        return np.minimum(factor, 1)

    def by_cluster(
        self, problem: Problem, joiner: str, forbidden: str
    ) -> tuple[Problem, list[str]]:
        """A row per cluster, and each row's label: its mutations with `joiner` between them."""
        safe = unquoted(problem.mutations, forbidden, f"The {self.name} format")
        spelling = dict(zip(problem.mutations, safe, strict=True))
        pooled, members = pool(problem)
        return pooled, [joiner.join(spelling[m] for m in members[row]) for row in pooled.mutations]


def cluster_numbers(problem: Problem) -> Ints:
    """Each mutation's cluster, from 0 and without gaps. A mutation in none has one of its own."""
    alone = np.arange(len(problem.mutations))
    if (clusters := problem.clusters) is None:
        return alone
    groups = np.where(clusters.index == MISSING, len(clusters.names) + alone, clusters.index)
    return np.unique(groups, return_inverse=True)[1]


def places(problem: Problem) -> tuple[list[str | None], Floats]:
    """Each mutation's chromosome and position; None and NaN where unknown."""
    loci, count = problem.loci, len(problem.mutations)
    if loci is None or loci.chromosome is None or loci.position is None:
        return [None] * count, np.full(count, np.nan)
    positions = np.where(loci.position == MISSING, np.nan, loci.position)
    return [name or None for name in loci.chromosome], positions


def numbered_places(problem: Problem) -> tuple[list[str], Floats]:
    """For a tool that wants whole numbers: chromosome 0 and the row's number where unknown."""
    chromosomes, positions = places(problem)
    row_numbers = np.arange(1, len(positions) + 1)
    return [c or "0" for c in chromosomes], np.where(np.isnan(positions), row_numbers, positions)


def mutated_alleles(cells: Cells) -> Ints:
    """Cells by mutations: 0, 1, 2 for homozygous, or MISSING."""
    homozygous = False if cells.homozygous is None else cells.homozygous == 1
    return np.where(homozygous, 2, cells.genotypes).astype(np.int64)
