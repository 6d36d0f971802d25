"""From a Problem to the Evidence: which variants count, where they lie, and what may change."""

from itertools import compress, pairwise
from typing import NamedTuple

import numpy as np

from clonekit import MISSING, Cells, Loci, Problem, Run, derive
from clonekit.toolkit.arrays import Bools, Floats, Ints
from clonekit.toolkit.text import bare_chromosome
from clonekit.toolkit.wording import counted, listed
from clonekit_cells.model import parameters as p
from clonekit_cells.model.bulk import Bulk
from clonekit_cells.model.calls import Calls
from clonekit_cells.model.depth import Depth
from clonekit_cells.model.evidence import Evidence
from clonekit_cells.model.genome import Genome
from clonekit_cells.model.profiles import Markers, markers_of
from clonekit_cells.model.reads import ReadCounts
from clonekit_cells.model.states import CLONE_STATES, GAIN, LOSS, NEUTRAL_LOH

FEW_READS = 5
MOSTLY = 0.98
SEXING_CELLS, SINGLE_COPY = 20, 0.6  # doublets give even a man's variants some reference reads
CALL_DEPTH = 20  # what a call counts for among cells that have reads
FREQUENCY_DEPTH = 1000  # what a bulk frequency counts for, before its dispersion is fitted
MARKER_ERROR = 1e-3  # until it is fitted
AMPLICON_LENGTH = 300  # sites so near each other are lost together
GENE_LENGTH = 500_000  # amplicons so near each other change together, so their depth is summed
LEAST_DEPTH = 3  # in the median cell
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
    """The Problem's cells that have data, in the Evidence's order."""
    cell_samples: tuple[str, ...]
    """In the Evidence's order."""
    unmeasured: Bools
    """Samples by mutations: where none of the cells has data, nor was read."""
    left_out: dict[str, str]
    """Variants that say nothing of the tree, with the reasons."""


def gather(problem: Problem, cells: Cells, settings: Settings, run: Run) -> Input:
    """Everything that the model takes from a Problem."""
    bulk = _bulk(problem, run) if settings.bulk else None
    left_out = _uninformative(problem, cells, bulk)
    kept, order = _in_order(problem, cells, left_out)
    samples, sample_of = np.unique(
        np.take(cells.sample or [""] * len(cells.names), order), return_inverse=True
    )
    starts = np.searchsorted(sample_of, np.arange(len(samples) + 1))
    problem = problem.take(kept, cells=order)
    cells = problem.cells or cells

    if problem.sex is None and (single := _single_copies_on_x(problem, cells)):
        problem = problem.replace(sex="male")
        run.derived(
            f"Most cells with {listed(single)} show no other allele, so X is taken to have one "
            "copy, as with --sex male. For a woman, give --sex female."
        )
    regions, keys, depth = _regions(problem, starts, run)
    markers, marker_calls, losable, losable_with, have_tree = (
        markers_of(problem, cells, run) if settings.losses else Markers.none(problem)
    )
    haploid = _is_haploid(_bare(derive.loci(problem).chromosome, len(kept)), problem)
    cells = _without_assumed_absence(problem, cells, starts)
    observed = np.flatnonzero(_has_data(cells, 1).any(axis=0))

    def with_markers(values: Bools, theirs: bool = False) -> Bools:
        return np.concatenate([values, np.full((*values.shape[:-1], len(markers)), theirs)], -1)

    keys = [*keys, *range(len(kept), len(kept) + len(markers))]
    loci = {key: k for k, key in enumerate(dict.fromkeys([*regions, *keys]))}
    locus_of = np.array([loci[key] for key in keys], dtype=np.int64)
    possible = np.zeros((CLONE_STATES, len(loci)), dtype=np.bool_)
    if settings.losses:
        possible[NEUTRAL_LOH, locus_of[observed[~haploid[observed]]]] = True
        possible[NEUTRAL_LOH, locus_of[len(kept) :]] = not have_tree
        possible[GAIN, : len(regions)] = True
        possible[LOSS, : len(regions)] = depth.normal_copies > 1
    names = (*problem.mutations, *markers)
    odds = np.append(_germline_odds(problem), [-np.inf] * len(markers))
    chromosomes = [*regions.values(), *[""] * (len(loci) - len(regions))]
    genome = Genome(
        mutations=problem.mutations,
        markers=markers,
        germline_odds=odds,
        germline=odds == np.inf,
        locus_of=locus_of,
        loci=tuple(key if isinstance(key, str) else names[key] for key in loci),
        is_region=np.array([isinstance(key, str) for key in loci], dtype=np.bool_),
        chromosome_of=np.array(
            [chromosomes.index(c) if c else k for k, c in enumerate(chromosomes)]
        ),
        possible=possible,
        losable=with_markers(losable),
        losable_with=with_markers(losable_with, not have_tree),
    )
    evidence = Evidence(
        genome=genome,
        sample_starts=starts,
        observed=observed,
        sites=_sites(cells, observed, sample_of, settings),
        haploid=haploid[observed],
        markers=Calls(marker_calls, False, None, None, MARKER_ERROR, MARKER_ERROR),
        depth=depth,
        bulk=bulk and bulk.at(kept, odds[: len(kept)] < np.inf, genome.sites),
    )
    unmeasured = ~np.logical_or.reduceat(_has_data(problem.cells or cells, 0), starts[:-1])
    return Input(
        evidence, order, tuple(samples.tolist() if cells.sample else ()), unmeasured, left_out
    )


def _has_data(cells: Cells, least_reads: int) -> Bools:
    called = cells.genotypes != MISSING
    return np.asarray(called if cells.total is None else called | (cells.total >= least_reads))


def _without_assumed_absence(problem: Problem, cells: Cells, starts: Ints) -> Cells:
    """A likely germline variant with not one read in a run was filtered out there, not lost."""
    if cells.variant is None or cells.total is None or len(starts) <= 2:
        return cells
    gone = (np.add.reduceat(cells.variant, starts[:-1]) == 0) & (_germline_odds(problem) > 0)
    gone = np.repeat(gone, np.diff(starts), axis=0)
    total, calls = (np.where(gone, MISSING, each) for each in (cells.total, cells.genotypes))
    return cells.replace(total=total, genotypes=calls, homozygous=None)


def _in_order(problem: Problem, cells: Cells, left_out: dict[str, str]) -> tuple[Ints, Ints]:
    """The mutations that count and the cells that have data, by sample, in an order that depends
    on their data. Names only break ties, for many files name their rows by number."""
    values = cells.genotypes + 1 if cells.total is None else cells.total + cells.genotypes
    rows = values.sum(axis=1, dtype=np.int64)
    sites = np.lexsort((problem.mutations, np.einsum("j,ji", rows**2, values)))
    sites = sites[[problem.mutations[site] not in left_out for site in sites]]
    keys = [cells.names, np.einsum("ji,i", values[:, sites], np.arange(1, len(sites) + 1) ** 3)]
    order = np.lexsort([*keys, *filter(None, [cells.sample])])
    has_data = np.asarray(_has_data(cells, 1).any(axis=1))
    samples = np.array(cells.sample or [""] * len(cells.names))
    if problem.regions is not None or not has_data.any():  # a remission may have only depth
        has_data |= ~np.isin(samples, samples[has_data])
    return sites, order[has_data[order]]


def _germline_odds(problem: Problem) -> Floats:
    """Per mutation, the log odds of having inherited it against having acquired it.

    Without a panel or population frequencies, the variants are taken for somatic calls.
    """
    loci, count = problem.loci or Loci(), len(problem.mutations)
    frequency = loci.population_frequency
    frequency = np.full(count, np.nan) if frequency is None else frequency
    inherited = np.where(np.isnan(frequency), p.UNKNOWN_FREQUENCY, frequency + p.PRIVATE)
    odds = np.log(2 * inherited / np.where(derive.silent(problem), p.SOMATIC_SILENT, p.SOMATIC))
    odds[np.isnan(frequency) & (loci.region is None and problem.regions is None)] = -np.inf
    odds[frequency >= p.POLYMORPHISM] = np.inf
    if loci.germline is not None:
        odds[loci.germline == 0], odds[loci.germline == 1] = -np.inf, np.inf
    odds[np.isin(problem.mutations, problem.kept) & (loci.germline != 1)] = -np.inf
    return np.asarray(odds)


def _uninformative(problem: Problem, cells: Cells, bulk: Bulk | None) -> dict[str, str]:
    """The variants that nothing shows, and the germline ones that have no other allele to lose."""
    shown, alone, covered = cells.genotypes == 1, _variant_alone(cells), cells.genotypes != MISSING
    if cells.variant is not None and cells.total is not None:
        shown |= (cells.variant > 1) & (cells.variant > 0.1 * cells.total)
        covered = cells.total >= FEW_READS
    seen = shown.any(axis=0) | np.isin(problem.mutations, problem.kept)
    if bulk:
        seen |= (bulk.vaf > 0).any(axis=1)
    homozygous = (alone & covered).sum(axis=0) > MOSTLY * covered.sum(axis=0)
    homozygous &= _germline_odds(problem) >= 0
    unseen = f"no cell{' or bulk sample' if bulk else ''} shows it"
    return {
        name: "germline: homozygous in nearly every cell" if homozygous[i] else unseen
        for i, name in enumerate(problem.mutations)
        if homozygous[i] or not seen[i]
    }


def _variant_alone(cells: Cells) -> Bools:
    if cells.variant is not None and cells.total is not None:
        return (cells.variant > 0.9 * cells.total) & (cells.total > 0)
    return np.broadcast_to(cells.homozygous == 1, cells.genotypes.shape)


def _sites(cells: Cells, observed: Ints, run_of: Ints, settings: Settings) -> Calls | ReadCounts:
    calls = np.ascontiguousarray(cells.genotypes.T[observed])
    zygosity = cells.homozygous is not None and bool((cells.homozygous == 1).any())
    if cells.homozygous is not None:
        calls += (cells.homozygous.T[observed] == 1) & (calls == 1)
    if cells.variant is None or cells.total is None:
        return Calls(calls, zygosity, settings.fp, settings.fn)
    variant, total = cells.variant.T[observed], cells.total.T[observed]
    only_called = (total == MISSING) & (calls != MISSING)
    return ReadCounts.of(
        np.where(only_called, calls * (CALL_DEPTH // 2), variant),
        np.where(only_called, CALL_DEPTH, np.maximum(total, 0)),
        run_of,
    )


def _single_copies_on_x(problem: Problem, cells: Cells) -> list[str]:
    """The variants on X, if most of the cells that have each lack the reference allele."""
    loci, count = derive.loci(problem), len(problem.mutations)
    on_x = np.flatnonzero(np.array(_bare(loci.chromosome, count)) == "X")
    carriers, alone = cells.genotypes[:, on_x] == 1, _variant_alone(cells)[:, on_x]
    telling = carriers.sum(axis=0) >= SEXING_CELLS
    is_single = (carriers & alone).sum(axis=0) > SINGLE_COPY * carriers.sum(axis=0)
    return [problem.mutations[i] for i in on_x[telling]] if is_single[telling].all() else []


def _bare(chromosomes: tuple[str, ...] | None, count: int) -> list[str]:
    names = set(chromosomes or ())
    bare = {name: bare_chromosome(name, names) for name in names}
    return [bare[name] for name in chromosomes] if chromosomes else [""] * count


def _is_haploid(chromosomes: list[str], problem: Problem) -> Bools:
    return np.isin(chromosomes, ["X", "Y"] if problem.sex == "male" else ["Y"])


def _regions(
    problem: Problem, starts: Ints, run: Run
) -> tuple[dict[str, str], list[str | int], Depth]:
    """The regions that have depth, with their chromosomes; each mutation's locus; and the depth.

    A mutation's locus is its region, or else the first site of the amplicon that it lies on.
    """
    loci, count = derive.loci(problem), len(problem.mutations)
    keys: list[str | int] = [name or i for i, name in enumerate(loci.region or [""] * count)]
    positions = [MISSING] * count if loci.position is None else loci.position.tolist()
    places = zip(_bare(loci.chromosome, count), positions, range(count), strict=True)
    free = sorted((c, at, i) for c, at, i in places if c and at > 0 and keys[i] == i)
    for (chromosome, position, site), (same, later, other) in pairwise(free):
        if chromosome == same and later - position <= AMPLICON_LENGTH:
            keys[other] = keys[site]
    if (given := problem.regions) is None or not len(starts) > 1:
        return {}, keys, Depth(np.empty((0, starts[-1])), np.empty(0), starts)

    chromosomes, groups = _bare(given.chromosome, len(given.names)), list[list[int]]()
    at = np.full(len(chromosomes), MISSING) if given.position is None else given.position
    for g in np.lexsort((np.array(given.names), at, np.array(chromosomes))).tolist():
        last = groups[-1][-1] if groups else g
        is_near = chromosomes[g] == chromosomes[last] and 0 < at[last] > at[g] - GENE_LENGTH
        if not (groups and is_near):
            groups.append([])
        groups[-1].append(g)
    regions, genes = dict[str, str](), loci.gene or [""] * count
    for own in groups:
        names, chromosome = [given.names[g] for g in own], chromosomes[own[0]]
        sites = [i for i, key in enumerate(keys) if key in names]
        sites += [
            i
            for c, x, i in free
            if c == chromosome and 0 < at[own[0]] <= x <= at[own[-1]] + AMPLICON_LENGTH
        ]
        name = names[0] if len(own) == 1 else _name_of(names, {genes[i] for i in sites}, regions)
        regions[name] = chromosome
        for site in sites:
            keys[site] = name
    depth = np.where(given.depth == MISSING, np.nan, given.depth)
    reads = np.array([depth[:, own].sum(axis=1) for own in groups])
    reads[:, ~(reads > 0).any(axis=0)] = np.nan
    for start, end in pairwise(starts):
        usable = (reads[:, start:end] >= LEAST_DEPTH).mean(axis=1) > 0.5
        usable &= usable.sum() >= LEAST_REGIONS
        reads[~usable, start:end] = np.nan
    if names := list(compress(regions, np.isnan(reads).all(axis=1))):
        run.derived(
            f"The depth of {counted(len(names), 'region')} is too low, or has too few others to "
            f"compare with, to show gains and losses: {listed(names)}."
        )
    normal_copies = np.where(_is_haploid([*regions.values()], problem), 1.0, 2.0)
    return regions, keys, Depth(reads, normal_copies, starts)


def _name_of(amplicons: list[str], genes: set[str], taken: dict[str, str]) -> str:
    """For neighbouring amplicons: their variants' gene, or the last word that their names share."""
    shared = [
        word for word in amplicons[0].split("_") if all(word in n.split("_") for n in amplicons)
    ]
    word = shared[-1] if shared else ""
    name = min(genes - {""}) if len(genes - {""}) == 1 else word
    return name if name.isupper() and name not in taken else f"{amplicons[0]} to {amplicons[-1]}"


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
