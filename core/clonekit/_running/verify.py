"""The checks that a Solution passes before anyone sees it. A Tree checks its own shape."""

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from clonekit._model.evidence import Constraint
from clonekit._model.parents import subtree_ranges
from clonekit._model.problem import Problem
from clonekit._model.solution import Solution
from clonekit._model.tree import Tree
from clonekit._running.declarations import TOLERANCE, undeclared

PROBABILITY_TOLERANCE = 1e-2  # methods may round them
OPTIMALITY_GAP = 1e-4  # what ILP solvers allow by default


def faults(solution: Solution, problem: Problem) -> Iterator[str]:
    """Each way in which a method's Solution breaks the contract."""
    if bool(solution.trees) != (solution.status in ("optimal", "feasible")):
        yield f"its status is {solution.status} with {len(solution.trees)} trees"
    for name, value in (("objective", solution.objective), ("bound", solution.bound)):
        if value is not None and not math.isfinite(value):
            yield f"its {name} is {value}; use None where there is none"
    yield from _claim_faults(solution)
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
    # A forest is in the input's own names, which a pooled Problem lacks.
    yield from undeclared(solution.model_copy(update={"forest": ()}), solution, problem)
    trees = list({id(tree): tree for tree in solution.trees}.values())
    for tree in trees:
        attached = [cell for node in tree.nodes for cell in node.cells or ()]
        if len(set(attached)) < len(attached):
            yield "a cell is attached twice"
        if any(node.lost for node in tree.nodes):
            yield from _loss_faults(tree)
    if sum(tree.probability or 0 for tree in trees) > 1 + PROBABILITY_TOLERANCE:
        yield "its trees' probabilities sum to more than 1"
    estimated = [t for t in trees if any(node.proportions is not None for node in t.nodes)]
    yield from _proportion_faults(estimated)


def _loss_faults(tree: Tree) -> Iterator[str]:
    start, end = subtree_ranges(tree.parents())
    origin = {name: k for k, node in enumerate(tree.nodes) for name in node.mutations}
    for k, node in enumerate(tree.nodes):
        for name in node.lost:  # one that no clone gains is inherited
            if not start[origin.get(name, 0)] <= start[k] < end[origin.get(name, 0)]:
                yield f"{name!r} is lost in clone {node.id}, which never had it"


def broken_constraints(tree: Tree, problem: Problem) -> list[Constraint]:
    """The constraints that no clone meets, as far as their mutations are in the tree."""
    if not problem.constraints:
        return []
    genotypes: dict[str | None, frozenset[str]] = {None: frozenset()}
    for node, _ in tree.walk():
        genotypes[node.id] = genotypes[node.parent].union(node.mutations).difference(node.lost)
    placed = frozenset(tree.mutations)

    def is_met(constraint: Constraint) -> bool:
        seen = placed.intersection(constraint.mutations)
        if constraint.kind == "cell":
            return seen in genotypes.values()
        return any(seen <= genotype for genotype in genotypes.values())

    return [constraint for constraint in problem.constraints if not is_met(constraint)]


def _claim_faults(solution: Solution) -> Iterator[str]:
    objective, bound, count = solution.objective, solution.bound, solution.tree_count
    if (
        solution.status == "optimal"
        and objective is not None
        and bound is not None
        and not math.isclose(objective, bound, rel_tol=OPTIMALITY_GAP, abs_tol=OPTIMALITY_GAP)
    ):
        yield f"it is optimal, yet its objective {objective:g} is not its bound {bound:g}"
    if count is None or count >= len(solution.trees):
        return
    # Draws may repeat, and runners-up state an objective of their own.
    best = (tree for tree in solution.trees if tree.objective == solution.trees[0].objective)
    least = len(set(map(_edges, best))) if solution.tree_count_exact else 1
    if count < least:
        yield f"its tree_count is {count}, yet it holds {least} or more equally good trees"


def _edges(tree: Tree) -> frozenset[object]:
    """Each edge as the mutations gained at its two ends, whatever the nodes are called."""
    gained = {node.id: frozenset(node.mutations) for node in tree.nodes}
    return frozenset((gained[node.parent or ""], gained[node.id]) for node in tree.nodes[1:])


def _proportion_faults(trees: list[Tree]) -> Iterator[str]:
    rows = [node.proportions for tree in trees for node in tree.nodes]
    if None in rows:
        yield "the proportions are not one per node and sample"
    elif rows:
        shares = np.array(rows)
        starts = np.cumsum([0, *(len(tree.nodes) for tree in trees[:-1])])
        if not (shares >= 0).all():
            yield "a proportion is negative or not a number"
        elif (np.abs(np.add.reduceat(shares, starts) - 1) > TOLERANCE).any():
            yield "a sample's proportions do not sum to 1"
