"""Published tumours and simulations, against what their papers and other programs found."""

from statistics import fmean

import pytest

import clonekit
from tests.cells import published
from tests.cells.examples import solve


def leukaemia(reference, number, **options):
    return solve(clonekit.read(*(reference / "cells/aml").glob(f"AML-{number}-001_*"), **options))


def clone_with(solution, name):
    (node,) = (n for n in solution.trees[0].nodes if any(m.startswith(name) for m in n.mutations))
    return node


def test_aml_59_has_compass_mutations_and_copy_changes(reference):
    solution = leukaemia(reference, 59)
    found = set().union(*map(published.events, solution.trees[0].nodes))
    assert found >= {"loss EZH2", "loss TP53", "gain WT1"}
    assert published.agreement_with_compass(reference, solution) > 0.95


@pytest.mark.parametrize("options", [{}, {"sex": "male"}], ids=str)
def test_aml_94_has_two_branches(reference, options):
    solution = leukaemia(reference, 94, **options)
    parents = {clone_with(solution, gene).parent for gene in ("STAG2", "BCOR")}
    assert parents == {clone_with(solution, "IDH1").id}
    assert not any(c.region == "SRSF2" for n in solution.trees[0].nodes for c in n.copy_changes)


@pytest.mark.parametrize(("number", "gene"), [("07", "IDH2"), ("79", "PPM1D")])
def test_a_driver_is_not_taken_for_germline(reference, number, gene):
    assert clone_with(leukaemia(reference, number, sex="male"), gene).cells


def test_a_mans_x_shows_no_copy_change_though_his_sex_is_not_given(reference):
    nodes = leukaemia(reference, 79).trees[0].nodes
    assert not {"ZRSR2", "BCOR"} & {change.region for n in nodes for change in n.copy_changes}


def test_the_pancreas_loses_brca2_and_mgmt(reference):
    problem = published.pancreas(reference)
    solution = solve(problem)
    for mutation, cluster in published.PANCREAS_LOSSES.values():
        inside, outside = published.losing_cells(problem, solution, mutation, cluster)
        assert inside > 0.85 and outside < 0.03


def test_the_pancreas_with_swapped_alleles_is_doubted(reference, cli):
    outcome = cli("solve", "auto", *(reference / "cells/pancreas").glob("M04_*"), "--json")
    assert "ALT:REF" in outcome.err
    nodes = outcome.json["trees"][0]["nodes"]
    assert {"BRCA2", "MGMT"} <= {c["region"] for n in nodes for c in n.get("copy_changes", ())}


def test_all2_has_a_few_clones_and_an_outlier_that_phiscs_eliminates(reference):
    solution = solve(clonekit.read(*(reference / "phiscs").glob("ALL2.*")))
    assert len(solution.trees[0].nodes) == 7
    assert clone_with(solution, "INHA").parent == clone_with(solution, "FGD4").id
    assert "CMTM8" in {outlier.mutation for outlier in solution.outliers}


def test_crc2_has_one_metastatic_subtree(reference):
    solution = solve(clonekit.read(reference / "phiscs/CRC2.SC"))
    assert len(solution.trees[0].nodes) <= 10
    parents = {clone_with(solution, gene).parent for gene in ("LAMB4", "TSHZ3")}
    assert parents == {clone_with(solution, "FUS").id}


@pytest.mark.parametrize(("instances", "most"), [(published.sphyr, 38), (published.scarlet, 33)])
def test_simulations_with_losses_have_few_wrong_genotypes(reference, instances, most):
    scores = (
        published.genotype_scores(
            published.genotypes(each.problem, solve(each.problem)), each.truth
        )
        for each in list(instances(reference))[::4]
    )
    assert fmean(score["wrong"] for score in scores) < most
