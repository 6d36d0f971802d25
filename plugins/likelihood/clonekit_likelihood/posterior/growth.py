"""A first set of clusters for the chains, by greedy splits and merges (Ueda et al. 2000).

It has no tree yet, so a cluster's prior is only roughly that of the model. The chains correct that.
"""

import numpy as np

from clonekit.toolkit.arrays import Floats, Ints
from clonekit_likelihood.model import priors
from clonekit_likelihood.model.genotypes import LOST
from clonekit_likelihood.model.pooling import Pool
from clonekit_likelihood.model.score import score
from clonekit_likelihood.model.state import (
    FIRST_FALSE,
    FIRST_TAIL,
    FREE,
    GERMLINE,
    TINY,
    TRUNK,
    State,
)
from clonekit_likelihood.posterior.chain import Chain
from clonekit_likelihood.posterior.evidence import log_odds

MAX_ROUNDS, PATIENCE = 20, 3
SPLIT_TRIES, SPLIT_STEPS = 4, 5
ROUGHNESS = 1.5  # by which the normal approximation overrates a split
SHAKE, MAX_SHAKES = 4.0, 3
UNTIED = 10.0  # an error so large that the tree has no say
FIRST_CORRELATION = np.array([0.02, 0.002])  # in one sample, and in many
FIRST_NOISE = (0.01, 1e-3, 1e-3, 0.3)  # the most of each other kind


def grow(chain: Chain) -> None:
    """From one cluster.

    At first nothing but clusters may explain the reads, since whatever else does would hide them.
    Scatter can hide clusters too, and false clusters can hide scatter. So the search is repeated
    under more of it than was found, and under less.
    """
    state, values, unchanged = chain.state, list[float](), 0
    many = FIRST_CORRELATION / [len(state.purity) ** 2, 1]
    ceiling = max(*many, state.tumour["medians"][0, priors.CORRELATION]), *FIRST_NOISE
    state.components["odds"][:, LOST] = TINY
    while len(values) < MAX_ROUNDS and not chain.run.stopped:
        count = len(chain.state.clones)
        _step(chain, ceiling)
        values.append(_value(chain))
        unchanged = (unchanged + 1) * (len(chain.state.clones) == count)
        if len(values) - np.argmax(values) > PATIENCE or unchanged > 1:
            break
    chain.state.components["odds"][:, LOST] = chain.observed.model.odds[1, LOST, 0]
    others = chain.state.weights[FIRST_FALSE : chain.state.first]
    np.maximum(others, 1e-4, out=others)
    best = settle(chain)
    # In one sample, any clones pass for scatter, and the chains would not part them again.
    for factor in (SHAKE, 1 / SHAKE)[len(state.purity) == 1 :]:
        for _ in range(0 if chain.run.stopped else MAX_SHAKES):
            before, count = chain.state.copy(), len(chain.state.clones)
            scatter = chain.state.noise[: priors.ERROR_RATE]
            np.minimum(scatter * factor, 0.1, out=scatter)
            chain.refresh()
            if factor < 1:
                _split(chain, recentre(chain), is_new=True)
            while factor > 1 and not chain.run.stopped and _merge(chain):
                recentre(chain)
            if len(chain.state.clones) == count or (value := settle(chain)) < best + 1:
                chain.state = before
                break
            best = value


def settle(chain: Chain) -> float:
    """Split and merge until neither pays. Returns a rough log of the marginal likelihood."""
    untie(chain.state)
    counts = [len(chain.state.clones)]
    while len(counts) < MAX_ROUNDS and not chain.run.stopped:
        _step(chain, None)
        _merge(chain)
        if len(chain.state.clones) in counts[len(counts) == 1 :]:
            break
        counts.append(len(chain.state.clones))
    recentre(chain)
    chain.sweep(1)
    return _value(chain)


def _step(chain: Chain, ceiling: tuple[float, ...] | None) -> None:
    chain.run.progress(f"clustering: {len(chain.state.clones)} clusters")
    chain.sweep(2)
    chain.move_tail()
    if ceiling:
        np.minimum(chain.state.noise, ceiling, out=chain.state.noise)
        np.minimum(chain.state.scatter, 1, out=chain.state.scatter)
    _split(chain, recentre(chain), is_new=ceiling is not None)


def _value(chain: Chain) -> float:
    """About the log marginal likelihood of clusters that have no tree yet."""
    state, pool = chain.state, chain.pool()
    clones, total = state.clones, chain.log_likelihoods().sum() + log_odds(chain)
    for k in state.subclones:
        others = state.places["root"][clones[clones != k]]
        total += len(state.purity) / 2 - cost(
            pool.take(np.array([k])), others, state.noise, len(state.mutations)
        )
    others, is_used = (
        state.components[GERMLINE : state.first],
        pool.sizes[GERMLINE : state.first] > 0,
    )
    total -= (others["weight"] / others["scale"]).sum() / state.weights[clones].sum()
    used = np.flatnonzero(is_used) + GERMLINE
    return float(total - sum(_price(state, k, pool.sizes[k]) for k in used.tolist()))


def untie(state: State) -> None:
    own, state.components["is_shared"] = state.clusters, 0
    state.components["parent"][own], state.components["error"][own] = TRUNK, UNTIED
    state.places["fraction"][own], state.tumour["repulsion"] = 0.5 / (len(own) + 1), 0
    state.update_usage()


def recentre(chain: Chain, *, with_purity: bool = False) -> Ints:
    """Move each clone to the pooled reads of mutations that are drawn for it. Returns those."""
    state, labels = chain.state, chain.labels()
    pool, own = chain.observed.pooled(state, labels)[1], state.subclones
    roots, variances = pool.roots(state.noise)
    is_far = (roots - np.abs(state.places["root"])) ** 2 > variances
    state.places["root"][own] = np.where(is_far, roots, state.places["root"])[own]
    if with_purity and not chain.is_purity_fixed:
        factor = np.where(is_far[TRUNK], roots[TRUNK] ** 2, 1)
        purity = np.clip(state.purity * factor, 10 * priors.LEAST_PURITY, 1)
        state.places["root"][own] *= np.sqrt(state.purity / purity)
        state.places["root"][own] = np.minimum(state.places["root"][own], 2)
        state.purity[:] = purity
    weights, sizes = state.components["weight"], pool.sizes
    scale = (len(state.clones) + 1) / len(labels)
    weights[:] = np.where((weights > 0) & (sizes > 0), sizes * scale, weights)
    chain.refresh()
    return labels


def cost(pool: Pool, others: Floats, noise: Floats, calls: int) -> float:
    """About what the prior charges for the first cluster of a pool, beside clusters at `others`.

    In each sample its CCF is 0, or its nearest neighbour's, or anything.
    """
    roots, variances = (each[0] for each in pool.roots(noise))
    same = np.exp(-((np.abs(others) - roots) ** 2) / (2 * variances + 2e-4))
    density = np.maximum(1 / (2 * roots + 0.2), 1)  # most clones are small
    mass = np.exp(-(roots**2) / (2 * variances)) + np.minimum(
        np.sqrt(2 * np.pi * variances) * density, 1
    )
    place = np.log((mass + same) / 2).sum(axis=1).max(initial=np.log(mass / 2).sum())
    gaps = np.abs(np.abs(others) - roots).max(axis=1) / priors.DISTINCT
    place -= np.log1p(np.maximum(gaps, 0.01) ** -4).sum() * (len(roots) + 1) / 2
    return float(np.log(len(others) + 2) + np.log(calls / (len(others) + 1) + 1) / 2 - place)


def _price(state: State, k: int, calls: float) -> float:
    """About what the prior charges for so many calls in a component that is no clone."""
    shortness = (priors.TAIL_CALLS / calls) ** 4 if k >= FIRST_TAIL else 0
    return float(np.log((1 + shortness) / state.components["alpha"][k]))


def _columns(chain: Chain, roots: Floats, like: Ints) -> State:
    """A state whose subclones are at these roots, with the odds of those components."""
    state = chain.state.with_clusters(like)
    state.places["root"][state.subclones] = roots
    state.components["weight"][: state.first] = 0
    state.components["weight"][state.subclones] = 1e-30  # so that none hides another
    state.components["weight"][state.first - 1] = 1
    state.likelihoods[state.first - 1] = np.exp(chain.log_likelihoods() / state.tumour[0].power)
    state.mutations["owner"] = FREE
    score(chain.observed.model, state, True)
    return state


def _gain(state: State, old: list[int], weights: Floats, columns: Floats) -> float:
    """In log-likelihood, if these columns replace those components."""
    count = state.end
    own = state.components["weight"][:count].copy()
    before = own @ state.likelihoods[:count] + TINY
    own[old] = 0
    after = own @ state.likelihoods[:count] + weights @ columns + TINY
    return float(state.tumour[0].power * np.log(after / before).sum())


def _split(chain: Chain, labels: Ints, *, is_new: bool) -> None:
    """Each clone in two; and the mutations of each other component into a clone of their own.

    While clusters are far from pure, all their sites are outliers, and the likelihood does not
    show what a split gains. So at first its normal approximation may speak for it.
    """
    state, reads, noise = chain.state, chain.observed.reads, chain.state.noise
    genotyped, calls, clones = chain.observed.pooled(state, labels)[0], len(labels), state.clones
    worth, centres = reads.worth(state.correlations), state.places["root"]
    each = Pool.of(reads, genotyped.vaf_per_ccf, worth, np.arange(calls), calls)
    sources = [k for k, size in enumerate(np.bincount(labels)) if size > (k in clones)]
    if not sources:
        return
    trials = [_halves(each.take(np.flatnonzero(labels == k)), noise, chain.rng) for k in sources]
    if sources[0] == TRUNK:  # the half that is nearer to CCF 1 stays
        distances = np.abs(trials[0][0].ccf - 1).sum(axis=1)
        trials[0] = trials[0][0].take(np.argsort(distances)), trials[0][1]
    roots = np.array([halves.roots(noise)[0] for halves, _ in trials])
    roots[:, 0][np.equal(sources, TRUNK)] = 1
    like = np.where(np.isin(sources, clones), sources, clones[-1])
    tried = _columns(chain, roots.reshape(-1, roots.shape[2]), np.repeat(like, 2))
    columns = tried.likelihoods[tried.subclones].reshape(len(sources), 2, calls)
    added: list[tuple[int, Floats, float]] = []
    for t, (k, (halves, normal)) in enumerate(zip(sources, trials, strict=True)):
        weights = state.weights[k] * (halves.sizes + 0.1) / (halves.sizes + 0.1).sum()
        others = np.vstack([centres[clones[clones != k]], roots[t, :1]])
        small = cost(halves.take(np.array([1])), others, noise, calls)
        if k in clones:
            rough = normal * is_new
            gain = max(_gain(state, [k], weights, columns[t]), rough) - small
            options = [(gain, [1], weights[0])]
        else:
            large = cost(halves.take(np.array([0])), centres[clones], noise, calls)
            spared, own = _price(state, k, halves.sizes.sum()), state.likelihoods[k]
            options = [
                (_gain(state, [k], weights, columns[t]) + spared - small - large, [0, 1], 1e-6),
                (
                    _gain(state, [k], weights.sum(keepdims=True), columns[t, :1]) + spared - large,
                    [0],
                    1e-6,
                ),
                (
                    _gain(state, [k], weights, np.array([columns[t, 0], own])) - large,
                    [0],
                    weights[1],
                ),
                (
                    _gain(state, [k], weights, np.array([own, columns[t, 1]])) - small,
                    [1],
                    weights[0],
                ),
            ]
        gain, new, left = max(options, key=lambda option: option[0])
        if gain > 0 and len(state.subclones) + len(added) + len(new) <= state.tumour[0].most:
            added += [(like[t], roots[t, half], weights[half]) for half in new]
            state.weights[k], centres[k] = left, roots[t, 0] if k in clones else centres[k]
    if added:
        like, new_roots, new_weights = map(np.array, zip(*added, strict=True))
        chain.state = state = state.with_clusters(np.append(state.subclones, like))
        state.places["root"][-len(added) :], state.weights[-len(added) :] = new_roots, new_weights
        untie(state)
        anchor(chain)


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
    centres, shares = (
        np.stack([np.tile(mean, (SPLIT_TRIES, 1)), roots[seeds]], 1),
        np.full((SPLIT_TRIES, 2, 1), 0.5),
    )
    for _ in range(SPLIT_STEPS):
        joint = log_fit(centres.reshape(2 * SPLIT_TRIES, -1)).reshape(SPLIT_TRIES, 2, -1) + np.log(
            shares
        )
        total = np.logaddexp(joint[:, :1], joint[:, 1:])
        chances = np.exp(joint - total) + 1e-9
        centres = chances @ (precision * roots) / (chances @ precision)
        shares = chances.mean(axis=2, keepdims=True)
    best = chances[total.sum(axis=(1, 2)).argmax()]
    best = best[np.argsort(-best.sum(axis=1), kind="stable")]
    gain = total.sum(axis=(1, 2)).max() - log_fit(mean[None]).sum()
    return Pool(*(best @ field for field in each)), float(gain) / ROUGHNESS


def _merge(chain: Chain) -> bool:
    """Each subclone into what explains its mutations next best, other than false calls."""
    state, labels, noise = chain.state, chain.labels(), chain.state.noise
    pool, count = chain.observed.pooled(state, labels)[1], state.end
    weights, clones = state.components["weight"], state.clones
    joint = weights[:count, None] * state.likelihoods[:count]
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
    between = pool.take(merged).plus(pool.take(targets)).roots(noise)[0]
    like = np.asarray(np.where(targets >= state.first, targets, merged), np.int64)
    tried, moves = _columns(chain, between, like), []
    for (k, other), own, root in zip(pairs, tried.subclones, between, strict=True):
        weight = weights[[k]] + weights[other]
        options = [(_gain(state, [k, other], weight, state.likelihoods[[other]]), centres[other])]
        if other >= state.first:
            options.append((_gain(state, [k, other], weight, tried.likelihoods[[own]]), root))
        gain, root = max(options, key=lambda option: option[0])
        small = k if weights[k] <= weights[other] or other < state.first else other
        gain += cost(
            pool.take(np.array([small])), centres[clones[clones != small]], noise, len(labels)
        )
        if other not in clones:
            sizes = pool.sizes[[other, k]] + 1e-3
            gain += _price(state, other, sizes[0]) * (sizes[0] >= 1) - _price(
                state, other, sizes.sum()
            )
        moves.append((gain, k, other, root))
    touched, gone = set[int](), list[int]()
    for gain, k, other, root in sorted(moves, key=lambda move: -move[0]):
        if gain > 0 and not touched & {k, other} and len(gone) + 1 < len(clones):
            weights[other], centres[other] = weights[other] + weights[k], root
            touched |= {k, other}
            gone.append(k)
    if gone:
        chain.state = state.with_clusters(np.setdiff1d(state.subclones, gone))
        untie(chain.state)
        anchor(chain)
    return bool(gone)


def anchor(chain: Chain) -> None:
    """Give each clone the mutation that is likeliest to be its own. The smallest choose first."""
    state = chain.state
    state.mutations["owner"] = FREE
    chain.refresh()
    chances, owner = state.memberships(), state.mutations["owner"]
    for k in sorted(state.clones, key=lambda k: chances[k].sum()):
        owner[np.where(owner == FREE, chances[k], -1).argmax()] = k
