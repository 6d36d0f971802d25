"""Counts and samples that could be passed over, or taken for what they are not."""

import pytest

import clonekit
from clonekit import InputError, derive
from tests.formats.examples import vcf

CLAIRS = "GT:AD:NAD:AU:CU:GU:TU"


def counts(problem):
    return problem.reads.variant.tolist(), problem.reads.total.tolist()


@pytest.mark.parametrize(
    ("record", "column"),
    [
        (f"CTT C . PASS . {CLAIRS} 0/1:30,12:20,0:0:42:0:0", ()),
        ("C G . PASS TC=99 GT:NR:NV 0/1:42:12", ()),
        ("C G . . DP=44;DP4=14,16,5,7 GT:PL 0/1:90,0,90", ()),
        ("C CA . PASS . GT:PP:NP:PR:NR:PU:NU ./.:4:4:20:22:5:7", ()),
        ("C G . PASS . GT:COV:HIT 0/1:42:12", "depth=COV,alt=HIT"),
        ("C G . PASS . GT:DP:AD 0/1:42:12", "depth=DP,alt=AD"),
        ("C G . PASS WT=30;MT=12 GT 0/1", "ref=WT,alt=MT"),
    ],
    ids=["clairs", "platypus", "samtools", "pindel", "named", "lone-ad", "named-in-info"],
)
def test_counts_under_other_keys(save, record, column):
    path = save(vcf(["R1"], f"4 60 . {record}"))
    problem = clonekit.read(path, column=column)
    assert (counts(problem), problem.warnings) == (([[12]], [[42]]), ())
    if column:
        with pytest.raises(InputError, match="no read counts"):
            clonekit.read(path)


def test_a_normal_in_the_tumours_column(save):
    loci = clonekit.read(save(vcf(["R1"], f"4 6 . C G . . . {CLAIRS} 0/1:8,4:29,1:0:8:4:0"))).loci
    assert (loci.normal_variant.item(), loci.normal_total.item()) == (1, 30)


def test_counts_of_all_samples_together_are_refused(save):
    with pytest.raises(InputError, match="of all samples together"):
        clonekit.read(save(vcf(["R1", "R2"], "4 6 . C G . . DP4=9,9,4,4 GT 0/1 0/1")))


def test_a_call_without_counts_is_listed(save):
    text = vcf(["NORMAL", "TUMOR"], "4 6 . C G . PASS . AD 9,0 5,4", "4 9 . C G . PASS . AD 9,0 .")
    (gone,) = clonekit.read(save(text)).left_out
    assert (gone.mutation, gone.reason) == ("4:9:C:G", "the VCF lacks its read counts")


def test_a_vcf_cut_inside_its_last_count(save):
    text = vcf(["R1"], "4 6 . C G . PASS . GT:AD 0/1:30,12").rstrip()
    assert "may be cut short" in clonekit.read(save(text[:-1])).warnings[0]
    whole = vcf(["R1"], "4 6 . C G . PASS . GT:AD:GQ 0/1:30,12:99").rstrip()
    assert not clonekit.read(save(whole)).warnings


@pytest.mark.parametrize(
    ("samples", "tumours"),
    [
        ("Tumour-2 Normal-2", "Tumour-2"),
        ("DNA_NORMAL RNA_TUMOR DNA_TUMOR", "DNA_TUMOR"),
        ("K7_T1 K7_T2 K7_N", "K7_T1 K7_T2"),
        ("TCGA-AA-0001-01A TCGA-AA-0001-10A", "TCGA-AA-0001-01A"),
        ("P N M", "P N M"),
        ("MAX abnormal", "MAX abnormal"),
        ("T N", "T"),
    ],
)
def test_normals_and_rna_are_no_tumours(save, samples, tumours):
    samples = samples.split()
    wide = (
        "mutation" + "".join(f",{s}_ref,{s}_alt" for s in samples) + "\na" + ",7,3" * len(samples)
    )
    for text in (vcf(samples, "4 6 . C G . PASS . AD" + " 7,3" * len(samples)), wide):
        assert clonekit.read(save(text)).samples == tuple(tumours.split())


def test_rna_is_used_on_request(save):
    path = save(vcf(["R1", "R1_rna"], "4 6 . C G . PASS . AD 7,3 2,8"))
    assert clonekit.read(path, samples="R1,R1_rna").samples == ("R1", "R1_rna")


def test_dragen_writes_the_normal_first(save):
    record = "4 6 . C G . PASS . GT:SQ:AD:F1R2:MB 0/0:0:20,0:9,0:. 0/1:50:30,12:9,6:9,9,6,6"
    assert clonekit.read(save(vcf(["L2", "L1"], record))).samples == ("L1",)


def test_a_normal_called_n_is_checked(save):
    rows = "".join(f"m{k},70,30,60,40\n" for k in range(4))
    problem = clonekit.read(save("mutation,T_ref,T_alt,N_ref,N_alt\n" + rows))
    assert problem.reads.variant[0].tolist() == [30]
    assert "carries the variants" in problem.warnings[0]


def test_n_alone_is_a_number(save):
    problem = clonekit.read(save("mutation,n_ref,n_alt\na,7,3\n", "R1.csv"))
    assert (problem.samples, counts(problem), problem.loci) == (("R1",), ([[3]], [[10]]), None)


def test_an_unused_pair_of_counts_is_named(save):
    problem = clonekit.read(save("mutation,sample,ref,alt,old_ref,old_alt\na,R1,7,3,8,2\n"))
    assert "not used: old_ref, old_alt" in problem.warnings[0]


@pytest.mark.parametrize(
    "header",
    [
        "ccf_{0},ccf_lower_{0},ccf_upper_{0}",
        "{0}_CCF,{0}_CCF_lo,{0}_CCF_hi",
        "{0},{0}_ci_low,{0}_ci_high",
    ],
)
def test_intervals_are_no_samples(save, header):
    text = f"mutation,{header.format('A')},{header.format('B')}\na,0.7,0.6,0.9,0.2,0.1,0.3\n"
    problem = clonekit.read(save(text), unit="ccf")
    assert problem.samples == ("A", "B")
    assert (problem.frequencies.lower.tolist(), problem.frequencies.upper.tolist()) == (
        [[0.6, 0.1]],
        [[0.9, 0.3]],
    )


def test_samples_may_be_called_low_and_high(save):
    assert clonekit.read(save("mutation,vaf_low,vaf_high\na,0.1,0.3\n")).samples == ("low", "high")
    problem = clonekit.read(save("mutation,ccf,ccf_low,ccf_high\na,0.2,0.1,0.3\n", "R1.csv"))
    assert (problem.samples, problem.frequencies.upper.item()) == (("R1",), 0.3)


@pytest.mark.parametrize("names", [("Consensus.sSNV", "Consensus.sINDEL"), ("output", "indel")])
def test_one_samples_snvs_and_indels(save, names):
    records = ("4 6 . C G . PASS . AD 7,3", "4 9 . C CA . PASS . AD 9,1")
    files = [save(vcf(["TUMOR"], r), f"{name}.vcf") for name, r in zip(names, records, strict=True)]
    assert sorted(counts(clonekit.read(*files))[0]) == [[1], [3]]


def test_a_file_is_not_given_to_a_sample_by_a_prefix(save):
    reads = save("chr,pos,sample,ref,alt\n4,6,A1,7,3\n4,6,A2,7,3\n")
    segments = "chr,start,end,major,minor\n4,1,90,2,0\n"
    problem = clonekit.read(reads, save(segments, "A1_relapse_segments.csv"))
    assert problem.copy_number is None
    assert "'A1_relapse' is not used" in problem.warnings[0]
    assert clonekit.read(reads, save(segments, "A1.tumour.segments.csv")).copy_number


def test_varscans_table(save):
    problem = clonekit.read(
        save(
            "chrom position ref var normal_reads1 normal_reads2 normal_var_freq tumor_reads1 "
            "tumor_reads2 tumor_var_freq somatic_status tumor_reads1_plus\n"
            "4 6 C G 33 0 0% 30 10 25% Somatic 14\n4 9 A T 20 20 50% 22 22 50% Germline 9\n",
            "R1.snp",
        )
    )
    assert (problem.samples, counts(problem), problem.warnings) == (("R1",), ([[10]], [[40]]), ())
    assert (problem.loci.normal_total.item(), len(problem.left_out)) == (33, 1)


def test_treeomics_pair(save):
    depth = save("Chromosome,Position,Change,Gene,B,A\nchr4q12,6,C>G,KIT,90,80\n", "a.csv")
    variant = save("Chromosome,Position,Change,Gene,A,B\nchr4q12,6,C>G,KIT,20,0\n", "b.csv")
    problem = clonekit.read(depth, variant)
    assert (problem.genes(), counts(problem)) == ({"chr4:6:C:G": "KIT"}, ([[20, 0]], [[80, 90]]))
    with pytest.raises(InputError, match="one of variant reads and one of coverage"):
        clonekit.read(variant)


def test_cnaqcs_mutations(save):
    calls = save("chr,from,to,ref,alt,NV,DP,VAF,is_driver\nchr4,6,7,C,G,50,100,0.5,TRUE\n", "R.csv")
    segments = save("chr,from,to,Major,minor\nchr4,1,9000,2,0\n", "R.cna.csv")
    problem = clonekit.read(calls, segments, purity=0.5)
    assert (derive.cell_fractions(problem).item(), problem.loci.driver.item()) == (0.5, 1)


def test_phylogicndts_mutations(save):
    table = save(
        "Sample_ID,Hugo_Symbol,Chromosome,Start_position,Reference_Allele,Tumor_Seq_Allele,"
        "t_ref_count,t_alt_count,Cluster_Assignment,Allelic_CN_minor,Allelic_CN_major,"
        "preDP_ccf_mean\nA,KIT,4,6,C,G,50,50,3,0,2,1\n"
    )
    problem = clonekit.read(table, purity=0.5)
    assert (problem.mutations, problem.clusters.names, problem.warnings) == (
        ("4:6:C:G",),
        ("3",),
        (),
    )
    assert derive.multiplicity(problem).item() == 2


def test_line_breaks_in_a_header(save):
    text = 'mutation,"ref\nreads","alt\nreads"\n"a\nb",7,3\nc,9,{}\n'
    problem = clonekit.read(save(text.format(1)))
    assert (problem.mutations, counts(problem)) == (("a\nb", "c"), ([[3], [1]], [[10], [10]]))
    with pytest.raises(InputError, match="line 6"):
        clonekit.read(save(text.format(-1)))


def test_cells_with_a_laboratorys_names(save):
    path = save(vcf([*"UVWXY", "healthy"], "3 70 . C A . . . GT 0/1 0/1 0/0 ./. 0/1 0/0"))
    with pytest.raises(InputError, match="--format cell-vcf"):
        clonekit.read(path)
    assert clonekit.read(path, format="cell-vcf").cells.names == tuple("UVWXY")
    many = save(vcf([f"L-{k}" for k in range(16)], "3 70 . C A . . . AD" + " 5,4" * 16))
    assert "--format cell-vcf" in clonekit.read(many).warnings[0]


def test_cellsnp_gives_the_variant_reads_and_the_depth(save):
    record = "3 70 . C A . PASS . GT:AD:DP:OTH 1/0:4:9:0 0/0:0:7:1 .:.:.:. 1/1:6:6:0"
    cells = clonekit.read(save(vcf([f"ACGTACGTAC{base}-1" for base in "ACGT"], record))).cells
    assert (cells.variant.T.tolist(), cells.total.T.tolist()) == ([[4, 0, 0, 6]], [[9, 7, -1, 6]])


def test_a_place_without_alleles_is_the_variant_there(save):
    head = "Tumor_Sample_Barcode,Chromosome,Start_Position,"
    maf = save(head + "Reference_Allele,Tumor_Seq_Allele2,t_ref_count,t_alt_count\nA,4,6,C,G,7,3\n")
    problem = clonekit.read(maf, save(head + "CCF,CCF_Std\nA,4,6,0.9,0.1\n", "ccf.csv"))
    assert (problem.mutations, problem.frequencies.value.item()) == (("4:6:C:G",), 0.9)


@pytest.mark.parametrize(("column", "name"), [("TUMOR", "calls.vcf"), ("R1", "x.vcf")])
def test_indels_join_the_snvs_of_their_sample(save, column, name):
    snvs = save(vcf([column], "4 6 . C G . PASS . AD 7,3"), name)
    own = "indels.vcf" if column == "TUMOR" else "R1.indels.vcf"
    indels = save(vcf(["TUMOR"], "4 9 . C CA . PASS . AD 9,1"), own)
    assert clonekit.read(snvs, indels).reads.total.tolist() == [[10], [10]]
