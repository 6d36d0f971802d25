"""A benchmark's accuracy against its time."""

from collections.abc import Mapping
from itertools import cycle

import numpy as np

from clonekit.toolkit.arrays import Floats
from clonekit_report.figures.axes import PLOT, plot_axes, round_ticks
from clonekit_report.marks import Dots, Figure, Text, shorten
from clonekit_report.palette import INK, METHOD_COLOURS

MAX_DOTS = 300  # of each method
MIN_SECONDS = 0.01


def cost_figure(
    measure: str, title: str, means: Mapping[str, Floats], runs: Mapping[str, Floats], unit: str
) -> Figure | None:
    """By method, `means` has the seconds and the score, and `runs` a row of those for each run."""
    colours = dict(zip(means, cycle(METHOD_COLOURS), strict=False))
    means = {method: mean for method, mean in means.items() if np.isfinite(mean).all()}
    known = {method: runs[method][np.isfinite(runs[method]).all(axis=1)] for method in means}
    if not known:
        return None
    seconds, scores = np.vstack([*means.values(), *known.values()]).T
    first = int(np.floor(np.log10(max(seconds.min(), MIN_SECONDS))))
    last = max(int(np.ceil(np.log10(max(seconds.max(), MIN_SECONDS)))), first + 1)
    ticks = round_ticks(scores.max(), scores.min())
    drawing = plot_axes(np.logspace(first, last, last - first + 1), ticks, unit, title)

    def on_page(values: Floats) -> Floats:
        x = (np.log10(np.maximum(values[:, 0], MIN_SECONDS)) - first) / (last - first)
        return PLOT.at(np.column_stack([x, (values[:, 1] - ticks[0]) / np.ptp(ticks)]))

    for method, each in known.items():
        drawing.add(Dots(on_page(each[:MAX_DOTS]), colours[method], 2.2, 0.55, tip=method))
    for method, mean in means.items():
        y = drawing.height + 8
        said = f"{shorten(method, 200)}: {mean[1]:.3g} in {mean[0]:.3g} s"
        at = np.vstack([on_page(mean[None]), (PLOT.left + 6, y)])  # in the plot, and in the key
        drawing.add(Dots(at, INK, 6), Dots(at, colours[method], 5, tip=said))
        drawing.add(Text(PLOT.left + 18, y, said))
        drawing.height += 18
    caption = "A small dot is one run, and a ringed dot a method's mean. Time is on a log scale."
    return Figure(f"cost-{measure}", title, caption, drawing)
