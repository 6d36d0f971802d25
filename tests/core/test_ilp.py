import itertools

import numpy as np
import pytest

from clonekit import InputError, MethodError, Run
from clonekit.toolkit.ilp import Model

every_solver = pytest.mark.parametrize("solver", ["highs", "gurobi", "cbc"])


@every_solver
@pytest.mark.parametrize("seed", range(3))
def test_knapsack_equals_brute_force(solver, seed):
    rng = np.random.default_rng(seed)
    cost, weights = -rng.random(11), rng.random((2, 11))
    model = Model()
    x = model.binaries(cost)
    for row in weights:
        model.add(zip(x, row, strict=True), upper=2)
    outcome = model.solve(Run(threads=1 + seed % 2), solver, start=np.zeros(11))
    picks = np.array(list(itertools.product((0, 1), repeat=11)))
    best = min(picks[(picks @ weights.T <= 2).all(axis=1)] @ cost)
    assert outcome.status == "optimal"
    assert [outcome.objective, outcome.bound, outcome.values @ cost] == pytest.approx([best] * 3)


@every_solver
def test_a_model_can_be_relaxed_grown_and_made_infeasible(solver):
    model = Model()
    x, y, unused = model.binary(-3), model.binary(-1), model.continuous(1, 2)
    model.add({x: 2, y: 2}, upper=1)
    relaxed = model.solve(Run(), solver, relax=True)
    assert relaxed.objective == pytest.approx(-1.5)
    assert relaxed.reduced_costs[y] == pytest.approx(2)
    assert 1 <= relaxed.values[unused] <= 2
    assert model.solve(Run(), solver).objective == pytest.approx(0)
    model.add({x: 1, y: 1}, lower=0.25, upper=7)
    assert model.solve(Run(), solver).status == "infeasible"
    model.restrict(x, 0, 0)
    assert model.solve(Run(), solver, relax=True).objective == pytest.approx(-0.5)


@every_solver
@pytest.mark.parametrize("relax", [False, True])
def test_unbounded_is_told_from_infeasible(solver, relax):
    model = Model()
    x, y, z = model.continuous(cost=-1), model.binary(), model.binary()
    model.add({x: 1, y: 1}, lower=1)
    with pytest.raises(MethodError, match="unbounded"):
        model.solve(Run(), solver, relax=relax)
    # The relaxation stays unbounded, but no whole numbers fit.
    model.add({y: 2, z: 2}, lower=1, upper=1)
    assert model.solve(Run(), solver).status == "infeasible"
    model.add({y: 1, z: 1}, lower=2)
    assert model.solve(Run(), solver, relax=relax).status == "infeasible"


WEIGHTS = np.random.default_rng(0).integers(0, 100, (7, 60))
HALVES = WEIGHTS.sum(axis=1) // 2


def market_split():
    """A model whose solutions are easy to find and take ages to prove, and a poor start."""
    model = Model()
    x = model.binaries(np.zeros(60))
    start = [0] * 60
    for row, half in zip(WEIGHTS, HALVES, strict=True):
        short, over = model.continuous(cost=1), model.continuous(cost=1)
        model.add([*zip(x, row, strict=True), (short, 1), (over, -1)], lower=half, upper=half)
        start += [half, 0]
    return model, start


@every_solver
def test_a_stopped_search_keeps_its_incumbent_and_bound(solver):
    model, start = market_split()
    nodes = {"highs": {"mip_max_nodes": 5}, "gurobi": {"NodeLimit": 5}, "cbc": {"maxNodes": 5}}
    outcome = model.solve(Run(), solver, start=start, settings=nodes)
    assert outcome.status == "feasible"
    assert -0.01 < outcome.bound < outcome.objective < HALVES.sum()
    missed = np.abs(WEIGHTS @ outcome.values[:60].round() - HALVES).sum()
    assert outcome.objective == pytest.approx(missed, abs=0.01)


@every_solver
def test_a_time_out_is_not_called_optimal(solver):
    model, start = market_split()
    run = Run(time_limit=1)
    assert model.solve(run, solver, start=start).status in ("feasible", "unknown")
    assert run._state.stopped_by == "time limit"


def test_gurobis_size_limit_becomes_advice():
    model = Model()
    model.add(dict.fromkeys(model.binaries(-np.ones(2100)), 1), upper=3)
    try:
        outcome = model.solve(Run(), "gurobi")
    except InputError as error:
        assert "2,100 variables" in str(error) and "--solver highs" in str(error)
    else:  # a full licence is installed
        assert outcome.objective == -3


@pytest.mark.parametrize("form", ["lp", "mps"])
def test_a_written_model_is_the_same_model(form, tmp_path):
    import highspy

    model = Model()
    model.add({model.binary(-2): 1, model.binary(-1): 1}, upper=1.5)
    (path := tmp_path / f"model.{form}").write_text(model.dumps(form))
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(path))
    highspy.Highs.resetGlobalScheduler(True)
    highs.run()
    assert highs.getObjectiveValue() == -2
