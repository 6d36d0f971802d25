import csv
import random

import numpy as np
import pytest

from clonekit import Event, Solution, Tree, score
from clonekit_metrics import matching
from tests.metrics import oracle
from tests.metrics.oracle import Naive, parse, random_tree

#   T: a         E: a          V: a
#      ├─ b,c       ├─ b          ├─ b,c
#      │  └─ d      │  └─ c       │  └─ f
#      └─ e         └─ d,e        └─ d
T, E, V = map(parse, ("-1:a;0:b,c;1:d;0:e", "-1:a;0:b;1:c;0:d,e", "-1:a;0:b,c;0:d;1:f"))


def assert_scores(estimate, truth, expected):
    found = score(estimate, truth, measures=expected, time_limit=0)
    assert {name: found[name] for name in expected} == pytest.approx(expected, abs=1e-9)


def test_worked_example_with_the_same_mutations():
    expected = {
        "ancestor_descendant_recall": 2 / 3,
        "ancestor_descendant_f1": 8 / 11,
        "different_lineage_recall": 2 / 3,
        "different_lineage_f1": 4 / 7,
        "co_clustering_recall": 0,
        "co_clustering_f1": 0,
        "parent_child_recall": 2 / 5,
        "parent_child_f1": 4 / 9,
        "rf": 6,
        "rf_normalised": 1,
        "mltd": 2,
        "mltsm_count": 4,
        "tpted": 2,
        "caset_union": 7 / 30,
        "disc_intersection": 37 / 80,
        "mp3": 0.2,
    }
    assert_scores(E, T, expected)


def test_worked_example_with_other_mutations():
    expected = {
        "mutations_placed": 5,
        "mutations_shared": 4,
        "placed_fraction": 0.8,
        "mltd": 4,
        "mltsm": 0.6,
        "caset_intersection": 2 / 9,
        "caset_union": 28 / 45,
        "disc_intersection": 2 / 9,
        "disc_union": 113 / 180,
        "mp3_intersection": 0.25,
        "mp3_union": 0.0625,
    }
    assert_scores(V, T, expected)
    assert score(V, T)["mp3"] == pytest.approx(0.06724, abs=1e-5)


def test_tpted_may_delete_an_inner_node_and_mltd_may_not():
    nested, star = parse("-1:a;0:b;1:c;1:d;0:e"), parse("-1:a;0:b;0:c;0:d;0:e")
    assert_scores(nested, star, {"tpted": 2, "mltd": 4})


def test_worked_usage_error():
    fork = parse("-1:a;0:b;0:c", usage=[[0.3, 0.2], [0.5, 0.3], [0.2, 0.3]])
    chain = parse("-1:a;0:b;1:c", usage=[[0.5, 0.5], [0.3, 0], [0.2, 0.3]])
    assert_scores(fork, chain, {"usage_error": 1 / 6, "frequency_error": 0, "clones_unmatched": 0})


def random_pair(seed, mutations=13, clones=9):
    rng = random.Random(seed)
    names = [f"m{k}" for k in range(rng.randint(1, mutations))]
    kept = rng.choice([1, 0.8])
    return [
        random_tree(rng, rng.randint(1, clones), [m for m in names if rng.random() < kept] or ["x"])
        for _ in range(2)
    ]


@pytest.mark.parametrize(
    "definition",
    [
        oracle.pair_measures,
        oracle.robinson_foulds,
        oracle.mltd,
        oracle.tpted,
        oracle.caset_and_disc,
        oracle.mp3,
    ],
)
def test_equals_the_definition_on_random_trees(definition):
    for seed in range(150):
        ours, truth = random_pair(seed)
        assert_scores(ours, truth, definition(Naive(ours), Naive(truth)))


def test_tpted_equals_the_largest_clique_where_it_must_branch():
    for seed in range(40):
        ours, truth = random_pair(seed, mutations=60, clones=25)
        assert_scores(ours, truth, oracle.tpted(Naive(ours), Naive(truth)))


def test_sparse_matching_equals_dense(monkeypatch):
    monkeypatch.setattr(matching, "DENSE_ENTRIES", 0)
    for seed in range(40):
        ours, truth = random_pair(seed, mutations=30)
        assert_scores(ours, truth, oracle.mltd(Naive(ours), Naive(truth)))


def decorated(rng, clones, names):
    """A random tree with proportions, cells, losses and events, some of them repeated."""
    cells = [[] for _ in range(clones)]
    for cell in range(9):
        rng.choice(cells).append(f"c{cell}")
    states = [(1, 1, 1), (2, 1, 1), (1, 0, 0)]
    events = [
        [Event(mutation=m, state=rng.choice(states)) for m in rng.sample("abc", rng.randint(1, 2))]
        for _ in range(clones)
    ]
    usage = np.random.default_rng(rng.randrange(999)).dirichlet([1] * (clones + 1), 2).T[1:]
    tree = random_tree(rng, clones, names, usage=usage, cells=cells, events=events)
    naive = Naive(tree)
    losing = [
        node.replace(lost=["d"]) if naive.node["d"] in naive.path[node.parent] else node
        for node in tree.nodes
    ]
    return Tree(nodes=losing) if rng.random() < 0.5 else tree


def test_cells_events_and_proportions_equal_their_definitions():
    for seed in range(80):
        rng = random.Random(seed)
        ours, truth = (decorated(rng, rng.randint(1, 4), "abcdefg") for _ in range(2))
        naive = Naive(ours), Naive(truth)
        gaps = [
            abs(oracle.vaf(naive[0], m, s) - oracle.vaf(naive[1], m, s))
            for m in "abcdefg"
            for s in range(2)
        ]
        expected = oracle.cell_robinson_foulds(*naive) | {
            "multi_state_edge_recall": oracle.multi_state_edge_recall(*naive),
            "frequency_error": np.mean(gaps),
        }
        assert_scores(ours, truth, expected)
        found = score(ours, truth, measures=["usage_error"])["usage_error"]
        assert pytest.approx(found) in oracle.usage_errors(*naive)


def test_samples_are_matched_by_name():
    truth = Solution(samples=["p", "q"], trees=[parse("-1:a", usage=[[0.2, 0.9]])])
    swapped = Solution(samples=["q", "p"], trees=[parse("-1:a", usage=[[0.9, 0.4]])])
    assert_scores(swapped, truth, {"usage_error": 0.1, "frequency_error": 0.05})
    assert_scores(swapped.replace(samples=["x", "y"]), truth, {"usage_error": None})


def test_what_a_truth_lacks_is_null():
    lacking = ["cell_rf", "usage_error", "frequency_error", "multi_state_edge_recall"]
    assert_scores(E, T, dict.fromkeys(lacking))
    chain = parse("-1:a;0:b")
    assert_scores(chain, chain, {"different_lineage_f1": None, "mp3": None})


def test_no_tree_leaves_every_mutation_out():
    expected = {
        "ancestor_descendant_recall": 0,
        "ancestor_descendant_recall_shared": None,
        "mltd": 5,
        "mltsm": 0,
        "tpted": 5,
        "rf": None,
    }
    assert_scores(Solution(status="infeasible"), T, expected)


def test_large_clusters_are_counted_exactly():
    def inflated(tree):
        labels = [[f"{m}{k}" for m in n.mutations for k in range(20_000)] for n in tree.nodes[1:]]
        return Tree.from_parents(tree.parents()[1:] - 1, labels)

    scores = score(inflated(E), inflated(T), time_limit=0)
    assert scores["ancestor_descendant_f1"] == pytest.approx(8 / 11)
    assert (scores["mltd"], scores["tpted"], scores["rf"]) == (40_000, 40_000, 6)
    assert 0.2 < scores["mp3"] < 1


def test_mltd_equals_the_authors_program(reference):
    with (reference / "metrics" / "mltd.tsv").open() as stream:
        rows = list(csv.DictReader(stream, delimiter="\t"))
    assert len(rows) == 40
    for row in rows:
        expected = {"mltd": int(row["distance"]), "mltsm_count": int(row["similarity"])}
        assert_scores(parse(row["tree1"]), parse(row["tree2"]), expected)


@pytest.mark.slow
def test_mp3_agrees_with_mp3treesim():
    peer = pytest.importorskip("mp3treesim")

    def labelled(rng):
        names = rng.sample([f"m{k}" for k in range(12)], 10)
        labels = [[name] for name in names[: rng.randint(2, 10)]]
        for name in names[len(labels) :]:
            rng.choice(labels).append(name)
        parents = [-1, *(rng.randrange(k) for k in range(1, len(labels)))]
        lines = [f'{k} [label="{",".join(own)}"];' for k, own in enumerate(labels)]
        lines += [f"{parent} -> {k};" for k, parent in enumerate(parents) if k]
        dot = "digraph T {\n" + "\n".join(lines) + "\n}"
        return Tree.from_parents(parents, labels), peer.read_dotstring(dot)

    modes = {"mp3_intersection": "intersection", "mp3_union": "union", "mp3": "sigmoid"}
    shortfalls = []
    for seed in range(40):
        rng = random.Random(seed)
        (ours, first), (truth, second) = labelled(rng), labelled(rng)
        found = score(ours, truth, measures=list(modes), time_limit=0)
        shortfalls.append([found[k] - peer.similarity(first, second, m) for k, m in modes.items()])
    # On a few pairs the peer misses some shared triples, and which depends on Python's hash seed.
    assert np.min(shortfalls, axis=0)[:2] == pytest.approx(0, abs=1e-9)
    assert (np.abs(shortfalls).max(axis=1) < 1e-9).sum() >= 32
