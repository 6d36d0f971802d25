"""Sets of genes that are related alike in several patients, as in MASTRO.

Under the null hypothesis a patient's genes take the places in its tree in a random order.
Trajectories are chosen for their support, so each p is adjusted by the smallest p of each of many
such shuffles (Westfall and Young). A shuffle keeps which patients have which genes, so the sets of
genes are listed once, and only their places change.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from clonekit_cohort.hits import ABOVE, BELOW, MAX_TRAJECTORY_GENES, SAME, SEPARATE, Codes, Tumour
from clonekit_cohort.records import Trajectory
from clonekit_cohort.recurrence import upper_tails

SHUFFLES = 1000
MAX_OCCURRENCES = 100_000
"""Of a set of genes in a patient. Larger sets are not tried once there would be more in all."""

Genes = tuple[str, ...]
Shape = tuple[tuple[int, "Shape"], ...]
"""A forest without its names: for each root, its number of genes and the forest below it."""
_Indices = NDArray[np.intp]
_SPELLING = {ABOVE: "{0}>{1}", BELOW: "{1}>{0}", SAME: "{0}={1}", SEPARATE: "{0}|{1}"}


def trajectories(cohort: Sequence[Tumour], seed: int) -> tuple[list[Trajectory], int | None]:
    """Those that no larger one matches in the same patients; and the most genes, if capped."""
    shared, limit = _shared_sets(cohort)
    if not shared:
        return [], None
    rng = np.random.default_rng(seed)
    places = _Places(cohort, len(shared) + 1)
    levels = [_Level(sets, places, rng) for sets in shared]
    # A larger trajectory in the same patients has the smaller p, so all may compete here.
    smallest = np.sort(
        [
            min(level.smallest_p(order) for level in levels)
            for order in (places.shuffled(rng) for _ in range(SHUFFLES))
        ]
    )
    found = [each for level in levels for each in level.observed()]
    matched = {
        (part, who) for genes, who, _ in found for part in combinations(genes, len(genes) - 1)
    }
    rows = []
    for genes, who, p in found:
        if (genes, who) not in matched:
            holders = [cohort[i] for i in shared[len(genes) - 2][genes]]
            codes = _among(cohort[who[0]].first, cohort[who[0]], genes)
            as_rare = int(np.searchsorted(smallest, p * (1 + 1e-9), side="right"))
            rows.append(
                Trajectory(
                    trajectory=_spelled(genes, codes),
                    genes=genes,
                    support=len(who),
                    expected_support=round(sum(_chance(t, genes, codes) for t in holders), 3),
                    patients_with_genes=len(holders),
                    p=p,
                    adjusted_p=(1 + as_rare) / (1 + SHUFFLES),
                )
            )
    return sorted(rows, key=lambda row: (row.p, row.trajectory)), limit


def _shared_sets(cohort: Sequence[Tumour]) -> tuple[list[dict[Genes, list[int]]], int | None]:
    """For 2, 3, ... genes, each set that several patients have, with those patients."""
    levels: list[dict[Genes, list[int]]] = []
    level: dict[Genes, list[int]] = {(): list(range(len(cohort)))}
    occurrences = 0
    while True:
        grown: dict[Genes, list[int]] = defaultdict(list)
        for genes, patients in level.items():
            for i in patients:
                for gene in cohort[i].genes:
                    if not genes or gene > genes[-1]:
                        grown[*genes, gene].append(i)
        level = {genes: patients for genes, patients in grown.items() if patients[1:]}
        occurrences += sum(map(len, level.values()))
        if not level or (levels[1:] and occurrences > MAX_OCCURRENCES):
            return levels[1:], len(levels) if level else None
        levels.append(level)


class _Places:
    """The places of each patient's first tree, and the shape of each subset of them."""

    def __init__(self, cohort: Sequence[Tumour], largest: int) -> None:
        self.cohort, width = cohort, MAX_TRAJECTORY_GENES
        sizes = np.array([len(tumour.genes) for tumour in cohort])
        self._is_padding = np.arange(width) >= sizes[:, None]
        self.codes = np.zeros((len(cohort), width, width), np.int8)
        self.starts = np.cumsum(2**sizes) - 2**sizes
        self.shapes = np.zeros((2**sizes).sum(), np.intp)
        """The number of a subset's shape, at its patient's start plus its bit mask."""
        self.chances: list[dict[int, float]] = []
        """Per patient and shape, that some genes in random places are related in one given way."""
        numbers: dict[Shape, int] = {}
        for i, size in enumerate(sizes.tolist()):
            self.codes[i, :size, :size] = cohort[i].first
            chance: dict[int, float] = defaultdict(float)
            for mask, shape in _shapes(cohort[i].first, largest).items():
                number = self.shapes[self.starts[i] + mask] = numbers.setdefault(
                    shape, len(numbers)
                )
                chance[number] += _symmetries(shape) / math.perm(size, mask.bit_count())
            self.chances.append(chance)

    def shuffled(self, rng: np.random.Generator) -> _Indices:
        """Patients by genes: the place of each."""
        return (rng.random(self._is_padding.shape) + self._is_padding).argsort(axis=1)


class _Level:
    """The shared sets of one size. Its arrays have a row for each set in each of its patients."""

    def __init__(
        self, sets: dict[Genes, list[int]], places: _Places, rng: np.random.Generator
    ) -> None:
        self._places, self._sets = places, list(sets.items())
        rows = [
            (number, i, *map(places.cohort[i].genes.index, genes))
            for number, (genes, patients) in enumerate(self._sets)
            for i in patients
        ]
        table = np.array(rows, dtype=np.intp)
        self._set, self._patient, self._genes = table[:, 0], table[:, 1], table[:, 2:]
        self._a, self._b = np.triu_indices(self._genes.shape[1], 1)
        # A set with its relations is told by a random 64-bit sum, which sorts faster than a row.
        self._weights = rng.integers(-(2**63), 2**63 - 1, len(self._a))
        self._offsets = rng.integers(-(2**63), 2**63 - 1, len(sets))[self._set]
        self._tails = cache(self._upper_tails)

    def smallest_p(self, order: _Indices) -> float:
        at = order[self._patient[:, None], self._genes]
        return min((p for _, p in self._recurring(at)), default=1.0)

    def observed(self) -> Iterator[tuple[Genes, tuple[int, ...], float]]:
        """Each trajectory's genes, patients and p."""
        for rows, p in self._recurring(self._genes):
            yield self._sets[self._set[rows[0]]][0], tuple(sorted(self._patient[rows].tolist())), p

    def _recurring(self, at: _Indices) -> Iterator[tuple[_Indices, float]]:
        """With the genes in these places, the rows that are alike, and their p."""
        places = self._places
        codes = places.codes[self._patient[:, None], at[:, self._a], at[:, self._b]]
        keys = codes @ self._weights + self._offsets
        rows = keys.argsort()
        starts = np.flatnonzero(np.append(True, np.diff(keys[rows]) != 0))
        support = np.diff(starts, append=len(rows))
        starts, support = starts[support > 1], support[support > 1]
        first = rows[starts]
        shapes = places.shapes[places.starts[self._patient[first]] + (1 << at[first]).sum(axis=1)]
        columns = (each.tolist() for each in (starts, support, self._set[first], shapes))
        for start, count, number, shape in zip(*columns, strict=True):
            yield rows[start : start + count], self._tails(number, shape)[count]

    def _upper_tails(self, number: int, shape: int) -> list[float]:
        chances = (self._places.chances[i].get(shape) for i in self._sets[number][1])
        return [float(tail) for tail in upper_tails(filter(None, chances))]


def _shapes(codes: Codes, largest: int) -> dict[int, Shape]:
    """By bit mask, the shape of each subset of places. A mask's lowest place is a root of it."""
    bits = 1 << np.arange(len(codes))
    same, below = ((codes == SAME) @ bits).tolist(), ((codes == ABOVE) @ bits).tolist()
    shapes: dict[int, Shape] = {0: ()}
    for mask in range(1, 1 << len(codes)):
        if mask.bit_count() <= largest:
            root = (mask & -mask).bit_length() - 1
            tree = (mask & same[root]).bit_count(), shapes[mask & below[root]]
            shapes[mask] = tuple(sorted((tree, *shapes[mask & ~same[root] & ~below[root]])))
    return shapes


@cache
def _symmetries(shape: Shape) -> int:
    """In how many orders genes can fill a shape and be related in the same way."""
    return math.prod(
        math.factorial(twins) * (math.factorial(genes) * _symmetries(below)) ** twins
        for (genes, below), twins in Counter(shape).items()
    )


def _among(codes: Codes, tumour: Tumour, genes: Genes) -> Codes:
    places = np.array([tumour.genes.index(gene) for gene in genes])
    return codes[..., places[:, None], places]


def _chance(tumour: Tumour, genes: Genes, codes: Codes) -> float:
    agrees = (_among(tumour.drawn, tumour, genes) == codes).all(axis=(1, 2))
    return float(tumour.weights @ agrees)


def _spelled(genes: Genes, codes: Codes) -> str:
    pairs = combinations(range(len(genes)), 2)
    return " ".join(sorted(_SPELLING[codes[a, b]].format(genes[a], genes[b]) for a, b in pairs))
