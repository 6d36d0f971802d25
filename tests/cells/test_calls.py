"""Clones from calls: support, doublets, losses, time points and bulk reads."""

from statistics import fmean

import numpy as np
import pytest

import clonekit
from clonekit import AllowedLoss, Cells, Problem, Reads
from tests.cells.examples import calls, simulate, solve
from tests.cells.published import edges, right_pairs

BRANCHED = {"": 10, "ab": 30, "abcd": 40, "abef": 40}
BRANCHES = {("", "a, b"), ("a, b", "c, d"), ("a, b", "e, f")}
LOSING = {"ab": 30, "abcd": 30, "acdef": 40}


def test_auto_finds_the_clones_and_the_error_rates():
    tumour = simulate("phiscs", cells=600, samples=0, fn=0.25, fp=0.01)
    solution = clonekit.solve(tumour.problem)
    assert solution.method == "cell-clones"
    assert edges(solution) == edges(tumour.truth)
    assert [solution.details[k] for k in ("fn", "fp")] == pytest.approx([0.25, 0.01], rel=0.2)
    assert solve(tumour.problem, fn=0.3).details["fn"] == 0.3


@pytest.mark.parametrize("seed", range(4))
def test_clean_data_show_no_loss(seed):
    solution = solve(simulate("phiscs", seed, samples=0, fn=0.2, fp=0.001).problem)
    assert not any(node.lost or node.copy_changes for node in solution.trees[0].nodes)


def test_support_is_lower_where_the_cells_say_less():
    sure = solve(calls(BRANCHED, "abcdef"))
    assert edges(sure) == BRANCHES
    assert min(node.support for node in sure.trees[0].nodes[1:]) > 0.99
    unsure = solve(calls({"ab": 30, "abc": 30, "abd": 1}, "abcd", fn=0), fn=0.3, fp=0.0001)
    (rare,) = (node for node in unsure.trees[0].nodes if "d" in node.mutations)
    assert 0.5 <= rare.support < 0.95


def test_doublets_are_named_and_make_no_clone():
    solution = solve(calls(BRANCHED | {"abcdef": 6}, "abcdef", fn=0.05))
    assert edges(solution) == BRANCHES
    assert np.flatnonzero(solution.cell_assignments.doublet > 0.5).tolist() == [*range(120, 126)]
    assert sum(len(node.cells) for node in solution.trees[0].nodes) == 120


def test_a_lost_mutation_is_found_unless_losses_are_off():
    problem = calls(LOSING | {"abg": 30}, "abcdefg")
    assert ("c, d", "e, f, lost b") in edges(solve(problem))
    assert not any(node.lost for node in solve(problem, losses=False).trees[0].nodes)


@pytest.mark.parametrize(("listed", "lost"), [(["b"], ["b"]), (["a"], [])])
def test_only_an_allowed_loss_is_found(listed, lost):
    profile = ["0"] * 60 + ["1"] * 40 + ["0"] * 30
    problem = calls(LOSING | {"abg": 30}, "abcdefg", profile=profile)
    allowed = [AllowedLoss(parent="0", child="1", mutations=listed)]
    nodes = solve(problem.replace(allowed_losses=allowed)).trees[0].nodes
    assert [name for node in nodes for name in node.lost] == lost


def test_each_time_point_has_its_own_proportions():
    sample = np.array(["before"] * 120, dtype=object)
    sample[:5] = sample[85:] = "after"  # in no order
    solution = solve(calls(BRANCHED, "abcdef", sample=sample.tolist()))
    (late,) = (node for node in solution.trees[0].nodes if "e" in node.mutations)
    shares = dict(zip(solution.cell_samples, late.cell_proportions, strict=True))
    assert shares == pytest.approx({"before": 5 / 80, "after": 35 / 40}, abs=0.03)
    assert {f"c{j}" for j in range(80, 120)} >= set(late.cells)


def test_a_mutation_that_passes_for_errors_makes_no_clone():
    problem = simulate("phiscs", cells=1000, mutations=10, clones=3, samples=0, fp=0.01).problem
    noise = np.random.default_rng(0).random((1000, 2)) < [0.01, 0]
    genotypes = np.hstack([problem.cells.genotypes, noise])
    cells = Cells(names=problem.cells.names, genotypes=genotypes)
    solution = solve(Problem(mutations=[*problem.mutations, "noise", "unseen"], cells=cells))
    assert {gone.mutation for gone in solution.excluded} == {"noise", "unseen"}
    assert len(solution.trees[0].nodes) == 4


def test_a_mutation_seen_only_in_bulk_is_placed_by_it():
    problem = calls(BRANCHED, "abcdefx")
    genotypes = np.where(np.arange(7) == 6, clonekit.MISSING, problem.cells.genotypes)
    fractions = np.repeat([[0.9, 0.8], [0.5, 0.1], [0.2, 0.6], [0.2, 0.6]], [2, 2, 2, 1], axis=0)
    reads = Reads(variant=(1000 * fractions).round(), total=np.full((7, 2), 2000))
    cells = problem.cells.replace(genotypes=genotypes)
    solution = solve(problem.replace(cells=cells, samples=["s1", "s2"], reads=reads))
    (node,) = (node for node in solution.trees[0].nodes if "x" in node.mutations)
    assert sorted(node.mutations) == ["e", "f", "x"]
    assert node.proportions == pytest.approx([0.2, 0.6], abs=0.01)


def test_bulk_reads_of_ordinary_depth_raise_the_accuracy():
    tumours = [simulate("phiscs", seed, cells=25, samples=3, coverage=100) for seed in range(3)]

    def agreement(**options):
        scores = (
            clonekit.score(
                solve(tumour.problem, **options), tumour.truth, measures=["pairs", "placed"]
            )
            for tumour in tumours
        )
        return fmean(map(right_pairs, scores))

    assert agreement() > max(agreement(bulk=False), 0.9)


@pytest.mark.parametrize(("cells", "mutations"), [(20_000, 200), (300, 5000)])
def test_a_large_run_that_is_cut_short_has_a_tree(cells, mutations):
    problem = simulate("phiscs", cells=cells, mutations=mutations, clones=50, samples=0).problem
    # Not through the runner, whose grace for a late method would make this a timed test.
    method, run = clonekit.registry.methods["cell-clones"], clonekit.Run(time_limit=1e-9)
    solution = method.solve(problem, method.Options(), run)
    assert run.stopped_by == "time limit"
    assert len(solution.trees[0].nodes) > 1
    assert any("no support" in note for note in solution.notes)
