"""The paper's own instances and results."""

import csv

import pytest

import clonekit


def rows(path):
    with path.open() as file:
        return list(csv.DictReader(file, delimiter="\t"))


def test_counts_and_measures(reference):
    published = rows(reference / "ppm/expected.tsv")
    assert len(published) == 160
    for row in published:
        solution = clonekit.solve(clonekit.read(reference / "ppm" / row["file"]), "enumerate")
        assert (solution.tree_count, solution.tree_count_exact) == (int(row["trees"]), True), row
        assert solution.details["spanning_trees"] == int(row["spanning_trees"]), row
        expected = pytest.approx(float(row["branching_coefficient"]), abs=1e-6)
        assert solution.details["branching_coefficient"] == expected, row


def test_counts_under_constraints(reference, tmp_path):
    published, table = rows(reference / "ppm/expected-constrained.tsv"), tmp_path / "seen.tsv"
    assert len(published) == 120
    for row in published:
        lines = ["\t".join([row["kind"], *one.split()]) for one in row["observations"].split("|")]
        table.write_text("\n".join(["kind\tmutations", *lines]))
        problem = clonekit.read(reference / "ppm" / row["file"], table)
        assert clonekit.solve(problem, "enumerate").tree_count == int(row["trees"]), row


def test_noisy_reads_fit_from_the_tolerance_named(reference):
    problem = clonekit.read(reference / "ancestree/real/CLL077_deep.txt")
    refusal = clonekit.solve(problem, "enumerate")
    assert refusal.status == "infeasible"
    tolerance = refusal.details["smallest_tolerance"]
    assert clonekit.solve(problem, "sample", tolerance=tolerance, time_limit=10).trees
    assert not clonekit.solve(problem, "sample", tolerance=tolerance - 1e-4).trees
