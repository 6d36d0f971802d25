"""A small typed file in each format. The bulk ones all hold VARIANT of TOTAL reads."""

VARIANT = [[40, 30], [10, 0], [0, 25]]
TOTAL = [[100, 120], [50, 80], [90, 125]]


def tsv(text):
    return text.lstrip("\n").replace(" | ", "\t")


def vcf(samples, *records, header=""):
    columns = "#CHROM | POS | ID | REF | ALT | QUAL | FILTER | INFO | FORMAT | " + " | ".join(
        samples
    )
    lines = [" | ".join(record.split()) for record in records]
    return tsv(f"##fileformat=VCFv4.2\n{header}" + "\n".join([columns, *lines, ""]))


def content(problem):
    """A Problem less what tells of its files."""
    return problem.replace(inputs=(), warnings=())


def shape(solution):
    """Each node's mutations, with those of its parent."""
    nodes = {node.id: node for node in solution.trees[0].nodes}
    return {
        "".join(sorted(node.mutations)): "".join(sorted(nodes[node.parent].mutations))
        for node in nodes.values()
        if node.parent
    }


READS = {
    "ancestree": tsv("""
gene_id | R1 | R1 | R2 | R2
001 | 60 | 40 | 90 | 30
NA | 40 | 10 | 80 | 0
MARCH1 | 90 | 0 | 100 | 25
"""),
    "table": tsv("""
Mutation | Sample | ref_reads | alt_reads
001 | R1 | 60 | 40
001 | R2 | 90 | 30
NA | R1 | 40 | 10
NA | R2 | 80 | 0
MARCH1 | R1 | 90 | 0
MARCH1 | R2 | 100 | 25
"""),
    "pyclone-vi": tsv("""
mutation_id | sample_id | ref_counts | alt_counts | major_cn | minor_cn | normal_cn | tumour_content
a | R1 | 60 | 40 | 2 | 1 | 2 | 0.8
a | R2 | 90 | 30 | 2 | 1 | 2 | 0.5
b | R1 | 40 | 10 | 1 | 1 | 2 | 0.8
b | R2 | 80 | 0 | 1 | 0 | 2 | 0.5
c | R1 | 90 | 0 | 1 | 1 | 2 | 0.8
c | R2 | 100 | 25 | 1 | 1 | 2 | 0.5
"""),
    "sapling": tsv("""
sample_index | mutation_index | cluster_index | var | depth
1 | 2 | 1 | 25 | 125
0 | 0 | 0 | 40 | 100
0 | 1 | 1 | 10 | 50
0 | 2 | 1 | 0 | 90
1 | 0 | 0 | 30 | 120
1 | 1 | 1 | 0 | 80
"""),
    "pairtree": tsv("""
id | name | var_reads | total_reads | var_read_prob
s0 | TP53 | 40,30 | 100,120 | 0.5,0.5
s1 | TP53 | 10,0 | 50,80 | 1.0,0.25
s5 | KRAS | 0,25 | 90,125 | 0.5,0.5
"""),
    "phylowgs": tsv("""
id | gene | a | d | mu_r | mu_v
s0 | 1_100 | 60,90 | 100,120 | 0.999 | 0.5
s1 | X_200 | 40,80 | 50,80 | 0.999 | 0.25
s2 | 2_300 | 90,100 | 90,125 | 0.999 | 0.5
"""),
    "phiscs-bulk": tsv("""
ID | Chromosome | Position | MutantCount | ReferenceCount | INFO
a | 1 | 100 | 40;30 | 60;90 | sampleIDs=R1,R2
b | 1 | 200 | 10;0 | 40;80 | sampleIDs=R1,R2
c | X | 300 | 0;25 | 90;100 | sampleIDs=R1,R2
"""),
    "conipher": tsv("""
CASE_ID | SAMPLE | CHR | POS | REF | ALT | REF_COUNT | VAR_COUNT | DEPTH | COPY_NUMBER_A | \
COPY_NUMBER_B | ACF
P1 | R1 | 1 | 100 | A | T | 60 | 40 | 101 | 2.25 | 1 | 0.8
P1 | R2 | 1 | 100 | A | T | 90 | 30 | 120 | 2 | 1 | 0.5
P1 | R1 | 1 | 100 | A | G | 40 | 10 | 50 | 1 | 1 | 0.8
P1 | R2 | 1 | 100 | A | G | 80 | 0 | 80 | 1 | 1 | 0.5
P1 | R1 | 2 | 300 | C | G | 90 | 0 | 90 | 1 | 1 | 0.8
P1 | R2 | 2 | 300 | C | G | 100 | 25 | 125 | 1 | 1 | 0.5
"""),
    "maf": tsv("""
#version 2.4
Hugo_Symbol | Chromosome | Start_Position | Reference_Allele | Tumor_Seq_Allele2 | \
Tumor_Sample_Barcode | t_depth | t_ref_count | t_alt_count | AF
TP53 | 17 | 100 | A | T | P1_R1 | 100 | . | 40 | 0.001
TP53 | 17 | 100 | A | T | P1_R2 | 123 | 90 | 30 | 0.001
TP53 | 17 | 201 | C | - | P1_R1 | 50 | 40 | 10 | 0.001
TP53 | 17 | 201 | C | - | P1_R2 | 80 | 80 | 0 | 0.001
KRAS | 12 | 300 | G | A | P1_R1 | 90 | 90 | 0 | 0.001
KRAS | 12 | 300 | G | A | P1_R2 | 125 | 100 | 25 | 0.001
KRAS | 12 | 300 | G | A | P1_R2 | 125 | 100 | 25 | 0.001
"""),
    "oncolib": tsv("""
1 #sites
2 #samples
3 #mutations
#sample_index | sample_label | site_index | site_label | character_index | \
character_label | ref | var
0 | R1 | 0 | P | 0 | a | 60 | 40
0 | R1 | 0 | P | 1 | b | 40 | 10
0 | R1 | 0 | P | 2 | c | 90 | 0
1 | R2 | 0 | P | 0 | a | 90 | 30
1 | R2 | 0 | P | 1 | b | 80 | 0
1 | R2 | 0 | P | 2 | c | 100 | 25
"""),
    "vcf": vcf(
        ["R1", "blood", "R2"],
        "chr1 100 rs7 A T . PASS . GT:AD:AF 0/1:60,40:0.9 0/0:50,0:0 0/1:90,30:0.9",
        "chr1 200 . GC G . . . GT:AF:AD 0/1:0.9:40,10 0/0 0/0:0:80,0",
        "chrX 300 . G A . PASS . AD 90,0 50,0 100,25",
        header="##normal_sample=blood\n",
    ),
}

OTHERS = {
    "frequencies": tsv("mutation | R1 | R2\na | 0.4 | 0.25\nb | 0.2 | NA\nc | 0 | 0.2\n"),
    "mipup": tsv("""
#chrom | pos | DESC | Normal | R1 | R2
chr1 | 100 | first | 0 | 0.4 | 0.25
chr1 | 200 | second | 0 | 0.2 | 0
chr1 | 200 | third | 0 | 0.2 | 0
"""),
    "spruce": tsv("""
2 #m
2 #n
#sample_index | sample_label | character_index | character_label | vaf_lb | vaf | vaf_ub
0 | R1 | 0 | a|b | 0.3 | 0.4 | 0.5 | 1 | 1 | 0.25 | 2 | 1 | 0.75
1 | R2 | 0 | a|z | 0.2 | 0.25 | 0.3 | 1 | 1 | 1 | 2 | 1 | 0
0 | R1 | 1 | c | 0 | 0 | 0.1 | 1 | 1 | 1
1 | R2 | 1 | c | 0.1 | 0.2 | 0.3 | 1 | 1 | 1
"""),
    "phiscs": tsv("cellID/mutID | a | b | d\nc1 | 1 | 0 | ?\nc2 | 1 | 3 | 1\n"),
    "scite": "1 1\n0 3\n3 2\n",
    "mipup-binary": ";a;b;c\nR1;1;1;0\nR2;1;0;1\n",
}

FRAGMENTS = {
    "battenberg": tsv("""
chr | startpos | endpos | ntot | nMaj1_A | nMin1_A | frac1_A | nMaj2_A | nMin2_A | frac2_A
1 | 1 | 50 | 100 | 9.9 | 2 | 0 | 1 | NA | NA | NA
2 | 1 | 150 | 250 | 9.9 | 1 | 1 | 0.25 | 2 | 1 | 0.75
"""),
    "battenberg-purity": tsv("rho | psi\nASCAT | 0.7 | 2\nFRAC_GENOME | 0.8 | 2\n"),
    "hatchet": tsv("""
#CHR | START | END | SAMPLE | cn_normal | u_normal | cn_clone1 | u_clone1 | cn_clone2 | u_clone2
1 | 0 | 200 | R1 | 1|1 | 0.2 | 1|2 | 0.5 | 2|1 | 0.3
1 | 0 | 200 | R2 | 1|1 | 0.5 | 1|2 | 0.5 | 2|1 | 0
1 | 200 | 400 | R1 | 1|1 | 0.2 | 1|0 | 0.5 | 1|1 | 0.3
1 | 200 | 400 | R2 | 1|1 | 0.5 | 1|0 | 0.5 | 1|1 | 0
"""),
    "segments": tsv("""
sample | chrom | start | end | major_cn | minor_cn | purity
R1 | chr1 | 1 | 150 | 2 | 0 | 0.8
R2 | chr1 | 1 | 150 | 3 | 1 | 0.5
"""),
    "purity": tsv("sample | purity\nR2 | 0.5\nR1 | 0.8\n"),
    "constraints": tsv("kind | mutations\nread | a | b\ncell | c\n"),
    "clusters": tsv("mutation_id | cluster_id | outlier\nc | 7 | true\nb | 7 | false\n"),
    "pairtree-params": '{"samples": ["R1", "R2"], "clusters": [["s1", "s0"]], "garbage": ["s5"]}',
}

SHAPE = {"a": "", "bc": "a", "d": "bc", "e": "a"}
TREES = {
    "tree-table": tsv(
        "node | parent | mutation\n1 |  | a\n2 | 1 | b\n2 | 1 | c\n3 | 2 | d\n4 | 1 | e\n"
    ),
    "newick": "[a comment]\n((d:1.5)'b,c':2,\n e [&x=1])a;\n",
    "dot": """// a comment
strict digraph "T" { graph [name=T]; node [shape=box]
  r [label=Root]; 1 [label="b,c", color="#fff"]
  r -> a -> 1 -> d [label=x]; a -> {e} /* done */ }
""",
    "mlted": "r=\nA=a\nB=b,c\nD=d\nE=e\nr:A\nA:B,E\nB:D\n",
    "cfmatrix": tsv("""
cellIDxmutID | d | a | b | c | e
c1 | 1 | 1 | 1 | 1 | 0
c2 | 0 | 1 | 1 | 1 | 0
c3 | 0 | 1 | 0 | 0 | 1
c4 | 0 | 0 | 0 | 0 | 0
"""),
}
