"""The likelihood of a region's depth in a cell. Each run is fitted by itself.

    log depth = the cell's effects + the clone's drift + log(copies / a normal cell's) + noise

The cell's effects are its size, and the factors that favour some amplicons over others; both are
read from the other regions. The drift is a normal effect of each set of mutations on each region.
The noise has a histogram of its own in each region, with tails as heavy as the cells show, which
is blurred where a cell is shallow or uneven.
"""

from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any, NamedTuple, Self

import numpy as np
from scipy.stats import norm

from clonekit.toolkit.arrays import Bools, Floats, Ints
from clonekit_cells.model import parameters as p
from clonekit_cells.model.states import COPY_CHANGE, GAIN, LOSS, UNCHANGED, States

WINSOR = 2.5  # estimates of location cut the noise at so many standard deviations
EM_STEPS = 30
_CHANGES = np.array([0, -1, 1, -0.5, 0.5])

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
    gained: float = 1

    @property
    def shifts(self) -> Floats:
        """For each of `_CHANGES`."""
        changes = np.where(_CHANGES > 0, self.gained, 1) * _CHANGES
        return np.asarray(np.log(np.maximum(1 + changes / self.copies, 0.01)) / self.sd)

    def fitted(self, states: Floats, is_free: bool) -> Self:
        """`states` has each cell's chance of no change, a loss and a gain."""
        states, group = states * self.measured, self.group
        cells, is_changed = np.bincount(group, self.measured) + 1e-9, bool(states[1:].any())
        self = self._replace(gained=self._likeliest_gain(states[[UNCHANGED, GAIN]]))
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
        log_prior -= ((drift - baseline) ** 2).sum() / self.drift_sd**2 / 2 + p.GAIN_PRICE * (
            self.gained > 1
        )
        fitted = self._replace(histogram=histogram, log_prior=log_prior, is_changed=is_changed)
        return fitted.at(drift)

    def at(self, drift: Floats) -> Self:
        curves, places = np.log(_DENSITIES @ self.histogram), self._places(drift, len(_CHANGES))
        below = places.astype(np.int64)
        layers = curves[below] + (places - below) * np.diff(curves)[below]
        return self._replace(drift=drift, layers=layers * self.measured)

    def _likeliest_gain(self, states: Floats) -> float:
        """From the mean depths of the cells without a change and with the gain."""
        cells, gains = states.sum(axis=1) + 1e-9, np.array(p.GAINS)
        misfit = np.log1p(gains / self.copies) / self.sd - np.diff(states @ self.depth / cells)
        cost = misfit**2 / 2 / (1 / cells + self.drift_sd**2).sum() + p.GAIN_PRICE * (gains > 1)
        return float(gains[cost.argmin()])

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
        ratios = np.log(np.maximum(1 + _CHANGES / self.normal_copies[:, None], 0.01))
        shifts = np.take_along_axis(ratios, self.layer_of[states.T[: len(ratios)]], 1) @ posterior
        regions = {}
        for start, end in pairwise(self.sample_starts.tolist()):
            measured = ~np.isnan(self.reads[:, start:end])
            if len(loci := np.flatnonzero(measured.any(axis=1))):
                own = np.unique(group[start:end], return_inverse=True)[1]
                rows = _normalised(self.reads[loci, start:end], shifts[loci, start:end], own)
                for locus, depth, blur, sd, drift_sd, noisiness in zip(
                    loci.tolist(), *rows, strict=True
                ):
                    regions[locus, start] = Region(
                        depth / sd,
                        blur,
                        measured[locus],
                        own,
                        sd,
                        self.normal_copies[locus],
                        drift_sd / sd,
                        noisiness,
                    )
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


def _normalised(reads: Floats, shifts: Floats, group: Ints) -> tuple[Any, ...]:
    """Regions by cells: the log depth less the cells' effects, and its blur. Then per region, the
    standard deviations of the noise and of the drift, and the noisiness.

    `shifts` are the copy changes known.
    """
    members = group == np.arange(group.max() + 1)[:, None]
    cells = members.sum(axis=1)

    def centred(rows: Floats) -> Floats:
        return np.asarray(rows - (rows @ members.T / cells) @ members)

    def spread(rows: Floats) -> Floats:
        return np.asarray(np.maximum(1.48 * np.median(abs(centred(rows)), axis=1), 0.05))[:, None]

    logs = np.log(reads + 0.5) - shifts
    usual = np.nanmedian(logs, axis=1, keepdims=True)
    logs = np.nan_to_num(logs - usual)
    size = np.median(logs, axis=0)
    sd = spread(logs - size)
    scores = ((logs - size) / sd).clip(-WINSOR, WINSOR)
    loadings = _factors(centred(scores))
    factors, total = loadings.T @ scores, (scores / sd).sum(axis=0)
    for row, own in enumerate(scores):
        others = size + (total - own / sd[row]) / ((sd**-2).sum() - sd[row] ** -2)
        effects = np.vstack([others, others**2, factors - np.outer(loadings[row], own)])
        design, target = centred(effects), size - others + own * sd[row]
        slopes = np.linalg.solve(design @ design.T + np.eye(len(design)), design @ target)
        logs[row] -= others + slopes @ effects
    means = np.column_stack([np.median(logs[:, own], axis=1) for own in members])
    logs, means = (each - means[:, [cells.argmax()]] for each in (logs, means))
    level = np.median(means, axis=0)  # a change not yet known has leaked into the cells' sizes
    logs, means = logs - level[group], np.delete(means - level, cells.argmax(), axis=1)
    sd, variance = spread(logs + shifts), spread(logs)[:, 0] ** 2

    # The drift's scale is the likeliest under a log-normal prior; a region may have a change.
    steps, unit = np.linspace(-3, 1, 17), sd**2 + p.DRIFT_FLOOR
    errors = 1.57 * sd**2 * (1 / np.delete(cells, cells.argmax()) + 1 / cells.max())
    drift = (p.DRIFT * np.exp(steps)[:, None, None] * unit) ** 2
    plain, changed = (norm.logpdf(means, 0, np.sqrt(errors + 2 * v)).sum(-1) for v in (drift, 0.04))
    scale = p.DRIFT * np.exp(
        steps[(np.logaddexp(plain, changed - 2).sum(1) - steps**2 / 2).argmax()]
    )

    squares = np.minimum((centred(logs) / sd) ** 2, WINSOR**2)
    unevenness = squares.mean(axis=0) - 1
    unevenness *= max(1 - squares.var(axis=1).mean() / len(sd) / (unevenness.var() + 1e-9), 0)
    excess = unevenness + 1 / (np.exp(usual + size) * sd**2)
    excess = (excess - np.quantile(excess, 0.2, axis=1, keepdims=True)).clip(0)
    blur = np.minimum(np.rint(2 * np.sqrt(excess)), len(WIDTHS) - 1).astype(np.int64)
    return (
        logs + shifts,
        blur,
        sd[:, 0],
        p.DRIFT_TAILS
        * (scale * unit[:, 0] + p.DRIFT / 2 * (variance - np.median(variance)).clip(0)),
        variance / np.median(variance),
    )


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
