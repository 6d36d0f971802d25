"""Files of single cells as tools and their users leave them."""

import tracemalloc

import anndata
import h5py
import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import clonekit
from clonekit import InputError
from tests.formats.cells.test_tapestri import h5, layers


@pytest.mark.parametrize(
    ("region", "name", "expected"),
    [
        ("amp_7", "JAK2 p.V617F", ("JAK2", "missense", "p.V617F")),
        ("ASXL1", "ASXL1 p.G646fs", ("ASXL1", "frameshift", "p.G646fs")),
        ("", "NKX2-1_Q130*", ("NKX2-1", "nonsense", "p.Q130*")),
        ("FLT3", "FLT3-ITD", ("FLT3", "ITD", "")),
        ("TET2", "SNP TET2 splice-donor", ("TET2", "splice-donor", "")),
        ("chr3", "chr3_5120 intergenic", ("", "intergenic", "")),
        ("KIT", "first", ("KIT", "", "")),
    ],
)
def test_compass_packs_its_annotation_into_the_name(save, region, name, expected):
    problem = clonekit.read(save(f"REGION,NAME,k0,k1\n{region},{name},9:0,5:6\n"), keep=expected[0])
    loci = problem.loci
    found = tuple((x or [""])[0] for x in (loci.gene, loci.consequence, loci.protein_change))
    assert (found, problem.kept) == (expected, (name,) * bool(expected[0]))


def test_further_columns_of_a_compass_file_are_no_cells(save):
    text = "ID,CHR,Gene,CADD,NAME,k0,k1,k2,Comment\n4:5512,4,KIT,27.5,m,9:0,5:6,,\n"
    problem = clonekit.read(save(text))
    assert (problem.cells.names, problem.loci.gene) == (("k0", "k1", "k2"), ("KIT",))
    with pytest.raises(InputError, match="column 'k1' holds 'oops'"):
        clonekit.read(save("CHR,NAME,k0,k1,k2,k3\n4,m,9:0,oops,5:6,1:1\n"))


@pytest.mark.parametrize("order", ["cell_id c a_v a_t", "c a_t a_v cell_id", "a_v name a_t c"])
def test_scarlets_columns_may_stand_in_any_order(save, order):
    values = {"cell_id": "k", "name": "k", "c": "2", "a_v": "4", "a_t": "9"}
    rows = order.split(), [values[title] for title in order.split()]
    cells = clonekit.read(save("".join(",".join(row) + "\n" for row in rows))).cells
    assert (cells.names, cells.profile) == (("k",), ("2",))
    assert (cells.variant.item(), cells.total.item()) == (4, 9)


def test_a_backed_sparse_anndata_with_annotation(tmp_path):
    var = pd.DataFrame({"Gene": ["KIT", None], "gnomAD_AF": [0, 0.2]}, index=["a", "b"])
    calls = scipy.sparse.csc_matrix(np.array([[1.0, 0], [0, 1], [1, 1]]))
    anndata.AnnData(calls, pd.DataFrame(index=list("xyz")), var).write_h5ad(tmp_path / "k.h5ad")
    problem = clonekit.read(anndata.read_h5ad(tmp_path / "k.h5ad", backed="r"))
    assert problem.cells.genotypes.tolist() == [[1, 0], [0, 1], [1, 1]]
    assert (problem.loci.gene, *problem.loci.population_frequency) == (("KIT", ""), 0, 0.2)


def test_poor_cells_count_for_little_in_tapestris_filter(tmp_path):
    codes = np.full((50, 3), 3)
    codes[:20, :2], codes[:4, 2], codes[20:26, 0] = 1, 1, 1
    rest = {name: np.full(codes.shape, x) for name, x in (("DP", 40), ("GQ", 99), ("AF", 50.0))}
    problem = clonekit.read(h5(tmp_path / "run.h5", {"NGT": codes, **rest}))
    assert problem.mutations == ("chr1:100:C/T", "chr1:101:C/T")


def test_a_reduced_tapestri_file_has_its_places_in_the_ids(tmp_path):
    path = h5(tmp_path / "run.h5", {name: x[:, :1] for name, x in layers().items()})
    with h5py.File(path, "a") as file:
        del file["assays/dna_variants/ca"]
        file["assays/dna_variants/ca/id"] = [b"chr7:450:G/A"]
        file["assays/dna_variants/ca/Gene"] = [b"EZH2"]
        file["assays/dna_read_counts/ca/start_pos"] = [400, 400]
        file["assays/dna_read_counts/ca/end_pos"] = [600, 600]
    problem = clonekit.read(path)
    loci = problem.loci
    assert problem.regions.position.tolist() == [400, 400]
    assert (*loci.chromosome, *loci.position, *loci.region, *loci.gene) == (
        "7",
        450,
        "amp1",
        "EZH2",
    )


def test_a_cut_file_is_to_be_copied_again(tmp_path, save):
    np.savez(tmp_path / "run.npz", struct=np.arange(900))
    for read, path in (
        (clonekit.read, h5(tmp_path / "run.h5")),
        (clonekit.read_tree, tmp_path / "run.npz"),
    ):
        with pytest.raises(InputError, match=r"Copy (or download )?it again"):
            read(save(path.read_bytes()[:2500], f"cut{path.suffix}"))


def test_a_sparse_table_is_spread_without_copies(save):
    rows = "".join(f"k{k},m{k},5,{k % 4}\n" for k in range(1000))
    path = save("cell,mutation,ref_counts,alt_counts\n" + rows)
    clonekit.read(path)
    tracemalloc.start()
    cells = clonekit.read(path).cells
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert (cells.total[3, 2:4].tolist(), cells.genotypes[3, 2:4].tolist()) == ([-1, 8], [-1, 1])
    assert peak < 1.7 * (cells.genotypes.nbytes + cells.variant.nbytes + cells.total.nbytes)


def test_narrow_counts_are_joined_and_stored_whole(save, monkeypatch):
    monkeypatch.setattr("clonekit_formats.cells.table.NARROW_FROM", 0)
    head = "cell,mutation,ref_counts,alt_counts\n"
    small, large = save(head + "c1,a,5,4\n", "a.csv"), save(head + "c2,a,70000,9\n", "b.csv")
    problem = clonekit.read(small)
    assert problem.cells.total.dtype == np.int16
    assert clonekit.Problem.from_json(problem.model_dump_json()) == problem
    assert clonekit.read(small, large).cells.total.tolist() == [[9], [70009]]
