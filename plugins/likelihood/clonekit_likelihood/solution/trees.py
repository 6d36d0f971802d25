"""A fitted tree as a Tree, with its clones' intervals, losses and support."""

from statistics import NormalDist
from typing import Any

import numpy as np

import clonekit.draws
from clonekit import Draws, Tree
from clonekit.toolkit.arrays import Floats, Ints
from clonekit.toolkit.trees import usage
from clonekit_likelihood.model import priors
from clonekit_likelihood.model.sites import Sites, ccf_of
from clonekit_likelihood.solution.clones import Clones

LEAST_CCF = 0.005  # a clone that may be rarer is not called detected


def bare(clones: Clones, parents: Ints, fit: Sites, **columns: Any) -> Tree:
    names = [clones.own_names[k] for k in clones.placed]
    shares = usage(parents, ccf_of(fit)) * clones.ceiling
    return Tree.from_parents(
        parents.tolist(), clones.members, usage=shares, clusters=names, **columns
    )


def whole(
    clones: Clones,
    parents: Ints,
    fit: Sites,
    drawn: Draws | None,
    purity: Floats,
    remarks: dict[str, str],
    confidence: float,
) -> Tree:
    lower, upper = (ends.tolist() for ends in _intervals(clones, fit, purity, confidence))
    lost = clones.losses.by_clone(parents, ccf_of(fit))
    notes = [remarks.get(str(k + 1), "") for k in range(len(parents))]
    tree = bare(clones, parents, fit, lost=lost, note=notes, ccf_lower=lower, ccf_upper=upper)
    if drawn is None:
        return tree
    support = [None, *clonekit.draws.support(drawn, tree)[1:].tolist()]
    nodes = (n.model_copy(update={"support": s}) for n, s in zip(tree.nodes, support, strict=True))
    return tree.model_copy(update={"nodes": tuple(nodes)})


def _intervals(
    clones: Clones, fit: Sites, purity: Floats, confidence: float
) -> tuple[Floats, Floats]:
    """Of each clone's CCF. The lower end is 0 where errors could well have given its reads."""
    partition, z = clones.partition, NormalDist().inv_cdf((1 + confidence) / 2)
    scale, pool = clones.ceiling / purity, clones.pool.take(clones.placed)
    roots, variances = clones.evidence.roots * np.sqrt(scale), clones.evidence.variances * scale
    if partition.drawn:
        drawn = np.sqrt(partition.ccfs[:, clones.placed])
        variances = np.maximum(variances, np.nanvar(drawn, axis=0))
    usual = np.median([draw.state.tumour["usual_error"][0] for draw in partition.posterior.draws])
    reach = z * np.sqrt(variances + usual**2 * np.minimum(roots, 1))
    lower, upper = np.clip([roots - reach, roots + reach], 0, 1) ** 2
    errors = partition.noise[priors.ERROR_RATE] * pool.depth
    ccf = np.clip(ccf_of(fit) * scale, 0, 1)
    is_seen = (roots**2 * pool.exposure / scale > z * np.sqrt(errors + 1)) & (lower >= LEAST_CCF)
    return np.minimum(lower, ccf).round(6) * is_seen, np.maximum(upper, ccf).round(6)
