"""The fast search against the paper's own algorithm."""

from collections import Counter
from itertools import combinations

import numpy as np
import pytest

import clonekit
from clonekit_spruce import compatibility_graph, maximal_cliques
from clonekit_spruce.model.state_trees import valid_state_trees
from clonekit_spruce.search import counting
from tests.spruce import oracle
from tests.spruce.inputs import on_a_grid, problem_of, simulated


def seeds(first, quick, count):
    """The first few run every day."""
    slow = [pytest.param(s, marks=pytest.mark.slow) for s in range(first + quick, first + count)]
    return [*range(first, first + quick), *slow]


def solved(problem, **options):
    return clonekit.solve(problem, "spruce", max_trees=10**6, **options)


def assert_same_trees(solution, problem, size, by_set):
    expected = set().union(*by_set.values())
    found = [oracle.edges(tree, problem) for tree in solution.trees]
    assert solution.status == ("optimal" if size else "infeasible")
    assert (solution.objective or 0) == size
    assert Counter(found) == Counter(expected)
    assert solution.tree_count_exact
    for tree in solution.trees[:20]:
        oracle.assert_gives_back_input(tree, problem)


@pytest.mark.parametrize(
    "changed",
    [(), ((1, 0),), ((0, 0),), ((2, 0),), ((2, 2),), ((1, 0), (2, 1)), ((2, 0), (2, 1), (2, 2))]
    + [pytest.param(c, marks=pytest.mark.slow) for c in (((3, 1),), ((2, 0), (3, 2)))],
    ids=str,
)
def test_state_trees_are_the_subtrees_of_the_state_graph(changed):
    observed = tuple(sorted({(1, 1), *changed}))
    trees, complete = valid_state_trees(observed)
    ours = [
        frozenset((t.states[i], t.states[p]) for i, p in enumerate(t.parents) if i) for t in trees
    ]
    assert complete
    assert Counter(ours) == Counter(frozenset(t.items()) for t in oracle.state_trees(observed))


@pytest.mark.parametrize("polyclonal", [True, False])
@pytest.mark.parametrize("seed", seeds(1, 4, 10))
def test_all_largest_trees_and_the_papers_count(seed, polyclonal):
    problem = on_a_grid(seed)
    solution = solved(problem, polyclonal=polyclonal)
    size, by_set = oracle.largest_trees(problem, polyclonal=polyclonal)
    assert_same_trees(solution, problem, size, by_set)

    options = [oracle.candidates(problem, c) for c in range(3)]
    counted = set().union(*by_set.values())
    for characters in by_set:
        counted |= oracle.trees_on(options, characters, oracle.passes_equation_5, polyclonal)
    assert solution.tree_count == len(counted)

    times = Counter(edge for tree in counted for edge in tree)
    scores = [sum(times[e] for e in oracle.edges(tree, problem)) for tree in solution.trees]
    assert scores == sorted(scores, reverse=True)
    for tree, score in zip(solution.trees, scores, strict=True):
        assert sum(n.support for n in tree.nodes[1:]) == pytest.approx(score / len(counted))


@pytest.mark.parametrize("seed", seeds(100, 8, 14))
def test_linked_events_are_one_node(seed):
    polyclonal = bool(seed % 2)
    problem = on_a_grid(seed).replace(linked_events=[[("m0", "m1"), ("m2",)]] * 2)
    expected = oracle.largest_trees(problem, polyclonal=polyclonal, linked={0, 1})
    assert_same_trees(solved(problem, polyclonal=polyclonal), problem, *expected)


@pytest.mark.parametrize("seed", seeds(200, 10, 20))
def test_purity_fixes_the_trunk(seed):
    linked = {0, 1} if seed % 2 else set()
    problem = on_a_grid(seed).replace(
        purity=[0.8, 0.8] if seed % 4 < 2 else [0.4, 0.4],
        linked_events=[[("m0", "m1"), ("m2",)]] * 2 if linked else None,
    )
    expected = oracle.largest_trees(problem, polyclonal=False, linked=linked, purity=problem.purity)
    assert_same_trees(solved(problem), problem, *expected)


@pytest.mark.parametrize("seed", seeds(300, 6, 8))
def test_required_characters_among_conflicts(seed):
    problem, polyclonal = on_a_grid(seed), bool(seed % 2)
    expected = oracle.largest_trees(problem, required=[2], polyclonal=polyclonal)
    assert_same_trees(solved(problem, require="m2", polyclonal=polyclonal), problem, *expected)


@pytest.mark.parametrize("seed", range(400, 404))
def test_compatibility_graph_and_its_cliques(seed):
    problem = on_a_grid(seed, characters=5)
    options = [oracle.candidates(problem, c) for c in range(5)]
    pairs = sum(
        bool(oracle.trees_on([[first], [second]], (0, 1)))
        for a, b in combinations(range(5), 2)
        for first in options[a]
        for second in options[b]
    )
    graph = compatibility_graph(problem)
    assert (len(graph), graph.number_of_edges()) == (sum(map(len, options)), pairs)

    summary = clonekit.solve(problem, "spruce", polyclonal=True).details["compatibility_graph"]
    sizes = Counter(str(len(clique)) for clique in maximal_cliques(graph))
    assert (summary["edges"], summary["cliques_by_size"]) == (pairs, sizes)


@pytest.mark.parametrize("seed", range(6))
def test_error_free_data_hold_the_true_tree(seed):
    simulation = simulated(seed, samples=6, coverage=0, polyclonal=True)
    problem = simulation.problem
    found = {oracle.edges(tree, problem) for tree in solved(problem, polyclonal=True).trees}
    assert oracle.edges(simulation.truth.trees[0], problem) in found


@pytest.mark.parametrize("polyclonal", [True, False])
def test_shards_and_threads_change_nothing(monkeypatch, polyclonal):
    problem = simulated(4, mutations=5, samples=3, coverage=100).problem
    whole = clonekit.solve(problem, "spruce", polyclonal=polyclonal, max_trees=40)
    monkeypatch.setattr(counting, "CALL_TREES", 30)
    monkeypatch.setattr(counting, "CALL_VERTICES", 200)
    assert whole.tree_count > 30 * counting.UNSHARDED_CALLS * 4
    one, three = (
        clonekit.solve(problem, "spruce", polyclonal=polyclonal, max_trees=40, threads=threads)
        for threads in (1, 3)
    )
    assert one.trees == three.trees
    assert (one.tree_count, one.tree_count_exact) == (whole.tree_count, True)
    scores = [[sum(n.support for n in t.nodes[1:]) for t in s.trees] for s in (one, whole)]
    np.testing.assert_allclose(*scores)


def test_the_count_is_of_the_trees_that_no_order_of_the_characters_loses():
    # Equation 5 passes gain -> L -> SNV -> X, with Y and Z under the gain too, but only once X has
    # raised the SNV. Algorithm 2 loses that tree if it places Y and Z first.
    vafs = {"L": 0.23, "X": 0.225, "Y": 0.125, "Z": 0.12}
    problem = problem_of(
        {"G": ([(0.25 / 3.6, 0.45 / 3.6)], {(2, 2): [0.8]})}
        | {name: ([vaf], {}) for name, vaf in vafs.items()}
    )
    chosen = {c: only for c in range(5) for (only,) in [oracle.candidates(problem, c)]}
    nodes = oracle.nodes_of(chosen, frozenset(), set())
    forwards, backwards = (
        set(oracle.enumerate_trees(chosen, order, oracle.passes_equation_5, polyclonal=True))
        for order in (nodes, nodes[::-1])
    )
    assert forwards != backwards
    assert not any(oracle.has_usages(chosen, {v: u for u, v in t}) for t in forwards ^ backwards)
    assert solved(problem, polyclonal=True).tree_count == len(forwards & backwards)
