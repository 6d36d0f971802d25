import numpy as np
import pytest

import clonekit
from clonekit import MISSING, Clusters, Constraint, Problem, derive

PAIR = Clusters(names=["k"], index=[0, 0])


@pytest.mark.parametrize(
    "evidence",
    [
        {"frequencies": [[np.nan], [0.4]]},
        {"variant": [[0], [40]], "total": [[MISSING], [100]]},
        {"variant": [[0], [40]], "total": [[0], [100]]},
    ],
)
def test_an_unmeasured_member_changes_nothing(evidence):
    problem = Problem.from_arrays(**evidence, var_read_prob=[[1], [0.5]], clusters=PAIR)
    assert derive.cell_fractions(clonekit.pool(problem)[0]).item() == pytest.approx(0.8)


def test_cells_are_pooled_by_majority():
    calls = [[1, 1, 0, 0], [0, 0, 1, 1], [MISSING, MISSING, 1, 0], [MISSING, MISSING, MISSING, 1]]
    clusters = Clusters(names=["k"], index=[0, 0, 0, MISSING])
    pooled, _ = clonekit.pool(Problem.from_arrays(genotypes=calls, clusters=clusters))
    assert pooled.cells.genotypes.tolist() == [[1, 0], [0, 1], [1, 0], [MISSING, 1]]


@pytest.mark.parametrize(
    ("kind", "rows"), [("cell", [("a", "b"), ("c", "d")]), ("read", [("a", "b", "c", "d")])]
)
def test_only_a_cell_splits_a_cluster(kind, rows):
    problem = Problem.from_arrays(
        frequencies=[[0.4]] * 4,
        mutations="abcd",
        clusters=Clusters(names=["k"], index=[0] * 4),
        constraints=[Constraint(kind=kind, mutations=["a", "b"])],
    )
    run = clonekit.Run()
    pooled, members = clonekit.pool(problem, run)
    assert list(members.values()) == rows
    assert [members[row] for row in pooled.constraints[0].mutations] == rows[:1]
    assert any("split" in line for line in run._state.derivations) == (kind == "cell")
