import functools
import itertools

import numpy as np
import pytest

import clonekit
from clonekit import Problem, Run, Tree
from clonekit_ancestree.model.posterior import beta_inequality
from tests.ancestree import oracle

every_way = pytest.mark.parametrize(
    "way",
    [{}, *({"milp": True, "solver": solver} for solver in ("highs", "gurobi", "cbc"))],
    ids=lambda way: way.get("solver", "dynamic program"),
)


def edges(tree):
    rows = {node.id: frozenset(int(m[1:]) - 1 for m in node.mutations) for node in tree.nodes[1:]}
    return frozenset((rows[node.id], rows.get(node.parent)) for node in tree.nodes[1:])


def lineage(tree):
    gained = {node.id: " ".join(sorted(node.mutations)) for node in tree.nodes}
    return {gained[node.id]: gained[node.parent] for node in tree.nodes[1:]}


@functools.cache
def random_case(seed):
    rng = np.random.default_rng(seed)
    depth = rng.integers(100, 400, (6, 2))
    variant = rng.binomial(depth, 0.45 * rng.random((6, 1)) * rng.uniform(0.5, 1, (6, 2)))
    if seed % 3 == 0:
        variant[0, 0] = depth[0, 0] = 0
    return variant, depth, *oracle.best_trees(variant, depth)


def test_beta_inequalities_equal_direct_integration():
    counts = [(0, 0), (0, 99), (2, 90), (40, 100), (2000, 5000), (203_000, 500_000), (7, 7)]
    variant, depth = np.array(counts, dtype=float).T
    direct = [[oracle.chance_at_least(a, b) for b in counts] for a in counts]
    narrower_first = depth[:, None] >= depth  # where the oracle's grid is fine enough
    ours = beta_inequality(variant + 1, depth - variant + 1, Run())
    assert ours[narrower_first] == pytest.approx(np.array(direct)[narrower_first], abs=1e-7)
    assert ours + ours.T == pytest.approx(np.ones_like(ours), abs=1e-7)


@every_way
@pytest.mark.parametrize("seed", range(8))
def test_noisy_reads_equal_brute_force(seed, way, any_size):
    variant, depth, optimum, trees = random_case(seed)
    problem = Problem.from_arrays(variant=variant, total=depth)
    solution = clonekit.solve(problem, "ancestree", **way)
    assert (solution.status, solution.tree_count_exact) == ("optimal", True)
    assert solution.objective == pytest.approx(optimum, abs=1e-7)
    assert sorted(map(edges, solution.trees), key=hash) == sorted(trees, key=hash)


@every_way
@pytest.mark.parametrize("seed", range(5))
def test_exact_frequencies_equal_brute_force(seed, way, any_size):
    vaf = np.random.default_rng(seed).integers(0, 5, (6, 2)) / 8
    vertex = {tuple(f): frozenset(np.flatnonzero((vaf == f).all(axis=1))) for f in vaf}
    frequency = {k: np.array(f) for f, k in vertex.items()}
    arcs = set(itertools.permutations(frequency, 2))
    arcs = {(j, k) for j, k in arcs if (frequency[j] >= frequency[k]).all()}
    for size in range(len(vertex), 0, -1):
        fitting = {
            frozenset(tree.items())
            for tree in oracle.arborescences(frequency, arcs, size)
            if all(
                (sum(frequency[k] for k in tree if tree[k] == j) <= frequency[j]).all()
                for j in tree
            )
        }
        if fitting:
            break
    solution = clonekit.solve(Problem.from_arrays(frequencies=vaf), "ancestree", **way)
    assert (solution.status, solution.objective) == ("optimal", size)
    assert set(map(edges, solution.trees)) == fitting and solution.tree_count == len(fitting)


def test_a_cycle_is_no_tree():
    # b and c may each lie above the other, and neither fits under a.
    lower, upper = (
        np.array([[0.1, 0.5], [0.3, 0.0], [0.31, 0.0]]),
        [[0.1, 0.5], [0.4, 0], [0.41, 0]],
    )
    given = clonekit.Frequencies(unit="vaf", value=lower, lower=lower, upper=upper)
    solution = clonekit.solve(
        Problem(mutations=list("abc"), samples=["s", "t"], frequencies=given), "ancestree"
    )
    assert sorted(solution.trees[0].mutations) == ["b", "c"]


# normal - a - b, and apart from it c - d; e has a copy-number change.
VARIANT = np.array([[4000, 1000], [3000, 500], [1000, 4000], [100, 3000], [8000, 100], [2000, 100]])
TWO_LINES = Problem.from_arrays(variant=VARIANT, total=np.full((6, 2), 10_000), mutations="abcdef")


def test_usage_purity_and_posteriors():
    solution = clonekit.solve(TWO_LINES, "ancestree")
    assert lineage(solution.trees[0]) == {"a": "", "b": "a", "f": "b"}
    assert np.array(solution.details["usage"]) == pytest.approx(
        np.array([[0.2, 0.2, 0.4], [0.1, 0.08, 0.02]])
    )
    assert solution.details["purity"] == pytest.approx({"s1": 0.8, "s2": 0.2})
    assert solution.details["mixing_proportion"] == 1
    assert solution.trees[0].nodes[2].details["posterior"] == pytest.approx(1)
    assert "above 0.5 in sample s1" in {e.mutation: e.reason for e in solution.excluded}["e"]


def test_the_forest_takes_what_was_left_out():
    solution = clonekit.solve(TWO_LINES, "ancestree", forest=True)
    (second,) = solution.forest
    assert list(map(Tree.model_validate, solution.details["forest"])) == [second]
    assert lineage(second) == {"c": "", "d": "c"}
    assert second.nodes[0].proportions == pytest.approx((0.8, 0.2))
    assert {e.mutation for e in solution.excluded if "tree 2" in e.reason} == {"c", "d"}


def test_a_haploid_site_counts_half():
    chance = np.where(np.arange(6)[:, None] == 4, 1.0, np.full((6, 2), 0.5))
    solution = clonekit.solve(TWO_LINES.replace(var_read_prob=chance), "ancestree")
    assert not any("above 0.5" in gone.reason for gone in solution.excluded)


# Under the founder, the six of b or the one of c fit, and c has the child d.
RIVALS = Problem.from_arrays(
    variant=[[2500, 2500], *[[1750, 250]] * 6, [1500, 1500], [250, 1000]],
    total=np.full((9, 2), 5000),
    mutations=["a", *(f"b{i}" for i in range(6)), "c", "d"],
)


def test_a_dropped_cluster_names_its_rival_and_the_sample():
    reasons = {e.mutation: e.reason for e in clonekit.solve(RIVALS, "ancestree").excluded}
    assert len(reasons) == 6
    assert reasons["b3"].startswith("conflicts with c in sample s1: at least 68.6% + 56.7% of")
    assert "under a with at most 100.0%" in reasons["b3"]


@pytest.mark.parametrize("annealed", [False, True])
def test_require_protects_a_cluster(annealed, request):
    if annealed:
        request.getfixturevalue("any_size")
    solution = clonekit.solve(RIVALS, "ancestree", require="b3")
    assert solution.status == "optimal"
    assert all("b3" in tree.mutations for tree in solution.trees)
    (gone,) = solution.excluded
    assert gone.mutation == "c" and "the cluster of b0 in sample s1" in gone.reason
    refused = clonekit.solve(RIVALS, "ancestree", require=("b3", "c"))
    assert refused.status == "infeasible"
    assert refused.notes[0].startswith("No tree holds b3, c together")


@pytest.mark.parametrize("seed", range(8))
def test_required_mutations_equal_brute_force(seed, any_size):
    variant, depth, _, (tree, *_) = random_case(seed)
    placed = set().union(*(cluster for cluster, _ in tree))
    required = sorted(range(6), key=placed.__contains__)[: 1 + seed % 2]  # those left out first
    optimum, trees = oracle.best_trees(variant, depth, required=required)
    problem = Problem.from_arrays(variant=variant, total=depth)
    solution = clonekit.solve(problem, "ancestree", require=[f"m{i + 1}" for i in required])
    assert solution.status == ("optimal" if trees else "infeasible")
    assert solution.objective == pytest.approx(optimum, abs=1e-7)
    assert set(map(edges, solution.trees)) == trees


def test_require_without_time_proves_nothing():
    method = clonekit.registry.methods["ancestree"]
    problem = Problem.from_arrays(frequencies=[[0.4], [0.1]])
    solution = method.solve(problem, method.Options(require=("m1", "m2")), Run(time_limit=1e-9))
    assert solution.status == "unknown"
    assert solution.notes == ("No tree with m1, m2 was found in time. Raise --time-limit.",)


def test_a_required_mutation_above_one_half_is_refused():
    solution = clonekit.solve(TWO_LINES, "ancestree", require="e")
    assert solution.status == "infeasible"
    assert "above 0.5 in sample s1" in solution.notes[0]


def test_options_without_effect_are_named():
    method = clonekit.registry.methods["ancestree"]
    options = method.Options(confidence=0.5, gamma=0.1)
    assert method.unused(TWO_LINES, options) == ["confidence"]
    exact = Problem.from_arrays(frequencies=[[0.4]]).replace(purity=[0.9])
    assert method.unused(exact, options) == ["confidence", "gamma", "purity"]


def test_published_trees(reference):
    whole, deep = (
        clonekit.solve(clonekit.read(reference / f"ancestree/real/CLL077_{kind}.txt"), "ancestree")
        for kind in ("whole", "deep")
    )
    children = ["LRRC16A", "ZNF566", "DDX1", "COL24A1 HMCN1 KLHDC2 NOD1 ZFHX4"]
    founder = "GPR158 IRF2BP2"
    assert lineage(whole.trees[0]) == {founder: "", **dict.fromkeys(children, founder)}
    assert sorted(lineage(deep.trees[0])) == sorted(
        ["GPR158", "LRRC16A", "MAP2K1", "NOD1", "HMCN1", "PLA2G16", "EXOC6B"]
    )
    assert whole.status == deep.status == "optimal"
