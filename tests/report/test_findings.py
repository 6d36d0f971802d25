"""A finding is shown without its name being known."""

import itertools

import numpy as np
import pytest

from clonekit import Arrow, Finding, Graph
from clonekit_report.figures.findings import finding_figures
from clonekit_report.marks import Area, Boxes, Line
from tests.report.examples import HOSTILE, two_trees, with_signature
from tests.report.test_figures import marks, shown
from tests.report.test_pages import exported, fields, page


def test_the_page_has_every_view_of_it():
    made = page(*with_signature())
    headline = made.html.split('id="verdict"')[1].split("</section>")[0]
    assert "Smoking made the trunk." in headline and "Few mutations show it." in headline
    section = made.text.split("Signature")[2]
    for text in (HOSTILE[0], HOSTILE[1], "its share", "0.6667", "What led to what", "2APOBEC"):
        assert text in section
    assert "img" not in made.tags
    assert fields(made.data)["skew"] == ["0.25", "-1.5", None, None, None, None]


def test_its_figures_are_exported_under_safe_names():
    names = set(exported(*with_signature(), "svg"))
    assert {"signature-what-led-to-what.svg", "signature-by-process.svg"} <= names


@pytest.fixture
def drawings():
    return [each.drawing for each in finding_figures("signature", *shown(*with_signature()))]


def test_arrows_run_from_source_to_target_and_none_hides_another(drawings):
    at = {box.tip: np.add(box.boxes[:2], 10) for box in marks(drawings[0], Boxes) if box.tip}
    lines = marks(drawings[0], Line)
    assert [line.dashed for line in lines] == [False, True, False, False, False, False]
    for line, head in zip(lines, marks(drawings[0], Area), strict=True):
        ends = [
            min(at, key=lambda k: np.hypot(*(at[k] - p))) for p in (line.points[0], head.points[0])
        ]
        assert line.tip.startswith(" to ".join(ends))
    middles = [line.points[len(line.points) // 2] for line in lines]
    assert min(np.hypot(*(a - b)) for a, b in itertools.combinations(middles, 2)) > 15


@pytest.mark.parametrize("count", [0, 1, 2, 4, 40])
def test_a_graph_of_any_size_stays_inside_its_figure(count):
    names = [f"a long name for site {k}" for k in range(count)]
    arrows = [Arrow(source=a, target=b, label="1") for a in names[:4] for b in names[:4]]

    class Found(Finding):
        def figures(self, summary):
            return [Graph(title="", nodes=names, arrows=arrows)]

    solution, problem = two_trees()
    (figure,) = finding_figures("x", *shown(solution.replace(findings={"x": Found()}), problem))
    size = (figure.drawing.width, figure.drawing.height)
    lines = marks(figure.drawing, Line)
    assert len(lines) == len(arrows)
    assert all(((line.points >= 0) & (line.points <= size)).all() for line in lines)


def test_the_tree_has_the_colours_of_the_graph(drawings):
    nodes = {box.tip: box.colour for box in marks(drawings[0], Boxes) if box.tip}
    assert {wedge.tip: wedge.colour for wedge in marks(drawings[1], Area)} == nodes
    assert len(set(nodes.values())) == 3
