"""Converted inputs read back with the same names and numbers."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

import clonekit
from clonekit import (
    Cells,
    Clusters,
    Constraint,
    CopyNumber,
    Loci,
    Problem,
    Regions,
    UnsuitableInputError,
    derive,
)
from tests.export.examples import ODD_NAMES, cells

N = len(ODD_NAMES)
SAMPLES = ("=A1", "002", "NA")


@pytest.fixture
def tumour():
    """Odd names, a site that was not measured and one without reads."""
    rng = np.random.default_rng(0)
    total = rng.integers(80, 120, (N, 3))
    variant = rng.binomial(total, 0.2)
    total[1, 2], total[2, 0], variant[1, 2], variant[2, 0] = -1, 0, 0, 0
    return Problem.from_arrays(
        mutations=ODD_NAMES,
        samples=SAMPLES,
        variant=variant,
        total=total,
        genotypes=rng.integers(-1, 2, (N, N)),
        cells=ODD_NAMES[::-1],
    )


@pytest.fixture
def aneuploid():
    """Of the tumour cells, a's are 3/4 (2, 1) in s1 and 1/4 in s2; b's are all (2, 0)."""
    shares = [[[0.7, 0.3, 0], [0.8, 0.2, 0]], [[0.6, 0, 0.4], [0.2, 0, 0.8]], [[1, 0, 0]] * 2]
    return Problem.from_arrays(
        mutations="abc",
        variant=[[10, 20], [40, 80], [20, 0]],
        total=np.full((3, 2), 100),
        purity=[0.4, 0.8],
        copy_number=CopyNumber.from_shares([[1, 1], [2, 1], [2, 0]], shares),
        loci=Loci(chromosome=["1", "1", "2"], position=[100, 101, 100]),
    )


def converted(format, problem):
    return clonekit.registry.converters[format].convert(problem)


@pytest.fixture
def round_trip(tmp_path):
    def read_back(problem, *formats):
        files = {name: text for f in formats for name, text in converted(f, problem).items()}
        return clonekit.read(*clonekit.write_files(tmp_path, files))

    return read_back


@pytest.mark.parametrize("format", ["table", "ancestree"])
def test_a_gap_stays_a_gap_where_the_format_has_one(round_trip, tumour, format):
    read = round_trip(tumour, format)
    assert (read.mutations, read.samples, read.reads) == (ODD_NAMES, SAMPLES, tumour.reads)


@pytest.mark.filterwarnings("ignore:.*cannot hold the name")
@pytest.mark.parametrize("format", ["pyclone-vi", "pyclone", "pairtree", "phylowgs"])
def test_elsewhere_a_gap_becomes_depth_0(round_trip, tumour, format):
    read = round_trip(tumour, format)
    if format == "pyclone":  # a sample is a file, and takes its name
        tumour = tumour.take(columns=[["A1", "002", "NA"].index(s) for s in read.samples])
    by_id = format in ("pairtree", "phylowgs")
    assert (read.loci.gene if by_id else read.mutations) == ODD_NAMES
    assert np.array_equal(read.reads.variant, tumour.reads.variant)
    assert np.array_equal(read.reads.total, tumour.reads.depth)
    if format in ("pyclone-vi", "pairtree"):
        assert read.samples == SAMPLES


def test_cells_and_constraints_read_back(round_trip, tumour):
    seen = [Constraint(kind="read", mutations=ODD_NAMES[:2])]
    tumour = tumour.replace(constraints=[*seen, Constraint(kind="cell", mutations=ODD_NAMES)])
    read = round_trip(tumour, "phiscs", "constraints")
    assert (read.mutations, read.cells) == (ODD_NAMES, tumour.cells)
    assert read.constraints == tumour.constraints


@pytest.mark.parametrize(
    ("format", "forbidden"), [("scite", '[ "]'), ("oncolib", '[ ";]'), ("spruce", '[ "|]')]
)
def test_a_format_split_at_spaces_says_which_names_it_changed(
    round_trip, tumour, format, forbidden
):
    with pytest.warns(UserWarning, match=r"and \d more likewise"):
        read = round_trip(tumour, format)
    assert read.mutations == tuple(re.sub(forbidden, "_", name) for name in ODD_NAMES)
    if format == "scite":
        assert np.array_equal(read.cells.genotypes, tumour.cells.genotypes)
    else:
        intervals = derive.cell_fraction_intervals
        assert_allclose(intervals(read, 0.99), intervals(tumour, 0.99))


@pytest.mark.filterwarnings("ignore:.*cannot hold the name")
@pytest.mark.parametrize("format", ["mipup", "sapling", "phiscs-bulk"])
def test_a_tool_that_divides_by_depth_gets_no_site_without_reads(round_trip, tumour, format):
    with pytest.raises(UnsuitableInputError, match="not measured in sample 'NA'"):
        converted(format, tumour)
    with pytest.raises(UnsuitableInputError, match="--min-depth 1"):
        converted(format, tumour.take([2]))
    whole = tumour.take(range(3, N))
    assert_allclose(derive.vaf(round_trip(whole, format)), derive.vaf(whole))


def test_lichee_and_phiscs_get_whole_numbers_for_unknown_places():
    loci = Loci(chromosome=["", "chrX", "chrM"], position=[-1, 70, 80])
    problem = Problem.from_arrays(variant=[[5]] * 3, total=[[20]] * 3, loci=loci)
    with pytest.warns(UserWarning, match="wrote 0 for 'chrM'"):
        lichee = cells(converted("mipup", problem)["mipup.tsv"])
    assert [row[:2] for row in lichee[1:]] == [["0", "1"], ["chrX", "70"], ["0", "80"]]
    assert cells(converted("phiscs-bulk", problem)["phiscs.bulk"])[1][:3] == ["m1", "0", "1"]


def test_an_unstated_var_read_prob_is_filled_in_where_the_tool_needs_one(round_trip):
    stated = [[np.nan], [1]]
    problem = Problem.from_arrays(variant=[[5]] * 2, total=[[20]] * 2, var_read_prob=stated)
    assert_allclose(derive.var_read_prob(round_trip(problem, "table")), [[0.5], [1]])
    pairtree = cells(converted("pairtree", problem)["pairtree.ssm"])
    phylowgs = cells(converted("phylowgs", problem)["ssm_data.txt"])
    assert [row[-1] for row in pairtree[1:] + phylowgs[1:]] == ["0.5", "1", "0.5", "0.001"]


def test_an_amplified_mutation_is_capped_aloud_where_a_probability_is_wanted():
    copies = CopyNumber.from_shares([[6, 0]], [[[1]]], unit="ccf")
    problem = Problem.from_arrays(variant=[[56]], total=[[100]], purity=[0.3], copy_number=copies)
    with pytest.warns(UserWarning, match="1 amplified mutation, such as 'm1'"):
        assert cells(converted("pairtree", problem)["pairtree.ssm"])[1][-1] == "1"


def test_pyclone_warns_of_a_site_without_copies():
    copies = CopyNumber.from_shares([[0, 0]], [[[1]]], unit="ccf")
    problem = Problem.from_arrays(variant=[[1]], total=[[100]], purity=[0.3], copy_number=copies)
    with pytest.warns(UserWarning, match="major copy number is 0"):
        converted("pyclone-vi", problem)


def test_presence_reads_back(round_trip):
    problem = Problem.from_arrays(presence=[[1, 0, 1], [0, 0, 1]], mutations=["a;b", "=c"])
    read = round_trip(problem, "mipup-binary")
    assert (read.mutations, read.presence.tolist()) == (("a;b", "=c"), [[1, 0, 1], [0, 0, 1]])


@pytest.mark.parametrize("unit", ["vaf", "ccf", "cell_fraction"])
def test_a_table_keeps_frequencies_and_their_unit(round_trip, unit):
    problem = Problem.from_arrays(frequencies=[[0.5, 1e-05], [np.nan, 0]], unit=unit)
    assert round_trip(problem, "table").frequencies == problem.frequencies


@pytest.mark.parametrize("formats", [("spruce",), ("table", "hatchet")])
def test_copy_number_mixtures_read_back(round_trip, aneuploid, formats):
    read = round_trip(aneuploid, *formats).replace(purity=aneuploid.purity)
    assert_allclose(derive.var_read_prob(read), derive.var_read_prob(aneuploid), rtol=1e-9)
    assert_allclose(derive.vaf(read), derive.vaf(aneuploid))


def test_pyclone_gets_the_commonest_state_of_the_tumour_cells(aneuploid):
    assert [
        " ".join(row) for row in cells(converted("pyclone-vi", aneuploid)["pyclone-vi.tsv"])
    ] == [
        "mutation_id sample_id ref_counts alt_counts normal_cn major_cn minor_cn tumour_content",
        "a s1 90 10 2 2 1 0.4",
        "a s2 80 20 2 1 1 0.8",
        "b s1 60 40 2 2 0 0.4",
        "b s2 20 80 2 2 0 0.8",
        "c s1 80 20 2 1 1 0.4",
        "c s2 100 0 2 1 1 0.8",
    ]


def test_pairtree_carries_copy_number_as_var_read_prob(round_trip, aneuploid):
    expected = [[1 / 2.3, 1 / 2.2], [1, 1], [0.5, 0.5]]
    assert_allclose(round_trip(aneuploid, "pairtree").var_read_prob, expected)


@pytest.mark.parametrize("format", ["table", "sapling", "pairtree", "oncolib", "spruce"])
def test_clusters_read_back(round_trip, format):
    clusters = Clusters(names=["unused", "k"], index=[1, 1, -1])
    problem = Problem.from_arrays(variant=[[5], [7], [2]], total=[[20]] * 3, clusters=clusters)
    members = clonekit.pool(round_trip(problem, format))[1]
    assert sorted(map(len, members.values())) == [1, 2]


def test_spruce_keeps_apart_cluster_members_that_differ_in_copy_number(aneuploid):
    clustered = aneuploid.replace(clusters=Clusters(names=["k"], index=[0, 0, 0]))
    assert converted("spruce", clustered) == converted("spruce", aneuploid)


def test_linked_events_become_spruces_interval_file(aneuploid):
    linked = aneuploid.replace(linked_events=[[["a", "c"]], [["b"]]])
    assert converted("spruce", linked)["spruce.intervals"] == "0 2\t1\n0\t1\t2\n"


def test_fastbe_gets_the_normal_cell_then_the_clusters_in_their_order():
    clusters = Clusters(names=["j", "k"], index=[-1, 1, 0, 1])
    variant = [[5, 0], [10, 20], [60, 40], [20, 20]]
    problem = Problem.from_arrays(variant=variant, total=[[100] * 2] * 4, clusters=clusters)
    assert converted("fastbe", problem) == {"frequencies.txt": "1 1 0.3 0.1\n1 0.8 0.4 0\n"}


@pytest.mark.filterwarnings("ignore:CONIPHER needs")
def test_conipher_gets_the_mean_copies_of_tumour_cells(round_trip, aneuploid):
    header, first, second, *_ = cells(converted("conipher", aneuploid)["conipher.tsv"])
    assert header[9:12] == ["COPY_NUMBER_A", "COPY_NUMBER_B", "ACF"]
    assert [first[9:12], second[9:12]] == [["1.75", "1", "0.4"], ["1.25", "1", "0.8"]]
    read = round_trip(aneuploid, "conipher")
    assert read.reads == aneuploid.reads
    assert_allclose(derive.var_read_prob(read), derive.var_read_prob(aneuploid))


@pytest.fixture
def cell_reads():
    """Cell x is homozygous for a, y has reference reads only, and z has none."""
    counts = Cells(
        names=["x", "y", "z"],
        genotypes=[[1], [0], [-1]],
        homozygous=[[1], [0], [-1]],
        variant=[[9], [0], [0]],
        total=[[10], [3], [-1]],
        sample=["t1", "t1", "t2"],
    )
    regions = Regions(names=["TP53"], chromosome=["17"], depth=[[30], [20], [-1]])
    loci = Loci(region=["TP53"], population_frequency=[0.25])
    return Problem(mutations=["a"], cells=counts, regions=regions, loci=loci)


def test_compass_gets_a_pair_of_files_for_each_sample(cell_reads):
    with pytest.warns(UserWarning, match="--CNA 0: the input lacks the reads per region"):
        files = converted("compass", cell_reads)
    assert files == {
        "t1_variants.csv": "CHR,REGION,NAME,FREQ,x,y\n0,TP53,a,0.25,1:9:2,3:0:0\n",
        "t1_regions.csv": "17_TP53,30,20\n",
        "t2_variants.csv": "CHR,REGION,NAME,FREQ,z\n0,TP53,a,0.25,0:0:3\n",
    }


@pytest.mark.parametrize(("region", "warned"), [("TP53", []), ("KRAS", [True]), ("", [True])])
def test_compass_models_copy_number_only_if_each_variant_has_a_region(
    cell_reads, recwarn, region, warned
):
    cells = cell_reads.cells.replace(sample=None)
    converted("compass", cell_reads.replace(cells=cells, loci=Loci(region=[region])))
    assert ["--CNA 0: 'a' is in none" in str(each.message) for each in recwarn] == warned


@pytest.mark.parametrize(
    ("patient", "samples", "case", "written"),
    [
        (None, ["CRUK7_T1", "CRUK7_T2"], "CRUK7", ["CRUK7_T1", "CRUK7_T2"]),
        ("P4", ["P4a", "P4b"], "P4", ["P4a", "P4b"]),
        ("P4", ["S_1", "S_2"], "P4", ["P4_S_1", "P4_S_2"]),
        (None, ["R1", "R2"], "tumour", ["tumour_R1", "tumour_R2"]),
    ],
)
def test_conipher_gets_one_prefix_for_case_and_samples(recwarn, patient, samples, case, written):
    problem = Problem.from_arrays(variant=[[20, 30]], total=[[90, 90]], samples=samples)
    problem = problem.replace(patient=patient, loci=Loci(chromosome=["3"], position=[70]))
    _, *rows = cells(converted("conipher", problem)["conipher.tsv"])
    assert [row[:2] for row in rows] == [[case, sample] for sample in written]
    told = [f"the prefix {case!r}" in str(each.message) for each in recwarn]
    assert told == [True] * (samples != written)


def test_the_cell_table_keeps_the_reads(cell_reads):
    assert [
        " ".join(row) for row in cells(converted("cell-table", cell_reads)["cell_table.tsv"])
    ] == [
        "cell mutation sample genotype ref_counts alt_counts",
        "x a t1 2 1 9",
        "y a t1 0 3 0",
        "z a t2 NA NA NA",
    ]


def test_scistree2_gets_the_probability_of_no_mutation(cell_reads):
    def probabilities(problem):
        header, row = cells(converted("scistree2", problem)["scistree2.txt"], " ")
        assert (header, row[0]) == (["x", "y", "z"], "a")
        return list(map(float, row[1:]))

    unmutated, heterozygous = 0.99**3, 0.8 / 2**3 + 0.1 * (0.99**3 + 0.01**3)
    expected = [0, unmutated / (unmutated + heterozygous), 0.5]
    assert_allclose(probabilities(cell_reads), expected, atol=2e-6)
    calls = cell_reads.replace(cells=cell_reads.cells.replace(variant=None, total=None))
    assert_allclose(probabilities(calls), [0.01 / 0.81, 0.99 / 1.19, 0.5], atol=1e-6)


@pytest.mark.parametrize("format", sorted(clonekit.registry.converters))
def test_a_format_says_what_evidence_it_lacks(format):
    with pytest.raises(UnsuitableInputError, match=f"The {format} format needs"):
        converted(format, Problem(mutations=["a"]))


def test_pyclone_gets_the_nearest_whole_copies_of_mean_ones(tmp_path):
    header = "mutation_id sample_id ref_counts alt_counts major_cn minor_cn normal_cn\n"
    (path := tmp_path / "reads.tsv").write_text(
        (header + "a s 70 30 1.42 0.58 2").replace(" ", "\t")
    )
    row = cells(converted("pyclone-vi", clonekit.read(path))["pyclone-vi.tsv"])[1]
    assert list(row[5:7]) == ["1", "1"]
