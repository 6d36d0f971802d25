import json

import jsonschema
import numpy as np
import pytest
from pydantic import ValidationError

import clonekit
from clonekit import (
    MISSING,
    Cells,
    Clusters,
    Constraint,
    CopyNumber,
    Frequencies,
    InputError,
    Loci,
    Node,
    Problem,
    Solution,
    Tree,
)


@pytest.fixture
def everything(problem):
    value = [[0.4, np.nan], [0.1, 0.0], [0.1, 0.05]]
    return problem.replace(
        frequencies=Frequencies(unit="vaf", value=value, lower=value, upper=value),
        var_read_prob=np.full((3, 2), 0.5),
        copy_number=CopyNumber(states=[[2, 1]], mixtures=[[1]], index=[[0, 0], [-1, 0], [0, 0]]),
        purity=[0.8, 0.9],
        cells=Cells(names=["x"], genotypes=[[1, MISSING, 0]]),
        clusters=Clusters(names=["k"], index=[MISSING, 0, 0], outliers=["b"]),
        constraints=[Constraint(kind="read", mutations=["a", "b"])],
        presence=[[1, MISSING], [1, 0], [1, 1]],
        loci=Loci(gene=["TP53", "", "RB1"], position=[5, MISSING, 7]),
        linked_events=[[["a", "b"]], [["b"], ["c"]]],
    )


def test_a_problem_survives_json(everything):
    assert Problem.from_json(everything.model_dump_json()) == everything
    assert everything != everything.replace(purity=[0.8, 0.8])


def test_a_problem_owns_and_freezes_its_arrays():
    variant = np.array([[1]])
    problem = Problem.from_arrays(variant=variant, total=[[5]])
    variant[0, 0] = 2
    assert problem.reads.variant[0, 0] == 1
    with pytest.raises(ValueError, match="read-only"):
        problem.reads.variant[0, 0] = 2


def test_dropping_a_mutation_cuts_all_evidence_and_lists_it(everything):
    rest = everything.without({"b": "filtered"})
    assert (rest.mutations, rest.left_out[0].reason) == (("a", "c"), "filtered")
    assert rest.cells.genotypes.tolist() == [[1, 0]]
    assert rest.genes() == {"a": "TP53", "c": "RB1"}
    assert (rest.clusters.outliers, rest.linked_events) == ((), ((("a",),), (("c",),)))


@pytest.mark.parametrize(
    ("arrays", "words"),
    [
        ({"variant": [[5]], "total": [[3]]}, "'m1' in sample 's1' has 5 variant reads"),
        ({"variant": [[1.5]], "total": [[3]]}, "whole numbers"),
        ({"variant": [[1]]}, "both"),
        ({"variant": [1, 2], "total": [3, 4]}, "single column"),
        ({"variant": [[1, 2]], "total": [[3], [4]]}, "transposed"),
        ({"frequencies": [[45.0]]}, "not percentages"),
        ({"frequencies": [[0.1], [0.2]], "mutations": "aa"}, "'a' occurs 2 times"),
        ({"frequencies": [[0.1]], "purity": [80]}, "purity 80"),
        ({"genotypes": [[3]]}, "genotype 3"),
        ({"frequencies": [[0.1]], "constraints": [{"kind": "read", "mutations": ["M1"]}]}, "'m1'"),
    ],
)
def test_bad_arrays_are_refused_in_words(arrays, words):
    with pytest.raises(InputError, match=words):
        Problem.from_arrays(**arrays)


@pytest.mark.parametrize(
    ("parents", "mutations", "words"),
    [
        ([1, 0], "ab", "does not descend"),
        ([-1, 5], "ab", "does not descend"),
        ([-1, 0], "aa", "once"),
    ],
)
def test_only_a_tree_is_a_tree(parents, mutations, words):
    with pytest.raises(ValidationError, match=words):
        Tree.from_parents(parents, mutations)


def test_the_root_is_the_normal_cell():
    with pytest.raises(ValidationError, match="normal cell"):
        Tree(nodes=[Node(id="x", parent=None, mutations=["a"])])


def test_prevalence_adds_descendants():
    tree = Tree.from_parents([2, 2, -1], "abc", usage=[[0.1], [0.2], [0.3]])
    assert tree.prevalence()[:, 0] == pytest.approx([1, 0.1, 0.2, 0.6])


def test_a_long_chain_needs_no_recursion():
    tree = Tree.from_parents(range(-1, 9999), ([str(k)] for k in range(10_000)))
    assert Tree.model_validate_json(tree.model_dump_json()).walk()[-1][1] == 10_000


def test_a_huge_count_survives_json():
    solution = Solution(trees=[Tree.from_parents([-1], "a")], tree_count=7**200)
    assert Solution.from_json(solution.model_dump_json()) == solution


def test_a_newer_version_asks_for_an_upgrade():
    with pytest.raises(InputError, match=r"version 99.*Upgrade"):
        Solution.from_json('{"schema_version": 99, "novel": 1}')


def test_a_saved_folder_opens_whole(everything, tmp_path):
    solution = clonekit.solve(everything, "mipup", min_support=1)
    clonekit.save(tmp_path / "out", solution, everything)
    assert clonekit.load(tmp_path / "out") == (solution, everything)


def test_the_json_schema_accepts_what_we_write_and_not_a_faulty_copy(everything, cli):
    solution = clonekit.solve(everything, "mipup", min_support=1)
    for kind, record in (("solution", solution), ("problem", everything)):
        schema, written = cli("schema", kind).json, json.loads(record.model_dump_json())
        jsonschema.validate(written, schema)
        for fault in ({"samples": [1]}, {"novel": 1}, {"schema_version": 99}):
            with pytest.raises(jsonschema.ValidationError):
                jsonschema.validate(written | fault, schema)
