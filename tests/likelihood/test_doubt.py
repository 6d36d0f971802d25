"""What bulk-ml sets aside, names or doubts."""

import numpy as np
import pytest

import clonekit
from clonekit import NORMAL, Clusters, Frequencies, Problem
from tests.likelihood.oracle import binomial, carriers, clones, tumour

BRANCHED = {
    "trunk": (80, [1, 1, 1], 1, 1),
    "a": (30, [0.9, 0, 0], 1, 1),
    "b": (30, [0, 0.9, 0], 1, 1),
    "c": (30, [0, 0, 0.9], 1, 1),
    "artefact": (12, [0.6, 0.6, 0], 1, 1),
}


def test_a_cluster_that_fits_no_tree_is_set_aside_with_its_conflict(sequenced):
    solution = clonekit.solve(sequenced(0.8, **BRANCHED))
    (aside,) = solution.set_aside
    assert set(aside.mutations) == {f"artefact{i}" for i in range(12)}
    assert {gone.mutation for gone in solution.excluded} == set(aside.mutations)
    assert "exceeds" in aside.reason
    assert "R1" in aside.reason or "R2" in aside.reason
    assert [node.parent for node in solution.trees[0].nodes[1:]] == [NORMAL, "1", "1", "1"]


def test_keep_and_place_all_overrule_setting_aside(sequenced):
    kept = clonekit.solve(sequenced(0.8, keep="artefact3", **BRANCHED))
    assert "artefact3" in kept.trees[0].mutations
    placed = clonekit.solve(sequenced(0.8, **BRANCHED), "bulk-ml", place_all=True)
    assert not placed.excluded
    assert placed.misfits


@pytest.mark.parametrize("seed", range(6))
def test_clean_data_has_one_founder_and_nothing_set_aside(seed):
    solution = clonekit.solve(tumour(seed, clones=8, samples=5, depth=300, mutations=160)[0])
    assert not solution.set_aside
    assert not solution.misfits
    assert sum(node.parent == NORMAL for node in solution.trees[0].nodes) == 1


@pytest.mark.parametrize("seed", [0, 6])
def test_noise_along_a_long_trunk_does_not_add_up_to_several_founders(seed):
    rng = np.random.default_rng(seed)
    parents = [-1] + [max(0, k - 1 - int(rng.integers(2))) for k in range(1, 20)]
    usage = rng.dirichlet(np.full(20, 0.3), 10).T
    usage[:5] *= 0.02  # so the first clones are equally frequent, and noise puts them out of order
    total = rng.poisson(100, usage.shape)
    variant = rng.binomial(total, carriers(parents) @ usage * 0.35)
    problem = Problem.from_arrays(variant=variant, total=total, var_read_prob=np.ones(total.shape))
    solution = clonekit.solve(problem, "bulk-ml", cluster="none")
    assert sum(node.parent == NORMAL for node in solution.trees[0].nodes) == 1


def test_a_small_independent_clone_with_room_is_a_founder_if_several_are_allowed():
    fractions = np.repeat([[0.9, 0.3, 0.5], [0.4, 0.1, 0.2], [0.05, 0.6, 0.4]], [60, 40, 3], axis=0)
    total = np.full(fractions.shape, 500)
    variant = np.random.default_rng(0).binomial(total, fractions / 2)
    problem = Problem.from_arrays(variant=variant, total=total, var_read_prob=total * 0 + 0.5)
    solution = clonekit.solve(problem, polyclonal=True)
    assert not solution.set_aside
    assert sum(node.parent == NORMAL for node in solution.trees[0].nodes) == 2


def test_given_clusters_that_cross_with_nothing_above_them_are_several_founders():
    left = np.linspace(0.1, 0.9, 10)
    fractions = np.repeat([left, left / 2, 1 - left, (1 - left) / 3], 8, axis=0)
    total = np.full(fractions.shape, 800)
    variant = np.random.default_rng(0).binomial(total, fractions / 2)
    clusters = Clusters(names=["a", "b", "c", "d"], index=np.repeat(range(4), 8))
    solution = clonekit.solve(Problem.from_arrays(variant=variant, total=total, clusters=clusters))
    assert sum(node.parent == NORMAL for node in solution.trees[0].nodes) == 2
    assert solution.calls.truncal.max() < 0.1


def test_an_outlying_mutation_is_named_with_its_sample(sequenced):
    problem = sequenced(0.8, trunk=(50, [1, 1, 1, 1], 1, 1), odd=(1, [2, 1, 1, 1], 1, 1))
    solution = clonekit.solve(problem)
    assert clones(solution) == [{"trunk": 50, "odd": 1}]
    assert [(each.mutation, each.sample) for each in solution.outliers] == [("odd0", "R1")]


def test_frequencies_that_break_the_sum_condition_are_named():
    ccf = [[1, 1, 1], [0.6, 0.5, 0.9], [0.7, 0.1, 0.2]]
    names = ["top", "mid", "low"]
    solution = clonekit.solve(Problem.from_arrays(frequencies=ccf, unit="ccf", mutations=names))
    assert {misfit.sample for misfit in solution.misfits} == {"s1"}
    assert any("in s1 low (0.70) exceeds mid (0.60)" in note for note in solution.notes)


def test_a_broken_sum_is_seen_through_a_clone_that_was_not_measured():
    ccf = [[1, 1, 1, 1], [0.6, 0.9, 0.9, 0.9], [np.nan, 0.8, 0.8, 0.8], [0.7, 0.6, 0.6, 0.6]]
    names = ["top", "mid", "gap", "low"]
    problem = Problem.from_arrays(frequencies=ccf, unit="ccf", mutations=names)
    solution = clonekit.solve(problem, cluster="none")
    assert any("in s1 low (0.70) exceeds mid (0.60)" in note for note in solution.notes)


def test_a_standard_deviation_sets_how_sure_the_tree_is():
    def support(sd, members=1):
        value = np.repeat([[1, 1], [0.6, 0.5], [0.5, 0.2]], members, axis=0)
        given = Frequencies(unit="ccf", value=value, sd=np.full(value.shape, sd))
        clusters = Clusters(names=["a", "b", "c"], index=np.repeat([0, 1, 2], members))
        problem = Problem.from_arrays(frequencies=value, clusters=clusters)
        return clonekit.solve(problem.replace(frequencies=given)).trees[0].nodes[-1].support

    assert support(0.005) > 0.99
    assert support(0.15) < 0.9
    assert support(0.15, members=200) < 0.9  # a cluster's one sd, repeated, says no more


def test_clusters_that_we_made_get_less_trust_than_the_same_ones_given():
    problem, _, _ = tumour(2, clones=8, samples=2, depth=60, mutations=160)
    ours = clonekit.solve(problem)
    nodes = ours.trees[0].nodes[1:]
    clone = {name: k for k, node in enumerate(nodes) for name in node.mutations}
    names, index = [f"mine {n.id}" for n in nodes], [clone[m] for m in problem.mutations]
    given = clonekit.solve(problem.replace(clusters=Clusters(names=names, index=index)))
    assert ours.details["expected_f1"] < given.details["expected_f1"]
    assert sorted(name for node in given.trees[0].nodes for name in node.clusters) == names


def test_the_objective_is_each_mutation_s_own_likelihood_in_a_mixed_cluster():
    variant, chance = np.array([[800], [200]]), np.array([[1], [0.25]])
    one = Clusters(names=["a"], index=[0, 0])
    fields = {"total": [[1000], [1000]], "var_read_prob": chance, "clusters": one}
    solution = clonekit.solve(Problem.from_arrays(variant=variant, **fields))
    assert solution.objective == pytest.approx(binomial(variant, 1000, 0.8 * chance).sum())


def test_a_published_example_s_three_artefacts_are_set_aside_or_in_doubt(reference):
    folder = reference / "bulk/tumours"
    solution = clonekit.solve(clonekit.read(folder / "CRUKTOY001.input.tsv.gz"))
    aside = {each.name for each in solution.set_aside}
    doubted = {node.clusters[0] for node in solution.trees[0].nodes[1:] if node.support < 0.5}
    assert {"7", "8"} <= aside <= {"7", "8", "9"} <= aside | doubted


@pytest.mark.parametrize(("name", "least"), [("CRUK0001", 0.88), ("A12", 0.96), ("mixing", 0.85)])
def test_real_tumours_get_their_published_trunks(reference, name, least):
    folder = reference / "bulk/tumours"
    solution = clonekit.solve(clonekit.read(folder / f"{name}.reads.tsv.gz"))
    truth = clonekit.read_tree(folder / f"{name}.truth.tsv.gz")
    assert clonekit.score(solution, truth, measures=["trunk_f1"])["trunk_f1"] >= least


@pytest.mark.parametrize("is_local", [False, True])
def test_half_the_trunk_s_vaf_on_one_segment_may_be_a_missed_gain_and_elsewhere_not(is_local):
    is_half = np.arange(90) < 15
    variant = np.random.default_rng(0).binomial(400, np.where(is_half, 0.2, 0.4)[:, None], (90, 3))
    chromosomes = np.where(is_half & is_local, 22, np.arange(90) % 21 + 1)
    names = [f"chr{c}:{1000 + i}" for i, c in enumerate(chromosomes)]
    problem = Problem.from_arrays(variant=variant, total=variant * 0 + 400, mutations=names)
    solution = clonekit.solve(problem)
    is_doubted = solution.findings["readings"].local == ("2",)
    assert (is_doubted or solution.calls.truncal[is_half].mean() > 0.5) == is_local


def test_one_clone_has_no_expected_f1():
    solution = clonekit.solve(tumour(0, clones=1, samples=2, depth=100, mutations=20)[0])
    assert solution.details["expected_f1"] is None


def given(fractions, sizes, depth):
    """Clusters a, b, ... at these shares of all cells."""
    index = np.repeat(range(len(sizes)), sizes)
    total = np.full(np.array(fractions)[index].shape, depth)
    variant = np.random.default_rng(0).binomial(total, np.array(fractions)[index] / 2)
    clusters = Clusters(names=list("abcdefgh"[: len(sizes)]), index=index)
    return Problem.from_arrays(variant=variant, total=total, clusters=clusters)


@pytest.mark.parametrize(("share", "founders"), [(0.65, 2), (0.03, 1)])
def test_a_lesser_given_cluster_is_a_founder_only_where_the_first_has_no_room(share, founders):
    parts = np.random.default_rng(1).uniform(0.5, 0.8, (6, 10))
    parts[0] = 1, 0.3, 0.9, 1, 0.8, 1, 0.95, 1, 1, 0.9
    fractions = [*parts.cumprod(axis=0), [0, share, 0.08, 0, 0.15, 0, 0, 0, 0, 0.05]]
    solution = clonekit.solve(given(fractions, [20] * 7, 1000))
    assert not solution.set_aside
    assert sum(node.parent == NORMAL for node in solution.trees[0].nodes) == founders


def test_of_two_like_clusters_that_clash_the_one_that_stays_is_in_doubt():
    fractions = [[1, 1, 1], [0.9, 0.8, 0.1], [0.1, 0.8, 0.9]]
    problem = given(fractions, [40, 12, 12], 300).replace(purity=np.ones(3))
    solutions = [clonekit.solve(problem, seed=seed) for seed in range(4)]
    supports = [node.support for each in solutions for node in each.trees[0].nodes[2:]]
    assert np.mean(supports) < 0.8


def test_a_founder_of_few_mutations_is_found_in_a_published_simulation(reference):
    folder, name = reference / "bulk/pairtree-simulated", "K10_S10_T200"
    problem = clonekit.read(folder / f"{name}.ssm.gz", folder / f"{name}.params.json")
    solution = clonekit.solve(problem)
    assert not solution.set_aside
    assert sum(node.parent == NORMAL for node in solution.trees[0].nodes) == 2
