"""Whatever a Solution and its Problem hold or lack, every view of them can be made."""

import re

import numpy as np
import pytest

import clonekit
from clonekit import Problem, Solution, Tree
from clonekit.cli import show_solution
from tests.report.examples import (
    impure_tumour,
    panel,
    plasma,
    single_cells,
    two_trees,
    with_signature,
)

pytestmark = pytest.mark.filterwarnings("error")


def unmeasured():
    solution, problem = impure_tumour()
    reads = problem.reads.replace(variant=np.zeros((5, 2), int), total=[[0, -1]] * 5)
    return solution.replace(calls=None, misfits=()), problem.replace(reads=reads)


def in_remission():
    solution, problem = impure_tumour()
    tree = Tree.from_parents([-1], [problem.mutations[:4]], usage=[[0.4, 0]])
    purity = [solution.purity[0], solution.purity[1].replace(used=0)]
    return solution.replace(trees=[tree], purity=purity, misfits=()), problem


def given_as_ccf():
    solution, problem = impure_tumour()
    values = [[1.4, np.nan], [1, 0], [0.5, 0], [0, 1], [0.2, 0.2]]
    return solution, Problem.from_arrays(
        frequencies=values, unit="ccf", mutations=problem.mutations, samples=problem.samples
    )


def only_the_normal_cell():
    solution, problem = two_trees()
    return solution.replace(trees=[Tree.from_parents([], [], usage=np.zeros((0, 2)))]), problem


def cells_without_reads():
    solution, problem = panel(40)
    cells = problem.cells.replace(variant=np.zeros((40, 3), int), total=np.full((40, 3), -1))
    depth = np.where(np.arange(40)[:, None] < 20, -1, problem.regions.depth * [1, 1, 0])
    return solution, problem.replace(cells=cells, regions=problem.regions.replace(depth=depth))


def calls_with_doublets():
    solution, problem = panel(40)
    return solution, problem.replace(cells=problem.cells.replace(variant=None, total=None))


def fewer_mutations_than_were_called():
    solution, problem = impure_tumour()
    return solution, problem.take([0, 1, 2, 3], [0, 1])


def treeless():
    solution, problem = impure_tumour()
    return solution.replace(trees=(), status="unknown"), problem


def bare_tree():
    return Solution(trees=[Tree.from_parents([-1], [["TP53"]])]), impure_tumour()[1]


def another_tumour():
    return impure_tumour()[0], two_trees()[1]


@pytest.mark.parametrize("with_problem", [True, False])
@pytest.mark.parametrize(
    "make",
    [
        impure_tumour, single_cells, unmeasured, in_remission, given_as_ccf, only_the_normal_cell,
        cells_without_reads, calls_with_doublets, fewer_mutations_than_were_called, treeless,
        bare_tree, another_tumour, plasma, with_signature,
    ],
)  # fmt: skip
def test_every_view_is_made_and_shows_no_nan(make, with_problem, tmp_path, capsys):
    solution, problem = make()
    problem = problem if with_problem else None
    written = clonekit.save(tmp_path, solution, problem)
    assert {"report.html", "mutations.tsv"} <= {path.name for path in written}
    show_solution(solution, problem)
    page = (tmp_path / "report.html").read_text("utf-8").split("<main>")[1].split("</main>")[0]
    for text in (re.sub(r'base64,[^"]*', "", page), capsys.readouterr().out):
        assert not re.search(r"(?<![a-z])(nan|inf)(?![a-z])", text)
