"""Samples through time, and what each does and does not show."""

import numpy as np
import pytest
from scipy.stats import binomtest

import clonekit
from clonekit import Loci, Problem, Purity, Solution, Specimen, Tree
from clonekit.summary import Summary
from clonekit_report.figures.cell_reads import copy_numbers
from clonekit_report.figures.frequencies import ABSENT
from clonekit_report.marks import Area, Dots, Line, Text
from clonekit_report.shares import bulk_shares, cell_shares
from tests.report.examples import panel, plasma, random_tumour
from tests.report.test_figures import figures, marks, shown, texts
from tests.report.test_pages import exported, fields, page


def with_role(figure, role):
    return [line for line in marks(figure.drawing, Line) if line.role == role]


def test_the_patient_is_in_the_title():
    assert "<title>Patient Bob" in page(*plasma()).html


def test_the_tree_has_protein_changes_and_marks_given_edges():
    words = texts(figures(*plasma())["tree"])
    assert sorted(words) == ["KRAS p.G12D", "TP53 p.R175H", "TTN", "given", "given"]


def test_drivers_come_first_and_are_all_named_among_thousands():
    names = [f"m{k}" for k in range(2000)]
    loci = Loci(gene=["TP53", *(f"G{k}" for k in range(1999))], driver=[0] * 1992 + [1] * 8)
    problem = Problem.from_arrays(presence=[[1]] * 2000, mutations=names, loci=loci)
    tree = figures(Solution(trees=[Tree.from_parents([-1], [names])]), problem)["tree"]
    words = sorted(marks(tree.drawing, Text), key=lambda text: text.y)
    assert [(w.text, w.bold) for w in words[:8]] == [(f"G{k}", True) for k in range(1991, 1999)]


def test_the_pictures_hold_the_clones_that_the_summary_calls_present():
    present = Summary(*plasma()).present[1:, [1, 2, 3, 4, 0]]
    assert ((bulk_shares(*shown(*plasma())).held[1:] > 0) == present).all()
    made = figures(*plasma())
    assert texts(made["frequencies"])[5:11] == [
        "0.20",
        ".15\N{EN DASH}.25",
        ABSENT,
        "≤ .30",
        ABSENT,
        "n/a",
    ]
    said = {"no tumour detected", "≤ 0.002%", "no reads", "15% (12\N{EN DASH}19)", "1 · 100%"}
    assert said <= set(texts(made["composition"]))


def test_a_sample_without_tumour_has_no_ccf():
    assert np.isnan(shown(*plasma())[1].observed[:, 3]).all()
    assert {"CCF clear", "CCF after"} & set(fields(page(*plasma()).data)) == {"CCF after"}


def test_a_faint_vaf_keeps_its_digits():
    assert fields(page(*plasma()).data)["VAF after"][0] == 0.0005


def test_the_plots_of_the_data_pass_over_a_sample_without_tumour():
    solution, problem = random_tumour(3, 30, 3)
    fits = [Purity(sample=s, used=0.8 * (s != "s1"), detected=s != "s1") for s in problem.samples]
    made = figures(solution.replace(purity=fits), problem)
    assert made["pair"].replot["samples"] == ["s2", "s3"]
    assert "s1" not in texts(made["histogram"]) + texts(made["genome"])


def test_the_fish_plot_has_true_time_and_shows_the_burden():
    fish = figures(*plasma())["fish"]
    x = np.array([line.points[0][0] for line in with_role(fish, "sample")])
    assert (x - x[0]) / np.ptp(x) == pytest.approx([0, 0.1, 0.25, 1])
    outline = np.vstack([area.points for area in marks(fish.drawing, Area) if area.clone == 1])
    heights = [np.ptp(outline[np.isclose(outline[:, 0], at), 1]) for at in x]
    assert np.divide(heights, heights[0]) == pytest.approx([1, 1 / 150, 0, 0.4])
    assert {"15%", "0.1%", "n.d.", "KRAS p.G12D"} <= set(texts(fish))
    assert "without reads or a time: failed" in fish.caption


def test_courses_are_on_a_log_scale_with_limits_where_nothing_is_detected():
    courses = figures(*plasma())["courses"]
    y = marks(courses.drawing, Dots)[0].points[:, 1]
    decade = (y[1] - y[0]) / np.log10(150)

    def share(height):
        return 0.15 * 10 ** ((y[0] - height) / decade)

    assert share(y[2]) == pytest.approx(0.06)
    limits = [share(line.points[0][1]) for line in with_role(courses, "limit") if line.clone == 2]
    assert limits == pytest.approx([0.3 * 0.00125, 2e-5])
    first = next(line for line in with_role(courses, "interval") if line.clone == 2)
    assert share(np.array(first.points)[:, 1]) == pytest.approx([0.15 * 0.12, 0.25 * 0.1875])


def test_single_cells_have_binomial_intervals():
    solution, problem = panel(400)
    times = [Specimen(sample="after", time=90), Specimen(sample="before", time=0)]
    problem = problem.replace(specimens=times)
    shares = cell_shares(*shown(solution, problem))
    for (k, s), counts in {(0, 0): (100, 180), (3, 0): (0, 180), (3, 1): (100, 200)}.items():
        expected = tuple(binomtest(*counts).proportion_ci())
        assert (shares.lower[k, s], shares.upper[k, s]) == pytest.approx(expected)
    assert {"fish", "courses"} <= set(figures(solution, problem))


def test_a_share_that_no_read_bears_on_is_not_drawn():
    solution, problem = panel(400)
    late = np.arange(400)[:, None] >= 200

    def without(variants):
        gaps, cells = late & variants, problem.cells
        reads = {"total": np.where(gaps, -1, cells.total), "variant": cells.variant * ~gaps}
        clones, tumour = shown(solution, problem.replace(cells=cells.replace(**reads)))
        return cell_shares(clones, tumour), clones

    shares, clones = without(np.array([False, True, False]))
    assert shares.own[:, 1].tolist() == [0, 1, 0, 0] and np.isnan(shares.upper[2:, 1]).all()
    assert "clone 2 in after; clone 3 in after" in shares.caveat(clones)
    assert without(np.array([True, True, False]))[0].remarks == ["", "no reads"]


def test_the_exports_for_time_series_follow_the_times():
    with pytest.warns(UserWarning, match="leaves out failed"):
        files = {**exported(*plasma(), "fishplot"), **exported(*plasma(), "timescape")}
    assert "timepoints <- c(0, 40, 100, 400)" in files["fishplot.R"]
    assert files["fishplot_fractions.tsv"].startswith("clone\tbefore\tafter\tclear\trelapse\n")
    points = {row.split(",")[0] for row in files["timescape_clonal_prev.csv"].splitlines()[1:]}
    assert sorted(points) == ["1 before", "2 after", "3 clear", "4 relapse"]


def test_depth_shows_a_loss_and_not_the_difference_between_runs():
    early, late, lost = [40, 40, 40, 40, 40], [80, 40, 40, 40, 20], [80, 20, 40, 40, 20]
    regions = clonekit.Regions(names=list("abcde"), depth=[early] * 50 + [late] * 10 + [lost] * 5)
    homes, samples = np.repeat([0, 1], [60, 5]), ["early"] * 50 + ["late"] * 15
    copies = copy_numbers(regions, np.arange(65), homes, samples)
    np.testing.assert_allclose(copies, [[2, 2, 2, 2, 2], [2, 1, 2, 2, 2]])
