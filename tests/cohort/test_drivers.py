"""One tumour's drivers."""

import gzip

import pytest

import clonekit
from clonekit import InputError, Loci, Problem, Solution, Tree
from clonekit.summary import Summary
from clonekit_cohort.hits import genes_of
from tests.cohort.examples import reads


def test_drivers_are_truncal_subclonal_in_doubt_or_left_out():
    loci = Loci(
        gene=["APC", "KRAS", "TP53", "TP53", "ATM", "RB1"],
        protein_change=["p.R1450*", "p.G12D", "", "", "p.L10L", ""],
        consequence=["stop_gained", *["missense_variant"] * 3, "synonymous_variant", "stop_gained"],
    )
    problem = clonekit.read(
        Problem(mutations=list("abcdef"), loci=loci), drivers="APC,KRAS,TP53,ATM,RB1"
    )
    trees = [
        Tree.from_parents([-1, 0], groups).replace(probability=chance)
        for groups, chance in ((["abe", "cd"], 0.7), (["ae", "bcd"], 0.3))
    ]
    solution = clonekit.analyse(Solution(trees=trees), problem, "drivers")
    assert Summary(solution, problem).headline == [
        "Truncal driver: APC p.R1450*.",
        "Subclonal drivers: TP53 at c and TP53 at d.",
        "Driver in doubt: KRAS p.G12D (70% truncal).",
        "Driver left out of the tree: RB1.",
    ]
    assert Solution.from_json(solution.model_dump_json()).findings == solution.findings


def test_solve_speaks_of_drivers_only_when_given_some(cli):
    solve = ("solve", "ancestree", reads("a.tsv"))
    assert "river" not in cli(*solve, "--out", "out").out
    assert (
        "Truncal driver: APC.\nSubclonal driver: KRAS." in cli(*solve, "--drivers", "APC,KRAS").out
    )
    assert "No mutation in the tree is known to be a" in cli(*solve, "--drivers", "MYC").out
    assert "needs --drivers" in cli("analyse", "drivers", "out").err
    assert "Subclonal driver: KRAS." in cli("analyse", "drivers", "out", "--drivers", "KRAS").out


def test_a_driver_without_a_gene_has_the_symbol_in_its_name():
    names = ["KRAS_G12D", "chr3:1018:VHL", "17:7577:CA:T", "SNV_7"]
    problem = Problem(mutations=names, loci=Loci(driver=[1, 1, 1, 0]))
    assert genes_of(problem) == {"KRAS_G12D": "KRAS", "chr3:1018:VHL": "VHL"}


def test_a_list_that_cannot_be_read_is_not_taken_for_no_drivers(tmp_path):
    problem = Problem(mutations=["APC", "TTN"])
    (packed := tmp_path / "genes.txt.gz").write_bytes(gzip.compress(b"APC\nMYC\n"))
    assert clonekit.read(problem, drivers=packed).loci.driver.tolist() == [1, 0]
    (tmp_path / "empty").write_text("# genes\n")
    for name, cause in (("empty", "lists no name"), ("absent", "there is no file")):
        with pytest.raises(InputError, match=cause):
            clonekit.read(problem, drivers=tmp_path / name)


def test_a_tree_files_drivers_need_no_input(cli, tmp_path):
    (tree := tmp_path / "tree.nwk").write_text("((KRAS)TP53);")
    assert "Subclonal driver: KRAS." in cli("analyse", "drivers", tree, "--drivers", "KRAS").out
    refused = cli("analyse", "drivers", tree, "--drivers", "KRAS", "--drop", "TP53")
    assert "--drop needs the result's input" in refused.err
