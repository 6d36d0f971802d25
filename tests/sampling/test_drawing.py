"""Both samplers against the uniform distribution, and the check of other tools."""

from collections import Counter

import numpy as np
import pytest
from scipy.stats import chisquare

import clonekit
from clonekit import Tree
from clonekit_sampling import SolutionSpace, uniformity
from clonekit_sampling.search import counter
from tests.sampling.oracle import Case, mixture, parent_array, points

LEVEL = 1e-3
WIDE = np.array([[0.9], [0.7], [0.3], [0.2], [0.1]])
CASES = {
    "plain": points([1, 0.6, 0.35, 0.25, 0.1]),
    "ties": points([0.9, 0.9, 0.3, 0.3, 0]),
    "two samples": points([[1, 1], [0.5, 0], [0.3, 0], [0, 0.4], [0, 0.2]], polyclonal=True),
    "read": points([1, 0.5, 0.3, 0.2, 0.1], reads=[[1, 4]]),
    "intervals": Case(WIDE - 0.1, WIDE + 0.1),
    # m0 and m2 cannot be adjacent one way, so the founders head unequal numbers of trees.
    "unequal founders": Case(
        np.array([[0.7], [0.5], [0.3], [0.1]]), np.array([[0.9], [0.8], [0.6], [0.2]])
    ),
}


def p_value(drawn, trees):
    times = Counter(drawn)
    assert set(times) <= set(trees)
    return chisquare([times[tree] for tree in trees]).pvalue


def as_tree(parents):
    return Tree.from_parents(parents, [[f"m{k}"] for k in range(len(parents))])


def biased_draws(case, draws):
    """Give each mutation in turn any parent with room for it: valid trees, unevenly."""
    rng = np.random.default_rng(0)
    for _ in range(draws):
        tree, room = [-1], case.lower[:, 0].copy()
        for node in range(1, case.size):
            tree.append(int(rng.choice(np.flatnonzero(room[:node] + 1e-9 >= room[node]))))
            room[tree[-1]] -= room[node]
        yield tuple(tree)


@pytest.mark.parametrize("method", ["sample", "rejection"])
@pytest.mark.parametrize("name", CASES)
def test_draws_are_uniform(name, method):
    case = CASES[name]
    solution = clonekit.solve(case.problem, method, draws=3000, **case.options)
    assert len(solution.trees) == 3000
    assert solution.details["uniform"]
    assert p_value(map(parent_array, solution.trees), case.trees()) > LEVEL


def test_a_biased_sampler_fails_the_same_test():
    case = CASES["plain"]
    assert p_value(biased_draws(case, 3000), case.trees()) < LEVEL


@pytest.mark.parametrize("name", CASES)
def test_acceptance_is_the_share_of_spanning_trees_that_fit(name):
    case = CASES[name]
    details = clonekit.solve(case.problem, "rejection", draws=5000, **case.options).details
    count, spanning = len(case.trees()), len(case.spanning_trees())
    assert details["acceptance_rate"] == pytest.approx(count / spanning, rel=0.05)
    low, high = details["count_interval"]
    assert 0.9 * count <= low <= details["count_estimate"] <= high <= 1.1 * count


def test_hopeless_rejection_points_to_sample():
    case = points([1, *np.linspace(0.9, 0.55, 24)])  # one chain among 24! spanning trees
    solution = clonekit.solve(case.problem, "rejection")
    assert (solution.status, solution.provenance.stopped_by) == ("unknown", None)
    assert "hopeless" in solution.notes[0]
    assert "`sample`" in solution.notes[0]


def test_sample_falls_back_on_rejection_and_then_says_that_it_is_not_uniform(monkeypatch):
    case = CASES["intervals"]

    def solve():
        return clonekit.solve(case.problem, "sample", draws=3000)

    assert solve().details["source"] == "complete search"
    monkeypatch.setattr(counter, "SEARCH_RATE", 1e-9)
    assert solve().details["source"] == "rejection"
    monkeypatch.setattr(counter, "PROPOSAL_RATE", 1e-9)
    rough = solve()
    assert (rough.details["uniform"], rough.tree_count_exact) == (False, False)
    assert "not exactly uniform" in rough.notes[-1]
    assert set(map(parent_array, rough.trees)) == set(case.trees())


@pytest.mark.parametrize("width", [0, 0.02])
@pytest.mark.parametrize("method", ["enumerate", "sample", "rejection"])
def test_threads_change_nothing(method, width):
    _, frequencies = mixture(9, 1, np.random.default_rng(0))
    problem = Case(frequencies, np.minimum(frequencies + width, 1)).problem
    one, three = (clonekit.solve(problem, method, threads=threads) for threads in (1, 3))
    assert (one.trees, one.details) == (three.trees, three.details)


def test_draws_depend_on_the_seed_alone():
    spaces = [SolutionSpace(CASES["ties"].problem, threads=threads) for threads in (1, 2)]
    assert np.array_equal(*(space.draw(40_000, seed=1) for space in spaces))
    assert not np.array_equal(spaces[0].draw(50, seed=1), spaces[0].draw(50, seed=2))


def test_uniformity_is_pearsons_test_over_all_solutions():
    case = CASES["plain"]
    trees, drawn = case.trees(), list(biased_draws(case, 300))
    wrong, joined = as_tree((-1, 0, 0, 0, 0)), Tree.from_parents([-1], [case.problem.mutations])
    found = uniformity(case.problem, [*map(as_tree, drawn), wrong, wrong, joined])
    assert (found.draws, found.incorrect, found.unresolved) == (303, 2, 1)
    assert (found.solutions, found.reached) == (len(trees), len(set(drawn)))
    expected = chisquare([drawn.count(tree) for tree in trees])
    assert (found.chi_square, found.p_value) == pytest.approx(tuple(expected))


@pytest.mark.parametrize(("size", "draws"), [(7, 100), (12, 300)])
def test_uniformity_with_fewer_draws_than_trees(size, draws):
    problem = points(mixture(size, 1, np.random.default_rng(0))[1]).problem
    drawn = clonekit.solve(problem, "sample", draws=draws).trees
    fair = uniformity(problem, drawn)
    assert fair.p_value > LEVEL
    assert fair.reached == pytest.approx(fair.expected_reached, rel=0.15)
    assert uniformity(problem, drawn[: draws // 4] * 4).p_value < LEVEL


def test_uniformity_command(cli, tmp_path):
    case = CASES["plain"]
    problem, folder = tmp_path / "problem.json", tmp_path / "draws"
    problem.write_text(case.problem.model_dump_json())
    solution = tmp_path / "solution.json"
    solution.write_text(clonekit.solve(case.problem, "sample", draws=300).model_dump_json())
    found = cli("uniformity", problem, "--trees", solution, "--json").json
    assert (found["draws"], found["share_reached"]) == (300, 1)
    assert "no sign of bias" in cli("uniformity", problem, "--trees", solution).out

    folder.mkdir()
    assert cli("uniformity", problem, "--trees", folder).code == 2
    chain = "node\tparent\tmutation\n0\t\tm0\n" + "".join(
        f"{k + 1}\t{k}\tm{k + 1}\n" for k in range(4)
    )
    for k in range(8):
        (folder / f"{k}.tsv").write_text(chain)
    assert "not uniform" in cli("uniformity", problem, "--trees", folder).out
