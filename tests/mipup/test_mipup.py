import csv
import itertools

import numpy as np
import pytest

import clonekit
from clonekit import Clusters, Problem, Run, Solution
from clonekit_mipup.model import find_patterns
from clonekit_mipup.search import optimal_branchings
from clonekit_mipup.solution import solution_of


def every_tree(supports):
    """Each branching as a set of (parent's samples, child's samples), with its two costs."""
    choices = [[None, *(v for v in supports if u < v)] for u in supports]
    for parents in itertools.product(*choices):
        left = [
            v.difference(*(u for u, p in zip(supports, parents, strict=True) if p == v))
            for v in supports
        ]
        costs = {"rows": sum(map(len, left)), "distinct-rows": sum(map(bool, left))}
        yield frozenset(zip(parents, supports, strict=True)), costs


@pytest.mark.parametrize("solver", ["highs", "gurobi", "cbc"])
@pytest.mark.parametrize("objective", ["rows", "distinct-rows"])
@pytest.mark.parametrize("seed", range(6))
def test_all_optimal_trees_equal_brute_force(seed, objective, solver):
    presence = np.random.default_rng(seed).random((8, 4)) < 0.55
    problem = Problem.from_arrays(presence=presence)
    support = {
        m: frozenset(np.flatnonzero(r)) for m, r in zip(problem.mutations, presence, strict=True)
    }
    trees = list(every_tree(list(set(support.values()) - {frozenset()})))
    least = min(costs[objective] for _, costs in trees)

    solution = clonekit.solve(
        problem, "mipup", min_support=1, objective=objective, solver=solver, max_trees=10_000
    )

    def edges(tree):
        of = {node.id: support[node.mutations[0]] for node in tree.nodes[1:]}
        return frozenset((of.get(node.parent), of[node.id]) for node in tree.nodes[1:])

    assert (solution.status, solution.objective, solution.bound) == ("optimal", least, least)
    assert {edges(t) for t in solution.trees} == {t for t, c in trees if c[objective] == least}
    assert solution.tree_count_exact and solution.tree_count == len(set(map(edges, solution.trees)))

    split = solution.details["split_matrix"]
    matrix = np.array([np.isin(split["columns"], row["ones"]) for row in split["rows"]])
    for a, b in itertools.combinations(matrix.T, 2):
        assert not ((a & b).any() and (a & ~b).any() and (~a & b).any())
    for s, sample in enumerate(problem.samples):
        merged = matrix[[row["sample"] == sample for row in split["rows"]]].any(axis=0)
        assert list(merged) == [s in support[n.mutations[0]] for n in solution.trees[0].nodes[1:]]


# normal - a,b -+- c,d    (s1, s2)
#               +- e,f    (s2, s3)
VAFS = [
    [0.4, 0.4, 0.4], [0.2, 0.2, 0.2],
    [0.3, 0.1, 0.0], [0.3, 0.1, 0.0],
    [0.0, 0.1, 0.3], [0.0, 0.1, 0.3],
    [0.2, 0.0, 0.2], [0.0, 0.01, 0.0],
]  # fmt: skip


def test_a_mixed_sample_is_split():
    problem = Problem.from_arrays(frequencies=VAFS, mutations="abcdefgh")
    solution = clonekit.solve(problem, "mipup", threshold=0.1)
    trunk, left, right = solution.trees[0].nodes[1:]
    assert [trunk.mutations, left.mutations, right.mutations] == [
        ("a", "b"),
        ("c", "d"),
        ("e", "f"),
    ]
    assert left.parent == right.parent == trunk.id
    assert solution.details["composition"] == {"s1": ["2"], "s2": ["2", "3"], "s3": ["3"]}
    assert (trunk.samples, left.samples, left.details["samples"]) == (
        (),
        ("s1", "s2"),
        ["s1", "s2"],
    )
    assert (trunk.details["vaf_mean"], trunk.details["vaf_sd"]) == pytest.approx((0.3, 0.1))
    assert left.details["present_vaf_mean"] == pytest.approx(0.2)
    reasons = {gone.mutation: gone.reason for gone in solution.excluded}
    assert "--min-support" in reasons["g"] and "no sample" in reasons["h"]


def test_a_cluster_counts_all_its_members():
    clusters = Clusters(names=["x"], index=[-1] * 6 + [0, 0])
    problem = Problem.from_arrays(frequencies=VAFS, mutations="abcdefgh", clusters=clusters)
    solution = clonekit.solve(problem, "mipup", threshold=0.1)
    assert ("g", "h") in [node.mutations for node in solution.trees[0].nodes]


def test_an_unmeasured_sample_is_not_absence():
    vafs = [*VAFS[:6], [0.3, np.nan, 0.0], [np.nan, 0.1, 0.3]]
    solution = clonekit.solve(Problem.from_arrays(frequencies=vafs, mutations="abcdefgh"), "mipup")
    assert ("c", "d", "g") in [node.mutations for node in solution.trees[0].nodes]
    assert [(e.mutation, "not measured in sample s1" in e.reason) for e in solution.excluded] == [
        ("h", True)
    ]


def test_the_threshold_falls_between_noise_and_signal():
    vafs = np.array(VAFS[:6] * 5)
    vafs[vafs == 0] = np.linspace(0.004, 0.013, (vafs == 0).sum())
    solution = clonekit.solve(Problem.from_arrays(frequencies=vafs), "mipup")
    assert solution.provenance.options["threshold"] == 0.02
    assert "0.02" in solution.provenance.derivations[0]


def test_a_threshold_and_a_given_matrix_exclude_each_other():
    method, presence = clonekit.registry.methods["mipup"], np.array(VAFS) > 0
    options = method.Options(threshold=0.1)
    assert method.unused(Problem.from_arrays(presence=presence), options) == ["threshold"]
    both = Problem.from_arrays(presence=presence, frequencies=VAFS)
    assert method.unused(both, options) == ["presence"]
    assert method.unused(both, method.Options()) == []


def test_listing_stops_at_max_trees():
    problem = Problem.from_arrays(presence=list(itertools.product((0, 1), repeat=4)))
    solution = clonekit.solve(problem, "mipup", min_support=1, max_trees=3)
    assert (solution.status, len(solution.trees), solution.tree_count_exact) == (
        "optimal",
        3,
        False,
    )


def test_the_result_grows_with_the_patterns_not_their_square():
    presence = np.random.default_rng(0).random((1500, 16)) < 0.5
    patterns = find_patterns(problem := Problem.from_arrays(presence=presence), None, 1, Run())
    first = next(optimal_branchings(patterns.supports, "rows", "highs", 1, Run()))
    solution = solution_of(first, patterns, problem)
    assert len(solution.model_dump_json()) < 1000 * len(presence)
    assert Solution.from_json(solution.model_dump_json()).trees == solution.trees


def test_published_results(reference):
    with (reference / "mipup/expected.tsv").open() as stream:
        rows = list(csv.DictReader(stream, delimiter="\t"))
    assert len(rows) == 8
    for row in rows:
        problem = clonekit.read(reference / "mipup" / row["file"])
        for column, options in (
            ("min_rows_unfiltered", {"min_support": 1}),
            ("min_distinct_rows", {"objective": "distinct-rows"}),
            ("min_rows", {}),
        ):
            solution = clonekit.solve(problem, "mipup", threshold=row["threshold"], **options)
            assert (solution.status, solution.objective) == ("optimal", int(row[column]))
        assert len(solution.trees[0].mutations) == int(row["mutations_placed"])
