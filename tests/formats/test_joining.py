from itertools import permutations

import numpy as np
import pytest

import clonekit
from clonekit import InputError, derive
from clonekit._input.join import join
from clonekit._input.part import Part
from tests.formats.examples import FRAGMENTS, OTHERS, READS, TOTAL, vcf


def states_at(problem, i, s):
    copies = derive.copy_number(problem)
    shares = copies.mixtures[copies.index[i, s]].round(9)
    return {
        tuple(state): share
        for state, share in zip(copies.states.tolist(), shares, strict=True)
        if share
    }


def test_the_order_of_the_inputs_changes_nothing(save):
    texts = [READS["phiscs-bulk"], OTHERS["phiscs"], FRAGMENTS["hatchet"], FRAGMENTS["clusters"]]
    paths = [save(text, f"{k}.txt") for k, text in enumerate(texts)]
    first, *others = (clonekit.read(*order) for order in permutations(paths))
    assert all(problem == first for problem in others)
    assert [file.name for file in first.inputs] == ["0.txt", "1.txt", "2.txt", "3.txt"]
    assert first.clusters.index.tolist() == [-1, 0, 0, -1]
    assert first.clusters.outliers == ("c",)


def test_a_mutation_known_to_cells_or_bulk_alone_stays(save):
    cells = save("cell,a,b,cc\nx,1,0,1\n", "cells.csv")
    problem = clonekit.read(cells, save(READS["phiscs-bulk"]), missing="absent")
    assert problem.mutations == ("a", "b", "c", "cc")
    assert problem.reads.total.tolist() == [*TOTAL, [-1, -1]]
    assert problem.cells.genotypes.tolist() == [[1, 0, -1, 1]]
    assert any("'cc' (did you mean 'c'?)" in warning for warning in problem.warnings)


def test_pyclones_files_are_samples_and_gaps_are_a_stated_choice(save):
    header = "mutation_id | ref_counts | var_counts | normal_cn | minor_cn | major_cn\n"
    first = save(header + "a | 6 | 4 | 2 | 1 | 1\nb | 9 | 1 | 1 | 0 | 1\n", "R1.tsv")
    second = save(header + "a | 20 | 10 | 2 | 0 | 2\n", "R2.tsv")
    problem = clonekit.read(second, first, purity="R2=0.5")
    assert problem.reads.total.tolist() == [[10, 30], [10, -1]]
    assert states_at(problem, 0, 1) == {(1, 1): 0.5, (2, 0): 0.5}
    assert problem.copy_number.normal_copies.tolist() == [2, 1]
    absent = clonekit.read(first, second, missing="absent")
    assert (absent.reads.variant[1, 1], absent.reads.total[1, 1]) == (0, 30)
    assert "--missing absent" in absent.derivations[-1]
    assert "samples' order" in clonekit.read(second, first, purity=[0.5, 0.9]).warnings[0]


def test_inputs_that_disagree_are_refused(save):
    other = save(READS["table"].replace("60\t40", "60\t41"), "other.tsv")
    with pytest.raises(InputError, match=r"other.tsv gives mutation '001' in sample 'R1'.*41.*40"):
        clonekit.read(save(READS["table"]), other)


def test_a_sample_with_only_vafs_is_not_lost(save):
    problem = clonekit.read(save(READS["table"]), save("id,R3\n001,0.1\n", "more.csv"))
    assert derive.vaf(problem)[0].tolist() == [0.4, 0.25, 0.1]


def test_pairtrees_parameters_name_cluster_and_drop(save):
    problem = clonekit.read(save(FRAGMENTS["pairtree-params"], "p.json"), save(READS["pairtree"]))
    assert (problem.samples, problem.clusters.index.tolist()) == (("R1", "R2"), [0, 0])
    assert [(gone.mutation, "garbage" in gone.reason) for gone in problem.left_out] == [
        ("s5", True)
    ]


def test_battenberg_meets_its_sample_by_file_name(save):
    problem = clonekit.read(
        save(READS["vcf"]),
        save(FRAGMENTS["battenberg"], "P1_R1_subclones.txt"),
        save(FRAGMENTS["battenberg-purity"], "P1_R1_rho_and_psi.txt"),
    )
    assert problem.purity.tolist() == [0.8, 1]
    assert states_at(problem, 0, 0) == {(1, 1): 0.2, (2, 0): 0.8}
    assert states_at(problem, 1, 0) == {(1, 1): 0.4, (2, 1): 0.6}
    assert problem.copy_number.index[2, 0] == problem.copy_number.index[0, 1] == -1
    assert any("No segment" in warning for warning in problem.warnings)


def test_hatchets_segments_are_half_open_shares_of_all_cells(save):
    problem = clonekit.read(save(READS["vcf"]), save(FRAGMENTS["hatchet"], "best.seg.ucn"))
    assert problem.purity.tolist() == [0.8, 0.5]
    assert states_at(problem, 0, 0) == {(1, 1): 0.2, (2, 1): 0.8}
    assert states_at(problem, 1, 0) == {(1, 0): 0.5, (1, 1): 0.5}


def test_copy_number_and_purity_correct_the_frequency(save):
    # Two of three copies are mutated in all tumour cells: 0.5 x 2 / (0.5 x 3 + 0.5 x 2) = 0.4.
    calls = save('id,sample,vaf\n"TP53,chr1:100",R1,0.4\nchr1:120,R1,0.1\n')
    segments = save("chr,start,end,nMajor,nMinor\n1,1,150,2,1\n", "cn.csv")
    problem = clonekit.read(calls, segments, purity=0.5)
    assert derive.multiplicity(problem).tolist() == [[2], [1]]
    np.testing.assert_allclose(derive.cell_fractions(problem), [[0.5], [0.25]])
    overridden = clonekit.read(calls, segments, var_read_prob=1)
    assert derive.cell_fractions(overridden).tolist() == [[0.4], [0.1]]


def test_plain_segments_may_be_subclonal_but_not_overlap(save):
    calls, header = save(vcf(["T"], "1 5 . C G . . . AD 9,1")), "chr,start,end,cn,minor"
    mixed = save(f"{header},fraction\n1,1,9,3,1,0.5\n1,1,9,1,0,0.25\n", "cn.csv")
    assert states_at(clonekit.read(calls, mixed), 0, 0) == {(2, 1): 0.5, (1, 0): 0.25, (1, 1): 0.25}
    with pytest.raises(InputError, match="line 3: the segment overlaps that of line 2"):
        clonekit.read(calls, save(f"{header}\n1,1,9,3,1\n1,4,20,1,0\n", "cn.csv"))


def test_names_that_match_nothing_come_with_the_nearest(save):
    reads = save(READS["vcf"])
    problem = clonekit.read(reads, save(FRAGMENTS["purity"].replace("R2", "R_2"), "p.tsv"))
    assert any("'R_2' (did you mean 'R2'?)" in warning for warning in problem.warnings)
    with pytest.raises(InputError, match=r"'MARCH' .did you mean 'MARCH1'"):
        clonekit.read(save(READS["table"]), save("kind,mutations\nread,001,MARCH\n", "c.csv"))
    with pytest.raises(InputError, match=r"no file.*Did you mean 'p.tsv'"):
        clonekit.read(reads.with_name("p.tvs"))
    with pytest.raises(InputError, match="holds no mutations"):
        clonekit.read(reads.with_name("p.tsv"))


@pytest.mark.parametrize(
    ("options", "gone", "flag"),
    [
        ({"min_depth": 51}, ["chr1:200:GC:G"], "--min-depth"),
        ({"min_vaf": 0.21}, ["chr1:200:GC:G", "chrX:300:G:A"], "--min-vaf"),
        ({"min_vaf": 0.2, "samples": "R2"}, ["chr1:200:GC:G"], "--min-vaf"),
        ({"drop_sex_chromosomes": True}, ["chrX:300:G:A"], "--drop-sex"),
        ({"min_vaf": 0.21, "keep": "X:300"}, ["chr1:200:GC:G"], "--min-vaf"),
    ],
)
def test_filters_list_what_they_drop(save, options, gone, flag):
    problem = clonekit.read(save(READS["vcf"]), **options)
    assert [entry.mutation for entry in problem.left_out if flag in entry.reason] == gone
    assert len(problem.mutations) == 3 - len(gone)


def test_keep_takes_a_gene_and_reports_a_typo(save):
    problem = clonekit.read(save(READS["maf"]), min_depth=999, keep="TP53,KRASS")
    assert problem.loci.gene == ("TP53", "TP53")
    assert "'KRASS' (did you mean 'KRAS'?)" in problem.warnings[0]


def test_keep_takes_a_cluster(save):
    path = save("id,cluster,ref,alt\na,7,5,5\nb,7,6,4\nc,8,9,1\n")
    problem = clonekit.read(path, min_depth=30, keep="7")
    assert problem.mutations == problem.kept == ("a", "b")


def test_purity_and_sex(save):
    path = save(READS["vcf"])
    assert clonekit.read(path, samples="R2,R1", purity="0.5,0.8").purity.tolist() == [0.5, 0.8]
    assert derive.var_read_prob(clonekit.read(path, sex="male"))[:, 0].tolist() == [0.5, 0.5, 1]
    with pytest.raises(InputError, match="3 values for 2 samples"):
        clonekit.read(path, purity="0.1,0.2,0.3")
    with pytest.raises(InputError, match="not percentages"):
        clonekit.read(path, purity=80)


def test_format_applies_to_the_input_that_needs_it(save):
    zeros_and_ones = save("id,R1,R2\na,1,1\nb,1,0\n")
    problem = clonekit.read(
        zeros_and_ones, save(FRAGMENTS["purity"], "p.tsv"), format="frequencies", unit="ccf"
    )
    assert derive.cell_fractions(problem).tolist() == [[0.8, 0.5], [0.8, 0]]


def with_everything(mutation, sample, cell):
    one = [[1]]
    return clonekit.Problem(
        mutations=[mutation],
        samples=[sample],
        reads={"variant": one, "total": [[4]]},
        frequencies={"unit": "ccf", "value": one, "lower": one, "upper": one, "sd": one},
        var_read_prob=one,
        copy_number={"states": [[2, 1]], "mixtures": one, "index": [[0]], "normal_copies": [1]},
        purity=[0.5],
        sex="male",
        cells={
            **dict.fromkeys(["genotypes", "homozygous", "variant", "total"], one),
            **{field: [cell] for field in ("names", "sample", "profile")},
            "derivation": "Called from reads.",
        },
        regions={"names": [mutation], "chromosome": ["1"], "position": [5], "depth": one},
        allowed_losses=[{"parent": "A", "child": "B", "mutations": [mutation]}],
        clusters={
            "names": ["k"],
            "index": [0],
            "probability": [1],
            "outliers": [mutation],
            "var_read_prob": one,
        },
        constraints=[{"kind": "read", "mutations": [mutation]}],
        presence=one,
        loci={
            **{field: ["A"] for field in ("chromosome", "reference", "gene", "region")},
            **{field: ["A"] for field in ("consequence", "protein_change")},
            **{field: [1] for field in ("position", "germline", "population_frequency", "driver")},
            **{field: [1] for field in ("in_population", "normal_variant", "normal_total")},
            "alternate": [mutation],
        },
        linked_events=[[[mutation]]],
        kept=[mutation],
        patient="P7",
        primary="colon",
        specimens=[{"sample": sample, "site": "liver"}],
        left_out=[{"mutation": "gone", "reason": "shallow"}],
        inputs=[{"name": "a.tsv", "format": "table", "sha256": ""}],
        derivations=["Assumed."],
        warnings=["Doubted."],
    )


def test_joining_loses_no_field():
    first, second = with_everything("a", "R1", "c1"), with_everything("b", "R2", "c2")
    for record in (first, *(value for _, value in first if hasattr(value, "model_fields_set"))):
        assert set(type(record).model_fields) - record.model_fields_set <= {
            "schema_version",
            "unit",
        }
    joined = join([Part("", 0, fragment=clonekit.Fragment(p)) for p in (first, second)])
    assert joined.reads.total.tolist() == [[4, -1], [-1, 4]]
    assert joined.cells.variant.tolist() == [[1, 0], [0, 1]]
    assert joined.regions.depth.tolist() == [[1, -1], [-1, 1]]
    for k, own in enumerate((first, second)):
        assert joined.take([k], [k], cells=[k]).replace(regions=own.regions) == own
