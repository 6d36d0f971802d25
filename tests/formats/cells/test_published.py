"""The published files of single cells, unedited, against the sizes recorded for them."""

import csv

import numpy as np
import pytest

import clonekit


def expected(folder):
    with (folder / "expected.tsv").open() as file:
        return list(csv.DictReader(file, delimiter="\t"))


def test_aml_samples(reference):
    for row in expected(folder := reference / "cells/aml"):
        files = sorted(folder.glob(f"{row['sample']}_*"))
        problem = clonekit.read(*files)
        assert problem.cells.total.shape == (int(row["cells"]), int(row["variants"]))
        assert (problem.regions is not None) == (len(files) == 2)
        for entry in row["often_homozygous"].split():
            name, calls = entry.split(":")
            columns = [k for k, m in enumerate(problem.mutations) if m.replace(" ", "_") == name]
            assert problem.cells.homozygous[:, columns].clip(0).sum() == int(calls.split("hom")[0])


def test_simulated_panels(reference):
    for row in expected(folder := reference / "cells/panel-simulated"):
        problem = clonekit.read(*folder.glob(f"{row['instance']}_[rv]*"))
        assert (problem.cells.total.shape, problem.regions.depth.shape) == ((1500, 8), (1500, 12))
        tree = clonekit.read_tree(folder / f"{row['instance']}.truth.tsv").trees[0]
        assert sorted(tree.mutations) == sorted(problem.mutations)
        changed = {change.region for node in tree.nodes for change in node.copy_changes}
        assert len(changed & set(problem.regions.names)) == 3


def test_the_pancreas_in_both_layouts(reference):
    folder = reference / "cells/pancreas"
    compass = clonekit.read(*folder.glob("M04_*"))
    condor = clonekit.read(*folder.glob("[act]*.csv.gz"), folder / "snp_list.txt")
    assert (compass.mutations, compass.cells.names) == (condor.mutations, condor.cells.names)
    assert np.array_equal(compass.cells.total, condor.cells.total)
    assert (compass.regions.depth.shape, condor.loci.germline.sum()) == ((2153, 5), 3)
    clusters = np.array(condor.cells.profile)
    assert [(clusters == k).sum() for k in "012"] == [275, 1145, 733]
    brca2 = (condor.cells.variant / np.maximum(condor.cells.total, 1))[:, 0]
    medians = [np.median(brca2[clusters == k]) for k in "012"]
    assert medians == pytest.approx([0.43, 0, 0.46], abs=0.02)
    assert clonekit.read(folder / "character_matrix.csv.gz").mutations == condor.mutations


def test_the_vendors_file(reference):
    (row,) = expected(folder := reference / "cells/tapestri")
    path = folder / "Tapestri-3.h5.gz"
    raw, filtered = clonekit.read(path, filter="any"), clonekit.read(path)
    assert raw.cells.total.shape == (int(row["cells"]), int(row["variants"]))
    assert (raw.mutations[0], raw.cells.total.sum()) == (row["first_id"], int(row["sum_DP"]))
    assert len(raw.regions.names) == int(row["amplicons"])
    dosage = raw.cells.genotypes + raw.cells.homozygous
    assert " ".join(str((dosage == k).sum()) for k in (0, 1, 2, -2)) == row["NGT_0_1_2_3"]
    assert len(filtered.mutations) + len(filtered.left_out) == len(raw.mutations)
    pooled = [
        clonekit.read(path, folder / "demultiplex.csv.gz", patient=f"Patient-{k}") for k in "34"
    ]
    assert sum(len(problem.cells.names) for problem in pooled) == int(row["cells"])


def test_sphyrs_simulations(reference):
    for row in expected(folder := reference / "cells/sphyr"):
        calls = clonekit.read(folder / f"{row['file']}.gz").cells.genotypes
        truth = folder / f"{row['file'].partition('_a0')[0]}.A.gz"
        assert calls.shape == (50, 50)
        assert (calls != clonekit.read(truth).cells.genotypes).sum() == int(row["input_errors"])
        lost = {name for node in clonekit.read_tree(truth).trees[0].nodes for name in node.lost}
        assert len(lost) == int(row["true_lost_mutations"])


def test_scarlets_files(reference):
    for row in expected(folder := reference / "cells/scarlet"):
        k = row["instance"]
        problem = clonekit.read(folder / f"reads.{k}.csv.gz", folder / f"cntree.{k}.csv")
        assert problem.cells.total.shape == (100, 20)
        assert {edge.child for edge in problem.allowed_losses} >= set(problem.cells.profile) - {"0"}
        tree = clonekit.read_tree(folder / f"truth.{k}.T.gz").trees[0]
        assert len({m for n in tree.nodes for m in n.lost}) == int(row["true_lost_mutations"])
    problem = clonekit.read(folder / "CRC2.csv.gz", folder / "CRC2-L.csv")
    assert (problem.cells.total.shape, len(problem.allowed_losses)) == ((186, 36), 3)
