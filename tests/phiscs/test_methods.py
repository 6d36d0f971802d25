"""What a user sees of the three methods."""

import math
import re

import numpy as np
import pytest

import clonekit
from clonekit import InputError, Problem, Run
from clonekit_phiscs.search import formula, ilp, maxsat
from clonekit_phiscs.search.annealing import Annealer
from tests.phiscs.oracle import Case, likelihood_of, random_case
from tests.phiscs.test_exactness import EXACT, close, instance_of

METHODS = (*EXACT, "cells-ml")

# normal - m1 -+- m2, m3
#              +- m4
CLONES = np.array([[0, 0, 0, 0], [1, 0, 0, 0], [1, 1, 1, 0], [1, 0, 0, 1]])
CLEAN = np.repeat(CLONES, 5, axis=0)


def simulated(seed=0, **settings):
    simulator = clonekit.registry.simulators["phiscs"]
    return simulator.simulate(simulator.Options(**settings), np.random.default_rng(seed))


def lineages(solution):
    """Each clone's mutations, with its parent's."""
    tree = solution.trees[0]
    return {
        node.mutations: tree.nodes[parent].mutations
        for node, parent in zip(tree.nodes[1:], tree.parents()[1:], strict=True)
    }


@pytest.mark.parametrize("method", METHODS)
def test_a_case_worked_by_hand(method):
    calls = np.column_stack([CLEAN, np.zeros(20, dtype=int)])
    calls[10, 0] = 0  # a dropout
    calls[11, 3] = 1  # a false call
    calls[12, 0] = calls[0, 1] = -1
    solution = clonekit.solve(Problem.from_arrays(genotypes=calls), method, fp=0.01, fn=0.1)
    assert lineages(solution) == {("m1",): (), ("m2", "m3"): ("m1",), ("m4",): ("m1",), ("m5",): ()}
    cells = {node.mutations: node.cells for node in solution.trees[0].nodes}
    assert cells["m2", "m3"] == ("c11", "c12", "c13", "c14", "c15")
    assert (len(cells[()]), cells["m5",], solution.excluded) == (5, (), ())
    assert solution.objective == close(math.log(0.1 * 0.01 * 0.9**28 * 0.99**68))
    assert solution.details["flips"] == {
        "false_negatives": 1,
        "false_positives": 1,
        "missing_to_present": 1,
        "missing_to_absent": 1,
    }
    assert solution.details["corrected"]["cells"]["c12"] == "11100"


@pytest.mark.parametrize("method", METHODS)
def test_an_elimination_says_what_it_gained(method):
    twice = np.isin(np.arange(20), [10, 11, 12, 15, 16, 17])
    problem = Problem.from_arrays(genotypes=np.column_stack([CLEAN, twice]))
    kept, freed = (clonekit.solve(problem, method, fn=0.05, kmax=kmax) for kmax in (0, 1))
    gain = freed.objective - kept.objective
    assert freed.details["eliminated"] == [{"mutation": "m5", "gain": close(gain)}]
    assert f"gains {gain:.1f}" in freed.excluded[0].reason
    assert "m5" not in freed.details["corrected"]["mutations"]


def test_nothing_is_eliminated_for_no_gain():
    problem = Problem.from_arrays(genotypes=np.column_stack([CLEAN, np.full(20, -1)]))
    solution = clonekit.solve(problem, "phiscs-b", fp=0, fn=0, kmax=3)
    assert (solution.status, solution.objective, solution.excluded) == ("optimal", 0, ())


def test_bulk_orders_what_the_cells_cannot_and_can_be_ignored():
    problem = Problem.from_arrays(genotypes=CLEAN, frequencies=[[0.4], [0.2], [0.21], [np.nan]])
    assert lineages(clonekit.solve(problem, "phiscs-b")) == {
        ("m1",): (),
        ("m3",): ("m1",),
        ("m2",): ("m3",),
        ("m4",): ("m1",),
    }
    assert ("m2", "m3") in lineages(clonekit.solve(problem, "phiscs-b", bulk=False))


@pytest.mark.parametrize("method", METHODS)
def test_a_vaf_above_the_null_mutation_is_named(method):
    problem = Problem.from_arrays(genotypes=CLEAN, frequencies=[[0.5], [0.2], [0.7], [0.2]])
    refused = clonekit.solve(problem, method)
    assert refused.status == "infeasible"
    assert re.search(
        "m3 in 140% of the cells of s1.*--kmax to 1 or --delta to 0.4", refused.notes[0]
    )
    assert clonekit.solve(problem, method, delta=0.4).trees
    for kmax in (1, "auto"):
        (gone,) = clonekit.solve(problem, method, kmax=kmax).excluded
        assert gone.mutation == "m3"
        assert "140%" in gone.reason


CROSSED = [[0.45, 0.2], [0.25, 0.45]]


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("genotypes", "vafs", "options", "message"),
    [
        ([[1] * 200], [[0.95]] + [[0.1]] * 199, {}, "m1 in 190% of the cells"),
        ([[1, 1]], CROSSED, {}, "m1 and m2.*m2 takes 90.0% of the cells of s2.*--delta"),
        ([[1] * 4], CROSSED * 2, {"kmax": 1}, "both m3 and m4"),
        ([[1, 1]], [[0.2, 0.1], [0.1, 0.2]], {"fp": 0}, "a cell has both.*--fp from 0"),
        ([[1, 1], [1, 0], [0, 1]], None, {"fp": 0, "fn": 0}, "a cell has m2 alone.*--fn from 0"),
    ],
)
def test_what_one_comparison_refutes_is_not_searched(
    method, genotypes, vafs, options, message, monkeypatch
):
    monkeypatch.delattr(Annealer, "anneal")
    problem = Problem.from_arrays(genotypes=genotypes, frequencies=vafs)
    solution = clonekit.solve(problem, method, **options)
    assert (solution.status, solution.provenance.stopped_by) == ("infeasible", None)
    assert re.search(message, solution.notes[0])


@pytest.mark.parametrize("method", METHODS)
def test_a_conflict_of_three_mutations_is_named(method):
    status = "infeasible" if method in EXACT else "unknown"
    # m2 and m3 must be apart, and both under m1, which has no room for them.
    vafs = [[0.5, 0.2, 0.2], [0.4, 0.2, 0.1], [0.15, 0.1, 0.2]]
    solution = clonekit.solve(Problem.from_arrays(genotypes=[[1, 1, 1]], frequencies=vafs), method)
    assert solution.status == status
    assert re.search(r"bulk VAFs.*takes \d+.*of s\d.*Raise --delta", solution.notes[0])
    # The cells put m1 above m2, m2 above m3, and m3 above m1.
    calls = [[1, 1, 1], [1, 0, -1], [-1, 1, 0], [0, -1, 1]]
    solution = clonekit.solve(Problem.from_arrays(genotypes=calls), method, fp=0, fn=0)
    assert solution.status == status
    assert re.search(r"--fp 0 and --fn 0.*calls of m\d", solution.notes[0])


def test_bulk_evidence_and_its_options_are_unused_without_bulk():
    method = clonekit.registry.methods["phiscs-b"]
    problem = Problem.from_arrays(genotypes=[[1]], frequencies=[[0.4]])
    assert method.unused(problem, method.Options(delta=0.1)) == []
    assert method.unused(problem, method.Options(delta=0.1, bulk=False)) == ["frequencies", "delta"]


@pytest.mark.parametrize("rate", [0.05, 0.25])
def test_the_false_negative_rate_is_estimated_and_repeats(rate):
    problem = simulated(cells=300, mutations=20, clones=6, fn=rate, samples=0).problem
    solution = clonekit.solve(problem, "phiscs-b")
    estimate = solution.details["fn"]
    assert estimate == pytest.approx(rate, rel=0.25)
    assert solution.provenance.options["fn"] == estimate
    assert f"estimated as {estimate}" in " ".join(solution.notes)
    assert clonekit.solve(problem, "phiscs-b", fn=estimate).objective == close(solution.objective)


def test_kmax_auto_eliminates_only_what_breaks_the_model():
    problem = simulated(mutations=15, clones=6, fn=0.1, samples=0).problem
    assert clonekit.solve(problem, "phiscs-b", kmax="auto").details["kmax"] == 0
    noise = np.random.default_rng(0).random((100, 2)) < 0.4
    spoilt = Problem.from_arrays(genotypes=np.column_stack([problem.cells.genotypes, noise]))
    solution = clonekit.solve(spoilt, "phiscs-b", kmax="auto")
    assert [gone.mutation for gone in solution.excluded] == ["m16", "m17"]
    assert "kmax was set to 2" in solution.notes[-1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fp": 0.4, "fn": 0.6}, "sum to less than 1"),
        ({"kmax": -1}, "--kmax"),
        ({"fn": "x"}, "--fn"),
    ],
)
def test_senseless_options_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        clonekit.solve(Problem.from_arrays(genotypes=CLEAN), "cells-ml", **options)


class Countdown(Run):
    """A run whose time is up after so many looks at the clock."""

    def __init__(self, looks):
        super().__init__()
        self.looks = looks

    @property
    def stopped(self):
        self.looks -= 1
        return self.looks < 0

    @property
    def stop_flag(self):
        return np.array([self.looks < 0], dtype=np.uint8)


@pytest.mark.parametrize("name", METHODS)
@pytest.mark.parametrize("kmax", [0, 2])
def test_a_run_cut_at_any_point_has_a_valid_tree_and_bound(name, kmax):
    calls = random_case(11, (6, 6), (20, 20)).calls
    case, method = Case(calls, 0.1, 0.3, kmax), clonekit.registry.methods[name]
    best = clonekit.solve(case.problem, "phiscs-b", **case.options).objective
    statuses = set()
    for looks in (0, 2, 4, 7, 12, 20, 35, 60, 100, 200):
        solution = method.solve(case.problem, method.Options(**case.options), Countdown(looks))
        assert solution.objective == close(likelihood_of(case, solution))
        assert solution.objective - 1e-5 <= best <= solution.bound + 1e-5
        statuses.add(solution.status)
    assert "feasible" in statuses


@pytest.mark.parametrize("solver", [ilp.solve, maxsat.solve], ids=EXACT)
def test_a_solver_that_is_cut_short_claims_no_more_than_it_proved(solver):
    case = random_case(5, (6, 6), (12, 12), plain=True)
    model = formula.whole_model(instance_of(case), Run())
    best = solver(model, None, math.inf, Run()).bound
    bounds = [solver(model, None, math.inf, Countdown(looks)).bound for looks in (0, 3, 10, 30)]
    assert bounds[0] < best
    assert max(bounds) <= best + 1e-6


@pytest.mark.parametrize("method", EXACT)
def test_a_model_too_large_to_build_is_said_to_be_unproved(method, monkeypatch):
    monkeypatch.setattr(formula, "MAX_CLAUSES", 10)
    case = random_case(5, (6, 6), (12, 12), plain=True)
    solution = clonekit.solve(case.problem, method, presolve=False, **case.options)
    assert solution.status == "feasible"
    assert "too large to prove" in solution.notes[-1]


@pytest.mark.slow
def test_a_huge_input_gets_a_compact_unproved_tree():
    problem = simulated(cells=300, mutations=4000, samples=0).problem
    method = clonekit.registry.methods["phiscs-b"]
    solution = method.solve(problem, method.Options(), Run(time_limit=3))
    assert solution.status == "feasible"
    assert len(solution.trees[0].mutations) == 4000
    assert "corrected" not in solution.details
