"""The page for several methods' Solutions of one tumour."""

import gzip
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import BaseModel

from clonekit import InputError, Problem, Solution
from clonekit_report import certainty
from clonekit_report.figures.tree import tree_figure
from clonekit_report.marks import Figure
from clonekit_report.pages import provenance
from clonekit_report.pages.browsing import Browsing
from clonekit_report.pages.rendering import render
from clonekit_report.pages.stored import read_record
from clonekit_report.palette import SHADE, WHITE, blend
from clonekit_report.tumour import Choices, Clone, Tumour

COMPARISON_FILE = "comparison.json"
TREE_WIDTHS = {1: 800, 2: 560, 4: 560}  # by the number of trees; others stand three abreast
TREE_WIDTH = 400

_Table = dict[str, dict[str, float | None]]


class Failure(BaseModel):
    method: str
    status: str
    message: str


class Comparison(BaseModel):
    schema_version: Literal[1]
    solutions: list[Solution]
    failures: list[Failure] = []
    agreement: _Table = {}
    agreement_note: str = ""
    scores: _Table | None = None


@dataclass(frozen=True)
class Panel:
    solution: Solution
    verdict: str
    number: int
    figure: Figure


def comparison_page(folder: Path, choices: Choices) -> str:
    comparison = read_record(folder / COMPARISON_FILE, Comparison)
    solutions = comparison.solutions
    tumour = Tumour(solutions, _problem(folder / "problem.json.gz"), choices)
    # The tree that places the most mutations hands out the colours.
    found = [solution for solution in solutions if solution.trees]
    for solution in sorted(found, key=lambda each: len(each.excluded)):
        tumour.identities(solution.trees[0])
    trees = with_agreement([tumour.clones(s.trees[0]) for s in found], len(tumour.row))

    browsing, panels = Browsing(tumour), []
    for solution, clones in zip(found, trees, strict=True):
        number = browsing.add_tree(clones, solution.method)
        browsing.add_column(solution.method, number, solution)
        bare = [replace(c, node=c.node.model_copy(update={"note": ""})) for c in clones]
        figure = tree_figure(bare, tumour, TREE_WIDTHS.get(len(found), TREE_WIDTH))
        panels.append(Panel(solution, certainty.verdict(solution), number, figure))
    return render(
        "comparison.html",
        comparison=comparison,
        title=provenance.title(solutions, "Comparison"),
        sizes=provenance.sizes(tumour),
        panels=panels,
        treeless=_treeless(comparison),
        edges=sum(len(clones) - 1 for clones in trees),
        agreed=sum(len(certainty.shared_edges(clones)) for clones in trees),
        measures=list(dict.fromkeys(m for row in (comparison.scores or {}).values() for m in row)),
        shade=lambda share: blend(WHITE, SHADE, 0.6 * min(max(share, 0), 1) ** 2),
        record=provenance.record,
        data=browsing.packed(),
    )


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


def with_agreement(trees: Sequence[Sequence[Clone]], mutations: int) -> list[list[Clone]]:
    """The trees, each edge's support now the share of trees that agree with it.

    A tree agrees if, of the pairs (parent's mutation, child's mutation) that it places, more than
    half are ancestor and descendant; for an edge from the normal cell, if more than half of the
    child's mutations are in founding clones. A tree that places no such pair has no say, and an
    edge on which only its own tree has a say has no support.
    """
    others = [(_homes(clones, mutations), _ancestry(clones)) for clones in trees]
    judged = []
    for clones in trees:
        judged.append([clones[0]])
        for clone in clones[1:]:
            above = clones[clone.parent]
            while above.depth and not len(above.gains.rows):
                above = clones[above.parent]
            votes = [_vote(above, clone, homes, ancestry) for homes, ancestry in others]
            cast = [vote for vote in votes if vote is not None]
            support = sum(cast) / len(cast) if len(cast) > 1 else None
            judged[-1].append(replace(clone, support=support))
    return judged


def _vote(
    above: Clone, below: Clone, homes: NDArray[np.intp], ancestry: NDArray[np.float64]
) -> bool | None:
    upper, lower = (np.bincount(homes[c.gains.rows], None, len(ancestry)) for c in (above, below))
    upper[0], lower[0] = above.depth == 0, 0  # the normal cell's place stands for "not placed"
    pairs = upper.sum() * lower.sum()
    return bool(2 * (upper @ ancestry @ lower) > pairs) if pairs else None


def _homes(clones: Sequence[Clone], mutations: int) -> NDArray[np.intp]:
    homes = np.zeros(mutations, dtype=np.intp)
    for k, clone in enumerate(clones):
        homes[clone.gains.rows] = k
    return homes


def _ancestry(clones: Sequence[Clone]) -> NDArray[np.float64]:
    """1 where a clone is above another. The normal cell counts as above the founders alone."""
    above = np.zeros((len(clones), len(clones)))
    for k, clone in enumerate(clones[1:], start=1):
        above[1:, k] = above[1:, clone.parent]
        above[clone.parent, k] = len(clones[clone.parent].gains.rows) > 0
        above[0, k] = not above[1:, k].any()
    return above


def _problem(path: Path) -> Problem | None:
    if not path.exists():
        return None
    try:
        return Problem.from_json(gzip.decompress(path.read_bytes()), str(path))
    except (OSError, EOFError, zlib.error):
        raise InputError(f"{path} is damaged. Remove it, or compare again.") from None
