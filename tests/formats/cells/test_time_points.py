"""Samples of one patient whose files list different variants."""

import numpy as np
import pytest

import clonekit
from clonekit import MISSING, InputError
from tests.formats.cells.test_tapestri import h5, layers

HEADER = "CHR,REGION,NAME,FREQ,k0,k1,k2\n"
IDH1 = "2,IDH1,IDH1 p.R132H,0,30:0,11:9,14:16\n"
KIT = "4,KIT,KIT p.D816V,0,50:0,40:0,20:24\n"
CBL = "11,CBL,CBL p.R420Q,0,18:0,9:11,22:0\n"


@pytest.fixture
def series(save):
    def write(*rows):
        return [save(HEADER + own, f"T{k + 1}_variants.csv") for k, own in enumerate(rows)]

    return write


def test_an_unlisted_variant_is_unmeasured_and_named(series):
    problem = clonekit.read(series(IDH1 + KIT, IDH1 + CBL))
    assert problem.cells.total[:, 1].tolist() == [50, 40, 44, MISSING, MISSING, MISSING]
    assert (problem.cells.genotypes[:3, 2] == MISSING).all()
    first, second = problem.warnings
    assert first.startswith("T1") and "CBL p.R420Q" in first and "--missing absent" in first
    assert second.startswith("T2") and "KIT p.D816V" in second


def test_missing_absent_reads_it_as_wild_type_and_spares_a_mere_gap(series):
    problem = clonekit.read(series(IDH1.replace("30:0", "") + KIT, IDH1), missing="absent")
    cells = problem.cells
    assert cells.genotypes.T.tolist() == [[MISSING, 1, 1, 0, 1, 1], [0, 0, 1, 0, 0, 0]]
    assert (cells.variant[3:, 1].tolist(), cells.total[3:, 1].tolist()) == ([0] * 3, [44] * 3)
    assert not problem.warnings and "KIT p.D816V" in problem.derivations[-1]


def test_a_remission_has_cells_and_no_variants(series, save):
    files = series(IDH1, "")
    regions = [save(f"2_IDH1,{k},20,30\n", f"T{k}_regions.csv") for k in (1, 2)]
    for given in (files, files + regions):
        problem = clonekit.read(given)
        assert problem.cells.sample == ("T1",) * 3 + ("T2",) * 3
        assert problem.cells.genotypes[:, 0].tolist() == [0, 1, 1, *[MISSING] * 3]
        assert len(problem.warnings) == 1
    assert problem.regions.depth[:, 0].tolist() == [1, 20, 30, 2, 20, 30]
    with pytest.raises(InputError, match=r"T2_variants\.csv has a header but no rows"):
        clonekit.read(files[1])


def test_tapestris_files_are_merged_as_the_vendor_does(tmp_path):
    both = {name: np.repeat(values[:, :1], 2, axis=1) for name, values in layers().items()}
    one = {name: values[:, :1] for name, values in both.items()}
    files = h5(tmp_path / "T1.h5", both), h5(tmp_path / "T2.h5", one)
    assert (clonekit.read(*files).cells.genotypes[200:, 1] == 0).all()
    assert (clonekit.read(*files, missing="unmeasured").cells.genotypes[200:, 1] == MISSING).all()


def test_a_population_frequency_makes_no_variant_germline(series):
    snp = "7,EZH2,EZH2 intronic,{},9:9,8:9,9:7\n"
    loci = clonekit.read(series(IDH1 + snp.format(0.25), snp.format(0.2501))).loci
    assert (loci.population_frequency.tolist(), loci.germline) == ([0, 0.25], None)
