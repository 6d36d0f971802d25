"""Frequencies: the observed against those that the tree implies, and clone by clone."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from clonekit import derive
from clonekit.toolkit.arrays import Floats, Ints
from clonekit.toolkit.trees import subtree_ranges
from clonekit.toolkit.wording import listed as names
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
from clonekit_report.palette import FAINT, INK, MISFIT, MUTED, SHADE, WHITE, blend, ink_on
from clonekit_report.shares import NO_READS, Shares, ccf_intervals
from clonekit_report.tumour import MAX_CCF, Tumour

MAX_DOTS = 2000
MIN_FOR_MEAN = 5
ABSENT = "\N{EN DASH}"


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
    clones: Sequence[Clone], shares: Shares | None, tumour: Tumour, first: bool
) -> Figure:
    """A shaded table, clones by samples: the tree's CCF, or else the mean observed frequency."""
    samples = [tumour.samples[s] for s in tumour.order]
    if shares and shares.purity is not None:
        listed, means = list(clones[1:]), shares.held[1:] / shares.purity
        lower, upper = ccf_intervals(clones, tumour)[:, 1:]
        title = "CCF of each clone"
        caption = "The share of a sample's tumour cells that are that clone or its descendants"
        caption += "." if np.isnan(upper).all() else ", over its interval."
        texts = np.where(means > 0, np.char.mod("%.2f", means), ABSENT).astype(object)
        texts[(means > 0) & (means < 0.005)] = "<0.01"
        caption += " A dash: not detected." * bool((means == 0).any())
        for remark in filter(None, dict.fromkeys(shares.remarks)):
            which = np.equal(shares.remarks, remark)
            texts[:, which], upper[:, which] = "n/a" if remark == NO_READS else ABSENT, np.nan
            caption += f" {remark.capitalize()}: {names(list(compress(samples, which)), 6)}."
    else:
        assert tumour.observed is not None
        listed = [clone for clone in clones if len(clone.gains.rows)]
        means = np.array([_mean(tumour.observed[c.gains.rows])[tumour.order] for c in listed])
        lower = upper = np.full_like(means, np.nan)
        title = "Observed frequencies"
        caption = f"The mean observed {tumour.unit} of the mutations that each clone gains."
        texts = np.where(np.isnan(means), "n/a", np.char.mod("%.2f", means))
    misfits = {(each.clone, each.sample) for each in tumour.summary.misfits if first}
    if misfits:
        caption += " An orange frame marks a poor fit."
    highest = max(np.nan_to_num(means).max(initial=0), 1e-9)
    least, height = (30, 22) if np.isnan(upper).all() else (40, 29)
    step = float(np.clip((WIDTH - 26) / len(samples), least, 80))
    drawing = Drawing(26 + step * len(samples), height * len(listed))
    for row, clone in enumerate(listed):
        y, identity = height * (row + 0.5), clone.identity
        drawing.add(clone.badge(10, y))
        for column, mean in enumerate(means[row]):
            x, top = 26 + column * step, y - height / 2 + 0.5
            shade = blend(WHITE, SHADE, round(0.04 + 0.96 * np.nan_to_num(mean) / highest, 2))
            ink = ink_on(shade) if mean >= 0.005 else MUTED
            ends = _interval(lower[row, column], upper[row, column], mean > 0)
            text = Text(x + step / 2, y, texts[row, column], "middle", 10.5, ink, clone=identity)
            drawing.add(Boxes((x, top, step - 1, height - 1), shade, clone=identity))
            drawing.add(replace(text, y=y - 5) if ends else text)
            if ends:
                drawing.add(replace(text, y=y + 6.5, text=ends, size=8.5))
            if (clone.node.id, samples[column]) in misfits:
                corners = np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0], [1, 0]])
                drawing.add(Line((x + 1, top + 1) + corners * (step - 3, height - 3), MISFIT, 2))
    name_columns(drawing, samples, 26 + step / 2, step)
    return Figure("frequencies", title, caption, drawing)


def _interval(lower: float, upper: float, is_present: bool) -> str:
    """Rounded outwards, and without leading zeros, for which a cell has no room."""
    if not lower < upper:
        return ""
    ends = math.floor(100 * lower + 1e-6), max(math.ceil(100 * upper - 1e-6), 1)
    low, high = (f"{k / 100:.2f}".lstrip("0") if k % 100 else str(k // 100) for k in ends)
    low = ">0" if lower > 0 and low == "0" else low
    return f"{low}\N{EN DASH}{high}" if is_present else f"≤ {high}"


def _mean(values: Floats) -> Floats:
    with np.errstate(invalid="ignore"):
        return np.asarray(np.nansum(values, axis=0) / (~np.isnan(values)).sum(axis=0))
