"""A Solution's figures as files for print: each alone, and together as an overview."""

import string
from collections.abc import Sequence

from clonekit import Files, InputError, Problem, Solution
from clonekit_report.alternatives import Alternatives
from clonekit_report.figures import data_figures, evidence_figures
from clonekit_report.figures.axes import PAGE
from clonekit_report.figures.findings import finding_figures
from clonekit_report.figures.parents import parents_figure
from clonekit_report.figures.tree import scaled_tree_figure, tree_figure
from clonekit_report.marks import Drawing, Figure, Text, text_width
from clonekit_report.printing import to_file
from clonekit_report.tumour import NO_CHOICES, Choices, Tumour

HEADING, GUTTER = 30, 28


def figure_files(
    solution: Solution, problem: Problem | None, kind: str, choices: Choices = NO_CHOICES
) -> Files:
    figures = first_figures(solution, problem, choices)
    sheets = {figure.name: [(figure.drawing, 0.0, 0.0)] for figure in figures}
    sheets["overview"] = overview(figures)
    return {f"{name}.{kind}": to_file(sheet, kind) for name, sheet in sheets.items()}


def first_figures(
    solution: Solution, problem: Problem | None, choices: Choices = NO_CHOICES
) -> list[Figure]:
    """The first tree's figures."""
    tumour = Tumour([solution], problem, choices)
    alternatives = Alternatives(solution, tumour)
    clones = next(iter(alternatives), None)
    if clones is None:
        why = f" {solution.notes[0]}" if solution.notes else ""
        raise InputError(f"This Solution has no tree to draw.{why} Its HTML report says more.")
    figures = [
        tree_figure(clones, tumour),
        scaled_tree_figure(clones, tumour),
        *data_figures(clones, tumour, fish=True),
        parents_figure(clones, alternatives.parents),
        *(f for name in solution.findings for f in finding_figures(name, clones, tumour)),
        *evidence_figures(clones, tumour),
    ]
    return list(filter(None, figures))


def overview(figures: Sequence[Figure], columns: int = 2) -> list[tuple[Drawing, float, float]]:
    """Lettered panels in columns, each under whichever column is shortest so far.

    Those as wide as the page come last, across all the columns.
    """
    feet, widths, placed = [0.0] * columns, [0.0] * columns, []
    ordered = sorted(figures, key=lambda figure: figure.drawing.width >= PAGE)
    for letter, figure in zip(string.ascii_lowercase, ordered, strict=False):
        heading = Drawing(17 + text_width(figure.title, 13), HEADING)
        heading.add(Text(0, 9, letter, size=15, bold=True), Text(17, 9, figure.title, size=13))
        across = figure.drawing.width >= PAGE
        column = 0 if across else feet.index(min(feet))
        top = max(feet) if across else feet[column]
        placed += [(heading, column, top), (figure.drawing, column, top + HEADING)]
        feet[column] = top + HEADING + figure.drawing.height + GUTTER
        if not across:
            widths[column] = max(
                widths[column], heading.width + GUTTER, figure.drawing.width + GUTTER
            )
    return [(drawing, sum(widths[:column]), y) for drawing, column, y in placed]
