"""Plots of accuracy and time along each axis of the grid, with the failed runs shown."""

import io
import re
import warnings
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import cycle
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from clonekit import cli
from clonekit_bench.plan import spelled
from clonekit_bench.results import heading, lower_is_better
from clonekit_bench.summary import Summary, interval, mean

WIDTH, HEIGHT, LINE = 5.0, 3.0, 0.2  # inches
LOGARITHMIC = ("seconds", "cpu_seconds", "tree_count")
# Okabe and Ito's colours, which survive colour blindness; seven by five gives 35 distinct pairs.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#333333")
MARKERS = "os^Dv"
STYLE: dict[Any, Any] = {
    "font.size": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.fontsize": 9,
    "legend.frameon": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "clonekit",
    "text.parse_math": False,
}
_STATUS_COLOURS = {"optimal": "#0072b2", "feasible": "#56b4e9", "unsuitable": "#bbbbbb"}
_FAILURE_COLOURS = ("#d55e00", "#e69f00", "#cc79a7", "#882255", "#f0e442", "#333333", "#997700")


def plots(summary: Summary, axes: Mapping[str, list[Any]], headline: list[str]) -> dict[str, str]:
    """Each plot as SVG, by file name."""
    files = {}
    with matplotlib.rc_context(STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")  # the viewer's fonts draw the text, not ours
        for name, figure in figures(summary, axes, headline):
            text = io.StringIO()
            figure.savefig(text, format="svg", metadata={"Date": None})
            files["plots/" + re.sub(r"[^\w.-]", "_", name) + ".svg"] = text.getvalue()
    return files


def figures(
    summary: Summary, axes: Mapping[str, list[Any]], headline: list[str]
) -> Iterator[tuple[str, Figure]]:
    """Each collection and kind of clusters has its own, under a prefix if there are several."""
    parts = summary.parts()
    shown = dict.fromkeys([*headline, "cpu_seconds", *(["seconds"] if len(parts) == 1 else [])])
    for (collection, clusters), part in parts.items():
        prefix = f"{collection}-{clusters}-" if len(parts) > 1 else ""
        own = {a: v for a, v in axes.items() if any(r.setting(a) is not None for r in part.results)}
        for measure in filter(part.columns.__contains__, shown):
            title = _title(measure) + f"\n{cli.plain(heading(collection, clusters))}" * bool(prefix)
            for axis, values in own.items():
                yield f"{prefix}{measure}-by-{axis}", _along(part, measure, axis, values, title)
            if all(axis.startswith("options.") for axis in own) and (prefix or not own):
                yield f"{prefix}{measure}-by-method", _by_method(part, measure, title)
    yield "outcomes", _outcomes(summary)


def _along(summary: Summary, measure: str, axis: str, values: list[Any], title: str) -> Figure:
    """A line per method through the means, with bootstrap intervals."""
    if all(isinstance(value, int | float) for value in values):
        values = sorted(values)
    ticks = [spelled(value) for value in values]
    series: dict[str, list[list[int]]] = defaultdict(lambda: [[] for _ in ticks])
    option = axis.removeprefix("options.") if axis.startswith("options.") else ""
    for k, result in enumerate(summary.results):
        if (value := result.setting(axis)) is not None:
            series[result.task.entrant.label(without=option)][ticks.index(spelled(value))].append(k)

    handles, any_failed = [], False
    plot = Figure().add_subplot()
    for k, (method, points) in enumerate(series.items()):
        colour, marker = COLOURS[k % len(COLOURS)], MARKERS[k % len(MARKERS)]
        x = np.arange(len(ticks)) + (k - (len(series) - 1) / 2) * min(0.05, 0.4 / len(series))
        scores = [summary.columns[measure][runs] for runs in points]
        y = np.array([mean(point) for point in scores], dtype=np.float64)
        low, high = np.array([interval(point) for point in scores], dtype=np.float64).T
        plot.vlines(x, low, high, colour, lw=1)
        failing = [bool(summary.failed[runs].any()) for runs in points]
        failed = sum(int(summary.failed[runs].sum()) for runs in points)
        label = cli.plain(method) + (f" ({failed} failed)" if failed else "")
        handles += plot.plot(x, y, color=colour, marker=marker, markersize=5, label=label)
        plot.plot(x[failing], y[failing], "x", color="black", markersize=9, zorder=3)
        any_failed |= failed > 0
    if any_failed:
        handles.append(Line2D([], [], color="black", marker="x", ls="", label="has failed runs"))
    plot.set_xticks(range(len(ticks)), map(cli.plain, ticks))
    plot.set_xlabel(cli.plain(axis))
    _scale(plot, "y", summary, measure)
    return _framed(plot, title, handles, left=0.65, height=HEIGHT)


def _by_method(summary: Summary, measure: str, title: str) -> Figure:
    """A row per method: every run, a cross if it failed, and the mean with its interval."""
    plot = Figure().add_subplot()
    spread = np.random.default_rng(0).uniform(-0.25, 0.25, len(summary.results))
    for k, method in enumerate(summary.methods):
        own = np.array([result.method == method for result in summary.results])
        scores, colour = summary.columns[measure], COLOURS[k % len(COLOURS)]
        for runs, marker in ((own & ~summary.failed, "."), (own & summary.failed, "x")):
            plot.plot(scores[runs], k + spread[runs], marker, color=colour, alpha=0.6)
        plot.plot(np.array(interval(scores[own]), dtype=np.float64), [k, k], color="black")
        plot.plot(np.array([mean(scores[own])], dtype=np.float64), k, "k|", markersize=12)
    handles = [Line2D([], [], color="black", marker="|", label="mean, 95% interval")]
    if summary.failed.any():
        handles.append(Line2D([], [], color="black", marker="x", ls="", label="failed run"))
    _scale(plot, "x", summary, measure)
    return _with_method_rows(plot, summary.methods, title, handles)


def _outcomes(summary: Summary) -> Figure:
    """A bar per method, split by how its runs ended."""
    plot = Figure().add_subplot()
    times = Counter(
        (result.method, result.record.status) for result in summary.results if result.was_run
    )
    statuses = {status for _, status in times}
    failures = sorted(statuses - _STATUS_COLOURS.keys())
    colours = _STATUS_COLOURS | dict(zip(failures, cycle(_FAILURE_COLOURS), strict=False))
    left, handles = np.zeros(len(summary.methods)), []
    for status in filter(statuses.__contains__, colours):
        runs = [times[method, status] for method in summary.methods]
        handles.append(
            plot.barh(range(len(runs)), runs, 0.7, left, color=colours[status], label=status)
        )
        left = left + runs
    plot.xaxis.set_major_locator(MaxNLocator("auto", integer=True))
    return _with_method_rows(plot, summary.methods, "How the runs ended", handles)


def _title(measure: str) -> str:
    return cli.plain(measure) + (" (lower is better)" if measure in lower_is_better() else "")


def _scale(plot: Axes, which: str, summary: Summary, measure: str) -> None:
    plot.grid(axis="x" if which == "x" else "y", color="#e5e5e5")
    plot.set_axisbelow(True)
    values = summary.columns[measure]
    if measure in LOGARITHMIC and np.nanmax(values) > 10 * np.nanmin(values) > 0:
        plot.set(**{f"{which}scale": "log"})
        axis = plot.xaxis if which == "x" else plot.yaxis
        if np.nanmax(values) < 300 * np.nanmin(values):
            axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
        axis.set_minor_locator(NullLocator())


def _with_method_rows(plot: Axes, methods: Sequence[str], title: str, handles: list[Any]) -> Figure:
    plot.set_yticks(range(len(methods)), map(cli.plain, methods))
    plot.set_ylim(len(methods) - 0.5, -0.5)
    left = 0.25 + 0.085 * max(map(len, methods))
    return _framed(plot, title, handles, left, height=1.1 + 0.3 * len(methods))


def _framed(plot: Axes, title: str, handles: list[Any], left: float, height: float) -> Figure:
    """Margins in inches, with the legend below: matplotlib's own layout takes thrice as long."""
    figure = plot.figure
    assert isinstance(figure, Figure)
    entry = 0.6 + 0.07 * max((len(handle.get_label()) for handle in handles), default=0)
    width = max(WIDTH, left + 3, entry)
    columns = int(width / entry)
    legend = LINE * -(-len(handles) // columns) + 0.1
    top = 0.35 + LINE * title.count("\n")
    figure.set_size_inches(width, total := height + legend + top - 0.35)
    bottom = legend + (0.5 if plot.get_xlabel() else 0.3)
    figure.subplots_adjust(left / width, bottom / total, 1 - 0.2 / width, 1 - top / total)
    figure.suptitle(title, fontsize=11, y=1 - 0.08 / total)
    labels = [handle.get_label() for handle in handles]
    figure.legend(handles, labels, loc="lower center", ncols=columns, columnspacing=1.2)
    return figure
