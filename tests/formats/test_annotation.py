"""Genes, effects and population frequencies, and the options that choose mutations by them."""

import numpy as np
import pytest

import clonekit
from clonekit import InputError, derive
from tests.formats.examples import vcf

VEP = (
    '##INFO=<ID=CSQ,Number=.,Type=String,Description="Consequence annotations from Ensembl VEP. '
    'Format: Allele|Consequence|IMPACT|Gene|SYMBOL|CANONICAL|HGVSp|gnomADe_AF">\n'
    '##INFO=<ID=FUNCOTATION,Number=A,Type=String,Description="Funcotation fields are: '
    "Gencode_43_hugoSymbol|Gencode_43_ncbiBuild|Gencode_43_variantClassification|"
    'Gencode_43_proteinChange">\n'
)
MAF = (
    "Hugo_Symbol,Chromosome,Start_Position,Reference_Allele,Tumor_Seq_Allele2,t_ref_count,"
    "t_alt_count,n_ref_count,n_alt_count,Tumor_Sample_Barcode,Variant_Classification,HGVSp_Short,"
    "dbSNP_RS,gnomAD_AF\n"
    "PTEN,10,700,C,T,97,3,40,0,R1,Nonsense_Mutation,p.R130*,novel,\n"
    "PTEN,10,800,G,A,60,40,39,1,R1,Silent,p.L152=,rs77,0.02\n"
    "NRAS,1,900,T,C,70,30,,,R1,Missense_Mutation,p.Q61R,,\n"
)


def annotated(save, *infos, meta="", alleles="C T"):
    records = (f"7 {k + 1} . {alleles} . PASS {info} AD 30,12,5" for k, info in enumerate(infos))
    text = vcf(["R1"], *records).replace("#CHROM", meta + "#CHROM")
    return clonekit.read(save(text), multiallelic="split")


@pytest.mark.parametrize(
    ("info", "change"),
    [
        (
            "CSQ=T|upstream_gene_variant|MODIFIER|G2|AGK|YES||,"
            "T|missense_variant|MODERATE|G1|BRAF||P2.1:p.Val28Glu|,"
            "T|missense_variant|MODERATE|G1|BRAF|YES|P1.6:p.Val600Glu|",
            "p.Val600Glu",
        ),
        (
            "ANN=T|missense_variant|MODERATE|BRAF|G1|transcript|T1|protein_coding|15|c.9T>A|p.V600E",
            "",
        ),
        ("EFF=missense_variant(MODERATE|MISSENSE|gTg/gAg|p.V600E|766|BRAF|protein_coding)", ""),
        ("FUNCOTATION=[BRAF|hg38|missense_variant|p.V600E]", ""),
        ("IMPACT=BRAF,T1,missense_variant,MISSENSE,false,c.9T>A,p.V600E,,MISSENSE,1", ""),
        (
            "Func.refGene=exonic;Gene.refGene=BRAF;ExonicFunc.refGene=missense_variant;"
            "AAChange.refGene=BRAF:NM_4:exon15:c.T9A:p.V600E",
            "",
        ),
    ],
    ids=["vep", "snpeff", "old-snpeff", "funcotator", "pave", "annovar"],
)
def test_each_annotators_gene_and_effect(save, info, change):
    loci = annotated(save, info, ".", meta=VEP).loci
    assert (loci.gene, loci.consequence) == (("BRAF", ""), ("missense_variant", ""))
    assert loci.protein_change == (change or "p.V600E", "")


def test_each_allele_has_its_own_effect(save):
    info = "CSQ=-|frameshift_variant|HIGH|G|APC|||,TA|synonymous_variant|LOW|G|APC||P:p.A2%3D|0.1"
    loci = annotated(save, info, meta=VEP, alleles="CA C,TA").loci
    assert loci.consequence == ("frameshift_variant", "synonymous_variant")
    assert loci.protein_change == ("", "p.A2=")
    assert np.array_equal(loci.population_frequency, [np.nan, 0.1], equal_nan=True)


def test_known_polymorphisms(save):
    loci = annotated(save, "POPAF=6.00", "POPAF=2.00;DB", "POPAF=4.00").loci
    assert loci.population_frequency == pytest.approx([0, 0.01, 1e-4])
    assert loci.in_population.tolist() == [0, 1, 0]
    assert annotated(save, "DP=3").loci.in_population is None


def test_a_mafs_annotation_and_normal(save):
    loci = clonekit.read(save(MAF)).loci
    assert loci.protein_change == ("p.R130*", "p.L152=", "p.Q61R")
    assert (loci.in_population.tolist(), loci.population_frequency[1]) == ([0, 1, 0], 0.02)
    assert (loci.normal_variant.tolist(), loci.normal_total.tolist()) == ([0, 1, -1], [40, 40, -1])


def test_keep_takes_a_gene_of_a_vcf(save):
    text = vcf(["R1"], "7 5 . C T . PASS ANN=T|stop_gained|HIGH|MET|G AD 99,1")
    assert clonekit.read(save(text), min_vaf=0.1, keep="MET").kept == ("7:5:C:T",)


@pytest.mark.parametrize(
    ("names", "drivers"),
    [
        ("pten,EGFR", [1, 0, 0]),
        ("NRAS p.Gln61Arg", [0, 0, 1]),
        ("NRAS:Q61K", [0, 0, 0]),
        ("chr10:800", [0, 1, 0]),
    ],
)
def test_a_silent_change_is_a_driver_only_by_its_own_name(save, names, drivers):
    problem = clonekit.read(save(MAF), drivers=names)
    assert (problem.loci.driver.tolist(), problem.warnings) == (drivers, ())


def test_drivers_from_a_file_and_genes_in_names(save):
    table = save("mutation,vaf\nVHL_p.R161*,0.3\nVHLL_p.A2T,0.2\n3:55:CAT:C,0.1\n")
    problem = clonekit.read(table, drivers=save("# mine\nVHL,kidney\nCAT,none\n", "genes.csv"))
    assert problem.loci.driver.tolist() == [1, 0, 0]
    with pytest.raises(InputError, match="there is no file"):
        clonekit.read(table, drivers="absent.txt")


def test_drop_and_germline_leave_bulk_mutations_out(save):
    problem = clonekit.read(save(MAF), drop="NRAS,KIT", germline="10:800")
    assert {gone.mutation: gone.reason for gone in problem.left_out} == {
        "10:800:G:A": "germline (--germline)",
        "1:900:T:C": "left out on request (--drop)",
    }
    assert "--drop matches no mutation, gene or cluster: 'KIT'" in problem.warnings[0]


def test_cells_keep_their_germline_variants(save):
    problem = clonekit.read(save("cell,a,b\nc1,1,0\nc2,1,1\n"), germline="a")
    assert (problem.mutations, problem.loci.germline.tolist()) == (("a", "b"), [1, -1])


def test_two_changes_in_one_gene_are_two_mutations(save):
    table = save("gene,protein_change,ref,alt\nTET2,p.Q5*,8,2\nTET2,p.R9*,7,3\n")
    assert clonekit.read(table).mutations == ("TET2:p.Q5*", "TET2:p.R9*")


def test_the_sex_counts_however_the_problem_was_made():
    counts = {"variant": [[80], [40]], "total": [[100], [100]], "mutations": ["chrX:9", "chr2:9"]}
    problem = clonekit.Problem.from_arrays(**counts, sex="male", purity=[0.8])
    assert derive.cell_fractions(problem).ravel() == pytest.approx([0.8, 0.8])
