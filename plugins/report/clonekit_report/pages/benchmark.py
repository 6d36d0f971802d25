"""The page for a benchmark: its tables and plots, as `bench` wrote them."""

import base64
import csv
import io
import json
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from clonekit import InputError
from clonekit.store import BENCHMARK_FILE, Benchmark, read_record
from clonekit.toolkit.arrays import Floats
from clonekit.toolkit.wording import counted
from clonekit_report.figures.cost import cost_figure
from clonekit_report.marks import Figure
from clonekit_report.pages.rendering import number, render

COSTS = ("seconds", "peak_mb")
MAX_ROWS = 300
MAX_PLOT_BYTES = 2_500_000

_Row = dict[str, str]


def benchmark_page(folder: Path) -> str:
    benchmark = read_record(folder / BENCHMARK_FILE, Benchmark)
    results = _table(folder / "results.tsv", "dataset", "method", "status", "message")
    summary = _table(folder / "summary.tsv", "method", "runs", "failures")
    differences = _table(
        folder / "differences.tsv", "measure", "method", "other", "difference", "low", "high"
    )
    # The summary has a row per method over everything, then one per point of the grid. Its
    # columns are the method, the axes, the runs, the failures, and then the means.
    overall = summary[: len({row["method"] for row in summary})]
    columns = list(summary[0]) if summary else ["runs", "failures"]
    measures = columns[columns.index("failures") + 1 :]
    failures = Counter(
        (row["method"], row["status"], row["message"])
        for row in results
        if row["status"] not in ("optimal", "feasible")
    )
    datasets = len({row["dataset"] for row in results})
    return render(
        "benchmark.html",
        benchmark=benchmark,
        title=f"{counted(len(overall), 'method')} on {counted(datasets, 'data set')}",
        sizes=[counted(len(results), "run"), f"{failures.total():,} without a tree"],
        overall=overall,
        grid=summary[len(overall) :],
        axes=columns[1 : columns.index("runs")],
        measures=measures,
        leading=[name for name in dict.fromkeys([*benchmark.headline, *COSTS]) if name in measures],
        costs=_costs(overall, results, benchmark),
        differences=differences,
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


def _costs(overall: Sequence[_Row], results: Sequence[_Row], benchmark: Benchmark) -> list[Figure]:
    """Accuracy against time, for each headline measure."""

    def points(rows: Sequence[_Row], method: str, measure: str) -> Floats:
        own = (row for row in rows if row["method"] == method)
        pairs = [(number(row.get("seconds")), number(row.get(measure))) for row in own]
        return np.reshape(pairs, (-1, 2))

    figures, methods = [], [row["method"] for row in overall]
    for measure in (name for name in benchmark.headline if name not in COSTS):
        arrow = " \N{DOWNWARDS ARROW}" if measure in benchmark.lower_is_better else ""
        means = {method: points(overall, method, measure)[0] for method in methods}
        runs = {method: points(results, method, measure) for method in methods}
        figures.append(cost_figure(measure, measure.replace("_", " ") + arrow, means, runs))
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
