import numpy as np
import pytest

import clonekit
from clonekit import MISSING, Clusters, Constraint, Problem, derive
from clonekit._model.axes import arrays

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


def test_every_field_of_evidence_is_pooled():
    bulk, calls = np.array([[2], [4], [9]]), [[1, 1, 0]]
    texts = dict.fromkeys(["reference", "alternate", "gene", "region"], ("x", "y", "z"))
    problem = Problem(
        mutations=["a", "b", "c"],
        samples=["s"],
        reads={"variant": bulk, "total": bulk * 2},
        frequencies={"unit": "vaf", "sd": [[0.03], [0.04], [0.1]]}
        | dict.fromkeys(["value", "lower", "upper"], bulk / 10),
        var_read_prob=[[0.5]] * 3,
        copy_number={
            "states": [[1, 1], [2, 1]],
            "mixtures": np.eye(2),
            "index": [[0], [1], [1]],
            "normal_copies": [2, 1, 2],
        },
        purity=[1],
        sex="male",
        patient="P",
        primary="lung",
        specimens=[{"sample": "s", "site": "lung"}],
        cells={"names": ["c"], "sample": ["s"], "profile": ["p"], "derivation": "called"}
        | dict.fromkeys(["genotypes", "homozygous", "variant", "total"], calls),
        regions={"names": ["x"], "chromosome": ["1"], "depth": [[7]]},
        allowed_losses=[{"parent": "p", "child": "q", "mutations": ["a", "b"]}],
        clusters={"names": ["k"], "index": [0, 0, MISSING], "var_read_prob": [[1], [0.25], [0]]},
        constraints=[{"kind": "read", "mutations": ["b", "c"]}],
        presence=[[1], [1], [0]],
        loci=texts
        | {"chromosome": ["1"] * 3, "position": [1, 2, 3]}
        | {"germline": [0, 0, 1], "population_frequency": [0, 0, 0.5]},
        linked_events=[[["a", "c"]]],
        kept=["a"],
        inputs=[{"name": "f", "format": "table", "sha256": ""}],
        derivations=["Derived."],
        warnings=["Warned."],
    )
    pooled, _ = clonekit.pool(problem)
    assert {name for name, value in pooled if value is None or repr(value) == "()"} == {
        "clusters",
        "left_out",
    }
    held = [{path for path, *_ in arrays(p) if path[0] != "clusters"} for p in (problem, pooled)]
    assert held[0] == held[1]
    assert pooled.frequencies.sd[:, 0] == pytest.approx([0.035, 0.1])
    assert pooled.var_read_prob[:, 0] == pytest.approx([0.5, 0])
    assert pooled.copy_number.index[:, 0].tolist() == [MISSING, 1]
    assert pooled.cells.total.tolist() == [[2, 0]]
    assert (pooled.loci.chromosome, pooled.loci.gene) == (("1", "1"), ("", "z"))
    assert pooled.kept == pooled.allowed_losses[0].mutations == ("k",)
