"""The measures of doubt, of fractions, and of clusters alone."""

import random

import numpy as np
import pytest

from clonekit import (
    Clusters,
    MutationCalls,
    Problem,
    Purity,
    Solution,
    Tree,
    draws,
    read_tree,
    score,
)
from tests.metrics.oracle import parse
from tests.metrics.test_measures import assert_scores

#   a,b,c
#   ├─ d,e,h
#   │  └─ f
#   ├─ g
#   └─ the tail s,t          and the false calls x,y
TABLE = """node,parent,mutations,ccf
1,,"a,b,c","1,1"
2,1,"d,e,h","0.6,0.1"
3,2,f,"0.2,0"
4,1,g,"0.3,0.8"
tail,1,"s,t",
false,NOISE,"x,y",
"""


@pytest.fixture
def truth(tmp_path):
    (tmp_path / "truth.csv").write_text(TABLE)
    return read_tree(tmp_path / "truth.csv")


def calls(names, truncal, lower=0.0, upper=1.0):
    blank = np.zeros((len(names), 2))
    ends = {"lower": blank + lower, "upper": blank + upper}
    rest = {"ccf": blank, "clonality": blank.astype(int), "multiplicity": blank + 1}
    return MutationCalls(mutations=list(names), truncal=truncal, **ends, **rest)


@pytest.mark.parametrize(
    ("tree", "sure", "right"),
    [
        ("-1:a,b,c;0:d,e,h;1:f;0:g", 3, 3),
        ("-1:a,b,c;0:d,e,h;0:f;0:g", 3, 2),  # f hangs from its grandparent
        ("-1:a,b,c;0:f;0:g", 2, 2),  # which is right if its parent was not found
        ("-1:a,b,c;0:d,e;0:h", 2, 1),  # a clone cut into siblings
        ("-1:a,b,c;0:d,e;1:h", 2, 1),  # or into a chain
        ("-1:a,b,c;0:s,t;0:x,y;2:g", 3, 0),  # a tail, false calls, and a clone under them
    ],
)
def test_a_sure_edge_joins_a_whole_clone_to_its_own_parent(truth, tree, sure, right):
    assert_scores(parse(tree), truth, {"sure_edges": sure, "sure_edges_right": right})


def test_an_edge_is_right_just_where_the_truth_would_support_it():
    rng = random.Random(1)
    names = [f"m{k}" for k in range(400)]
    for _ in range(30):
        # Uneven shares, so that no two clones tie for a node.
        true = rng.choices(range(4), [1, 3, 9, 27], k=len(names))
        homes = [rng.choice([k, k, k, k + 1]) for k in true]
        ours, truth = (
            Tree.from_parents(
                [rng.randrange(-1, k) for k in range(5)],
                [[m for m, at in zip(names, index, strict=True) if at == k] for k in range(5)],
            )
            for index in (homes, true)
        )
        held = draws.support(Solution(trees=[truth]), ours)
        has_above = ours.parents().tolist()
        for k, parent in enumerate(ours.parents()):
            has_above[k] = k > 0 and (bool(ours.nodes[parent].mutations) or has_above[parent])
        assert_scores(ours, truth, {"sure_edges_right": np.nansum(held[np.array(has_above)])})


def test_sure_edges_are_read_from_the_trees_where_no_support_is_stated(truth):
    trees = [parse("-1:a,b,c;0:d,e,h;1:f;0:g"), parse("-1:a,b,c;0:d,e,h;0:f;0:g")]
    assert_scores(Solution(trees=trees), truth, {"sure_edges": 2, "sure_edge_precision": 1})
    stated = parse("-1:a,b,c;0:d,e,h;0:f", support=[1, 0.9, 0.96])
    assert_scores(stated, truth, {"sure_edges": 1, "sure_edges_right": 0})


def test_an_unknown_parent_may_be_any_other_clone():
    truth = parse("-1:a;0:b,c,e;0:d", parent_unknown=[False, True, True])
    assert_scores(parse("-1:a;0:b,c;1:d;1:e"), truth, {"sure_edges": 3, "sure_edges_right": 2})
    assert_scores(parse("-1:d;0:a"), truth, {"sure_edges": 1, "sure_edges_right": 0})


def test_a_tail_is_no_clone_and_is_not_truncal(truth):
    found = parse("-1:a,b,c,s;0:d,e,h,t;1:f;0:g")
    expected = {"ari": 1, "ancestor_descendant_f1": 1, "trunk_f1": 6 / 7, "smc_het_1b": 1}
    assert_scores(found, truth, expected)


def test_the_brier_score_of_truncal_counts_every_call(truth):
    stated = calls("abdx", [1, 0.5, 0.2, 0.96])  # c has no call, and so counts as not truncal
    expected = {
        "truncal_brier": (0.5**2 + 1 + 0.2**2 + 0.96**2) / 12,
        "sure_truncal": 2,
        "sure_truncal_right": 1,
        "sure_truncal_precision": 1 / 2,
        "sure_truncal_recall": 1 / 3,
    }
    assert_scores(Solution(trees=[parse("-1:a,b,x;0:d")], calls=stated), truth, expected)
    two = Solution(trees=[parse("-1:a,b,c;0:d"), parse("-1:a,b;0:c,d")])
    assert_scores(two, truth, {"truncal_brier": 0.25 / 12, "sure_truncal": 2})
    assert_scores(Solution(status="unknown"), truth, {"truncal_brier": 3 / 12, "smc_het_1b": 0})
    assert_scores(parse("-1:a;-1:b"), parse("-1:a;-1:b"), {"truncal_brier": 0, "sure_truncal": 0})


def test_ccf_is_a_share_of_the_tumour_cells(truth):
    tree = parse("-1:a,b,c,s;0:d,e,h,f", usage=[[0.25, 0.64], [0.25, 0.16]])  # CCFs 0.5 and 0.2
    found = Solution(trees=[tree], calls=calls("adx", [1, 0, 0], lower=0.5))
    error = (3 * (0.1 + 0.1) + 0.3 + 0.2) / 14
    assert_scores(found, truth, {"ccf_error": error, "ccf_coverage": 3 / 4, "purity_error": None})


def test_a_ccf_column_that_cannot_be_read_is_named(tmp_path):
    (tmp_path / "truth.csv").write_text("node;parent;mutation;ccf\n1;;a;1\n2;1;b;0,35\n")
    with pytest.warns(UserWarning, match="'ccf' was not used"):
        assert read_tree(tmp_path / "truth.csv").trees[0].nodes[2].ccf_lower is None


def test_purity_is_the_stated_one_or_what_the_normal_cell_leaves():
    truth = Solution(trees=[parse("-1:a", usage=[[0.6, 0.3]])], samples=["P", "M"])
    used = [Purity(sample="P", used=0.7), Purity(sample="M", used=0.1)]
    found = Solution(trees=[parse("-1:a")], samples=["M", "P"], purity=used)
    assert_scores(found, truth, {"purity_error": 0.15, "smc_het_1a": 0.85, "ccf_error": None})


@pytest.mark.parametrize(("found", "expected"), [(1, 2 / 3), (2, 1), (4, 1 / 3), (6, 0)])
def test_smc_hets_score_for_the_number_of_clones(found, expected):
    tree = Tree.from_parents(range(-1, found - 1), "abcdef"[:found])
    assert_scores(tree, parse("-1:a;0:b"), {"clones": found, "smc_het_1b": expected})


def test_clusters_alone_get_the_measures_that_need_no_tree(cli, tmp_path):
    table, truth = tmp_path / "groups.tsv", tmp_path / "truth.csv"
    table.write_text("mutation_id\tcluster_id\nVHL\t7\nPBRM1\t7\nSETD2\t3\nBAP1\t5\n")
    truth.write_text("node,parent,mutation\nA,,VHL\nA,,PBRM1\nB,A,SETD2\nC,A,BAP1\n")
    scores = cli("score", table, truth, "--json").json
    defined = {name for name, value in scores.items() if value is not None}
    assert (scores["ari"], scores["co_clustering_f1"], scores["smc_het_1b"]) == (1, 1, 1)
    assert {name for name in defined if not name.startswith(("co_clus", "mutations_"))} == {
        *("ari", "clones", "smc_het_1b", "placed_fraction")
    }
    clusters = Clusters(names=["x", "y"], index=[0, 0, 1, -1])
    problem = Problem(mutations=["VHL", "PBRM1", "SETD2", "BAP1"], clusters=clusters)
    assert score(problem, read_tree(truth)) == scores
    assert "holds no tree" in cli("export", table, "--to", "newick").err
