"""Clones from read counts: LOH, poor amplicons, germline variants, sex and copy number."""

import numpy as np
import pytest

import clonekit
from clonekit.summary import Summary
from tests.cells.examples import panel, simulate, solve
from tests.cells.published import edges

CHAIN = {(0, 0, 0): 100, (1, 0, 0): 200, (1, 1, 0): 200, (1, 1, 1): 200}
LINKS = {("", "a"), ("a", "b"), ("b", "c")}
REGIONS = {"region": ["A", "B", "C"]}


def test_a_clone_may_have_only_loh():
    solution = solve(panel(CHAIN | {(2, 1, 1): 150}, "abc", **REGIONS))
    assert edges(solution) == LINKS | {("c", "neutral-loh A")}
    assert solution.trees[0].nodes[-1].copy_changes[0].support > 0.99


@pytest.mark.parametrize("alone", [(0.3, 0.3), (0.45, 0.05)], ids=["both alleles", "one allele"])
def test_a_poor_amplicon_does_not_pass_for_loh(alone):
    dropout = np.column_stack([alone, [0.05] * 2, [0.05] * 2])
    solution = solve(panel(CHAIN, "abc", dropout, **REGIONS))
    assert edges(solution) == LINKS
    assert any("poor amplicon" in note for note in solution.notes)


def test_a_germline_variant_shows_loh_and_is_no_gain():
    clones = {(0, 1): 100, (1, 1): 200, (1, 0): 200}
    problem = panel(clones, "as", region=["A", "S"], population_frequency=[0, 0.3])
    solution = solve(problem)
    assert edges(solution) == {("", "a"), ("a", "lost s, neutral-loh S")}
    assert [(gone.mutation, gone.reason[:8]) for gone in solution.excluded] == [("s", "germline")]


def test_a_few_normal_cells_are_no_clone_that_lost_the_trunk():
    problem = panel({(0, 0, 0): 60, (1, 1, 0): 900, (1, 1, 1): 2000}, "abc", **REGIONS)
    assert edges(solve(problem)) == {("", "a, b"), ("a, b", "c")}


def test_sites_of_one_amplicon_change_together():
    names = "chr1:100:A/C", "chr1:150:G/T", "chr1:9000:G/T"
    problem = panel({(0, 0, 0): 100, (1, 1, 1): 200, (2, 2, 1): 200}, names)
    assert [len(node.copy_changes) for node in solve(problem).trees[0].nodes] == [0, 0, 1]


def test_a_mans_x_needs_no_loh():
    problem = panel({(0, 0): 100, (1, 0): 200, (1, 2): 200}, "ax", chromosome=["1", "chrX"])
    assert edges(solve(problem.replace(sex="male"))) == {("", "a"), ("a", "x")}
    assert any("loh" in own for _, own in edges(solve(problem.replace(sex="female"))))
    guessed = solve(problem)
    assert edges(guessed) == {("", "a"), ("a", "x")}
    assert any("--sex female" in sentence for sentence in guessed.provenance.derivations)


def test_cells_of_two_people_are_doubted():
    clones = {(0, 1, 1, 1, 1): 300, (1, 1, 1, 1, 1): 100, (0, 0, 2, 0, 2): 200}
    problem = panel(clones, "apqrs", region=list("APQRS"), germline=[0, 1, 1, 1, 1])
    assert any("one person" in said for said in Summary(solve(problem)).cautions)


@pytest.mark.parametrize("changes", [0, 3])
def test_copy_changes_are_those_simulated(changes):
    tumour = simulate("panel", 2, copy_changes=changes, samples=2, span=2)
    assert edges(solve(tumour.problem)) == edges(tumour.truth)


def test_a_region_that_drops_out_of_some_cells_is_no_loss():
    problem, rng = panel({(0, 0): 1500, (1, 0): 500, (1, 1): 500}, "ab"), np.random.default_rng(0)
    depth = rng.poisson(rng.gamma(20, 100, (2500, 10)))
    depth[rng.random(2500) < 0.07, 0] //= 20
    regions = clonekit.Regions(names=list("ABCDEFGHIJ"), depth=depth)
    assert edges(solve(problem.replace(regions=regions))) == {("", "a"), ("a", "b")}


def test_copy_changes_reach_the_screen_the_tables_and_the_exports(cli, tmp_path):
    cli("simulate", "panel", "--out", tmp_path)
    out = tmp_path / "out"
    screen = cli("solve", "auto", *tmp_path.glob("*s.csv"), "--out", out).out
    solution = clonekit.read_tree(out / "solution.json")
    changes = [change for node in solution.trees[0].nodes for change in node.copy_changes]
    assert changes and all(change.support > 0.9 for change in changes)
    texts = [screen, (out / "clones.tsv").read_text(), (out / "report.html").read_text()]
    texts += [cli("export", out / "solution.json", "--to", to).out for to in ("dot", "newick")]
    assert all(change.region in text for change in changes for text in texts)
