"""Exported trees, read back by other programs and by our own readers."""

import io
import json
import shutil
import subprocess

import pytest
from Bio import Phylo

import clonekit
from tests.export.examples import ODD_NAMES, chain, exported, random_solution

needs_dot = pytest.mark.skipif(not shutil.which("dot"), reason="Graphviz is not installed")
SOLUTIONS = [chain(ODD_NAMES), *map(random_solution, range(4))]


def labelled_edges(solution):
    tree = solution.trees[0]
    labels = [",".join(node.mutations) for node in tree.nodes]
    return sorted((labels[parent], labels[k]) for k, parent in enumerate(tree.parents()) if k)


def graphviz(text, form):
    command = ["dot", f"-T{form}"]
    return subprocess.run(command, input=text.encode(), capture_output=True, check=True).stdout


# Biopython drops the apostrophe that a label starts with.
@pytest.mark.parametrize("solution", [chain([n for n in ODD_NAMES if n[0] != "'"]), *SOLUTIONS[1:]])
def test_biopython_reads_the_newick(solution):
    text = exported("newick", solution)["tree.nwk"]
    # Without this flag Biopython takes an inner label such as 001 for a support value.
    tree = Phylo.read(io.StringIO(text), "newick", comments_are_confidence=True)
    found = [(a.name or "", b.name or "") for a in tree.find_clades() for b in a.clades]
    assert sorted(found) == labelled_edges(solution)
    assert tree.total_branch_length() == len(solution.trees[0].mutations)


@needs_dot
@pytest.mark.parametrize("solution", SOLUTIONS)
def test_graphviz_draws_the_dot_with_the_names_as_they_are(solution):
    graph = json.loads(graphviz(exported("dot", solution)["tree.dot"], "json"))
    drawn = [[op["text"] for op in node["_ldraw_"] if "text" in op] for node in graph["objects"]]
    labels = ["".join(texts[:-1]) for texts in drawn]  # the last is the clone's id
    found = [(labels[edge["tail"]], labels[edge["head"]]) for edge in graph["edges"]]
    assert sorted(found) == labelled_edges(solution)


@needs_dot
def test_graphviz_draws_clones_of_thousands_of_mutations():
    clones = [[f"chr{k}:{10**7 + i}" for i in range(3000)] for k in range(3)]
    solution = clonekit.Solution(trees=[clonekit.Tree.from_parents([-1, 0, 0], clones)])
    assert b"chr2:10002999" in graphviz(exported("dot", solution)["tree.dot"], "svg")


@pytest.mark.parametrize("format", ["tree-table", "newick", "dot"])
@pytest.mark.parametrize("solution", SOLUTIONS)
def test_our_readers_read_the_same_tree_back(tmp_path, format, solution):
    (path,) = clonekit.write_files(tmp_path, exported(format, solution))
    assert labelled_edges(clonekit.read_tree(path)) == labelled_edges(solution)


def test_an_unknown_parent_stays_unknown_in_a_tree_table(tmp_path):
    text = "node\tparent\tmutation\n1\t\ta\n2\t1\tb\n3\t?\tc\n"
    (path := tmp_path / "open.tsv").write_text(text)
    assert exported("tree-table", clonekit.read_tree(path)) == {"tree.tsv": text}


def test_a_chain_of_ten_thousand_clones_meets_no_recursion_limit():
    size = 10_000
    cells = [["c"] if k == size - 1 else [] for k in range(size)]
    solution = chain([f"m{k}" for k in range(size)], usage=[[1 / size]] * size, cells=cells)
    for format in [
        "clones",
        "cfmatrix",
        "tree-table",
        "dot",
        "fishplot",
        "clonevol",
        "timescape",
        "machina",
    ]:
        assert max(map(len, exported(format, solution).values())) > size
    assert exported("newick", solution)["tree.nwk"].startswith("(" * size + "m9999:1)m9998:1)")


def test_a_tree_table_keeps_the_commas_in_what_is_lost_and_changed(tmp_path):
    names = ["VHL,chr3:101", 'say "a, b"', "VHL", "chr3:101"]
    changes = [clonekit.CopyChange(region="chr1:1,000-2,000", kind="loss")]
    lost = [[], names[:2], ["VHL"]]
    tree = clonekit.Tree.from_parents(
        [-1, 0, 0], [names, ["x"], ["y"]], lost=lost, copy_changes=[[], changes, []]
    )
    path = tmp_path / "tree.tsv"
    path.write_text(exported("tree-table", clonekit.Solution(trees=[tree]))["tree.tsv"])
    assert clonekit.read_tree(path).trees[0] == tree
