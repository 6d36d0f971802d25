"""Each mutation's frequency in one sample against another, or in each sample."""

from collections.abc import Sequence

import numpy as np

from clonekit.cli import plain
from clonekit.toolkit.arrays import Floats
from clonekit_report.clones import Group
from clonekit_report.figures.axes import (
    PLOT,
    add_key,
    dot_style,
    name_at,
    plot_axes,
    round_ticks,
    thinned,
)
from clonekit_report.marks import Boxes, Dots, Figure, Line, Text
from clonekit_report.palette import FAINT, MUTED
from clonekit_report.tumour import Tumour

MAX_DOTS, MAX_KEY = 3000, 54
BINS, MAX_HISTOGRAMS = 50, 4


def pair_figure(groups: Sequence[Group], observed: Floats, tumour: Tumour) -> Figure:
    """It starts with the two samples whose clones differ most; the page can plot any two."""
    shown = thinned([group.rows for group in groups], MAX_DOTS)
    ticks = round_ticks(tumour.highest)
    shares = [np.minimum(observed[rows][:, tumour.with_values] / ticks[-1], 1) for rows in shown]
    sizes = np.array([len(rows) for rows in shown])
    means = np.array([np.nan_to_num(own).mean(axis=0) for own in shares])
    apart = [sizes @ np.square(means - column[:, None]) for column in means.T]
    x, y = divmod(int((np.triu(np.add(apart, 1), 1)).argmax()), len(tumour.with_values))

    samples = [plain(tumour.samples[s]) for s in tumour.with_values]
    titles = [f"{tumour.unit} in {sample}" for sample in samples]
    drawing = plot_axes(ticks, ticks, titles[x], titles[y])
    order = sorted(range(len(groups)), key=lambda k: -len(shown[k]))  # the small ones on top
    for k in order:
        points = PLOT.at(shares[k][:, [x, y]])
        points = points[~np.isnan(points).any(axis=1)]
        style = dot_style(sizes.sum())
        drawing.add(Dots(points, groups[k].colour, *style, clone=groups[k].identity, role="dots"))
    add_key(drawing, [group.clone for group in groups if group.clone][:MAX_KEY], PLOT.left)
    replot = {
        "box": list(PLOT),
        "samples": samples,
        "titles": titles,
        "chosen": [x, y],
        "rows": [shown[k].tolist() for k in order],
        "shares": [
            np.nan_to_num(np.rint(1000 * shares[k]), nan=-1).astype(int).tolist() for k in order
        ],
    }
    caption = (
        "A dot is a mutation, by its own reads. A clone should be one cloud, and lie no further "
        f"out than its parent in either sample.{_remarks(groups, sizes.sum())}"
    )
    return Figure(
        "pair", f"{tumour.unit} in one sample against another", caption, drawing, replot=replot
    )


def histogram_figure(groups: Sequence[Group], observed: Floats, tumour: Tumour) -> Figure:
    """A histogram for each of the first samples, stacked by clone."""
    samples, ticks = tumour.with_values[:MAX_HISTOGRAMS], round_ticks(tumour.highest)
    drawing = plot_axes(ticks, np.array([]), tumour.unit, "Mutations")
    height = PLOT.height / len(samples)
    for turn, s in enumerate(samples):
        box = PLOT._replace(
            bottom=PLOT.bottom - PLOT.height + (turn + 1) * height, height=height - 18
        )
        values = (np.minimum(observed[group.rows, s], ticks[-1]) for group in groups)
        counts = np.array([np.histogram(each, BINS, (0, ticks[-1]))[0] for each in values])
        counts[:, 0] = 0  # the absent would dwarf the rest
        most = max(counts.sum(axis=0).max(), 1)
        for group, own, tops in zip(groups, counts / most, counts.cumsum(0) / most, strict=True):
            corners = box.at(np.column_stack([np.arange(BINS) / BINS, tops]))
            boxes = np.column_stack(
                [corners, np.full(BINS, box.width / BINS - 1), own * box.height]
            )
            drawing.add(Boxes(boxes[own > 0], group.colour, clone=group.identity, tip=group.name))
        top = box.bottom - box.height
        drawing.add(
            Line(box.at(np.array([[0, 0], [1, 0]])), FAINT),
            Text(box.left - 7, top, f"{most:,}", "end", 10.5, MUTED),
            name_at(box.left + box.width - 4, top - 6, tumour.samples[s], 11),
        )
    caption = f"A clone should be one peak. Values under {ticks[-1] / BINS:.2g} are left out."
    if len(samples) < len(tumour.with_values):
        caption += f" These are the first {len(samples)} samples; --order chooses others."
    return Figure(
        "histogram", f"{tumour.unit} of the mutations", caption + _remarks(groups), drawing
    )


def _remarks(groups: Sequence[Group], shown: int | None = None) -> str:
    total = sum(len(group.rows) for group in groups)
    said = " Black is set aside." if any(group.identity is None for group in groups) else ""
    said += f" Shown, at random: {shown:,} of {total:,}." if shown and shown < total else ""
    return said + " Values past the axis lie at its end."
