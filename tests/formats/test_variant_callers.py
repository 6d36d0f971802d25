"""Each caller's variants, and each clustering tool's frequencies, as it writes them."""

import cyvcf2
import pytest

import clonekit
from clonekit import InputError, derive
from tests.formats.examples import READS, content, vcf

PAIR = ["NORMAL", "TUMOR"]
MAF = (
    "Hugo_Symbol,Chromosome,Start_Position,Reference_Allele,Tumor_Seq_Allele1,Tumor_Seq_Allele2,"
    "Tumor_Sample_Barcode,"
)
LOCI = (
    "mutation_id,sample_id,cluster_id,cellular_prevalence,cellular_prevalence_std,"
    "variant_allele_frequency\na,R1,0,0.9,0.03,0.2\nb,R1,1,0.6,0.04,0.45\n"
)


def sites_only(*records):
    return vcf([], *records).replace("\tFORMAT\t", "")


def counts(problem):
    return problem.reads.variant.tolist(), problem.reads.total.tolist()


def reasons(problem):
    return {gone.mutation: gone.reason for gone in problem.left_out}


CAVEMAN = "GT:FAZ:FCZ:FGZ:FTZ:RAZ:RCZ:RGZ:RTZ:PM"
VCFS = {
    "vardict": vcf(
        ["R1", "blood"],
        "1 5 . C G . PASS STATUS=StrongSomatic;SAMPLE=R1;DP=42 GT:DP:VD:RD:AD:AF "
        "0/1:42:12:14,16:30,12:0.3 0/0:9:0:4,5:9,0:0",
    ),
    "caveman": vcf(
        ["NORMAL", "TUMOUR"],
        f"1 5 . C G . PASS DP=52 {CAVEMAN} 0|0:0:4:0:0:0:5:0:0:0 0|1:1:14:5:0:0:16:7:0:2.8e-01",
    ),
    "caveman-mnv": vcf(
        ["TUMOUR"],
        f"1 5 . CA GT . PASS . {CAVEMAN.replace('Z', 'Z_1')}:FAZ_2 0|1:1:14:5:0:0:16:7:0:0.3:9",
    ),
    "muse": vcf(PAIR[::-1], "1 5 . C G . Tier2 SOMATIC GT:DP:AD:SS 0/1:42:30,12:2 0/0:9:9,0:."),
    "somaticsniper": vcf(PAIR, "1 5 . C G . . . GT:DP4:SS 0/0:4,5,0,0:0 0/1:14,16,5,7:2"),
    "lofreq": sites_only("1 5 . C G 99 PASS DP=44;AF=0.27;SB=0;DP4=14,16,5,7;SOMATIC"),
    "pcawg": sites_only("1 5 . C G . . Callers=broad,muse;VAF=0.29;t_alt_count=12;t_ref_count=30"),
    "sage": vcf(
        ["B", "R1"], "1 5 . C G . PASS TIER=PANEL GT:AD:RC_CNT 0/0:9,0:0,9 0/1:30,12:12,42"
    ),
    "gvcf": vcf(
        ["R1"],
        "1 1 . A <NON_REF> . . END=4 GT:DP:MIN_DP 0/0:40:38",
        "1 5 . C G,<NON_REF> . PASS . GT:AD 0/1:30,12,0",
    ),
    "sarek-freebayes": vcf(["P_blood", "P_R1"], "1 5 . C G . . . GT:RO:AO 0/0:9:0 0/1:30:12"),
}


@pytest.mark.parametrize("caller", VCFS)
def test_each_callers_vcf(save, caller):
    problem = clonekit.read(save(VCFS[caller], "R1_vs_blood.vcf"))
    assert (counts(problem), problem.warnings) == (([[12]], [[42]]), ())


def test_a_vcf_without_samples_is_named_after_its_file(save):
    assert clonekit.read(save(VCFS["lofreq"], "R1.lofreq.vcf")).samples == ("R1",)
    with pytest.raises(InputError, match="no sample column, and no read counts"):
        clonekit.read(save(sites_only("1 5 . C G . PASS DP=9")))


def test_bcf_is_read_as_its_vcf(save, tmp_path):
    declared = (
        "##contig=<ID=chr1>\n##contig=<ID=chrX>\n"
        '##FORMAT=<ID=GT,Number=1,Type=String,Description="">\n'
        '##FORMAT=<ID=AF,Number=A,Type=Float,Description="">\n'
        '##FORMAT=<ID=AD,Number=R,Type=Integer,Description="">\n##normal'
    )
    text = save(READS["vcf"].replace("##normal", declared))
    records = cyvcf2.VCF(str(text))
    writer = cyvcf2.Writer(str(tmp_path / "calls.bcf"), records, mode="wb")
    for record in records:
        writer.write_record(record)
    writer.close()
    assert content(clonekit.read(tmp_path / "calls.bcf")) == content(clonekit.read(text))
    with pytest.raises(InputError, match="damaged or incomplete BCF"):
        clonekit.read(save(b"BCF\x02\x02\xff"))


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ("PASS STATUS=Germline AD 9,0 5,5", "germline"),
        ("PASS STATUS=LikelyLOH AD 9,0 5,5", "LOH"),
        ("PASS VT=SNP;SS=1 AD 9,0 5,5", "germline"),
        ("PASS DP=9;GERMLINE AD 9,0 5,5", "germline"),
        (". . DP4:SS 4,5,0,0:. 2,3,2,3:1", "germline"),
        ("Tier5 . AD 9,0 5,5", "least sure tier"),
    ],
)
def test_what_a_vcf_does_not_call_somatic_is_left_out(save, fields, reason):
    path = save(vcf(PAIR, "1 5 . C G . PASS . AD 9,0 7,3", f"1 6 . C G . {fields}"))
    assert reason in reasons(clonekit.read(path))["1:6:C:G"]
    assert len(clonekit.read(path, filter="any").mutations) == 2


def test_mutect2s_raw_candidates_draw_a_warning(save):
    header = "##filtering_status=Warning: unfiltered Mutect 2 calls.\n"
    path = save(vcf(["T"], "1 5 . C G . . . AD 7,3", header=header))
    assert "FilterMutectCalls" in clonekit.read(path).warnings[0]


def test_pcawgs_half_counted_calls_are_left_out(save):
    calls = sites_only("1 5 . C G . . t_alt_count=3;t_ref_count=7", "1 6 . C G . . t_alt_count=3")
    assert list(reasons(clonekit.read(save(calls)))) == ["1:6:C:G"]
    maf = save(MAF + "t_alt_count,t_ref_count\nA,1,5,C,C,G,R1,3,7\nB,1,6,C,C,G,R1,3,\n")
    problem = clonekit.read(maf)
    assert counts(problem) == ([[3]], [[10]])
    assert reasons(problem)["1:6:C:G"].endswith("line 3: one of its two read counts is blank")


def test_a_mafs_variant_may_be_its_first_allele(save):
    maf = save(MAF + "t_ref_count,t_alt_count\nA,1,5,C,G,C,R1,7,3\nA,1,5,C,C,G,R2,6,4\n")
    problem = clonekit.read(maf)
    assert (problem.mutations, counts(problem)) == (("1:5:C:G",), ([[3, 4]], [[10, 10]]))


def test_a_mafs_germline_rows_are_left_out(save):
    rows = "A,1,5,C,C,G,R1,SOMATIC,7,3\nB,1,6,C,C,G,R1,GERMLINE,5,5\nC,1,7,C,C,G,R1,Unknown,8,2\n"
    maf = save(MAF + "Mutation_Status,t_ref_count,t_alt_count\n" + rows)
    assert "germline" in reasons(clonekit.read(maf)).pop("1:6:C:G")
    assert len(clonekit.read(maf).mutations) == 2
    every = clonekit.read(maf, filter="any")
    assert (len(every.mutations), every.warnings) == (3, ())


def test_cbioportals_depth_of_zero_is_no_depth(save):
    rows = "A,1,5,C,C,G,R1,0,,,12.5\nB,1,6,C,C,G,R1,0,,,40\n"
    problem = clonekit.read(save(MAF + "t_depth,t_ref_count,t_alt_count,tumor_vaf\n" + rows))
    assert derive.vaf(problem).tolist() == [[0.125], [0.4]]
    plain = clonekit.read(save("id,depth,vaf\na,0,0.125\nb,10,0.4\n"))
    assert derive.vaf(plain).tolist() == [[0.125], [0.4]]


def test_gdcs_patients_go_by_barcode_or_by_uuid(save):
    rows = "".join(f"A,1,{k},C,C,G,TCGA-ZZ-000{k}-01A,7,3,0.01,0.02,u-{k}\n" for k in (1, 2))
    maf = save(MAF + "t_ref_count,t_alt_count,AF,gnomAD_AF,case_id\n" + rows)
    for patient in ("TCGA-ZZ-0002", "u-2"):
        problem = clonekit.read(maf, patient=patient)
        assert (problem.mutations, problem.warnings) == (("1:2:C:G",), ())
    with pytest.raises(InputError, match=r"2 patients: TCGA-ZZ-0001, TCGA-ZZ-0002\. Pick"):
        clonekit.read(maf)


@pytest.mark.parametrize(
    "text",
    [
        "cluster,A,B\n7,1.0,1.0\n0,0.5,0.25\n",
        "cluster,n_mutations,A_ccf,B_ccf\n7,40,1.0,1.0\n0,12,0.5,0.25\n",
        "A_ccf,B_ccf,cluster\n1.0,1.0,7\n0.5,0.25,0\n",
        "clone,size,A,B\n7,40,1.0,1.0\n0,12,0.5,0.25\n",
        "sample,cluster,ccf\nA,7,1\nB,7,1\nA,0,0.5\nB,0,0.25\n",
        "sample_id,cluster_id,size,mean,std\nA,7,4,1,0\nB,7,4,1,0\nA,0,2,0.5,0\nB,0,2,0.25,0\n",
    ],
)
def test_a_table_with_a_row_per_cluster(save, text):
    problem = clonekit.read(save(text), unit="ccf")
    assert problem.mutations == problem.clusters.names == ("7", "0")
    assert (problem.samples, problem.frequencies.value.tolist()) == (
        ("A", "B"),
        [[1, 1], [0.5, 0.25]],
    )


def test_dpclusts_clusters_are_ccfs(save):
    path = save("cluster.no,location,no.of.mutations\n1,0.98,400\n2,0.4,120\n")
    problem = clonekit.read(path, purity=0.5)
    assert (problem.clusters.names, problem.warnings) == (("1", "2"), ())
    assert derive.cell_fractions(problem).tolist() == [[0.49], [0.2]]


def test_pyclones_loci_are_read_by_their_prevalence(save):
    problem = clonekit.read(save(LOCI))
    given = problem.frequencies
    assert (given.unit, given.value.tolist(), given.sd.tolist()) == (
        "ccf",
        [[0.9], [0.6]],
        [[0.03], [0.04]],
    )
    assert "cellular_prevalence was used, and not variant_allele" in problem.derivations[0]
    for options in ({"column": "vaf=variant_allele_frequency"}, {"unit": "vaf"}):
        given = clonekit.read(save(LOCI), **options).frequencies
        assert (given.unit, given.value.tolist(), given.sd) == ("vaf", [[0.2], [0.45]], None)


@pytest.mark.parametrize(
    "text",
    [
        "mutation_id,sample_id,cluster_id,cellular_prevalence,cellular_prevalence_std\na,R1,0,0.9,0.03\n",
        "id,R1_ccf,R1_ccf_sd\na,0.9,0.03\n",
        "id,sample,ccf,sd\na,R1,90,3\n",
    ],
)
def test_a_frequencys_standard_deviation_is_kept(save, text):
    given = clonekit.read(save(text)).frequencies
    assert (given.value.item(), given.sd.item()) == (0.9, 0.03)


def test_a_standard_deviation_gives_the_methods_room(save):
    """The two branches take 1.03 of the founder's 1.0, and each cluster has 50 mutations."""
    header = "mutation_id,sample_id,cluster_id,cellular_prevalence,cellular_prevalence_std\n"
    rows = (
        f"m{k}_{i},{sample},{k},{ccf},0.02\n"
        for k, ccfs in enumerate([(1, 1), (0.7, 0.2), (0.33, 0.6)])
        for sample, ccf in zip("AB", ccfs, strict=True)
        for i in range(50)
    )
    problem = clonekit.read(save(header + "".join(rows)))
    lower, upper = derive.cell_fraction_intervals(clonekit.pool(problem)[0], 0.95)
    assert (lower[1, 0], upper[1, 0]) == pytest.approx((0.7 - 0.0392, 0.7 + 0.0392), abs=1e-4)
    solution = clonekit.solve(problem, "enumerate", confidence=0.9)
    assert [node.parent for node in solution.trees[0].nodes] == [None, "normal", "1", "1"]
    assert solution.unused == ()
    assert clonekit.solve(problem, "enumerate", confidence=0.1).status == "infeasible"


def test_revolvers_packed_ccfs(save):
    header = "Misc,patientID,variantID,CCF,is.clonal,is.driver,cluster\n"
    rows = (
        "x,P,APC,A:1;B:0.9,TRUE,TRUE,1\nx,P,KRAS,B:0;A:0.5,FALSE,TRUE,2\nx,Q,APC,C:1,TRUE,TRUE,1\n"
    )
    problem = clonekit.read(save(header + rows), patient="P")
    assert (problem.mutations, problem.samples, problem.warnings) == (
        ("APC", "KRAS"),
        ("A", "B"),
        (),
    )
    assert derive.cell_fractions(problem).tolist() == [[1, 0.9], [0.5, 0]]
    with pytest.raises(InputError, match=r"line 3 \(KRAS\): its CCFs are malformed"):
        clonekit.read(save(header + rows.replace("B:0;", "B:none!;")), patient="P")
