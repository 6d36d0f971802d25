"""The likelihood of a cell's reads at a site: allelic dropout, and then a mixture of binomials.

The reads come from the reference allele alone, from the variant alone, or from both, as in COMPASS
(Sollier et al. 2023). Each of the three has a histogram of VAFs. At a heterozygous site, the log
odds of one allele alone against both are

    level +- bias,

each of which is linear in the cell's log depth at the site.

An amplicon is a site in one run. Its histograms and those lines vary about the panel's.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from scipy.special import expit, softmax, xlogy
from scipy.stats import binom

from clonekit.toolkit.arrays import Bools, Floats, Ints
from clonekit.toolkit.compiled import inlined, kernel
from clonekit_cells.model import parameters as p
from clonekit_cells.model.states import ABSENT, ALLELES, CLONE_STATES, HETEROZYGOUS, HOMOZYGOUS

MAX_DEPTH = 60  # deeper reads are scaled down to this, which resolves the histograms' steps
EM_STEPS, EM_TOLERANCE = 40, 0.01
LINKED_CELLS = 30  # it takes so many to see that two sites are on the same reads

# The histograms' steps, in log odds: of a stray read beside one allele, and of the variant's.
_ALONE, _BOTH = np.linspace(-7, 3, 17), np.linspace(-2.8, 2.8, 17)
VAFS = expit([_ALONE, _BOTH, -_ALONE, *(_BOTH + np.log(v / r) for r, v in ALLELES[3:])])
"""Per state, without dropout."""
_SPARE = np.log(p.SPARE_COPY) * np.maximum(ALLELES - 1, 0)
_PANEL = 3  # the fourth histogram: the panel's, for both alleles


class Entries(NamedTuple):
    """The distinct reads of each amplicon, in order of amplicon."""

    starts: Ints
    pair: Ints
    """Its variant and total reads, as a place in `binomials`."""
    log_depth: Floats
    binomials: Floats
    """Pairs by states by `VAFS`."""


@dataclass(frozen=True)
class ReadCounts:
    entries: Entries
    entry_of: Ints
    """Sites by cells."""
    weight: Floats
    """Per site, 1 over the number of sites that share these very reads, so that they count once."""
    unrelated: Bools
    """Per site, whether it reads alike in every clone, in whatever way."""
    panel: Floats
    """The usual histograms, for the states ABSENT, HETEROZYGOUS and HOMOZYGOUS."""
    histograms: Floats
    """Per amplicon."""
    dropout: Floats
    """Per amplicon: the level, its slope, the bias and its slope."""
    alone: Floats
    """Per site, the share of the heterozygous cells that seem to have one allele, in the worst run.
    It is of the allele for which that is rarer, so LOH does not raise it."""
    panel_level: float = p.DROPOUT_LEVEL
    log_prior: float = 0.0

    @classmethod
    def of(cls, variant: Ints, total: Ints, run_of: Ints) -> Self:
        """From sites by cells, with the rates that are usual on a Tapestri panel."""
        sites, runs, base = len(total), run_of.max() + 1, MAX_DEPTH + 1
        depth = np.minimum(total, MAX_DEPTH)
        pair = depth * base + np.rint(variant * depth / np.maximum(total, 1)).astype(np.int64)
        amplicon = np.arange(sites)[:, None] * runs + run_of
        half_octave = np.rint(2 * np.log2(total + 1)).astype(np.int64)
        shape = sites * runs, base**2, half_octave.max(initial=0) + 1
        keys = np.ravel_multi_index((amplicon, pair, half_octave), shape)
        keys, entry_of, cells = np.unique(keys, return_inverse=True, return_counts=True)
        amplicon, pair, half_octave = np.unravel_index(keys, shape)
        read = cells * (half_octave > 0) + 1e-9
        mean = np.bincount(amplicon, read * half_octave) / np.bincount(amplicon, read)
        pairs, pair = np.unique(pair, return_inverse=True)
        entries = Entries(
            np.searchsorted(amplicon, np.arange(sites * runs + 1)),
            pair,
            (half_octave - mean[amplicon]) * np.log(2) / 2,
            np.asarray(binom.pmf(pairs[:, None, None] % base, pairs[:, None, None] // base, VAFS)),
        )
        alone = np.exp(-_ALONE / p.STRAY_SCALE) + p.STRAY_FLOOR * np.exp(-_ALONE[0] / p.STRAY_SCALE)
        usual = np.array([alone, (1 + (_BOTH / p.BALANCE_SCALE) ** 2 / 4) ** -2.5, alone])
        usual /= usual.sum(axis=1, keepdims=True)
        return cls(
            entries,
            entry_of.reshape(total.shape),
            1 / _sites_on_same_reads(variant, total),
            np.zeros(sites, dtype=np.bool_),
            usual,
            np.tile(usual[[0, 1, 2, 1]], (sites * runs, 1, 1)),
            np.tile([p.DROPOUT_LEVEL, 0.0, 0.0, 0.0], (sites * runs, 1)),
            np.zeros(sites),
        )

    @property
    def layer_of(self) -> Ints:
        """Per state, its place in `log_likelihoods`."""
        return np.arange(len(ALLELES))

    @property
    def balance(self) -> Floats:
        """Sites by runs: the variant's mean log odds where both alleles are read."""
        return np.asarray(self.histograms[:, HETEROZYGOUS] @ _BOTH).reshape(len(self.weight), -1)

    @property
    def log_sizes(self) -> Floats:
        """Per cell, its mean log depth, less what is usual in its run."""
        return np.asarray(self.entries.log_depth[self.entry_of].mean(axis=0))

    @property
    def dropout_rates(self) -> Floats:
        """Sites by the reference and the variant allele, at the usual depth, in the worst run."""
        level, _, bias, _ = self.dropout.T.reshape(4, len(self.weight), -1)
        return np.asarray(expit([level + bias, level - bias]).max(axis=2).T)

    def log_likelihoods(self) -> Floats:
        """States by sites by cells."""
        values = _log_likelihoods(self.entries, self.histograms, self.dropout)
        layers = values.take(self.entry_of, axis=1)
        layers[:, self.unrelated] = layers[HETEROZYGOUS, self.unrelated]
        return np.asarray(layers * self.weight[:, None])

    def refitted(self, layers: Ints, posterior: Floats, is_free: bool) -> Self:
        """`layers` is clones by sites, and `posterior` clones by cells.

        Until `is_free`, the panel is fitted too, and no amplicon strays far from it.
        """
        layers = np.where(self.unrelated, HETEROZYGOUS, layers)
        counts = np.zeros((len(self.entries.pair), CLONE_STATES))
        for state in np.unique(layers):
            cells = (layers == state).T @ posterior
            counts[:, state] = np.bincount(self.entry_of.ravel(), cells.ravel(), len(counts))
        runs = self.balance.shape[1]
        unrelated = np.repeat(self.unrelated, runs)
        worth = np.where(unrelated[:, None], p.UNRELATED_CELLS, p.HISTOGRAM_CELLS)
        if is_free:  # an indel's reads often align as the reference's, even where it is alone
            worth[:, HOMOZYGOUS] = worth[:, HETEROZYGOUS]
        prior = worth[:, :, None] * self.panel
        centres = np.tile([self.panel_level, 0.0, 0.0, 0.0], (len(prior), 1))
        sds = np.tile(
            [p.LEVEL_SD, p.SLOPE_SD, *[p.BIAS_SD if is_free else 1e-3] * 2], (len(prior), 1)
        )
        sds[unrelated, 2:] = p.UNRELATED_BIAS_SD
        histograms, dropout = self.histograms.copy(), self.dropout.copy()
        tallies = _fit(self.entries, counts, prior, centres, sds, is_free, histograms, dropout)
        looks = softmax(_log_likelihoods(self.entries, histograms, dropout)[:_PANEL], axis=0)
        looks = np.add.reduceat(looks * counts[:, HETEROZYGOUS], self.entries.starts[:-1], axis=1)
        alone = np.minimum(looks[ABSENT], looks[HOMOZYGOUS]) / (looks.sum(axis=0) + 1)
        alone = alone.reshape(-1, runs).max(axis=1)
        fitted = replace(self, histograms=histograms, dropout=dropout, alone=alone)
        if is_free:
            each = xlogy(prior, histograms[:, :_PANEL] / self.panel).sum(axis=(1, 2))
            each -= (((dropout - centres) / sds) ** 2).sum(axis=1) / 2
            return replace(fitted, log_prior=float(each @ np.repeat(self.weight, runs)))

        # An amplicon counts for no more cells than its prior does, however many it has.
        cells = tallies[:, :_PANEL].sum(axis=2)
        say = 1 / (1 + cells / worth)
        panel = (say[..., None] * tallies[:, :_PANEL]).sum(axis=0) + prior[0]
        panel[HETEROZYGOUS] += panel[HETEROZYGOUS, ::-1]
        panel /= panel.sum(axis=1, keepdims=True)
        histograms[:, _PANEL] = panel[HETEROZYGOUS]
        say = 1 - say[:, HETEROZYGOUS]
        level = (say @ dropout[:, 0] + p.DROPOUT_LEVEL) / (say.sum() + 1)
        return replace(fitted, panel=panel, panel_level=level)


@inlined
def _density(entries: Entries, entry: int, state: int, histograms: Floats) -> float:
    """Of an entry's reads, without dropout."""
    pair, own, total = entries.pair[entry], min(state, _PANEL), 0.0
    for step in range(histograms.shape[1]):
        total += entries.binomials[pair, state, step] * histograms[own, step]
    return total


@inlined
def _sources(state: int, log_depth: float, dropout: Floats) -> tuple[float, float, float]:
    """The chances that the reads are of the reference allele alone, the variant alone, or both."""
    if state in (ABSENT, HOMOZYGOUS):
        return (1.0, 0.0, 0.0) if state == ABSENT else (0.0, 1.0, 0.0)
    level, bias = dropout[0] + dropout[1] * log_depth, dropout[2] + dropout[3] * log_depth
    reference = np.exp(level - bias + _SPARE[state, 1])
    variant = np.exp(level + bias + _SPARE[state, 0])
    both = 1 / (1 + reference + variant)
    return reference * both, variant * both, both


@kernel
def _log_likelihoods(entries: Entries, histograms: Floats, dropout: Floats) -> Floats:
    """States by entries."""
    values = np.empty((len(_SPARE), len(entries.pair)))
    for amplicon in range(len(dropout)):
        own = histograms[amplicon]
        for entry in range(entries.starts[amplicon], entries.starts[amplicon + 1]):
            reference = _density(entries, entry, ABSENT, own)
            variant = _density(entries, entry, HOMOZYGOUS, own)
            for state in range(len(values)):
                r, v, b = _sources(state, entries.log_depth[entry], dropout[amplicon])
                both = b * _density(entries, entry, state, own)
                values[state, entry] = np.log(r * reference + v * variant + both)
    return values


@kernel
def _fit(
    entries: Entries,
    counts: Floats,
    prior: Floats,
    centres: Floats,
    sds: Floats,
    is_free: bool,
    histograms: Floats,
    dropout: Floats,
) -> Floats:
    """EM for each amplicon's mode, with a Newton step for the dropout. `counts` is entries by
    states. It updates the last two and the biases' centres, and returns the cells at each VAF."""
    tallies, steps = np.zeros(histograms.shape), histograms.shape[2]
    for amplicon in range(len(dropout)):
        own, tally, former = histograms[amplicon], tallies[amplicon], -np.inf
        for _ in range(EM_STEPS):
            value, gradient, curvature = 0.0, np.zeros(4), np.zeros(4)
            tally.fill(0.0)
            for entry in range(entries.starts[amplicon], entries.starts[amplicon + 1]):
                binomials, x = entries.binomials[entries.pair[entry]], entries.log_depth[entry]
                of_r = of_v = 0.0
                reference = _density(entries, entry, ABSENT, own)
                variant = _density(entries, entry, HOMOZYGOUS, own)
                for state in range(counts.shape[1]):
                    cells = counts[entry, state]
                    if cells < 1e-4:
                        continue
                    r, v, b = _sources(state, x, dropout[amplicon])
                    total = r * reference + v * variant + b * _density(entries, entry, state, own)
                    value += cells * np.log(total)
                    mixed = HETEROZYGOUS if is_free else min(state, _PANEL)
                    for step in range(steps if b else 0):
                        tally[mixed, step] += cells * b / total * binomials[state, step]
                    of_r, of_v = of_r + cells * r / total, of_v + cells * v / total
                    more_r, more_v = r * (reference / total - 1), v * (variant / total - 1)
                    for k in range(2):
                        weight = x if k else 1.0
                        gradient[k] += cells * weight * (more_v + more_r)
                        gradient[k + 2] += cells * weight * (more_v - more_r)
                        curvature[k] += cells * weight**2 * b * (1 - b)
                        curvature[k + 2] += cells * weight**2 * (r + v - (v - r) ** 2)
                for step in range(steps):
                    tally[ABSENT, step] += of_r * binomials[ABSENT, step]
                    tally[HOMOZYGOUS, step] += of_v * binomials[HOMOZYGOUS, step]
            balance = 0.0
            for kind in range(_PANEL):
                cells = np.dot(tally[kind], own[kind]) + prior[amplicon, kind].sum()
                for step in range(steps):
                    tally[kind, step] *= own[kind, step]
                    own[kind, step] = (tally[kind, step] + prior[amplicon, kind, step]) / cells
            if not is_free:  # in the search, or a site would learn to read as if it had LOH
                for step in range(steps):
                    own[HETEROZYGOUS, step] = min(own[HETEROZYGOUS, step], 4 * own[_PANEL, step])
                own[HETEROZYGOUS] /= own[HETEROZYGOUS].sum()
            for step in range(steps):
                balance += own[HETEROZYGOUS, step] * _BOTH[step]
                if is_free:
                    own[_PANEL, step] = own[HETEROZYGOUS, step]
            centres[amplicon, 2] = p.BIAS_PER_BALANCE * balance
            for k in range(4):
                precision = sds[amplicon, k] ** -2
                gradient[k] += precision * (centres[amplicon, k] - dropout[amplicon, k])
                # The steps overlap, so each goes only part of the way.
                move = 0.6 * gradient[k] / (curvature[k] + precision)
                dropout[amplicon, k] += min(max(move, -0.5), 0.5)
            if abs(value - former) < EM_TOLERANCE:
                break
            former = value
    return tallies


def _sites_on_same_reads(variant: Ints, total: Ints) -> Floats:
    """Per site, how many sites, itself included, follow it from cell to cell in depth and VAF.

    Such sites drop out together, which would otherwise look like LOH.
    """

    def correlation(rows: Floats) -> Floats:
        centred = rows - rows.mean(axis=1, keepdims=True)
        centred /= np.maximum(np.linalg.norm(centred, axis=1, keepdims=True), 1e-12)
        return np.asarray(centred @ centred.T)

    counts = np.ones(len(total))
    if total.shape[1] >= LINKED_CELLS:
        for site, alike in enumerate(correlation(total.astype(np.float64)) > 0.99):
            if alike.sum() > 1:
                covered = total[site] > 0
                vafs = variant[alike][:, covered] / np.maximum(total[alike][:, covered], 1)
                counts[site] = max((abs(correlation(vafs)[alike[:site].sum()]) > 0.95).sum(), 1)
    return counts
