"""Tumours on which a confident answer is easily wrong, and changes that must spare a finding."""

import numpy as np
import pytest

import clonekit
from clonekit import Problem, Run
from clonekit_likelihood.solution.findings import Reading
from tests.likelihood.oracle import clones


def drawn(depth, seed=0, purity=None, **groups):
    """From name=(mutations, VAF in each sample)."""
    names = [f"{name}{i}" for name, (count, _) in groups.items() for i in range(count)]
    vaf = np.vstack([np.tile(each, (count, 1)) for count, each in groups.values()])
    total = np.random.default_rng(seed).poisson(depth, vaf.shape)
    variant = np.random.default_rng(seed + 1).binomial(total, vaf)
    stated = None if purity is None else np.broadcast_to(purity, vaf.shape[1])
    return Problem.from_arrays(variant=variant, total=total, mutations=names, purity=stated)


def truncal(solution, stem):
    is_own = np.char.startswith(solution.calls.mutations, stem)
    return solution.calls.truncal[is_own]


def test_leaked_snps_are_germline_and_no_trunk():
    solution = clonekit.solve(drawn(150, purity=0.3, trunk=(120, [0.15]), snp=(15, [0.5])))
    assert clones(solution) == [{"trunk": 120}]
    assert [(each.name, len(each.mutations)) for each in solution.set_aside] == [("germline", 15)]
    assert (solution.purity[0].source, solution.purity[0].used) == ("stated", 0.3)


def test_a_lost_allele_does_not_become_the_trunk():
    purity = np.array([0.3, 0.4, 0.2, 0.35])
    solution = clonekit.solve(drawn(400, plain=(28, purity / 2), lost=(7, purity)))
    assert clones(solution) == [{"plain": 28, "lost": 7}]
    assert truncal(solution, "plain").min() > 0.8


def test_a_lump_in_a_deep_trunk_is_no_subclone_and_a_clone_well_below_it_is():
    def solved(vaf):
        return clonekit.solve(drawn(5000, trunk=(180, [0.46, 0.4]), low=(60, [vaf, 0.395])))

    assert truncal(solved(0.425), "low").mean() > 0.5
    assert truncal(solved(0.2), "low").mean() < 0.2


def test_a_few_amplified_mutations_above_a_large_cluster_are_not_the_whole_trunk():
    vaf = np.array([0.1, 0.16, 0.07, 0.13, 0.11])
    solution = clonekit.solve(drawn(1500, plain=(70, vaf), amplified=(5, 2.9 * vaf)))
    assert clones(solution) == [{"plain": 70, "amplified": 5}]
    assert truncal(solution, "plain").mean() > 0.6


def test_scatter_in_one_sample_makes_no_clones_and_hides_none_in_the_others():
    rng, total = np.random.default_rng(0), np.full((260, 3), 600)
    vaf = np.repeat([[0.4, 0.35, 0.3], [0.4, 0.12, 0.3]], [200, 60], axis=0)
    vaf[:, 2] = rng.beta(0.3 * 15, 0.7 * 15, 260)
    solution = clonekit.solve(Problem.from_arrays(variant=rng.binomial(total, vaf), total=total))
    assert [len(node.mutations) for node in solution.trees[0].nodes[1:]] == [200, 60]


def test_samples_without_a_mutation_do_not_speak_for_a_second_copy_of_it():
    own = {f"only{s}_": (30, np.eye(8)[s] * 0.1) for s in range(3)}
    solution = clonekit.solve(drawn(80, trunk=(40, [0.4] * 8), **own))
    assert (solution.calls.multiplicity[40:] > 1).mean() < 0.05


def test_a_lone_founder_far_below_the_purity_is_subclonal():
    solution = clonekit.solve(drawn(1200, purity=0.85, driver=(2, [0.06])))
    assert solution.purity[0].source == "stated"
    assert solution.trees[0].nodes[1].ccf_upper[0] < 0.3


def test_a_second_reading_is_told():
    reading = Reading(probability=0.3, purity_ratio=0.52, truncal=38)
    told = "Or, at 30%: the purity is half of this, and 38 mutations are truncal."
    assert reading.sentence() == told


def test_two_founders_leave_nothing_truncal():
    solution = clonekit.solve(drawn(250, left=(12, [0.35, 0]), right=(9, [0, 0.4])))
    assert solution.calls.truncal.max() < 0.1


def test_vafs_without_depths_are_not_exact():
    vaf = [[0.47], [0.41], [0.44], [0.38], [0.45], [0.42], [0.49], [0.4], [0.12]]
    solution = clonekit.solve(Problem.from_arrays(frequencies=vaf))
    assert len(solution.trees[0].nodes[1].mutations) == 8
    assert solution.calls.truncal[-1] < 0.3
    assert not solution.excluded


def test_a_proof_says_that_it_holds_given_one_founder():
    variant, purity = [[230, 160], [160, 230]], [0.95, 0.95]
    problem = Problem.from_arrays(variant=variant, total=[[1100] * 2] * 2, purity=purity)
    one, any_number = (clonekit.solve(problem, cluster="none", polyclonal=p) for p in (None, True))
    is_told = any("given one founder" in note for note in one.notes)
    assert is_told == (one.objective < any_number.objective - 1e-6)
    assert [node.parent for node in any_number.trees[0].nodes[1:]] == [clonekit.NORMAL] * 2


def test_a_mutation_without_reads_gets_no_call():
    problem = Problem.from_arrays(variant=[[40], [44], [0]], total=[[100], [100], [0]])
    solution = clonekit.solve(problem)
    assert [(e.mutation, e.reason) for e in solution.excluded] == [
        ("m3", "it was measured in no sample")
    ]


def test_a_sample_of_errors_alone_has_no_detectable_tumour():
    groups = {"trunk": (35, [0.25, 0.1, 1e-4]), "sub": (20, [0.1, 1e-4, 1e-4])}
    *found, remission = clonekit.solve(drawn(2500, **groups)).purity
    assert all(each.detected for each in found)
    assert not remission.detected
    assert remission.upper < 0.002


def test_a_neutral_tail_is_named_and_a_subclone_is_not():
    def solved(ccf):
        variant = np.random.default_rng(0).binomial(100, np.append(np.ones(300), ccf) * 0.4)
        variant = variant[variant >= 5, None]
        problem = Problem.from_arrays(variant=variant, total=variant * 0 + 100, purity=[0.8])
        return clonekit.solve(problem)

    neutral, selected = solved(1 / np.linspace(1.6, 60, 2500)), solved(np.full(400, 0.45))
    assert {each.name: len(each.mutations) for each in neutral.set_aside}["neutral tail"] > 100
    assert len(selected.trees[0].nodes) == 3
    assert neutral.findings["readings"].tail > 0.9 > 0.1 > selected.findings["readings"].tail


@pytest.mark.parametrize("samples", [8, 16])
def test_more_samples_keep_a_clean_tree_at_low_tumour_content(samples):
    a = np.resize([0.65, 0.15, 0.45, 0.25], samples)
    groups = {"trunk": (12, a * 0 + 0.01), "a": (12, a / 100), "b": (12, (0.8 - a) / 100)}
    solution = clonekit.solve(drawn(20_000, purity=0.02, **groups))
    assert sorted(map(tuple, clones(solution))) == [("a",), ("b",), ("trunk",)]


@pytest.mark.parametrize("trunk", [300, 12_000])
def test_more_truncal_mutations_keep_a_subclone(trunk):
    solution = clonekit.solve(drawn(110, purity=0.8, trunk=(trunk, [0.4] * 3), sub=(40, [0.2] * 3)))
    assert clones(solution)[1]["sub"] >= 36
    assert truncal(solution, "sub").mean() < 0.1


def test_more_depth_keeps_the_clones_and_weaker_reads_give_fewer_and_less_support():
    groups = {"trunk": (10, [0.1] * 3), "a": (8, [0.07, 0.01, 0.04]), "b": (8, [0.02, 0.07, 0])}
    weak, fair, deep = (clonekit.solve(drawn(d, purity=0.2, **groups)) for d in (15, 600, 20_000))
    assert len(clones(weak)) <= len(clones(fair)) == len(clones(deep)) == 3
    assert truncal(weak, "trunk").mean() < 0.9 < truncal(deep, "trunk").mean()


def test_the_clusterer_and_the_method_find_the_same_clusters():
    problem = drawn(40, trunk=(40, [0.4, 0.35]), a=(30, [0.25, 0.1]), b=(20, [0.1, 0.2]))
    index = clonekit.registry.clusterers["beta-binomial"].cluster(problem, Run()).index
    groups = {frozenset(np.array(problem.mutations)[index == k]) for k in set(index)}
    solution = clonekit.solve(problem)
    assert groups == {
        frozenset(n.mutations) for n in (*solution.trees[0].nodes[1:], *solution.set_aside)
    }


def test_one_mutation_that_two_large_clones_share_is_their_trunk():
    groups = {"shared": (1, [0.4, 0.4]), "left": (500, [0.4, 0]), "right": (400, [0, 0.4])}
    assert truncal(clonekit.solve(drawn(200, purity=0.8, **groups)), "shared")[0] > 0.5


def test_stray_reads_in_many_samples_make_no_clone_and_one_mutation_s_own_reads_do():
    late, own = np.full(30, 3e-4), np.full(30, 3e-4)
    late[4], own[[7, 11]] = 0.42, 0.3
    groups = {"trunk": (4, [0.47] * 30), "late": (18, late), "own": (1, own)}
    found = clones(clonekit.solve(drawn(150, **groups)))
    assert sorted(found, key=str) == [{"late": 18}, {"own": 1}, {"trunk": 4}]


def test_an_interval_holds_the_ccf_of_every_clone_that_the_mutation_may_be_in():
    groups = {"trunk": (150, [0.4]), "high": (150, [0.26]), "low": (100, [0.1])}
    calls = clonekit.solve(drawn(150, purity=0.8, **groups)).calls
    assert (calls.upper[calls.truncal > 0.05] == 1).all()
    assert (calls.lower[calls.truncal < 0.5] < 0.7).all()
    assert np.median(calls.upper[300:]) < 0.75


def test_a_few_strays_are_no_neutral_tail():
    vaf = np.random.default_rng(0).normal(0.4, 0.02, (40, 3))
    vaf[0] = 0.03, 0, 0
    solution = clonekit.solve(Problem.from_arrays(frequencies=vaf))
    assert "neutral tail" not in {each.name for each in solution.set_aside}
