"""Nothing that one input says is lost or overruled by another without a word."""

import numpy as np
import pytest

import clonekit
from clonekit import InputError, derive

PLACED = "mutation,chr,pos,ref,alt,ref_count,alt_count\n"
STATED = "mutation,sample,ref_count,alt_count,var_read_prob\n"
GAINED = "mutation,sample,ref_count,alt_count,major_cn,minor_cn\n"
HATCHET = "#CHR,START,END,SAMPLE,cn_normal,u_normal,cn_clone1,u_clone1\n"


def fractions(*inputs, **options):
    return derive.cell_fractions(clonekit.read(*inputs, **options)).round(9).tolist()


@pytest.mark.parametrize("other", ["chr9,100,A,T", "chr1,900,A,T", "chr1,100,A,G", "chr1,100,AC,A"])
def test_two_variants_of_one_name_are_never_merged(save, other):
    first = save(PLACED + "TP53,chr1,100,A,T,60,40\n", "R1.csv")
    with pytest.raises(InputError, match=r"R2.csv has mutation 'TP53' at chr.*R1.csv at chr1:100"):
        clonekit.read(first, save(PLACED + f"TP53,{other},55,45\n", "R2.csv"))
    rows = f"sample,{PLACED}R1,TP53,chr1,100,A,T,60,40\nR2,TP53,{other},55,45\n"
    with pytest.raises(InputError, match=r"line 3 .* duplicates line 2"):
        clonekit.read(save(rows))


def test_without_positions_the_genes_must_agree(save):
    header = "id,gene,ref_count,alt_count\n"
    with pytest.raises(InputError, match=r"'1' at KRAS, but .* at TP53"):
        clonekit.read(
            save(header + "1,TP53,6,4\n", "a.csv"), save(header + "1,KRAS,6,4\n", "b.csv")
        )


def test_one_variant_may_be_spelled_in_several_ways(save):
    problem = clonekit.read(
        save(PLACED + "a,chrX,100,GC,G,60,40\n", "R1.csv"),
        save(PLACED + "a,23,101,C,-,90,10\n", "R2.csv"),
        save("id,chr,ref_count,alt_count\na,X,80,20\n", "R3.csv"),
    )
    assert problem.reads.variant.tolist() == [[40, 10, 20]]


def test_purity_and_sex_hold_beside_a_var_read_prob(save):
    stated = save(STATED + "m,R1,80,20,0.5\n", "R1.csv")
    assert fractions(stated, save(GAINED + "m,R2,90,10,3,1\n"), purity=0.4) == [[0.4, 0.28]]
    on_x = save("mutation,sample,ref_count,alt_count\nchrX:7,R1,60,40\n")
    assert fractions(stated, on_x, sex="male") == [[0.4], [0.4]]
    overruling = clonekit.read(save(STATED + "chrX:7,R1,60,40,0.5\n"), sex="male")
    assert "(--sex male) does not change" in overruling.warnings[0]


def test_a_blank_var_read_prob_follows_from_copy_number(save):
    rows = GAINED.strip() + ",var_read_prob\na,R1,90,10,3,1,\nb,R1,90,10,1,1,1\n"
    assert fractions(save(rows)) == [[0.4], [0.1]]


def test_purity_and_sex_hold_beside_hatchet(save):
    calls = save("id,sample,vaf\nchr1:5,R1,0.1\nchrX:5,R1,0.1\n")
    clones = save(HATCHET + "1,0,9,R1,1|1,0.1,3|1,0.9\nX,0,9,R1,1|1,0.1,2|0,0.9\n", "best.ucn")
    assert fractions(calls, clones) == [[0.38], [0.2]]
    assert fractions(calls, clones, purity=0.4) == [[0.28], [0.2]]
    assert fractions(calls, clones, purity=0.4, sex="male") == [[0.28], [0.14]]
    assert fractions(clonekit.read(calls, clones), purity=0.4) == [[0.28], [0.2]]
    male = save(HATCHET + "1,0,9,R1,1|1,0.1,3|1,0.9\nX,0,9,R1,1|0,0.1,2|0,0.9\n", "best.ucn")
    assert fractions(calls, male, purity=0.4) == [[0.28], [0.14]]
    assert fractions(calls, male, purity=0.4, sex="female") == [[0.28], [0.2]]


def test_reads_and_vafs_of_one_sample_are_compared(save):
    reads = save("id,ref_count,alt_count\na,60,40\nb,80,20\n", "R1.csv")
    agreeing = clonekit.read(reads, save("id,R1\na,0.41\nb,0.2\n"))
    assert (agreeing.warnings, agreeing.reads.variant.tolist()) == ((), [[40], [20]])
    (warning,) = clonekit.read(reads, save("id,R1\na,0.05\nb,0.2\n")).warnings
    assert "reads for a: in R1, the first has VAF 0.05, but its reads give 0.4" in warning


def test_a_mutation_with_only_a_vaf_keeps_it(save):
    reads = save("id,ref_count,alt_count\na,60,40\n", "R1.csv")
    problem = clonekit.read(reads, save("id,R1\na,0.41\nb,0.45\n"))
    assert derive.vaf(problem).tolist() == [[0.4], [0.45]]
    assert any("VAFs but no reads for b" in warning for warning in problem.warnings)


@pytest.mark.parametrize(
    ("name", "warns"), [("P7_R2_subclones.txt", True), ("P7_R1.txt", False), ("cn.txt", False)]
)
def test_another_samples_segments_draw_a_warning(save, name, warns):
    calls = save("id,sample,vaf\nchr1:5,R1,0.1\n")
    segments = save("chr,start,end,major_cn,minor_cn\n1,1,9,3,1\n", name)
    problem = clonekit.read(calls, segments, purity=0.5)
    assert any("taken to be 'R1'" in warning for warning in problem.warnings) == warns


@pytest.mark.parametrize(("header", "own"), [(GAINED, "3,1"), (STATED, "0.25")])
def test_segments_replace_only_what_they_cover(save, header, own):
    rows = [f"{m},{s},90,10,{own}\n" for m in ("chr1:5", "chr2:5") for s in ("R1", "R2")]
    segments = save("sample,chr,start,end,major_cn,minor_cn\nR1,1,1,9,1,1\n", "cn.csv")
    problem = clonekit.read(save(header + "".join(rows)), segments, purity=1)
    np.testing.assert_allclose(derive.cell_fractions(problem), [[0.2, 0.4], [0.4, 0.4]])
    (warning,) = problem.warnings
    assert warning.endswith("own file says of chr1:5.")


def test_a_count_with_three_zeros_after_a_mark_must_be_settled(save):
    def depths(*cells):
        rows = "".join(f"m{k} | 0 | {cell}\n" for k, cell in enumerate(cells))
        return clonekit.read(save("id | alt_count | depth\n" + rows)).reads.total[:, 0].tolist()

    for cells in (["1.000"], ["1.000", "980"], ["1,000", "980"]):
        with pytest.raises(InputError, match=r"line 2 .* holds '1.000'"):
            depths(*cells)
    assert depths("60.000", "45.000") == [60, 45]
    assert depths("1.000", "1.234.567") == depths("1,000", "1,234,567") == [1000, 1234567]


def test_a_position_with_three_zeros_after_a_point_is_not_guessed(save):
    def positions(*cells):
        rows = "".join(f"chr2 | {cell} | 7 | 20\n" for cell in cells)
        return clonekit.read(save("chr | pos | alt_count | depth\n" + rows)).loci.position.tolist()

    with pytest.raises(InputError, match=r"line 2 .* decimals or thousands"):
        positions("3.000", "45.000")
    assert positions("3.000", "45.000.000") == [3000, 45_000_000]
    assert positions("3.0", "45.0") == [3, 45]
