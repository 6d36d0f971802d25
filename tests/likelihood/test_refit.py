import numpy as np
import pytest
from scipy.optimize import nnls

from clonekit import Problem, Run
from clonekit_likelihood.search.annealing import Ranking, anneal
from clonekit_likelihood.search.chain import Chain
from clonekit_likelihood.search.refit import refitted, score_each
from clonekit_likelihood.search.start import rules_of
from tests.likelihood.oracle import best_log_likelihood, carriers, clone_data, random_tree


def awkward(rng, n, depth):
    """Reads that fit no tree, with sites that are empty, full or not measured."""
    shape = (n, 3)
    total = rng.poisson(depth, shape) * (rng.random(shape) > 0.1)
    var_read_prob = rng.choice([0.2, 0.5, 1.0], shape)
    vaf = rng.choice([0, 1, 0.001, *rng.random(6) ** 2], shape)
    problem = Problem.from_arrays(
        variant=rng.binomial(total, vaf), total=total, var_read_prob=var_read_prob
    )
    return clone_data(problem)


@pytest.mark.parametrize("seed", range(24))
def test_the_refit_matches_a_general_convex_solver(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(1, 10))
    sites, parents = awkward(rng, n, rng.choice([5, 100, 3000])).sites, random_tree(n, rng)
    variant, reference, var_read_prob = (
        sites[k].T[:n] for k in ("variant", "reference", "var_read_prob")
    )
    expected = best_log_likelihood(parents, variant, variant + reference, var_read_prob)
    assert refitted(sites, parents)["value"].sum() == pytest.approx(expected, rel=1e-6, abs=1e-5)


@pytest.mark.parametrize("depth", [1, 100, 10**6, 10**9])
def test_the_refit_meets_the_conditions_for_an_optimum_at_any_depth(depth):
    rng = np.random.default_rng(depth)
    for _ in range(25):
        n = int(rng.integers(2, 80))
        parents = random_tree(n, rng) if rng.random() < 0.7 else np.arange(n) - 1
        fit = refitted(awkward(rng, n, depth).sites, parents).T
        usage = fit["fraction"].copy()
        np.subtract.at(usage, parents, fit["fraction"][:n])
        assert usage.min() > -1e-7
        assert np.abs(usage[fit["multiplier"] > 0]).max(initial=0) < 1e-7
        site, multiplier = fit[:n], fit["multiplier"]
        pull = site["variant"] / np.maximum(site["fraction"], 1e-300)
        push = site["reference"] * site["var_read_prob"]
        push /= np.maximum(1 - site["var_read_prob"] * site["fraction"], 1e-300)
        error = np.abs(pull - push - (multiplier[parents] - multiplier[:n]))
        assert (error <= 1e-4 * (1 + pull + push) + 1e-12 * multiplier.max()).all()


@pytest.mark.parametrize("seed", range(5))
def test_without_reads_the_refit_is_least_squares(seed):
    rng = np.random.default_rng(seed)
    data = clone_data(Problem.from_arrays(frequencies=rng.random((12, 1)) / 5), noise=0.1)
    parents = random_tree(12, rng)
    _, residual = nnls(carriers(parents), data.sites["observed"][0, :12])
    value = refitted(data.sites, parents)["value"].sum()
    assert data.objective(value) == pytest.approx(residual**2)


@pytest.mark.parametrize(("depth", "temperature"), [(30, 3.0), (100, 100.0), (10**5, 10.0**4)])
def test_refitting_only_the_region_of_each_move_loses_nothing(depth, temperature):
    rng = np.random.default_rng(0)
    data = awkward(rng, 25, depth)
    rules = rules_of([], polyclonal=True)
    chain, ranking = Chain.at(data.sites, random_tree(25, rng)), Ranking.empty(50, 25)
    anneal(chain, chain.log_likelihood, rules, ranking, temperature, 5000, 1, Run().stop_flag)
    afresh = refitted(data.sites, chain.tree.parents())
    assert chain.log_likelihood == pytest.approx(afresh["value"].sum(), abs=0.01)
    assert len(np.unique(ranking.parents, axis=0)) == 50
    expected = score_each(data.sites, ranking.parents, rules)
    assert ranking.values == pytest.approx(expected, abs=0.02)
