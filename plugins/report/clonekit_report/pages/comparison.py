"""The page for several methods' Solutions of one tumour."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from clonekit import Problem, Solution, Tree
from clonekit.store import COMPARISON_FILE, PROBLEM_FILE, Comparison, read_record
from clonekit.toolkit.agreement import edge_agreement
from clonekit_report import certainty
from clonekit_report.agreement import joined, with_agreement
from clonekit_report.clones import Clone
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
    trees = {solution.method: solution.trees[0] for solution in found}
    consensus = comparison.consensus if len(found) > 1 else None
    shown = [*found, consensus] if consensus else found
    voters = {name: trees[name] for vote in comparison.votes for name in vote} or trees

    browsing, panels = Browsing(tumour), []
    for solution, tree in zip(shown, _aligned([s.trees[0] for s in shown], tumour), strict=True):
        is_own = solution is not consensus
        tree = tree if is_own else solution.trees[0]
        edges = edge_agreement(tree, voters, comparison.votes)
        clones = with_agreement(tumour.clones(tree), edges, solution.method if is_own else "")
        number = browsing.add_tree(clones, solution.method)
        browsing.add_column(solution.method, number, solution)
        bare = [replace(c, node=c.node.model_copy(update={"note": _remark(c)})) for c in clones]
        width = TREE_WIDTHS.get(len(found) if is_own else 1, TREE_WIDTH)
        figure = tree_figure(bare, tumour, width)
        panels.append(Panel(solution, certainty.verdict(solution), number, len(clones) - 1, figure))

    scores = comparison.scores or {}
    if consensus and comparison.consensus_scores:
        scores = scores | {consensus.method: comparison.consensus_scores}
    defined = (name for row in scores.values() for name in row if row[name] is not None)
    return render(
        "comparison.html",
        comparison=comparison,
        title=provenance.title(solutions, "Comparison"),
        sizes=provenance.sizes(tumour),
        panels=panels[: len(found)],
        consensus=panels[-1] if consensus else None,
        treeless=_treeless(comparison),
        scores=scores,
        measures=list(dict.fromkeys(defined)),
        shade=lambda share: blend(WHITE, SHADE, 0.6 * min(max(share, 0), 1) ** 2),
        record=provenance.record,
        data=browsing.packed(),
    )


def _remark(clone: Clone) -> str:
    return "parent unknown" if clone.node.parent_unknown else ""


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
