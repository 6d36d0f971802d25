import numpy as np
import pandas as pd
import pytest

import clonekit
from clonekit import InputError, derive
from tests.formats.examples import OTHERS, READS, TOTAL, VARIANT, content, tsv

NAN = np.nan


@pytest.mark.parametrize("name", READS)
def test_each_format_of_reads_gives_the_same_counts(save, name):
    problem = clonekit.read(save(READS[name]))
    assert problem.inputs[0].format == name
    assert problem.reads.variant.tolist() == VARIANT
    assert problem.reads.total.tolist() == TOTAL
    assert problem.left_out == ()
    assert content(clonekit.read(save(READS[name]), format=name)) == content(problem)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("id,R1_ref,R1_alt,R2_ref,R2_alt", "a,60,40,90,30"),
        ("Gene,alt.R1,alt.R2,depth.R1,depth.R2", "a,40,30,100,120"),
        (",R1 ref count,R1 Total Reads,R2 ref count,R2 Total Reads", "a,60,100,90,120"),
        ("variant,R1.VAF,R1.DP,R2.VAF,R2.DP", "a,0.4,100,0.25,120"),
        ("gene,ref,alt,R1_ref,R1_alt,R1_vaf,R2_ref,R2_alt,R2_vaf", "a,C,T,60,40,0.9,90,30,0.9"),
    ],
)
def test_wide_tables(save, header, row):
    problem = clonekit.read(save(f"{header}\n{row}\n"))
    assert (problem.mutations, problem.samples) == (("a",), ("R1", "R2"))
    assert (problem.reads.variant.tolist(), problem.reads.total.tolist()) == (
        VARIANT[:1],
        TOTAL[:1],
    )


def test_ref_and_alt_are_counts_or_alleles_by_what_they_hold(save):
    counted = clonekit.read(save("chr,pos,sample,ref,alt\n1,5,R1,60,40\n"))
    spelled = clonekit.read(save("#chrom,pos,ref,alt,sample,vaf\n1,5,C,T,R1,0.4\n"))
    assert (counted.mutations, spelled.mutations) == (("1:5",), ("1:5:C:T",))
    assert derive.vaf(counted) == derive.vaf(spelled) == 0.4


def test_other_column_names_are_refused_until_mapped(save):
    path = save("Key,Where,NR,NV\na,R1,60,40\na,R2,90,30\n")
    with pytest.raises(InputError, match="--column"):
        clonekit.read(path)
    mapping = {"mutation": "Key", "sample": "where", "ref": "NR", "alt": "NV"}
    assert clonekit.read(path, column=mapping).reads.total.tolist() == TOTAL[:1]
    wide = save("id,R1_NR,R1_NV\na,60,40\n", "wide.csv")
    assert clonekit.read(wide, column="ref=NR,alt=NV").reads.variant.tolist() == [[40]]
    with pytest.raises(InputError, match=r"no role 'dept'.*'depth'"):
        clonekit.read(path, column="dept=NR")
    with pytest.raises(InputError, match=r"no column 'NVV'.*'NV'"):
        clonekit.read(path, column={**mapping, "alt": "NVV"})


def test_frequencies_keep_their_unit(save):
    path = save(OTHERS["frequencies"])
    np.testing.assert_equal(derive.vaf(clonekit.read(path)), [[0.4, 0.25], [0.2, NAN], [0, 0.2]])
    assert derive.cell_fractions(clonekit.read(path, unit="ccf", purity=0.5))[0, 0] == 0.2
    long = clonekit.read(save("mutation,sample,CCF\na,R1,1.36\nb,R1,0.5\n"))
    assert (long.frequencies.unit, long.frequencies.value[0, 0]) == ("ccf", 1.36)


def test_unmeasured_zero_depth_and_no_variant_reads_stay_apart(save):
    rows = "a,R1,0,0\na,R2,9,0\nb,R1,NA,.\nc,R1,,\nb,R2,5,5\n"
    problem = clonekit.read(save("mutation,sample,ref,alt\n" + rows))
    assert problem.reads.total.tolist() == [[0, 9], [-1, 10], [-1, -1]]


def test_ancestrees_names_give_gene_and_place(save):
    problem = clonekit.read(save("gene_id R1 R1\nAPC,chr5:77 9 1\nother 9 1\n"))
    assert problem.genes() == {"APC,chr5:77": "APC"}
    assert problem.loci.position.tolist() == [77, -1]


def test_a_sample_may_stand_before_the_names(save):
    assert clonekit.read(save("R1,mutation,R2\n0.1,a,0.2\n")).samples == ("R1", "R2")


def test_a_place_saved_with_decimals_is_the_same_place(save):
    problem = clonekit.read(save("chr,pos,sample,vaf\n1.0,5.0,R1,0.1\n1,5,R2,0.2\n"))
    assert (problem.mutations, problem.loci.chromosome) == (("1:5",), ("1",))


def test_mipup_drops_the_normal_and_keeps_repeats(save):
    problem = clonekit.read(save(OTHERS["mipup"]))
    assert problem.mutations == ("chr1:100", "chr1:200", "chr1:200#2")
    assert problem.samples == ("R1", "R2")
    assert "chr1:200#2" in problem.warnings[0]
    lichee = clonekit.read(save("#chr,pos,about,profile,R1,Normal\n1,5,x,10,0.3,0\n"))
    assert (lichee.samples, lichee.frequencies.value.tolist()) == (("R1",), [[0.3]])


def test_spruce_keys_on_the_index_and_spells_out_clusters(save):
    problem = clonekit.read(save("1 0\n0\t1\n", "events"), save(OTHERS["spruce"]))
    assert problem.mutations == ("a", "b", "c")
    assert (problem.clusters.names, problem.clusters.index.tolist()) == (("a|b", "c"), [0, 0, 1])
    assert problem.frequencies.upper.tolist() == [[0.5, 0.3], [0.5, 0.3], [0.1, 0.3]]
    copies = problem.copy_number
    assert copies.states.tolist() == [[1, 1], [2, 1]]
    assert copies.mixtures[copies.index[1]].tolist() == [[0.25, 0.75], [1, 0]]
    assert problem.linked_events == ((("c", "a", "b"),), (("a", "b"), ("c",)))


def test_oncolib_bounds_are_cell_fractions_and_constraints_may_name_clusters(save):
    bounds = "1 #k\n1 #m\n2 #n\n0 R1 0 P 0 2;3 0.5 0.7\n0 R1 0 P 1 4 0.1 0.1\n"
    problem = clonekit.read(save(bounds), save("kind | mutations\ncell | 2;3 | 4\n", "c.tsv"))
    assert derive.cell_fraction_intervals(problem, 0.9)[1].tolist() == [[0.7], [0.7], [0.1]]
    assert problem.constraints[0].mutations == ("2", "3", "4")


def test_pairtree_and_phylowgs_give_the_chance_of_a_variant_read(save):
    assert clonekit.read(save(READS["pairtree"])).var_read_prob[1].tolist() == [1, 0.25]
    assert clonekit.read(save(READS["phylowgs"])).var_read_prob[1].tolist() == [0.75, 0.75]


def test_a_fractional_copy_number_keeps_its_mean(save):
    problem = clonekit.read(save(READS["conipher"]))
    copies = problem.copy_number
    assert (copies.mixtures[copies.index[0, 0]] @ copies.states).tolist() == [2.25, 1]
    assert problem.purity.tolist() == [0.8, 0.5]


def test_a_maf_is_read_one_patient_at_a_time(save):
    other = "APC | 5 | 9 | A | T | P10_R1 | 9 | 5 | 4 | 0\n"
    path = save(READS["maf"] + other)
    assert "--patient" in clonekit.read(path).warnings[-1]
    assert clonekit.read(path, patient="P1").reads.total.tolist() == TOTAL
    with pytest.raises(InputError, match="starts with 'P2'"):
        clonekit.read(path, patient="P2")
    tcga = (READS["maf"] + other).replace("P10_", "TCGA-AA-0002-").replace("P1_", "TCGA-AA-0001-")
    with pytest.raises(InputError, match=r"2 patients: TCGA-AA-0001, TCGA-AA-0002.*--patient"):
        clonekit.read(save(tcga))


def test_a_maf_without_counts_says_where_mutations_are_present(save):
    header = "Chromosome | Start_Position | Tumor_Sample_Barcode\n"
    path = save(header + "1 | 5 | R1\n1 | 5 | R2\n1 | 6 | R2\n")
    assert clonekit.read(path).presence.tolist() == [[1, 1], [-1, 1]]
    assert clonekit.read(path, missing="absent").presence.tolist() == [[1, 1], [0, 1]]


def test_data_frames_and_problems_are_inputs(save):
    expected = content(clonekit.read(save(READS["table"])))
    frame = pd.read_csv(save(READS["table"]), sep="\t", keep_default_na=False)
    assert content(clonekit.read(frame)) == expected
    assert content(clonekit.read(frame.set_index(["Mutation", "Sample"]))) == expected
    wide = frame.pivot_table(index="Mutation", columns="Sample", sort=False)
    assert content(clonekit.read(wide)) == expected
    assert content(clonekit.read(expected)) == expected
    with pytest.raises(InputError, match="int cannot be read"):
        clonekit.read(3)


LONG = "mutation | sample | alt | depth\na | R1 | 4 | 10\n"


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        (LONG + "\nb | R1 | 11 | 10\n", r"line 4 \(b\): it has 11 variant reads but a depth of 10"),
        (LONG + "a | R1 | 5 | 10\n", r"line 3 \(a\): it duplicates line 2 .*4 there, 5 here"),
        (LONG + "b | R1 | 2.5 | 10\n", r"line 3 \(b\): column 'alt' holds '2.5'"),
        (LONG + "b | R1 | -2 | 10\n", r"line 3 \(b\): column 'alt' holds '-2'"),
        (LONG + "b | R1 | 1_0 | 10\n", r"line 3 \(b\): column 'alt' holds '1_0'"),
        (LONG + "b | R1 | 2 | inf\n", r"line 3 \(b\): column 'depth' holds 'inf'"),
        (LONG + "b | R1 | 2 | 1,000\n", r"line 3 \(b\): column 'depth' holds '1,000'"),
        (LONG + "b | R1 | NA | 10\n", r"line 3 \(b\): one of its two read counts is blank"),
        (LONG + "b | R1 | 2\n", r"line 3 \(b\): the row has 3 cells"),
        (LONG + "b | R1 | 2 | 9 | 9\n", r"line 3 \(b\): the row has 5 cells"),
        (LONG + " | R1 | 2 | 9\n", r"line 3: the row names no mutation"),
        (LONG.replace("depth", "depth | Depth"), "two columns are called 'depth'"),
        (LONG.splitlines()[0], "a header but no rows"),
        ("id,R1,R2\na,0.2,0.3\nb,0.1,1.2\n", r"line 3 \(b\): its VAF is 1.2"),
        ("id,R1_ref,R1_alt,R2_ref\na,1,2,3\n", "sample 'R2' has no alt column"),
        ("gene_id R1 R1 R2\na 10 20 30\n", "sample 'R2' has one column"),
        (READS["pairtree"].replace("10,0", "10"), r"line 3 \(s1\).*1 values, not 2"),
        (READS["phylowgs"].replace("40,80", "60,80"), r"line 3 \(s1\).*60 reference reads"),
        (READS["pyclone-vi"].replace("0.8\n", "0.7\n", 1), "line 4.*another purity"),
        (OTHERS["spruce"].replace("0.75", "0.5"), r"line 4 \(a\|b\): its shares mu sum to 0.75"),
        (OTHERS["spruce"].replace("R2\t1", "R2\t2"), "line 7.*index is past the 2 declared"),
        (READS["ancestree"] + "Total\t1\t1\t1\t1", r"line 5 \(Total\).*a sum"),
        ("gene,chr,pos,ref,alt\nAPC,5,9,7,3\nTotal,5,8,7,3\n", r"line 3 \(5:8\).*a sum"),
        ("", "is empty"),
        (b"\x00\x01\x02\xff" * 9, "is not text"),
        (b"\x1f\x8b\x08\x00\x00", "damaged or incomplete gzip"),
        (b"PK\x03\x04 no more", "damaged or incomplete zip"),
    ],
)
def test_contradictions_are_refused_with_their_place(save, text, complaint):
    path = save(tsv(text) if isinstance(text, str) else text)
    with pytest.raises(InputError, match=complaint) as refusal:
        clonekit.read(path)
    assert str(path) in str(refusal.value)
