"""Means by method, and paired bootstrap intervals for the differences between methods."""

import sys
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from clonekit.toolkit.arrays import Floats
from clonekit_bench.plan import spelled
from clonekit_bench.results import COSTS, Result, Row, column_of, lower_is_better, measures_of

RESAMPLES = 2000
LEVEL = 0.95
DIFFERENCE_COLUMNS = ("measure", "method", "other", "datasets", "difference", "low", "high")

# A run that was refused, or broke off, says nothing about what a method costs.
_NO_COST = ("unsuitable", "bad-input", "error", "crash", "lost")


class Summary:
    """The results as numbers, NaN where undefined, with failed runs charged."""

    def __init__(self, results: Sequence[Result], rows: Sequence[Row]) -> None:
        self.results = results
        self.methods = list(dict.fromkeys(result.method for result in results))
        self.failed = np.array([result.failed for result in results])
        self._method = np.array([self.methods.index(result.method) for result in results])
        self._dataset = _numbered(result.task.dataset.name for result in results)
        self._tumour = _numbered(result.task.dataset.tumour for result in results)
        self._measures = measures_of([results[0].task])
        own = ["objective", "tree_count", "tree_clones"]
        own += [name for name in rows[0] if name.startswith("details.")]
        columns = {n: _floats(row.get(n) for row in rows) for n in (*COSTS, *self._measures, *own)}
        for name in COSTS:
            columns[name][[result.record.status in _NO_COST for result in results]] = np.nan
        lower = lower_is_better()
        for name in self._measures:
            sign = -1 if name in lower else 1
            columns[name] = sign * self._charged(sign * columns[name])
        self.columns = {name: v for name, v in columns.items() if not np.isnan(v).all()}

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

    def rows(self, axes: Iterable[str]) -> list[Row]:
        """A row per method over everything; then one per point of the simulators' grid."""
        axes = [axis for axis in axes if not axis.startswith("options.")]
        groups: dict[tuple[tuple[str | None, ...], str], list[int]] = defaultdict(list)
        for k, result in enumerate(self.results):
            groups[("all",) * len(axes), result.method].append(k)
        for k, result in enumerate(self.results if axes else ()):
            point = (None if (v := result.setting(axis)) is None else spelled(v) for axis in axes)
            groups[tuple(point), result.method].append(k)
        return [
            {
                "method": method,
                **dict(zip(map(column_of, axes), point, strict=True)),
                **self._of(runs),
            }
            for (point, method), runs in groups.items()
        ]

    def _of(self, runs: list[int]) -> Row:
        causes = Counter(self.results[k].record.status for k in runs if self.failed[k])
        return {
            "runs": len(runs),
            "failed": causes.total(),
            "failures": ", ".join(f"{times} {status}" for status, times in causes.most_common()),
            **{name: mean(values[runs]) for name, values in self.columns.items()},
        }

    def differences(self, first: Iterable[str]) -> list[Row]:
        """For each measure and two methods, the mean of `method` less `other` on the same data."""
        rows = []
        for name in dict.fromkeys([*first, *COSTS, *self._measures]):
            if name not in self.columns:
                continue
            table = np.full((len(self.methods), self._dataset.max() + 1), np.nan)
            table[self._method, self._dataset] = self.columns[name]
            tumours = np.zeros(table.shape[1], dtype=np.int64)
            tumours[self._dataset] = self._tumour
            for a, b in combinations(range(len(self.methods)), 2):
                gaps = table[a] - table[b]
                if (paired := ~np.isnan(gaps)).any():
                    runs = np.bincount(tumours[paired])
                    gaps = np.bincount(tumours[paired], gaps[paired])[runs > 0] / runs[runs > 0]
                    row = (
                        name,
                        self.methods[a],
                        self.methods[b],
                        len(gaps),
                        mean(gaps),
                        *interval(gaps),
                    )
                    rows.append(dict(zip(DIFFERENCE_COLUMNS, row, strict=True)))
        return rows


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
