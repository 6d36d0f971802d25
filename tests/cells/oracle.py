"""The likelihood of `cell-clones` by its definition, one cell and site at a time."""

import math
from itertools import product

import numpy as np
from scipy.stats import binom, norm

from clonekit_cells.model.depth import MEANS, WIDTHS
from clonekit_cells.model.parameters import SIZES

ALLELES = [(2, 0), (1, 1), (0, 2), (2, 1), (1, 2), (3, 1), (1, 3)]
"""Per state of a site, its reference and variant copies."""
VAFS = [v / (r + v) for r, v in ALLELES]
EXTRA_COPIES = [0, -1, 1, 0]
"""Per state of a locus: unchanged, loss, gain, neutral LOH."""


def call(calls, site, cell, state):
    made, has_variant = calls.calls[site, cell], ALLELES[state][1] > 0
    if made < 0:
        return 1.0
    chance = 1 - calls.fn if has_variant else calls.fp
    return chance if made else 1 - chance


def reads(counts, site, cell, state):
    """From the amplicon's histograms and dropout, and the reads that its entry stands for."""
    entry = counts.entry_of[site, cell]
    amplicon = np.searchsorted(counts.entries.starts, entry, "right") - 1
    level, bias = counts.dropout[amplicon].reshape(2, 2) @ [1, counts.entries.log_depth[entry]]
    binomials = counts.entries.binomials[counts.entries.pair[entry]]

    def density(state):
        return binomials[state] @ counts.histograms[amplicon, min(state, 3)]

    references, variants = ALLELES[state]
    if not (references and variants):
        return density(state) ** counts.weight[site]
    odds = {
        0: math.exp(level - bias) * 0.1 ** (variants - 1),
        2: math.exp(level + bias) * 0.1 ** (references - 1),
        state: 1,
    }
    mixed = sum(each * density(source) for source, each in odds.items()) / sum(odds.values())
    return mixed ** counts.weight[site]


def depth(fitted, locus, cell, extra_copies):
    """A mixture of normal densities, which the model interpolates from a table."""
    start = max(start for start in fitted.sample_starts if start <= cell)
    if (region := fitted.regions.get((locus, start))) is None:
        return 1.0
    j, per_log = cell - start, list(SIZES)[region.sizes[int(extra_copies > 0)]] / region.sd
    noise = region.depth[j] - region.drift[region.group[j]]
    noise -= per_log * math.log(1 + extra_copies / 2)
    return norm.pdf(noise, MEANS, WIDTHS[region.blur[j]]) @ region.histogram


def bulk(samples, tree, proportions):
    """Each entry's binomial, relative to a perfect fit, at its effective depth and with a floor."""
    value = 0.0
    for site, s in np.ndindex(samples.vaf.shape):
        fraction = sum(proportions[k, s] for k in range(len(tree)) if tree.states[k, site])
        expected = min(max(fraction * samples.var_read_prob[site, s], 1e-4), 1 - 1e-4)
        vaf, total = samples.vaf[site, s], samples.depth[site, s]
        variant = round(vaf * total)
        ratio = binom.logpmf(variant, total, expected) - binom.logpmf(variant, total, vaf)
        value += np.logaddexp(ratio / (1 + total * samples.dispersion), -8)
    return value


def size(counts, cell):
    """The geometric mean of a cell's depths, over the usual."""
    return math.exp(np.mean([counts.entries.log_depth[e] for e in counts.entry_of[:, cell]]))


def nearest(vaf):
    return int(np.argmin([abs(each - vaf) for each in VAFS]))


def pooled(first, second):
    """The state that is nearest in VAF to two cells' alleles together."""
    references, variants = np.add(ALLELES[first], ALLELES[second])
    return nearest(variants / (references + variants))


def log_likelihood(fit, weights):
    """At these weights, as clones by samples, and the Fit's rates and proportions."""
    evidence, tree, rate = fit.model.evidence, fit.tree, fit.model.doublets.rate
    has_reads, regions = hasattr(evidence.sites, "entries"), len(evidence.depth.reads)
    clones = [
        (tuple(sites), tuple(EXTRA_COPIES[state] for state in loci[:regions]))
        for sites, loci in zip(tree.site_states, tree.locus_states, strict=True)
    ]
    known = {}

    def term(function, part, *place):
        if (function, place) not in known:
            known[function, place] = function(part, *place)
        return known[function, place]

    def chance(cell, genotype):
        entry = reads if has_reads else call
        sites = (term(entry, evidence.sites, i, cell, x) for i, x in enumerate(genotype[0]))
        loci = (term(depth, evidence.depth, g, cell, x) for g, x in enumerate(genotype[1]))
        return math.prod(sites) * math.prod(loci)

    def looks(genotype):
        return genotype if has_reads else [state > 0 for state in genotype[0]]

    def ambient(w):
        vafs = w @ [[VAFS[state] for state in sites] for sites, _ in clones]
        extra = w @ np.reshape([loci for _, loci in clones], (len(w), -1))
        return tuple(map(nearest, vafs)), tuple(np.rint(2 * extra) / 2)

    doublets = {}
    for (k, a), (m, b) in product(enumerate(clones), repeat=2):
        both = tuple(map(pooled, a[0], b[0])), tuple((np.array(a[1]) + b[1]) / 2)
        if looks(both) not in (looks(a), looks(b)):
            doublets[k, m] = both
    value = bulk(evidence.bulk, tree, fit.proportions) if evidence.bulk else 0.0
    for cell in range(evidence.cells):
        w = weights[:, np.searchsorted(evidence.sample_starts, cell, "right") - 1]
        single = sum(w[k] * chance(cell, clone) for k, clone in enumerate(clones))
        double = sum(w[k] * w[m] * chance(cell, both) for (k, m), both in doublets.items())
        visible = sum(w[k] * w[m] for k, m in doublets)
        soup = ambient(w)
        share = 0.0
        if has_reads and soup not in clones:
            share = fit.model.doublets.ambient_rate / (1 + size(evidence.sites, cell) / 0.2)
        mixed = rate * double + (share and share * chance(cell, soup))
        value += math.log((1 - rate * visible - share) * single + mixed)
    return value


def trees(mutations):
    """Every tree of clones that each gain a mutation, as its parents in preorder and origins."""
    seen = set()
    for clones in range(1, mutations + 1):
        for parents in _preorders([-1], clones):
            for origins in product(range(1, clones + 1), repeat=mutations):
                gains = [frozenset(np.flatnonzero(np.equal(origins, k))) for k in range(clones + 1)]
                key = frozenset((gains[k], gains[parents[k]]) for k in range(1, clones + 1))
                if all(gains[1:]) and key not in seen:
                    seen.add(key)
                    yield np.array(parents), np.array(origins)


def _preorders(parents, more):
    if not more:
        yield parents
        return
    parent = len(parents) - 1
    while parent >= 0:
        yield from _preorders([*parents, parent], more - 1)
        parent = parents[parent]
