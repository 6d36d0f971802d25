import numpy as np
import pytest
from scipy.optimize import nnls

from clonekit import Problem, Run
from clonekit_likelihood.annealing import Ranking, anneal
from clonekit_likelihood.chain import Chain
from clonekit_likelihood.refit import refitted, score_each
from clonekit_likelihood.sites import gather
from clonekit_likelihood.start import rules_of
from clonekit_likelihood.topology import PARENT
from tests.likelihood.oracle import best_log_likelihood, carriers, random_tree


def awkward(rng, n, depth):
    """Reads that fit no tree, with sites that are empty, full or not measured."""
    shape = (n, 3)
    total = rng.poisson(depth, shape) * (rng.random(shape) > 0.1)
    chance = rng.choice([0.2, 0.5, 1.0], shape)
    vaf = rng.choice([0, 1, 0.001, *rng.random(6) ** 2], shape)
    problem = Problem.from_arrays(
        variant=rng.binomial(total, vaf), total=total, var_read_prob=chance
    )
    return gather(problem, Run())


@pytest.mark.parametrize("seed", range(24))
def test_the_refit_matches_a_general_convex_solver(seed):
    rng = np.random.default_rng(seed)
    n = int(rng.integers(1, 10))
    sites, parents = awkward(rng, n, rng.choice([5, 100, 3000])).sites, random_tree(n, rng)
    variant, reference, chance = (sites[k].T[:n] for k in ("variant", "reference", "chance"))
    expected = best_log_likelihood(parents, variant, variant + reference, chance)
    assert refitted(sites, parents)["value"].sum() == pytest.approx(expected, rel=1e-6, abs=1e-5)


@pytest.mark.parametrize("depth", [1, 100, 10**6, 10**9])
def test_the_refit_meets_the_conditions_for_an_optimum_at_any_depth(depth):
    rng = np.random.default_rng(depth)
    for _ in range(25):
        n = int(rng.integers(2, 80))
        parents = random_tree(n, rng) if rng.random() < 0.7 else np.roll(np.arange(n + 1), 1)[:n]
        fit = refitted(awkward(rng, n, depth).sites, parents).T
        usage = fit["fraction"].copy()
        np.subtract.at(usage, parents, fit["fraction"][:n])
        assert usage.min() > -1e-7
        assert np.abs(usage[fit["price"] > 0]).max(initial=0) < 1e-7
        site, price = fit[:n], fit["price"]
        pull = site["variant"] / np.maximum(site["fraction"], 1e-300)
        push = site["reference"] * site["chance"]
        push /= np.maximum(1 - site["chance"] * site["fraction"], 1e-300)
        error = np.abs(pull - push - (price[parents] - price[:n]))
        assert (error <= 1e-4 * (1 + pull + push) + 1e-12 * price.max()).all()


@pytest.mark.parametrize("seed", range(5))
def test_without_reads_the_refit_is_least_squares(seed):
    rng = np.random.default_rng(seed)
    evidence = gather(Problem.from_arrays(frequencies=rng.random((12, 1)) / 5), Run())
    parents = random_tree(12, rng)
    _, residual = nnls(carriers(parents), evidence.sites["observed"][0, :12])
    value = refitted(evidence.sites, parents)["value"].sum()
    assert evidence.objective(value) == pytest.approx(residual**2)


@pytest.mark.parametrize(("depth", "temperature"), [(30, 3.0), (100, 100.0), (10**5, 10.0**4)])
def test_refitting_only_the_region_of_each_move_loses_nothing(depth, temperature):
    rng = np.random.default_rng(0)
    evidence = awkward(rng, 25, depth)
    rules = rules_of([], evidence.names, polyclonal=True)
    chain, ranking = Chain.at(evidence.sites, random_tree(25, rng)), Ranking.empty(50, 25)
    anneal(chain, chain.log_likelihood, rules, ranking, temperature, 5000, 1, Run().stop_flag)
    afresh = refitted(evidence.sites, chain.tree[PARENT, :25].copy())
    assert chain.log_likelihood == pytest.approx(afresh["value"].sum(), abs=0.01)
    assert len(np.unique(ranking.parents, axis=0)) == 50
    expected = score_each(evidence.sites, ranking.parents, rules)
    assert ranking.values == pytest.approx(expected, abs=0.02)
