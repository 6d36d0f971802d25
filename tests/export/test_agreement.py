"""Exports say what the summary says."""

import numpy as np
import pytest

import clonekit
from clonekit import Finding, Problem, Solution, Tree
from clonekit.summary import Summary
from tests.export.examples import cells, chain, exported


def test_a_clone_that_is_called_absent_has_no_share():
    names = [f"m{k}" for k in range(30)]
    variant = np.repeat([[400, 400], [200, 1]], 15, axis=0)
    problem = Problem.from_arrays(
        mutations=names, samples=["A", "B"], variant=variant, total=np.full((30, 2), 1000)
    )
    tree = Tree.from_parents([-1, 0], [names[:15], names[15:]], usage=[[0.4, 0.798], [0.4, 0.002]])
    solution = Solution(samples=["A", "B"], trees=[tree])
    assert Summary(solution, problem).present[2].tolist() == [True, False]
    _, *rows = cells(exported("timescape", solution, problem)["timescape_clonal_prev.csv"], ",")
    assert [float(row[2]) for row in rows] == [0.4, 0.4, 0.8, 0]


@pytest.mark.parametrize("format", ["dot", "tree-table"])
def test_a_tree_names_its_patient_and_reads_back(tmp_path, format):
    solution = chain(["a", "b"]).replace(patient='P "7"')
    (path,) = clonekit.write_files(tmp_path, exported(format, solution))
    assert "P " in path.read_text()
    assert clonekit.read_tree(path).trees[0].mutations == ["a", "b"]


def test_a_findings_table_takes_no_other_files_name():
    class Tabled(Finding):
        def tables(self, summary):
            return {name: {"x": [1, 2]} for name in ("routes", "Clones", "../up")}

    solution = chain(["a"]).model_copy(update={"findings": {"one": Tabled(), "two": Tabled()}})
    with pytest.warns(UserWarning, match="cannot hold"):
        files = exported("findings", solution)
    stems = ["routes", "one-Clones", "_._up", "two-routes", "two-Clones", "two-_._up"]
    assert files == {f"{stem}.tsv": "x\n1\n2\n" for stem in stems}
