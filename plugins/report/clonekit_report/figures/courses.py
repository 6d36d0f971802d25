"""Each clone's share of the samples through time, on a log scale."""

from collections.abc import Sequence

import numpy as np

from clonekit.summary import small_percent
from clonekit.toolkit.arrays import Floats
from clonekit.toolkit.wording import listed
from clonekit_report.clones import Clone
from clonekit_report.figures.axes import PAGE, WIDTH, Box
from clonekit_report.figures.timeline import Timeline
from clonekit_report.marks import Dots, Drawing, Figure, Line, Text, shorten
from clonekit_report.palette import EDGE, FAINT, INK, MUTED, RULE, blend, ink_on
from clonekit_report.shares import Shares

MAX_CLONES, MAX_DECADES = 23, 7
LEFT, GAP, TITLE, HEIGHT, FOOT = 54, 18, 26, 120, 26


def courses_figure(clones: Sequence[Clone], shares: Shares, timeline: Timeline) -> Figure | None:
    """A panel for the tumour, and one for each clone."""
    held, lower, upper = (v[:, timeline.columns] for v in (shares.held, shares.lower, shares.upper))
    points = np.where(held > 0, held, upper)
    if not (points > 0).any():
        return None
    top = np.ceil(np.log10(np.nanmax(np.fmax(held, upper)).clip(max=1)))
    bottom = np.clip(np.floor(np.log10(points[points > 0].min() / 1.5)), top - MAX_DECADES, top - 1)
    unseen = [k for k in range(1, len(clones)) if not (held[k].any() or clones[k].drivers)]
    others = (k for k in range(1, len(clones)) if k not in unseen)
    largest = sorted(others, key=lambda k: (not clones[k].drivers, -held[k].max()))
    shown = [0, *sorted(largest[:MAX_CLONES])]

    def draw(width: float, across: int) -> Drawing:
        across = min(across, len(shown))
        step, pitch = (width - LEFT) / across, TITLE + HEIGHT + FOOT
        drawing = Drawing(width, pitch * -(-len(shown) // across) + 16)
        for turn, k in enumerate(shown):
            row, column = divmod(turn, across)
            box = Box(LEFT + column * step, row * pitch + TITLE + HEIGHT, step - GAP, HEIGHT)
            _add_frame(drawing, box, clones[k], int(bottom), int(top), is_first=column == 0)
            x = timeline.places(box.left + 6, box.width - 12)
            timeline.add_ticks(drawing, x, box.bottom)
            with np.errstate(divide="ignore"):
                decades = np.log10([held[0], held[k], lower[k], upper[k]]).clip(bottom, top)
            y = box.bottom - HEIGHT * (decades - bottom) / (top - bottom)
            if k:
                _add_course(drawing, x, y[0], held[0] > 0, RULE, None)
            _add_clone(drawing, clones[k], x, y[1:], held[k] > 0)
            for at in x[shares.unmeasured[k, timeline.columns]]:
                drawing.add(Text(at, box.bottom - 9, "?", "middle", 11, MUTED))
        drawing.add(Text((LEFT + width) / 2, drawing.height - 8, timeline.title, "middle"))
        return drawing

    caption = (
        "The share of all of a sample's cells that are that clone or its descendants, on a log "
        "scale, with the whole tumour in grey."
    )
    if shares.of_cells and not np.isnan(upper).all():
        caption += " Bars are 95% binomial intervals from the counts of cells."
    elif not np.isnan(upper[1:][held[1:] > 0]).all():
        caption += " A clone's bar joins the intervals of its CCF and of the purity."
    if (np.isnan(upper) & (held == 0) & ~shares.unmeasured[:, timeline.columns]).any():
        caption += " A gap: not detected."
    caption += shares.caveat(clones)
    if not np.isnan(upper[held == 0]).all():
        caption += " An open triangle: not detected, and at most this."
    if unseen:
        ids = listed([clones[k].node.id for k in unseen], 12)
        caption += f" Never detected: clone{'s' * (len(unseen) > 1)} {ids}."
    if len(largest) > MAX_CLONES:
        caption += f" Shown: {MAX_CLONES} of {len(largest):,} clones, with drivers or largest."
    drawings = draw(PAGE, 3 if len(shown) in (5, 6, 9) else 4), draw(WIDTH, 2)
    return Figure("courses", "Clones through time", caption + timeline.remark, *drawings)


def _add_frame(
    drawing: Drawing, box: Box, clone: Clone, bottom: int, top: int, is_first: bool
) -> None:
    heights = np.linspace(box.bottom, box.bottom - box.height, top - bottom + 1)
    for decade, y in enumerate(heights, start=bottom):
        drawing.add(Line([(box.left, y), (box.left + box.width, y)], RULE, 0.6))
        if is_first:
            drawing.add(Text(box.left - 5, y, small_percent(10.0**decade), "end", 10, MUTED))
    y = box.bottom - box.height - 14
    if clone.identity:
        names = shorten(", ".join(clone.drivers), box.width - 24, 11)
        drawing.add(clone.badge(box.left + 9, y, 8.5))
        drawing.add(Text(box.left + 22, y, names, size=11, clone=clone.identity))
    else:
        drawing.add(Text(box.left, y, "Whole tumour", size=11, bold=True))


def _add_clone(drawing: Drawing, clone: Clone, x: Floats, y: Floats, seen: np.ndarray) -> None:
    """`y` holds the estimates, the lower ends and the upper ends."""
    identity, colour = clone.identity or None, clone.colour if clone.identity else EDGE
    colour = blend(colour, INK, 0.2) if ink_on(colour) == INK else colour  # thin lines need it
    for at, (_, low, high), is_seen in zip(x, y.T, seen, strict=True):
        if is_seen and not np.isnan(low + high):
            drawing.add(Line([(at, low), (at, high)], colour, 1.2, clone=identity, role="interval"))
        elif not is_seen and not np.isnan(high):
            corners = np.array([(-3.5, 0), (3.5, 0), (0, 6), (-3.5, 0)]) + np.array([at, high])
            drawing.add(Line(corners, FAINT, 1.1, clone=identity, role="limit"))
    _add_course(drawing, x, y[0], seen, colour, identity)
    drawing.add(Dots(np.column_stack([x, y[0]])[seen], colour, 2.8, clone=identity))


def _add_course(
    drawing: Drawing, x: Floats, y: Floats, seen: np.ndarray, colour: str, clone: int | None
) -> None:
    """A line through each unbroken run of detections."""
    for start, end in np.flatnonzero(np.diff(seen, prepend=False, append=False)).reshape(-1, 2):
        if end - start > 1:
            drawing.add(Line(np.column_stack([x, y])[start:end], colour, 1.6, clone=clone))
