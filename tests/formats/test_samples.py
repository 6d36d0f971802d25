"""The samples table, the patient's name, and a cohort's files read patient by patient."""

import pytest

import clonekit
from clonekit import InputError, Specimen, derive
from clonekit._text import body
from tests.formats.examples import vcf

READS = "mutation,sample,ref,alt\na,R1,70,30\na,R2,80,20\na,M,75,25\n"
MAF = (
    "Hugo_Symbol,Chromosome,Start_Position,Reference_Allele,Tumor_Seq_Allele2,t_ref_count,"
    "t_alt_count,Tumor_Sample_Barcode\n"
    "APC,5,100,C,T,70,30,K1_P\nAPC,5,100,C,T,60,40,K10_P\nNF1,17,300,G,A,90,10,K1_L\n"
    "\n# a remark\nRB1,13,200,A,C,x,5,K2_P\nAPC,5,100,C,T,50,50,K1_L"
)
SEGMENTS = (
    "Patient_ID,Tumor_Sample_Barcode,Chromosome,Start_Position,End_Position,CopyNumber,Minor_CN,"
    "Major_CN\nK1,K1_P,5,1,900,2,0,2\nK10,K10_P,5,1,900,3,1,2\nK1,K1_L,5,1,900,2,1,1\n"
    "K2,K2_P,13,1,900,2,1,1\nK3,K3_P,13,1,900,2,1,1\n"
)


def test_a_samples_table_gives_sites_times_purity_and_sex(save):
    table = save(
        "sample,patient,site,primary,time,purity,sex\nR1,Kim,colon,yes,2023-12-30,0.7,M\n"
        "R2,Kim,colon,yes,2023-12-30,0.5,M\nM,Kim,liver,no,2024-01-09,0.6,M\n",
        "samples.csv",
    )
    problem = clonekit.read(save(READS), table)
    assert (problem.patient, problem.primary, problem.sex) == ("Kim", "colon", "male")
    assert problem.specimens[2] == Specimen(sample="M", site="liver", time=10, date="2024-01-09")
    assert problem.purity.tolist() == [0.7, 0.5, 0.6]
    assert problem.evidence == ("reads", "sites", "times")
    assert not problem.warnings
    assert clonekit.Problem.from_json(problem.model_dump_json()) == problem
    assert clonekit.read(save(READS), table, samples="R1,R2").evidence == ("reads",)


def test_the_primary_need_not_be_sequenced(save):
    files = save(READS), save("sample,site\nR1,liver\nR2,liver\nM,liver\n", "s.csv")
    assert "sites" not in clonekit.read(*files).evidence
    problem = clonekit.read(*files, primary="skin")
    assert "sites" in problem.evidence
    assert not problem.warnings
    assert "Did you mean 'liver'?" in clonekit.read(*files, primary="Liver").warnings[0]


def test_meskits_clinical_table_alone(save):
    table = save(
        "Tumor_Sample_Barcode,Tumor_ID,Patient_ID,Tumor_Sample_Label\n"
        "K1_P,P,K1,P_1\nK1_L,LN,K1,LN_1\nK2_P,P,K2,P_1\n"
    )
    problem = clonekit.read(table, patient="K1")
    assert (problem.mutations, problem.samples, problem.primary) == ((), ("K1_P", "K1_L"), "P")
    assert [specimen.site for specimen in problem.specimens] == ["P", "LN"]


def test_a_samples_table_serves_single_cells(save):
    cells = save("cell,a,b\nc1,1,0\nc2,1,1\nc3,0,0\n", "cells.csv")
    problem = clonekit.read(f"D={cells}", f"R={cells}", save("sample,time\nD,-3\nR,41.5\n"))
    assert {s.sample: s.time for s in problem.specimens} == {"D": -3, "R": 41.5}


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("sample,time\nR1,03/04/2024\n", "line 2 .R1.: its time is '03/04/2024'"),
        ("sample,time\nR1,2024-03-04\nR2,7\n", "line 3 .R2.: its time is '7'"),
        ("sample,site,primary\nR1,lung,maybe\n", "neither yes nor no"),
        ("sample,site\nR1,lung\nR1,bone\n", "another site"),
    ],
)
def test_an_unclear_samples_table_is_refused(save, rows, message):
    with pytest.raises(InputError, match=message):
        clonekit.read(save(READS), save(rows, "s.csv"))


def test_a_sample_without_a_row_is_named(save):
    problem = clonekit.read(save(READS), save("sample,site\nR1,a\nr2,b\nM,c\n", "s.csv"))
    assert "no row for 'R2' (did you mean 'r2'?)" in problem.warnings[0]


def test_phylogicndts_sheet_names_each_files_sample(save):
    rows = "Hugo_Symbol,Chromosome,Start_position,t_ref_count,t_alt_count\nAPC,5,70,{},{}\n"
    problem = clonekit.read(
        save(rows.format(600, 400), "x.csv"),
        save(rows.format(750, 250), "y.csv"),
        save("sample_id | maf_fn | seg_fn | purity | timepoint\n"
             "A | in/y.csv |  | 0.5 | 0\nB | in/x.csv |  | 0.8 | 2\n", "K.sif"),
    )  # fmt: skip
    fractions = dict(zip(problem.samples, derive.cell_fractions(problem)[0], strict=True))
    assert fractions == dict(zip(problem.samples, problem.purity, strict=True))
    assert fractions == {"A": 0.5, "B": 0.8}


def test_tumourevos_sheet_names_the_normal(save):
    calls = save(vcf(["u", "v"], "1 5 . C G . PASS . AD 9,0 30,12"), "a.vcf")
    sheet = save("dataset,patient,tumour_sample,normal_sample,vcf\nD,Kim,v,u,a.vcf\n")
    problem = clonekit.read(calls, sheet)
    assert (problem.patient, problem.samples, problem.warnings) == ("Kim", ("v",), ())


def test_a_samples_table_says_whose_samples_they_are(save):
    table = save("sample,patient\nR1,Kim\nM,Kim\nR2,Lee\nR9,Max\n", "s.csv")
    found = clonekit.read_patients(save(READS), table)
    assert (found["Kim"].samples, found["Lee"].samples) == (("R1", "M"), ("R2",))
    assert "none of the samples" in str(found["Max"])


def test_each_patient_is_read_as_with_the_option(save):
    files = save(MAF, "all.maf"), save(SEGMENTS, "all.seg")
    found = clonekit.read_patients(*files, purity=0.9)
    assert list(found) == ["K1", "K10", "K2", "K3"]
    for name in ("K1", "K10"):
        assert found[name] == clonekit.read(*files, purity=0.9, patient=name)
    assert (found["K1"].patient, found["K1"].samples) == ("K1", ("K1_P", "K1_L"))
    assert found["K1"].reads.variant.tolist() == [[30, 50], [0, 10]]
    assert "all.maf, line 7" in str(found["K2"])
    with pytest.raises(InputError, match="no sample of K3"):
        clonekit.read(save(MAF.replace(",x,", ",9,")), files[1], patient="K3")


def test_a_cohort_is_parsed_twice_whatever_its_size(save, monkeypatch):
    rows = "".join(f"P{k % 20},g{k},R1,50,{k}\n" for k in range(100))
    path, parsed, add = save("patient,gene,sample,ref,alt\n" + rows), [], body.Body._add
    monkeypatch.setattr(body.Body, "_add", lambda *a: parsed.append(len(a[2])) or add(*a))
    assert [len(p.mutations) for p in clonekit.read_patients(path).values()] == [5] * 20
    assert sum(parsed) <= 2 * len(rows)


def test_files_of_one_patient_each_are_a_cohort(save):
    files = [save(f"patient,gene,vaf\n{name},{name}1,0.3\n", f"{name}.csv") for name in "AB"]
    assert [p.mutations for p in clonekit.read_patients(*files).values()] == [("A1",), ("B1",)]
    assert "different patients: A, B" in " ".join(clonekit.read(*files).warnings)
    assert clonekit.read_patients(save(READS)) == {}


def test_a_slip_in_a_name_makes_no_new_site_and_loses_no_row_unseen(save):
    table = save("sample,patient,site\nR1,Kim,Liver\nR2,Kim,liver.\nM,kim,bone\n")
    problem = clonekit.read(table, patient="Kim")
    assert [specimen.site for specimen in problem.specimens] == ["Liver", "Liver"]
    assert "the rows of kim were not read" in problem.warnings[0]


def test_a_table_of_reads_may_give_the_sites_itself(save):
    text = "mutation,sample,site,time,ref,alt\na,R1,skin,0,7,3\nb,R1,{},0,8,2\na,M,bone,4,6,4\n"
    problem = clonekit.read(save(text.format("skin")), primary="skin")
    assert [(s.site, s.time) for s in problem.specimens] == [("skin", 0), ("bone", 4)]
    assert "sites" not in clonekit.read(save(text.format("exon 2"))).evidence


def test_a_misshapen_row_is_its_own_patients_fault(save):
    found = clonekit.read_patients(save("patient,gene,vaf\nA,x,0.3\nB,y,0,2\nC,z\n"))
    assert found["A"].mutations == ("x",)
    assert "line 3 (B): the row has 4 cells" in str(found["B"])
    assert "line 4 (C): the row has 2 cells" in str(found["C"])


def test_a_cohorts_cells_and_clusters_are_not_merged_into_one_patient(save):
    cells = save("patient,cell,mutation,genotype\nA,c1,a,1\nA,c2,a,0\nB,d1,b,1\n", "cells.csv")
    clusters = save("patient,mutation_id,cluster_id\nA,a,1\nB,a,2\n", "clusters.csv")
    for files in ([cells], [save(READS), clusters]):
        with pytest.raises(InputError, match=r"holds 2 patients: A, B\. Pick one with --patient"):
            clonekit.read(*files)
    assert clonekit.read(cells, patient="A").cells.names == ("c1", "c2")
    assert clonekit.read_patients(cells)["B"].mutations == ("b",)
    reads = save("patient,mutation,sample,ref,alt\nA,a,R1,70,30\nB,a,R2,80,20\n", "reads.csv")
    assert clonekit.read(reads, clusters, patient="B").clusters.names == ("2",)
