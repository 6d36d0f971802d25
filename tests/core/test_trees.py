"""Arithmetic on parent arrays, against the definitions."""

import numpy as np
import pytest

from clonekit.toolkit import trees


@pytest.mark.parametrize("seed", range(20))
def test_tree_arithmetic_follows_the_definitions(seed):
    rng = np.random.default_rng(seed)
    order = rng.permutation(rng.integers(1, 10))
    parents = np.empty_like(order)
    parents[order] = [rng.choice([-1, *order[:k]]) for k in range(len(order))]
    above = np.zeros((len(order), len(order)), dtype=bool)
    for node in order:
        ancestor = node
        while ancestor >= 0:
            above[ancestor, node], ancestor = True, parents[ancestor]

    values = rng.integers(100, size=(len(order), 2))
    assert (trees.ancestry(parents) == above).all()
    assert (trees.subtree_sums(parents, values) == above @ values).all()
    assert (trees.path_sums(parents, values) == above.T @ values).all()
    for walk in (trees.top_down(parents), trees.preorder(parents)):
        assert sorted(walk) == sorted(order)
        assert not np.tril(above[np.ix_(walk, walk)], -1).any()
