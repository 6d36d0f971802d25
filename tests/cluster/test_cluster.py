import csv

import numpy as np
import pytest

import clonekit
from clonekit import Constraint, CopyNumber, Problem, Run
from clonekit_likelihood.clusterer import BetaBinomialMixture
from clonekit_likelihood.posterior import assignment, fitting

CENTRES = np.array([[0.9, 0.8, 0.95], [0.6, 0.1, 0.0], [0.2, 0.6, 0.4], [0.0, 0.3, 0.1]])


def tumour(sizes, depth=200, chance=0.5, overdispersion=0.0, seed=0, **fields):
    rng = np.random.default_rng(seed)
    truth = np.repeat(np.arange(len(sizes)), sizes)
    vaf = CENTRES[truth] * chance
    if overdispersion:
        precision = 1 / overdispersion - 1
        vaf = rng.beta(vaf * precision + 1e-9, (1 - vaf) * precision)
    total = rng.poisson(depth, vaf.shape)
    return Problem.from_arrays(variant=rng.binomial(total, vaf), total=total, **fields), truth


def with_reads(problem, where, variant, total):
    counts = {"variant": problem.reads.variant.copy(), "total": problem.reads.total.copy()}
    counts["variant"][where], counts["total"][where] = variant, total
    return problem.replace(reads=problem.reads.replace(**counts))


def cluster(problem, most=None, **run):
    return BetaBinomialMixture().cluster(problem, Run(**run), most)


def groups(index):
    return {frozenset(np.flatnonzero(index == k).tolist()) for k in set(index.tolist())}


@pytest.mark.parametrize("sizes", [[1], [300], [1, 1, 1], [40, 40], [200, 10, 50, 3]])
def test_it_finds_the_clones_and_their_number(sizes):
    problem, truth = tumour(sizes)
    found = cluster(problem)
    assert groups(found.index) == groups(truth)
    assert found.index[0] == 0  # the most frequent comes first
    assert not found.outliers


@pytest.mark.parametrize("depth", [80, 1000])
@pytest.mark.parametrize("sizes", [[1], [20, 20, 20], [900, 300, 300]])
def test_frequencies_alone_give_the_same_clones(sizes, depth):
    problem, truth = tumour(sizes, depth)
    vaf = clonekit.derive.vaf(problem)
    vaf[1:2, 0] = np.nan
    found = groups(cluster(Problem.from_arrays(frequencies=vaf)).index)
    for true in groups(truth):
        assert min(len(true ^ each) for each in found) <= len(true) / 50


def test_many_frequencies_are_clustered_only_for_a_method_that_allows_for_noise():
    problem, _ = tumour([6000, 300, 300], 1000)
    problem = Problem.from_arrays(frequencies=clonekit.derive.vaf(problem))
    clones = clonekit.solve(problem).trees[0].nodes[1:]
    assert [len(clone.mutations) for clone in clones] == [6000, 300, 300]
    assert not clonekit.registry.methods["enumerate"].wants_clusters(problem, None)


def test_overdispersed_reads_do_not_split_a_clone():
    problem, truth = tumour([150, 100, 100], depth=5000, overdispersion=0.01)
    assert groups(cluster(problem).index) == groups(truth)


def test_copy_number_and_purity_are_allowed_for():
    # Every other mutation has one copy in five, in a sample that is 80% tumour.
    gained = np.arange(120)[:, None].repeat(3, axis=1) % 2
    copies = CopyNumber(states=[[1, 1], [3, 2]], mixtures=np.eye(2), index=gained, unit="ccf")
    chance = 0.8 / np.where(gained, 0.8 * 5 + 0.2 * 2, 2) / CENTRES[0]
    problem, truth = tumour([60, 60], 1000, chance, copy_number=copies, purity=[0.8] * 3)
    assert groups(cluster(problem).index) == groups(truth)
    assert len(cluster(problem.replace(copy_number=None)).names) > 2


def test_sites_that_were_not_measured_are_no_evidence():
    problem, truth = tumour([60, 40])
    problem = with_reads(with_reads(problem, np.s_[::3, 1], 0, -1), 0, 0, -1)
    found = cluster(problem)
    assert groups(found.index[1:]) == groups(truth[1:])
    assert found.index[0] == clonekit.MISSING
    assert not found.outliers


def test_an_outlier_is_flagged_and_stays_in_the_nearest_cluster():
    problem, truth = tumour([100, 100])
    problem = with_reads(problem, [0, 150], [[190, 180, 195], [130, 2, 0]], 200)
    found = cluster(problem)
    assert found.outliers == ("m1", "m151")
    assert groups(found.index) == groups(truth)


def test_a_cluster_too_rare_to_be_drawn_is_still_found(monkeypatch):
    monkeypatch.setattr(fitting, "MAX_FITTED", 100)
    monkeypatch.setattr(assignment, "BLOCK", 700)
    problem, truth = tumour([3000, 2000, 6])
    assert groups(cluster(problem).index) == groups(truth)


def test_the_seed_decides_and_the_order_of_rows_does_not():
    problem, _ = tumour([30, 30, 30, 30], depth=8)
    forwards, backwards = cluster(problem, seed=3), cluster(problem.take(np.r_[119:-1:-1]), seed=3)
    assert forwards == cluster(problem, seed=3)
    assert forwards.index.tolist() == backwards.index[::-1].tolist()


def test_it_keeps_to_the_most_clusters_allowed_and_to_the_time():
    problem, _ = tumour([30, 30, 30, 30])
    assert len(cluster(problem, most=2).names) == 2
    assert len(cluster(problem, time_limit=1e-9).names) == 1


def test_no_cluster_straddles_a_cell():
    cell = Constraint(kind="cell", mutations=["m1", "m2"])
    problem, _ = tumour([10, 10], constraints=[cell])
    assert cluster(problem).index.tolist() == [0] * 2 + [1] * 8 + [2] * 10


def test_no_cluster_joins_mutations_that_reads_tie_to_different_cells():
    seen = [("cell", "m1 m2"), ("cell", "m1 m3"), ("read", "m2 m11"), ("read", "m3 m12")]
    constraints = [Constraint(kind=kind, mutations=names.split()) for kind, names in seen]
    found = cluster(tumour([10, 10], constraints=constraints)[0])
    assert found.index[10] != found.index[11]


@pytest.fixture
def reads_file(tmp_path):
    problem, _ = tumour([40, 30])
    problem = with_reads(problem, 0, 190, 200)
    names = ['a "b"', "001", "=1+1", "x,y;z", "[red]", *problem.mutations[5:]]
    path = tmp_path / "problem.json"
    path.write_text(problem.replace(mutations=names).model_dump_json())
    return path


def test_the_command_writes_a_table_that_solve_reads(cli, reads_file, tmp_path):
    outcome = cli("cluster", reads_file, "--out", tmp_path / "out")
    assert "70 mutations in 2 clusters" in outcome.out
    table = tmp_path / "out" / "clusters.tsv"
    with table.open() as stream:
        first = next(csv.DictReader(stream, delimiter="\t"))
    assert first == {
        "mutation_id": 'a "b"',
        "cluster_id": "1",
        "cluster_assignment_prob": "1",
        "outlier": "true",
    }
    assert "\n'=1+1\t" in table.read_text()
    joined = clonekit.read(reads_file, table)
    assert joined.clusters.index.tolist() == [0] * 40 + [1] * 30
    assert joined.clusters.outliers == ('a "b"',)


def test_the_command_prints_json(cli, reads_file):
    document = cli("cluster", reads_file, "--json").json
    assert [(c["size"], c["outliers"]) for c in document["clusters"]] == [(40, 1), (30, 0)]
    assert document["clusters"][1]["cell_fractions"] == pytest.approx(CENTRES[1], abs=0.03)
    assert len(document["mutations"]) == 70


def test_the_command_refuses_an_input_without_bulk_data(cli, tmp_path):
    path = tmp_path / "problem.json"
    path.write_text(Problem.from_arrays(genotypes=[[0, 1], [1, 1]]).model_dump_json())
    outcome = cli("cluster", path)
    assert outcome.code == 2
    assert "needs read counts" in outcome.err
