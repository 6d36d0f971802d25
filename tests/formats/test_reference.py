"""Published files, against figures worked out from their raw lines."""

import pytest

import clonekit
from clonekit import derive

# Files; mutations, samples and left out; then one mutation in one sample: variant and total reads.
READS = [
    ("vcf/mutect2_unfiltered.vcf", (107, 1, 9), "1:12919576:C:T", "TUMOR", 2, 1568),
    ("vcf/mutect2_filtered.vcf", (1, 1, 1), "20:10022820:A:C", 0, 11, 30),
    ("vcf/mutect2_tumour_only.vcf.gz", (11, 1, 0), "chr1:17614:G:A", "EU_It", 3, 43),
    ("vcf/strelka2_snvs.vcf", (11, 1, 289), "chr1:127491:T:G", "TUMOR", 33, 33),
    ("vcf/strelka2_indels.vcf", (5, 1, 295), "chr1:624509:AAGGG:A", "TUMOR", 11, 40),
    ("vcf/varscan2.vcf", (31, 1, 469), "1:2584408:C:A", "TUMOR", 4, 13),
    ("vcf/freebayes.vcf", (297, 3, 3), "1:10492:C:T", "NA12890", 0, 113),
    ("vcf/freebayes_multiallelic.vcf", (146, 1, 8), "q:186:T:C", "1", 16, 41),
    ("maf/test.maf", (19, 1, 0), "5:112174758:AAGA:GA", "TUMOR", 8, 20),
    ("maf/annotated.maf", (25, 1, 0), "21:34792292:A:C", "TUMOR", 21, 54),
    ("maf/multi_region.maf", (140, 8, 0), "2:242174595:G:A", "V402_BM_4", 1, 219),
    ("conipher/*", (60, 5, 0), "12:330:A:T", "CRUKTOY001_S5", 53, 100),
    ("pairtree/*", (30, 3, 0), "s1", "Sample 3", 98, 1000),
    ("phylowgs/*", (11, 5, 0), "s0", 1, 100469 - 50883, 100469),
    ("pyclone/*", (136, 4, 0), 0, "SRR385939", 1749, 1749),
    ("pyclone_vi/mixing*", (136, 4, 0), 0, "SRR385938", 2860, 2862),
    ("pyclone_vi/tracerx.tsv", (150, 3, 0), "CRUK0001:1:2117447:C", "R1", 16, 288),
    ("h5ad/*", (16, 1, 0), "BDNF-AS", 0, 298, 2000),
    ("../ancestree/real/EV003.txt", (40, 8, 0), 0, "R7", 381, 1579),
    ("../ancestree/real/CLL006_whole.txt", (16, 5, 0), "ARHGAP29", "b", 17, 32),
    ("../phiscs/example.*", (8, 3, 0), "mut1", "metastasis1", 479, 5000),
    ("../sapling/n20_m10_s1.tsv", (20, 10, 0), "1", "0", 28, 96),
    ("../tracerx/CRUK0001.tsv", (2020, 3, 0), "CRUK0001:17:80016774:G", "R1", 98, 229),
]


@pytest.fixture
def files(reference):
    return lambda pattern: list((reference / "formats").glob(pattern))


@pytest.mark.parametrize(("pattern", "sizes", "mutation", "sample", "variant", "total"), READS)
def test_reads(files, pattern, sizes, mutation, sample, variant, total):
    problem = clonekit.read(files(pattern))
    assert (len(problem.mutations), len(problem.samples), len(problem.left_out)) == sizes
    i = mutation if isinstance(mutation, int) else problem.mutations.index(mutation)
    s = sample if isinstance(sample, int) else problem.samples.index(sample)
    assert (problem.reads.variant[i, s], problem.reads.total[i, s]) == (variant, total)


def test_only_the_swapped_vcf_draws_the_warning(files):
    doubted = [p.name for p in files("vcf/*") if "carries" in str(clonekit.read(p).warnings)]
    assert doubted == ["mutect2_swapped_names.vcf"]


def test_the_usual_callers_fields_are_not_doubted(files):
    paths = files("vcf/*") + files("maf/*")
    assert [path.name for path in paths if "not used" in str(clonekit.read(path).warnings)] == []


def test_pyclone_and_pyclone_vi_agree(files):
    classic, vi = clonekit.read(files("pyclone/*")), clonekit.read(files("pyclone_vi/mixing.tsv"))
    assert (classic.reads, classic.copy_number) == (vi.reads, vi.copy_number)
    results = clonekit.read(files("pyclone_vi/mixing_clusters.tsv"))
    assert results.frequencies.value[0, :2].tolist() == [0.9167, 0.7221]


def test_frequencies(files):
    assert clonekit.read(files("../mipup/EV003.txt")).frequencies.value[1, 0] == 0.507016473
    spruce = clonekit.read(files("../spruce/A22.*"))
    assert len(spruce.clusters.names) == 82
    assert spruce.frequencies.upper[0, 2] == 0.250219406
    assert spruce.linked_events[0][1] == ("C1orf159",)
    assert clonekit.read(files("mipup_binary/*")).presence[:, 1].tolist() == [1, 1, 1, 1, 0, 1]


def test_cells(files):
    calls = clonekit.read(files("scite/*")).cells.genotypes
    assert calls.shape == (58, 18)
    assert [(calls == value).sum() for value in (0, 1, -1)] == [313, 214 + 49, 468]
    calls = clonekit.read(files("h5ad/*")).cells.genotypes
    assert (calls.shape, (calls == 1).sum()) == ((115, 16), 701)


@pytest.mark.parametrize(
    ("pattern", "place", "purity", "copies"),
    [
        ("battenberg/tumor*", "chr1:600000", 0.95034, 2 - 0.95034 * 0.100214760231175),
        ("battenberg/tumor*", "chr1:40000000", 0.95034, 2 + 0.95034),
        ("battenberg/flat*", "chr2:10587", None, 2),
        ("hatchet/*", "chr1:49999", 1 - 0.222725, 2 + 0.515482),
    ],
)
def test_copy_number(files, save, pattern, place, purity, copies):
    problem = clonekit.read(save(f"id,A12-C\n{place},0.1\n"), files(pattern))
    found = derive.copy_number(problem)
    assert problem.copy_number.index.item() >= 0
    assert problem.purity == pytest.approx(purity)
    assert (found.mixtures @ found.states.sum(axis=1))[found.index] == pytest.approx(copies)


@pytest.mark.filterwarnings("ignore:.*repeat")
@pytest.mark.parametrize(
    ("name", "mutations", "first_clone"),
    [
        ("mlted/t1.txt", 10, ("a",)),
        ("dot/tree3.gv", 16, ("N", "R")),
        ("dot/tree10.gv", 24, ("R",)),
        ("newick/cell_tree.nwk", 185, ()),
    ],
)
def test_trees(files, name, mutations, first_clone):
    tree = clonekit.read_tree(*files(name)).trees[0]
    assert (len(tree.mutations), tree.nodes[1].mutations) == (mutations, first_clone)


def test_a_conflict_free_matrix_and_its_tree_agree(files):
    for path in files("cfmatrix/*"):
        problem, tree = clonekit.read(path), clonekit.read_tree(path).trees[0]
        carried = {None: set()}
        for node, _ in tree.walk():
            carried[node.id] = carried[node.parent] | set(node.mutations)
            for cell in node.cells:
                calls = problem.cells.genotypes[problem.cells.names.index(cell)]
                assert carried[node.id] == {problem.mutations[i] for i in calls.nonzero()[0]}


def test_a_drawing_is_refused(files):
    with pytest.raises(clonekit.InputError, match="two parents"):
        clonekit.read_tree(*files("dot/mipup_tree.dot"))
