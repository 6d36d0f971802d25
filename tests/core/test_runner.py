import numpy as np
import pytest

import clonekit
from clonekit import (
    Bid,
    Clusters,
    Constraint,
    Exclusion,
    InputError,
    MethodError,
    Node,
    Solution,
    Tree,
    UnsuitableInputError,
)


def chain(names, **fields):
    return Tree.from_parents(range(-1, len(names) - 1), [[name] for name in names], **fields)


def whole(problem, run=None):
    return Solution(trees=[chain(problem.mutations)], objective=1)


def gone(name, reason="why"):
    return Exclusion(mutation=name, reason=reason)


@pytest.mark.parametrize(
    ("solution", "words"),
    [
        (Solution(trees=[chain("ab")]), "'c' is neither"),
        (Solution(trees=[chain("abc")], excluded=[gone("c")]), "more than once"),
        (Solution(trees=[chain("ab")], excluded=[gone("c", " ")]), "without a reason"),
        (Solution(trees=[chain("abc"), chain("z")]), "'z', which is not an input"),
        (Solution(status="optimal"), "status is optimal with 0 trees"),
        (Solution(trees=[chain("abc")], objective=np.nan), "objective is nan"),
        (Solution(trees=[chain("abc", usage=np.full((3, 2), 0.5))]), "sum to 1"),
        (Solution(trees=[chain("abc", usage=np.full((3, 2), -0.1))]), "not between 0 and inf"),
        (Solution(trees=[chain("abc", usage=np.zeros((3, 1)))]), "one entry per sample"),
        (Solution(trees=[chain("abc", support=[1, 1, 2])]), "support"),
        (Solution(trees=[chain("abc", cells=[["x"], [], []])]), "not an input cell"),
        (Solution(trees=[chain("abc")], status="optimal", objective=1, bound=99), "not its bound"),
        (Solution(trees=[chain("abc")], tree_count=0), "tree_count is 0"),
        (Solution(trees=[chain("abc"), chain("cba")], tree_count_exact=True), "tree_count is 1"),
        (Solution(trees=[chain("abc")], expected_f1=7), "expected_f1 has 7"),
        (Solution(trees=[chain("abc")], purity=[{"sample": "s1", "used": -3}]), "used has -3"),
        (Solution(trees=[chain("abc")], purity=[{"sample": "x", "used": 1}]), "input sample"),
        (Solution(trees=[chain("abc")], outliers=[{"mutation": "z"}]), "outliers.mutation"),
        (Solution(trees=[chain("abc", lost=[["c"], [], []])]), "never had it"),
        (
            Solution(trees=[chain(o).replace(probability=0.9) for o in ("abc", "cba")]),
            "more than 1",
        ),
        (None, "not a Solution"),
    ],
)
def test_an_invalid_solution_is_never_handed_out(problem, method_that, solution, words):
    with pytest.raises(MethodError, match=words):
        clonekit.solve(problem, method_that(lambda *_: solution))


def test_without_a_tree_every_mutation_is_listed(problem, method_that):
    method = method_that(lambda *_: Solution(status="infeasible"))
    solution = clonekit.solve(problem.without({"b": "filtered"}), method)
    assert {e.mutation: e.reason for e in solution.excluded} == {
        "a": "no tree fits the data",
        "c": "no tree fits the data",
        "b": "filtered",
    }


def test_a_method_sees_clusters_and_the_user_mutations(problem, method_that):
    seen = []
    method = method_that(lambda problem, run: seen.append(problem) or whole(problem))
    # The cluster shares its name with a mutation outside it.
    clustered = problem.replace(clusters=Clusters(names=["a"], index=[-1, 0, 0]))
    solution = clonekit.solve(clustered, method)
    assert seen[0].mutations == ("a", "cluster a")
    assert seen[0].reads.variant.tolist() == [[40, 30], [19, 8]]
    assert [node.mutations for node in solution.trees[0].nodes] == [(), ("a",), ("b", "c")]
    assert [node.clusters for node in solution.trees[0].nodes] == [(), (), ("a",)]


def test_too_many_mutations_are_clustered_unless_declined(problem, method_that):
    method = method_that(whole, max_mutations=2)
    clustered = clonekit.solve(problem, method)
    assert len(clustered.trees[0].nodes) == 3
    assert any("--cluster none" in line for line in clustered.provenance.derivations)
    assert len(clonekit.solve(problem, method, cluster="none").trees[0].nodes) == 4


def test_auto_takes_the_highest_bid(problem, method_that, install):
    install(method_that(whole, bid=lambda *_: Bid(100, "it is keen")))
    solution = clonekit.solve(problem)
    assert (solution.method, solution.notes) == ("toy", ("Chose toy because it is keen.",))


def test_missing_evidence_names_the_methods_that_can_run(problem, method_that):
    with pytest.raises(UnsuitableInputError, match=r"toy needs cells\. .* has reads\..*mipup"):
        clonekit.solve(problem, method_that(whole, needs=("cells",)))


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"sede": 1}, "Did you mean 'seed'"),
        ({"time_limit": -1}, "--time-limit cannot be -1"),
        ({"time_limit": "nan"}, "finite"),
    ],
)
def test_bad_options_are_refused(problem, options, words):
    with pytest.raises(InputError, match=words):
        clonekit.solve(problem, "mipup", **options)


def test_provenance_has_the_seed_that_was_used(problem, method_that):
    def draw(problem, run):
        normal = Node(id="normal", parent=None)
        excluded = [gone(name) for name in problem.mutations]
        return Solution(trees=[Tree(nodes=[normal])], excluded=excluded, objective=run.rng.random())

    solution = clonekit.solve(problem, method_that(draw), seed=5)
    assert solution.objective == np.random.default_rng(5).random()
    assert solution.provenance.seed == solution.provenance.options["seed"] == 5
    assert solution.provenance.versions["clonekit"] == clonekit.__version__


@pytest.mark.parametrize(
    ("proved", "is_cut", "claims"),
    [
        ("optimal", False, ("optimal", 1, True)),
        ("optimal", True, ("feasible", None, False)),
        ("feasible", True, ("feasible", None, False)),
        ("infeasible", False, ("infeasible", None, True)),
        ("infeasible", True, ("unknown", None, False)),
    ],
)
def test_nothing_is_proved_of_unfinished_clusters(
    problem, method_that, monkeypatch, proved, is_cut, claims
):
    def cluster(problem, run, most):
        if is_cut:
            run.cut_short()
        return Clusters(names=["all"], index=[0, 0, 0])

    def solve(problem, run):
        if proved == "infeasible":
            return Solution(status=proved)
        return whole(problem).replace(status=proved, bound=1, tree_count_exact=True)

    monkeypatch.setattr(next(iter(clonekit.registry.clusterers.values())), "cluster", cluster)
    found = clonekit.solve(problem, method_that(solve, max_mutations=1))
    assert (found.status, found.bound, found.tree_count_exact) == claims
    assert any("before clustering" in note for note in found.notes) == is_cut
    assert found.given_clusters == 1
    assert any("--cluster none" in note for note in found.notes) != is_cut


def test_no_tree_on_our_own_clusters_does_not_blame_the_data(problem, method_that):
    method = method_that(lambda *_: Solution(status="infeasible", notes=["Why."]), max_mutations=2)
    solution = clonekit.solve(problem, method)
    assert "given the 2 clusters" in solution.notes[0] and "--cluster none" in solution.notes[0]
    assert "no tree fits (proved) given 2 clusters" in clonekit.cli.headline(solution)
    assert {gone.reason for gone in solution.excluded} == {"no tree fits the clusters"}
    assert "too many" not in " ".join(solution.provenance.derivations)
    own = problem.replace(clusters=Clusters(names=["k"], index=[-1, 0, 0]))
    assert clonekit.solve(own, method).given_clusters is None


def test_repeated_draws_and_runners_up_do_not_count_as_equally_good(problem, method_that):
    trees = [chain("abc"), chain("abc"), chain("cba").replace(objective=0)]
    method = method_that(lambda *_: Solution(trees=trees, tree_count=1, tree_count_exact=True))
    assert len(clonekit.solve(problem, method).trees) == 3


def test_what_went_unused_is_named(problem, method_that):
    problem = problem.replace(purity=[1, 1], constraints=[Constraint(kind="cell", mutations=["b"])])
    solution = clonekit.solve(problem, method_that(whole, uses=("purity",)), confidence=0.5)
    assert solution.unused == ("constraints", "confidence")
    assert solution.notes == (
        "toy did not use the input's constraints.",
        "--confidence had no effect on this run.",
        "The tree breaks 1 of the 1 constraints, first the cell with b.",
    )
    # A method that declares nothing is judged by its tree alone.
    assert clonekit.solve(problem, method_that(whole), confidence=0.5).notes == solution.notes[2:]


@pytest.mark.parametrize(("purity", "count"), [([0.9, 0.4], 1), ([0.9, 0.6], 0)])
def test_clones_that_pass_the_purity_are_noted(problem, method_that, purity, count):
    method = method_that(lambda *_: Solution(trees=[chain("abc", usage=np.full((3, 2), 0.2))]))
    problem = problem.replace(purity=purity)
    cautions = clonekit.summary.Summary(clonekit.solve(problem, method), problem).cautions
    assert sum("more tumour cells than the purity of s2" in each for each in cautions) == count


def test_a_tree_that_was_offered_survives_an_exception(problem, method_that):
    def fails(problem, run):
        run.offer(whole(problem))
        raise MemoryError

    solution = clonekit.solve(problem, method_that(fails))
    assert solution.trees[0].mutations == ["a", "b", "c"]
    assert solution.provenance.stopped_by == "error" and "MemoryError" in solution.notes[0]
    with pytest.raises(ZeroDivisionError):
        clonekit.solve(problem, method_that(lambda *_: 1 / 0))


def test_data_that_show_no_mutation_give_no_tree(problem, method_that):
    problem = problem.replace(reads=problem.reads.replace(variant=np.zeros((3, 2))))
    with pytest.raises(UnsuitableInputError, match="No sample or cell shows"):
        clonekit.solve(problem, method_that(whole))

    lenient = method_that(whole)
    lenient.needs_variants = lambda options: False
    assert clonekit.solve(problem, lenient).trees


def test_auto_takes_the_options_of_any_method_that_it_may_choose(
    cli, tmp_path, method_that, install
):
    class Options(clonekit.Method.Options):
        knob: int = 0

    install(method_that(whole, Options=Options, bid=lambda *_: Bid(100, "it is keen")))
    (reads := tmp_path / "reads.txt").write_text("gene_id\ts\ts\na\t50\t50\n")
    found = cli("solve", "auto", reads, "--knob", "3", "--fp", "0.1", "--json").json
    assert (found["provenance"]["options"]["knob"], found["unused"]) == (3, ["fp"])
