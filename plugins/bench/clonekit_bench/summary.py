"""Means by method, and paired intervals and tests for the differences between methods."""

import copy
import sys
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import combinations, product
from typing import Self

import numpy as np
from numpy.typing import NDArray

from clonekit.toolkit.arrays import Floats
from clonekit_bench.plan import spelled
from clonekit_bench.results import (
    COSTS,
    Result,
    Row,
    column_of,
    lower_is_better,
    measures_of,
    unranked,
)

RESAMPLES = 2000
LEVEL = 0.95
SIGN_FLIPS = 2**13
ALL = "all"
DIFFERENCE_COLUMNS = (
    *("measure", "method", "other", "datasets", "difference", "low", "high"),
    *("p", "adjusted_p", "collection", "clusters"),
)

# A run that was refused, or broke off, says nothing about what a method costs.
_NO_COST = ("unsuitable", "bad-input", "error", "crash", "lost")


class Summary:
    """The results as numbers, NaN where undefined, with failed runs charged."""

    def __init__(self, results: Sequence[Result], rows: Sequence[Row]) -> None:
        self._index(results)
        self._measures = measures_of([results[0].task])
        own = ["objective", "tree_count", "tree_clones"]
        own += [name for name in rows[0] if name.startswith("details.")]
        columns = {n: _floats(row.get(n) for row in rows) for n in (*COSTS, *self._measures, *own)}
        for name in COSTS:
            columns[name][[result.record.status in _NO_COST for result in results]] = np.nan
        lower, without_worst = lower_is_better(), unranked()
        for name in self._measures:
            if name in without_worst:
                columns[name][self.failed] = np.nan
            else:
                sign = -1 if name in lower else 1
                columns[name] = sign * self._charged(sign * columns[name])
        self.columns = {name: v for name, v in columns.items() if not np.isnan(v).all()}

    def _index(self, results: Sequence[Result]) -> None:
        self.results = results
        self.methods = list(dict.fromkeys(result.method for result in results))
        self.failed = np.array([result.failed for result in results])
        self._method = np.array([self.methods.index(result.method) for result in results])
        self._dataset = _numbered(f"{r.task.dataset.name} {r.task.clusters}" for r in results)
        self._tumour = _numbered(result.task.dataset.tumour for result in results)

    def _charged(self, scores: Floats) -> Floats:
        """Scores, higher being better, in which failing never beats trying.

        A failed run gets the worst score on its data set, an empty tree's included. Where an empty
        tree has none, and the method's trees do, it gets the worst in the whole benchmark.
        """
        charged = scores.copy()
        defined = ~np.isnan(scores)
        worst = np.full(self._dataset.max() + 1, np.nan)
        np.fmin.at(worst, self._dataset, scores)
        charged[self.failed & defined] = worst[self._dataset[self.failed & defined]]
        scored = [r.task.dataset.truth_key and r.record.status != "bad-input" for r in self.results]
        applies = np.isin(self._method, self._method[defined]) & np.array(scored, dtype=bool)
        charged[self.failed & ~defined & applies] = np.fmin.reduce(scores)
        return charged

    def parts(self, *, pooled: bool = False) -> dict[tuple[str, str], Self]:
        """By collection and clusters. If `pooled`, several collections first come as one."""
        groups: dict[tuple[str, str], list[int]] = defaultdict(list)
        is_several = len({result.task.dataset.collection for result in self.results}) > 1
        for k, result in enumerate(self.results if pooled and is_several else ()):
            groups[ALL, result.task.clusters].append(k)
        for k, result in enumerate(self.results):
            groups[result.task.dataset.collection, result.task.clusters].append(k)
        return {place: self._part(runs) for place, runs in groups.items()}

    def _part(self, runs: list[int]) -> Self:
        part = copy.copy(self)
        part._index([self.results[k] for k in runs])
        part.columns = {n: v[runs] for n, v in self.columns.items() if not np.isnan(v[runs]).all()}
        return part

    def by_tumour(self, measure: str) -> Floats:
        """Methods by tumours, each the mean of its replicates."""
        values = self.columns[measure]
        sums, counts = np.zeros((2, len(self.methods), self._tumour.max() + 1))
        np.add.at(sums, (self._method, self._tumour), np.nan_to_num(values))
        np.add.at(counts, (self._method, self._tumour), ~np.isnan(values))
        return np.asarray(sums / np.where(counts, counts, np.nan))

    def rows(self, axes: Iterable[str]) -> list[Row]:
        """A row per method over everything, per collection, and per point of the grid."""
        axes = [axis for axis in axes if not axis.startswith("options.")]
        groups: dict[tuple[str | None, ...], list[int]] = defaultdict(list)
        is_several = len({result.task.dataset.collection for result in self.results}) > 1
        for scope in [*["all"] * is_several, "collection", *["point"] * bool(axes)]:
            for k, result in enumerate(self.results):
                point = [None if (v := result.setting(a)) is None else spelled(v) for a in axes]
                if scope == "point" and not any(point):
                    continue
                collection = ALL if scope == "all" else result.task.dataset.collection
                place = point if scope == "point" else [ALL] * len(axes)
                groups[result.method, *place, collection, result.task.clusters].append(k)
        names = "method", *map(column_of, axes), "collection", "clusters"
        return [dict(zip(names, key, strict=True)) | self._of(runs) for key, runs in groups.items()]

    def _of(self, runs: list[int]) -> Row:
        causes = Counter(self.results[k].record.status for k in runs if self.failed[k])
        return {
            "runs": sum(self.results[k].was_run for k in runs),
            "failed": causes.total(),
            "failures": ", ".join(f"{times} {status}" for status, times in causes.most_common()),
            **{name: mean(values[runs]) for name, values in self.columns.items()},
        }

    def differences(self, first: Iterable[str]) -> list[Row]:
        """For each measure and two methods, the mean of `method` less `other` on the same data."""
        names = dict.fromkeys([*first, *COSTS, *self._measures])
        return [
            row | {"collection": collection, "clusters": clusters}
            for (collection, clusters), part in self.parts(pooled=True).items()
            for name in filter(part.columns.__contains__, names)
            for row in part._pairs(name)
        ]

    def _pairs(self, measure: str) -> list[Row]:
        table = self.by_tumour(measure)
        rows: list[Row] = []
        for a, b in combinations(range(len(self.methods)), 2):
            gaps = table[a] - table[b]
            if len(gaps := gaps[~np.isnan(gaps)]):
                names = measure, self.methods[a], self.methods[b]
                row = (*names, len(gaps), mean(gaps), *interval(gaps), sign_flip_p(gaps))
                rows.append(dict(zip(DIFFERENCE_COLUMNS, row, strict=False)))
        adjusted = holm([row["p"] for row in rows])
        return [row | {"adjusted_p": p} for row, p in zip(rows, adjusted, strict=True)]


def mean(values: Floats) -> float | None:
    values = values[~np.isnan(values)]
    return float(values.mean()) if len(values) else None


def interval(values: Floats) -> tuple[float, float] | tuple[None, None]:
    """The percentile bootstrap interval of a mean. One value has none."""
    values = np.sort(values[~np.isnan(values)])  # sorted, so that the plan's order is of no account
    if len(values) < 2:
        return None, None
    low, high = np.quantile(_resamples(len(values)) @ values, [(1 - LEVEL) / 2, (1 + LEVEL) / 2])
    return float(low), float(high)


def sign_flip_p(gaps: Floats) -> float:
    """Two-sided, from Fisher's paired permutation test: under the null each sign is a coin's."""
    sums = np.abs(_signs(len(gaps)) @ np.sort(gaps))
    return float(np.mean(sums >= sums[0] - 1e-9 * np.abs(gaps).sum()))


def holm(p_values: Sequence[float]) -> list[float]:
    """Adjusted so that the chance of any false finding among them is at most their level."""
    order, adjusted = np.argsort(p_values), np.ones(len(p_values))
    steps = np.array(p_values)[order] * np.arange(len(order), 0, -1)
    adjusted[order] = np.minimum(np.maximum.accumulate(steps), 1)
    return list(map(float, adjusted))


@lru_cache(maxsize=8)
def _signs(size: int) -> Floats:
    """Every choice of signs, or a sample of them. The first is the observed one."""
    if 2**size <= SIGN_FLIPS:
        return np.array(list(product((1.0, -1.0), repeat=size)))
    signs = np.random.default_rng(0).choice((1.0, -1.0), (SIGN_FLIPS, size))
    signs[0] = 1
    return signs


@lru_cache(maxsize=8)
def _resamples(size: int) -> Floats:
    """Each resample as the weight that it gives to each value."""
    return np.random.default_rng(0).multinomial(size, np.full(size, 1 / size), RESAMPLES) / size


def _numbered(names: Iterable[str]) -> NDArray[np.intp]:
    return np.unique(list(names), return_inverse=True)[1]


def _floats(values: Iterable[float | None]) -> Floats:
    """A count of trees may be too large for a float; it is then left out."""
    most = sys.float_info.max
    return np.array([np.nan if v is None or abs(v) > most else float(v) for v in values])
