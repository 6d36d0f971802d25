"""The leaderboard: for each collection, kind of clusters and measure, who comes first."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.stats import rankdata

from clonekit_bench.results import Row, lower_is_better, unranked
from clonekit_bench.summary import Summary, mean

LEADERBOARD_COLUMNS = (
    *("collection", "clusters", "measure", "rank", "method", "datasets", "mean", "mean_rank"),
    *("wins", "difference", "low", "high", "adjusted_p", "cpu_seconds", "failed", "note"),
)
DIGITS = 10  # scores that agree so far are tied


def leaderboard(summary: Summary, differences: Sequence[Row], headline: Sequence[str]) -> list[Row]:
    rows = []
    for (collection, clusters), part in summary.parts().items():
        place = {"collection": collection, "clusters": clusters}
        gaps = [row for row in differences if place.items() <= row.items()]
        for measure in filter(part.columns.__contains__, headline):
            blank = dict.fromkeys(LEADERBOARD_COLUMNS) | place | {"measure": measure}
            own = [row for row in gaps if row["measure"] == measure]
            rows += [
                blank | row for row in (*_ranking(part, measure, own), *_controls(part, measure))
            ]
    return rows


def _ranking(part: Summary, measure: str, differences: Sequence[Row]) -> Iterator[Row]:
    """Only methods with a score on every data set are ranked: other means are of other data."""
    sign = -1 if measure in lower_is_better() else 1
    table = part.by_tumour(measure)
    table = table[:, ~np.isnan(table).all(axis=0)]
    counts = (~np.isnan(table)).sum(axis=1)
    means = [mean(row) for row in table]
    merit = np.array([-np.inf if m is None else round(sign * m, DIGITS) for m in means])
    has_order = measure not in unranked()
    is_ranked = (counts == table.shape[1]) & has_order
    ranks = np.full(table.shape, np.nan)
    scores = (sign * table).round(DIGITS)
    if is_ranked.any():
        ranks[is_ranked] = rankdata(-scores[is_ranked], axis=0)
    order = np.lexsort((-merit, ~is_ranked)) if has_order else np.arange(len(merit))
    first = part.methods[order[0]]
    for k in order:
        method = part.methods[k]
        own = np.array([result.method == method for result in part.results])
        results = [result for result in part.results if result.method == method]
        notes = ["stored"] * any(result.task.stored_as for result in results)
        row = {"method": method, "datasets": int(counts[k]), "mean": means[k]}
        if is_ranked[k]:
            row["rank"] = 1 + int((merit[is_ranked] > merit[k]).sum())
            row["mean_rank"] = float(ranks[k].mean())
            row["wins"] = int((scores[k] == scores[is_ranked].max(axis=0)).sum())
        elif counts[k] == table.shape[1]:
            notes.append("neither way is better")
        elif any(result.was_run for result in results):
            notes.append(f"on {counts[k]} of {table.shape[1]} data sets")
        else:
            notes.append("not run")
        if "cpu_seconds" in part.columns:
            row["cpu_seconds"] = mean(part.columns["cpu_seconds"][own])
        row |= {"failed": int(part.failed[own].sum()), "note": "; ".join(notes)}
        yield row | _against(method, first, differences if has_order else ())


def _against(method: str, first: str, differences: Sequence[Row]) -> Row:
    for row in differences:
        if {row["method"], row["other"]} == {method, first}:
            sign = 1 if row["method"] == method else -1
            ends = sorted(sign * row[end] + 0.0 for end in ("low", "high") if row[end] is not None)
            gap = {"difference": sign * row["difference"] + 0.0, "adjusted_p": row["adjusted_p"]}
            return gap | dict(zip(("low", "high"), ends, strict=False))
    return {}


def _controls(part: Summary, measure: str) -> Iterator[Row]:
    by_dataset = {result.task.dataset.name: result for result in part.results}.values()
    for name in dict.fromkeys(name for result in by_dataset for name in result.controls):
        scored = [r for r in by_dataset if r.controls.get(name, {}).get(measure) is not None]
        if scored:
            yield {
                "method": name,
                "datasets": len({result.task.dataset.tumour for result in scored}),
                "mean": mean(np.array([result.controls[name][measure] for result in scored])),
                "note": "control",
            }
