"""Small tumours with impure samples and copy-number changes, each made to show one thing."""

import numpy as np
import pytest

import clonekit
from clonekit import InputError, MutationCalls, Problem, derive
from tests.likelihood.oracle import clones


def tumour_share(solution):
    return 1 - np.array(solution.trees[0].nodes[0].proportions)


def test_amplified_mutations_are_not_inflated(sequenced):
    problem = sequenced(
        0.3, trunk=(80, [1, 1], 1, 1), amplified=(6, [6, 6], 6, 1), sub=(30, [0.6, 0], 1, 1)
    )
    assert derive.var_read_prob(problem).max() == pytest.approx(6 / 3.5)
    solution = clonekit.solve(problem)
    assert clones(solution) == [{"trunk": 80, "amplified": 6}, {"sub": 30}]
    assert tumour_share(solution) == pytest.approx(0.3, abs=0.01)


def test_a_missed_loss_of_heterozygosity_makes_no_founder_above_the_purity(sequenced):
    problem = sequenced(
        0.4, trunk=(150, [1, 1], 1, 1), missed=(4, [2, 2], 1, 1), sub=(30, [0.6, 0], 1, 1)
    )
    solution = clonekit.solve(problem)
    assert clones(solution) == [{"trunk": 150, "missed": 4}, {"sub": 30}]
    assert tumour_share(solution) == pytest.approx(0.4, abs=0.01)


def test_copies_that_a_subclone_gained_are_not_read_as_cells(sequenced):
    gained = [1.4, 1.3]
    problem = sequenced(
        0.6, trunk=(120, [1, 1], 1, 1), gained=(15, gained, gained, 1), sub=(30, [0.4, 0.3], 1, 1)
    )
    assert clones(clonekit.solve(problem)) == [{"trunk": 120, "gained": 15}, {"sub": 30}]


def test_var_read_prob_passes_1_only_as_far_as_the_purity_allows():
    def problem(value, **fields):
        return Problem.from_arrays(variant=[[5]], total=[[9]], var_read_prob=[[value]], **fields)

    assert derive.var_read_prob(problem(1.7, purity=[0.3])) == 1.7
    for value, fields in [(1.7, {}), (50, {"purity": [0.3]})]:
        with pytest.raises(InputError, match="var_read_prob"):
            problem(value, **fields)


def call(solution, mutation, field):
    values = getattr(solution.calls, field)[solution.calls.mutations.index(mutation)]
    return [MutationCalls.CLONALITY[k] for k in values] if field == "clonality" else values


def test_a_lost_mutation_stays_truncal_and_is_in_the_losing_clone(sequenced):
    problem = sequenced(
        0.7,
        trunk=(80, [1, 1, 1], 1, 1),
        gone=(15, [1, 1, 0], 1, [1, 1, 0]),
        left=(25, [0.9, 0, 0], 1, 1),
        right=(25, [0, 0, 1], 1, 1),
    )
    solution = clonekit.solve(problem)
    assert clones(solution)[0] == {"trunk": 80, "gone": 15}
    (loser,) = (node for node in solution.trees[0].nodes if node.lost)
    assert "right0" in loser.mutations
    assert sorted(loser.lost) == sorted(f"gone{i}" for i in range(15))
    assert call(solution, "gone0", "truncal") > 0.99
    assert call(solution, "gone0", "clonality") == ["clonal", "clonal", "lost"]
    assert call(solution, "right0", "clonality") == ["absent", "absent", "clonal"]


def test_a_mutation_has_one_multiplicity_in_all_samples(sequenced):
    ccf = np.array([0.9, 0.6, 0.3])
    problem = sequenced(
        1, trunk=(50, [1, 1, 1], 1, 1), once=(25, ccf, 1, 1), twice=(25, 2 * ccf, 2, 0)
    )
    solution = clonekit.solve(problem)
    assert clones(solution) == [{"trunk": 50}, {"once": 25, "twice": 25}]
    assert call(solution, "twice0", "multiplicity").tolist() == [2, 2, 2]
    assert call(solution, "twice0", "clonality")[1:] == ["subclonal", "subclonal"]


def test_most_intervals_hold_the_true_ccf(sequenced):
    problem = sequenced(0.5, trunk=(100, [1, 1], 1, 1), sub=(200, [0.6, 0.2], 1, 1))
    calls = clonekit.solve(problem, confidence=0.9).calls
    holds = (calls.lower[100:] <= [0.6, 0.2]) & (calls.upper[100:] >= [0.6, 0.2])
    assert 0.86 < holds.mean() < 0.98  # more than 90%, since each reaches its clone's CCF


@pytest.mark.parametrize(
    ("stated", "source"),
    [(0.6, "stated"), (0.4, "contradicted"), (0.85, "contradicted"), ("nothing", "estimated")],
)
def test_the_purity_used_is_one_that_the_reads_allow(sequenced, stated, source):
    problem = sequenced(
        0.6, stated, trunk=(80, [1, 1], 1, 1), early=(40, [2, 2], 2, 1), sub=(30, [0.5, 0], 1, 1)
    )
    solution = clonekit.solve(problem)
    assert clones(solution) == [{"trunk": 80, "early": 40}, {"sub": 30}]
    assert [p.source for p in solution.purity] == [source] * 2
    assert [p.used for p in solution.purity] == pytest.approx([0.6, 0.6], abs=0.02)
    assert all(p.lower < 0.6 < p.upper for p in solution.purity)


BRANCHES = {"left": (6, [0.8, 0.1, 0], 1, 1), "right": (6, [0.1, 0.85, 0.5], 1, 1)}


@pytest.mark.parametrize("drivers", [2, 4, 8])
def test_a_few_drivers_can_show_that_the_stated_purity_is_too_low(sequenced, drivers):
    problem = sequenced(0.7, 0.5, depth=500, trunk=(drivers, [1, 1, 1], 1, 1), **BRANCHES)
    solution = clonekit.solve(problem)
    assert sorted(map(tuple, clones(solution))) == [("left",), ("right",), ("trunk",)]
    error = 2 * np.sqrt(0.35 * 0.65 / (500 * drivers))  # of twice their pooled VAF
    assert [p.used for p in solution.purity] == pytest.approx([0.7] * 3, abs=3 * error)


@pytest.mark.parametrize("drivers", [2, 4])
def test_a_few_missed_losses_beside_a_small_trunk_leave_the_purity(sequenced, drivers):
    trunk = {"trunk": (drivers, [1, 1, 1], 1, 1), "missed": (3, [2, 2, 2], 1, 1)}
    solution = clonekit.solve(sequenced(0.4, depth=500, **trunk, **BRANCHES))
    assert clones(solution)[0] == {"trunk": drivers, "missed": 3}
    assert {p.source for p in solution.purity} == {"stated"}


def test_mutations_at_half_the_trunk_s_vaf_are_given_no_half_copies(sequenced):
    solution = clonekit.solve(
        sequenced(0.9, depth=600, trunk=(50, [1], 1, 1), half=(2, [0.5], 1, 1))
    )
    assert call(solution, "half0", "truncal") < 0.2
    assert call(solution, "half0", "ccf") == pytest.approx([0.5], abs=0.1)


def test_two_clonal_drivers_share_the_trunk(sequenced):
    problem = sequenced(
        0.8, depth=1000, a=(1, [2, 2], 2, 0), b=(1, [1, 1], 1, 1), c=(1, [0.6, 0.1], 1, 1)
    )
    assert clones(clonekit.solve(problem)) == [{"a": 1, "b": 1}, {"c": 1}]


def test_a_lone_mutation_keeps_its_stated_copy_number_where_that_fits(sequenced):
    """In the first sample, `half` has the reads of `other` at half a copy."""
    ccf = {"trunk": [1, 1], "other": [0.6, 0.1], "half": [0.3, 0.8], "rare": [0.2, 0]}
    groups = {name: (1 + (name == "trunk"), each, 1, 1) for name, each in ccf.items()}
    solution = clonekit.solve(sequenced(0.8, depth=1000, **groups))
    assert not solution.outliers
    tree = solution.trees[0]
    for node, prevalence in zip(tree.nodes[1:], tree.prevalence()[1:], strict=True):
        assert prevalence / 0.8 == pytest.approx(ccf[node.mutations[0][:-1]], abs=0.08)
