"""The likelihood of a region's depth in a cell. Each run is fitted by itself.

    log depth = the cell's effects + the clone's drift + size log(copies / normal copies) + noise

The cell's effects are its size, and the factors that favour some amplicons over others; both are
read from the other regions. The drift is a normal effect of each set of mutations on each region.
The noise has a histogram of its own in each region, with tails as heavy as the cells show, which
is blurred where a cell is shallow or uneven.
"""

from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np
from scipy.stats import norm

from clonekit.toolkit.arrays import Bools, Floats, Ints
from clonekit_cells.model import parameters as p
from clonekit_cells.model.states import COPY_CHANGE, GAIN, LOSS, UNCHANGED, States

WINSOR = 2.5  # estimates of location cut the noise at so many standard deviations
EM_STEPS = 30
MEDIAN_VARIANCE = np.pi / 2  # of a median, over that of a mean
_CHANGES = np.array([0, -1, 1, -0.5, 0.5])
_SIZES, _SIZE_PRICES = np.array([*p.SIZES.items()]).T

# The noise, in standard deviations: a mixture of normal densities, tabulated for each blur.
_STEP, _GRID = 0.1, np.linspace(-12, 12, 241)
MEANS = 1.2 * np.sinh(0.35 * np.arange(-9, 8))
WIDTHS = np.hypot(0.75 * np.gradient(MEANS), np.linspace(0, 2.5, 6)[:, None])
_DENSITIES = norm.pdf(_GRID[:, None], MEANS, WIDTHS[:, None]).reshape(-1, len(MEANS))
_USUAL = np.gradient(MEANS) * (1 + MEANS**2 / 3) ** -2.5
_USUAL /= _USUAL.sum()


class Region(NamedTuple):
    """One region in one run, in units of its noise."""

    depth: Floats
    """Per cell, less the cell's effects."""
    blur: Ints
    measured: Bools
    group: Ints
    """Per cell, its set of mutations. The smaller sets come first."""
    sd: float
    copies: float
    """Of a normal cell."""
    drift_sd: float
    noisiness: float
    """Its variance over the median region's."""
    drift: Floats = np.zeros(0)
    """Per group."""
    histogram: Floats = _USUAL
    layers: Floats = np.zeros(0)
    log_prior: float | None = None
    """None unless the drift was free."""
    is_changed: bool = False
    sizes: Ints = np.zeros(2, dtype=np.int64)
    """Of a loss and of a gain, as places in `_SIZES`."""

    @property
    def shifts(self) -> Floats:
        """For each of `_CHANGES`."""
        sizes = _SIZES[np.where(_CHANGES > 0, self.sizes[1], self.sizes[0])]
        return np.asarray(sizes * _log_ratios(self.copies) / self.sd)

    def fitted(self, states: Floats, is_free: bool) -> Self:
        """`states` has each cell's chance of no change, a loss and a gain."""
        states, group = states * self.measured, self.group
        cells, is_changed = np.bincount(group, self.measured) + 1e-9, bool(states[1:].any())
        self = self._replace(sizes=self._likeliest_sizes(states, is_free)) if is_changed else self
        plain, drift = self.depth - self.shifts[:3] @ states, np.zeros(len(cells))
        for cut in (np.inf, WINSOR, WINSOR):
            residuals = (plain - drift[group]).clip(-cut, cut) * self.measured
            drift += np.bincount(group, residuals) / cells
        if not is_free:
            drift, agrees = _common_baseline(drift, 1 / cells + self.drift_sd**2, is_changed)
            histogram = self._histogram(states * agrees[group], drift, _USUAL)
            return self._replace(histogram=histogram, is_changed=is_changed).at(drift)

        histogram, variance = _USUAL, 1 / cells
        for step in range(4):
            if step:  # Fisher scoring
                histogram = self._histogram(states, drift, histogram)
                slopes = np.gradient(np.log(_DENSITIES @ histogram), -_STEP)
                score = (slopes[np.rint(self._places(drift, 3)).astype(np.int64)] * states).sum(0)
                variance = cells.sum() / (score @ score + 1e-9) / cells
                drift = drift + (np.bincount(group, score) * variance).clip(-0.5, 0.5)
            baseline = np.average(drift, weights=1 / (variance + self.drift_sd**2))
            drift = baseline + (drift - baseline) / (1 + variance / self.drift_sd**2)
        histogram = self._histogram(states, drift, histogram)
        log_prior = p.DEPTH_CELLS * _USUAL @ np.log(histogram / _USUAL)
        log_prior -= ((drift - baseline) ** 2).sum() / self.drift_sd**2 / 2
        log_prior -= _SIZE_PRICES[self.sizes].sum() * is_changed
        fitted = self._replace(histogram=histogram, log_prior=log_prior, is_changed=is_changed)
        return fitted.at(drift)

    def at(self, drift: Floats) -> Self:
        curves, places = np.log(_DENSITIES @ self.histogram), self._places(drift, len(_CHANGES))
        below = places.astype(np.int64)
        layers = curves[below] + (places - below) * np.diff(curves)[below]
        return self._replace(drift=drift, layers=layers * self.measured)

    def _likeliest_sizes(self, states: Floats, is_free: bool) -> Ints:
        """From each state's median depth. A small one would let the search cut noise in two."""
        order = np.argsort(self.depth)
        below = states[:, order].cumsum(axis=1) + 1e-9
        medians = self.depth[order[(below >= below[:, -1:] / 2).argmax(axis=1)]]
        variances = MEDIAN_VARIANCE / below[:, -1] + self.drift_sd**2
        misfit = np.outer(_SIZES, _log_ratios(self.copies)[:3] / self.sd) - (medians - medians[0])
        cost = misfit**2 / (variances + variances[0]) / 2 + _SIZE_PRICES[:, None]
        cost[_SIZES > 1, LOSS] = cost[(_SIZES < 1) & (not is_free)] = np.inf
        return np.asarray(cost.argmin(axis=0)[[LOSS, GAIN]])

    def _places(self, drift: Floats, states: int) -> Floats:
        """Where each cell falls in `_DENSITIES`, in each state."""
        noise = self.depth - drift[self.group] - self.shifts[:states, None]
        places = ((noise - _GRID[0]) / _STEP).clip(1, len(_GRID) - 2)
        return np.asarray(places + len(_GRID) * self.blur)

    def _histogram(self, states: Floats, drift: Floats, histogram: Floats) -> Floats:
        """By EM, under a Dirichlet prior."""
        places = np.rint(self._places(drift, 3)).astype(np.int64)
        cells = np.bincount(places.ravel(), states.ravel(), len(_DENSITIES))
        densities, cells = _DENSITIES[cells > 0], cells[cells > 0]
        for _ in range(EM_STEPS):
            histogram = histogram * (cells / (densities @ histogram) @ densities)
            histogram = (histogram + p.DEPTH_CELLS * _USUAL) / (cells.sum() + p.DEPTH_CELLS)
        return histogram


@dataclass(frozen=True)
class Depth:
    """Reads per region, as regions by cells, and their fitted distribution."""

    reads: Floats
    """NaN where they were not measured, or are too few to use."""
    normal_copies: Floats
    sample_starts: Ints
    regions: dict[tuple[int, int], Region] = field(default_factory=dict)
    """By the region and the run's first cell. It has only those that may change."""

    @property
    def layer_of(self) -> Ints:
        """Per state, its place in `log_likelihoods`."""
        return np.asarray((COPY_CHANGE[:, None] == _CHANGES).argmax(axis=1))

    @property
    def loci(self) -> Ints:
        return np.array(sorted({locus for locus, _ in self.regions}), dtype=np.int64)

    @property
    def log_prior(self) -> float:
        return sum(region.log_prior or 0.0 for region in self.regions.values())

    def log_likelihoods(self) -> Floats:
        """Layers by `loci` by cells."""
        loci = self.loci.tolist()
        layers = np.zeros((len(_CHANGES), len(loci), self.reads.shape[1]))
        for (locus, start), region in self.regions.items():
            layers[:, loci.index(locus), start : start + len(region.depth)] = region.layers
        return layers

    def normalised(self, states: States, posterior: Floats, group: Ints) -> Self:
        """With every region, less the cells' effects. `states` is clones by loci."""
        ratios = _log_ratios(self.normal_copies[:, None])
        shifts = np.take_along_axis(ratios, self.layer_of[states.T[: len(ratios)]], 1) @ posterior
        regions: dict[tuple[int, int], Region] = {}
        for start, end in pairwise(self.sample_starts.tolist()):
            if len(loci := np.flatnonzero(~np.isnan(self.reads[:, start:end]).all(axis=1))):
                own = np.unique(group[start:end], return_inverse=True)[1]
                at = loci, slice(start, end)
                fitted = _regions(self.reads[at], shifts[at], own, self.normal_copies[loci])
                regions |= zip(((locus, start) for locus in loci.tolist()), fitted, strict=True)
        return replace(self, regions=regions)

    def refitted(self, states: States, posterior: Floats, is_free: bool) -> Self:
        """A region that has no change, and had none, does not depend on the tree."""
        regions = dict(self.regions)
        for (locus, start), region in regions.items():
            layers = self.layer_of[states[:, locus]] == np.array([[UNCHANGED], [LOSS], [GAIN]])
            if layers[1:].any() or region.is_changed or region.log_prior is None:
                cells = posterior[:, start : start + len(region.depth)]
                regions[locus, start] = region.fitted(layers @ cells, is_free)
        return replace(self, regions=regions)

    def only(self, loci: Ints) -> Self:
        return replace(self, regions={at: r for at, r in self.regions.items() if at[0] in loci})

    def rebased(self, states: States) -> Self:
        """With the depth of a clone in these states, per locus, as the baseline."""
        regions = {
            at: region.at(region.drift + region.shifts[self.layer_of[states[at[0]]]])
            for at, region in self.regions.items()
        }
        return replace(self, regions=regions)


def _log_ratios(normal_copies: Floats | float) -> Floats:
    """Of the copies after each of `_CHANGES`, to those before."""
    return np.asarray(np.log(np.maximum(1 + _CHANGES / normal_copies, 0.01)))


def _common_baseline(means: Floats, variances: Floats, is_changed: bool) -> tuple[Floats, Bools]:
    """Each group's mean, but the baseline for those that drift cannot explain; and which it can.

    The earliest groups give the baseline, or one taken from all cells would hide a change that
    most of them share. Once a change is known the most typical do, for the first may have it too.
    """
    order = np.argsort(abs(means[:, None] - means) @ (1 / variances)) if is_changed else None
    baseline, variance, agrees = 0.0, 1e6, np.zeros(len(means), dtype=np.bool_)
    for k in range(len(means)) if order is None else order.tolist():
        if (means[k] - baseline) ** 2 < 2.5 * (variance + variances[k]):
            baseline += (means[k] - baseline) * variance / (variance + variances[k])
            variance, agrees[k] = 1 / (1 / variance + 1 / variances[k]), True
    return np.where(agrees, means, baseline), agrees


def _regions(reads: Floats, shifts: Floats, group: Ints, copies: Floats) -> list[Region]:
    """Of one run, from regions by cells. `shifts` are the copy changes known."""
    groups, logs = _Groups(group), np.log(reads + 0.5) - shifts
    usual = np.nanmedian(logs, axis=1, keepdims=True)
    logs = np.nan_to_num(logs - usual)
    size = np.median(logs, axis=0)
    logs = _less_cell_effects(logs, size, groups)
    logs -= groups.medians(logs)[:, [groups.cells.argmax()]]
    medians = groups.medians(logs)
    level = np.median(medians, axis=0)  # a change not yet known has leaked into the cells' sizes
    logs, medians = logs - level[group], medians - level
    depth = logs + shifts
    sd, variance = groups.spread(depth), groups.spread(logs) ** 2
    scale = _drift_scale(medians, sd, groups.cells)
    drift = scale * (sd**2 + p.DRIFT_FLOOR) + p.DRIFT / 2 * (variance - np.median(variance)).clip(0)
    blur = _blur(groups.centred(logs) / sd, 1 / (np.exp(usual + size) * sd**2))
    drift, noisiness = p.DRIFT_TAILS * drift / sd, variance / np.median(variance)
    numbers = np.column_stack([sd, copies, drift, noisiness]).tolist()
    return [
        Region(depth[g] / sd[g], blur[g], ~np.isnan(reads[g]), group, *numbers[g])
        for g in range(len(reads))
    ]


class _Groups:
    """Statistics of rows of cells, within the sets of mutations."""

    def __init__(self, group: Ints) -> None:
        self._members = group == np.arange(group.max() + 1)[:, None]
        self.cells = self._members.sum(axis=1)

    def centred(self, rows: Floats) -> Floats:
        return np.asarray(rows - (rows @ self._members.T / self.cells) @ self._members)

    def medians(self, rows: Floats) -> Floats:
        return np.column_stack([np.median(rows[:, own], axis=1) for own in self._members])

    def spread(self, rows: Floats) -> Floats:
        """The standard deviation, from the median absolute deviation."""
        return np.asarray(np.maximum(1.48 * np.median(abs(self.centred(rows)), 1), 0.05))[:, None]


def _less_cell_effects(logs: Floats, size: Floats, groups: _Groups) -> Floats:
    """Each region's residuals, on the size and the factors that the other regions show."""
    sd, residuals = groups.spread(logs - size), logs.copy()
    scores = ((logs - size) / sd).clip(-WINSOR, WINSOR)
    loadings = _factors(groups.centred(scores))
    factors, total = loadings.T @ scores, (scores / sd).sum(axis=0)
    for row, own in enumerate(scores):
        others = size + (total - own / sd[row]) / ((sd**-2).sum() - sd[row] ** -2)
        effects = np.vstack([others, others**2, factors - np.outer(loadings[row], own)])
        design, target = groups.centred(effects), size - others + own * sd[row]
        slopes = np.linalg.solve(design @ design.T + np.eye(len(design)), design @ target)
        residuals[row] -= others + slopes @ effects
    return residuals


def _drift_scale(medians: Floats, sd: Floats, cells: Ints) -> float:
    """The likeliest under a log-normal prior, from each group's median less the largest group's.

    A region may have a change that is not yet known.
    """
    steps, medians = np.linspace(-3, 1, 17), np.delete(medians, cells.argmax(), axis=1)
    errors = MEDIAN_VARIANCE * sd**2 * (1 / np.delete(cells, cells.argmax()) + 1 / cells.max())
    drift = 2 * (p.DRIFT * np.exp(steps)[:, None, None] * (sd**2 + p.DRIFT_FLOOR)) ** 2
    plain, changed = (norm.logpdf(medians, 0, np.sqrt(errors + v)).sum(-1) for v in (drift, 0.08))
    posterior = np.logaddexp(plain, changed - 2).sum(axis=1) - steps**2 / 2
    return float(p.DRIFT * np.exp(steps[posterior.argmax()]))


def _blur(noise: Floats, counting: Floats) -> Ints:
    """Rows of `WIDTHS`, for the variance that an uneven cell adds, and that of counting reads."""
    squares = np.minimum(noise**2, WINSOR**2)
    uneven = squares.mean(axis=0) - 1
    uneven *= max(1 - squares.var(axis=1).mean() / len(noise) / (uneven.var() + 1e-9), 0)
    excess = (uneven + counting - np.quantile(uneven + counting, 0.2, 1, keepdims=True)).clip(0)
    return np.asarray(np.minimum(np.rint(2 * np.sqrt(excess)), len(WIDTHS) - 1), dtype=np.int64)


def _factors(scores: Floats) -> Floats:
    """Regions by factors: the principal components that are effects of the cells' amplification.

    Noise alone gives none well beyond the Marchenko-Pastur edge, and a clone's copy changes give
    one that leaves most regions alike.
    """
    regions, cells = scores.shape
    scores = scores / (scores.std(axis=1, keepdims=True) + 1e-9)
    variances, axes = np.linalg.eigh(scores @ scores.T / cells)
    spread = np.median(abs(axes - np.median(axes, axis=0)), axis=0) * np.sqrt(regions)
    edge = (1 + np.sqrt(regions / cells)) ** 2
    return np.asarray(axes[:, (variances > 1.1 * edge) & (spread > 0.3)])
