"""Tables as people type them, above all those that could be read as something else."""

import numpy as np
import pytest

import clonekit
from clonekit import InputError, derive

VARIANT, TOTAL = [[10, 20], [30, 0]], [[100, 100], [100, 60]]
LONG = "\na,R1,90,10\na,R2,80,20\nb,R1,70,30\nb,R2,60,0\n"
WIDE = "\na,90,10,80,20\nb,70,30,60,0\n"


def counts(problem):
    return problem.reads.variant.tolist(), problem.reads.total.tolist()


@pytest.mark.parametrize(
    "text",
    [
        "SNV,Tumor,RefCount,AltCount" + LONG,
        "mutation,site,ref,alt" + LONG,
        "mut,sample,wt_count,mut_count" + LONG,
        "id,sample,t_ref,t_alt" + LONG,
        "id,sample,RO,AO" + LONG,
        "id,sample,tumor_ref_count,tumor_alt_count" + LONG,
        "Mutation ID,Sample Name,Reference read count,Variant read count" + LONG,
        "id,R1ref,R1alt,R2ref,R2alt" + WIDE,
        "id,R1_wt,R1_mut,R2_wt,R2_mut" + WIDE,
        "id | R1.AD | R1.DP | R2.AD | R2.DP\na | 90,10 | 104 | 80,20 | 100\n"
        "b | 70,30 | 100 | 60,0 | 60\n",
        "id | sample | AD\na | R1 | 90,10\na | R2 | 80,20\nb | R1 | 70,30\nb | R2 | 60,0\n",
    ],
)
def test_common_headers(save, text):
    problem = clonekit.read(save(text))
    assert (problem.mutations, problem.samples) == (("a", "b"), ("R1", "R2"))
    assert (counts(problem), problem.warnings) == ((VARIANT, TOTAL), ())


@pytest.mark.parametrize(
    "header",
    [
        "id,n_ref_count,n_alt_count,t_ref_count,t_alt_count",
        "id,normal_ref_count,normal_alt_count,ref_count,alt_count",
        "id,normal_ref,normal_alt,tumor_ref,tumor_alt",
    ],
)
def test_the_normals_columns_are_not_the_tumour(save, header):
    files = [save(f"{header}\na,50,0,80,{k}\n", f"R{k}.csv") for k in (1, 2)]
    problem = clonekit.read(files)
    assert (problem.samples, counts(problem)) == (("R1", "R2"), ([[1, 2]], [[81, 82]]))


def test_a_sample_called_tumor_stays_beside_the_others(save):
    problem = clonekit.read(save("id,tumor_vaf,met_vaf\na,0.4,0.1\n"))
    assert (problem.samples, derive.vaf(problem).tolist()) == (("tumor", "met"), [[0.4, 0.1]])


def test_a_blank_pair_of_counts_is_not_measured(save):
    problem = clonekit.read(save("id | R1.AD | R2.AD\na | 9,1 | NA\nb | 7,3 | 6,0\n"))
    assert counts(problem) == ([[1, 0], [3, 0]], [[10, -1], [10, 6]])


def test_mutations_that_share_a_name_are_kept_apart(save):
    genes = save("gene,mutation,ref,alt\nKRAS,G12D,10,3\nNRAS,G12D,10,3\n")
    assert clonekit.read(genes).mutations == ("KRAS:G12D", "NRAS:G12D")
    sites = save("CHROM,POS,ID,ref_count,alt_count\n1,5,.,10,3\n1,6,rs1,10,3\n")
    assert clonekit.read(sites).mutations == ("1:5", "1:6")


def test_a_duplicate_may_be_another_sample(save):
    with pytest.raises(InputError, match="--column sample=HEADER"):
        clonekit.read(save("mutation,block,ref,alt" + LONG))


def test_copy_number_in_a_wide_table_is_not_dropped_in_silence(save):
    (warning,) = clonekit.read(save("id,R1_ref,R1_alt,R1_major_cn,purity\na,4,3,2,0.5\n")).warnings
    assert "not used: R1_major_cn, purity" in warning


def test_a_callers_other_words_for_pass(save):
    problem = clonekit.read(save("id,ref,alt,filter\na,9,1,KEEP\nb,9,1,REJECT\n"))
    assert problem.mutations == ("a",)


def test_matrices_of_frequencies(save):
    clonal = "mutation,R1,R2\n" + "".join(f"m{i},1,1\n" for i in range(12))
    problem = clonekit.read(save(clonal + "b,0,0.5\n"), unit="ccf")
    assert problem.frequencies.value[-1].tolist() == [0, 0.5]
    problem = clonekit.read(save("sample,a,b,c\nR1,0.4,0.3,0\nR2,0.4,0.1,0.2\n"), transpose=True)
    assert (problem.mutations, problem.samples) == (("a", "b", "c"), ("R1", "R2"))
    assert problem.frequencies.value[2].tolist() == [0, 0.2]
    assert clonekit.read(save("id,RO,AO,WT\na,0.4,0.3,0.1\n")).samples == ("RO", "AO", "WT")
    problem = clonekit.read(save("#chr,pos,ref,alt,R1,R2\n1,5,A,T,0.4,0.3\n"))
    assert (problem.mutations, problem.samples) == (("1:5:A:T",), ("R1", "R2"))
    problem = clonekit.read(save("#chrom,pos,DESC,normal,AF,CN\n1,5,x,0,0.4,0.3\n"))
    assert (problem.inputs[0].format, problem.samples) == ("mipup", ("AF", "CN"))


@pytest.mark.parametrize("separator", ";,\t")
def test_a_binary_matrix_of_samples_under_any_separator(save, separator):
    problem = clonekit.read(save(";a;b;c\nr1;1;1;0\nr2;1;0;1\n".replace(";", separator)))
    assert (problem.samples, problem.presence.tolist()) == (("r1", "r2"), [[1, 1], [1, 0], [0, 1]])


def test_rows_that_may_be_samples_or_cells_draw_a_warning(save):
    problem = clonekit.read(save(",a,b\nliver,1,1\nlung,1,0\n"))
    assert problem.cells and "--format mipup-binary" in problem.warnings[0]
    assert clonekit.read(save(",a,b\nc1,1,1\nc2,1,0\n")).warnings == ()


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (";a;b\nr1;1;1\nr2;1;0\nTotal;2;1\n", r"line 4 \(Total\).*a sum"),
        ("cellID/mutID,a,b,Sum\nc1,1,1,2\nc2,1,0,1\n", "'Sum', looks like a sum"),
        ("id,R1,R2\na,0.4,0.3\nb,0,0.1\nMean,0.2,0.2\n", r"line 4 \(Mean\)"),
        ("chr,pos,ref_count,alt_count\n-,-,-,-\n1,5,9,1\n", "line 2.*names no mutation"),
        ("cell,a,a,b,b\nc1,1,0,1,1\nc2,0,1,1,0\n", "'a' is empty or repeated"),
    ],
)
def test_what_is_no_data_is_refused(save, text, complaint):
    with pytest.raises(InputError, match=complaint):
        clonekit.read(save(text))


@pytest.mark.parametrize("alleles", ["A,B", "cn_a,cn_b"])
def test_segments_find_a_place_in_phylowgs_names(save, alleles):
    reads = save("id | gene | a | d | mu_r | mu_v\ns0 | 1_500 | 5 | 10 | 0.999 | 0.499\n")
    segments = save(f"chr,seg_start,seg_end,{alleles}\n1,1,1000,3,1\n", "copies.csv")
    copies = clonekit.read(reads, segments).copy_number
    assert copies.states[copies.mixtures[copies.index[0, 0]].argmax()].tolist() == [3, 1]


def test_a_table_of_clones_is_no_matrix_of_cells(save):
    problem = clonekit.read(save("id,sample,ref,alt" + LONG), save("id,clone\na,1\nb,1\n", "c.csv"))
    assert (problem.cells, problem.clusters.index.tolist()) == (None, [0, 0])


def test_a_vcf_with_counts_written_as_decimals(save):
    header = "#CHROM | POS | ID | REF | ALT | QUAL | FILTER | INFO | FORMAT | T\n"
    problem = clonekit.read(
        save(header + "1 | 5 | . | A | T | . | . | . | AF:AD | 0.05:10.0,5.0\n")
    )
    assert counts(problem) == ([[5]], [[15]])


def test_a_tree_table_may_call_the_normal_cell_zero(save):
    (tree,) = clonekit.read_tree(save("node,parent,mutation\n1,0,a\n2,1,b\n")).trees
    assert np.array_equal(tree.parents(), [-1, 0, 1])
