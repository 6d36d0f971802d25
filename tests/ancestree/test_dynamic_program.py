"""The dynamic program against the MILP, on graphs too large for brute force."""

import numpy as np
import pytest

import clonekit
from clonekit import Problem, Run
from clonekit_ancestree.model.ancestry_graph import ancestry_graph
from clonekit_ancestree.search import dynamic_program, optimum
from clonekit_ancestree.search.annealing import lone_root
from tests.ancestree.test_ancestree import edges

pytestmark = pytest.mark.usefixtures("any_size")


def crowded(seed, mutations=14):
    """Shallow reads, so that clusters form and children squeeze their parents."""
    rng = np.random.default_rng(seed)
    depth = rng.integers(60, 500, (mutations, 3))
    vaf = 0.42 * rng.uniform(0.25, 1, (mutations, 1)) ** 2 * rng.uniform(0.4, 1, (mutations, 3))
    return Problem.from_arrays(variant=rng.binomial(depth, vaf), total=depth)


def lone_vertex(graph, run):
    yield lone_root(graph)


def assert_same(ours, theirs):
    assert ours.status == theirs.status == "optimal"
    assert ours.tree_count_exact and theirs.tree_count_exact
    assert ours.objective == pytest.approx(theirs.objective, abs=1e-7)
    assert set(map(edges, ours.trees)) == set(map(edges, theirs.trees))


@pytest.mark.parametrize("seed", [0, 1, 3, 4, 5, pytest.param(2, marks=pytest.mark.slow)])
def test_the_program_alone_equals_the_milp_however_much_it_forgets(seed, monkeypatch):
    monkeypatch.setattr(optimum, "anneal", lone_vertex)
    expected = clonekit.solve(crowded(seed), "ancestree", milp=True)
    monkeypatch.delattr(optimum, "Milp")
    for slots in (dynamic_program.MAX_SLOTS, 64):
        monkeypatch.setattr(dynamic_program, "MAX_SLOTS", slots)
        assert_same(clonekit.solve(crowded(seed), "ancestree"), expected)


@pytest.mark.parametrize("steps", [(1, 1), (1, 10**6), (300, 300), (3000, 3000)])
def test_running_out_of_steps_loses_nothing(steps, monkeypatch):
    expected = clonekit.solve(crowded(0), "ancestree")
    monkeypatch.setattr(optimum, "anneal", lone_vertex)
    monkeypatch.setattr(optimum, "PROGRAM_STEPS", steps)
    assert_same(clonekit.solve(crowded(0), "ancestree"), expected)


def test_a_slow_proof_gets_a_better_tree_first(monkeypatch):
    graph = ancestry_graph(crowded(0), 0.3, 0.8, 0.01, Run())
    searches = iter([lone_vertex, *[optimum.anneal] * optimum.RESTARTS])
    monkeypatch.setattr(optimum, "anneal", lambda *given: next(searches)(*given))
    monkeypatch.setattr(optimum, "PROGRAM_STEPS", (1, 1))
    monkeypatch.delattr(optimum, "Milp")
    answers = optimum.OptimumSearch(graph, 1, solver="highs", milp_only=False, run=Run()).answers()
    assert [next(answers).trees[0].size > 1 for _ in range(2)] == [False, True]


@pytest.mark.parametrize("seed", range(4))
def test_every_answer_brackets_the_optimum(seed, monkeypatch):
    monkeypatch.setattr(optimum, "anneal", lone_vertex)
    graph = ancestry_graph(crowded(seed, 20), 0.3, 0.8, 0.01, Run())
    *early, last = optimum.OptimumSearch(
        graph, 5, solver="highs", milp_only=False, run=Run()
    ).answers()
    assert last.proved and not early[0].proved
    assert all(found.objective - 1e-7 <= last.objective <= found.bound + 1e-7 for found in early)


@pytest.mark.parametrize("milp", [False, True])
def test_a_cut_list_of_ties_says_so(milp):
    chain = Problem.from_arrays(frequencies=np.array([[32], [16], [8], [4], [2]]) / 64)
    for most, exact in ((23, False), (24, True)):  # each may hang from any larger one: 4! trees
        solution = clonekit.solve(chain, "ancestree", max_trees=most, milp=milp)
        assert (len(solution.trees), solution.tree_count_exact) == (most, exact)
