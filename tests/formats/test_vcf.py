import pytest

import clonekit
from clonekit import InputError
from tests.formats.examples import READS, TOTAL, vcf

PAIR = ["NORMAL", "TUMOR"]


def reasons(problem):
    return {gone.mutation: gone.reason for gone in problem.left_out}


@pytest.mark.parametrize(
    "record",
    [
        "1 5 . C G . PASS . DP:AU:CU:GU:TU 9:0,0:9,9:0,0:0,0 99:1,2:30,33:12,15:0,1",
        "1 5 . CA C . PASS . DP:TAR:TIR 9:9,9:0,0 99:30,33:12,15",
        "1 5 . C G . PASS SS=2 GT:RD:AD:FREQ 0/0:9:0:0% 0/1:30:12:28.57%",
        "1 5 . C G . . . GT:AD:RO:AO 0/0:9,0:9:0 0/1:1,1:30:12",
        "1 5 . C G . PASS . GT:AD:AF 0/0:9,0:0.1 0/1:30,12:0.9",
    ],
    ids=["strelka-snv", "strelka-indel", "varscan", "freebayes", "mutect"],
)
def test_each_callers_counts(save, record):
    problem = clonekit.read(save(vcf(PAIR, record)))
    assert problem.samples == ("TUMOR",)
    assert (problem.reads.variant.item(), problem.reads.total.item()) == (12, 42)


def test_dots_and_fields_left_off_are_not_measured(save):
    path = save(vcf("ABCD", "1 5 . C G . . . GT:AD 0/1:.,21 ./. 0/1:. 0/1:3,4"))
    assert clonekit.read(path).reads.total.tolist() == [[-1, -1, -1, 7]]


def test_what_the_caller_doubts_is_listed_and_can_be_kept(save):
    path = save(
        vcf(
            ["TUMOR"],
            "chr1 1 . C G . PASS . AD 9,1",
            "chr1 2 rs2 C G . weak;strand . AD 9,2",
            "chr1 3 . C G . PASS DP=3;SS=1 AD 9,3",
            "chr1 4 . C G,T . PASS . AD 9,4,5",
            "chr1 5 . C A/T . PASS . RD:AD 9:6",
        )
    )
    gone = reasons(clonekit.read(path))
    assert list(gone) == ["chr1:2:C:G", "chr1:3:C:G", "chr1:4:C:G", "chr1:4:C:T", "chr1:5:C:A/T"]
    assert "weak;strand" in gone["chr1:2:C:G"]
    assert "germline" in gone["chr1:3:C:G"]
    every = clonekit.read(path, filter="any", multiallelic="split")
    assert every.reads.variant.ravel().tolist() == [1, 2, 3, 4, 5]
    kept = clonekit.read(path, keep=["rs2", "1:3", "chr1:4:C:T"])
    assert kept.reads.variant.ravel().tolist() == [1, 2, 3, 5]


def test_files_of_one_sample_each_are_named_after_the_files(save):
    first = vcf(PAIR, "chr1 1 . C G . PASS . AD 9,0 9,1", "chr1 2 . C G . weak . AD 9,0 9,2")
    second = vcf(PAIR, "1 2 . C G . PASS . AD 7,0 9,3")
    indels = vcf(PAIR, "1 8 . CA C . PASS . AD 7,0 9,4")
    paths = [
        save(first, "R2/results/somatic.snvs.vcf"),
        save(second, "R10/results/somatic.snvs.vcf"),
        save(indels, "R10.indels.vcf"),
    ]
    problem = clonekit.read(*paths)
    assert problem.samples == ("R2", "R10")
    assert problem.mutations == ("chr1:1:C:G", "chr1:2:C:G", "1:8:CA:C")
    assert problem.reads.total.tolist() == [[10, -1], [11, 12], [-1, 13]]
    assert clonekit.read(f"A={paths[1]}", f"B={paths[0]}").samples == ("A", "B")


def test_an_indel_is_one_mutation_in_a_vcf_and_a_maf(save):
    calls = save(vcf(["R3"], "chr17 200 . GC G . PASS . AD 9,1"), "z.vcf")
    problem = clonekit.read(calls, save(READS["maf"]))
    assert len(problem.mutations) == 3
    assert problem.reads.total[problem.mutations.index("17:201:C:-")].tolist() == [*TOTAL[1], 10]


def test_the_normal_is_marked_named_or_doubted(save):
    records = [f"1 {k} . C G . PASS . AD 5,5 9,0" for k in (1, 2, 3)]
    swapped = save(vcf(PAIR, *records))
    assert "NORMAL, carries the variants" in clonekit.read(swapped).warnings[0]
    righted = clonekit.read(swapped, normal="TUMOR")
    assert (righted.samples, righted.warnings) == (("NORMAL",), ())
    unmarked = save(vcf(["biopsy", "blood"], *records))
    assert "--normal" in clonekit.read(unmarked).warnings[0]
    assert clonekit.read(unmarked, normal="blood").samples == ("biopsy",)
    with pytest.raises(InputError, match=r"'blod' .did you mean 'blood'"):
        clonekit.read(unmarked, normal="blod")


@pytest.mark.parametrize(
    ("record", "complaint"),
    [
        ("1 6 . C G . PASS . AD", "a record needs 10 fields"),
        ("1 six . C G . PASS . AD 9,1", "number as POS"),
        ("1 6 . C G . PASS . GT 0/1", "no read counts"),
        ("1 6 . C G . PASS . AD 9,x", "cannot parse"),
        ("1 6 . C G . PASS . AD 9,-1", "negative"),
        ("1 6 . C G . PASS . AD 9,99999999999", "too large"),
        ("1 6 . C G . PASS . AD 9", "no read counts"),
        ("1 5 . C G . PASS . AD 9,2", "duplicates line 3"),
    ],
)
def test_a_bad_record_is_refused_with_its_line(save, record, complaint):
    with pytest.raises(InputError, match=rf"line 4 \(1:.*{complaint}"):
        clonekit.read(save(vcf(["T"], "1 5 . C G . PASS . AD 9,1", record)))
