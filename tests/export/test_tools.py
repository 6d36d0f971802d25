"""Exports for plotting and scoring tools, held to each tool's own rules."""

import re

import numpy as np
import pytest

from clonekit import InputError
from clonekit.summary import Summary
from tests.export.examples import cells, chain, exported, random_solution, worked_example


def lines(text):
    return text.replace("\t", " ").splitlines()


@pytest.mark.parametrize("seed", range(60))
def test_fishplot_checks_pass_with_no_tolerance(seed):
    solution = random_solution(seed, clones=[2, 12, 150][seed % 3])
    files = exported("fishplot", solution)
    body = cells(files["fishplot_fractions.tsv"])[1:]
    percent = np.array([row[1:] for row in body], dtype=float)
    parents = np.array([int(row[1]) for row in cells(files["fishplot_parents.tsv"])[1:]])
    depths = np.zeros(len(parents), dtype=int)
    for row, parent in enumerate(parents):
        depths[row] = depths[parent - 1] + 1 if parent else 0

    for row, own in enumerate(percent):
        assert (sum(percent[parents == row + 1]) <= own).all()
        assert np.all(sum(percent[depths == row]) <= 100)
        assert re.fullmatch("0*1*0*", "".join(str(int(share > 0)) for share in own))
    tree = solution.trees[0]
    called = tree.prevalence() * Summary(solution).present
    prevalence = dict(zip((node.id for node in tree.nodes), called, strict=True))
    assert np.allclose(percent, [100 * prevalence[row[0]] for row in body], atol=0.03)


def test_clonevol_has_observed_vafs_scaled_so_that_clonal_is_50():
    files = exported("clonevol", *worked_example())
    assert lines(files["clonevol_variants.tsv"]) == [
        "cluster mutation late early",
        "1 a 50 50",
        "2 b 20 40",
        "2 c 30 40",  # not measured in `early`: the tree's value stands in
        "3 d 25 0",
        "4 e 5 0",
    ]
    tree = cells(files["clonevol_tree.tsv"])[1:]
    assert [row[:2] for row in tree] == [["1", "-1"], ["2", "1"], ["3", "2"], ["4", "1"]]


def test_clonevol_quotes_what_r_would_take_for_a_string_or_a_comment():
    solution = chain(["TP53_5'UTR", "clone#2", "=x", "plain"], usage=[[0.1]] * 4)
    files = exported("clonevol", solution.replace(samples=["3'"]))
    assert [row.split("\t")[1] for row in files["clonevol_variants.tsv"].splitlines()[1:]] == [
        "\"TP53_5'UTR\"", '"clone#2"', "\"'=x\"", "plain",
    ]  # fmt: skip
    for text in files.values():
        assert not re.search("['#]", re.sub('"[^"]*"', "", text))


def test_mapscape_gets_ids_that_fit_a_css_selector():
    solution, _ = worked_example()
    with pytest.warns(UserWarning, match="MapScape cannot hold the name 'P1.R1'"):
        files = exported("mapscape", solution.replace(samples=["P1.R1", "LN(1)"]))
    for name in ("mapscape_clonal_prev.csv", "mapscape_sample_locations.csv"):
        assert {row[0] for row in cells(files[name], ",")[1:]} == {"P1_R1", "LN_1_"}


def test_mapscape_gives_a_sample_without_tumour_the_normal_cell():
    solution = chain("ab", usage=[[0.5, 0], [0.3, 0]]).replace(samples=["first", "remission"])
    assert "remission,normal,1" in exported("mapscape", solution)["mapscape_clonal_prev.csv"]


def test_timescape_has_usages_and_time_points_that_sort_in_order():
    files = exported("timescape", *worked_example())
    assert lines(files["timescape_tree_edges.csv"]) == ["source,target", "1,2", "2,3", "1,4"]
    assert lines(files["timescape_clonal_prev.csv"]) == [
        "timepoint,clone_id,clonal_prev",
        *(f"1 late,{row}" for row in ("1,0.3", "2,0", "3,0.4", "4,0.1")),
        *(f"2 early,{row}" for row in ("1,0.1", "2,0.4", "3,0", "4,0")),
    ]


@pytest.mark.parametrize("seed", range(8))
def test_mapscape_has_one_root_and_only_clones_of_the_tree(seed):
    files = exported("mapscape", random_solution(seed, clones=1 + seed))
    edges, shares, places = (cells(text, ",")[1:] for text in files.values())
    sources, targets = map(set, zip(*edges, strict=True))
    assert len(sources - targets) == 1
    assert {row[1] for row in shares} == sources | targets
    assert {row[0] for row in shares} == {row[0] for row in places}


def test_machina_hangs_a_leaf_for_each_site_that_holds_a_clone():
    solution, _ = worked_example()
    with pytest.warns(UserWarning, match="wrote 'lymph_node_2'"):
        files = exported("machina", solution.replace(samples=["lymph node", "lymph_node"]))
    assert lines(files["machina.tree"])[:4] == ["1 2", "2 3", "1 4", "1 1_lymph_node_2"]
    assert [row.split(" ") for row in lines(files["machina.labeling"])] == [
        [f"{clone}_lymph_node{tail}", f"lymph_node{tail}"]
        for clone, tail in [(1, "_2"), (1, ""), (2, ""), (3, "_2"), (4, "_2")]
    ]


@pytest.mark.parametrize("seed", range(12))
def test_machina_labels_exactly_the_leaves_of_one_tree(seed):
    files = exported("machina", random_solution(seed, samples=2))
    parents, children = zip(*cells(files["machina.tree"], " "), strict=True)
    assert len(set(children)) == len(children)
    assert len(set(parents) - set(children)) == 1
    assert set(children) - set(parents) == dict(cells(files["machina.labeling"], " ")).keys()


def test_smchet_gives_every_record_a_cluster_in_the_inputs_order():
    with pytest.warns(UserWarning, match="Cluster 5, at frequency 0"):
        files = exported("smchet", *worked_example())
    assert lines(files["1C_late.txt"]) == ["1 1 0.8", "2 2 0.4", "3 1 0.4", "4 1 0.1", "5 1 0"]
    assert lines(files["2A.txt"]) == ["5", "4", "3", "2", "2", "1"]
    assert lines(files["3A.txt"]) == ["1 0", "2 1", "3 2", "4 1", "5 0"]


@pytest.mark.filterwarnings("ignore:2A may not follow")
@pytest.mark.parametrize("seed", range(12))
def test_smchet_clusters_are_numbered_without_gaps_and_keep_their_prevalence(seed):
    solution = random_solution(seed, clones=10, samples=1)
    tree, files = solution.trees[0], exported("smchet", solution)
    numbers, sizes, fractions = np.array(cells(files["1C.txt"]), dtype=float).T
    assigned = np.array(files["2A.txt"].split(), dtype=int)
    assert numbers.tolist() == list(range(1, len(numbers) + 1))
    assert np.bincount(assigned)[1:].tolist() == sizes.tolist()
    assert sizes.min() >= 1
    assert all(int(parent) < int(child) for child, parent in cells(files["3A.txt"]))
    true = {
        m: f[0] for n, f in zip(tree.nodes, tree.prevalence(), strict=True) for m in n.mutations
    }
    expected = [true[name] for name in files["2A_mutations.txt"].split()]
    assert np.allclose(fractions[assigned - 1], expected, atol=1e-5)


def test_smchet_refuses_more_than_ten_clusters():
    with pytest.raises(InputError, match="at most 10 clusters, but this result needs 11"):
        exported("smchet", chain("abcdefghijk", usage=[[0.05]] * 11))


@pytest.mark.parametrize(
    "format", ["fishplot", "clonevol", "timescape", "mapscape", "machina", "smchet"]
)
def test_a_tree_without_proportions_is_refused(format):
    with pytest.raises(InputError, match="needs each clone's share"):
        exported(format, chain("ab"))
