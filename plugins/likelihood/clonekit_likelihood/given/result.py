"""From a given tree to a Solution."""

from dataclasses import replace
from itertools import count, islice
from statistics import NormalDist
from typing import TYPE_CHECKING

import numpy as np

import clonekit
from clonekit import (
    MISSING,
    NORMAL,
    Clustering,
    Draws,
    Exclusion,
    MutationCalls,
    Node,
    Outlier,
    Problem,
    Purity,
    Run,
    Solution,
    Tree,
)
from clonekit.toolkit.arrays import Floats, Ints
from clonekit.toolkit.trees import usage
from clonekit_likelihood.given.finding import GivenTree
from clonekit_likelihood.given.fitting import DRAWS, Fit
from clonekit_likelihood.model.sites import ccf_of, gather
from clonekit_likelihood.model.special import chi_squared_limit
from clonekit_likelihood.model.topology import NONE
from clonekit_likelihood.posterior.genotyping import FALSE_ALARM
from clonekit_likelihood.posterior.partition import TOLERANCE
from clonekit_likelihood.search.likeliest import likeliest
from clonekit_likelihood.search.refit import refitted
from clonekit_likelihood.search.start import rules_of
from clonekit_likelihood.solution import conflicts
from clonekit_likelihood.solution.mutations import ABSENT, CLONAL, CLONAL_CCF, SUBCLONAL

if TYPE_CHECKING:
    from clonekit_likelihood.method import BulkML


def solve(problem: Problem, options: "BulkML.Options", run: Run) -> Solution:
    fit = Fit.start(problem, options, run.part(0.5))
    fit.settle(np.where(fit.held == NONE, fit.trunk, fit.held), DRAWS[:-1], run)
    fit.place_others()
    fit.settle(np.where(fit.held == NONE, fit.trunk, fit.held), DRAWS[-1:], run)
    parents, trees = fit.search(run.part(0.6))
    if fit.trunk < 0 and (fit.held == NONE).any():
        fit.settle(parents, DRAWS[-2:], run)

    taken = {node.id for node in fit.given.whole.trees[0].nodes}
    ids = [node.id for node in fit.given.clones]
    ids += islice(
        (name for k in count(1) if (name := f"N{k}") not in taken), len(parents) - len(ids)
    )
    purities = _purities(fit)
    used = np.array([each.used for each in purities])
    pool = fit.pool(used)
    data = gather(
        pool._replace(variant=pool.variant * fit.detected[:-1]), used, np.arange(len(parents))
    )
    sites = refitted(data.sites, parents)
    ccf = np.clip(ccf_of(sites), 0, 1)
    if np.count_nonzero(parents < 0) == 1:
        ccf[parents < 0] = 1
    drawn = None
    if len(trees):
        clusters = {"clusters": fit.labels[:, None], "probability": fit.chances[:, None]}
        drawn = Draws(
            mutations=problem.mutations,
            clusterings=[Clustering(**clusters, parents=trees, weights=np.ones(len(trees)))],
        )
    tree = _tree(fit, ids, parents, trees, ccf * (used > 0), used)
    misfits = (each for each, _ in conflicts.misfits(data, parents, sites, problem.samples))
    return Solution(
        trees=(tree,),
        draws=drawn,
        purity=purities,
        calls=_calls(
            fit, used, clonekit.draws.truncal(drawn or Solution(trees=(tree,)), problem.mutations)
        ),
        excluded=[
            Exclusion(mutation=problem.mutations[i], reason=why) for i, why in fit.reasons.items()
        ],
        misfits=[each.replace(clone=ids[int(each.clone) - 1]) for each in misfits],
        outliers=_outliers(fit),
        findings={"given": _finding(fit, ids, parents, tree, run)},
    )


def _purities(fit: Fit) -> list[Purity]:
    found, stated = [], fit.stated_purity
    for s, sample in enumerate(fit.problem.samples):
        is_seen = fit.detected[-1, s]
        used = fit.shares.mean[-1, s]
        (lower, upper) = fit.shares.ends[:, -1, s]
        own = Purity(
            sample=sample,
            used=used * is_seen,
            lower=lower * is_seen,
            upper=upper,
            detected=is_seen,
            source="estimated",
        )
        if stated is not None:
            if is_seen and (
                lower <= stated[s] <= upper or abs(used - stated[s]) < TOLERANCE * stated[s]
            ):
                own = own.replace(
                    used=stated[s],
                    lower=min(lower, stated[s]),
                    upper=max(upper, stated[s]),
                    source="stated",
                )
            else:
                own = own.replace(source="contradicted")
            own = own.replace(stated=None if fit.problem.purity is None else stated[s])
        found.append(own)
    return found


def _tree(
    fit: Fit, ids: list[str], parents: Ints, trees: Ints, ccf: Floats, purity: Floats
) -> Tree:
    lower, upper = fit.shares.ends[:, :-1]
    lower = np.minimum(lower, ccf) * fit.detected[:-1]
    upper = np.where(purity > 0, np.maximum(upper, ccf), 1)
    shares = usage(parents, ccf) * purity
    names = np.array(fit.problem.mutations, dtype=object)
    is_unknown = fit.unplaceable
    placed, old = set(names[fit.labels >= 0]), {node.id: node for node in fit.given.clones}
    nodes = [
        Node(id=NORMAL, parent=None, proportions=np.maximum(1 - shares.sum(axis=0), 0).tolist())
    ]
    for k, parent in enumerate(parents):
        is_drawn = fit.held[k] == NONE and len(trees) and not is_unknown[k]
        node = Node(
            id=ids[k],
            parent=NORMAL if parent < 0 else ids[parent],
            mutations=names[fit.labels == k].tolist(),
            proportions=shares[k].tolist(),
            ccf_lower=lower[k].tolist(),
            ccf_upper=upper[k].tolist(),
            given=fit.held[k] != NONE,
            support=np.mean(trees[:, k] == parent) if is_drawn else None,
            parent_unknown=is_unknown[k],
            note="parent unknown" if is_unknown[k] else "",
        )
        if before := old.get(node.id):
            lost = [name for name in before.lost if name in placed and (fit.held != NONE).all()]
            node = node.replace(clusters=before.clusters, lost=lost)
        nodes.append(node)
    return Tree(nodes=nodes)


def _calls(fit: Fit, purity: Floats, truncal: Floats) -> MutationCalls:
    """By each mutation's own reads, whose root is about normal."""
    noise, z = fit.noise, NormalDist().inv_cdf((1 + fit.options.confidence) / 2)
    variant, is_read = noise.reads.variant, noise.reads.depth > 0
    reach = z / 2 * np.sqrt(noise.variance(variant) / (variant + noise.errors))
    reads = np.array(
        [variant, np.maximum(np.sqrt(variant) - reach, 0) ** 2, (np.sqrt(variant + 1) + reach) ** 2]
    )
    ends = np.clip((reads - noise.errors) / (noise.exposure * purity + 1e-12), 0, 1)
    ends[:2] *= purity > 0
    ccf, lower, upper = np.where(is_read, ends, np.nan)
    clonality = np.select(
        [~is_read, lower == 0, ccf >= CLONAL_CCF], [MISSING, ABSENT, CLONAL], SUBCLONAL
    )
    multiplicity = np.where(is_read, np.maximum(noise.multiplicity, 1), np.nan)
    return MutationCalls(
        mutations=fit.problem.mutations,
        truncal=truncal,
        ccf=ccf,
        lower=lower,
        upper=upper,
        clonality=clonality,
        multiplicity=multiplicity,
    )


def _usual_factors(fit: Fit) -> Floats:
    return np.minimum(fit.noise.factor, np.quantile(fit.noise.factor, 0.95))


def _outliers(fit: Fit) -> list[Outlier]:
    """Against a typical site's errors, so that one which blood cells also carry is named."""
    noise, signal = fit.noise, fit.signal
    factor = _usual_factors(fit)
    misfit = replace(noise, factor=factor, factor_variance=factor**2).misfit(signal)
    found = []
    for i in np.flatnonzero(
        (misfit.max(axis=1) > np.log(misfit.size / FALSE_ALARM)) & (fit.labels >= 0)
    ):
        s = misfit[i].argmax()
        vaf, mean = noise.reads.vaf[i, s], signal[i, s] / noise.reads.depth[i, s]
        reason = f"its VAF is {vaf:.2g} where its clone's would be {round(mean, 6):.2g}"
        found.append(
            Outlier(mutation=fit.problem.mutations[i], sample=fit.problem.samples[s], reason=reason)
        )
    return found


def _finding(fit: Fit, ids: list[str], parents: Ints, tree: Tree, run: Run) -> GivenTree:
    given, whole = fit.given, np.ones(len(fit.problem.samples))
    data = gather(fit.pool(whole), whole, np.arange(len(parents)))
    rules, start = rules_of([], bool(np.count_nonzero(parents < 0) > 1)), parents
    if (fit.held == NONE).any():  # the open edges must not count against the given ones
        fixed = rules._replace(parents=fit.held)
        start = likeliest(data, fixed, start[None], run.part(0.5)).trees[0]
    best = likeliest(data, rules, start[None], run)
    loss = max(best.values[0] - refitted(data.sites, start)["value"].sum(), 0.0)
    # Each parent's sum condition in each sample is at most one degree of freedom.
    conditions = np.count_nonzero(fit.detected[np.unique(parents[parents >= 0])])
    is_rejected = bool(2 * loss > chi_squared_limit(max(conditions, 1), 1 - fit.options.confidence))
    moved = np.flatnonzero(
        (best.trees[0] != parents)
        & (fit.held != NONE)
        & fit.detected[:-1].any(axis=1)
        & is_rejected
    )
    held = np.count_nonzero(given.labels >= 0)
    return GivenTree(
        log_likelihood_loss=loss,
        is_rejected=is_rejected,
        better_parents={ids[k]: [*ids, NORMAL][best.trees[0][k]] for k in moved},
        unmeasured=len(given.whole.trees[0].mutations) - held,
        dropped=[node.id for node in given.whole.trees[0].nodes[1:] if node.id not in ids],
        empty=[node.id for node in tree.nodes[1:] if not node.mutations],
        added=np.count_nonzero(fit.labels >= 0) - held,
        new=ids[len(given.clones) :],
        error_rates=(fit.shares.rates * _usual_factors(fit).mean()).tolist(),
    )
