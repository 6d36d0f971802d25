"""The simulators draw what their papers describe."""

from collections import Counter
from random import Random

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.stats import chisquare

from clonekit import MISSING, InputError, derive
from clonekit_simulate.phylogeny import growing_tree, uniform_tree
from clonekit_simulate.state_trees import random_state_tree
from tests.simulate import oracle
from tests.simulate.oracle import MODELS, draw


def usage(simulation):
    return np.array([node.proportions for node in simulation.truth.trees[0].nodes])


def shapes(sampler):
    """How often each rooted shape on four clones comes up, by its sorted depths."""
    rng, seen = np.random.default_rng(0), Counter()
    for _ in range(3000):
        depths = []
        for parent in sampler(4, rng):
            depths.append(0 if parent < 0 else depths[parent] + 1)
        seen[tuple(sorted(depths))] += 1
    return np.array([seen[s] for s in [(0, 1, 2, 3), (0, 1, 1, 2), (0, 1, 2, 2), (0, 1, 1, 1)]])


def test_prufer_trees_are_uniform_and_growing_trees_are_not():
    labellings = np.array([24, 24, 12, 4])  # of the 4^3 rooted labelled trees
    assert chisquare(shapes(uniform_tree), 3000 * labellings / 64).pvalue > 0.01
    assert chisquare(shapes(growing_tree), 3000 * labellings / 64).pvalue < 1e-9
    assert chisquare(shapes(growing_tree), 3000 * np.array([1, 3, 1, 1]) / 6).pvalue > 0.01


def test_mipup_samples_are_two_to_four_whole_clones():
    simulation = draw("mipup", samples=60, losses=9)
    shares = usage(simulation)
    assert_allclose(shares[0], 0, atol=1e-12)
    assert set((shares[1:] > 0).sum(axis=0)) == {2, 3, 4}
    assert all(s.max() <= 2 * s[s > 0].min() for s in shares[1:].T)  # 100 to 200 cells each
    clones = simulation.truth.trees[0].nodes[1:]
    assert all(node.mutations for node in clones)
    lost = [name for node in clones for name in node.lost]
    assert len(lost) == 9
    assert set(lost) == set(simulation.truth.details["violations"])


def test_ancestree_samples_are_impure_and_hold_one_to_four_clones():
    shares = usage(draw("ancestree", samples=60))
    assert (shares[0] > 0).all()
    assert set((shares[1:] > 0).sum(axis=0)) == {1, 2, 3, 4}


def test_ppm_samples_partition_the_clones():
    shares = usage(draw("ppm", mutations=30, samples=3))[1:]
    assert ((shares > 0).sum(axis=1) == 1).all()
    assert_allclose(shares.sum(axis=0), 1)


def test_depths_are_poisson_and_variant_reads_binomial():
    simulation = draw("mipup", mutations=400, samples=20, coverage=50)
    reads, vaf = simulation.problem.reads, oracle.cell_fractions(simulation) / 2
    assert reads.total.mean() == pytest.approx(50, rel=0.01)
    assert reads.total.var() == pytest.approx(50, rel=0.06)
    spread = ((reads.variant - reads.total * vaf) ** 2).sum()
    assert spread == pytest.approx((reads.total * vaf * (1 - vaf)).sum(), rel=0.1)


def test_cells_have_the_error_rates_asked_for():
    size = {"cells": 500, "mutations": 200}
    clean = draw("phiscs", **size, fn=0, fp=0, missing=0).problem.cells.genotypes
    noisy = draw("phiscs", **size, fn=0.2, fp=0.03, missing=0.1).problem.cells.genotypes
    called = noisy != MISSING
    assert 1 - called.mean() == pytest.approx(0.1, abs=0.004)
    assert 1 - noisy[called & (clean == 1)].mean() == pytest.approx(0.2, abs=0.01)
    assert noisy[called & (clean == 0)].mean() == pytest.approx(0.03, abs=0.003)


def test_phiscs_clones_are_at_least_a_twentieth_of_each_sample():
    assert usage(draw("phiscs", clones=15, samples=20)).min() >= 0.05 - 1e-12


def test_phiscs_violations_are_losses_and_recurrences():
    truth = draw("phiscs", violations=20).truth
    nodes = truth.trees[0].nodes
    lost = [name for node in nodes for name in node.lost]
    again = [name for node in nodes for name in node.details.get("gained_again", [])]
    assert lost
    assert again
    assert len(lost + again) == 20
    assert set(lost + again) == set(truth.details["violations"])


def test_state_trees_keep_within_the_supplements_bounds():
    random, sizes = Random(0), set()
    for _ in range(1000):
        tree = random_state_tree(random)
        copy_states = {state[:2] for state in tree} - {(1, 1)}
        sizes.add(len(copy_states))
        assert all(y <= x <= 3 and z <= x for x, y, z in tree)
        # Infinite alleles: each copy-number state is entered once.
        assert sum(state[:2] != parent[:2] for state, parent in tree.items()) == len(copy_states)
    assert sizes == {0, 1, 2}


@pytest.mark.parametrize("violations", [0, 3])
def test_spruce_repeats_a_state_only_in_a_violation(violations):
    for seed in range(10):
        truth = draw("spruce", seed, violations=violations).truth
        times = Counter(event for node in truth.trees[0].nodes for event in node.events)
        repeated = sorted(event.mutation for event, count in times.items() if count > 1)
        assert len(repeated) == violations
        assert repeated == truth.details.get("violations", [])


def test_spruce_intervals_cover_the_true_vaf_99_times_in_100():
    size = {"mutations": 300, "samples": 10}
    exact = derive.vaf(draw("spruce", **size, coverage=0).problem)
    given = draw("spruce", **size, coverage=1000).problem.frequencies
    assert 0.98 < ((given.lower <= exact) & (exact <= given.upper)).mean() < 0.999


@pytest.mark.parametrize("model", MODELS)
def test_the_seed_settles_everything_and_coverage_leaves_the_tree_alone(model):
    assert draw(model, 1) == draw(model, 1)
    assert draw(model, 1).problem != draw(model, 2).problem
    deep, shallow = (draw(model, 1, coverage=c).truth.trees[0] for c in (1000, 50))
    assert np.array_equal(deep.prevalence(), shallow.prevalence())


@pytest.mark.parametrize(
    ("model", "settings", "remedy"),
    [
        ("mipup", {"mutations": 5}, "Lower --clones or raise --mutations"),
        ("mipup", {"clones": 1, "losses": 1}, "allows only 0"),
        ("phiscs", {"clones": 1, "violations": 1}, "allows only 0"),
        ("phiscs", {"min_usage": 0.2}, "Lower --min-usage"),
        ("phiscs", {"samples": 0, "amplified": 1}, "--samples"),
        ("tumour", {"clonal_cnas": 23}, "only 22 autosomes"),
        ("tumour", {"mutations": 10**7, "samples": 11}, "Lower either"),
        ("tumour", {"fn": 15}, "--fn cannot be 15"),
    ],
)
def test_impossible_settings_are_refused_with_a_remedy(model, settings, remedy):
    with pytest.raises(InputError, match=remedy):
        draw(model, **settings)
