"""The cladistic problem, for callers who bring their own frequencies and state trees."""

from itertools import product

import numpy as np
import pytest

from clonekit import InputError
from clonekit_spruce import ancestry_graph, enumerate_cladistic

ROOT = (-1, 0)
STATE_TREES = [[-1, 2, 0], [-1, 0, 0], [-1, 0], [-1]]
VERTICES = [(0, 1), (0, 2), (1, 1), (1, 2), (2, 1)]


def state_vectors(parent):
    """Each vertex's states, or None unless the tree is consistent with the state trees."""
    states = {ROOT: [0] * len(STATE_TREES)}
    for _, (c, i) in product(VERTICES, VERTICES):
        if (above := states.get(parent[c, i])) and above[c] == STATE_TREES[c][i]:
            states[c, i] = [*above[:c], i, *above[c + 1 :]]
    return states if len(states) > len(VERTICES) else None


@pytest.fixture(scope="module")
def consistent():
    """Every consistent tree, with its matrix B of Definition 7."""
    trees = []
    for parents in product([ROOT, *VERTICES], repeat=len(VERTICES)):
        if states := state_vectors(tree := dict(zip(VERTICES, parents, strict=True))):
            vectors = np.array([states[v] for v in (ROOT, *VERTICES)])
            trees.append((tree, np.hstack([vectors == i for i in range(3)]).astype(float)))
    return trees


@pytest.mark.parametrize("seed", range(5))
def test_the_trees_are_those_whose_usages_are_not_negative(consistent, seed):
    rng = np.random.default_rng(seed)
    flat = rng.dirichlet(np.ones(6), 2) @ consistent[rng.integers(len(consistent))][1]
    tensor = flat.reshape(2, 3, 4).transpose(1, 0, 2)
    solutions = {frozenset(t.items()): flat @ np.linalg.pinv(b) for t, b in consistent}
    expected = {tree: usage for tree, usage in solutions.items() if usage.min() > -1e-4}

    found, graph = (
        list(enumerate_cladistic(tensor, STATE_TREES)),
        ancestry_graph(tensor, STATE_TREES),
    )
    assert len(found) == len(expected) > 0
    for tree, usages in found:
        ours = np.column_stack([usages[v] for v in (ROOT, *VERTICES)])
        np.testing.assert_allclose(ours, expected[frozenset(tree.items())], atol=2e-4)
        assert all(graph.has_edge(parent, child) for child, parent in tree.items())


def test_the_ancestry_graph_uses_cumulative_frequencies():
    tensor = [[[0.4, 0.5]], [[0.2, 0.5]], [[0.4, 0]]]
    graph = ancestry_graph(tensor, [[-1, 0, 1], [-1, 0]])
    inner = {((0, 1), (0, 2)), ((0, 1), (1, 1)), ((1, 1), (0, 2))}
    assert set(graph.edges) == {(ROOT, (0, 1)), (ROOT, (1, 1)), *inner}


@pytest.mark.parametrize(
    ("tensor", "state_trees", "message"),
    [
        ([[0.5], [0.5]], [[-1, 0]], "states by samples by characters"),
        ([[[0.5]], [[0.2]], [[0.3]]], [[-1, 2, 1]], "not a tree"),
        ([[[0.5]], [[0.2]]], [[-1, 0]], "sum to 1"),
    ],
)
def test_bad_input_is_named(tensor, state_trees, message):
    with pytest.raises(InputError, match=message):
        enumerate_cladistic(tensor, state_trees)
