"""Probabilities from draws, against a count over every assignment of every draw."""

from itertools import product

import numpy as np
import pytest

import clonekit
from clonekit import Clustering, Draws, InputError, Solution, Tree, draws

NAMES = ["a", "b", "c", "d"]


def random_draws(rng):
    clusterings = []
    for count in (1, 2, 3):
        clusters = [rng.permutation(np.arange(-1, count))[:2] for _ in NAMES]
        parents = [[rng.integers(-1, k) for k in range(count)] for _ in range(3)]
        probability = rng.multinomial(8, [0.6, 0.3, 0.1], len(NAMES))[:, :2] / 8
        clusterings.append(
            Clustering(
                clusters=clusters, probability=probability, parents=parents, weights=rng.random(3)
            )
        )
    return Draws(mutations=NAMES, clusterings=clusterings)


def worlds(sample):
    """Each tree with each way to place the mutations, and its probability."""
    total = sum(each.weights.sum() for each in sample.clusterings)
    for each in sample.clusterings:
        choices = [
            [*zip(row.tolist(), chances.tolist(), strict=True), (-1, 1 - float(chances.sum()))]
            for row, chances in zip(each.clusters, each.probability, strict=True)
        ]
        for parents, weight in zip(each.parents.tolist(), each.weights, strict=True):
            for placed in product(*choices):
                home, chances = zip(*placed, strict=True)
                yield parents, home, weight / total * np.prod(chances)


def is_above(parents, upper, lower):
    return lower >= 0 and (parents[lower] == upper or is_above(parents, upper, parents[lower]))


@pytest.mark.parametrize("seed", range(5))
def test_relations_and_the_trunk_are_sums_over_all_worlds(seed):
    sample = random_draws(np.random.default_rng(seed))
    expected, trunk = np.zeros((4, 4, 4)), np.zeros(4)
    for parents, home, chance in worlds(sample):
        for (i, u), (j, v) in product(enumerate(home), repeat=2):
            if u >= 0 and v >= 0:
                kinds = [is_above(parents, u, v), is_above(parents, v, u), u == v, True]
                expected[kinds.index(True), i, j] += chance
        founders = [k for k, parent in enumerate(parents) if parent < 0]
        trunk += chance * np.array([founders == [k] for k in home])
    assert np.allclose(clonekit.relations(sample, NAMES), expected)
    assert np.allclose(draws.truncal(sample), trunk)


def hard(*clusterings):
    parts = [Clustering(clusters=c, parents=[p], weights=[w]) for c, p, w in clusterings]
    return Draws(mutations=NAMES, clusterings=parts)


def test_an_edge_holds_only_where_its_clone_is_a_clone_with_that_parent():
    tree = Tree.from_parents([-1, 0, 1], [["a", "b"], ["c"], ["d"]])
    sample = hard(
        ([0, 0, 1, 2], [-1, 0, 1], 0.4),  # the same
        ([0, 0, 1, 2], [-1, 0, 0], 0.3),  # d beside c
        ([0, 0, 0, 1], [-1, 0], 0.2),  # c in the trunk
        ([2, 2, 0, -1], [1, 2, -1], 0.1),  # d is false, and a clone lies between
    )
    assert draws.support(sample, tree)[1:] == pytest.approx([1, 0.8, 0.6])
    f1 = 0.4 + 0.3 * 2 * 4 / 9 + 0.2 * 2 * 3 / 8 + 0.1 * 2 * 2 / 7
    assert draws.expected_f1(sample, tree) == pytest.approx(f1)


def test_trees_stand_for_draws_by_their_probability_or_their_objective():
    chain, fork = (Tree.from_parents([-1, 0, p], NAMES[:3]) for p in (1, 0))

    def order(*trees):
        return clonekit.relations(Solution(trees=trees), ["b", "c"]).ancestor[0, 1]

    assert order(chain, fork) == 0.5
    assert order(chain.replace(objective=1), fork.replace(objective=2)) == 1
    assert order(chain.replace(probability=0.6), fork.replace(probability=0.2)) == pytest.approx(
        0.75
    )


def test_a_mutation_left_out_has_no_relation_and_an_unknown_one_is_refused():
    gone = clonekit.Exclusion(mutation="z", reason="germline")
    solution = Solution(trees=[Tree.from_parents([-1], ["a"])], excluded=[gone])
    assert np.sum(clonekit.relations(solution, ["a", "z"]), axis=0).tolist() == [[1, 0], [0, 0]]
    with pytest.raises(InputError, match="'y' is not a mutation"):
        clonekit.relations(solution, ["a", "y"])


def test_draws_are_stored_whole_and_a_cycle_is_refused():
    solution = Solution(draws=random_draws(np.random.default_rng(0)))
    assert Solution.from_json(solution.model_dump_json()) == solution
    with pytest.raises(ValueError, match="cycle"):
        Clustering(clusters=[0], parents=[[-1, 2, 3, 1]], weights=[1])
