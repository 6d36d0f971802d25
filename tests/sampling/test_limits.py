"""Where no tree fits, and where there are too many to count."""

import numpy as np
import pytest

import clonekit
from clonekit import Clusters, Constraint, Problem, Run, UnsuitableInputError
from clonekit_sampling import SolutionSpace
from clonekit_sampling.search import counter
from tests.sampling.oracle import (
    Case,
    all_trees,
    by_number,
    mixture,
    parent_array,
    points,
)

METHODS = ["enumerate", "sample", "rejection"]


@pytest.mark.parametrize("method", METHODS)
def test_the_conflict_is_named(method):
    problem = points([[0.8, 0.9], [0.7, 0.1], [0.3, 0.6]]).problem
    solution = clonekit.solve(problem, method)
    assert solution.status == "infeasible"
    assert solution.notes[:2] == (
        "No tree fits. In the nearest, m1 plus m2 must take up 1 of the cells of sample s0, "
        "within m0, which has at most 0.8.",
        "The smallest tolerance at which a tree fits is 0.2 (see --tolerance).",
    )
    assert clonekit.solve(problem, method, tolerance=0.2).trees


@pytest.mark.parametrize("width", [0, 0.02])
@pytest.mark.parametrize("seed", range(10))
def test_the_smallest_tolerance_equals_brute_force(seed, width):
    lower = np.random.default_rng(seed).uniform(0, 0.9, (4, 3))
    case = Case(lower, lower + width, polyclonal=seed % 2 == 0, reads=[[0, 1]][: seed % 3])
    smallest = min(case.excess(tree) for tree in all_trees(4) if case.allows(tree))
    details = clonekit.solve(case.problem, "enumerate", **case.options).details
    assert details["smallest_tolerance_exact"]
    assert 0 <= details["smallest_tolerance"] - smallest < 1e-4
    conflict = details["conflict"]
    assert conflict["needed"] - conflict["available"] == pytest.approx(smallest, abs=1e-4)


def test_the_tolerance_found_for_a_large_table_gives_a_tree():
    problem = points(np.random.default_rng(0).uniform(0, 1, (30, 4))).problem
    tolerance = clonekit.solve(problem, "rejection").details["smallest_tolerance"]
    assert clonekit.solve(problem, "enumerate", tolerance=tolerance, max_memory=5).trees


def test_remedies_are_offered():
    two_founders = clonekit.solve(points([[0.5, 0], [0, 0.5]]).problem, "enumerate")
    assert any("--polyclonal" in note for note in two_founders.notes)
    forked = points([[1, 1], [0.5, 0], [0, 0.5]], reads=[[1, 2]])
    assert any("constraints" in note for note in clonekit.solve(forked.problem, "enumerate").notes)


def test_contradictory_constraints_are_named():
    case = points([1, 0.3, 0.2, 0.1], cells=[[0, 1], [0, 2], [0, 3]], reads=[[0, 3], [1, 2]])
    (note,) = clonekit.solve(case.problem, "enumerate").notes
    assert "a cell with {m0, m1}, a cell with {m0, m2} and a read with {m1, m2}." in note


@pytest.mark.parametrize("width", [0, 0.01])
def test_beyond_the_limits_come_a_lower_bound_and_an_estimate(width, monkeypatch):
    _, frequencies = mixture(11 if width else 14, 1, np.random.default_rng(2))
    case = Case(frequencies, np.minimum(frequencies + width, 1))
    exact = clonekit.solve(case.problem, "enumerate")
    monkeypatch.setattr(counter, "SEARCH_RATE", 1e-9)
    rough = clonekit.solve(case.problem, "enumerate", max_memory=0.01)
    assert (exact.tree_count_exact, rough.tree_count_exact) == (True, False)
    assert rough.status == "feasible"
    assert rough.support_exact is rough.details["support_exact"] is False
    assert ("the time limit" if width else "--max-memory 0.01") in rough.notes[0]
    assert len(rough.trees) <= rough.tree_count < exact.tree_count
    assert rough.details["count_estimate"] == pytest.approx(exact.tree_count, rel=0.05)
    assert all(case.fits(parent_array(tree)) for tree in rough.trees)
    true, estimated = (by_number(s.details["edge_support"]) for s in (exact, rough))
    assert max(abs(share - estimated.get(edge, 0)) for edge, share in true.items()) < 0.05
    with pytest.raises(UnsuitableInputError, match="would outgrow"):
        SolutionSpace(case.problem, max_memory=0.01).count()


@pytest.mark.parametrize("name", ["enumerate", "sample"])
def test_a_stopped_run_still_gives_a_tree(name):
    case = points(mixture(40, 1, np.random.default_rng(0))[1])
    method = clonekit.registry.methods[name]
    solution = method.solve(case.problem, method.Options(), Run(time_limit=1e-9))
    assert (solution.status, solution.tree_count_exact) == ("feasible", False)
    assert case.fits(parent_array(solution.trees[0]))


def test_too_many_mutations_are_refused_with_a_remedy():
    with pytest.raises(UnsuitableInputError, match="Give clusters"):
        clonekit.solve(points(np.ones(1001)).problem, "enumerate")


def test_read_counts_become_intervals_at_the_given_confidence():
    problem = Problem.from_arrays(variant=[[40], [30]], total=[[100], [100]])
    assert clonekit.solve(problem, "enumerate").tree_count == 2
    assert clonekit.solve(problem, "enumerate", confidence=0.5).tree_count == 1


def test_max_trees_is_unused_where_trees_are_drawn():
    methods = [clonekit.registry.methods[name] for name in METHODS]
    unused = [m.unused(points([1], reads=[[0]]).problem, m.Options(max_trees=5)) for m in methods]
    assert unused == [[], ["max_trees"], ["max_trees"]]


def test_constraints_reach_clusters():
    problem = points([1, 0.5, 0.5, 0.2]).problem.replace(
        clusters=Clusters(names=["pair"], index=[-1, 0, 0, -1]),
        constraints=[Constraint(kind="read", mutations=["m2", "m3"])],
    )
    space = SolutionSpace(problem)
    assert space.clones == (("m0",), ("m1", "m2"), ("m3",))
    assert list(map(parent_array, space)) == [(-1, 0, 1)]


def test_enumerate_bids_only_where_it_knows_of_a_tree():
    bid = clonekit.registry.methods["enumerate"].bid
    assert bid(points([1, 0.5]).problem).rank == 60
    assert bid(points([[0.5, 0], [0, 0.5]]).problem) is None
    assert bid(Case(np.array([[0.5]]), np.array([[0.6]])).problem) is None
