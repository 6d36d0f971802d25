"""From a tumour's mutations to its genes: which count, and how they are related."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

import clonekit
from clonekit import Draws, Loci, Problem, Solution, draws
from clonekit.toolkit.arrays import Floats
from clonekit.toolkit.trees import ancestry
from clonekit_cohort.drivers import Drivers, marked, truncal_probability

MAX_PAIR_GENES, MAX_TRAJECTORY_GENES = 50, 12
"""Of one patient's genes, how many of the cohort's commonest take part. They bound the effort."""
SAMPLED_DRAWS = 200
UNKNOWN, SEPARATE, ABOVE, BELOW, SAME = range(-1, 4)
_GENES_AT_ONCE = 100
_SYMBOL = re.compile(r"(?<![^\W_])(?!CHR|[ACGT]+\b)[A-Z][A-Z0-9]+(orf\d+)?(?![^\W_])")

Codes = NDArray[np.int8]
"""Genes by genes: whether the row is ABOVE the column, and so on."""


@dataclass(frozen=True)
class Hits:
    """A tumour's drivers; or if none are named, its mutations that are not silent."""

    mutations: dict[str, list[str]]
    """By gene, those in the tree. The one nearest the root is first."""
    truncal: Floats
    """Per gene, the probability of its likeliest hit's being truncal."""
    parallel: dict[str, float]
    """For a gene with several hits, that of the likeliest two's lying on separate branches."""
    left_out: tuple[str, ...]
    """The genes with no hit in the tree."""
    are_drivers: bool
    are_points: bool
    """Whether they are known to be small variants, and so no copy changes."""


@dataclass(frozen=True)
class Tumour:
    """How one patient's genes are related."""

    pairs: list[str]
    """The genes of `relations`, sorted."""
    relations: Floats
    """For each two of them: the chances of above, below, one clone and separate branches."""
    genes: list[str]
    """The genes of `first` and `drawn`. None is below a later one."""
    first: Codes
    """In the first tree."""
    drawn: Codes
    weights: Floats
    """The same in each distinct draw, and its probability."""


def with_drivers(
    solution: Solution, problem: Problem | None, drivers: Sequence[str]
) -> tuple[Solution, Problem]:
    """A finished result with these drivers, as `analyse drivers` would leave it."""
    if problem is None:
        names = tuple(m for tree in solution.trees[:1] for m in tree.mutations)
        inputs = solution.provenance.inputs
        problem = Problem(mutations=names, samples=solution.samples, inputs=inputs)
    if not drivers or not problem.mutations:
        return solution, problem
    problem = problem.model_copy(update={"loci": _loci_with(problem, drivers)})
    return clonekit.analyse(solution, problem, Drivers()) if solution.trees else solution, problem


def _loci_with(problem: Problem, drivers: Sequence[str]) -> Loci | None:
    loci = problem.loci and problem.loci.replace(driver=None)
    return clonekit.read(Problem(mutations=problem.mutations, loci=loci), drivers=drivers).loci


def genes_of(problem: Problem) -> dict[str, str]:
    """The input's genes. A driver without one has the symbol in its name, as KRAS_G12D does."""
    named = {m: found[0] for m in marked(problem) or () if (found := _SYMBOL.search(m))}
    return named | problem.genes()


def hits_of(solution: Solution, problem: Problem) -> Hits:
    genes, chosen = genes_of(problem), marked(problem)
    are_drivers = chosen is not None
    if chosen is None:
        chosen = list(genes or problem.mutations)
        if genes and problem.loci and problem.loci.consequence:  # --drivers knows what is silent
            loci = _loci_with(problem, sorted(set(genes.values())))
            chosen = marked(problem.model_copy(update={"loci": loci})) or []
    depth = {m: below for node, below in solution.trees[0].walk() for m in node.mutations}
    placed = sorted((name for name in chosen if name in depth), key=depth.__getitem__)
    mutations: dict[str, list[str]] = {}
    for name in placed:
        mutations.setdefault(genes.get(name, name), []).append(name)
    chance = dict(zip(placed, truncal_probability(solution, placed), strict=True))
    return Hits(
        mutations,
        np.array([max(map(chance.__getitem__, own)) for own in mutations.values()]),
        _parallel(solution, {gene: own for gene, own in mutations.items() if own[1:]}),
        tuple({genes.get(name, name) for name in chosen} - mutations.keys()),
        are_drivers,
        are_points=bool(problem.reads or (problem.loci and problem.loci.alternate)),
    )


def _parallel(solution: Solution, mutations: dict[str, list[str]]) -> dict[str, float]:
    genes, found = list(mutations), {}
    for start in range(0, len(genes), _GENES_AT_ONCE):
        names, member = _members(mutations, some := genes[start : start + _GENES_AT_ONCE])
        separate = clonekit.relations(draws.of(solution), names).separate
        for gene, own in zip(some, member, strict=True):
            found[gene] = float(separate[np.ix_(own, own)].max())
    return found


def _members(
    mutations: Mapping[str, list[str]], genes: Sequence[str]
) -> tuple[list[str], NDArray[np.bool_]]:
    """These genes' hits, and genes by hits: which is whose."""
    member = np.repeat(np.eye(len(genes), dtype=bool), [len(mutations[g]) for g in genes], axis=1)
    return [name for gene in genes for name in mutations[gene]], member


def commonest(hits: Hits, patients: Counter[str], limit: int) -> list[str]:
    """The choice does not look at the tree, so a shuffle of names within the patient keeps it."""
    return sorted(sorted(hits.mutations, key=lambda gene: (-patients[gene], gene))[:limit])


def tumour_of(solution: Solution, hits: Hits, patients: Counter[str], seed: int) -> Tumour:
    """Two genes' relation is the mean over their pairs of hits, which treats both alike."""
    drawn, tree = draws.of(solution), solution.trees[0]
    names, member = _members(hits.mutations, paired := commonest(hits, patients, MAX_PAIR_GENES))
    mean = member / member.sum(axis=1, keepdims=True)
    relations = mean @ np.array(clonekit.relations(drawn, names)) @ mean.T
    a, b = np.array([*combinations(range(len(paired)), 2)], dtype=np.intp).reshape(-1, 2).T

    chosen = set(commonest(hits, patients, MAX_TRAJECTORY_GENES))
    genes = [gene for gene in hits.mutations if gene in chosen]
    earliest = [hits.mutations[gene][0] for gene in genes]
    node = {name: k for k, each in enumerate(tree.nodes) for name in each.mutations}
    first = _codes(tree.parents(), np.array([[node[name] for name in earliest]]))[0]
    sample = _sample(drawn, earliest, np.random.default_rng(seed))
    return Tumour(paired, relations[:, a, b].T, genes, first, *sample)


def _codes(parents: NDArray[np.integer], clones: NDArray[np.integer]) -> Codes:
    """For each row of the genes' clones, their relations. A clone of -1 is none."""
    rows, columns = clones[:, :, None], clones[:, None, :]
    above = np.pad(ancestry(parents), (0, 1))[rows, columns]
    codes = ABOVE * above + BELOW * above.transpose(0, 2, 1)
    return np.where((rows < 0) | (columns < 0), UNKNOWN, codes).astype(np.int8)


def _sample(drawn: Draws, names: list[str], rng: np.random.Generator) -> tuple[Codes, Floats]:
    """Every drawn tree counts. Where a mutation's cluster is in doubt too, that is sampled."""
    row = {name: k for k, name in enumerate(drawn.mutations)}
    rows = np.array([row.get(name, -1) for name in names])
    total = sum(each.weights.sum() for each in drawn.clusterings)
    found: dict[bytes, float] = defaultdict(float)
    for each in (each for each in drawn.clusterings if each.parents.size):
        clusters = each.clusters[rows].reshape(len(rows), -1)
        clusters = np.where(rows[:, None] < 0, -1, np.column_stack([clusters, 0 * rows - 1]))
        is_sure = each.probability is None
        chances = np.ones(len(rows)) if each.probability is None else each.probability[rows]
        bounds = chances.reshape(len(rows), -1).cumsum(axis=1, dtype=np.float64)
        for parents, weight in zip(each.parents, each.weights / total, strict=True):
            count = 1 if is_sure else math.ceil(weight * SAMPLED_DRAWS)
            picks = (rng.random((count, len(rows), 1)) >= bounds).sum(axis=2)
            for codes in _codes(parents, clusters[np.arange(len(rows)), picks]):
                found[codes.tobytes()] += weight / count
    distinct = np.frombuffer(b"".join(found), np.int8).reshape(-1, len(names), len(names))
    return distinct, np.array([*found.values()])
