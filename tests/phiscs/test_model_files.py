"""The written models, solved by programs that know nothing of ours."""

import json
import math
from dataclasses import replace

import highspy
import numpy as np
import pytest
from pysat.examples.rc2 import RC2
from pysat.formula import WCNF

import clonekit
from clonekit import InputError, Solution
from tests.phiscs.oracle import Case, brute_force, random_case


def solve_file(path):
    """The objective and the true variables; None if there is no solution."""
    if path.suffix == ".wcnf":
        with RC2(WCNF(from_file=str(path))) as solver:
            model = solver.compute()
            return model and (solver.cost, {v for v in model if v > 0})
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0)
    highs.readModel(str(path))
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return None
    values = zip(highs.getLp().col_names_, highs.getSolution().col_value, strict=True)
    return highs.getObjectiveValue(), {int(name[1:]) for name, value in values if value > 0.5}


def check(case, form, cli, folder):
    clonekit.save(folder, clonekit.solve(case.problem, "cells-ml", **case.options), case.problem)
    assert cli("export", folder, "--to", form, "--out", folder).code == 0
    answer, best = solve_file(folder / f"model.{form}"), brute_force(case)
    if best == -math.inf:
        assert answer is None
        return
    cost, true = answer
    legend = json.loads((folder / f"model.{form}.json").read_text())
    to_likelihood = legend["log_likelihood"]
    assert to_likelihood["offset"] + to_likelihood["per_unit_of_cost"] * cost == pytest.approx(
        best, abs=1e-5
    )
    holds = np.vectorize(lambda literal: (abs(literal) in true) == (literal > 0))
    y, kept = holds(legend["Y"]), ~holds(legend["K"])
    decoded = sum(map(case.log_p, case.calls[:, kept].ravel(), y[:, kept].ravel()))
    assert decoded == pytest.approx(best, abs=1e-5)


@pytest.fixture(autouse=True)
def only_the_solution_is_saved(monkeypatch):
    for exporter in clonekit.registry.exporters.values():
        monkeypatch.setattr(exporter, "automatic", False)


@pytest.mark.parametrize("form", ["lp", "mps", "wcnf"])
@pytest.mark.parametrize("seed", range(6))
def test_the_file_has_the_same_optimum(form, seed, cli, tmp_path):
    case = random_case(seed + 5000, (3, 4))
    check(replace(case, vaf_sum="triples") if form == "wcnf" else case, form, cli, tmp_path)


STAR = Case(
    np.array([[1, 1, 0, 0], [1, 0, 1, 0], [1, 0, 0, 1]]),
    0.01,
    0.1,
    vaf=np.array([[0.6], [0.3], [0.3], [0.3]]),
    vaf_sum="children",
)


@pytest.mark.parametrize("kmax", [0, 1])
def test_the_general_sum_is_written_in_full(kmax, cli, tmp_path):
    check(replace(STAR, kmax=kmax), "lp", cli, tmp_path)


def test_what_cannot_be_written_is_refused():
    wcnf = clonekit.registry.exporters["wcnf"]
    solution = clonekit.solve(STAR.problem, "cells-ml", **STAR.options)
    with pytest.raises(InputError, match="Export to lp or mps"):
        wcnf.export(solution, STAR.problem)
    with pytest.raises(InputError, match="needs the data"):
        wcnf.export(solution, None)
    with pytest.raises(InputError, match="not of that model"):
        wcnf.export(Solution(), STAR.problem)
