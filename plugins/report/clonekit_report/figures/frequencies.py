"""Frequencies: the observed against those that the tree implies, and clone by clone."""

from collections.abc import Iterator, Sequence

import numpy as np

from clonekit import derive
from clonekit.toolkit.arrays import Floats, Ints
from clonekit.toolkit.trees import subtree_ranges
from clonekit_report.clones import Clone, with_descendants
from clonekit_report.figures.axes import (
    PLOT,
    WIDTH,
    dot_style,
    name_columns,
    plot_axes,
    round_ticks,
)
from clonekit_report.marks import Boxes, Dots, Drawing, Figure, Line, Text
from clonekit_report.palette import FAINT, INK, MISFIT, SHADE, WHITE, blend, ink_on
from clonekit_report.tumour import MAX_CCF, Tumour

MAX_DOTS = 2000
MIN_FOR_MEAN = 5


def fitted(clones: Sequence[Clone], shares: Floats, tumour: Tumour, unit: str) -> Floats:
    """The frequencies that the tree implies, in that unit; NaN for mutations not in it."""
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
    values = carriers[: len(tumour.problem.mutations) if tumour.problem else 0]
    if unit == "VAF":
        values *= tumour.var_read_prob
    elif unit == "CCF" and tumour.purity is not None:
        values /= tumour.purity
    for name, state in states.items():
        if (row := tumour.row.get(name, len(values))) < len(values):
            mutated, copies = state[:, 2] @ shares, state[:, :2].sum(axis=1) @ shares
            vaf = mutated / np.maximum(copies, 1e-12)
            values[row] = vaf if unit == "VAF" else (state[:, 2] > 0) @ shares
    return values


def fit_figure(clones: Sequence[Clone], shares: Floats, tumour: Tumour) -> Iterator[Figure]:
    assert tumour.problem and tumour.observed is not None
    observed, unit = tumour.observed, tumour.unit
    if unit == "CCF" and any(clone.node.events for clone in clones):
        # A tree with copy-number states has multiplicities of its own, and fits the VAFs.
        observed, unit = derive.vaf(tumour.problem), "VAF"
    implied = fitted(clones, shares, tumour, unit)
    pairs = []  # per clone: mutations by samples by (fitted, observed)
    for clone in clones:
        rows = clone.gains.rows[clone.gains.rows < len(observed)]
        pairs.append(np.stack([implied[rows], observed[rows]], axis=2)[:, tumour.order])
    known = [~np.isnan(each.sum(axis=2)) for each in pairs]
    points = [each[mask] for each, mask in zip(pairs, known, strict=True)]
    every = np.vstack(points)
    if len(every) == 0:
        return
    ticks = round_ticks(min(every.max(), MAX_CCF))
    drawing = plot_axes(ticks, ticks, f"Fitted {unit}", f"Observed {unit}")
    drawing.add(Line(PLOT.at(np.array([[0, 0], [1, 1]])), FAINT))

    def on_page(values: Floats) -> Floats:
        return PLOT.at(np.minimum(values / ticks[-1], 1))

    radius, opacity = dot_style(len(every))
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
    yield Figure("fit", "Observed against fitted", caption, drawing)


def frequencies_figure(
    clones: Sequence[Clone], shares: Floats | None, tumour: Tumour, first: bool
) -> Figure:
    """A shaded table, clones by samples: the tree's CCF, or else the mean observed frequency."""
    if shares is not None and tumour.purity is not None:
        listed = list(clones[1:])
        means = (with_descendants(clones, shares)[1:] / tumour.purity)[:, tumour.order]
        title = "CCF of each clone"
        caption = "The share of a sample's tumour cells that are that clone or its descendants."
    else:
        assert tumour.observed is not None
        listed = [clone for clone in clones if len(clone.gains.rows)]
        means = np.array([_mean(tumour.observed[c.gains.rows])[tumour.order] for c in listed])
        title = "Observed frequencies"
        caption = f"The mean observed {tumour.unit} of the mutations that each clone gains."
    misfits = {(each.clone, each.sample) for each in tumour.summary.misfits if first}
    if misfits:
        caption += " An orange frame marks a poor fit."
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
            if (clone.node.id, tumour.samples[tumour.order[column]]) in misfits:
                corners = np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0], [1, 0]])
                drawing.add(Line((x + 1, y - 9.5) + corners * (step - 3, 19), MISFIT, 2))
    name_columns(drawing, [tumour.samples[s] for s in tumour.order], 26 + step / 2, step)
    return Figure("frequencies", title, caption, drawing)


def _mean(values: Floats) -> Floats:
    with np.errstate(invalid="ignore"):
        return np.asarray(np.nansum(values, axis=0) / (~np.isnan(values)).sum(axis=0))
