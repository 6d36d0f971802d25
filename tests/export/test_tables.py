"""The tables of a result, as files and as DataFrames."""

import networkx as nx
import numpy as np
import pytest

import clonekit
from clonekit import Clusters, CopyNumber, Exclusion, InputError, Loci, Problem, Solution, frames
from clonekit.toolkit.tables import table
from tests.export.examples import ODD_NAMES, cells, chain, exported, worked_example


def test_out_writes_every_table_of_the_worked_example(tmp_path):
    clonekit.save(tmp_path, *worked_example())

    def read(name):
        return [" ".join(row) for row in cells((tmp_path / name).read_text())]

    assert read("mutations.tsv") == [
        "mutation clone reason parent truncal cell_fraction_late cell_fraction_early",
        "f  fits nowhere    ",
        "e 4  1 false 0.1 0",
        "d 3  2 false 0.4 0",
        "c 2  1 false 0.4 0.4",
        "b 2  1 false 0.4 0.4",
        "a 1  normal true 0.8 0.5",
    ]
    assert read("clones.tsv") == [
        "clone parent mutations cells proportion_late proportion_early "
        "prevalence_late prevalence_early present_late present_early",
        "normal  0 0 0.2 0.5 1 1 false false",
        "1 normal 1 1 0.3 0.1 0.8 0.5 true true",
        "2 1 2 0 0 0.4 0.4 0.4 true true",
        "3 2 1 2 0.4 0 0.4 0 true false",
        "4 1 1 0 0.1 0 0.1 0 true false",
    ]
    assert read("cells.tsv") == ["cell clone", "c0 3", "c1 1", "c2 3"]
    assert read("genotypes.CFMatrix") == [
        "cellIDxmutID e d c b a", "c0 0 1 1 1 1", "c1 0 0 0 0 1", "c2 0 1 1 1 1",
    ]  # fmt: skip
    assert read("tree.nwk") == ["(((d:1)'b,c':2,e:1)a:1);"]


def test_a_result_without_a_tree_lists_its_mutations_and_leaves_no_stale_tree(tmp_path):
    clonekit.save(tmp_path, *worked_example())
    gone = Exclusion(mutation="a", reason="no tree fits")
    clonekit.save(tmp_path, Solution(status="infeasible", excluded=[gone]))
    assert cells((tmp_path / "mutations.tsv").read_text())[1][:3] == ["a", "", "no tree fits"]
    stale = {"tree.nwk", "clones.tsv", "cells.tsv", "genotypes.CFMatrix"}
    assert stale.isdisjoint(path.name for path in tmp_path.iterdir())


def test_the_mutation_table_adds_what_the_input_knows():
    dropped = Exclusion(mutation="z", reason="too few reads")
    problem = Problem.from_arrays(
        mutations=["a", "b"],
        variant=[[100], [50]],
        total=[[100], [100]],
        copy_number=CopyNumber(states=[[2, 0]], mixtures=[[1]], index=[[0], [0]]),
        clusters=Clusters(names=["k"], index=[0, -1]),
        loci=Loci(chromosome=["17", ""], position=[7_000_000, -1], gene=["TP53", ""]),
        left_out=[dropped],
    )
    solution = chain(["a", "b"]).replace(excluded=[dropped])
    assert cells(exported("mutations", solution, problem)["mutations.tsv"]) == [
        [
            "mutation",
            "clone",
            "reason",
            "parent",
            "truncal",
            "chromosome",
            "position",
            "gene",
            "cluster",
            "multiplicity_s1",
        ],
        ["a", "1", "", "normal", "true", "17", "7000000", "TP53", "k", "2"],
        ["b", "2", "", "1", "false", "", "", "", "", "1"],
        ["z", "", "too few reads", "", "", "", "", "", "", ""],
    ]


def test_the_corrected_matrix_drops_a_lost_mutation():
    solution = chain(["a", "b"], cells=[["c1"], ["c2"]], lost=[[], ["a"]])
    assert frames.genotypes(solution).to_dict() == {"b": {"c1": 0, "c2": 1}}


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize(
    "format",
    [
        "mutations",
        "clones",
        "cells",
        "cfmatrix",
        "tree-table",
        "fishplot",
        "clonevol",
        "timescape",
        "mapscape",
    ],
)
def test_no_name_starts_a_formula(format):
    names = [*ODD_NAMES, "tab\t=x", "line\n=x", "comma,=x"]
    usage = np.full((len(names), len(names)), 0.05)
    solution = chain(names, usage=usage, cells=[[n] for n in names], note=names)
    for file, text in exported(format, solution.replace(samples=names)).items():
        if not file.endswith(".R"):
            rows = cells(text, "," if file.endswith(".csv") else "\t")
            assert len(set(map(len, rows))) == 1
            assert {cell for row in rows for cell in row if cell[:1] in tuple("=+-@")} <= {"-1"}


def test_frames_are_indexed_by_name():
    solution, problem = worked_example()
    assert frames.mutations(solution).loc["d", "clone"] == "3"
    assert frames.clones(solution).loc["2", "prevalence_late"] == pytest.approx(0.4)
    assert frames.genotypes(solution, problem).loc["c1"].tolist() == [0, 0, 0, 0, 1]
    sites = frames.sites(problem).set_index(["mutation", "sample"])
    assert sites.loc["b", "early"].tolist() == [80, 20]
    assert sites.loc["c", "early"].isna().all()


def test_the_graph_points_from_parent_to_child():
    graph = frames.graph(worked_example()[0])
    assert nx.is_arborescence(graph)
    assert set(graph.edges) == {("normal", "1"), ("1", "2"), ("2", "3"), ("1", "4")}
    assert graph.nodes["2"]["mutations"] == ("b", "c")


@pytest.mark.parametrize("view", [frames.clones, frames.genotypes, frames.graph])
def test_frames_of_a_tree_say_when_there_is_none(view):
    with pytest.raises(InputError, match="no tree"):
        view(Solution(status="unknown"))


def test_a_long_table_is_spelled_as_a_short_one():
    numbers = np.tile([0.1, np.nan, -0.0, 1e-20], 10_000)
    lines = table({"x": numbers, "k": np.arange(len(numbers))}, gap="NA").splitlines()
    spelled = ["0.1", "NA", "0", "1e-20"] * 10_000
    assert lines[1:] == [f"{x}\t{k}" for k, x in enumerate(spelled)]
