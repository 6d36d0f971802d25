"""Every column and row is used, harmless or named, and evidence that contradicts itself is too."""

import pytest

import clonekit
from clonekit import InputError, derive
from tests.formats.examples import FRAGMENTS, OTHERS, READS, vcf

COUNTS = "mutation,sample,ref_count,alt_count"


def test_inspect_shows_each_columns_role(cli, save):
    path = save(f"{COUNTS},note,ccf\na,R1,7,3,odd,0.6\n")
    (file,) = cli("inspect", path, "--json").json["files"]
    assert file["unused_columns"] == ["note", "ccf"]
    assert (file["columns"]["ref_count"], file["columns"]["note"]) == ("ref", None)
    shown = [line.split() for line in cli("inspect", path).out.splitlines()]
    assert ["alt", "alt_count"] in shown and ["not", "used", "note,", "ccf"] in shown


def test_a_first_column_can_be_unused_too(save):
    problem = clonekit.read(save("multiplicity,chr,pos,ref,alt\n2,5,9,7,3\n"))
    assert "not used: multiplicity" in problem.warnings[0]


def test_a_vcfs_fields_are_its_columns(cli, save):
    path = save(vcf(["T"], "1 5 . C G . PASS DP=9;TLOD=8;PURPLE_CN=3 GT:AD:AF 0/1:7,3:0.3"))
    report = cli("inspect", path, "--json").json
    assert report["files"][0]["unused_columns"] == ["INFO/TLOD", "INFO/PURPLE_CN"]
    assert report["files"][0]["columns"]["FORMAT/AD"] == "reads"
    assert "not used: INFO/PURPLE_CN. " in report["warnings"][0]


def test_no_example_has_a_column_that_is_unaccounted_for(cli, save):
    for name, text in {**READS, **OTHERS, **FRAGMENTS}.items():
        assert cli("inspect", save(text), "--json").json["files"][0]["unused_columns"] == [], name


@pytest.mark.parametrize(
    ("title", "kind"),
    [
        *[(title, "copy number") for title in ("CN_state", "nMaj1", "major_cn", "multiplicity")],
        *[(title, "a fraction") for title in ("ccf", "cf.em", "clonalFraction")],
        *[
            ("tumourPurityEstimate", "a purity"),
            ("call_status", "a status"),
            ("RNA_reads", "counts"),
        ],
        *[(title, None) for title in ("gnomAD_AF", "country", "Consequence", "minute", "Center")],
    ],
)
def test_an_unused_column_that_could_matter_draws_a_warning(save, title, kind):
    warnings = clonekit.read(save(f"{COUNTS},{title}\na,R1,7,3,1\n")).warnings
    assert [f"not used: {title}. " in w and kind in w for w in warnings] == [True] * bool(kind)


def test_of_two_columns_for_one_role_the_one_taken_is_said(save):
    path = save(f"{COUNTS},var_reads,ccf\na,R1,7,3,2,0.5\n")
    assert "alt_count was taken for alt, and not var_reads" in clonekit.read(path).derivations[0]
    assert clonekit.read(path, column="alt=var_reads").reads.variant.item() == 2
    assert clonekit.read(path, column="ccf=ccf").frequencies.value.item() == 0.5
    wide = save("id,R1_ref,R1_alt,R1_ccf\na,7,3,0.5\n")
    assert clonekit.read(wide, column="ccf=ccf").frequencies.value.item() == 0.5


def test_a_mapping_for_one_file_leaves_the_others_columns_alone(save):
    calls = save("id,block,vaf\nchr1:5,R1,0.1\nchr1:5,R2,0.1\n")
    problem = clonekit.read(calls, save(FRAGMENTS["purity"], "p.tsv"), column="sample=block")
    assert (problem.purity.tolist(), problem.warnings) == ([0.8, 0.5], ())


def test_a_mapping_that_nothing_follows_draws_a_warning(save):
    (warning,) = clonekit.read(save(READS["pairtree"]), column="mutation=name").warnings
    assert warning.startswith("--column mutation=name had no effect")


@pytest.mark.parametrize(
    ("title", "is_said"), [("cellular_prevalence", True), ("freq", True), ("ccf", False)]
)
def test_an_assumed_unit_is_said(save, title, is_said):
    path = save(f"id,sample,{title}\na,R1,0.4\n")
    assert ("--unit" in "".join(clonekit.read(path).derivations)) == is_said
    assert clonekit.read(path, unit="ccf").derivations == ()


@pytest.mark.parametrize(
    ("text", "seems"),
    [
        ("gene,freq,k1,k2,k3\nTP53,0.1,9/1,7/0,0/8\n", "read counts of single cells"),
        ("cell_id,TP53,KRAS\nk1,40,0\nk2,12,31\n", "read counts of single cells"),
        ("gene,R1,R2\nTP53,400,0\nKRAS,12,31\n", "read counts"),
        ("gene,R1,R2\nTP53,-0.9,0.1\nKRAS,0.6,-0.2\n", "log ratios"),
        ("chr,start,end,BAF\n1,1,90000,0.4\n", "segments"),
        ("0.9\n0.5\n0.25\n", "frequencies, but no names"),
    ],
)
def test_what_only_loosely_fits_a_table_is_refused_as_what_it_seems(save, text, seems):
    with pytest.raises(InputError, match=f"seems to hold {seems}"):
        clonekit.read(save(text))


def test_a_populations_frequency_is_no_sample(save):
    assert clonekit.read(save("id,R1_AF,gnomAD_AF\na,0.4,0.001\n")).samples == ("R1",)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("id,R1_vaf,R2_vaf\na,0.4,0.4\nbad,0.9,0.95\n", "1 mutation: bad (0.95 in R2"),
        (
            f"{COUNTS},purity\na,R1,190,10,0.2\nbad,R1,160,40,0.2\n",
            "allows for 1 mutation: bad (0.20",
        ),
        ("id,sample,cell_fraction,purity\na,R1,0.3,0.3\nbad,R1,0.7,0.3\n", "1 mutation: bad (0.70"),
        (f"{COUNTS},vaf\na,R1,90,10,0.1\nbad,R1,80,20,0.8\n", "counts of bad: it has 0.8 where"),
        (f"{COUNTS},vaf\nbad,R1,80,20,80\n", "so it or the two counts are swapped"),
        ("id,R1_ref,R1_alt,R1_vaf\na,90,10,0.1\nbad,80,20,0.4\n", "counts of bad"),
        (
            f"{COUNTS},vaf\n"
            + "".join(f"{m},R1,9,1,0.1\n" for m in "acdefghijk")
            + "bad,R1,,,0.3\n",
            "no reads for bad",
        ),
        (f"{COUNTS},var_read_prob\na,R1,9,0,0\nbad,R1,7,3,0\n", "var_read_prob is 0, for bad;"),
        (f"{COUNTS},major,minor,purity\na,R1,9,0,0,0,1\nbad,R1,7,3,0,0,1\n", "site, for bad."),
        (
            f"{COUNTS},n_depth,n_alt_count\na,R1,7,3,50,1\nbad,R1,7,3,50,4\n",
            "variant reads of bad,",
        ),
        (
            "id,normal_ref,normal_alt,A_ref,A_alt\na,49,1,7,3\nbad,46,4,7,3\n",
            "variant reads of bad,",
        ),
        (f"{COUNTS}\na,R1,9,0\nb,R1,9,0\n", "No mutation is present"),
    ],
)
def test_evidence_that_contradicts_itself_is_named(save, text, said):
    (warning,) = clonekit.read(save(text)).warnings
    assert said in warning


def test_noise_and_amplification_are_no_contradiction(save):
    rows = "a,R1,4,6,1,1,0.6\nb,R1,300,700,8,1,0.6\n"
    assert clonekit.read(save(f"{COUNTS},major,minor,purity\n{rows}")).warnings == ()


def good_rows(count):
    return "".join(f"m{k},{sample},70,30\n" for k in range(count) for sample in ("R1", "R2"))


def test_a_few_unusable_rows_are_left_out_with_their_reasons(save):
    bad = "typo,R1,7O,30\nhalf,R1,70,30\nhalf,R2,,30\nm3,R1,60,40\n,R1,70,30\n"
    path = save(f"{COUNTS}\n{good_rows(100)}{bad}")
    problem = clonekit.read(path)
    assert {gone.mutation: gone.reason[11:44] for gone in problem.left_out} == {
        "typo": "line 202: column 'ref_count' hold",
        "half": "line 204: one of its two read cou",
        "m3": "line 205: it duplicates line 8 wi",
        "line 206": "line 206: the row names no mutati",
    }
    assert (len(problem.mutations), (derive.vaf(problem) == 0.3).all()) == (99, True)
    assert "4 unusable rows" in problem.warnings[0]
    kept = clonekit.read(path, keep="half")
    assert (kept.kept, kept.reads.total[-1].tolist()) == (("half",), [100, -1])
    with pytest.raises(InputError, match=r"line \d+ \(\w+\)"):
        clonekit.read(save(f"{COUNTS}\n{good_rows(40)}{bad}"))


def test_a_few_unusable_records_and_segments_are_left_out(save):
    good = [f"1 {k} . C G . PASS . AD 7,3" for k in range(1, 200)]
    bad = ["2 5 . C G . PASS . AD 7,x", "2 six . C G . PASS . AD 7,3", "2 7 . C G . PASS . GT 0/1"]
    segments = "".join(f"1,{k},{k},{'x' if k == 9 else 1},1\n" for k in range(1, 200))
    problem = clonekit.read(
        save(vcf(["T"], *good[:50], *bad, *good[50:])),
        save("chr,start,end,major,minor\n" + segments, "cn.csv"),
        purity=1,
    )
    assert {gone.mutation for gone in problem.left_out} == {"2:5:C:G", "2:six:C:G", "2:7:C:G"}
    assert problem.reads.variant.tolist() == [[3]] * 199
    assert "cn.csv: 1 unusable row had to be left out. Line 10" in problem.warnings[1]
    assert "(1:9:C:G)" in problem.warnings[2]
