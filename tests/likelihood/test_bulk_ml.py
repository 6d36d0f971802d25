import csv

import numpy as np
import pytest

import clonekit
from clonekit import Clusters, Constraint, Problem, Run, UnsuitableInputError
from clonekit_likelihood.search import budget, drawing, likeliest
from clonekit_likelihood.search.start import Linked, first_tree, rules_of
from clonekit_likelihood.solution import result
from tests.likelihood.oracle import (
    best_log_likelihood,
    binomial,
    carriers,
    clone_data,
    every_tree,
    fractions_of,
    meets,
    parents_of,
    tumour,
)


def solve(problem, **options):
    return clonekit.solve(problem, "bulk-ml", **options)


@pytest.fixture
def brief(monkeypatch):
    """A short search, for tests of anything but how good the trees are."""
    for module, name in [(likeliest, "STEPS"), (drawing, "STEPS"), (drawing, "CLIMBING_STEPS")]:
        monkeypatch.setattr(module, name, {7: 4000, 1000: 4000})


@pytest.mark.parametrize("polyclonal", [False, True])
def test_a_few_clones_get_every_tree_ranked(polyclonal):
    problem, _, _ = tumour(1, clones=3, samples=2, depth=30)
    variant, depth = problem.reads.variant, problem.reads.total
    expected = {
        parents: best_log_likelihood(parents, variant, depth, np.full(depth.shape, 0.5))
        for parents in every_tree(3, polyclonal)
    }
    solution = solve(problem, polyclonal=polyclonal, cluster="none", max_trees=99)
    found = {parents_of(tree, problem.mutations): tree.objective for tree in solution.trees}
    assert found == pytest.approx(expected, abs=1e-5)
    assert solution.status == "optimal"
    assert solution.objective == pytest.approx(max(expected.values()))


@pytest.mark.parametrize("seed", range(4))
def test_annealing_finds_what_trying_every_tree_finds(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    total = np.full((6, 3), 10 ** (1 + seed))
    problem = Problem.from_arrays(variant=rng.binomial(total, rng.random((6, 3)) / 3), total=total)
    proved = solve(problem)
    monkeypatch.setattr(likeliest, "EXHAUSTIVE", 0)
    assert solve(problem).objective == pytest.approx(proved.objective, abs=1e-6)


def test_deep_reads_give_the_true_tree():
    problem, parents, _ = tumour(0, clones=12, samples=12, depth=10**5)
    assert parents_of(solve(problem, cluster="none").trees[0], problem.mutations) == tuple(parents)


def test_each_tree_carries_the_likelihood_of_its_proportions_and_the_best_is_listed(brief):
    problem, _, _ = tumour(0, clones=35, samples=4, depth=60)
    solution = solve(problem, cluster="none", max_trees=5)
    values = [tree.objective for tree in solution.trees]
    for tree in solution.trees:
        vaf = fractions_of(tree, problem.mutations) / 2
        recomputed = binomial(problem.reads.variant, problem.reads.total, vaf).sum()
        assert tree.objective == pytest.approx(recomputed)
    assert len(values) == 5
    assert values[1:] == sorted(values[1:], reverse=True)
    assert values[0] < solution.objective == values[solution.details["most_likely_tree"]]
    assert solution.objective < solution.bound
    assert (solution.status, solution.details["support_from"]) == ("feasible", "draws")
    assert solve(problem, cluster="none", max_trees=1).trees[0].objective == solution.objective


def test_threads_and_the_order_of_rows_change_nothing(brief):
    problem, _, _ = tumour(0, clones=35, samples=4, depth=60)
    backwards = problem.take(np.arange(35)[::-1])
    assert solve(problem, cluster="none").trees == solve(backwards, cluster="none", threads=3).trees


def test_two_lineages_that_exclude_each_other_need_two_founders():
    problem = Problem.from_arrays(variant=[[45, 0], [0, 45]], total=np.full((2, 2), 100))
    free = solve(problem)
    assert parents_of(free.trees[0], problem.mutations) == (-1, -1)
    assert any("2 founding clones" in note for note in free.notes)
    forced = solve(problem, polyclonal=False)
    assert parents_of(forced.trees[0], problem.mutations).count(-1) == 1
    assert forced.details["misfits"]


def test_a_lone_mutation_on_both_alleles_leaves_the_others_their_clones():
    problem = Problem.from_arrays(
        variant=[[900, 880], [200, 50], [60, 300]], total=np.full((3, 2), 1000)
    )
    solution = solve(problem)
    assert parents_of(solution.trees[0], problem.mutations) == (-1, 0, 0)
    (outlier,) = solution.outliers
    assert outlier.mutation == "m1"
    assert "suit 2 mutated copies" in outlier.reason


def test_a_site_that_was_not_measured_is_no_evidence_of_absence():
    problem = Problem.from_arrays(variant=[[450, 0], [100, 400]], total=[[1000, -1], [1000, 1000]])
    solution = solve(problem)
    assert parents_of(solution.trees[0], problem.mutations) == (-1, 0)
    assert solution.objective == pytest.approx(
        binomial(np.array([450, 100, 400]), 1000, np.array([0.45, 0.1, 0.4])).sum()
    )


def test_frequencies_without_reads_are_fitted_by_least_squares():
    # Each exceeds the other by 0.2 somewhere; at best both move by 0.1 there.
    crossing = Problem.from_arrays(frequencies=[[0.8, 0.6], [0.6, 0.8]], unit="cell_fraction")
    solution = solve(crossing, cluster="none")
    assert solution.objective == pytest.approx(0.02)
    assert (solution.tree_count, solution.details["objective"]) == (2, "squared error")

    rng = np.random.default_rng(0)
    _, parents, _ = tumour(0, clones=12, samples=1, depth=1)
    exact = carriers(parents) @ rng.dirichlet(np.ones(12), 10).T
    problem = Problem.from_arrays(frequencies=exact, unit="cell_fraction")
    solution = solve(problem)
    assert solution.status == "optimal"
    assert fractions_of(solution.trees[0], problem.mutations) == pytest.approx(exact)


@pytest.mark.parametrize("polyclonal", [False, True])
def test_a_first_tree_exists_exactly_when_the_constraints_allow_one(polyclonal):
    rng = np.random.default_rng(0)
    data = clone_data(tumour(0, clones=4, samples=2, depth=50)[0])
    trees, outcomes = list(every_tree(4, polyclonal)), set()
    for _ in range(200):
        drawn = [
            (str(rng.choice(["read", "cell"])), rng.choice(4, rng.integers(1, 4), replace=False))
            for _ in range(rng.integers(1, 5))
        ]
        allowed = [t for t in trees if all(meets(t, kind, clones) for kind, clones in drawn)]
        linked = [Linked(kind == "cell", tuple(sorted(clones))) for kind, clones in drawn]
        first = first_tree(data, rules_of(linked, polyclonal))
        assert tuple(first) in allowed if allowed else first is None
        outcomes.add(bool(allowed))
    assert outcomes == {False, True}


def test_every_tree_meets_the_constraints_even_against_the_reads(brief):
    problem, _, _ = tumour(0, clones=35, samples=3, depth=60)
    wanted = [("read", [30, 31, 32]), ("cell", [0, 20, 21]), ("read", [21, 5])]
    constraints = [
        Constraint(kind=kind, mutations=[problem.mutations[k] for k in clones])
        for kind, clones in wanted
    ]
    for tree in solve(problem.replace(constraints=constraints), cluster="none").trees:
        assert all(meets(parents_of(tree, problem.mutations), *each) for each in wanted)


def test_constraints_that_contradict_each_other_are_named():
    problem, _, _ = tumour(0, clones=4, samples=2, depth=50)
    harmless = Constraint(kind="read", mutations=["m3", "m4"])
    cells = [Constraint(kind="cell", mutations=[name]) for name in ("m1", "m2")]
    solution = solve(problem.replace(constraints=[harmless, *cells]))
    assert solution.status == "infeasible"
    assert "cell {m1}; cell {m2}. Try --polyclonal" in solution.notes[0]
    assert "m3" not in solution.notes[0]


def test_mutations_that_move_together_share_a_clone_unless_told_otherwise(brief):
    problem, _, clone_of = tumour(0, clones=5, samples=6, depth=1000, mutations=60)
    solution = solve(problem)
    groups = {frozenset(np.array(problem.mutations)[clone_of == k]) for k in range(5)}
    assert {frozenset(node.mutations) for node in solution.trees[0].nodes[1:]} == groups
    assert any("5 clusters" in sentence for sentence in solution.provenance.derivations)
    alone = Clusters(names=problem.mutations, index=np.arange(60))
    assert len(solve(problem, cluster="none", max_trees=1).trees[0].nodes) == 61
    assert len(solve(problem.replace(clusters=alone), max_trees=1).trees[0].nodes) == 61


def test_fewer_trees_are_kept_where_their_names_would_fill_memory(monkeypatch):
    monkeypatch.setattr(result, "MAX_VALUES", 1000)
    solution = solve(tumour(0, clones=4, samples=3, depth=1000, mutations=200)[0], max_trees=9)
    assert len(solution.trees) == 3
    assert any("Only 3 trees" in note for note in solution.notes)


def test_too_many_clones_are_refused_with_the_remedy():
    with pytest.raises(UnsuitableInputError, match="--cluster"):
        solve(tumour(0, clones=2, samples=1, depth=50, mutations=5001)[0], cluster="none")


def test_a_run_out_of_time_still_gives_a_whole_tree():
    solution = solve(tumour(0, clones=150, samples=3, depth=60)[0], cluster="none", time_limit=0.05)
    assert len(solution.trees[0].mutations) == 150
    assert solution.provenance.stopped_by == "time limit"


def test_when_time_runs_short_annealing_skips_to_its_cold_stages():
    class Late(Run):
        remaining = 100.0

    run, seen = Late(), []
    for stage in budget.stages(10, run):
        seen.append(stage)
        run.remaining -= 30
    assert (seen[0], seen[-1]) == (0, 9)
    assert seen == sorted(set(seen))
    assert run.remaining > -30  # at most one stage ran past the limit


def test_it_is_about_as_likely_as_the_published_peers(reference):
    with (reference / "sapling/peers.tsv").open() as table:
        rows = [row for row in csv.DictReader(table, delimiter="\t") if "n20" in row["file"]]
    assert len(rows) == 10
    for row in rows:
        solution = solve(clonekit.read(reference / "sapling" / row["file"], var_read_prob=1))
        assert solution.objective >= max(float(v) for k, v in row.items() if "loglik" in k) - 0.1


@pytest.mark.parametrize(
    "name",
    [
        "tracerx/CRUK0001.tsv",
        "ancestree/real/CLL077_deep.txt",
        "ancestree/real/339_whole.txt",
        "mipup/EV003.txt",
        "formats/pyclone_vi/tracerx.tsv",
        "formats/conipher/input_table.tsv",
    ],
)
def test_auto_places_nearly_all_of_a_real_tumour_but_its_tail(reference, name):
    problem = clonekit.read(reference / name)
    solution = clonekit.solve(problem)
    aside = [name for cluster in solution.set_aside for name in cluster.mutations]
    assert sorted([*solution.trees[0].mutations, *aside]) == sorted(problem.mutations)
    unfit = [len(each.mutations) for each in solution.set_aside if each.name != "neutral tail"]
    assert sum(unfit) < len(problem.mutations) / 10
