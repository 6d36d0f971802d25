"""Cases worked by hand, and what a user sees."""

import numpy as np
import pytest

import clonekit
from clonekit import Clusters, InputError, Problem
from clonekit_spruce import compatibility_graph
from clonekit_spruce.search import counting
from clonekit_spruce.solution.events import describe
from tests.spruce import oracle
from tests.spruce.inputs import problem_of, simulated

#  normal - A - B   and   normal - C: B fits only under A, and C under neither.
TWO_FOUNDERS = {"A": ([0.3, 0.1], {}), "B": ([0.25, 0.05], {}), "C": ([0.1, 0.38], {})}
# The gain is in 40% of cells, so a VAF of 1/3 means 0.8 mutated copies a cell.
GAINED = {"G": ([1 / 3], {(2, 1): [0.4]})}


def solve(characters, **options):
    return clonekit.solve(problem_of(characters), "spruce", **options)


def reasons(solution):
    return {gone.mutation: gone.reason for gone in solution.excluded}


def test_one_founder_unless_polyclonal():
    single, several = solve(TWO_FOUNDERS), solve(TWO_FOUNDERS, polyclonal=True)
    assert (single.objective, several.objective) == (2, 3)
    assert reasons(single) == {"C": "conflicts with A under one founder (see --polyclonal)"}
    shares = {node.mutations: node.proportions for node in several.trees[0].nodes}
    np.testing.assert_allclose([shares[()], shares["A",]], [[0.2, 0.04], [0.1, 0.1]])


def test_a_conflict_names_the_fewest_characters():
    # Any two of X, Y and Z fit side by side, but not all three.
    characters = {"X": [0.25, 0.05, 0.05], "Y": [0.2, 0.2, 0.02], "Z": [0.15, 0.02, 0.2]}
    characters = {name: (vafs, {}) for name, vafs in {**characters, "W": [0.01] * 3}.items()}
    solution = solve(characters, polyclonal=True, require=("X", "Y"))
    assert reasons(solution) == {"Z": "conflicts with X and Y together"}
    refused = solve(characters, polyclonal=True, require=("W", "X", "Y", "Z"))
    assert refused.status == "infeasible"
    assert refused.notes[0].startswith("No tree holds X, Y and Z together")


def test_no_state_tree_names_the_sample():
    characters = {"A": ([0.3, 0.1], {}), "B": ([0.2, 0.7], {})}
    assert "in sample b" in reasons(solve(characters))["B"]
    assert solve(characters).details["without_state_tree"] == 1
    assert solve(characters, require="B").status == "infeasible"
    assert solve({"B": characters["B"]}).status == "infeasible"


def test_an_unseen_snv_counts_but_is_listed():
    solution = solve({"A": ([0.4], {}), "quiet": ([0], {}), "lost": ([0], {(1, 0): [0.5]})})
    assert solution.objective == 3
    assert set(reasons(solution)) == {"quiet", "lost"}
    events = [e.description for node in solution.trees[0].nodes for e in node.events]
    assert events == ["A mutated", "loss at lost (1+0)"]


def test_cell_fractions_depend_on_the_state_tree():
    problem = problem_of(GAINED, purity=[0.9])
    (row,) = clonekit.solve(problem, "spruce").details["characters"]
    by_last_state = {tuple(tree["states"][-1]): tree["ccf"][0] for tree in row["state_trees"]}
    assert by_last_state[2, 1, 1] == pytest.approx([0.8 / 0.9] * 2, abs=1e-5)
    assert by_last_state[2, 1, 2] == pytest.approx([0.4 / 0.9] * 2, abs=1e-5)
    assert row["ccf_disagrees_in"] == ["a"]
    ccfs = [ccf[0, 0] for _, ccf in compatibility_graph(problem).nodes(data="ccf")]
    assert sorted(ccfs) == pytest.approx([0.4 / 0.9, 0.8 / 0.9])


def test_merging_needs_overlap_in_every_sample():
    characters = {
        "A": ([(0.3, 0.4), (0.2, 0.3)], {}),
        "B": ([(0.35, 0.45), (0.25, 0.35)], {}),
        "C": ([(0.3, 0.4), (0.05, 0.1)], {}),
    }
    assert solve(characters).objective == 3
    merged = solve(characters, merge_snvs=True, require="B")
    assert [node.mutations for node in merged.trees[0].nodes] == [(), ("A", "B"), ("C",)]
    oracle.assert_gives_back_input(merged.trees[0], problem_of(characters))


def test_require_takes_a_member_of_a_cluster():
    characters = {**TWO_FOUNDERS, "C2": TWO_FOUNDERS["C"]}
    problem = problem_of(characters, clusters=Clusters(names=("C|C2",), index=[-1, -1, 0, 0]))
    founder = clonekit.solve(problem, "spruce", require="C2").trees[0].nodes[1]
    assert founder.mutations == ("C", "C2")
    assert founder.events[0].description == "C/C2 mutated"
    with pytest.raises(InputError, match="Did you mean 'C2'"):
        clonekit.solve(problem, "spruce", require="c2")


def test_reads_alone_are_diploid_or_scaled():
    reads = {"variant": [[800, 700], [300, 20]], "total": [[1000, 1000]] * 2}
    plain = clonekit.solve(Problem.from_arrays(**reads), "spruce")
    assert any("diploid" in sentence for sentence in plain.provenance.derivations)
    assert list(reasons(plain)) == ["m1"]
    haploid = Problem.from_arrays(**reads, var_read_prob=np.ones((2, 2)))
    prevalence = clonekit.solve(haploid, "spruce").trees[0].prevalence()
    np.testing.assert_allclose(prevalence[1:], [[0.8, 0.7], [0.3, 0.02]])


def test_very_high_copy_numbers_are_not_called_exact():
    changes = {(9, 3): [0.3, 0], (7, 0): [0, 0.3]}
    problem = problem_of({"A": ([(0, 0.2), (0, 0.2)], changes)})
    solution = clonekit.solve(problem, "spruce", polyclonal=True)
    assert not solution.tree_count_exact
    assert any("shortest" in note for note in solution.notes)
    oracle.assert_gives_back_input(solution.trees[0], problem)


def free_for_all(count):
    """Any tree fits, so there are count ** (count - 1) with one founder (Cayley)."""
    return {f"m{c}": ([(0, 0.4)], {}) for c in range(count)}


def test_max_trees_caps_neither_count_nor_support():
    solution = solve(free_for_all(7), max_trees=3)
    assert (solution.tree_count, solution.tree_count_exact, len(solution.trees)) == (7**6, True, 3)
    assert [node.support for node in solution.trees[0].nodes[1:]] == pytest.approx([1 / 7] * 7)


@pytest.mark.parametrize("count", [12, 70])
def test_a_hopeless_count_stops_and_says_so(monkeypatch, count):
    monkeypatch.setattr(counting, "CALL_TREES", 200)
    solution = solve(free_for_all(count), max_count=5000, max_trees=2)
    assert (solution.status, solution.objective) == ("optimal", count)
    assert 5000 <= solution.tree_count < 50_000
    assert not solution.tree_count_exact
    assert "--max-count" in solution.notes[0]


def test_a_spent_time_limit_still_gives_a_tree():
    problem = simulated(0, mutations=12, samples=4).problem
    method = clonekit.registry.methods["spruce"]
    solution = method.solve(problem, method.Options(), clonekit.Run(time_limit=1e-9))
    assert solution.objective >= 1
    assert not solution.tree_count_exact
    oracle.assert_gives_back_input(solution.trees[0], problem)


def test_auto_takes_it_only_for_copy_number_mixtures():
    assert clonekit.solve(problem_of(GAINED)).method == "spruce"
    assert clonekit.registry.methods["spruce"].bid(problem_of(TWO_FOUNDERS)) is None


@pytest.mark.parametrize(
    ("before", "after", "words"),
    [
        ((1, 1, 0), (1, 1, 1), "RB1 mutated"),
        ((1, 1, 1), (2, 1, 2), "gain of the mutated copy of RB1 (2+1)"),
        ((1, 1, 1), (2, 1, 1), "gain of an unmutated copy of RB1 (2+1)"),
        ((1, 1, 1), (1, 0, 0), "loss of the mutated copy of RB1 (1+0)"),
        ((1, 1, 1), (2, 0, 2), "copy-neutral LOH at RB1 (2+0), mutated in 2 copies"),
        ((1, 1, 1), (0, 0, 0), "homozygous deletion at RB1 (0+0), mutation lost"),
        ((1, 1, 0), (2, 2, 1), "RB1 mutated in 1 copy, with gain (2+2)"),
    ],
)
def test_events_in_words(before, after, words):
    assert describe("RB1", before, after) == words


def test_from_the_shell(cli, tmp_path):
    rows = ["1 #m", "2 #n", "0 s 0 RB1 0.6 0.62 0.65 1 1 0.2 1 0 0.8", "0 s 1 TP53 0 0.1 0.2 1 1 1"]
    (path := tmp_path / "tumour.tsv").write_text("\n".join(rows))
    outcome = cli("solve", "spruce", path, "--purity", "0.8", "--require", "TP53")
    assert outcome.code == 0
    assert "RB1 mutated" in outcome.out


@pytest.mark.parametrize(
    "evidence",
    [
        {"variant": [[30], [0], [0]], "total": [[100], [0], [0]]},
        {"frequencies": [[0.3], [np.nan], [np.nan]]},
    ],
)
def test_what_was_never_measured_is_not_placed(evidence):
    solution = clonekit.solve(Problem.from_arrays(**evidence), "spruce")
    assert (solution.status, solution.objective) == ("optimal", 1)
    assert reasons(solution) == dict.fromkeys(["m2", "m3"], "it was not measured in any sample")


def test_a_tree_without_usages_does_not_set_the_size():
    # In sample a, G is gained in 80% of cells, and its SNV follows in 25% to 45%. X (40%) and
    # L (50%) must lie under the gain, on separate branches: 90% in all. Equation 5 passes this with
    # X under the SNV, because it lets the cells without the SNV stay at up to 55%.
    characters = {
        "G": ([(0.25 / 3.6, 0.45 / 3.6), 0.3 / 3.6], {(2, 2): [0.8, 0.8]}),
        "X": ([0.2, 0.15], {}),
        "L": ([0.25, 0], {}),
    }
    problem = problem_of(characters)
    options = [oracle.candidates(problem, c) for c in range(3)]
    assert oracle.trees_on(options, (0, 1, 2), oracle.passes_equation_5)
    assert not oracle.trees_on(options, (0, 1, 2), oracle.has_usages)
    solution = solve(characters, polyclonal=True)
    assert (solution.status, solution.objective) == ("optimal", 2)


def test_constraints_are_named_as_unused():
    problem = problem_of(TWO_FOUNDERS, constraints=[{"kind": "read", "mutations": ["A", "C"]}])
    method = clonekit.registry.methods["spruce"]
    assert method.unused(problem, method.Options()) == ["constraints"]
