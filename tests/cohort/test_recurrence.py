"""What recurs, against brute force and against published trees."""

from collections import Counter
from itertools import combinations

import numpy as np
import pytest
from scipy import stats

import clonekit
from clonekit import Clustering, Draws, Loci, Problem, Solution, Tree
from clonekit_cohort import hits, recurrence, sentences, trajectories
from clonekit_cohort.records import Trajectory
from tests.cohort import oracle
from tests.cohort.examples import by, random_cohort, rows, tree_table, write

CHAIN, FORK = [-1, 0, 1], [-1, 0, 0]


@pytest.fixture(autouse=True)
def few_shuffles(monkeypatch):
    monkeypatch.setattr(trajectories, "SHUFFLES", 300)


@pytest.mark.parametrize("seed", range(4))
def test_each_pair_has_the_p_values_of_enumeration(cli, seed):
    cohort = random_cohort(seed, 10, "ABCDE")
    assert cli("cohort", tree_table(cohort), "--out", "out").code == 0
    found = {(row["gene_a"], row["gene_b"]): row for row in rows("out/pairs.tsv")}
    having = {p: [t for t in cohort if set(p) <= set(t[0][2])] for p in combinations("ABCDE", 2)}
    assert found and found.keys() == {pair for pair, own in having.items() if len(own) >= 4}
    for pair, row in found.items():
        own = having[pair]
        for name, sign in zip(
            ("a_first", "b_first", "same_clone", "branched"), "><=|", strict=True
        ):
            expected = sum(oracle.chance(tumour, *pair, sign) for tumour in own)
            assert float(row[name]) == pytest.approx(expected, abs=1e-5)
        assert float(row["order_p"]) == pytest.approx(oracle.order_p(own, *pair))
        assert float(row["exclusive_p"]) == pytest.approx(oracle.exclusive_p(own, *pair))
    for test in ("order", "exclusive"):
        p = sorted(float(row[f"{test}_p"]) for row in found.values())
        q = [min(p[j] * len(p) / (j + 1) for j in range(i, len(p))) for i in range(len(p))]
        assert sorted(float(row[f"{test}_q"]) for row in found.values()) == pytest.approx(q)


@pytest.mark.parametrize("seed", range(4))
def test_trajectories_are_those_of_enumeration(cli, seed):
    cohort = random_cohort(seed, 9, "ABCDE")
    cohort += cohort[:2]  # so that large ones recur too
    cli("cohort", tree_table(cohort), "--out", "out")
    found, expected = by("out/trajectories.tsv", "trajectory"), oracle.trajectories(cohort)
    assert found.keys() == expected.keys()
    for name, (support, over_draws, p) in expected.items():
        assert (int(found[name]["support"]), float(found[name]["p"])) == (support, pytest.approx(p))
        assert float(found[name]["expected_support"]) == pytest.approx(over_draws, abs=1e-3)


def test_the_adjusted_p_is_that_of_all_shuffles(cli, monkeypatch):
    monkeypatch.setattr(trajectories, "SHUFFLES", 3000)
    cohort = [[(1, parents, {"A": 0, "B": 1, "C": 2})] for parents in (CHAIN, CHAIN, FORK)]
    cli("cohort", tree_table(cohort), "--out", "out")
    smallest, found = np.array(oracle.smallest_ps(cohort)), rows("out/trajectories.tsv")
    assert len(found) == 3
    for row in found:
        exact = (smallest <= float(row["p"]) * 1.000001).mean()
        assert float(row["adjusted_p"]) == pytest.approx(exact, abs=0.03)


def test_the_interval_is_jeffreys_and_widens_with_doubt():
    jeffreys = stats.beta.ppf([0.025, 0.975], 6.5, 4.5)
    certain = recurrence.share_interval([1] * 6 + [0] * 4)
    assert certain == pytest.approx(jeffreys, abs=0.002)
    rng = np.random.default_rng(0)
    truncal = rng.binomial(10, 0.6, 200_000)
    sampled = np.quantile(rng.beta(truncal + 0.5, 10.5 - truncal), [0.025, 0.975])
    doubtful = recurrence.share_interval([0.6] * 10)
    assert doubtful == pytest.approx(sampled, abs=0.004)
    assert doubtful[0] < certain[0] and certain[1] < doubtful[1]
    assert recurrence.share_interval([1, 1])[1] == 1


def test_a_gene_hit_twice_counts_once_and_as_parallel(cli):
    fork = ("1  TET2", "2 1 FLT3", "3 1 FLT3", "4 3 NRAS")
    lines = [f"{name} {line}" for name in "abcd" for line in fork]
    cli("cohort", write("t.tsv", "patient node parent gene", *lines), "--out", "out")
    flt3 = by("out/genes.tsv", "gene")["FLT3"]
    assert (flt3["patients"], flt3["truncal"], flt3["parallel"]) == ("4", "0", "4")
    (pair,) = (p for p in rows("out/pairs.tsv") if (p["gene_a"], p["gene_b"]) == ("FLT3", "NRAS"))
    assert (pair["patients"], pair["a_first"], pair["branched"]) == ("4", "2", "2")


def test_doubt_about_a_cluster_is_carried_in(cli):
    """B is in the trunk with A, below it, or in no clone."""
    chances = {"clusters": [[0, 1], [1, 0]], "probability": [[1, 0], [0.5, 0.25]]}
    drawn = Draws(
        mutations=["A", "B"], clusterings=[Clustering(**chances, parents=[[-1, 0]], weights=[1])]
    )
    tree = Tree.from_parents([-1, 0], [["A"], ["B"]])
    for name in "abcd":
        clonekit.save(f"results/{name}", Solution(trees=[tree], draws=drawn))
    assert cli("cohort", "results", "--out", "out", "--workers", 1).code == 0
    (pair,), (trajectory,) = rows("out/pairs.tsv"), rows("out/trajectories.tsv")
    assert [pair[name] for name in ("patients", "a_first", "same_clone")] == ["4", "2", "1"]
    assert by("out/genes.tsv", "gene")["B"]["truncal"] == "1"
    assert trajectory["support"] == "4"
    assert float(trajectory["expected_support"]) == pytest.approx(2, abs=0.3)


def test_an_order_passes_from_six_patients_and_less_is_said_plainly(cli):
    ordered = [(1, [-1, 0], {"TP53": 0, "ATM": 1})]
    said = cli("cohort", tree_table([ordered] * 6), "--out", "six").out
    assert "TP53 comes before ATM in 6 of 6 patients, and after it in 0 (q = 0.031)." in said
    said = cli("cohort", tree_table([ordered] * 5), "--out", "five").out
    assert "No order is significant (1 pair tested)." in said
    assert "No trajectory recurs significantly" not in said and "TP53 > ATM recurs in 5" in said
    assert "No pair of genes was tested" in cli("cohort", tree_table([ordered]), "--out", "one").out


def test_a_trajectory_that_rests_on_first_trees_says_so(cli):
    doubtful = [(0.5, parents, {"A": 0, "B": 1}) for parents in ([-1, 0], [1, -1])]
    said = cli("cohort", tree_table([doubtful] * 8), "--out", "out").out
    assert "A > B recurs in 8 of the 8" in said and "their draws give 4." in said
    assert "No order is significant" in said


def test_genes_that_never_part_are_pointed_out(cli):
    together = [(1, CHAIN, {"SOX2": 0, "PIK3CA": 0, "X": 1, "Y": 2})]
    said = cli("cohort", tree_table([together] * 5), "--out", "out").out
    assert "always share a clone: PIK3CA with SOX2." in said
    alone = [(1, CHAIN, {"SOX2": 0, "Z": 1})]
    assert "share a clone" not in cli("cohort", tree_table([together, alone] * 5), "--out", "o").out


def test_limits_keep_the_commonest_genes_and_are_stated(cli, monkeypatch):
    monkeypatch.setattr(trajectories, "MAX_OCCURRENCES", 100)
    cohort = [
        [(1, [-1, 0], {"TP53": 0} | {f"{own}{k}": 1 for k in range(60)} | {"ZNF1": 1})]
        for own in "AABB"
    ]
    said = cli("cohort", tree_table(cohort), "--out", "out").out
    assert "over 50 mutated genes" in said and "more than 2 genes were too many" in said
    assert [(p["gene_a"], p["a_first"]) for p in rows("out/pairs.tsv")] == [("TP53", "4")]
    assert len(rows("out/genes.tsv")) == 122


def test_silent_and_left_out_mutations_are_no_hits():
    effects = ["Missense_Mutation", "Silent", "Nonsense_Mutation", "Missense_Mutation"]
    loci = Loci(gene=["APC", "ATM", "RB1", ""], consequence=effects)
    problem = Problem(mutations=list("abcd"), loci=loci)
    found = hits.hits_of(Solution(trees=[Tree.from_parents([-1], [list("abd")])]), problem)
    assert (found.mutations, found.left_out) == ({"APC": ["a"]}, ("RB1",))
    assert hits.commonest(found, Counter(), 5) == ["APC"]


@pytest.mark.parametrize("name", ["aml123_trees", "tracerx99_trees", "tracerx99_candidate_trees"])
def test_published_trees_give_the_expected_figures(cli, reference, name):
    folder = reference / "cohorts"
    cli("cohort", folder / f"{name}.tsv", "--out", "out")
    found = {(row["gene_a"], row["gene_b"]): row for row in rows("out/pairs.tsv")}
    expected = [row for row in rows(folder / "expected.tsv") if row.pop("cohort") == name]
    assert len(found) == len(expected)
    for row in expected:
        ours = found[row.pop("gene_a"), row.pop("gene_b")]
        wanted = {key: float(value) for key, value in row.items()}
        assert {key: float(ours[key]) for key in row} == pytest.approx(wanted, rel=1e-4)
    if mastro := [row for row in rows(folder / "peers.tsv") if row["cohort"] == name]:
        ours = by("out/trajectories.tsv", "trajectory")
        assert {key: (row["support"], float(row["p"])) for key, row in ours.items()} == {
            row["trajectory"]: (row["support"], pytest.approx(float(row["p_permutation"]), 1e-5))
            for row in mastro
        }


@pytest.mark.parametrize(
    ("pairs", "tree"),
    [
        ("A=B A>C A>D B>C B>D C|D", "A = B > (C | D)"),
        ("B>A C>A C>B", "C > B > A"),
        ("A|B A|C C>B", "A | (C > B)"),
    ],
)
def test_a_trajectory_is_said_as_a_tree(pairs, tree):
    genes = tuple(sorted(set(filter(str.isalpha, pairs))))
    assert sentences.nested(Trajectory.model_construct(trajectory=pairs, genes=genes)) == tree
