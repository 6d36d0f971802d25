"""Counts, supports and lists against brute force."""

import math
from itertools import islice

import numpy as np
import pytest

import clonekit
from clonekit_sampling import SolutionSpace
from clonekit_sampling.model.ancestry_graph import pruned_graph
from clonekit_sampling.search.backtracking import Backtracking
from clonekit_sampling.search.table import building, layout
from tests.sampling.oracle import (
    Case,
    by_number,
    mixture,
    parent_array,
    points,
    random_case,
    supports,
)


def listed(blocks):
    return sorted(tuple(tree) for block in blocks for tree in block.tolist())


def searched(instance):
    """The search without a table, in an order that does it no favours."""
    order = np.random.default_rng(0).permutation(instance.size)
    return Backtracking(instance, pruned_graph(instance), order).blocks()


def check_enumerate(case, trees):
    solution = clonekit.solve(case.problem, "enumerate", max_trees=len(trees) + 1, **case.options)
    assert (solution.tree_count, solution.tree_count_exact) == (len(trees), True)
    assert solution.status == ("optimal" if trees else "infeasible")
    assert sorted(map(parent_array, solution.trees)) == sorted(trees)
    if trees:
        assert solution.support_exact is solution.details["support_exact"] is True
        edges, above = supports(trees)
        assert by_number(solution.details["edge_support"]) == pytest.approx(edges)
        assert by_number(solution.details["ancestor_support"]) == pytest.approx(above)
        best = max(sum(edges[p, q] for q, p in enumerate(tree)) for tree in trees)
        assert sum(node.support for node in solution.trees[0].nodes[1:]) == pytest.approx(best)
    return solution


@pytest.mark.parametrize("intervals", [False, True])
@pytest.mark.parametrize("seed", range(60))
def test_enumerate_equals_brute_force(seed, intervals):
    case = random_case(seed, intervals)
    trees = case.trees()
    solution = check_enumerate(case, trees)
    assert solution.details["spanning_trees"] == len(case.spanning_trees())
    assert solution.details["branching_coefficient"] == pytest.approx(case.branching_coefficient())
    space = SolutionSpace(case.problem, **case.options)
    assert listed(space.parent_arrays()) == trees
    inner = space._instance
    assert listed(searched(inner)) == trees


@pytest.mark.parametrize("which", [0, -1])
@pytest.mark.parametrize("seed", range(12))
def test_each_layout_equals_the_search(seed, which, monkeypatch):
    rng = np.random.default_rng(seed)
    _, frequencies = mixture(9, 3, rng, rng.integers(1, 4, 9) / 10)
    case = points(frequencies, polyclonal=seed % 3 == 0, reads=[[0, 1], [1, 2]][: seed % 4 - 1])
    inner = SolutionSpace(case.problem, **case.options)._instance
    trees = listed(searched(inner))
    monkeypatch.setattr(building, "layouts", lambda *given: [layout.layouts(*given)[which]])
    check_enumerate(case, trees)


def test_a_fork_or_a_chain():
    # m0 -+- m1      m0 - m1 - m2
    #     +- m2
    solution = clonekit.solve(points([1, 0.5, 0.2]).problem, "enumerate")
    assert sorted(map(parent_array, solution.trees)) == [(-1, 0, 0), (-1, 0, 1)]
    fork = next(tree for tree in solution.trees if parent_array(tree) == (-1, 0, 0))
    assert [node.support for node in fork.nodes] == [None, 1, 1, 0.5]
    assert [node.proportions[0] for node in fork.nodes] == pytest.approx([0, 0.3, 0.5, 0.2])


@pytest.mark.parametrize(
    ("rows", "count"),
    [
        ([0.6] * 200, math.factorial(200)),  # only chains
        ([1] + [0] * 30, 31**29),  # Cayley's formula
        (np.linspace(1, 0.6, 150), 1),
        # Under the founder, each of 70 samples has a fork or a chain of its own.
        (np.vstack([np.ones(70), 0.5 * np.eye(70), 0.2 * np.eye(70)]), 2**70),
    ],
    ids=["equal", "absent", "chain", "independent"],
)
def test_counts_known_in_closed_form(rows, count):
    solution = clonekit.solve(points(rows).problem, "enumerate", max_trees=2)
    assert (solution.tree_count, solution.tree_count_exact) == (count, True)
    into = np.zeros(len(rows))
    for (_, child), share in by_number(solution.details["edge_support"]).items():
        into[child] += share
    assert into == pytest.approx(1)


def test_fifty_mutations_in_five_samples():
    truth, frequencies = mixture(50, 5, np.random.default_rng(1))
    case = points(frequencies)
    solution = clonekit.solve(case.problem, "enumerate")
    assert solution.tree_count_exact
    edges, above = (by_number(solution.details[k]) for k in ("edge_support", "ancestor_support"))
    assert all((p, q) in edges for q, p in enumerate(truth))
    drawn = SolutionSpace(case.problem).draw(3000).tolist()
    assert all(map(case.fits, drawn[:20]))
    for exact, sampled in zip((edges, above), supports(drawn), strict=True):
        assert (
            max(abs(exact.get(pair, 0) - sampled.get(pair, 0)) for pair in exact | sampled) < 0.05
        )


@pytest.mark.parametrize("width", [0, 0.01])
def test_the_stream_is_lazy(width):
    _, frequencies = mixture(60, 1, np.random.default_rng(0))
    case = Case(frequencies, np.minimum(frequencies + width, 1))
    first = [parent_array(t) for t in islice(SolutionSpace(case.problem, max_memory=1), 30)]
    assert len(set(first)) == 30
    assert all(map(case.fits, first))


@pytest.mark.parametrize("seed", range(8))
def test_proportions_lie_within_the_intervals(seed):
    case = random_case(seed, intervals=True)
    for tree in islice(SolutionSpace(case.problem, polyclonal=True, tolerance=0), 50):
        prevalence = tree.prevalence()[1:]
        assert (prevalence >= case.lower - 1e-7).all()
        assert (prevalence <= case.upper + 1e-7).all()


def test_proportions_keep_observed_frequencies_that_fit():
    observed = np.array([[0.8], [0.4], [0.2]])
    for tree in SolutionSpace(Case(observed - 0.05, observed + 0.05).problem):
        assert tree.prevalence()[1:] == pytest.approx(observed)
