"""The page for several methods' Solutions of one tumour."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from clonekit import Problem, Solution, Tree
from clonekit.store import COMPARISON_FILE, PROBLEM_FILE, Comparison, read_record
from clonekit_report import certainty
from clonekit_report.agreement import joined, with_agreement
from clonekit_report.figures.tree import tree_figure
from clonekit_report.marks import Figure
from clonekit_report.pages import provenance
from clonekit_report.pages.browsing import Browsing
from clonekit_report.pages.rendering import render
from clonekit_report.palette import SHADE, WHITE, blend
from clonekit_report.tumour import Choices, Tumour

TREE_WIDTHS = {1: 800, 2: 560, 4: 560}  # by the number of trees; others stand three abreast
TREE_WIDTH = 400
MAX_NODES = 21  # a larger tree is drawn with its runs of clones joined


@dataclass(frozen=True)
class Panel:
    solution: Solution
    verdict: str
    number: int
    clones: int
    """As drawn."""
    figure: Figure


def comparison_page(folder: Path, choices: Choices) -> str:
    comparison = read_record(folder / COMPARISON_FILE, Comparison)
    solutions = comparison.solutions
    stored = folder / PROBLEM_FILE
    tumour = Tumour(solutions, read_record(stored, Problem) if stored.exists() else None, choices)
    found = [solution for solution in solutions if solution.trees]
    drawn = _aligned([solution.trees[0] for solution in found], tumour)
    trees = with_agreement([tumour.clones(tree) for tree in drawn], len(tumour.row))

    browsing, panels = Browsing(tumour), []
    for solution, clones in zip(found, trees, strict=True):
        number = browsing.add_tree(clones, solution.method)
        browsing.add_column(solution.method, number, solution)
        bare = [replace(c, node=c.node.model_copy(update={"note": ""})) for c in clones]
        figure = tree_figure(bare, tumour, TREE_WIDTHS.get(len(found), TREE_WIDTH))
        panels.append(Panel(solution, certainty.verdict(solution), number, len(clones) - 1, figure))
    return render(
        "comparison.html",
        comparison=comparison,
        title=provenance.title(solutions, "Comparison"),
        sizes=provenance.sizes(tumour),
        panels=panels,
        treeless=_treeless(comparison),
        edges=sum(len(clones) - 1 for clones in trees),
        agreed=sum(certainty.shared_edges(clones) for clones in trees),
        measures=list(dict.fromkeys(m for row in (comparison.scores or {}).values() for m in row)),
        shade=lambda share: blend(WHITE, SHADE, 0.6 * min(max(share, 0), 1) ** 2),
        record=provenance.record,
        data=browsing.packed(),
    )


def _aligned(trees: Sequence[Tree], tumour: Tumour) -> list[Tree]:
    """The trees to draw. The small one that places the most mutations hands out the colours."""
    if not trees:
        return []
    reference = min(trees, key=lambda tree: (len(tree.nodes) > MAX_NODES, -len(tree.mutations)))
    tumour.identities(reference)
    return [joined(tree, reference) if len(tree.nodes) > MAX_NODES else tree for tree in trees]


def _treeless(comparison: Comparison) -> dict[str, list[str]]:
    """The methods that gave no tree, under what they said."""
    said: dict[str, list[str]] = {}
    for solution in comparison.solutions:
        if not solution.trees:
            why = solution.notes[0] if solution.notes else certainty.verdict(solution)
            said.setdefault(why, []).append(solution.method)
    for failure in comparison.failures:
        said.setdefault(f"{failure.status}: {failure.message}", []).append(failure.method)
    return said
