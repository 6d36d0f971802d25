"""Where the chains start: one for each cluster that could be the trunk, and one with no trunk."""

from itertools import compress
from typing import NamedTuple, Self

import numpy as np

from clonekit import Run
from clonekit.toolkit.arrays import Bools, Floats, Ints
from clonekit_likelihood.model import priors
from clonekit_likelihood.model.genotypes import LOST
from clonekit_likelihood.model.observed import Observed
from clonekit_likelihood.model.reads import has_vafs
from clonekit_likelihood.model.sites import ccf_of, gather
from clonekit_likelihood.model.state import FIRST_FALSE, FIRST_TAIL, GERMLINE, TRUNK, State
from clonekit_likelihood.posterior import growth
from clonekit_likelihood.posterior.chain import UNRULED, Chain, tree_chain
from clonekit_likelihood.posterior.evidence import log_evidence
from clonekit_likelihood.posterior.jumps import promoted
from clonekit_likelihood.posterior.split_merge import anchor, untie
from clonekit_likelihood.search.refit import refitted
from clonekit_likelihood.search.start import first_tree

POWERS = np.append(np.geomspace(0.01, 1, 12), np.ones(6))  # of the likelihood, in annealing
TREE_STEPS = 25  # per power and subclone
SETTLING = 5  # rounds
WITHIN_REACH = 40.0  # of the best start's log evidence
LEAST_FIT = -2.0  # the `log_offset`, per sample, of a cluster that is tried as a further one
CROSSING = 0.2  # no trunk is exceeded, in some samples only, by this share of the mutations
ABOVE = 0.1  # a cluster clearly exceeds another by this share of its CCF

Start = tuple[Chain, float]
"""With about the log of its marginal likelihood."""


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
    untie(state)
    wrong = np.zeros(observed.all_segments.max() + 1, dtype=np.int64)
    chain = Chain(observed, state, wrong, None, purity, run.rng.spawn(1)[0], run)  # type: ignore[arg-type]
    if given is None:
        state.likelihoods[FIRST_FALSE:FIRST_TAIL] = observed.false_calls
        chain.use_tails()
        # A tail is easily replaced by clones, and hardly the other way round.
        is_long = len(labels) > 2 * priors.TAIL_CALLS and len(purity) < 3
        state.weights[GERMLINE : own[0]] = 0
        state.weights[FIRST_TAIL : own[0]] = 0.5 * is_long / (own[0] - FIRST_TAIL)
        state.noise[priors.FEWER_COPIES] *= 15  # it falls readily, and rises only before the splits
        tumour.most += 1  # one of them is yet to become the trunk
        anchor(chain)
        growth.grow(chain)
        chain.state.tumour["most"] -= 1
    else:
        state.mutations["owner"], state.components["weight"][GERMLINE : own[0]] = own[given], 0
        chain.use_tails()
        for _ in range(3):
            chain.refresh()
            growth.recentre(chain)
            chain.sweep(2)
    return chain


def exceeded(roots: Floats, variances: Floats, count: int) -> Bools:
    """The first clusters by all: whether the column clearly exceeds the row in some sample."""
    own = roots[:count, None]
    margin = ABOVE / 2 * own + 3 * np.sqrt(variances + variances[:count, None])
    return np.asarray((roots - own > margin).any(axis=2))


class Candidates(NamedTuple):
    """The clusters that could be the trunk, the largest of the high ones first."""

    trunks: list[int]
    above: list[Ints]
    """For each, the clusters that exceed it somewhere, and that it exceeds nowhere."""
    is_clear: bool
    """Whether one of them is exceeded nowhere, and suits the purity."""

    @classmethod
    def of(cls, chain: Chain) -> Self:
        state, own = chain.state, chain.state.subclones
        is_stated = chain.observed.model.stated[0] > 0 or chain.is_purity_fixed
        pool = chain.pool()
        roots, variances = (each[own] for each in pool.roots(state.noise))
        exceeds = exceeded(roots, variances, len(own))
        above = exceeds & ~exceeds.T
        sizes, height = pool.sizes[own], np.minimum(roots, 3) ** 2 @ state.purity
        distance = np.abs(roots**2 - 1).mean(axis=1)
        # The largest of the high; the highest; the highest under a few; the nearest the purity.
        trunks = [(sizes * (exceeds @ sizes < sizes / 2) + height / 1e3).argmax(), height.argmax()]
        trunks.append(np.where(above.any(axis=1) & (exceeds @ sizes < sizes), height, -1).argmax())
        trunks += [distance.argmin()] if is_stated else []
        crossing, higher = (exceeds & ~above) @ sizes, above @ sizes
        is_likely = (higher < 2 * sizes) | (distance < ABOVE)
        is_likely &= crossing < CROSSING * sizes.sum()
        trunks = [k for k in dict.fromkeys(trunks) if is_likely[k]]
        is_clear = ~exceeds.any(axis=1) & ((distance < ABOVE) | (not is_stated))
        return cls(own[trunks].tolist(), [own[above[k]] for k in trunks], is_clear[trunks].any())


def starts(chain: Chain, polyclonal: bool | None, sweeps: int) -> list[Start]:
    trunks, above, is_clear = Candidates.of(chain)
    found = [_with_trunk(chain.copy(), *each) for each in zip(trunks, above, strict=True)]
    is_given = chain.state.tumour[0].is_given
    if found and not is_given:
        fits = np.array([each.log_likelihoods().sum() for each in found])
        reach = WITHIN_REACH * np.sqrt(len(chain.state.purity))
        found = list(compress(found, fits > fits.max() - reach))
        for each in found:
            growth.settle(each)
    if not is_clear:
        chain.state.weights[GERMLINE] = 0 if is_given else 1e-4
        found = [chain] if polyclonal else [*found, chain]
    for each in found if polyclonal else ():
        each.state.tumour["no_trunk"] = 0.5
    weighed = [(each, _settle(each, sweeps)) for each in found]
    if is_given or (polyclonal and not is_clear):
        return weighed
    return weighed + _rivals(weighed, sweeps)


def _rivals(weighed: list[Start], sweeps: int) -> list[Start]:
    """Other readings of the best starts' clusters."""
    most = max(value for _, value in weighed)
    near = [each for each, value in weighed if value > most - WITHIN_REACH]
    fittest = max(near, key=lambda each: each.log_likelihoods().sum())
    rivals = _with_other_trunks(fittest, is_close=len(near) > 1)
    more = [(rival, _settle(rival, sweeps)) for rival in rivals]
    for each in near + rivals:
        if shared := _with_sharing(each):
            value = _settle(shared, sweeps)
            if _artefacts(shared.state) < _artefacts(each.state) / 2:  # or else it was for nothing
                more.append((shared, value))
    return more


def _with_other_trunks(chain: Chain, *, is_close: bool) -> list[Chain]:
    """Copies with the same clusters, and a larger one for the trunk; or if `is_close`, any other.

    Starts differ more by the luck of their clusters than by their trunks, and these cannot.
    """
    chain, old = chain.copy(), chain.state
    if old.has_trunk:
        chain.state = old.with_clusters(np.append(old.clusters, TRUNK))
        chain.state.mutations["owner"][old.mutations["owner"] == TRUNK] = old.end
        chain.state.weights[TRUNK] = 0
    untie(chain.state)
    chain.refresh()
    trunks, above, _ = Candidates.of(chain)
    return [
        _with_trunk(chain.copy(), k, higher)
        for k, higher in zip(trunks, above, strict=True)
        if k != old.end and (is_close or chain.state.weights[k] > old.weights[TRUNK])
    ]


def _with_trunk(chain: Chain, trunk: int, above: Ints) -> Chain:
    """The mutations of the clusters above it may have lost an allele, or be germline."""
    state = chain.state
    fraction = np.clip(state.places["root"][trunk] ** 2, 1e-4, 1 / state.purity)
    if not state.tumour[0].is_given:
        extra, own = state.components["weight"][above].sum(), state.components[trunk]
        own.odds[LOST] += extra / own.weight / 2
        state.components[GERMLINE].weight = extra / 2 + 1e-4
    if chain.is_purity_fixed:
        fraction[:] = 1
    chain.state = promoted(state, trunk, fraction)
    np.clip(chain.state.purity, 10 * priors.LEAST_PURITY, 1, out=chain.state.purity)
    untie(chain.state)
    chain.use_tails()
    for _ in range(2):
        chain.refresh()
        growth.recentre(chain, with_purity=True)
    return chain


def _with_sharing(chain: Chain) -> Chain | None:
    """If there are artefacts, a copy in which smaller clusters share a clone wherever they can.

    One cluster that is off its clone can leave no room for several true ones. The chain would have
    to change them all at once.
    """
    if not (lost := _artefacts(chain.state)):
        return None
    chain = chain.copy()
    state, places, own = chain.state, chain.state.places, chain.state.subclones
    for k in own[np.argsort(-state.weights[own], kind="stable")]:
        hosts = state.clones[state.weights[state.clones] > state.weights[k]]
        if state.weights[k] / state.weights.sum() <= lost and len(hosts):
            fits = [priors.log_offset(places[k], places[host]) for host in hosts]
            if max(fits) > LEAST_FIT * len(state.purity):
                state.share(k, hosts[np.argmax(fits)])
    return chain if len(state.subclones) < len(own) else None


def _artefacts(state: State) -> float:
    """Their share of the calls."""
    own = state.components[state.subclones]
    return float(own["weight"][own["error"] > priors.ARTEFACT_ERROR].sum() / state.weights.sum())


def rebuild_tree(chain: Chain) -> None:
    """From pooled reads, on which trees mix far better. This is for the burn-in only."""
    state, own = chain.state, chain.state.subclones
    state.tumour["repulsion"] = not state.tumour[0].is_given
    state.update_usage()
    if not len(own):
        return
    pool = chain.pool().take(own)
    roots, variances = pool.roots(state.noise)
    variances /= state.tumour[0].power
    data = gather(pool, state.purity)
    parents, order = first_tree(data, UNRULED), own[data.clusters]
    assert parents is not None
    fractions = ccf_of(refitted(data.sites, parents))
    state.components["parent"][order] = np.append(order, TRUNK)[parents]
    state.places["fraction"][order] = np.clip(fractions, 0, 1)
    state.components["error"][own] = state.tumour[0].usual_error
    trees = tree_chain(chain.observed, state, roots, variances, chain.rng)
    for power in POWERS:
        trees.advance(TREE_STEPS * len(own), 1, chain.run, power)
    trees.reclaim(pool.sizes, TREE_STEPS * len(own) // 3, chain.run)
    chain.adopt(trees)
    share = variances / (variances + trees.errors[:, None] ** 2)
    state.places["root"][own] = roots + share * (np.sqrt(trees.fractions) - roots)
    chain.refresh()


def _settle(chain: Chain, sweeps: int) -> float:
    rebuild_tree(chain)
    values = []
    for turn in range(SETTLING):
        if turn < SETTLING // 2:
            chain.move_segments()
        chain.sweep(
            max(sweeps, 2), len(chain.state.clones) + 4, is_purity_held=chain.is_purity_fixed
        )
        chain.move_tree()
        values.append(log_evidence(chain))
    return float(np.mean(values[SETTLING // 2 :]))


def _first_purity(observed: Observed) -> Floats:
    """As stated; or where it bears on how copy number is read, what the highest VAFs suggest."""
    problem, reads = observed.problem, observed.reads
    if problem.purity is not None:
        return np.maximum(problem.purity, priors.DETECTABLE)
    if not has_vafs(problem) or (reads.tumour_copies == reads.normal_copies).all():
        return np.ones(len(problem.samples))
    # The purity that gives its VAF to a mutation on every copy of the major allele.
    spare = reads.major - reads.vaf * (reads.tumour_copies - reads.normal_copies)
    if_clonal = reads.vaf * reads.normal_copies / np.maximum(spare, 1e-9)
    return np.asarray(np.clip(np.quantile(if_clonal, 0.9, axis=0), 0.05, 1))


def median_roots(observed: Observed, labels: Ints) -> Floats:
    """Clusters by samples, of the cell fractions that were measured; 0 if none was."""
    roots, medians = np.where(observed.reads.depth > 0, observed.model.alone[..., 0], np.nan), []
    for own in np.split(roots[labels.argsort()], np.bincount(labels).cumsum()[:-1]):
        middle = np.maximum((~np.isnan(own)).sum(axis=0, keepdims=True) - 1, 0) // 2
        medians.append(np.take_along_axis(np.sort(own, axis=0), middle, axis=0)[0])
    return np.nan_to_num(medians)
