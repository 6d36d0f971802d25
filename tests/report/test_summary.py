"""The sentences that lead the terminal's summary and the report."""

import numpy as np

from clonekit import Clustering, CopyChange, Draws, Event, Outlier, Problem, Solution, Tree, frames
from clonekit.cli import show_solution
from clonekit.summary import Summary
from tests.report.examples import impure_tumour, panel, random_tumour


def printed(capsys, *result):
    show_solution(*result)
    return [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]


def test_the_terminal_opens_with_the_answer_and_what_limits_it(capsys):
    lines = printed(capsys, *impure_tumour())
    assert lines[: lines.index("")] == [
        "2 of the 4 mutations in the tree are truncal: TP53 and PTEN.",
        "The tree fits cluster left poorly. "
        "The data put cluster left in 80% of the tumour cells of R1, and the tree in 60%.",
        "The reads contradict the purity of R2 (80% stated, 50% used).",
        "Set aside: 1 cluster (odd) with 1 mutation.",
        "The tree has 3 clones, and leaves out 1 mutation.",
        "R1, purity 40%. Clonal: cluster trunk. Subclonal, with CCF: cluster left (60%).",
        "R2, purity 50%. Clonal: clusters trunk and right.",
        "In doubt: the parent of cluster left (57%); the truncal call of 1 mutation.",
        "Outliers, which do not fit their clone: KRAS in R2.",
    ]
    assert "├─2 left KRAS 57% 60% ." in lines
    assert "└─3 right MYC; loses PTEN >99% . 100%" in lines


def test_the_terminal_shows_copy_changes_doublets_and_time_points(capsys):
    lines = printed(capsys, *panel(40))
    assert lines[2:6] == [
        "18 single cells of before: 44% normal; clone 1 (56%).",
        "20 single cells of after: 0% normal; clones 2 (50%) and 3 (50%).",
        "Copy changes: loss of EZH2 (60%) in clone 3.",
        "2 likely doublets left out of the clones.",
    ]
    assert "└─3 loss of EZH2 (60%); loses RUNX1 p.D198N 10 . 50%" in lines


def test_several_founders_leave_no_trunk_but_an_empty_clone_is_no_founder():
    two = Summary(Solution(trees=[Tree.from_parents([-1, 0, 0], ["", "a", "b"])]))
    assert two.trunk == () and "2 clones arose on their own" in two.answer
    assert Summary(Solution(trees=[Tree.from_parents([-1, 0, 1], ["", "a", "b"])])).trunk == ("a",)


def test_a_tree_of_copy_changes_alone_has_no_trunk_to_count():
    loss = CopyChange(region="EZH2", kind="loss")
    tree = Tree.from_parents([-1, -1], [[], []], copy_changes=[[loss], [loss]])
    assert Summary(Solution(trees=[tree])).answer == "The tree has no somatic mutation."


def test_clones_go_by_the_names_of_the_user_s_clusters():
    def said(clusters):
        usage, support = [[0.5], [0.3]], [1, 0.6]
        tree = Tree.from_parents([-1, 0], "ab", usage=usage, support=support, clusters=clusters)
        summary = Summary(Solution(trees=[tree], samples=["A"]))
        return summary.contents[1], summary.doubts[0]

    assert said([["2"], ["0"]]) == (
        "A: clusters 2 (80%) and 0 (30%), each with its descendants.",
        "In doubt: the parent of cluster 0 (60%).",
    )
    for clusters in ([["2"], []], [["2"], ["2"]], [["2", "3"], ["0"]]):
        assert said(clusters)[1] == "In doubt: the parent of clone 2 (60%)."


def test_a_doubtful_founder_qualifies_the_answer():
    summary = Summary(Solution(trees=[Tree.from_parents([-1, 0], "ab", support=[0.5, 0.5])]))
    assert summary.cautions == ["The trunk is in doubt: a founder's support is 50%."]


def test_the_reads_show_a_poor_fit_that_the_method_does_not_report():
    def cautions(depth, **columns):
        variant, total = [[0.2 * depth], [0.2 * depth]], [[depth]] * 2
        problem = Problem.from_arrays(variant=variant, total=total, mutations="ab", purity=[0.4])
        tree = Tree.from_parents([-1, 0], "ab", usage=[[0.2], [0.2]], **columns)
        return Summary(Solution(trees=[tree], samples=["s1"]), problem).cautions

    assert cautions(1000) == [
        "The tree fits clone 2 poorly. "
        "The data put clone 2 in 100% of the tumour cells of s1, and the tree in 50%."
    ]
    assert cautions(10) == []
    assert cautions(1000, events=[[], [Event(mutation="b", state=(2, 1, 2))]]) == []


def test_a_true_tree_gets_no_caution_unless_it_passes_the_purity():
    solution, problem = random_tumour(10, 500, 8)
    assert Summary(solution, problem).cautions == []
    assert Summary(solution, problem).contents[1].startswith("In all 8 samples: clone")
    assert "more tumour cells than the purity of s1, s2, s3 and 5 more" in " ".join(
        Summary(solution, problem.replace(purity=[0.5] * 8)).cautions
    )


def test_many_samples_are_counted_for_each_clone():
    usage = [[0.5] * 7, [0.2] + [0] * 6, [0] * 4 + [0.3] * 3]
    tree = Tree.from_parents([-1, 0, 0], [["a"], ["b"], ["c"]], usage=usage)
    assert Summary(Solution(trees=[tree], samples=list("ABCDEFG"))).contents[1:] == [
        "In all 7 samples: clone 1.",
        "In some samples: clones 3 (3 samples) and 2 (1 sample).",
    ]


def test_an_outlier_does_not_make_its_clone_a_misfit():
    problem = Problem.from_arrays(variant=[[200], [450]], total=[[1000]] * 2, mutations=["a", "b"])
    tree = Tree.from_parents([-1], [["a", "b"]], usage=[[0.4]])
    solution = Solution(trees=[tree], samples=problem.samples)
    assert Summary(solution, problem).misfits
    named = solution.replace(outliers=[Outlier(mutation="b", reason="too common")])
    assert not Summary(named, problem).misfits


def test_a_time_point_that_lists_no_variant_is_given_no_shares():
    tree = Tree.from_parents([-1], ["a"], cells=[["x", "y"]])
    problem = Problem.from_arrays(genotypes=[[-1], [1]], mutations="a", cells="xy")
    times = [{"sample": "late", "time": 9}, {"sample": "early", "time": 0}]
    problem = problem.replace(
        cells=problem.cells.replace(sample=["late", "early"]), specimens=times
    )
    assert Summary(Solution(trees=[tree]), problem).contents[1:] == [
        "1 single cell of early: 0% normal; clone 1 (100%).",
        "1 single cell of late: none of the tree's mutations was measured.",
    ]


def test_no_view_gives_a_share_to_a_clone_that_was_not_measured():
    tree = Tree.from_parents([-1, 0, 0], "abc", cells=[["u"], ["v", "y"], ["w", "x", "z"]])
    calls = [[1, 0, 0], [1, 1, 0], [1, 0, 1], [1, -1, 1], [1, -1, 0], [1, -1, 1]]
    problem = Problem.from_arrays(genotypes=calls, mutations="abc", cells="uvwxyz")
    problem = problem.replace(cells=problem.cells.replace(sample=["early"] * 3 + ["late"] * 3))
    solution = Solution(trees=[tree])

    assert Summary(solution, problem).contents[-1] == (
        "3 single cells of late: 0% normal; clones 3 (67%) and 1 (33%). "
        "Not measured, and so counted with the parent: clone 2."
    )
    clones, mutations = frames.clones(solution, problem), frames.mutations(solution, problem)
    np.testing.assert_equal(clones["cell_proportion_late"].tolist(), [0, 0.3333, np.nan, 0.6667])
    np.testing.assert_equal(mutations["cell_fraction_late"].tolist(), [1, np.nan, 0.6667])
    assert clones["cell_proportion_early"].tolist() == [0, 0.3333, 0.3333, 0.3333]


def test_the_draws_put_the_first_trees_trunk_in_doubt():
    def summary(weight):
        either = Clustering(
            clusters=[0, 1], parents=[[-1, 0], [1, -1]], weights=[weight, 1 - weight]
        )
        drawn = Draws(mutations=["a", "b"], clusterings=[either])
        return Summary(Solution(trees=[Tree.from_parents([-1, 0], "ab")], draws=drawn))

    sure, likely, unlikely = map(summary, (0.97, 0.7, 0.03))
    assert (sure.trunk, sure.doubtful, sure.cautions) == (("a",), (), [])
    assert (likely.doubtful, likely.cautions) == (("a", "b"), [])
    assert unlikely.doubts == ["In doubt: the truncal call of 2 mutations."]
    assert unlikely.cautions[0].startswith("The trunk is in doubt")
