"""What a Solution says of mutations, cells and copy number reaches the tables and the exports."""

import io

import numpy as np
import pytest
from Bio import Phylo

import clonekit
from clonekit import Problem, Solution, Tree, frames
from tests.export.examples import cells, exported
from tests.report.examples import impure_tumour, panel


def records(format, *result):
    (text,) = exported(format, *result).values()
    header, *rows = cells(text)
    return {row[0]: dict(zip(header, row, strict=True)) for row in rows}


def test_one_table_holds_the_answer_for_each_mutation():
    table = records("mutations", *impure_tumour())
    expected = {
        "clone": "2", "parent": "1", "truncal": "false", "truncal_probability": "0.3",
        "cell_fraction_R1": "0.24", "ccf_R1": "0.6", "ccf_lower_R1": "0.55", "ccf_upper_R1": "0.65",
        "clonality_R1": "subclonal", "clonality_R2": "absent", "multiplicity_R1": "1",
        "cluster": "left", "outlier": "in R2: 9 variant reads where none are expected",
    }  # fmt: skip
    assert table["KRAS"].items() >= expected.items()
    assert [table["PTEN"][k] for k in ("truncal", "lost_in", "clonality_R2")] == [
        "true",
        "3",
        "lost",
    ]
    assert [table["noise"][k] for k in ("clone", "truncal", "ccf_R1", "clonality_R1")] == [""] * 4


def test_a_method_without_calls_still_gets_ccf_and_clonality():
    solution, problem = impure_tumour()
    row = frames.mutations(solution.replace(calls=None, purity=()), problem).loc["KRAS"]
    assert row[["ccf_R1", "clonality_R1", "clonality_R2"]].tolist() == [0.6, "subclonal", "absent"]


def test_the_clone_table_has_ccf_losses_and_the_users_clusters():
    row = records("clones", *impure_tumour())["3"]
    assert [row[k] for k in ("ccf_R1", "ccf_R2", "lost", "clusters")] == ["0", "1", "PTEN", "right"]


def test_rounding_noise_is_written_as_zero():
    tree = Tree.from_parents([-1, 0], "ab", usage=[[1.1e-16], [1 / 3]])
    table = records("clones", Solution(trees=[tree], samples=["A"]))
    assert [table[k]["proportion_A"] for k in "12"] == ["0", "0.3333"]


def test_the_cell_table_keeps_doublets_without_a_clone():
    solution, problem = panel(40)
    table = records("cells", solution, problem)
    assert list(table) == list(problem.cells.names)
    assert list(table["c1"].values()) == ["c1", "", "before", "0.9", "0.99"]
    assert [table["c40"][k] for k in ("clone", "sample")] == ["3", "after"]


def test_copy_changes_and_losses_reach_every_form_of_the_tree(tmp_path):
    solution, problem = panel(40)
    assert records("clones", solution, problem)["3"]["copy_changes"] == "loss of EZH2 (60%)"
    assert "3\t2\t\tRUNX1 p.D198N\tloss:EZH2\n" in exported("tree-table", solution)["tree.tsv"]
    newick = exported("newick", solution)["tree.nwk"]
    leaf = Phylo.read(io.StringIO(newick), "newick").get_terminals()[0]
    assert leaf.comment == "&&NHX:lost=RUNX1_p.D198N:loss=EZH2"
    dot = exported("dot", solution)["tree.dot"]
    assert 'n2 -> n3 [label="loss of EZH2 (60%)\\nloses RUNX1 p.D198N"]' in dot
    for path in clonekit.write_files(tmp_path, {"t.nwk": newick, "t.dot": dot}):
        assert sorted(clonekit.read_tree(path).trees[0].mutations) == sorted(problem.mutations[:2])


def test_time_points_of_cells_make_a_fish_plot():
    solution, problem = panel(40)
    header, founder, *_ = cells(exported("fishplot", solution, problem)["fishplot_fractions.tsv"])
    assert header == ["clone", "before", "after"]
    assert np.array(founder[1:], float) == pytest.approx([100 * 10 / 18, 100], abs=0.01)


def test_a_tumour_with_no_sample_in_its_solution_has_a_table():
    problem = Problem.from_arrays(variant=[[5]], total=[[10]], purity=[0.5])
    assert frames.mutations(Solution(status="unknown"), problem).index.tolist() == ["m1"]
