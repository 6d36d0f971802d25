"""Each caller's segments and purity, as it writes them.

The mutation has VAF 0.3 in a sample of purity 0.6, on a 3+1 gain. If all tumour cells have the
gain, a cell has 3.2 copies on average, two carry the mutation, and its cell fraction is 0.48. If
half of them have it, those figures are 2.6, one, and 0.78.
"""

import pytest

import clonekit
from clonekit import InputError, derive
from tests.formats.examples import vcf

CLONAL, SUBCLONAL = 0.48, 0.78
FACETS = "chrom,seg,num.mark,nhet,cnlr.median,mafR,start,end,cf.em,tcn.em,lcn.em\n"
CNVKIT = "chromosome,start,end,gene,log2,baf,cn,cn1,cn2,depth,probes,weight\n"
SEQUENZA = "chromosome,start.pos,end.pos,Bf,N.BAF,depth.ratio,CNt,A,B,LPP\n"
PURPLE = "chromosome,start,end,copyNumber,bafCount,minorAlleleCopyNumber,majorAlleleCopyNumber\n"
PHYLOWGS = "chromosome,start,end,copy_number,minor_cn,major_cn,cellular_prevalence\n"
TITAN = (
    "Sample,Chromosome,Start_Position.bp.,End_Position.bp.,Median_logR,TITAN_call,Copy_Number,"
    "MinorCN,MajorCN,Clonal_Cluster,Cellular_Prevalence\n"
)
CNV_FACETS = (
    "##fileformat=VCFv4.2\n##purity=0.6\n#CHROM | POS | ID | REF | ALT | QUAL | FILTER | INFO\n"
    "chr5 | 10 | 1 | N | <CNV> | . | PASS | SVTYPE=DUP;END=900;CF_EM=0.3;TCN_EM=4;LCN_EM=1\n"
)
SEGMENTS = {
    "R1.cncf.tsv": (FACETS + "5,1,70,9,0.4,0.5,10,900,0.3,4,1\n", SUBCLONAL),
    "R1_hisens.cncf.txt": (
        "ID,chrom,loc.start,loc.end,cf,tcn,lcn,cf.em,tcn.em,lcn.em\nR1,5,10,900,0.1,9,2,0.3,4,1\n",
        SUBCLONAL,
    ),
    "R1.facets.vcf": (CNV_FACETS, SUBCLONAL),
    "R1_cluster2.segs.txt": (TITAN + "R1_cluster2,5,10,900,0.4,ASCNA,4,1,3,2,0.5\n", SUBCLONAL),
    "R1.cnvs.txt": (PHYLOWGS + "5,10,900,4,1,3,0.6\n", CLONAL),
    "R1_segments.txt": (SEQUENZA + "chr5,10,900,0.3,70,1.6,4,3,1,-7\n", CLONAL),
    "R1.call.cns": (CNVKIT + "chr5,9,900,APC,0.7,0.7,4,3,1,80,12,11\n", CLONAL),
    "R1.purple.cnv.somatic.tsv": (PURPLE + "chr5,10,900,4.0000,70,1.0000,3.0000\n", CLONAL),
    "R1.purple.cnv": (
        PURPLE.replace("AlleleCopyNumber", "AllelePloidy") + "5,10,900,4,70,1,3\n",
        CLONAL,
    ),
    "R1_vs_N.segments.txt": (
        "sample,chr,startpos,endpos,nMajor,nMinor\nR1_vs_N.tumour,5,10,900,3,1\n",
        CLONAL,
    ),
    "R1_vs_N.cnvs.txt": ("chr,startpos,endpos,nMajor,nMinor\n5,10,900,3,1\n", CLONAL),
    "meskit.seg.txt": (
        "Patient_ID,Tumor_Sample_Barcode,Chromosome,Start_Position,End_Position,CopyNumber,"
        "Minor_CN,Major_CN,Tumor_Sample_Label\nP,R1,5,10,900,4,1,3,first\n",
        CLONAL,
    ),
    "R1.seg": ("Chromosome,Start,End,A1_CN,A2_CN\n5,10,900,1,3\n", CLONAL),
}
PURITIES = {
    "R1_vs_N.purityploidy.txt": "AberrantCellFraction,Ploidy\n0.6,3.1\n",
    "R1_confints_CP.txt": "cellularity,ploidy.estimate,ploidy.mean.cn\n0.5,2,2\n0.6,3,2\n0.7,3,2\n",
    "R1_alternative_solutions.txt": "cellularity,ploidy,SLPP\n0.6,3,0.2\n0.9,2,0.1\n",
    "R1.purple.purity.tsv": "purity,normFactor,ploidy,gender,status\n0.6,0.7,3.1,FEMALE,NORMAL\n",
    "R1_cluster2.params.txt": "Normal contamination estimate: | 0.4\nAverage tumour ploidy: | 3\n",
}


@pytest.fixture
def calls(save):
    def write(place="5,500", counts="70,30"):
        return save(f"chr,pos,ref_counts,alt_counts\n{place},{counts}\n", "R1.csv")

    return write


def fraction(problem):
    return pytest.approx(derive.cell_fractions(problem)[0, 0])


@pytest.mark.parametrize("name", SEGMENTS)
def test_each_callers_segments_meet_their_sample(save, calls, name):
    text, expected = SEGMENTS[name]
    other = save("chr,pos,ref_counts,alt_counts\n5,500,90,10\n", "R2.csv")
    problem = clonekit.read(calls(), other, save(text, name), purity=0.6)
    assert (problem.samples, fraction(problem)) == (("R1", "R2"), expected)
    (warning,) = problem.warnings
    assert warning.startswith("No segment") and "in R2" in warning


@pytest.mark.parametrize("name", PURITIES)
def test_each_callers_purity(save, calls, name):
    problem = clonekit.read(calls(), save(PURITIES[name], name))
    assert (problem.purity.tolist(), problem.warnings) == ([0.6], ())


def test_a_failed_fit_is_no_purity(save, calls):
    with pytest.raises(InputError, match=r"failed fit.*--purity"):
        clonekit.read(calls(), save("AberrantCellFraction,Ploidy\n0,0\n"))


@pytest.mark.parametrize("name", ["R1.facets.vcf", "R1.cnvs.txt"])
def test_some_segments_bring_their_purity(save, calls, name):
    problem = clonekit.read(calls(), save(SEGMENTS[name][0], name))
    assert (problem.purity.tolist(), fraction(problem)) == ([0.6], SEGMENTS[name][1])


def test_a_fractions_unit_is_the_formats_or_is_said(save, calls):
    facets = save(SEGMENTS["R1.cncf.tsv"][0], "R1.cncf.tsv")
    assert (
        fraction(clonekit.read(calls(), facets, purity=0.6, column="fraction=cf.em")) == SUBCLONAL
    )
    assert "Give --purity" in clonekit.read(calls(), facets).warnings[0]
    above = save(FACETS + "5,1,70,9,0.4,0.5,10,900,0.7,4,1\n", "R1.cncf.tsv")
    assert fraction(clonekit.read(calls(), above, purity=0.6)) == CLONAL
    plain = save("chr,start,end,major,minor,frac\n5,10,900,3,1,0.3\n", "cn.csv")
    assumed = clonekit.read(calls(), plain, purity=0.6)
    assert "frac was taken as a share of tumour cells" in assumed.derivations[0]
    told = clonekit.read(calls(), plain, purity=0.6, column="cell_fraction=frac")
    assert fraction(told) == SUBCLONAL


def test_phylowgs_cnv_data_has_a_share_for_each_sample(save):
    ssms = save("id | gene | a | d | mu_r | mu_v\ns0 | 5_500 | 70,70 | 100,100 | 0.999 | 0.5\n")
    packed = "chrom=5,start=10,end=900,major_cn=3,minor_cn=1,cell_prev=0.3|0.6"
    cnvs = save(f"cnv | a | d | ssms | physical_cnvs\nc0 | 8,7 | 9,9 | s0,1,3 | {packed}\n", "cnv")
    found = derive.cell_fractions(clonekit.read(ssms, cnvs, purity=0.6))
    assert found[0] == pytest.approx([SUBCLONAL, CLONAL])


def test_cnvkits_start_is_not_in_the_segment(save, calls):
    rows = "chr5,0,500,A,-1,0.9,1,1,0,80,9,9\nchr5,500,900,A,0.7,0.7,4,3,1,80,9,9\n"
    segments = save(CNVKIT + rows, "R1.call.cns")
    assert fraction(clonekit.read(calls(), segments, purity=0.6)) == 0.42
    assert fraction(clonekit.read(calls("5,501"), segments, purity=0.6)) == CLONAL


@pytest.mark.parametrize(
    ("text", "sex"),
    [
        (CNVKIT + "chr5,9,90,A,0,0.5,2,1,1,80,9,9\nchrX,9,900,AR,2,,6,,,80,9,9\n", "male"),
        (SEQUENZA + "chr5,1,90,0.5,70,1,2,1,1,-7\nchrX,10,900,NA,0,4,6,NA,NA,-7\n", None),
        (FACETS + "23,1,70,0,2,0,10,900,0.6,6,NA\n23,2,70,0,0,0,901,999,1,1,NA\n", None),
    ],
)
def test_a_total_without_alleles_holds_on_a_males_x(save, calls, text, sex):
    problem = clonekit.read(calls("X,500", "90,10"), save(text, "cn.txt"), purity=0.6, sex=sex)
    assert (problem.sex, fraction(problem), problem.warnings) == ("male", 0.4, ())


def test_the_other_cells_of_a_subclonal_gain_on_a_males_x_have_one_copy(save, calls):
    gain = save(FACETS + "23,1,70,0,2,0,10,900,0.3,2,NA\n", "cn.txt")
    copies = derive.copy_number(clonekit.read(calls("X,500"), gain, purity=0.6, sex="male"))
    assert (copies.mixtures @ copies.states)[copies.index.item()] == pytest.approx([1.3, 0])


def test_purples_sex_is_used_unless_overruled(save, calls):
    files = [calls("chrX,500"), save(PURPLE + "chrX,1,900,1.0,0,0.0,1.0\n", "R1.purple.cnv.tsv")]
    assert "--sex male" in clonekit.read(files, purity=0.6).warnings[0]
    male = save(PURITIES["R1.purple.purity.tsv"].replace("FEMALE", "MALE"), "R1.purple.purity.tsv")
    problem = clonekit.read(files, male)
    assert (problem.sex, fraction(problem), problem.warnings) == ("male", 0.3, ())
    assert clonekit.read(problem) == problem
    overruled = clonekit.read(files, male, sex="female")
    assert fraction(overruled) == 0.42 and "overrules R1.purple.purity" in overruled.warnings[0]
    with pytest.raises(InputError, match=r"male, and .* female"):
        clonekit.read(files, male, save(PURITIES["R1.purple.purity.tsv"], "R1.other.tsv"))


def test_purples_negative_copy_number_is_zero(save, calls):
    rows = "chr5,10,900,4,70,1,3\nchr9,1,80,-0.3,0,0,-0.3\n"
    problem = clonekit.read(calls(), save(PURPLE + rows, "cn.tsv"), purity=0.6)
    assert fraction(problem) == CLONAL
    assert "read as 0 in 1 row, first on line 3" in problem.warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        "@HD | VN:1.6\n" + "@SQ | SN:1 | LN:900\n" * 90 + "CONTIG | START | END | "
        "NUM_POINTS_COPY_RATIO | MEAN_LOG2_COPY_RATIO | CALL\n5 | 1 | 900 | 70 | -0.5 | -\n",
        "CONTIG,START,END,NUM_POINTS_ALLELE_FRACTION,LOG2_COPY_RATIO_POSTERIOR_50,"
        "MINOR_ALLELE_FRACTION_POSTERIOR_50\n5,1,900,40,0.5,0.3\n",
        "ID,chrom,loc.start,loc.end,num.mark,seg.mean\nR1,5,1,900,70,0.5\n",
        "Sample,Chromosome,Start_Position,End_Position,Segment_Mean\nR1,5,1,900,0.5\n",
        "chromosome,start,end,gene,log2,depth,probes,weight\nchr5,0,900,A,0.5,80,9,9\n",
        "chr,start,end,copy_number\n5,1,900,-0.6\n6,1,900,0.1\n",
    ],
)
def test_log_ratios_are_called_log_ratios(save, calls, text):
    with pytest.raises(InputError, match=r"log2? ratios.*absolute"):
        clonekit.read(calls(), save(text))


def test_sareks_files_meet_their_samples(save):
    files = []
    for tumour, purity in (("left", 0.6), ("right", 0.9)):
        pair, header = f"{tumour}_vs_blood", "##normal_sample=P_blood\n"
        calls = vcf(["P_blood", f"P_{tumour}"], "5 500 . C T . PASS . AD 50,0 70,30", header=header)
        segments = f"sample,chr,startpos,endpos,nMajor,nMinor\n{pair}.tumour,5,10,900,3,1\n"
        files += [
            save(calls, f"{pair}.mutect2.filtered.vcf"),
            save(segments, f"{pair}.segments.txt"),
            save(f"AberrantCellFraction,Ploidy\n{purity},3\n", f"{pair}.purityploidy.txt"),
        ]
    problem = clonekit.read(files)
    assert (problem.samples, problem.purity.tolist()) == (("P_left", "P_right"), [0.6, 0.9])
    assert (fraction(problem), problem.warnings) == (CLONAL, ())


def test_a_sample_is_found_by_the_name_of_its_vcf(save):
    files = [save(vcf([f"SRR{k}"], "5 500 . C T . PASS . AD 70,30"), f"R{k}.vcf") for k in (1, 2)]
    purity = save(PURITIES["R1_confints_CP.txt"], "R2_confints_CP.txt")
    assert clonekit.read(files, purity).purity.tolist() == [1, 0.6]


DPCLUST = (
    "chr,start,end,WT.count,mut.count,subclonal.CN,nMaj1,nMin1,frac1,nMaj2,nMin2,frac2,phase\n"
)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (DPCLUST + "5,499,500,70,30,4,3,1,1,NA,NA,NA,unphased\n", CLONAL),
        (DPCLUST + "5,499,500,70,30,3,1,1,0.5,3,1,0.5,unphased\n", SUBCLONAL),
        ("chr,end,WT.count,mut.count,subclonal.CN,no.chrs.bearing.mut\n5,500,70,30,4,2\n", CLONAL),
        (
            "chr,Start_position,t_ref_count,t_alt_count,local_cn_a1,local_cn_a2\n5,500,70,30,1,3\n",
            CLONAL,
        ),
        (
            "CHR,POS,T_REF_COUNT,T_ALT_COUNT,N_DEPTH,LOCAL_CN_A1,LOCAL_CN_A2\n5,500,70,30,40,1,3\n",
            CLONAL,
        ),
        ("chr,pos,ref,alt,q_hat,HS_q_hat_1,HS_q_hat_2\n5,500,70,30,4,1,3\n", CLONAL),
    ],
)
def test_copy_number_for_each_mutation(save, text, expected):
    problem = clonekit.read(save(text), purity=0.6)
    assert (problem.mutations, fraction(problem)) == (("5:500",), expected)


def test_dpclusts_master_file_names_its_data_files(save):
    rows = DPCLUST + "5,499,500,70,30,4,3,1,1,NA,NA,NA,unphased\n"
    files = [save(rows, f"P_{k}_dp_input.txt") for k in (1, 2)]
    master = "sample,subsample,datafile,cellularity,sex\nP,b,P_2_dp_input.txt,0.9,male\n"
    problem = clonekit.read(files, save(master + "P,a,P_1_dp_input.txt,0.6,male\n", "master.txt"))
    assert (problem.purity.tolist(), problem.sex, problem.warnings) == ([0.6, 0.9], "male", ())


PURECN_FIT = "Sampleid,Purity,Ploidy,Sex,Contamination,Flagged,Failed,Curated,Comment\n"
DRAGEN = "chr5 9 DRAGEN:GAIN:chr5:10-900 N <DUP> . {} END=900;SVTYPE=CNV GT:CN:MCN:CNF 0/1:4:1:4.1"
BATTENBERG_KEYS = "5 10 . N <CNV> . . SVTYPE=CNV;END=900 GT:TCN:MCN:FCF:TCS:MCS:FCS ./.:2:1:.:.:.:."
DIALECTS = {
    "PureCN": ("Sampleid,chr,start,end,arm,C,M,type,seg.mean\nR1,chr5,10,900,q,4,1,,0.7\n", CLONAL),
    "FREEC": ("5 | 9 | 900 | 4 | gain | ABBB | 3.5 | somatic | 0\n", CLONAL),
    "FREEC with p": (
        "chr,start,end,copy number,status,genotype,uncertainty,KolmogorovSmirnovPvalue\n"
        "5,9,900,4,gain,AAAB,3.5,0.01\n6,9,900,3,gain,-,-1,0.01\n",
        CLONAL,
    ),
    "ABSOLUTE": (
        "sample,Chromosome,Start.bp,End.bp,n_probes,total_copy_ratio,modal_total_cn,modal.a1,"
        "modal.a2,rescaled.cn.a1,cancer.cell.frac.a1,LOH\nR1,5,10,900,70,0.8,4,1,3,1.1,1,0\n",
        CLONAL,
    ),
    "ascatNgs": ("1,5,10,900,2,1,4,1\n2,6,10,1e+05,2,1,2,0\n", CLONAL),
    "CNAqc": ("chr,from,to,Major,minor\nchr5,10,900,3,1\n", CLONAL),
    "CNAqc, two states": (
        "chr,from,to,Major,minor,CCF,Major_2,minor_2\n5,10,900,3,1,0.5,1,1\n6,1,9,1,1,1,NA,NA\n",
        SUBCLONAL,
    ),
    "DRAGEN": (vcf(["R1"], DRAGEN.format("PASS")), CLONAL),
    "DRAGEN, subclonal": (
        vcf(["R1"], "5 9 . N <DUP> . PASS END=900;HET CN:MCN:CNF:MCNF 4:1:3.0:1.0"),
        SUBCLONAL,
    ),
    "ascatNgs through R": ("1,5,1e+01,9e+02,2.0,1.0,4,1\n", CLONAL),
    "Canvas": (vcf(["R1"], "5 10 . N <CNV> . PASS END=900 RC:CN:MCC 90:4:3"), CLONAL),
    "cgpBattenberg": (
        vcf(["NORMAL", "TUMOUR"], f"{BATTENBERG_KEYS} ./.:4:1:0.5:2:1:0.5"),
        SUBCLONAL,
    ),
}


@pytest.mark.parametrize("name", DIALECTS)
def test_more_callers_segments(save, calls, name):
    text, expected = DIALECTS[name]
    problem = clonekit.read(calls(), save(text, "R1.cn.txt"), purity=0.6)
    assert (fraction(problem), problem.warnings) == (expected, ())


@pytest.mark.parametrize(
    "text",
    [
        "ID,chrom,loc.start,loc.end,num.mark,seg.mean,C\nR1,5,10,900,70,0.7,4\n",
        "sample,Chromosome,Start.bp,End.bp,n_probes,modal_cn,expected_cn,cancer_cell_frac\n"
        "R1,5,10,900,70,4,4.2,1\n",
        "ID,chrom,start,end,seg.median.logR,copy.number,Corrected_Copy_Number\nR1,5,10,900,1,3,4\n",
        "5 | 9 | 900 | 4 | gain\n",
    ],
)
def test_callers_of_total_copy_number(save, calls, text):
    problem = clonekit.read(calls(), save(text, "R1.cn.txt"), purity=0.6)
    (warning,) = problem.warnings
    assert fraction(problem) == CLONAL and "only total copy number" in warning


def test_samples_called_c_and_m_are_not_purecns_columns(save):
    table = save("chr,start,end,C,M\n5,500,500,0.3,0.1\n")
    assert clonekit.read(table).samples[-2:] == ("C", "M")


def test_titans_corrected_total_goes_before_its_capped_state(save, calls):
    header = TITAN.replace("\n", ",Corrected_Copy_Number\n")
    segments = save(header + "R1,5,10,900,2.9,ASCNA,8,2,6,1,1,27\n", "R1.segs.txt")
    problem = clonekit.read(calls(counts="980,20"), segments, purity=0.6)
    assert (problem.copy_number.states.tolist(), problem.warnings) == ([[25, 2]], ())


def test_a_copy_number_vcf_brings_its_purity_and_its_filters(save, calls):
    def read(verdict, header="##EstimatedTumorPurity=0.60\n", place="5,10", **options):
        text = vcf(["R1"], DRAGEN.format(verdict), header=header)
        return clonekit.read(calls(place), save(text, "R1.cnv.vcf"), **options)

    assert (read("PASS").purity.tolist(), fraction(read("PASS"))) == ([0.6], CLONAL)
    assert fraction(read("PASS", place="5,9")) == 0.6
    assert fraction(read("cnvQual")) == 0.6 and "failed" in read("cnvQual").warnings[0]
    assert fraction(read("cnvQual", filter="any")) == CLONAL
    failed = read("PASS", "##ModelSource=DEGENERATE_DIPLOID\n##EstimatedTumorPurity=1.0\n")
    assert failed.purity is None and "fit failed" in failed.warnings[0]
    with pytest.raises(InputError, match="no number of copies"):
        clonekit.read(calls(), save(vcf(["R1"], "5 9 . N <DEL> . . END=90;FOLD_CHANGE=0.5 GT 0/1")))


ASCAT_NGS = "NormalContamination 0.4\nPloidy 3\nrho 0.6\npsi 3\nGenderChr Y\nGenderChrFound Y\n"


@pytest.mark.parametrize(
    ("text", "sex"),
    [
        (PURECN_FIT + "R1,0.6,3,F,0,FALSE,FALSE,FALSE,\n", "female"),
        (PURECN_FIT + "R1,0.6,3,?,0,FALSE,FALSE,FALSE,\n", None),
        (ASCAT_NGS, "male"),
        ("Program_Version | v11\nOutput_Ploidy | 3\nSample_Purity | 0.6\n", None),
        ("# Facets version = 0.6\n# Purity = 0.6\n# Ploidy = 3\n# dipLogR = -0.3\n", None),
        (
            "array,sample,call status,purity,ploidy,Cancer DNA fraction\nx,R1,called,0.6,3,0.7\n",
            None,
        ),
    ],
)
def test_more_callers_purity(save, calls, text, sex):
    problem = clonekit.read(calls(), save(text, "R1.txt"))
    assert (problem.purity.tolist(), problem.sex, problem.warnings) == ([0.6], sex, ())


@pytest.mark.parametrize(("run", "purity"), [("hisens", 0.6), ("purity", 0.7)])
def test_facets_suites_purity_is_that_of_the_segments_run(save, calls, run, purity):
    runs = save("sample,run_type,purity,dipLogR\nR1,purity,0.7,0\nR1,hisens,0.6,0\n", "R1.txt")
    segments = SEGMENTS["R1_hisens.cncf.txt"][0].replace("R1,", f"R1_{run},")
    problem = clonekit.read(calls(), runs, save(segments, "renamed.txt"))
    assert (problem.purity.tolist(), problem.warnings) == ([purity], ())


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("purity,normFactor,gender,status\n0.08,1,FEMALE,NO_TUMOR\n", "NO_TUMOR"),
        (PURECN_FIT + "R1,0.3,2,F,0,FALSE,TRUE,FALSE,\n", "Failed"),
        ("sample,call status,purity\nR1,non-aneuploid,1\n", "non-aneuploid"),
        ("sample,purity,dipLogR\nR1,NA,0\nR2,0.4,0\n", "blank"),
        ("AberrantCellFraction,Ploidy\n0,0\n", "0"),
        ("## WARNING ASCAT failed to generate a solution ##\n" + ASCAT_NGS, ""),
    ],
)
def test_a_caller_that_disowns_its_fit_is_heeded_and_the_advice_works(save, calls, text, cause):
    files = calls(), save(text, "R1.txt")
    with pytest.raises(InputError, match=f"failed fit.*{cause}.*--purity R1=X"):
        clonekit.read(*files)
    problem = clonekit.read(*files, purity="R1=0.5")
    assert problem.purity.tolist() == [0.5] and "failed fit" in problem.warnings[0]


def test_another_samples_failed_fit_or_a_flag_does_not_stop_the_run(save, calls):
    rows = "R1,0.6,3,F,0,TRUE,FALSE,FALSE,NOISY SEGMENTATION\nR2,0.2,2,F,0,FALSE,TRUE,FALSE,\n"
    problem = clonekit.read(calls(), save(PURECN_FIT + rows))
    assert problem.purity.tolist() == [0.6] and "NOISY" in " ".join(problem.warnings)


def total_copies(problem):
    copies = problem.copy_number
    return (copies.mixtures @ copies.states.sum(axis=1))[copies.index[:, 0]].tolist()


@pytest.mark.parametrize(
    ("others", "sex_linked"), [(["31"], []), (["X"], ["X"]), ([], ["23", "24"])]
)
def test_23_and_24_are_x_and_y_only_if_nothing_says_otherwise(save, others, sex_linked):
    names = ["2", "23", "24", *others]
    reads = save("chr,pos,ref,alt\n" + "".join(f"{c},50,70,30\n" for c in names), "R1.csv")
    rows = "".join(f"chr{c},1,90,{k + 1},0\n" for k, c in enumerate(names))
    segments = save("chr,start,end,major,minor\n" + rows, "R1.cn.csv")
    problem = clonekit.read(reads, segments, sex="male")
    assert total_copies(problem) == list(range(1, len(names) + 1))
    normal = problem.copy_number.normal_copies
    assert [c for k, c in enumerate(names) if normal is not None and normal[k] == 1] == sex_linked
    dropped = clonekit.read(reads, drop_sex_chromosomes=True).left_out
    assert [gone.mutation for gone in dropped] == [f"{c}:50" for c in sex_linked]


def test_the_segments_alone_may_show_that_23_is_an_autosome(save, calls):
    segments = save("chr,start,end,major,minor\n23,1,900,2,1\nX,1,900,5,0\n", "R1.cn.csv")
    problem = clonekit.read(calls("23,500"), segments, drop_sex_chromosomes=True)
    assert total_copies(problem) == [3]


@pytest.mark.parametrize("last", [20, 23, 39])
def test_facets_numbers_x_last_in_mice_humans_and_dogs(save, calls, last):
    rows = "".join(f"{k},1,70,9,0,0,10,900,1,2,1\n" for k in range(1, last))
    segments = save(f"{FACETS}{rows}{last},1,70,9,0.4,0.5,10,900,0.6,4,1\n", "R1.cncf.tsv")
    assert fraction(clonekit.read(calls("X,500"), segments, purity=0.6)) == CLONAL
