from collections import Counter

import numpy as np
import pytest

from clonekit import Run
from clonekit_likelihood.search.chain import Chain
from clonekit_likelihood.search.consensus import Support, expected_f1, improve
from clonekit_likelihood.search.sampler import sample_trees
from clonekit_likelihood.search.sampler_state import FIRST_CONCENTRATION, FLOOR, SamplerState
from clonekit_likelihood.search.start import Linked, first_tree, rules_of
from tests.likelihood.oracle import (
    binomial,
    carriers,
    clone_data,
    every_tree,
    meets,
    random_tree,
    tumour,
)


@pytest.mark.parametrize(("polyclonal", "read"), [(False, ()), (True, ()), (True, (1, 3))])
def test_trees_are_drawn_by_their_likelihood_averaged_over_proportions(polyclonal, read):
    data = clone_data(tumour(3, clones=4, samples=2, depth=25)[0])
    rng = np.random.default_rng(0)
    usage = rng.dirichlet(np.full(5, 0.3), 40_000)
    # From the density that the usage was drawn with to the prior's.
    a = FIRST_CONCENTRATION
    weight = np.where(usage > FLOOR, usage ** (a - 1), FLOOR ** (a - 1) / a).prod(axis=1)
    weight *= usage.prod(axis=1) ** 0.7
    expected = {}
    for parents in every_tree(4, polyclonal):
        if meets(parents, "read", read):
            vaf, mass = usage[:, :4] @ carriers(parents).T / 2, 1.0
            for row in data.sites[:, :4]:
                fit = binomial(row["variant"], row["variant"] + row["reference"], vaf).sum(axis=1)
                mass *= np.exp(fit) @ weight
            expected[parents] = mass

    rules = rules_of([Linked(False, read)], polyclonal)
    state, drawn = (
        SamplerState.at(data.sites, first_tree(data, rules)),
        np.zeros((60_000, 4), int),
    )
    sample_trees(state, rules, 3, drawn, 0, Run().stop_flag)
    times, whole = Counter(map(tuple, drawn.tolist())), sum(expected.values())
    assert times.keys() <= expected.keys()
    distance = sum(abs(times[t] / len(drawn) - mass / whole) for t, mass in expected.items()) / 2
    assert distance < 0.03


def test_a_walker_keeps_its_fractions_in_step_with_its_tree():
    data = clone_data(tumour(0, clones=20, samples=3, depth=40)[0])
    rules = rules_of([], polyclonal=False)
    state, drawn = SamplerState.at(data.sites, first_tree(data, rules)), np.zeros((1, 20), int)
    sample_trees(state, rules, 20_000, drawn, 0, Run().stop_flag)
    usage = state.draws["usage"]
    assert usage.min() >= 0
    assert usage.sum(axis=0) == pytest.approx(1)
    assert carriers(drawn[0]) @ usage[:20] == pytest.approx(state.draws["fraction"][:20])


def test_a_tempered_chain_has_the_likelihood_of_shallower_reads():
    data = clone_data(tumour(0, clones=8, samples=3, depth=40)[0])
    rules, before = rules_of([], polyclonal=False), data.sites.copy()
    state = SamplerState.at(data.sites, first_tree(data, rules))
    state.temper(0.25)
    sample_trees(state, rules, 3, np.zeros((1, 8), int), 0, Run().stop_flag)
    variant, reference = before["variant"][:, :8], before["reference"][:, :8]
    fit = binomial(variant, variant + reference, state.draws["fraction"][:8].T / 2)
    assert state.draws["value"][:8] == pytest.approx(fit.T / 4)
    assert (data.sites == before).all()


def pairs(parents, sizes):
    return (carriers(parents) - np.eye(len(parents))) * np.outer(sizes, sizes)


def test_expected_f1_counts_pairs_of_mutations():
    rng = np.random.default_rng(0)
    trees, weights = np.array([random_tree(6, rng) for _ in range(9)]), rng.dirichlet(np.ones(9))
    sizes = np.array([3.0, 1, 4, 1, 5, 9])
    own, mean = pairs(trees[0], sizes), np.average([pairs(t, sizes) for t in trees], 0, weights)
    expected = 2 * mean[own > 0].sum() / (own.sum() + mean.sum())
    assert expected_f1(trees[0], Support.among(trees, weights, sizes)) == pytest.approx(expected)


@pytest.mark.parametrize("allowance", [1e9, 2.0])
def test_climbing_reaches_the_best_expected_f1_unless_that_costs_too_much_likelihood(allowance):
    rng = np.random.default_rng(1)
    data = clone_data(tumour(0, clones=5, samples=3, depth=200)[0])
    rules = rules_of([], polyclonal=False)
    trees = np.array([random_tree(5, rng) for _ in range(7)])
    support = Support.among(trees, np.ones(7), data.sizes)
    chain = Chain.at(data.sites, first_tree(data, rules))
    floor = chain.log_likelihood - allowance
    improve(chain, allowance, rules, support, 5000, 0, Run().stop_flag)
    best = max(expected_f1(np.array(parents), support) for parents in every_tree(5))
    reached = expected_f1(chain.tree.parents(), support)
    assert chain.log_likelihood >= floor
    assert (reached == pytest.approx(best)) == (allowance > 100)
