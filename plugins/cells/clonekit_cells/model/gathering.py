"""From a Problem to the Evidence: which variants count, where they lie, and what may change."""

from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from clonekit import MISSING, Cells, Loci, Problem, Run, derive
from clonekit.toolkit.arrays import Bools, Floats, Ints
from clonekit.toolkit.text import bare_chromosome
from clonekit.toolkit.wording import counted, listed
from clonekit_cells.model.bulk import Bulk
from clonekit_cells.model.calls import Calls
from clonekit_cells.model.depth import Depth, amplifies_evenly
from clonekit_cells.model.evidence import Evidence
from clonekit_cells.model.genome import Genome
from clonekit_cells.model.profiles import Markers, markers_of
from clonekit_cells.model.reads import FEW_READS, ReadCounts
from clonekit_cells.model.states import CLONE_STATES, GAIN, LOSS, NEUTRAL_LOH

COMMON = 0.01  # a population frequency from which a variant is germline
PANEL_CELLS = 200  # among so many cells from a panel, some are normal
MOSTLY = 0.95
SEXING_CELLS, SINGLE_COPY = 20, 0.6  # doublets give even a man's variants some reference reads
CALL_DEPTH = 20  # what a call counts for among cells that have reads
FREQUENCY_DEPTH = 1000  # what a bulk frequency counts for, before its dispersion is fitted
MARKER_ERROR = 1e-3  # until it is fitted
AMPLICON_LENGTH = 300  # sites so near each other are lost together
LEAST_REGIONS = 3  # with fewer, a region's depth cannot be told from the cell's


class Settings(NamedTuple):
    fp: float | None
    fn: float | None
    bulk: bool
    losses: bool


class Input(NamedTuple):
    """The Evidence, and what it takes to speak of it in the Problem's terms."""

    evidence: Evidence
    cell_order: Ints
    """The Problem's cells in the Evidence's order."""
    cell_samples: tuple[str, ...]
    left_out: dict[str, str]
    """Variants that say nothing of the tree, with the reasons."""


def gather(problem: Problem, cells: Cells, settings: Settings, run: Run) -> Input:
    """Everything that the model takes from a Problem."""
    bulk = _bulk(problem, run) if settings.bulk else None
    left_out = _uninformative(problem, cells, bulk)
    kept = np.flatnonzero([name not in left_out for name in problem.mutations])
    labels = cells.sample or ("",) * len(cells.names)
    samples = {name: k for k, name in enumerate(dict.fromkeys(labels))}
    sample_of = np.array([samples[label] for label in labels])
    order = np.argsort(sample_of, kind="stable")
    if left_out or len(samples) > 1:
        problem = problem.take(kept, cells=order)
        cells = problem.cells or cells

    if problem.sex is None and (single := _single_copies_on_x(problem, cells)):
        problem = problem.replace(sex="male")
        run.derived(
            f"Most cells with {listed(single)} show no other allele, so X is taken to have one "
            "copy, as with --sex male. For a woman, give --sex female."
        )
    regions, depth = _depth(problem, run)
    markers, marker_calls, losable, losable_with, have_tree = (
        markers_of(problem, cells, run) if settings.losses else Markers.none(problem)
    )
    haploid = _is_haploid(derive.loci(problem).chromosome, len(kept), problem.sex)
    has_data = cells.genotypes != MISSING
    if cells.total is not None:
        has_data |= cells.total > 0
    observed = np.flatnonzero(has_data.any(axis=0))

    def with_markers(values: Bools, theirs: bool = False) -> Bools:
        return np.concatenate([values, np.full((*values.shape[:-1], len(markers)), theirs)], -1)

    keys = [*_locus_keys(problem), *range(len(kept), len(kept) + len(markers))]
    loci = {key: k for k, key in enumerate(dict.fromkeys([*regions, *keys]))}
    locus_of = np.array([loci[key] for key in keys], dtype=np.int64)
    possible = np.zeros((CLONE_STATES, len(loci)), dtype=np.bool_)
    if settings.losses:
        possible[NEUTRAL_LOH, locus_of[observed[~haploid[observed]]]] = True
        possible[NEUTRAL_LOH, locus_of[len(kept) :]] = not have_tree
        possible[GAIN, : len(regions)] = True
        possible[LOSS, : len(regions)] = depth.normal_copies[:, 0] > 1
    names = (*problem.mutations, *markers)
    germline, may_be_germline = _germline(problem, cells)
    genome = Genome(
        mutations=problem.mutations,
        markers=markers,
        germline=with_markers(germline),
        may_be_germline=with_markers(may_be_germline),
        locus_of=locus_of,
        loci=tuple(key if isinstance(key, str) else names[key] for key in loci),
        is_region=np.array([isinstance(key, str) for key in loci], dtype=np.bool_),
        possible=possible,
        losable=with_markers(losable),
        losable_with=with_markers(losable_with, not have_tree),
    )
    evidence = Evidence(
        genome=genome,
        sample_starts=np.searchsorted(sample_of[order], np.arange(len(samples) + 1)),
        observed=observed,
        sites=_sites(cells, observed, settings),
        haploid=haploid[observed],
        markers=Calls(marker_calls, False, None, None, MARKER_ERROR, MARKER_ERROR),
        depth=depth,
        bulk=bulk and bulk.at(kept, ~germline, genome.sites),
    )
    return Input(evidence, order, tuple(samples) if cells.sample else (), left_out)


def _loci(problem: Problem) -> Loci:
    return problem.loci or Loci()


def _locus_keys(problem: Problem) -> list[str | int]:
    """Per mutation, its region's name; or else the first site of the amplicon that it lies on."""
    loci = derive.loci(problem)
    regions = loci.region or [""] * len(problem.mutations)
    keys: list[str | int] = [region or site for site, region in enumerate(regions)]
    if loci.chromosome is not None and loci.position is not None:
        places = zip(map(bare_chromosome, loci.chromosome), loci.position.tolist(), strict=True)
        free = sorted((*at, i) for i, at in enumerate(places) if not regions[i] and at[1] > 0)
        for (chromosome, position, site), (same, later, other) in pairwise(free):
            if chromosome == same and later - position <= AMPLICON_LENGTH:
                keys[other] = keys[site]
    return keys


def _germline(problem: Problem, cells: Cells) -> tuple[Bools, Bools]:
    """Per mutation, whether it is germline, and whether it is if every cell proves to carry it."""
    loci, count = _loci(problem), len(problem.mutations)
    stated = np.full(count, MISSING) if loci.germline is None else loci.germline
    frequency = np.zeros(count) if loci.population_frequency is None else loci.population_frequency
    unstated = (stated == MISSING) & ~np.isin(problem.mutations, problem.kept)
    known = (stated == 1) | (unstated & (frequency >= COMMON))
    is_panel = loci.region is not None and len(cells.names) >= PANEL_CELLS
    return known, known | (unstated & (is_panel | (frequency > 0)))


def _uninformative(problem: Problem, cells: Cells, bulk: Bulk | None) -> dict[str, str]:
    """The variants that nothing shows, and the germline ones that have no other allele to lose."""
    shown, homozygous = cells.genotypes == 1, np.zeros(len(problem.mutations), dtype=np.bool_)
    if cells.variant is not None and cells.total is not None:
        shown |= (cells.variant > 1) & (cells.variant > 0.1 * cells.total)
        covered = cells.total >= FEW_READS
        alone = covered & (cells.variant > 0.9 * cells.total)
        homozygous = alone.sum(axis=0) > MOSTLY * covered.sum(axis=0)
    elif cells.homozygous is not None:
        called = (cells.genotypes != MISSING).sum(axis=0)
        homozygous = (cells.homozygous == 1).sum(axis=0) > MOSTLY * called
    seen = shown.any(axis=0) | np.isin(problem.mutations, problem.kept)
    if bulk:
        seen |= (bulk.vaf > 0).any(axis=1)
    germline, may_be_germline = _germline(problem, cells)
    homozygous &= germline | (may_be_germline & shown.any(axis=0) & _in_every_cell(cells))
    unseen = f"no cell{' or bulk sample' if bulk else ''} shows it"
    return {
        name: "germline: homozygous in nearly every cell" if homozygous[i] else unseen
        for i, name in enumerate(problem.mutations)
        if homozygous[i] or not seen[i]
    }


def _in_every_cell(cells: Cells) -> Bools:
    """Per mutation, whether next to no cell is called without it."""
    absent, present = ((cells.genotypes == call).sum(axis=0) for call in (0, 1))
    return np.asarray(absent <= 0.002 * present)


def _sites(cells: Cells, observed: Ints, settings: Settings) -> Calls | ReadCounts:
    calls = np.ascontiguousarray(cells.genotypes.T[observed])
    zygosity = cells.homozygous is not None and bool((cells.homozygous == 1).any())
    if cells.homozygous is not None:
        calls += (cells.homozygous.T[observed] == 1) & (calls == 1)
    if cells.variant is None or cells.total is None:
        return Calls(calls, zygosity, settings.fp, settings.fn)
    variant, total = cells.variant.T[observed], cells.total.T[observed]
    only_called = (total == MISSING) & (calls != MISSING)
    return ReadCounts.of(
        np.where(only_called, calls * (CALL_DEPTH / 2), variant),
        np.where(only_called, float(CALL_DEPTH), np.maximum(total, 0)),
    )


def _single_copies_on_x(problem: Problem, cells: Cells) -> list[str]:
    """The variants on X, if most of the cells that have each lack the reference allele."""
    on_x = np.flatnonzero(
        [bare_chromosome(c) == "X" for c in derive.loci(problem).chromosome or ()]
    )
    if not on_x.size:
        return []
    carriers = cells.genotypes[:, on_x] == 1
    if cells.variant is not None and cells.total is not None:
        alone = cells.variant[:, on_x] > 0.9 * cells.total[:, on_x]
    elif cells.homozygous is not None:
        alone = cells.homozygous[:, on_x] == 1
    else:
        return []
    telling = carriers.sum(axis=0) >= SEXING_CELLS
    is_single = (carriers & alone).sum(axis=0) > SINGLE_COPY * carriers.sum(axis=0)
    return [problem.mutations[i] for i in on_x[telling]] if is_single[telling].all() else []


def _is_haploid(
    chromosomes: tuple[str, ...] | None, count: int, sex: Literal["female", "male"] | None
) -> Bools:
    single = ("X", "Y") if sex == "male" else ("Y",)
    names = [bare_chromosome(name) for name in chromosomes or [""] * count]
    return np.array([name in single for name in names], dtype=np.bool_)


def _depth(problem: Problem, run: Run) -> tuple[list[str], Depth]:
    """The regions whose depth can show copy number, and that depth."""
    regions, cells = problem.regions, len(problem.axes["cell"])
    if regions is None:
        return [], Depth(np.empty((0, cells)), np.empty((0, cells), np.bool_), np.empty((0, 1)))
    reads, measured = np.maximum(regions.depth.T, 0).astype(float), regions.depth.T != MISSING
    usable = amplifies_evenly(reads, measured)
    usable &= usable.sum() >= LEAST_REGIONS
    if poor := [name for name, ok in zip(regions.names, usable, strict=True) if not ok]:
        run.derived(
            f"The depth of {counted(len(poor), 'region')} is too uneven, or has too few others to "
            f"compare with, to show gains and losses: {listed(poor)}."
        )
    copies = np.where(_is_haploid(regions.chromosome, len(usable), problem.sex), 1.0, 2.0)
    names = [name for name, ok in zip(regions.names, usable, strict=True) if ok]
    return names, Depth(reads[usable], measured[usable], copies[usable, None])


def _bulk(problem: Problem, run: Run) -> Bulk | None:
    if not problem.samples or (problem.reads is None and problem.frequencies is None):
        return None
    vaf, chance = derive.vaf(problem, run), derive.var_read_prob(problem, run)
    depth: Floats = np.full(vaf.shape, float(FREQUENCY_DEPTH))
    if problem.reads is not None:
        depth = problem.reads.depth.astype(float)
    measured = ~np.isnan(vaf) & (chance > 0)
    return Bulk(
        vaf=np.where(measured, vaf, 0),
        depth=depth * measured,
        var_read_prob=np.where(measured, chance, 0.5),
        purity=derive.purity(problem),
    )
