"""Greedy splits and merges of clusters that have no tree yet."""

import numpy as np

from clonekit.toolkit.arrays import Floats, Ints
from clonekit_likelihood.model import priors
from clonekit_likelihood.model.pooling import Pool
from clonekit_likelihood.model.score import score
from clonekit_likelihood.model.state import FIRST_FALSE, FIRST_TAIL, FREE, TINY, TRUNK, State
from clonekit_likelihood.posterior.chain import Chain

SPLIT_TRIES, SPLIT_STEPS = 4, 5
ROUGHNESS = 1.5  # by which the normal approximation overrates a split
UNTIED = 10.0  # an error so large that the tree has no say


def split(chain: Chain, labels: Ints, *, is_new: bool) -> None:
    """Each clone in two; and some or all of each other component into a clone.

    While clusters are far from pure, all their sites are outliers, and the likelihood does not
    show what a split gains. So at first its normal approximation may speak for it.
    """
    state, reads, calls, clones = chain.state, chain.observed.reads, len(labels), chain.state.clones
    sources = [k for k, size in enumerate(np.bincount(labels)) if size > (k in clones)]
    if not sources:
        return
    genotyped, centres = chain.observed.pooled(state, labels)[0], state.places["root"]
    worth = reads.worth(state.correlations)
    each = Pool.of(reads, genotyped.vaf_per_ccf, worth, np.arange(calls), calls)
    trials = [_halves(each.take(labels == k), state.noise, chain.rng) for k in sources]
    if sources[0] == TRUNK:  # the half that is nearer to CCF 1 stays
        distances = np.abs(trials[0][0].ccf - 1).sum(axis=1)
        trials[0] = trials[0][0].take(np.argsort(distances)), trials[0][1]
    roots = np.array([halves.roots(state.noise)[0] for halves, _ in trials])
    roots[:, 0][np.equal(sources, TRUNK)] = 1
    like = np.where(np.isin(sources, clones), sources, clones[-1])
    columns = _columns(chain, np.concatenate(roots), np.repeat(like, 2)).reshape(-1, 2, calls)

    added: list[tuple[int, Floats, float]] = []
    for t, (k, (halves, rough)) in enumerate(zip(sources, trials, strict=True)):
        (first, second), own, whole = columns[t], state.likelihoods[k], state.weights[k]
        large, small = whole * (halves.sizes + 0.1) / (halves.sizes + 0.1).sum()
        others = centres[clones[clones != k]]
        beside = others, np.vstack([others, roots[t, 0]])
        costs = [cost(state, halves, half, beside[half]) for half in (0, 1)]
        # Each way has its gain, the half that becomes a clone, and that clone's weight.
        if k in clones:
            gain = max(_gain(state, [k], large * first + small * second), rough * is_new)
            ways = [(gain, 1, small)]
        else:
            ways = [
                (_gain(state, [k], whole * first) + price(state, k, halves.sizes.sum()), 0, whole),
                (_gain(state, [k], large * first + small * own), 0, large),
                (_gain(state, [k], large * own + small * second), 1, small),
            ]
        gain, half, weight = max(ways, key=lambda way: way[0] - costs[way[1]])
        if gain > costs[half] and len(state.subclones) + len(added) < state.tumour[0].most:
            added.append((like[t], roots[t, half], weight))
            state.weights[k] = whole - weight + 1e-6
            centres[k] = roots[t, 0] if k in clones else centres[k]
    if added:
        like, new_roots, new_weights = map(np.array, zip(*added, strict=True))
        chain.state = state = state.with_clusters(np.append(state.subclones, like))
        state.places["root"][-len(added) :], state.weights[-len(added) :] = new_roots, new_weights
        untie(state)
        anchor(chain)


def merge(chain: Chain) -> bool:
    """Each subclone into what explains its mutations next best, other than false calls."""
    state, labels = chain.state, chain.labels()
    pool, weights, clones = chain.observed.pooled(state, labels)[1], state.weights, state.clones
    joint = weights[:, None] * state.likelihoods[: state.end]
    joint[labels, np.arange(len(labels))] = joint[FIRST_FALSE:FIRST_TAIL] = 0
    seconds, centres = joint.argmax(axis=0), state.places["root"]
    pairs: list[tuple[int, int]] = []
    for k in state.subclones if len(clones) > 1 else ():
        others = clones[clones != k]
        nearest = others[((centres[others] - centres[k]) ** 2).sum(axis=1).argmin()]
        second = np.bincount(np.append(seconds[labels == k], nearest)).argmax()
        pairs += [(int(k), int(into)) for into in {nearest, second} if weights[into] > 0]
    if not pairs:
        return False
    merged, targets = np.array(pairs).T
    between = pool.take(merged).plus(pool.take(targets)).roots(state.noise)[0]
    like = np.asarray(np.where(targets >= state.first, targets, merged), dtype=np.int64)
    columns = _columns(chain, between, like)

    moves = []
    for (k, into), column, root in zip(pairs, columns, between, strict=True):
        # A subclone may stay where it is, or move to the centre of the two.
        ways = [(state.likelihoods[into], centres[into])] + [(column, root)] * (into >= state.first)
        gains = [_gain(state, [k, into], (weights[k] + weights[into]) * way[0]) for way in ways]
        small = k if weights[k] <= weights[into] or into < state.first else into
        gain = max(gains) + cost(state, pool, small, centres[clones[clones != small]])
        if into not in clones:
            sizes = pool.sizes[into], pool.sizes[into] + pool.sizes[k]
            gain += price(state, into, sizes[0]) - price(state, into, sizes[1])
        moves.append((gain, k, into, ways[np.argmax(gains)][1]))
    touched, gone = set[int](), list[int]()
    for gain, k, into, root in sorted(moves, key=lambda move: -move[0]):
        if gain > 0 and not touched & {k, into} and len(gone) + 1 < len(clones):
            weights[into], centres[into] = weights[into] + weights[k], root
            touched |= {k, into}
            gone.append(k)
    if gone:
        chain.state = state.with_clusters(np.setdiff1d(state.subclones, gone))
        untie(chain.state)
        anchor(chain)
    return bool(gone)


def untie(state: State) -> None:
    """Make every cluster a subclone that is free of the tree."""
    own, state.components["is_shared"] = state.clusters, 0
    state.components["parent"][own], state.components["error"][own] = TRUNK, UNTIED
    state.places["fraction"][own], state.tumour["repulsion"] = 0.5 / (len(own) + 1), 0
    state.update_usage()


def anchor(chain: Chain) -> None:
    """Give each clone the mutation that is likeliest to be its own. The smallest choose first."""
    state = chain.state
    state.mutations["owner"] = FREE
    chain.refresh()
    chances, owner = state.memberships(), state.mutations["owner"]
    for k in sorted(state.clones, key=lambda k: chances[k].sum()):
        owner[np.where(owner == FREE, chances[k], -1).argmax()] = k


def cost(state: State, pool: Pool, k: int, others: Floats) -> float:
    """About what the prior charges for one cluster of a pool, beside clusters at `others`.

    In each sample its CCF is 0, or its nearest neighbour's, or anything.
    """
    (roots,), (variances,) = pool.take(np.array([k])).roots(state.noise)
    gaps = np.abs(np.abs(others) - roots)
    absent = np.exp(-(roots**2) / (2 * variances))
    same = np.exp(-(gaps**2) / (2 * variances + 2e-4))
    density = np.maximum(1 / (2 * roots + 0.2), 1)  # most clones are small
    mass = absent + np.minimum(np.sqrt(2 * np.pi * variances) * density, 1)
    # Each of the three has a third of the prior; in the first sample, where it is present, a half.
    place = np.log((mass + same) / 3).sum(axis=1).max(initial=np.log(mass / 3).sum()) + np.log(1.5)
    gaps -= np.sqrt(variances * np.log(len(roots))) / 2  # noise adds to the widest of many gaps
    distinct = np.maximum(gaps.max(axis=1) / priors.DISTINCT, 0.01)
    place -= np.log1p(distinct**-4).sum() * (len(roots) + 1) / 2
    usual_size = len(state.mutations) / (len(others) + 1)
    return float(np.log(len(others) + 2) + np.log(usual_size + 1) / 2 - place)


def price(state: State, k: int, calls: float) -> float:
    """About what the prior charges for so many calls in a component that is no clone."""
    if calls == 0:
        return 0.0
    shortness = (priors.TAIL_CALLS / calls) ** 4 if k >= FIRST_TAIL else 0
    return float(np.log((1 + shortness) / state.components["alpha"][k]))


def _columns(chain: Chain, roots: Floats, like: Ints) -> Floats:
    """The mutations' likelihoods in clusters at these roots, with the odds of those components."""
    state = chain.state.with_clusters(like)
    state.places["root"][state.subclones] = roots
    # One component stands for the present mixture, and the new ones are too light to hide another.
    state.weights[: state.first], state.weights[state.first :] = 0, 1e-30
    state.weights[state.first - 1], state.mutations["owner"] = 1, FREE
    state.likelihoods[state.first - 1] = np.exp(chain.log_likelihoods() / state.tumour[0].power)
    score(chain.observed.model, state, True)
    return state.likelihoods[state.first :]


def _gain(state: State, old: list[int], new: Floats) -> float:
    """In log-likelihood, if these weighted likelihoods replace those of the `old` components."""
    weights, likelihoods = state.weights.copy(), state.likelihoods[: state.end]
    before, weights[old] = weights @ likelihoods + TINY, 0
    after = weights @ likelihoods + new + TINY
    return float(state.tumour[0].power * np.log(after / before).sum())


def _halves(each: Pool, noise: Floats, rng: np.random.Generator) -> tuple[Pool, float]:
    """Two pools of these mutations, the larger first, by EM from a few seeds; and the gain."""
    roots, variances = each.roots(np.where(np.arange(len(noise)) == priors.BIAS, 0, noise))
    precision = 1 / variances

    def log_fit(centres: Floats) -> Floats:
        """Centres by mutations, with each mutation's bias integrated out."""
        squares = (precision * roots**2).sum(axis=1) - 2 * centres @ (precision * roots).T
        information = centres**2 @ precision.T
        slope, bias = centres @ (precision * roots).T - information, noise[priors.BIAS] / 6
        return np.asarray((bias * slope**2 / (1 + bias * information) - squares - information) / 2)

    mean = (precision * roots).sum(axis=0) / precision.sum(axis=0)
    # As in k-means++, a mutation is a seed the more often the worse it fits.
    odds = log_fit(mean[None])[0] ** 2 + 1e-9
    seeds = rng.choice(len(odds), SPLIT_TRIES, p=odds / odds.sum())
    centres, shares = np.stack([np.tile(mean, (SPLIT_TRIES, 1)), roots[seeds]], 1), np.full(1, 0.5)
    for _ in range(SPLIT_STEPS):
        joint = log_fit(np.concatenate(centres)).reshape(SPLIT_TRIES, 2, -1) + np.log(shares)
        total = np.logaddexp(joint[:, :1], joint[:, 1:])
        chances = np.exp(joint - total) + 1e-9
        centres = chances @ (precision * roots) / (chances @ precision)
        shares = chances.mean(axis=2, keepdims=True)
    best = chances[total.sum(axis=(1, 2)).argmax()]
    best = best[np.argsort(-best.sum(axis=1), kind="stable")]
    gain = total.sum(axis=(1, 2)).max() - log_fit(mean[None]).sum()
    return Pool(*(best @ field for field in each)), float(gain) / ROUGHNESS
