"""Published tumours and simulations, against what their papers and other programs found."""

from statistics import fmean

import numpy as np
import pytest

import clonekit
from tests.cells import published
from tests.cells.examples import solve
from tests.cells.published import edges


def leukaemia(reference, number, **options):
    return solve(clonekit.read(*(reference / "cells/aml").glob(f"AML-{number}-001_*"), **options))


def clone_with(solution, name):
    (node,) = (n for n in solution.trees[0].nodes if any(m.startswith(name) for m in n.mutations))
    return node


def test_aml_59_has_compass_mutations_and_copy_changes(reference):
    solution = leukaemia(reference, 59)
    assert edges(solution) == {
        ("", trunk := "DNMT3A p.R882H, IDH1 p.R132C"),
        (trunk, "RUNX1 p.D198N"),
        ("RUNX1 p.D198N", "loss TP53"),
        (trunk, "RUNX1 p.N153fs, gain WT1, loss EZH2"),
    }
    assert published.agreement_with_compass(reference, solution) > 0.95


def test_aml_59_has_too_few_cells_with_two_ezh2_for_compass_further_clone(reference):
    """COMPASS has 30% of the WT1 clone without the loss. Half of those would pass the median."""
    problem = clonekit.read(*(reference / "cells/aml").glob("AML-59-001_*"))
    nodes = clonekit.read_tree(reference / "cells/aml/stored").trees[0].nodes
    depth = problem.regions.depth
    share = depth[:, problem.regions.names.index("EZH2")] / depth.sum(axis=1)

    def of(*events):
        cells = [c for n in nodes if published.events(n) & set(events) for c in n.cells]
        return share[np.isin(problem.cells.names, cells)]

    unchanged = np.median(of("RUNX1 p.D198N", "loss TP53"))
    assert (of("gain WT1", "loss EZH2") > unchanged).mean() < 0.1


def test_ambient_dna_makes_no_ancestor_so_one_loss_of_kras_comes_before_its_mutation(reference):
    """As the same patient's other time point has it."""
    solution = solve(clonekit.read(*(reference / "cells/panel-cohort").glob("CAL012-D8_*")))
    trunk = clone_with(solution, "TP53")
    assert {"loss KRAS", "neutral-loh TP53"} <= published.events(trunk)
    assert clone_with(solution, "KRAS").parent == trunk.id


def test_a_founders_loss_is_no_gain_elsewhere(reference):
    solution = solve(clonekit.read(*(reference / "cells/panel-simulated").glob("s5_[rv]*")))
    found = {(c.kind, c.region) for n in solution.trees[0].nodes for c in n.copy_changes}
    assert ("loss", "Region3") in found
    assert found <= {("loss", "Region3"), ("gain", "Region9"), ("gain", "Region11")}


@pytest.mark.parametrize("options", [{}, {"sex": "male"}], ids=str)
def test_aml_94_has_two_branches(reference, options):
    solution = leukaemia(reference, 94, **options)
    parents = {clone_with(solution, gene).parent for gene in ("STAG2", "BCOR")}
    assert parents == {clone_with(solution, "IDH1").id}
    assert not any(c.region == "SRSF2" for n in solution.trees[0].nodes for c in n.copy_changes)


@pytest.mark.parametrize(("number", "gene"), [("07", "IDH2"), ("79", "PPM1D")])
def test_a_driver_is_not_taken_for_germline(reference, number, gene):
    solution = leukaemia(reference, number, sex="male")
    (parent,) = (n for n in solution.trees[0].nodes if n.id == clone_with(solution, gene).parent)
    assert set(parent.mutations) <= set(solution.findings["cells"].perhaps_germline)


def test_a_mans_x_shows_no_copy_change_though_his_sex_is_not_given(reference):
    solution = leukaemia(reference, 79)
    nodes, doubted = solution.trees[0].nodes, solution.findings["cells"].perhaps_germline
    assert sum(len(n.cells) for n in nodes[:2] if set(n.mutations) <= set(doubted)) > 1000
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
