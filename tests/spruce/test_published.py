"""The authors' simulations and their prostate tumour."""

import csv
import re

import clonekit
from tests.spruce import oracle

PURITY = [0.8, 0.675, 0.772, 0.89, 0.808, 0.704, 0.763, 0.672, 0.798, 0.817]


def true_tree(path):
    def node(text):
        c, *state = map(int, re.findall(r"\d+", text))
        return oracle.ROOT if tuple(state) == oracle.NORMAL else frozenset({(c, tuple(state))})

    lines = path.with_suffix(".edges").read_text().splitlines()
    return frozenset(tuple(map(node, line.split("->"))) for line in lines)


def test_the_authors_counts(reference):
    with (reference / "spruce/expected.tsv").open() as lines:
        rows = [row for row in csv.DictReader(lines, delimiter="\t") if row["trees"]]
    assert len(rows) == 166
    for row in rows:
        problem = clonekit.read(reference / "spruce" / row["file"])
        solution = clonekit.solve(problem, "spruce", polyclonal=True, max_trees=10)
        assert (solution.status, solution.objective) == ("optimal", int(row["characters"])), row
        assert solution.tree_count == int(row["trees"]), row
        for tree in solution.trees:
            oracle.assert_gives_back_input(tree, problem)


def test_the_true_tree_is_found_in_every_exact_file(reference):
    paths = sorted(reference.glob("spruce/exact/*.data"))
    assert len(paths) == 30
    for path in paths:
        problem = clonekit.read(path)
        solution = clonekit.solve(problem, "spruce", polyclonal=True, max_trees=10**4)
        assert true_tree(path) in {oracle.edges(tree, problem) for tree in solution.trees}, path


def test_fifteen_characters(reference):
    for r in range(10):
        problem = clonekit.read(reference / f"spruce/large/r{r}_m10_n15_c1000.data")
        solution = clonekit.solve(problem, "spruce", polyclonal=True, max_count=1, max_trees=3)
        assert solution.status == "optimal"
        assert solution.objective == 15 or r in (0, 5, 7)
        oracle.assert_gives_back_input(solution.trees[0], problem)


def test_a22(reference):
    folder = reference / "spruce"
    problem = clonekit.read(folder / "A22.tsv", folder / "A22.intervals", purity=PURITY)
    solution = clonekit.solve(problem, "spruce", require="PPFIA1", max_count=1, max_trees=10)
    assert solution.status == "optimal"
    assert solution.objective >= 26
    assert len(solution.trees[0].mutations) >= 33
    assert "PPFIA1" in solution.trees[0].mutations
    assert solution.details["without_state_tree"] == 13
    assert solution.details["compatibility_graph"]["largest_clique"] == 30
    (ppfia1,) = (c for c in solution.details["characters"] if c["mutations"] == ["PPFIA1"])
    assert (len(ppfia1["state_trees"]), len(ppfia1["ccf_disagrees_in"])) == (2, 4)
    for tree in solution.trees:
        oracle.assert_gives_back_input(tree, problem)
