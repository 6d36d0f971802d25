"""A mutation on four copies in an impure sample has a var_read_prob above 1."""

import pytest

import clonekit
from clonekit import CopyNumber, Problem, derive

# Both are in 30% of the cells. A site with 4+0 copies in the tumour has 2.6 on average.
PROBLEM = Problem.from_arrays(
    frequencies=[[0.3 * 4 / 2.6], [0.3 / 2]],
    purity=[0.3],
    copy_number=CopyNumber(
        states=[[4, 0], [1, 1]], mixtures=[[1, 0], [0, 1]], index=[[0], [1]], unit="ccf"
    ),
)


def test_either_clonal_mutation_may_be_the_founder():
    assert derive.var_read_prob(PROBLEM)[0, 0] == pytest.approx(4 / 2.6)
    solution = clonekit.solve(PROBLEM, "enumerate")
    assert solution.tree_count == 2
    assert solution.trees[0].prevalence()[1:] == pytest.approx(0.3)


def test_presence_is_judged_as_at_a_diploid_site():
    assert clonekit.solve(PROBLEM, "mipup", threshold=0.14).trees[0].mutations == ["m1", "m2"]
    assert len(clonekit.solve(PROBLEM, "mipup", threshold=0.16).excluded) == 2
