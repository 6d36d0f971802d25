"""The page for a benchmark: its tables and plots, as `bench` wrote them."""

import base64
import csv
import io
import json
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from clonekit import InputError, registry
from clonekit.store import BENCHMARK_FILE, Benchmark, read_record
from clonekit.toolkit.arrays import Floats
from clonekit.toolkit.wording import counted
from clonekit_report.figures.cost import cost_figure
from clonekit_report.marks import Figure
from clonekit_report.pages.rendering import number, render

COSTS = ("cpu_seconds", "seconds", "peak_mb")
MAX_ROWS = 300
MAX_PLOT_BYTES = 2_500_000
LEVEL = 0.05
MIN_DATASETS = 6  # with n, the smallest two-sided p of flipping signs is 2 / 2**n

_Row = dict[str, str]

_GIVEN = {"auto": "end to end", "none": "without clusters", "truth": "on the true clusters"}
_MEANINGS = {
    "ancestor_descendant_f1": "Of the pairs of mutations in which one arose in an ancestor of the "
    "other, how well the tree finds them all and invents none. 1 is perfect, and one clone gets 0.",
    "different_lineage_f1": "The same F1 for pairs of mutations on separate branches.",
    "co_clustering_f1": "The same F1 for pairs of mutations in one clone.",
    "trunk_f1": "How well the founding clone's mutations match the true trunk. 1 is perfect.",
    "ari": "The adjusted Rand index of the clones: 1 if the mutations are grouped as in the truth, "
    "and 0 if no better than by chance.",
    "mltsm": "The share of the mutations that fit one tree common to the estimate and the truth.",
    "mltd": "How many mutations must be deleted from the two trees to make them alike.",
    "smc_het_1a": "SMC-Het's score for purity: 1 less its error.",
    "smc_het_1b": "SMC-Het's score for the number of clones: 1 if it is right.",
    "mutations_placed": "How many mutations are in the tree.",
    "cpu_seconds": "Processor time of the method and all that it starts, without our compiling. "
    "End to end it includes clustering; shared clusters are timed apart.",
    "seconds": "Time on the clock, which depends on what else the machine was doing.",
    "peak_mb": "The most memory held at once, loaded libraries included.",
}


def benchmark_page(folder: Path) -> str:
    benchmark = read_record(folder / BENCHMARK_FILE, Benchmark)
    results = _table(folder / "results.tsv", "dataset", "method", "status", "message")
    summary = _table(folder / "summary.tsv", "method", "runs", "failures")
    differences = _table(
        folder / "differences.tsv", "measure", "method", "other", "difference", "low", "high"
    )
    # Folders of 0.1.0 and 0.2.0 have neither of these, nor the columns collection and clusters.
    leaderboard, clusterings = (
        _table(path, *needed) if (path := folder / name).exists() else []
        for name, *needed in (("leaderboard.tsv", "measure"), ("clusterings.tsv", "clusters"))
    )
    # The summary's columns are the method, where it lies, the runs, the failures, and the means.
    columns = list(summary[0]) if summary else ["runs", "failures"]
    measures = columns[columns.index("failures") + 1 :]
    axes = [a for a in columns[1 : columns.index("runs")] if a not in ("collection", "clusters")]
    overall = _by_place(row for row in summary if all(row[axis] == "all" for axis in axes))
    runs = _by_place(results)
    time = next((name for name in COSTS if name in measures), COSTS[0])
    leading = [m for m in dict.fromkeys([*benchmark.headline, time, "peak_mb"]) if m in measures]
    failures = Counter(
        (row["method"], row["status"], row["message"])
        for row in results
        if row["status"] not in ("optimal", "feasible")
    )
    methods, datasets = (len({row[key] for row in results}) for key in ("method", "dataset"))
    for row in (*differences, *leaderboard):
        row["is_clear"] = "yes" * _is_clear(row)
    return render(
        "benchmark.html",
        benchmark=benchmark,
        title=f"{counted(methods, 'method')} on {counted(datasets, 'data set')}",
        sizes=[counted(len(results), "run"), f"{failures.total():,} without a tree"],
        verdict=_verdict(leaderboard),
        leaderboard=_by_place(leaderboard),
        clusterings=_clusterings(clusterings),
        overall=overall,
        grid=_by_place(row for row in summary if any(row[axis] != "all" for axis in axes)),
        axes=axes,
        measures=measures,
        leading=leading,
        meanings={name: text for name in leading if (text := _meaning(name))},
        costs={
            place: _costs(rows, runs[place], time, benchmark, k)
            for k, (place, rows) in enumerate(overall.items())
            if place in runs
        },
        differences=_by_place(differences),
        is_corrected=bool(differences) and "adjusted_p" in differences[0],
        failures=failures.most_common(),
        plots=_plots(folder, benchmark.plots),
        max_rows=MAX_ROWS,
        record={
            "Plan": [
                f"{key}: {json.dumps(value, ensure_ascii=False)}"
                for key, value in benchmark.plan.items()
            ],
            "Software": [f"{name}: {version}" for name, version in benchmark.versions.items()],
        },
    )


def _by_place(rows: Iterable[_Row]) -> dict[str, list[_Row]]:
    """Under a heading for each collection and kind of clusters."""
    groups = defaultdict(list)
    for row in rows:
        collection, clusters = row.get("collection", "all"), row.get("clusters", "auto")
        given = _GIVEN.get(clusters, f"on the clusters of {clusters}")
        groups[f"{'All data sets' if collection == 'all' else collection}, {given}"].append(row)
    return dict(groups)


def _verdict(leaderboard: Sequence[_Row]) -> list[str]:
    """How far the ranks can be trusted."""
    if not (tested := [row for row in leaderboard if row.get("adjusted_p")]):
        return ["No two methods were ranked on the same data."]
    clear = sum(map(_is_clear, tested))
    whole = f"of {counted(len(tested), 'difference')} from the first method"
    said = [f"{clear or 'None'} {whole} {'are' if clear > 1 else 'is'} beyond chance."]
    if few := sum(number(row["datasets"]) < MIN_DATASETS for row in tested):
        said.append(
            f"With fewer than {MIN_DATASETS} data sets no difference can be, however large. That "
            f"holds for {'all' if few == len(tested) else few} of these."
        )
    return said


def _is_clear(row: _Row) -> bool:
    if "adjusted_p" in row:
        return number(row["adjusted_p"]) < LEVEL
    return number(row["low"]) * number(row["high"]) > 0


def _meaning(measure: str) -> str:
    """A plugin's measure is explained by its own summary."""
    metrics = registry.metrics.values()
    return _MEANINGS.get(measure) or next((m.summary for m in metrics if measure in m.measures), "")


def _clusterings(rows: Sequence[_Row]) -> list[dict[str, object]]:
    groups = defaultdict(list)
    for row in rows:
        groups[row.get("collection", ""), row["clusters"]].append(row)

    def mean(own: Sequence[_Row], name: str) -> float | None:
        values = [value for row in own if np.isfinite(value := number(row.get(name)))]
        return float(np.mean(values)) if values else None

    return [
        {"collection": collection, "clusters": clusters, "datasets": len(own)}
        | {name: mean(own, name) for name in ("found", "ari", "cpu_seconds")}
        for (collection, clusters), own in groups.items()
    ]


def _costs(
    overall: Sequence[_Row], results: Sequence[_Row], time: str, benchmark: Benchmark, place: int
) -> list[Figure]:
    """Accuracy against time, for each headline measure."""

    def points(rows: Sequence[_Row], method: str, measure: str) -> Floats:
        own = (row for row in rows if row["method"] == method)
        pairs = [(number(row.get(time)), number(row.get(measure))) for row in own]
        return np.reshape(pairs, (-1, 2))

    figures, methods = [], [row["method"] for row in overall]
    unit = "CPU seconds" if time == "cpu_seconds" else "Seconds"
    for measure in (name for name in benchmark.headline if name not in COSTS):
        arrow = " \N{DOWNWARDS ARROW}" if measure in benchmark.lower_is_better else ""
        means = {method: points(overall, method, measure)[0] for method in methods}
        runs = {method: points(results, method, measure) for method in methods}
        title = measure.replace("_", " ") + arrow
        figures.append(cost_figure(f"{measure}-{place}", title, means, runs, unit))
    return list(filter(None, figures))


def _read(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Run bench again.") from None


def _table(path: Path, *needed: str) -> list[_Row]:
    text = io.StringIO(_read(path).decode("utf-8-sig", "replace"), newline="")
    reader = csv.DictReader(text, delimiter="\t", restval="")
    if missing := [name for name in needed if name not in (reader.fieldnames or ())]:
        raise InputError(f"{path} has no column {missing[0]!r}. Run bench again to restore it.")
    return list(reader)


def _plots(folder: Path, names: Sequence[str]) -> dict[str, str]:
    """By name, the plots that fit, in base64. As an image, an SVG can run and fetch nothing."""
    present = {f"plots/{path.name}": path for path in folder.glob("plots/*.svg")}
    plots, room = {}, MAX_PLOT_BYTES
    for path in (present[name] for name in names if name in present):
        if len(content := _read(path)) <= room:
            plots[path.stem] = base64.b64encode(content).decode()
            room -= len(content)
    return plots
