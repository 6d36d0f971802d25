"""The measures for real tumours and single cells, and the marks that their truths carry."""

import random
from itertools import combinations

import pytest

from clonekit import CellAssignments, CopyChange, SetAside, Solution, read_tree, score
from tests.metrics.oracle import parse, random_tree
from tests.metrics.test_measures import assert_scores

#   a,b,c
#   ├─ d,e
#   │  └─ f
#   └─ g        and the artefacts x,y
TREE = parse("-1:a,b,c;0:d,e;1:f;0:g")
TRUTH = Solution(trees=[TREE], set_aside=[SetAside(name="n", mutations=["x", "y"], reason="")])


def test_the_trunk_is_scored_among_the_truths_mutations():
    # c is left out, and so is not truncal; x is an artefact, and z is unknown to the truth.
    assert_scores(parse("-1:a,b,d,x,z;0:e,f,g"), TRUTH, {"trunk_f1": 2 * 2 / (3 + 3)})
    assert_scores(parse("-1:;0:a,b,c;1:d"), TRUTH, {"trunk_f1": 1})
    assert_scores(parse("-1:a,b,c;-1:g"), TRUTH, {"trunk_f1": 6 / 7})


def test_artefacts_are_not_scored():
    scores = score(parse("-1:a,b,c,x;0:d,e;1:f;0:g;3:y"), TRUTH)
    assert [scores[m] for m in ("ancestor_descendant_f1", "ari", "mltsm", "mp3")] == [1] * 4


def test_ari_equals_its_definition():
    rng = random.Random(0)
    for _ in range(40):
        names = list("abcdefghij")
        ours, truth = random_tree(rng, 4, rng.sample(names, 7)), random_tree(rng, 3, names)
        homes = [{m: n.id for n in t.nodes for m in n.mutations} for t in (ours, truth)]
        pairs = [[h.get(x) == h.get(y) for h in homes] for x, y in combinations(names, 2)]
        first, second = map(sum, zip(*pairs, strict=True))
        chance = first * second / len(pairs)
        index = (sum(map(all, pairs)) - chance) / ((first + second) / 2 - chance)
        assert_scores(ours, truth, {"ari": index})


def test_an_edge_is_right_if_its_clones_are_ancestor_and_descendant():
    # Right: a to d, and d to f. Wrong: a true clone cut in two, an artefact, another lineage.
    tree = parse("-1:a,b;0:c;1:d,e;2:f;0:x,y;2:g", support=[1, 0.99, 0.97, 0.5, 1, 0.2])
    expected = {
        "right_edges": 2,
        "edges_right": 2 / 5,
        "confident_edges": 3,
        "confident_edges_right": 1,
        "confident_edge_precision": 1 / 3,
        "confident_edge_recall": 1 / 2,
        "support_brier": (0.99**2 + 0.03**2 + 0.5**2 + 1 + 0.2**2) / 5,
    }
    assert_scores(tree, TRUTH, expected)
    assert_scores(TREE, TRUTH, {"edges_right": 1, "support_brier": None})
    assert_scores(Solution(trees=[TREE], expected_f1=0.9), TRUTH, {"expected_f1_error": -0.1})


def test_a_signed_error_has_no_best():
    estimate = Solution(trees=[TREE, parse("-1:a,b,c;0:d,e;0:f;0:g")], expected_f1=0.9)
    scores = score(estimate, TRUTH, measures=["expected_f1_error"], all_trees=True)
    assert scores["expected_f1_error_best"] is None and scores["expected_f1_error_mean"] < 0


def test_unknown_parents_leave_only_the_trunk_and_the_clusters():
    truth = parse("-1:a,b,c;0:d,e;0:f;0:g", parent_unknown=[False, True, True, True])
    defined = {name for name, value in score(TREE, truth).items() if value is not None}
    assert {name for name in defined if not name.startswith(("co_clustering", "sure_"))} == {
        *("mutations_placed", "mutations_shared", "placed_fraction", "trunk_f1", "ari"),
        *("truncal_brier", "clones", "smc_het_1b"),
    }


def test_genotypes_and_losses_are_counted_by_cell():
    cells = [["1"], ["2", "3"], ["4"]]
    truth = parse("-1:a,b;0:c;1:d", cells=cells, lost=[[], ["a"], []])
    late = parse("-1:a,b;0:c;1:d", cells=cells, lost=[[], [], ["a", "b"]])
    # Cells 2 and 3 keep a, and cell 4 loses b.
    expected = {"wrong_genotypes": 3, "loss_f1": 2 * 1 / (3 + 2), "lost_mutation_f1": 2 / 3}
    assert_scores(late, truth, expected)
    # d is left out; cell 3 is on no node, and counts as normal unless it is assigned.
    partial = parse("-1:a,b;0:c", cells=[["1"], ["2", "4"]], lost=[[], ["a"]])
    assert_scores(partial, truth, {"wrong_genotypes": 1 + 2})
    doublet = CellAssignments(cells=["3"], clones=["2"], probability=[1], doublet=[0.9])
    assigned = Solution(trees=[partial], cell_assignments=doublet)
    assert_scores(assigned, truth, {"wrong_genotypes": 1, "loss_f1": 1})
    vague = parse("-1:a,b;0:c", lost_below=[["a"], []])
    assert_scores(partial, vague, {"lost_mutation_f1": 1, "wrong_genotypes": None})


def test_copy_changes_match_by_region_and_kind():
    def tree(*changes):
        made = [CopyChange(region=region, kind=kind) for kind, region in map(str.split, changes)]
        return parse("-1:a", copy_changes=[made])

    ours, truth = tree("loss A", "gain B"), tree("loss A", "loss B", "neutral-loh C")
    expected = {"copy_change_f1": 0.4, "copy_change_recall": 1 / 3, "copy_change_precision": 0.5}
    assert_scores(ours, truth, expected)
    assert_scores(tree(), tree(), {"copy_change_f1": None})


def test_phyclones_tree_scores_as_recorded(reference):
    truth = read_tree(reference / "bulk/lung-simulated/LTXSIM005.truth.tsv.gz")
    rows = [line.split("\t") for line in (reference / "bulk/peers.tsv").read_text().splitlines()]
    (row,) = (row for row in rows if row[1:3] == ["LTXSIM005", "pyclone-vi+phyclone"])
    measures = ["ari", "trunk_f1", "ancestor_descendant_f1"]
    found = score(read_tree(reference / "results/phyclone"), truth, measures=measures)
    assert [found[name] for name in measures] == pytest.approx(list(map(float, row[5:8])), abs=1e-3)
