import anndata
import numpy as np
import pandas as pd
import pytest
import scipy.sparse

import clonekit
from clonekit import InputError
from tests.formats.examples import OTHERS

CALLS = [[1, 0, -1], [1, -1, 1]]


def annotated(matrix):
    counts = {"MutantCount": [4, 1, np.nan], "ReferenceCount": [6, 9, np.nan]}
    var, obs = pd.DataFrame(counts, index=list("abd")), pd.DataFrame(index=["c1", "c2"])
    return anndata.AnnData(matrix, obs=obs, var=var)


def test_each_format_of_cells_gives_the_same_calls(save, tmp_path):
    data = annotated(scipy.sparse.csr_matrix([[1.0, 0, 3], [1, 3, 2]]))
    data.write_h5ad(tmp_path / "cells.h5ad.gz")
    for inputs in (
        [save(OTHERS["phiscs"], "cells.SC")],
        [save("a\nb\nd", "names"), save(OTHERS["scite"], "cells.csv")],
        [data],
        [tmp_path / "cells.h5ad.gz"],
    ):
        problem = clonekit.read(*inputs)
        assert (problem.mutations, problem.cells.genotypes.tolist()) == (("a", "b", "d"), CALLS)
    assert problem.reads.total.tolist() == [[10], [10], [-1]]


def test_expression_data_is_refused():
    with pytest.raises(InputError, match=r"7.5 for cell 'c2' at 'b'.*expression"):
        clonekit.read(annotated(np.array([[0, 1, 2], [0, 7.5, 0]])))


def test_a_transposed_matrix_is_noticed(save):
    problem = clonekit.read(save("1 0 3\n1 3 2\n"), save("a\nb\nd\n", "names"))
    assert problem.cells.genotypes.tolist() == CALLS
    assert "transposed" in problem.warnings[0]
    path = save("mutation,cell1,cell2\na,1,1\nb,0,?\nd,?,1\n")
    assert "--transpose" in clonekit.read(path).warnings[0]
    righted = clonekit.read(path, transpose=True)
    assert (righted.cells.genotypes.tolist(), righted.warnings) == (CALLS, ())


def test_bad_matrices_are_refused(save):
    with pytest.raises(InputError, match=r"lists 4 names.*3 mutations"):
        clonekit.read(save(OTHERS["scite"]), save("a\nb\nc\nd\n", "names"))
    with pytest.raises(InputError, match=r"line 3 \(c2\): column 'b' holds '7'"):
        clonekit.read(save(OTHERS["phiscs"].replace("3", "7")))
    with pytest.raises(InputError, match=r"line 3 \(c1\): an earlier row"):
        clonekit.read(save(OTHERS["phiscs"].replace("c2", "c1")))
    with pytest.raises(InputError, match=r"line 2.*has 2 cells"):
        clonekit.read(save("1 0 1\n1 0\n0 0 1\n"))


def test_mipups_binary_matrix_is_samples_by_mutations(save):
    problem = clonekit.read(save(OTHERS["mipup-binary"]))
    assert (problem.samples, problem.presence.tolist()) == (("R1", "R2"), [[1, 1], [1, 0], [0, 1]])


def test_a_call_of_2_is_homozygous(save):
    assert clonekit.read(save("1 0 3\n1 3 2\n")).cells.homozygous.T.tolist() == [
        [0, 0, -1],
        [0, -1, 1],
    ]
    assert clonekit.read(save("1 0 3\n1 3 1\n")).cells.homozygous is None


@pytest.mark.parametrize(
    ("text", "names", "sample", "profile"),
    [
        (",a,b,d,cluster_id\nc1,1,0,-1,0\nc2,1,-1,1,7\n", "c1 c2", None, ("0", "7")),
        (";a;b;d;cluster_id\nc1;1;0;-1;0\nc2;1;-1;1;1\n", "c1 c2", None, ("0", "1")),
        (";a;b;d\nP:cell_1;1;0;-1\nP:cell_2;1;-1;1\n", "P:cell_1 P:cell_2", None, None),
        ("cell,cluster,a,b,d\nc1,x,1,0,3\nc2,y,1,3,1\n", "c1 c2", None, ("x", "y")),
        ("sample_id,cell_id,a,b,d\nT1,0,1,0,3\nT1,1,1,3,1\n", "0 1", ("T1", "T1"), None),
        ("sample,cell,a,b,d\nT1,c,1,0,3\nT2,c,1,3,1\n", "T1:c T2:c", ("T1", "T2"), None),
        ("sample,cluster,a,b,d\nT1,1,1,0,3\nT1,2,1,3,1\n", "cell1 cell2", ("T1", "T1"), ("1", "2")),
        ("a,b,d,cell,Notes\n1,0,3,c1,fine\n1,3,1,c2,\n", "c1 c2", None, None),
        ("cluster_id,cell,a,b,d\n1,c1,1,0,3\n1,c2,1,3,1\n", "c1 c2", None, ("1", "1")),
    ],
)
def test_columns_about_the_cells_are_no_mutations(save, text, names, sample, profile):
    problem = clonekit.read(save(text))
    cells = problem.cells
    assert (problem.mutations, cells.genotypes.tolist()) == (("a", "b", "d"), CALLS)
    assert (" ".join(cells.names), cells.sample, cells.profile) == (names, sample, profile)


def test_sphyrs_matrix(save):
    for sizes in ("2 #cells\n3 #SNVs\n", "2\n3\n"):
        path = save(sizes + "1 0 -1\n1 -1 1\n")
        problem = clonekit.read(path, save("a\nb\nd\n", "names"))
        assert (problem.mutations, problem.cells.genotypes.tolist()) == (("a", "b", "d"), CALLS)
    with pytest.raises(InputError, match="declares 3 cells and 3 mutations, but has 2 rows"):
        clonekit.read(save("3\n3\n1 0 -1\n1 -1 1\n"))


@pytest.mark.parametrize("row", ["0,1,1,0", "0\t1 1 0"])
def test_scites_first_mutation_does_not_pass_for_a_title(save, row):
    rest = "0 1 1 0\n1 1 0 3\n0 0 1 1\n"
    with pytest.raises(InputError, match="line 1: it looks like a row"):
        clonekit.read(save(f"{row}\n{rest}"))
    assert len(clonekit.read(save(f"# {row}\n{rest}")).mutations) == 3


def test_b_scites_files_match_by_row(save):
    bulk = "ID | MutantCount | ReferenceCount\na | 4 | 6\nb | 1 | 9\nd | 2 | 8\n"
    problem = clonekit.read(save(OTHERS["scite"]), save(bulk, "bulk"))
    assert (problem.mutations, problem.cells.genotypes.tolist()) == (("a", "b", "d"), CALLS)
    assert "by their order" in problem.derivations[-1]
    with pytest.raises(InputError, match=r"3 unnamed mutations, and .* has 4"):
        clonekit.read(save(OTHERS["scite"]), save(bulk + "e | 1 | 1\n", "bulk"))


def test_a_matrix_with_no_absent_call_is_doubted(save):
    path = save("2" + " 3" * 19 + "\n" + "3 " * 19 + "3\n")
    nothing, unseen = clonekit.read(path, save("a\nb\n", "names")).warnings
    assert "97.5% of the cells' calls are missing and none is absent" in nothing
    assert unseen.endswith("a guess: b.")
