"""The observed frequencies: against those that the tree implies, and clone by clone."""

from collections.abc import Sequence

import numpy as np

from clonekit.toolkit.arrays import Floats, Ints
from clonekit.toolkit.trees import subtree_ranges
from clonekit_report.figures.axes import WIDTH, name_columns
from clonekit_report.marks import Boxes, Dots, Drawing, Figure, Line, Text
from clonekit_report.palette import FAINT, INK, MUTED, RULE, SHADE, WHITE, blend, ink_on
from clonekit_report.tumour import Clone, Tumour, with_descendants

MAX_DOTS = 2000
MIN_FOR_MEAN = 5
LEFT, TOP, SIDE = 48, 8, 280


def fitted(clones: Sequence[Clone], shares: Floats, tumour: Tumour) -> Floats:
    """The frequencies that the tree implies, in the tumour's unit; NaN for mutations not in it."""
    prevalence = with_descendants(clones, shares)
    carriers = np.full((len(tumour.row), shares.shape[1]), np.nan)
    for k, clone in enumerate(clones):
        carriers[clone.gains.rows] = prevalence[k]
    # Where the tree has copy-number states, the VAF is mutated copies over all copies.
    states: dict[str, Ints] = {}
    _, ends = subtree_ranges([clone.parent for clone in clones])
    for k, clone in enumerate(clones):
        for name in clone.node.lost:
            if name in tumour.row:
                carriers[tumour.row[name]] -= prevalence[k]
        for event in clone.node.events:
            state = states.setdefault(event.mutation, np.tile((1, 1, 0), (len(clones), 1)))
            state[k : ends[k]] = event.state
    values = carriers[: len(tumour.var_read_prob)]
    if tumour.unit == "VAF":
        values *= tumour.var_read_prob
    for name, state in states.items():
        if (row := tumour.row.get(name, len(values))) < len(values):
            mutated, copies = state[:, 2] @ shares, state[:, :2].sum(axis=1) @ shares
            vaf = mutated / np.maximum(copies, 1e-12)
            values[row] = vaf if tumour.unit == "VAF" else (state[:, 2] > 0) @ shares
    return values


def fit_figure(
    clones: Sequence[Clone], observed: Floats, implied: Floats, tumour: Tumour
) -> Figure | None:
    pairs = []  # per clone: mutations by samples by (fitted, observed)
    for clone in clones:
        rows = clone.gains.rows[clone.gains.rows < len(observed)]
        pairs.append(np.stack([implied[rows], observed[rows]], axis=2)[:, tumour.order])
    known = [~np.isnan(each.sum(axis=2)) for each in pairs]
    points = [each[mask] for each, mask in zip(pairs, known, strict=True)]
    every = np.vstack(points)
    if len(every) == 0:
        return None
    drawing, scale = _axes(every.max(), tumour.unit)

    def on_page(values: Floats) -> Floats:
        return np.asarray((LEFT, TOP + SIDE) + values * scale * ((WIDTH - LEFT - 14), -SIDE))

    radius, opacity = (3, 0.8) if len(every) < 500 else (1.7, 0.55)
    means = []
    for clone, each, mask, own in zip(clones, pairs, known, points, strict=True):
        shown = -(-len(own) * MAX_DOTS // max(len(every), MAX_DOTS))
        sample = own[np.random.default_rng(0).choice(len(own), shown, replace=False)]
        drawing.add(Dots(on_page(sample), clone.colour, radius, opacity, clone=clone.identity))
        if len(every) >= 500 and len(each) >= MIN_FOR_MEAN:
            seen = mask.sum(axis=0)
            sums = np.where(mask[..., None], each, 0).sum(axis=0)
            means.append((clone, on_page(sums[seen > 0] / seen[seen > 0, None])))
    for clone, at in means:
        drawing.add(Dots(at, INK, 3.9, clone=clone.identity))
        drawing.add(Dots(at, clone.colour, 3, clone=clone.identity))

    miss = np.quantile(np.abs(every[:, 0] - every[:, 1]), [0.5, 0.95]).clip(0.001)
    caption = "A dot is one mutation in one sample"
    if len(every) > MAX_DOTS:
        caption += f" (about {MAX_DOTS:,} of {len(every):,}, drawn at random)"
    caption += "; a ringed dot is a clone's mean." if means else "."
    caption += (
        f" On the diagonal, the tree explains it exactly. Half lie within {miss[0]:.3f} of it, "
        f"and 95% within {miss[1]:.3f}."
    )
    return Figure("fit", "Observed against fitted", caption, drawing)


def _axes(highest: float, unit: str) -> tuple[Drawing, float]:
    """Empty axes with their diagonal, and one over the value at their far ends."""
    size = 10 ** np.floor(np.log10(max(highest, 0.01) / 6))
    step = next(size * k for k in (1, 2, 5, 10) if highest <= 6 * size * k + 1e-9)
    ticks = max(int(np.ceil(highest / step - 1e-9)), 1)
    right, bottom = WIDTH - 14, TOP + SIDE
    drawing = Drawing(WIDTH, bottom + 42)
    for tick in range(ticks + 1):
        x, y = LEFT + (right - LEFT) * tick / ticks, bottom - SIDE * tick / ticks
        drawing.add(
            Line([(LEFT, y), (right, y)], RULE, 0.7),
            Line([(x, TOP), (x, bottom)], RULE, 0.7),
            Text(LEFT - 7, y, f"{tick * step:g}", "end", 10.5, MUTED),
            Text(x, bottom + 13, f"{tick * step:g}", "middle", 10.5, MUTED),
        )
    drawing.add(
        Line([(LEFT, bottom), (right, TOP)], FAINT),
        Text((LEFT + right) / 2, bottom + 32, f"Fitted {unit}", "middle"),
        Text(8, TOP + SIDE / 2, f"Observed {unit}", "middle", angle=90),
    )
    return drawing, 1 / (ticks * step)


def observed_figure(clones: Sequence[Clone], observed: Floats, tumour: Tumour) -> Figure:
    """A shaded table, clones by samples. It needs no proportions."""
    listed = [clone for clone in clones if len(clone.gains.rows)]
    means = np.array([_mean(observed[clone.gains.rows])[tumour.order] for clone in listed])
    highest = max(np.nan_to_num(means).max(initial=0), 1e-9)
    step = float(np.clip((WIDTH - 26) / len(tumour.order), 30, 80))
    drawing = Drawing(26 + step * len(tumour.order), 22 * len(listed))
    for row, clone in enumerate(listed):
        y = 11 + 22 * row
        drawing.add(clone.badge(10, y))
        for column, mean in enumerate(means[row]):
            x = 26 + column * step
            shade = blend(WHITE, SHADE, 0.04 + 0.96 * np.nan_to_num(mean) / highest)
            text, ink = "n/a" if np.isnan(mean) else f"{mean:.2f}", ink_on(shade)
            ink = ink if mean >= 0.005 else FAINT
            drawing.add(
                Boxes((x, y - 10.5, step - 1, 21), shade, clone=clone.identity),
                Text(x + step / 2, y, text, "middle", 10.5, ink, clone=clone.identity),
            )
    name_columns(drawing, [tumour.samples[s] for s in tumour.order], 26 + step / 2, step)
    caption = f"The mean observed {tumour.unit} of the mutations that each clone gains."
    return Figure("frequencies", "Observed frequencies", caption, drawing)


def _mean(values: Floats) -> Floats:
    with np.errstate(invalid="ignore"):
        return np.asarray(np.nansum(values, axis=0) / (~np.isnan(values)).sum(axis=0))
