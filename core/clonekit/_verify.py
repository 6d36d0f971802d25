"""The checks that a Solution passes before anyone sees it. A Tree checks its own shape."""

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from clonekit._problem import Problem
from clonekit._solution import Solution
from clonekit._tree import Tree

TOLERANCE = 1e-6


def faults(solution: Solution, problem: Problem) -> Iterator[str]:
    """Each way in which a method's Solution breaks the contract."""
    if bool(solution.trees) != (solution.status in ("optimal", "feasible")):
        yield f"its status is {solution.status} with {len(solution.trees)} trees"
    for name, value in (("objective", solution.objective), ("bound", solution.bound)):
        if value is not None and not math.isfinite(value):
            yield f"its {name} is {value}; use None where there is none"
    known = set(problem.mutations)
    placed = solution.trees[0].mutations if solution.trees else []
    listed = Counter(placed + [gone.mutation for gone in solution.excluded])
    if missing := known - listed.keys():
        yield f"{min(missing)!r} is neither in the first tree nor excluded"
    if repeated := [name for name, times in listed.items() if times > 1]:
        yield f"{repeated[0]!r} is placed or excluded more than once"
    if unknown := listed.keys() - known:
        yield f"{min(unknown)!r} is not an input mutation"
    if unexplained := [gone.mutation for gone in solution.excluded if not gone.reason.strip()]:
        yield f"{unexplained[0]!r} is excluded without a reason"
    cells = set(problem.cells.names) if problem.cells else set()
    for k, tree in enumerate(solution.trees):
        yield from (f"in tree {k}, {f}" for f in _tree_faults(tree, problem, known, cells))


def _tree_faults(tree: Tree, problem: Problem, known: set[str], cells: set[str]) -> Iterator[str]:
    named = [*tree.mutations, *(e.mutation for node in tree.nodes for e in node.events)]
    if not known.issuperset(named):
        yield f"{min(set(named) - known)!r} is not an input mutation"
    if any(n.support is not None and not 0 <= n.support <= 1 + TOLERANCE for n in tree.nodes):
        yield "an edge's support is not between 0 and 1"
    attached = [cell for node in tree.nodes for cell in node.cells or ()]
    if len(cells.intersection(attached)) < len(attached):
        yield "a cell is unknown, or attached twice"
    shares = [node.proportions for node in tree.nodes if node.proportions is not None]
    if not shares:
        return
    if len(shares) < len(tree.nodes) or set(map(len, shares)) != {len(problem.samples)}:
        yield "the proportions are not one per node and sample"
    elif not ((matrix := np.array(shares)) >= 0).all():
        yield "a proportion is negative or not a number"
    elif (np.abs(matrix.sum(axis=0) - 1) > TOLERANCE).any():
        yield "a sample's proportions do not sum to 1"
