"""Where the chains start: one for each cluster that could be the trunk, and one with no trunk."""

import numpy as np

from clonekit import Run
from clonekit.toolkit.arrays import Floats, Ints
from clonekit_likelihood.model import priors
from clonekit_likelihood.model.genotypes import LOST
from clonekit_likelihood.model.observed import Observed
from clonekit_likelihood.model.reads import Reads, has_copy_number, has_vafs
from clonekit_likelihood.model.sites import gather
from clonekit_likelihood.model.state import FIRST_TAIL, GERMLINE, TRUNK
from clonekit_likelihood.posterior import growth
from clonekit_likelihood.posterior.chain import UNRULED, Chain
from clonekit_likelihood.posterior.evidence import log_evidence
from clonekit_likelihood.posterior.jumps import promoted
from clonekit_likelihood.search.refit import refitted
from clonekit_likelihood.search.start import first_tree

POWERS = np.append(
    np.geomspace(0.01, 1, 12), np.ones(6)
)  # of the likelihood, as trees are annealed
TREE_STEPS = 25  # per power and subclone
SETTLING = 4  # rounds
WITHIN_REACH = 40.0  # of the best start's log evidence
LEAST_FIT = -2.0  # the mean `log_offset` of a cluster that is tried as a further one of a clone
CROSSING = 0.2  # no trunk is exceeded, in some samples only, by this share of the mutations
ABOVE = 0.1  # a cluster clearly exceeds another by this share of its CCF


def first_chain(observed: Observed, given: Ints | None, most: int, run: Run) -> Chain:
    """With clusters, and no tree."""
    purity = _first_purity(observed)
    labels = np.zeros(len(observed.rows), dtype=np.int64) if given is None else given
    state = observed.first_state(purity).with_clusters(np.full(labels.max() + 1, GERMLINE))
    own, tumour = state.subclones, state.tumour[0]
    tumour.most, tumour.is_given = min(most, len(labels) - (given is None)), given is not None
    state.places["root"][own] = median_roots(observed, labels) / np.sqrt(purity)
    state.components["weight"][own] = 1
    state.components["odds"][own] = np.sqrt(observed.model.odds[..., 0].prod(axis=0))
    growth.untie(state)
    wrong = np.zeros(observed.all_segments.max() + 1, dtype=np.int64)
    chain = Chain(observed, state, wrong, None, purity, run.rng.spawn(1)[0], run)  # type: ignore[arg-type]
    chain.use_tails()
    if given is None:
        # A tail is easily replaced by clones, and hardly the other way round.
        is_long = len(labels) > 2 * priors.TAIL_CALLS and len(purity) < 3
        state.weights[GERMLINE : own[0]] = 0
        state.weights[FIRST_TAIL : own[0]] = 0.5 * is_long / (own[0] - FIRST_TAIL)
        state.noise[priors.FEWER_COPIES] *= 15  # it falls readily, and rises only before the splits
        tumour.most += 1  # one of them is yet to become the trunk
        growth.anchor(chain)
        growth.grow(chain)
        chain.state.tumour["most"] -= 1
    else:
        state.mutations["owner"], state.components["weight"][GERMLINE : own[0]] = own[given], 0
        for _ in range(3):
            chain.refresh()
            growth.recentre(chain)
            chain.sweep(2)
    return chain


def starts(chain: Chain, polyclonal: bool | None) -> list[tuple[Chain, float]]:
    """Each with a rough log of its marginal likelihood."""
    state, stated = chain.state, chain.observed.model.stated
    own, pool = state.subclones, chain.observed.pooled(state, chain.labels())[1]
    roots, variances = (each[own] for each in pool.roots(state.noise))
    margin = ABOVE / 2 * roots[:, None] + 3 * np.sqrt(variances + variances[:, None])
    exceeds = (roots - roots[:, None] > margin).any(axis=2)  # the column exceeds the row somewhere
    above = exceeds & ~exceeds.T
    sizes, height = pool.sizes[own], np.minimum(roots, 3) ** 2 @ state.purity
    distance = np.abs(roots**2 - 1).mean(axis=1)
    # The highest; the largest of the high; the highest under a few; the nearest the stated purity.
    trunks = [height.argmax(), (sizes * (exceeds @ sizes < sizes / 2) + height / 1e3).argmax()]
    trunks.append(np.where(above.any(axis=1) & (exceeds @ sizes < sizes), height, -1).argmax())
    trunks += [distance.argmin()] if stated[0] > 0 or chain.is_purity_fixed else []
    crossing, higher = (exceeds & ~above) @ sizes, above @ sizes
    is_likely = (crossing < CROSSING * sizes.sum()) & ((higher < 2 * sizes) | (distance < ABOVE))
    trunks = [k for k in dict.fromkeys(trunks) if is_likely[k]]
    found = [_with_trunk(chain.copy(), own[k], own[above[k]]) for k in trunks]
    is_free = not (stated[0] > 0 or chain.is_purity_fixed)
    if not (~exceeds.any(axis=1) & (is_free | (distance < ABOVE)))[trunks].any():
        chain.state.weights[GERMLINE] = 0 if state.tumour[0].is_given else 1e-4
        found = [chain] if polyclonal else [*found, chain]
    for each in found:
        if polyclonal:
            each.state.tumour["no_trunk"] = 0.5
    weighed = [(each, _settle(each)) for each in found]
    best = max(value for _, value in weighed)
    rivals = [_with_sharing(each) for each, value in weighed if value > best - WITHIN_REACH]
    return weighed + [(each, _settle(each)) for each in rivals if each]


def _with_trunk(chain: Chain, trunk: int, above: Ints) -> Chain:
    """The mutations of the clusters above it have lost an allele, or are germline."""
    state = chain.state
    fraction = np.clip(state.places["root"][trunk] ** 2, 1e-4, 1 / state.purity)
    if not state.tumour[0].is_given:
        extra, own = state.components["weight"][above].sum(), state.components[trunk]
        own.odds[LOST] += extra / own.weight / 2
        state.components[GERMLINE].weight = extra / 2 + 1e-4
        state = state.with_clusters(np.setdiff1d(state.subclones, above))
        trunk -= int(np.count_nonzero(above < trunk))
    chain.state = promoted(
        state, trunk, np.ones(len(fraction)) if chain.is_purity_fixed else fraction
    )
    np.clip(chain.state.purity, 10 * priors.LEAST_PURITY, 1, out=chain.state.purity)
    growth.untie(chain.state)
    chain.use_tails()
    for _ in range(2):
        chain.refresh()
        growth.recentre(chain, with_purity=True)
    if not state.tumour[0].is_given:
        growth.settle(chain)
    return chain


def _with_sharing(chain: Chain) -> Chain | None:
    """If there are artefacts, a copy in which smaller clusters share a clone wherever they can.

    One cluster that is off its clone can leave no room for several true ones. The chain would have
    to change them all at once.
    """
    chain = chain.copy()
    state = chain.state
    components, roots, own = state.components, state.places["root"], state.subclones
    lost = state.weights[own][components["error"][own] > priors.ARTEFACT_ERROR].sum()
    for k in (
        own[np.argsort(-state.weights[own], kind="stable")] if state.tumour[0].repulsion else ()
    ):
        hosts = state.clones[state.weights[state.clones] > state.weights[k]]
        fits = [np.mean(list(map(priors.log_offset, roots[k], roots[host]))) for host in hosts]
        if state.weights[k] <= lost and max(fits, default=-np.inf) > LEAST_FIT:
            host, is_child = hosts[np.argmax(fits)], components["parent"] == k
            components["parent"][is_child] = components["parent"][k] = host
            components["is_shared"][k], state.places["fraction"][k] = 1, 0
    return chain if len(state.subclones) < len(own) else None


def rebuild_tree(chain: Chain) -> None:
    """From pooled reads, on which trees mix far better. This is for the burn-in only."""
    state, own = chain.state, chain.state.subclones
    state.tumour["repulsion"] = not state.tumour[0].is_given
    state.update_usage()
    if not len(own):
        return
    pool = chain.observed.pooled(state, chain.labels())[1].take(own)
    variances = pool.roots(state.noise)[1] / state.tumour[0].power
    roots = np.abs(state.places["root"][own])
    pool = pool._replace(variant=np.minimum(roots**2 * pool.exposure, pool.depth))
    data = gather(pool, state.purity)
    parents, order = first_tree(data, UNRULED), own[data.clusters]
    assert parents is not None
    fractions = refitted(data.sites, parents)["fraction"].T[:-1]
    state.components["parent"][order] = np.append(order, TRUNK)[parents]
    state.places["fraction"][order] = np.clip(fractions, 0, 1)
    state.components["error"][own] = state.tumour[0].usual_error
    trees = chain.tree_chain(roots, variances)
    for power in POWERS:
        trees.advance(TREE_STEPS * len(own), 1, chain.run, power)
    trees.reclaim(pool.sizes, TREE_STEPS * len(own), chain.run)
    chain.adopt(trees)
    share = variances / (variances + trees.errors[:, None] ** 2)
    state.places["root"][own] = roots + share * (np.sqrt(trees.fractions) - roots)
    chain.refresh()


def _settle(chain: Chain) -> float:
    rebuild_tree(chain)
    values = []
    for _ in range(SETTLING):
        chain.sweep(2, len(chain.state.clones) + 4, is_purity_held=chain.is_purity_fixed)
        chain.move_tree()
        chain.move_segments()
        values.append(log_evidence(chain))
    return float(np.mean(values[1:]))


def _first_purity(observed: Observed) -> Floats:
    """As stated; or where it bears on how copy number is read, what the highest VAFs suggest."""
    problem, reads = observed.problem, observed.reads
    if problem.purity is not None:
        return np.maximum(problem.purity, priors.DETECTABLE)
    if not has_vafs(problem) or not has_copy_number(problem):
        return np.ones(len(problem.samples))
    return (
        np.clip(np.quantile(_if_clonal(reads), 0.9, axis=0), 0.05, 1)
        if (reads.tumour_copies != reads.normal_copies).any()
        else np.ones(len(problem.samples))
    )


def _if_clonal(reads: Reads) -> Floats:
    """The purity that gives its VAF to a mutation on every copy of the major allele."""
    spare = reads.major - reads.vaf * (reads.tumour_copies - reads.normal_copies)
    return np.asarray(reads.vaf * reads.normal_copies / np.maximum(spare, 1e-9))


def median_roots(observed: Observed, labels: Ints) -> Floats:
    """Clusters by samples, of the cell fractions that were measured; 0 if none was."""
    roots, medians = np.where(observed.reads.depth > 0, observed.model.alone[..., 0], np.nan), []
    for own in np.split(roots[labels.argsort()], np.bincount(labels).cumsum()[:-1]):
        middle = np.maximum((~np.isnan(own)).sum(axis=0, keepdims=True) - 1, 0) // 2
        medians.append(np.take_along_axis(np.sort(own, axis=0), middle, axis=0)[0])
    return np.nan_to_num(medians)
