"""Small tumours with impure samples and copy-number changes, each made to show one thing."""

import numpy as np
import pytest

import clonekit
from clonekit import InputError, Problem, derive

COLUMNS = "mutation_id sample_id ref_counts alt_counts major_cn minor_cn normal_cn tumour_content"


@pytest.fixture
def sequenced(tmp_path):
    """From name=(mutations, mutated copies per tumour cell in each sample, major, minor)."""

    def read(purity, stated=None, depth=200, **groups):
        rng, lines = np.random.default_rng(0), [COLUMNS.split()]
        for name, (count, *by_sample) in groups.items():
            for s, (mutated, major, minor) in enumerate(np.broadcast(*by_sample)):
                vaf = purity * mutated / (purity * (major + minor) + 2 * (1 - purity))
                lines += [
                    [f"{name}{i}", f"R{s + 1}", depth - v, v, major, minor, 2, stated or purity]
                    for i, v in enumerate(rng.binomial(depth, vaf, count))
                ]
        path = tmp_path / "reads.tsv"
        path.write_text("".join("\t".join(map(str, line)) + "\n" for line in lines))
        return clonekit.read(path)

    return read


def clones(solution):
    """Each clone's mutations counted by group, the founder first."""
    groups = [[m.rstrip("0123456789") for m in n.mutations] for n in solution.trees[0].nodes[1:]]
    return [{name: group.count(name) for name in set(group)} for group in groups]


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
