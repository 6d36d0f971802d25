"""What real panels do that is no clone; and, beside each, the real signal that must survive it."""

from string import ascii_letters

import numpy as np
import pytest

import clonekit
from clonekit import MISSING, Cells, Problem, Regions
from clonekit.summary import Summary
from clonekit.toolkit.genotyping import cells_from_reads
from tests.cells.examples import calls, panel, simulate, solve
from tests.cells.published import edges

TWO = {(0, 0): 300, (1, 0): 400, (1, 1): 500}
LINKS = {("", "a"), ("a", "b")}


def with_depth(problem, copies=2, shape=15, **fields):
    """With twelve regions. `copies` is cells by regions, and `shape` may be per region."""
    rng = np.random.default_rng(1)
    mean = 60 * rng.gamma(8, 1 / 8, (len(problem.cells.names), 1)) * np.ones(12) * copies / 2
    depth = rng.negative_binomial(shape, shape / (shape + mean))
    return problem.replace(regions=Regions(depth=depth, **{"names": list("ABCDEFGHIJKL")} | fields))


def in_runs(problem, runs):
    return problem.replace(cells=problem.cells.replace(sample=list(runs)))


def test_a_founder_without_normal_cells_stays_and_is_doubted():
    problem = panel({(1, 0): 120, (1, 1): 230}, "ab", population_frequency=[0, 0])
    solution = solve(problem)
    assert edges(solution) == LINKS
    assert len(solution.trees[0].nodes[0].cells) < 5
    assert "cannot tell whether a is germline" in Summary(solution).headline[0]
    assert clonekit.draws.truncal(solution, ["a"]) == pytest.approx(0.83, abs=0.02)
    # With no other clone, a germline variant would leave no tumour at all.
    alone = solve(panel({(1,): 350}, "a", population_frequency=[0]))
    assert clonekit.draws.truncal(alone, ["a"]) == pytest.approx(0.98, abs=0.01)
    assert not Summary(solve(problem.replace(kept=["a"]))).headline


def test_without_a_frequency_both_readings_have_weight():
    solution = solve(panel({(1, 0): 120, (1, 1): 230}, "ab", region=["A", "B"]))
    assert edges(solution) == LINKS
    assert clonekit.draws.truncal(solution, ["a", "b"]) == pytest.approx([0.1, 0.9], abs=0.05)


@pytest.mark.parametrize(
    "loci",
    [
        {"population_frequency": [0.004, 0]},
        {"population_frequency": [0, 0], "consequence": ["intronic", "missense"]},
    ],
    ids=["known", "silent"],
)
def test_a_likely_germline_variant_is_left_out_only_if_every_cell_has_it(loci):
    assert edges(solve(panel({(1, 0): 120, (1, 1): 230}, "ab", **loci))) == {("", "b")}
    assert edges(solve(panel(TWO, "ab", **loci))) == LINKS


def test_a_few_normal_cells_settle_the_trunk():
    clones = {(0, 0, 0): 40, (1, 1, 1): 150, (1, 1, 2): 1100}
    solution = solve(panel(clones, "abc", region=list("ABC"), population_frequency=[0] * 3))
    assert edges(solution) == {("", "a, b, c"), ("a, b, c", "neutral-loh C")}
    assert not Summary(solution).headline


def test_dropout_at_a_rare_snp_makes_no_clone():
    dropout = [[0.08, 0.17], [0.08, 0.22]]
    solution = solve(panel({(1, 1): 1200}, "as", dropout, population_frequency=[0, 0.004]))
    assert edges(solution) == {("", "a")}


def test_a_snp_that_is_homozygous_in_most_normal_cells_is_so_in_the_germline():
    clones = {(0, 2): 130, (0, 1): 20, (1, 2): 140, (1, 1): 20}
    solution = solve(panel(clones, "as", region=["A", "S"], population_frequency=[0, 0.25]))
    assert edges(solution) == {("", "a")}
    assert len(solution.trees[0].nodes[0].cells) == pytest.approx(150, abs=12)


def test_siblings_without_normal_cells_are_no_loh():
    clones = {(1, 1, 1, 0, 0): 210, (1, 1, 0, 1, 0): 35, (1, 1, 0, 0, 1): 30}
    problem = with_depth(panel(clones, "abcde", region=list("ABCCD"), population_frequency=[0] * 5))
    assert edges(solve(problem)) == {("", "a, b"), *(("a, b", name) for name in "cde")}


def test_uneven_alleles_are_no_mirrored_gains():
    problem, rng = panel(TWO, "ab", region=["A", "B"]), np.random.default_rng(2)
    variant, total = problem.cells.variant.copy(), problem.cells.total
    variant[300:, 0] = rng.binomial(total[300:, 0], rng.choice([0.3, 0.7], 900))
    problem = problem.replace(cells=problem.cells.replace(variant=variant))
    assert edges(solve(with_depth(problem))) == LINKS


def with_reads(problem, variant, total, **fields):
    cells = cells_from_reads([f"c{j}" for j in range(len(total))], variant, total)
    return problem.replace(cells=cells, **fields)


@pytest.mark.parametrize("is_real", [False, True])
def test_ambient_dna_is_no_clone_but_as_few_cells_of_an_ancestor_are(is_real):
    clones = {(0, 0, 0): 250, (2, 0, 0): 900, (2, 2, 0): 250, (2, 0, 1): 200, (1, 0, 0): 50}
    problem = panel(clones, "abc", region=list("ABC"))
    variant, total = problem.cells.variant.copy(), problem.cells.total.copy()
    if not is_real:  # droplets with a quarter of the reads, at the sample's mean VAFs
        total[-50:] //= 4
        vafs = np.average(list(clones), axis=0, weights=list(clones.values())) / 2
        variant[-50:] = np.random.default_rng(0).binomial(total[-50:], vafs)
    solution = solve(with_reads(problem, variant, total))
    top = "neutral-loh A" if is_real else "a, neutral-loh A"
    trunk = {("", "a"), ("a", top)} if is_real else {("", top)}
    assert edges(solution) == trunk | {(top, "b, neutral-loh B"), (top, "c")}
    assert (solution.details["ambient_rate"] > 0.03) != is_real


def test_variants_on_the_same_reads_drop_out_together_and_make_no_ancestor():
    problem = panel({(0, 0, 0): 300, (1, 1, 0): 900, (1, 1, 1): 600}, "abc")
    twice = (reads[:, [0, 1, 1, 2]] for reads in (problem.cells.variant, problem.cells.total))
    solution = solve(with_reads(problem, *twice, mutations=list("abBc")))
    assert edges(solution) == {("", "B, a, b"), ("B, a, b", "c")}


def test_a_rare_clone_with_a_mutation_of_its_own_is_found():
    clones = {(0, 0, 0): 500, (1, 1, 0): 3000, (1, 1, 1): 12}
    solution = solve(with_depth(panel(clones, "abc", region=list("ABC"))))
    assert edges(solution) == {("", "a, b"), ("a, b", "c")}


def test_a_noisy_region_is_no_deletion_but_a_sound_one_shows_it():
    copies = np.full((1200, 12), 2.0)
    copies[300:, 5] = 2 * np.random.default_rng(3).choice([0.4, 1.1], 900)  # in every clone
    copies[950:, 7] = 1
    solution = solve(with_depth(panel(TWO, "ab"), copies, np.where(np.arange(12) == 5, 1.5, 15)))
    assert edges(solution) == LINKS | {("b", "loss H")}


@pytest.mark.parametrize(("kind", "count"), [("loss", 1), ("gain", 3), ("gain", 5)])
def test_a_founders_change_is_not_its_mirror_in_the_normal_cells(kind, count):
    copies = np.full((1200, 12), 2.0)
    copies[300:, 4] = count
    own = f"a, {kind} E"
    assert edges(solve(with_depth(panel(TWO, "ab"), copies))) == {("", own), (own, "b")}


def test_without_normal_cells_a_saturated_loss_is_no_sure_gain_in_the_other_line():
    copies = np.full((600, 12), 2.0)
    copies[250:, 3] = 1.17  # PCR saturates, so one copy gives over half of the reads
    problem = with_depth(panel({(1, 0): 250, (0, 1): 350}, "ab"), copies, 40)
    assert edges(solve(problem)) == {("", "a"), ("", "b, loss D")}


@pytest.mark.parametrize("normal", [100, 4000])
def test_failed_copies_are_no_clone_but_a_loss_is_however_many_cells_are_normal(normal):
    clones = {(0, 1): normal, (1, 1): 800, (1, 0): 40, (1, 2): 40, (2, 1): 280}
    copies = np.full((normal + 1160, 12), 2.0)
    copies[-360:-280, 1] = copies[-280:, 0] = 1
    problem = panel(clones, "as", region=["A", "B"], population_frequency=[0, 0.3])
    assert edges(solve(with_depth(problem, copies))) == {("", "a"), ("a", "loss A")}


@pytest.mark.parametrize("lost", [False, True])
def test_a_runs_effect_is_no_copy_change_but_a_relapses_loss_is(lost):
    problem = in_runs(panel(TWO, "ab"), np.tile(["T1", "T2"], 600))
    copies = np.full((1200, 12), 2.0)
    copies[1::2, :3] *= [0.5, 0.6, 1.6]
    copies[701::2, 8] -= lost
    assert edges(solve(with_depth(problem, copies))) == LINKS | (
        {("b", "loss I")} if lost else set()
    )


def test_neighbouring_amplicons_change_together():
    copies = np.full((1200, 12), 2.0)
    copies[700:, :5] = 1
    names = [f"panel_EZH2_{k}" for k in range(5)] + list("FGHIJKL")
    where = {"chromosome": list("77777123456X"), "position": 10**6 + 900 * np.arange(12)}
    solution = solve(with_depth(panel(TWO, "ab"), copies, names=names, **where))
    assert edges(solution) == {("", "a"), ("a", "b, loss EZH2")}


def test_nothing_rests_unmarked_on_a_variant_that_a_time_point_lacks():
    clones = {(0, 0, 0): 60, (1, 0, 0): 80, (1, 1, 0): 160, (1, 0, 1): 280}
    problem = panel(clones, "abc")
    is_late = np.concatenate([np.arange(60) % 2, np.zeros(240), np.ones(280)]).astype(bool)
    cells = in_runs(problem, np.where(is_late, "T2", "T1")).cells
    unlisted = np.column_stack([0 * is_late, is_late, ~is_late]).astype(bool)
    blank = {k: np.where(unlisted, MISSING, getattr(cells, k)) for k in ("genotypes", "total")}
    blank |= {"variant": cells.variant * ~unlisted, "homozygous": None}
    solution = solve(problem.replace(cells=cells.replace(**blank)))
    assert solution.findings["cells"].unmeasured == {"T1": ("c",), "T2": ("b",)}
    assert clonekit.draws.truncal(solution, ["c"]) < 0.6
    assert any("T2 has no data on b" in said for said in Summary(solution).cautions)
    assert edges(solve(problem.replace(cells=cells))) == {("", "a"), ("a", "b"), ("a", "c")}


def test_cells_without_data_get_no_clone():
    problem = calls({"": 18, "abc": 12, "ab": 25}, "abc", fn=0)
    genotypes = np.where(np.arange(55)[:, None] < 30, problem.cells.genotypes, MISSING)
    solution = solve(problem.replace(cells=problem.cells.replace(genotypes=genotypes)))
    assert [len(node.cells) for node in solution.trees[0].nodes] == [18, 12]
    assert "25 cells with no data" in Summary(solution).findings["cells"][0]


def test_sorted_whole_genome_cells_are_not_doublets():
    rng = np.random.default_rng(0)
    clone, origin = np.repeat([1, 2, 3], 7), np.repeat([0, 1, 2, 3], [300, 40, 40, 40])
    carried = (origin == 0) | (origin == clone[:, None])
    draw, dropout = rng.random(carried.shape), rng.uniform(0.2, 0.48, (21, 1))
    genotypes = np.where(carried, draw > dropout, draw < 0.02).astype(int)
    homozygous = genotypes * (draw > 1 - dropout)
    cells = Cells(names=[f"c{j}" for j in range(21)], genotypes=genotypes, homozygous=homozygous)
    solution = solve(Problem(mutations=[f"m{i}" for i in range(420)], cells=cells))
    assert [len(node.cells) for node in solution.trees[0].nodes if node.cells] == [7, 7, 7]


@pytest.mark.parametrize("seed", range(3))
def test_a_rate_at_its_limit_is_a_caution(seed):
    solution = solve(calls({ascii_letters: 100}, ascii_letters, fn=0.8), losses=False, seed=seed)
    assert any("false-negative rate ended" in said for said in Summary(solution).cautions)


@pytest.mark.parametrize("siblings", [2, 4, 8])
def test_support_is_shared_among_equal_rivals(siblings):
    own = ["ab", "cd", "ef", "gh", "ij", "kl", "mn", "op"][:siblings]
    problem = calls({f"t{pair}": 40 for pair in own} | {"tz": 10}, "tz" + "".join(own), fn=0)
    genotypes = problem.cells.genotypes.copy()
    genotypes[-10:, 2:] = MISSING
    solution = solve(problem.replace(cells=problem.cells.replace(genotypes=genotypes)))
    (node,) = (node for node in solution.trees[0].nodes if "z" in node.mutations)
    assert node.support == pytest.approx(1 / (siblings + 1), abs=0.08)  # the trunk is one more


@pytest.mark.parametrize("normal", [60, 8000])
def test_normal_cells_do_not_hide_a_loss(normal):
    clones = {"abc": 200, "abcde": 200, "bcdefg": 40, "": normal}
    assert ("d, e", "f, g, lost a") in edges(solve(calls(clones, "abcdefg"), fp=0.001, fn=0.1))


@pytest.mark.parametrize("seed", range(3))
def test_more_normal_cells_remove_no_finding(seed):
    tumour = simulate("panel", seed, cells=1500, regions=12, doublets=0)
    is_normal = np.isin(tumour.problem.cells.names, tumour.truth.trees[0].nodes[0].cells)
    tumour_cells, normal_cells = np.flatnonzero(~is_normal)[:500], np.flatnonzero(is_normal)

    def findings(normal):
        nodes = solve(tumour.problem.take(cells=[*tumour_cells, *normal])).trees[0].nodes
        sure = {(c.region, c.kind) for n in nodes for c in n.copy_changes if c.support >= 0.95}
        return sure, {(c.region, c.kind) for n in nodes for c in n.copy_changes}, nodes

    (sure, _, few), (_, found, many) = findings(normal_cells[:40]), findings(normal_cells)
    assert sure and sure <= found
    assert {n.mutations for n in few if n.mutations} == {n.mutations for n in many if n.mutations}


@pytest.mark.parametrize(
    ("model", "settings"),
    [
        ("phiscs", {"cells": 30, "mutations": 20, "samples": 0, "fn": 0.3, "losses": 2}),
        ("panel", {"cells": 200, "samples": 2, "regions": 8}),
    ],
)
def test_the_order_of_rows_changes_nothing(model, settings):
    problem, rng = simulate(model, **settings).problem, np.random.default_rng(0)
    rows, cells = (rng.permutation(len(problem.axes[axis])) for axis in ("mutation", "cell"))
    first, second = solve(problem), solve(problem.take(rows, cells=cells))
    assert (edges(first), first.objective) == (edges(second), second.objective)
    assert [n.support for n in first.trees[0].nodes] == [n.support for n in second.trees[0].nodes]
