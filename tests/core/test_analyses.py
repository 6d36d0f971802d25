"""An analysis that clonekit has never heard of is verified, stored and shown."""

import json
from typing import Annotated

import numpy as np
import pytest

import clonekit
from clonekit import (
    Analysis,
    Axes,
    Clusterer,
    Clusters,
    MethodError,
    Mutations,
    Problem,
    Refers,
    Solution,
    Tree,
    Within,
    hookimpl,
)
from clonekit.summary import Summary

READS = "mutation\tsample\tref\talt\n" + "".join(
    f"{name}\t{sample}\t{1000 - alt}\t{alt}\n"
    for name, counts in {"a": (500, 500), "b": (300, 0), "c": (0, 200)}.items()
    for sample, alt in zip(("P", "M"), counts, strict=True)
)


class Depths(Analysis):
    name, summary = "depths", "How deep each mutation lies."

    class Options(Analysis.Options):
        offset: int = 0

    class Finding(clonekit.Finding):
        deepest: Annotated[str, Refers("clone")]
        mutations: Mutations
        depth: Annotated[tuple[int, ...], Axes("mutation"), Within(0)]
        leaf: Annotated[tuple[bool, ...], Axes("clone")]

        def sentences(self, summary):
            return [f"The deepest is {summary.clones([self.deepest])} <b>."]

        def tables(self, summary):
            return {"depth_counts": {"depth": [1, 2], "count": np.bincount(self.depth)[1:3]}}

    def analyse(self, solution, problem, options, run):
        tree = solution.trees[0]
        depth = {m: d + options.offset for node, d in tree.walk() for m in node.mutations}
        return self.Finding(
            deepest=max(tree.walk(), key=lambda step: step[1])[0].id,
            mutations=list(depth),
            depth=list(depth.values()),
            leaf=[not below for below in tree.children().values()],
        )


class Lump(Clusterer):
    name, summary = "lump", "The first few mutations are one cluster."

    class Options(Clusterer.Options):
        first: int = 3

    def cluster(self, problem, run, most=None):
        rest = len(problem.mutations) - self.options.first
        return Clusters(names=["x"], index=[0] * self.options.first + [-1] * rest)


@pytest.fixture
def install(plug_in):
    def add(*things):
        class Plugin:
            @hookimpl
            def register_analyses(self, register):
                [register(thing) for thing in things if isinstance(thing, Analysis)]

            @hookimpl
            def register_clusterers(self, register):
                [register(thing) for thing in things if isinstance(thing, Clusterer)]

        plug_in(Plugin())

    return add


@pytest.fixture
def reads(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "reads.tsv").write_text(READS)
    return "reads.tsv"


def test_it_shows_in_the_summary_and_the_tables(install, reads, cli, tmp_path):
    install(Depths())
    assert "The deepest is clone" in cli("solve", "enumerate", reads, "--out", "out").out
    solution, problem = clonekit.load("out")
    assert clonekit.frames.mutations(solution, problem)["depth"].tolist() == [1, 2, 2]
    assert clonekit.frames.clones(solution)["leaf"].tolist() == [False, False, True, True]
    assert "\tdepth" in (tmp_path / "out/mutations.tsv").read_text().splitlines()[0]


def test_without_its_plugin_a_finding_is_written_back_unchanged(install, reads, cli, tmp_path):
    install(Depths())
    stored = cli("solve", "enumerate", reads, "--json", "--out", "out").json["findings"]["depths"]
    install()
    assert cli("analyse", "calls", "out").code == 0
    assert json.loads((tmp_path / "out/solution.json").read_text())["findings"]["depths"] == stored
    assert "no installed plugin" in Summary(*clonekit.load("out")).findings["depths"][0]


def test_analyse_adds_to_a_folder_and_reads_another_tools_tree(install, reads, cli, tmp_path):
    cli("solve", "enumerate", reads, "--out", "out")
    install(Depths())
    assert cli("analyse", "depths", "out", "--offset", 1, "--json").json["depth"] == [2, 3, 3]
    solution, problem = clonekit.load("out")
    assert solution.findings["depths"].depth == (2, 3, 3) and problem.reads is not None
    (tmp_path / "tree.nwk").write_text("(((c)b)a)normal;")
    assert cli("analyse", "depths", "tree.nwk", "--json").json["depth"] == [1, 2, 3]
    assert cli("analyse", "depths", "tree.nwk", reads, "--out", "other").code == 0
    assert clonekit.load("other")[1].samples == ("P", "M")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"deepest": "9"}, "not a clone"),
        ({"depth": (1,)}, "one entry per mutation"),
        ({"depth": (1, -2)}, "not between"),
        ({"mutations": ("a", "z")}, "'z'"),
    ],
)
def test_an_invalid_finding_is_refused(change, words):
    class Faulty(Depths):
        def analyse(self, *arguments):
            return super().analyse(*arguments).replace(**change)

    with pytest.raises(MethodError, match=words):
        clonekit.analyse(Solution(trees=[Tree.from_parents([-1, 0], "ab")]), None, Faulty())


def test_a_failing_analysis_costs_a_note_and_not_the_tree(install, reads):
    class Failing(Depths):
        def analyse(self, *_):
            raise ZeroDivisionError("oh")

    install(Failing())
    solution = clonekit.solve(clonekit.read(reads), "enumerate")
    assert solution.trees and "The analysis depths failed: oh." in solution.notes


def test_a_finding_about_clusters_is_spelled_out():
    class ByCluster(Depths):
        def analyse(self, *arguments):
            return super().analyse(*arguments).replace(mutations=["k", "c"], depth=[1, 2])

    clusters = Clusters(names=["k"], index=[0, 0, -1])
    solution = Solution(trees=[Tree.from_parents([-1, 0], ["ab", "c"])])
    problem = Problem(mutations=list("abc"), clusters=clusters)
    found = clonekit.analyse(solution, problem, ByCluster()).findings["depths"]
    assert (found.mutations, found.depth) == (("a", "b", "c"), (1, 1, 2))


def test_calls_and_draws_of_a_pooled_method_are_spelled_out(problem, method_that):
    def solve(pooled, run):
        tree, ones = Tree.from_parents([-1, 0], [[m] for m in pooled.mutations]), np.ones((2, 2))
        ends = dict.fromkeys(["ccf", "lower", "upper", "clonality", "multiplicity"], ones)
        calls = clonekit.MutationCalls(mutations=pooled.mutations, truncal=[1, 0.25], **ends)
        return Solution(trees=[tree], calls=calls, draws=clonekit.draws.of(Solution(trees=[tree])))

    problem = problem.replace(clusters=Clusters(names=["k"], index=[-1, 0, 0]))
    solution = clonekit.solve(problem, method_that(solve))
    assert solution.calls.mutations == ("a", "b", "c")
    assert solution.calls.truncal.tolist() == [1, 0.25, 0.25]
    assert clonekit.relations(solution, ["b", "c"]).same[0, 1] == 1


@pytest.mark.parametrize("method", ["mipup", "bulk-ml"])
def test_a_clusterer_is_chosen_by_name_with_its_options(install, problem, method):
    install(Lump())
    solution = clonekit.solve(problem, method, cluster="lump:first=2")
    assert solution.given_clusters == 2
    assert "lump grouped the 3 mutations" in " ".join(solution.provenance.derivations)
    with pytest.raises(clonekit.InputError, match="no option 'frist'"):
        clonekit.solve(problem, method, cluster="lump:frist=2")
    with pytest.raises(clonekit.InputError, match="no clusterer called 'lamp'"):
        clonekit.solve(problem, method, cluster="lamp")


def test_a_clone_is_present_wherever_a_descendant_is_and_nowhere_without_tumour():
    tree = Tree.from_parents(
        [-1, 0], "ab", usage=[[0, 0.5, 0.01], [0.005, 0, 0]], ccf_lower=[[0, 1, 1], [0.1, 0, 0]]
    )
    purity = [
        {"sample": s, "used": used, "detected": s != "z"}
        for s, used in zip("xyz", (0.005, 0.5, 0.01), strict=True)
    ]
    summary = Summary(Solution(trees=[tree], samples=list("xyz"), purity=purity))
    assert summary.present[1:].tolist() == [[True, True, False], [True, False, False]]
    assert summary.clonality[1:].tolist() == [[2, 2, 0], [2, 0, 0]]
    assert summary.contents[-1] == "z: no tumour detected."


@pytest.mark.parametrize("method", ["enumerate", "spruce"])
def test_a_method_that_keeps_few_of_many_trees_gives_uniform_draws(method):
    # Five small clones may lie in any order under the founder.
    problem = Problem.from_arrays(variant=[[5000]] + [[10]] * 5, total=[[10000]] * 6)
    every = clonekit.solve(problem, method, max_trees=10**5, cluster="none")
    few = clonekit.solve(problem, method, max_trees=3, cluster="none")
    assert every.tree_count == len(every.trees) > 100 and every.draws is None
    exact, drawn = (clonekit.relations(s, problem.mutations).ancestor for s in (every, few))
    assert np.abs(exact - drawn).max() < 0.12


def test_an_analysis_gets_counts_that_cannot_overflow():
    class Squares(Analysis):
        name, summary = "squares", "The square of a depth."

        class Finding(clonekit.Finding):
            square: int

        def analyse(self, solution, problem, options, run):
            return self.Finding(square=int((problem.cells.total**2).max()))

    narrow = np.array([[300]], dtype=np.int16)
    narrow.flags.writeable = False
    problem = Problem.from_arrays(genotypes=[[1]], mutations="a")
    problem = problem.replace(cells=problem.cells.replace(variant=narrow, total=narrow))
    solution = Solution(trees=[Tree.from_parents([-1], "a")])
    assert problem.cells.total.dtype == np.int16
    assert clonekit.analyse(solution, problem, Squares()).findings["squares"].square == 90_000


def test_draws_take_mutations_as_an_array_too():
    solution = Solution(trees=[Tree.from_parents([-1, 0], [["a"], ["b"]])])
    assert clonekit.draws.truncal(solution, np.array(["b", "a"])).tolist() == [0, 1]
