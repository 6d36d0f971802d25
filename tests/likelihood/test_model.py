"""The likelihood beside its definition, and the samplers beside exact enumeration."""

from collections import Counter
from itertools import permutations

import numpy as np
import pytest
from scipy.special import betaln, gammaln
from scipy.stats import betabinom, binom

from clonekit import Problem, Run
from clonekit_likelihood.model import priors, single, special
from clonekit_likelihood.model.observed import Observed, segments_of
from clonekit_likelihood.model.score import score
from clonekit_likelihood.model.state import GERMLINE, TRUNK
from clonekit_likelihood.posterior.chain import Chain
from clonekit_likelihood.search.consensus import Support
from clonekit_likelihood.search.sampler import sample_trees
from clonekit_likelihood.search.sampler_state import SamplerState
from clonekit_likelihood.search.start import Linked, rules_of
from tests.likelihood.oracle import carriers, every_tree, meets, random_tree


def trunk_only(variant, total, purity):
    """A state with nothing but a trunk, whose noise is held."""
    problem = Problem.from_arrays(variant=variant, total=total, purity=purity)
    observed = Observed.of(problem, np.arange(len(total)), segments_of(problem))
    state = observed.first_state(np.array(purity))
    state.weights[:], state.tumour["medians"], state.noise[priors.BIAS] = 0, 0, 0
    state.weights[TRUNK], state.mutations["owner"][0] = 1, TRUNK
    state.components["odds"] = 0
    return observed, state


def test_special_functions_are_scipy_s():
    values = np.geomspace(1e-6, 1e6, 50)
    assert special.log_gamma(values) == pytest.approx(gammaln(values), abs=1e-6)
    assert special.log_beta(values, 3.0) == pytest.approx(betaln(values, 3.0), abs=1e-6)
    singles = values.astype(np.float32)
    assert [single.log(v) for v in singles] == pytest.approx(np.log(singles), rel=1e-6)
    assert [single.exp(v) for v in np.log(singles)] == pytest.approx(values, rel=1e-5)
    assert [single.rough_log(v**30) for v in values] == pytest.approx(
        30 * np.log(values), abs=0.061
    )


@pytest.mark.parametrize("correlation", [1e-6, 0.02])
def test_the_likelihood_is_the_beta_binomial_with_outliers(correlation):
    total, purity = np.array([[40, 900], [300, 0], [7, 60]]), [0.7, 0.04]
    variant = np.array([[12, 21], [95, 0], [0, 0]])
    observed, state = trunk_only(variant, total, purity)
    state.noise[:] = correlation, 0, 1e-3, 0.01, 0
    score(observed.model, state, True)
    vaf = 1e-3 + np.array(purity) / 2 * (1 - 2e-3)
    own = betabinom.pmf(variant, total, vaf / correlation, (1 - vaf) / correlation)
    best = binom.pmf(variant, total, variant / np.maximum(total, 1))
    expected = ((0.99 * own + 0.01 / (total + 1)) / best).prod(axis=1)
    assert state.likelihoods[TRUNK] == pytest.approx(expected, rel=0.01)


def test_single_precision_holds_at_a_million_reads():
    total, purity = np.full((3, 1), 10**6), [0.02]
    variant = np.array([[9_800], [10_001], [10_350]])
    observed, state = trunk_only(variant, total, purity)
    state.noise[:], state.tumour["least_vaf"] = (1e-7, 0, 1e-6, 1e-12, 0), 0
    score(observed.model, state, True)
    vaf = 1e-6 + 0.01 * (1 - 2e-6)
    own = betabinom.pmf(variant, total, vaf * 1e7, (1 - vaf) * 1e7)
    expected = own / binom.pmf(variant, total, variant / total)
    assert state.likelihoods[TRUNK] == pytest.approx(expected.ravel(), rel=1e-3)


def test_given_that_they_were_called_the_counts_have_a_total_probability_of_1():
    counts = np.repeat(np.arange(4, 31), 6)[:, None]
    observed, state = trunk_only(counts, np.full(counts.shape, 30), [0.2])
    state.tumour["least_vaf"] = 0
    score(observed.model, state, True)
    chances = state.likelihoods[TRUNK] * binom.pmf(counts, 30, counts / 30).ravel()
    assert chances[::6].sum() == pytest.approx(1, abs=0.03)


def prior_draws(subclones, a, rng, count):
    """CCFs and their apparent roots in one sample, for each tree, with importance weights."""
    usage = rng.dirichlet(np.full(subclones + 1, a), count)
    weight = np.where(usage > priors.LEAST_USAGE, 1, (priors.usage_base(0, a) / usage) ** (a - 1))
    return usage[:, :subclones], weight.prod(axis=1)


def apparent_roots(parents, usage, rng):
    """The trunk's and the subclones', with the importance weights of the non-local prior."""
    loose = rng.choice(priors.ERRORS[priors.FIRST_LOOSE :], usage.shape)
    errors = np.where(rng.random(usage.shape) < priors.LOOSE, loose, 0.01)
    roots = rng.normal(np.sqrt(usage @ carriers(parents).reshape(2 * [len(parents)]).T), errors)
    is_absent = (errors > priors.ARTEFACT_ERROR) & (rng.random(usage.shape) < priors.ABSENT)
    roots = np.where(is_absent, rng.normal(0, priors.ABSENT_ERROR, usage.shape), roots)
    roots, weight = np.column_stack([np.ones(len(usage)), np.abs(roots)]), 1
    for one, other in zip(*np.triu_indices(len(parents) + 1, 1), strict=True):
        gap = (roots[:, one].clip(0, 1) - roots[:, other].clip(0, 1)) / priors.DISTINCT
        weight = weight / (1 + 1 / np.maximum(np.abs(gap), 0.01) ** 4)
    return roots, weight


def shared_cluster(roots, shares, rng):
    """The root and the weight of a further cluster of a clone, which is picked by its share."""
    host = np.arange(len(roots)), (shares.cumsum(axis=1) < rng.random((len(roots), 1))).sum(axis=1)
    tables = priors.GAINS, priors.OFFSETS
    gain, deviation = (rng.choice(t[:, 1], len(roots), p=t[:, 0]) for t in tables)
    mean = gain * roots[host]
    weight = rng.gamma(priors.SUBCLONE_SHARE[0], priors.FURTHER_SHARE * shares[host])
    return rng.normal(mean, deviation * np.hypot(mean, priors.OFFSET_FLOOR)), weight


def test_the_numbers_of_clones_and_clusters_are_drawn_as_exact_enumeration_has_them():
    """Every choice of anchors, tree and assignment is summed; CCFs and weights by plain draws."""
    variant, depth, rng = np.array([16, 9, 4]), 40, np.random.default_rng(0)
    observed, state = trunk_only(variant[:, None], np.full((3, 1), depth), [0.8])
    state.noise[:] = 1e-6, 0, 1e-6, 1e-9, 0
    tumour, a, count = state.tumour[0], 0.5, 100_000
    tumour.most, tumour.repulsion, tumour.power, tumour.usual_error = 2, 1, 1, 0.01
    tumour.sharing = 0.3
    observed.model.odds[..., 0] = 1e-12
    state.components["odds"] = 1e-12

    expected = Counter()
    for k, m in [(0, 0), (1, 0), (2, 0), (0, 1), (1, 1), (0, 2)]:
        trees, others = list(every_tree(k, polyclonal=True)), k + m
        prior = (k + 2.0) ** -priors.COUNT_POWER * (tumour.sharing / m**2 if m else 1)
        trunk = rng.beta(priors.TRUNK_SHARE[0], priors.SUBCLONE_SHARE[0], (count, 1)) ** (k > 0)
        rest = rng.dirichlet(np.full(k, priors.SUBCLONE_SHARE[0]), count) if k else trunk[:, :0]
        hosts = np.hstack([trunk, (1 - trunk) * rest])
        anchors = list(permutations(range(3), others + 1))
        for parents in trees:
            usage, weight = prior_draws(k, a, rng, count)
            roots, repulsion = apparent_roots(parents, usage, rng)
            more = [shared_cluster(roots, hosts, rng) for _ in range(m)]
            shares = np.column_stack([hosts, *(each[1] for each in more)])
            shares /= shares.sum(axis=1, keepdims=True)
            vaf = np.minimum(0.4 * np.column_stack([roots, *(each[0] for each in more)]) ** 2, 1)
            fit = binom.pmf(variant[:, None, None], depth, vaf)
            for own in anchors:
                each = [
                    fit[i, :, own.index(i)] if i in own else (fit[i] * shares).sum(1)
                    for i in range(3)
                ]
                mean = np.prod(each, axis=0) @ (weight * repulsion)
                expected[k, m] += prior * mean / (len(trees) * len(anchors))

    state = state.with_clusters(np.full(0, GERMLINE))
    chain, seen = Chain(observed, state, np.zeros(0), None, state.purity, rng, Run()), Counter()
    chain.refresh()
    for _ in range(6000):
        chain.sweep(3, 6)
        k = len(chain.state.subclones)
        seen[k, len(chain.state.clusters) - k] += 1 / 6000
    assert seen == pytest.approx({n: p / expected.total() for n, p in expected.items()}, abs=0.02)


@pytest.mark.parametrize(
    ("polyclonal", "read", "is_rooted"),
    [(False, (), False), (True, (), True), (True, (1, 3), False)],
)
def test_trees_are_drawn_by_their_likelihood_averaged_over_proportions(polyclonal, read, is_rooted):
    roots, a, odds = np.sqrt([[0.8, 0.7], [0.4, 0.1], [0.3, 0.5], [0.1, 0.2]]), 0.6, 0.4
    usage, weight = prior_draws(4, a, np.random.default_rng(0), 40_000)
    weight *= 1 if is_rooted else usage.sum(axis=1) ** (1 - 4 * a)
    expected = {}
    for parents in every_tree(4, polyclonal):
        if meets(parents, "read", read):
            own = np.sqrt(usage @ carriers(parents).T)
            masses = [np.exp(-((own - row) ** 2).sum(axis=1) / 0.04) @ weight for row in roots.T]
            expected[parents] = np.prod(masses) * odds ** parents.count(-1)

    state = SamplerState.at(np.array([-1, 0, 1, 2]), np.outer([0.8, 0.6, 0.4, 0.2], [1, 1]), odds)
    state.observe(roots, np.full(roots.shape, 0.02), a, is_rooted=is_rooted)
    drawn = np.zeros((60_000, 4), int)
    sample_trees(state, rules_of([Linked(False, read)], polyclonal), 3, drawn, 0, Run().stop_flag)
    times, whole = Counter(map(tuple, drawn.tolist())), sum(expected.values())
    assert times.keys() <= expected.keys()
    assert sum(abs(times[t] / len(drawn) - mass / whole) for t, mass in expected.items()) / 2 < 0.04
    assert carriers(drawn[-1]) @ state.draws["usage"][:4] == pytest.approx(
        state.draws["fraction"][:4]
    )


def test_a_tree_s_agreement_counts_pairs_of_mutations():
    rng, sizes = np.random.default_rng(0), np.array([3.0, 1, 4, 1, 5, 9])
    trees = np.array([random_tree(6, rng) for _ in range(9)])
    pairs = [(carriers(tree) - np.eye(6)) * np.outer(sizes, sizes) for tree in trees]
    mean = np.mean(pairs, axis=0)
    expected = [2 * mean[own > 0].sum() / (own.sum() + mean.sum()) for own in pairs]
    assert Support.among(trees, sizes).agreement(trees) == pytest.approx(expected)


def test_jumps_leave_the_posterior_as_births_and_small_moves_have_it():
    """Those are checked against enumeration above. Here the purity is free too."""
    variant, means = np.array([[17], [15], [10], [9], [7]]), []
    for jumps in (0, 1):
        observed, state = trunk_only(variant, np.full(variant.shape, 45), [0.7])
        tumour = state.tumour[0]
        tumour.most, tumour.repulsion, tumour.no_trunk = 2, 1, 1e-30
        state.components["odds"][TRUNK] = observed.model.odds[0, :, 0]
        state.weights[GERMLINE] = 1e-4
        rng, seen = np.random.default_rng(0), []
        chain = Chain(observed, state, np.zeros(0), None, state.purity, rng, Run())
        chain.refresh()
        for turn in range(4000):
            # With jumps, births are so rare that the jumps decide the number of clones.
            chain.sweep(3, 0 if jumps and turn % 50 else 4, is_purity_held=False)
            if jumps:
                chain.jump()
            seen.append((len(chain.state.subclones) > 0, chain.state.purity[0]))
        means.append(np.mean(seen, axis=0))
    assert means[1] == pytest.approx(means[0], abs=0.05)
