"""Read counts of single cells, in the text formats that have them."""

import anndata
import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import clonekit
from clonekit import AllowedLoss, InputError
from clonekit._text import limits

# Three cells at two sites, as each format writes them.
VARIANT, TOTAL = [[0, 9], [12, 0], [30, 1]], [[20, 20], [25, 0], [30, 3]]
DERIVED = [[0, 1], [1, -1], [1, -1]]
VARIANTS = """CHR,POS,REF,ALT,REGION,NAME,FREQ,c1,c2,c3
17,500,C,T,TP53,a,0,20:0,13:12,0:30
X,900,G,A,BCOR,b,0.25,11:9,0:0,2:1
"""
REGIONS = "17_TP53,20,25,30\nX_BCOR,21,0,3\n7_EZH2_ex1,5,6,7\n"
ALT, DEPTH = ",a,b\nc1,0,9\nc2,12,0\nc3,30,1\n", ",a,b\nc1,20,20\nc2,25,0\nc3,30,3\n"
CALLS = ",a,b,cluster_id\nc1,0,1,0\nc2,1,-1,1\nc3,1,0,1\n"
SCARLET = ",c,a_v,a_t,b_v,b_t\nc1,0,0.0,20.0,9,20\nc2,1,12,25,0,0\nc3,2,30,30,1,3\n"
LONG = """cell,mutation,ref_counts,alt_counts
c1,a,20,0\nc1,b,11,9\nc2,a,13,12\nc2,b,0,0\nc3,a,0,30\nc3,b,2,1
"""


def vcf(names, *records):
    lines = [["#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT", *names]]
    lines += [[f"1 {k + 1} . C T . PASS .", record] for k, record in enumerate(records)]
    return "##fileformat=VCFv4.2\n" + "".join("\t".join(" ".join(x).split()) + "\n" for x in lines)


def test_each_format_gives_the_same_reads_and_says_how_it_made_calls(save, tmp_path):
    data = anndata.AnnData(
        obs=pd.DataFrame(index=["c1", "c2", "c3"]),
        var=pd.DataFrame(index=["a", "b"]),
        layers={"mutant": scipy.sparse.csr_matrix(VARIANT), "total": np.array(TOTAL, float)},
    )
    data.write_h5ad(tmp_path / "cells.h5ad")
    counts = vcf(["c1", "c2", "c3"], "AD 20,0 13,12 0,30", "AD 11,9 0,0 2,1")
    for problem in (
        clonekit.read(save(VARIANTS)),
        clonekit.read(save(DEPTH, "one"), save(ALT, "two")),
        clonekit.read(save(SCARLET)),
        clonekit.read(save(LONG)),
        clonekit.read(save(counts), format="cell-vcf"),
        clonekit.read(data),
        clonekit.read(tmp_path / "cells.h5ad"),
    ):
        cells = problem.cells
        assert (cells.names, cells.sample, problem.samples) == (("c1", "c2", "c3"), None, ())
        assert (cells.variant.tolist(), cells.total.tolist()) == (VARIANT, TOTAL)
        assert (cells.genotypes.tolist(), problem.warnings) == (DERIVED, ())
        assert "from their reads" in cells.derivation


def test_compass_gives_loci_regions_and_its_own_calls(save):
    called = "CHR,REGION,NAME,0,1,2\n17,TP53,a,20:0:0,13:12:3,0:30:2\n"
    cells = clonekit.read(save(called)).cells
    assert (cells.genotypes.T.tolist(), cells.homozygous.T.tolist()) == ([[0, -1, 1]],) * 2
    assert not cells.derivation
    for regions in (REGIONS, "region,0,1,2\n" + REGIONS):
        variants = save(VARIANTS.replace("c1,c2,c3", "0,1,2"))
        problem = clonekit.read(save(regions, "regions.csv"), variants)
        assert problem.regions.names == ("TP53", "BCOR", "EZH2_ex1")
        assert problem.regions.chromosome == ("17", "X", "7")
        assert problem.regions.depth.tolist() == [[20, 21, 5], [25, 0, 6], [30, 3, 7]]
    assert (problem.loci.region, problem.loci.position.tolist()) == (("TP53", "BCOR"), [500, 900])
    assert problem.loci.population_frequency.tolist() == [0, 0.25]


@pytest.mark.parametrize("corner", ["", "region"])
def test_compass_regions_may_be_headed_by_the_cells(save, corner):
    problem = clonekit.read(save(VARIANTS), save(f"{corner},c1,c2,c3\n{REGIONS}", "regions.csv"))
    assert (problem.mutations, problem.warnings) == (("a", "b"), ())
    assert problem.regions.depth.tolist() == [[20, 21, 5], [25, 0, 6], [30, 3, 7]]


@pytest.mark.parametrize("row", ["1_NR\tAS,4,5,6", "1_NRAS;4;5;6", "1_NRAS 4 NA 6"])
def test_a_first_region_does_not_pass_for_a_title(save, row):
    with pytest.raises(InputError, match="line 1: it looks like a row"):
        clonekit.read(save(VARIANTS), save(f"{row}\n{REGIONS}", "regions.csv"))
    titled = clonekit.read(save(VARIANTS), save(f"Depths of run 7\n{REGIONS}", "regions.csv"))
    assert titled.regions.names == ("TP53", "BCOR", "EZH2_ex1")


def test_condor_takes_calls_clusters_and_germline_variants(save):
    files = save(ALT, "z"), save(CALLS, "y"), save("b\n", "x"), save(DEPTH, "w")
    problem = clonekit.read(*files)
    assert problem.cells.genotypes.tolist() == [[0, 1], [1, -1], [1, 0]]
    assert (problem.cells.variant.tolist(), problem.cells.profile) == (VARIANT, ("0", "1", "1"))
    assert problem.loci.germline.tolist() == [0, 1]


def test_transposed_matrices_of_reads_are_noticed(save):
    files = save(",cell1,cell2\na,0,12\n", "alt"), save(",cell1,cell2\na,20,25\n", "total")
    assert "--transpose" in clonekit.read(*files).warnings[0]
    righted = clonekit.read(*files, transpose=True)
    assert (righted.cells.variant.tolist(), righted.warnings) == ([[0], [12]], ())


def test_scarlet_takes_its_list_of_losses(save):
    problem = clonekit.read(save("sep=,\nLosses,,\n0,1,\n1,2,a,b,z\n", "losses"), save(SCARLET))
    assert problem.cells.profile == ("0", "1", "2")
    assert problem.allowed_losses == (
        AllowedLoss(parent="0", child="1", mutations=()),
        AllowedLoss(parent="1", child="2", mutations=("a", "b")),
    )
    assert "lacks: z" in problem.warnings[0]
    assert clonekit.read(save(SCARLET)).allowed_losses is None


def test_files_of_one_patient_join_as_time_points(save):
    later = (
        "CHR,POS,REF,ALT,REGION,NAME,c1,c2\n17,700,G,C,TP53,a,5:5,9:0\n17,500,C,T,TP53,a,8:8,7:7\n"
    )
    problem = clonekit.read(
        save("17_TP53,1,2\n", "T10_regions.csv"),
        save(later, "T10_variants.csv"),
        save(VARIANTS, "T1_variants.csv"),
        save(REGIONS, "T1_regions.csv"),
    )
    assert problem.cells.names == ("T1:c1", "T1:c2", "T1:c3", "T10:c1", "T10:c2")
    assert problem.cells.sample == ("T1",) * 3 + ("T10",) * 2
    assert problem.mutations == ("a", "b", "a#2")  # one name, two sites
    assert problem.cells.total[3].tolist() == [16, -1, 10]
    assert problem.regions.depth[:, 0].tolist() == [20, 25, 30, 1, 2]
    assert problem.regions.depth[4].tolist() == [2, -1, -1]


def test_any_file_of_cells_can_be_named_as_a_sample(save):
    first, second = save(CALLS, "1.csv"), save(CALLS.replace("\nc", "\ncc"), "2.csv")
    cells = clonekit.read(f"relapse={second}", f"diagnosis={first}").cells
    assert dict(zip(cells.names, cells.sample, strict=True))["cc2"] == "relapse"
    assert clonekit.read(first, second).cells.sample is None


def test_files_that_split_the_sites_are_one_sample(save):
    header, a, b = VARIANTS.splitlines(keepends=True)
    problem = clonekit.read(save(header + a, "chr17.csv"), save(header + b, "chrX.csv"))
    assert (problem.cells.total.tolist(), problem.cells.sample) == (TOTAL, None)


def test_a_vcf_is_of_cells_by_their_names_or_their_number(save):
    names = ["cell1", "cell2", "cell3", "cell4", "normal"]
    path = save(vcf(names, "GT 0/0 0/1 1/1 ./. 0/0", "GT 0|1 0/1 0/1 1 0/1"))
    problem = clonekit.read(path)
    assert problem.cells.genotypes.T.tolist() == [[0, 1, 1, -1], [1, 1, 1, 1]]
    assert problem.cells.homozygous[:, 0].tolist() == [0, 0, 1, -1]
    assert (problem.cells.total, problem.loci.germline.tolist()) == (None, [0, 1])

    path = save(vcf([f"SRR{k}" for k in range(70)], "GT:AD" + " 0/1:5,5" * 70))
    assert "--format vcf" in clonekit.read(path).warnings[0]
    assert len(clonekit.read(path, format="vcf").samples) == 70
    assert clonekit.read(save(vcf(["R1", "R2", "R3", "R4"], "AD" + " 5,5" * 4))).cells is None


@pytest.mark.parametrize(
    ("files", "message"),
    [
        (
            [VARIANTS.replace("13:12", "13/12")],
            r"line 2 \(a\): column 'c2' holds '13/12'. Give REF",
        ),
        ([VARIANTS.replace("0.25", "25")], r"line 3 \(b\): FREQ is above 1"),
        ([VARIANTS.replace("c3", "c2")], "'c2' is empty or repeated"),
        ([VARIANTS, "17_TP53,20,25\n"], r"depths for 2 cells, but .* has 3"),
        ([VARIANTS, REGIONS.replace("6", "x")], r"line 3 \(7_EZH2_ex1\): column 'c2' holds 'x'"),
        ([VARIANTS, REGIONS, REGIONS], "Both .* seem to go with"),
        (["1_NRAS" + ",7" * 40], "together with its compass file"),
        ([ALT.replace("12", "26"), DEPTH], r"line 3 \(c2\): it has more variant reads than"),
        ([ALT.replace("c3", "c4"), DEPTH], "list different cells"),
        ([DEPTH, CALLS], "one of variant reads and one of total reads"),
        ([SCARLET.replace("12,25", "25,12")], r"line 3 \(c2\).*swapped"),
        ([SCARLET.replace("b_t", "d_t")], "'b' has only one of its two columns"),
        ([SCARLET, "0,1,a\nb,a\n"], "line 2: it starts 'b,a'"),
        ([LONG + "c1,a,20,5\n"], r"line 2 \(c1:a\): a later row has other values"),
    ],
)
def test_bad_input_is_refused_with_its_place(save, files, message):
    with pytest.raises(InputError, match=message):
        clonekit.read(*(save(text, f"file{k}") for k, text in enumerate(files)))


@pytest.mark.parametrize("files", [[VARIANTS], [ALT, DEPTH], [SCARLET], [LONG]])
def test_the_limit_on_a_matrix_holds(save, monkeypatch, files):
    monkeypatch.setattr(limits, "MATRIX_CELLS", 5)
    with pytest.raises(InputError, match="past the limit"):
        clonekit.read(*(save(text, f"file{k}") for k, text in enumerate(files)))
