"""Why no tree fits, and the smallest tolerance at which one would."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from clonekit import Problem, Run, Solution
from clonekit.toolkit.compiled_trees import ROOT
from clonekit.toolkit.wording import listed
from clonekit_sampling.model.instance import UNIT, Instance, Parents16
from clonekit_sampling.model.sum_condition import TreeSums, sum_up
from clonekit_sampling.search.counter import Verdict, decide

STEPS = 10_000  # tolerances are tried to four decimals
MAX_NAMES = 5

Names = Callable[[Iterable[int]], tuple[str, ...]]
"""From clones to their mutations."""


def no_tree(problem: Problem, instance: Instance, refuted: bool, run: Run) -> Solution:
    """The Solution where none was found; `refuted` says that there is none."""
    bare = Solution(status="infeasible" if refuted else "unknown")
    run.offer(bare)
    run.progress("looking for the nearest tree")

    def names(rows: Iterable[int]) -> tuple[str, ...]:
        return run.spell_out(problem.mutations[row] for row in rows)

    def at(steps: int) -> Verdict:
        return decide(replace(instance, tolerance=steps / STEPS), run)

    # At 1, any chain fits. Constraints may force a fork, but no load is above the size.
    enough = STEPS * (instance.size if instance.constrained else 1)
    loosest = at(enough)
    if loosest.refuted:
        note = f"No tree fits, at any tolerance: {_contradiction(instance, names, run)}"
        return bare.replace(status="infeasible", notes=(note,))
    if loosest.tree is None or (run.stopped and not refuted):
        return bare

    given = int(instance.tolerance * STEPS)
    tree, enough, too_few = _bisect(at, loosest.tree, given, enough, given if refuted else -1, run)
    tolerance, refuted = enough / STEPS, refuted or too_few > given
    opening = "No tree fits" if refuted else "No tree was found, though one may exist"
    conflict = _worst_load(replace(instance, tolerance=tolerance), tree, problem, names)
    if too_few == enough - 1:
        remedy = f"The smallest tolerance at which a tree fits is {tolerance:g}"
    else:
        remedy = f"The smallest tolerance at which a tree was found is {tolerance:g}"
        remedy += f"; none fits at {too_few / STEPS:g}" if too_few > given else ""
    notes = [f"{opening}. In the nearest, {_in_words(conflict)}", f"{remedy} (see --tolerance)."]
    if not instance.polyclonal and decide(replace(instance, polyclonal=True), run).tree is not None:
        notes.append(
            "With --polyclonal a tree fits as it is: the tumour may have several founders."
        )
    if instance.constrained and decide(instance.unconstrained(), run).tree is not None:
        notes.append("Without the read and cell constraints a tree fits as it is.")
    if instance.conditions.points:
        notes.append(
            "Frequencies are taken as exact. Give read counts or intervals to allow noise."
        )
    details = {
        "conflict": conflict,
        "smallest_tolerance": tolerance,
        "smallest_tolerance_exact": too_few == enough - 1,
    }
    return Solution(status="infeasible" if refuted else "unknown", notes=notes, details=details)


def _bisect(
    at: Callable[[int], Verdict], tree: Parents16, failed: int, enough: int, too_few: int, run: Run
) -> tuple[Parents16, int, int]:
    """The nearest tree found, the steps of tolerance it was found at, and the most refuted."""
    # Past an undecided tolerance nothing can be proved, so two digits will do.
    while enough - failed > (1 if failed == too_few else max(enough // 50, 1)) and not run.stopped:
        middle = (failed + enough) // 2
        verdict = at(middle)
        if verdict.tree is not None:
            tree, enough = verdict.tree, middle
        else:
            failed, too_few = middle, middle if verdict.refuted else too_few
    undecided = failed
    while undecided - too_few > max(undecided // 10, 1) and not run.stopped:
        middle = (too_few + undecided) // 2
        too_few, undecided = (middle, undecided) if at(middle).refuted else (too_few, middle)
    return tree, enough, too_few


def _worst_load(
    instance: Instance, tree: Parents16, problem: Problem, names: Names
) -> dict[str, Any]:
    """Where a tree's children exceed their parent the most."""
    sums = TreeSums.empty(instance.conditions)
    sum_up(instance.conditions, tree, sums)
    excess = (sums.load - instance.upper)[:, : instance.samples]
    row, sample = np.unravel_index(excess.argmax(), excess.shape)
    parent = ROOT if row == instance.size else int(row)
    children = np.flatnonzero((tree == parent) & (sums.least[:ROOT, sample] > 0)).tolist()
    # A child may owe its load to those below it.
    below = children.copy()
    for node in below:
        if sums.least[node, sample] > instance.lower[node, sample]:
            below += np.flatnonzero((tree == node) & (sums.least[:ROOT, sample] > 0)).tolist()
    return {
        "sample": problem.samples[sample],
        "parent": list(names([parent] if parent != ROOT else [])),
        "children": [list(names([child])) for child in children],
        "descendants": list(names(below[len(children) :])),
        "needed": round(float(sums.load[row, sample]) / UNIT, 6),
        "available": round(float(instance.upper[row, sample]) / UNIT, 6),
    }


def _in_words(conflict: dict[str, Any]) -> str:
    children = listed([_as_set(clone) for clone in conflict["children"]], MAX_NAMES, last=" plus ")
    if conflict["descendants"]:
        children += f" (above {listed(conflict['descendants'], MAX_NAMES)})"
    parent = _as_set(conflict["parent"]) if conflict["parent"] else "the whole sample"
    return (
        f"{children} must take up {conflict['needed']:.4g} of the cells of sample "
        f"{conflict['sample']}, within {parent}, which has at most {conflict['available']:.4g}."
    )


def _as_set(names: Sequence[str]) -> str:
    return names[0] if len(names) == 1 else f"{{{listed(names, MAX_NAMES)}}}"


def _contradiction(instance: Instance, names: Names, run: Run) -> str:
    """Drop each constraint without which the rest still contradict one another; name the rest."""
    instance = replace(instance, tolerance=instance.size)
    for k in reversed(range(len(instance.pairs))):
        fewer = replace(instance, pairs=np.delete(instance.pairs, k, axis=0))
        instance = fewer if not run.stopped and decide(fewer, run).refuted else instance
    for k in reversed(range(instance.samples, instance.lower.shape[1])):
        lower, upper = (np.delete(ends, k, axis=1) for ends in (instance.lower, instance.upper))
        fewer = replace(instance, lower=lower, upper=upper)
        instance = fewer if not run.stopped and decide(fewer, run).refuted else instance
    cells = (np.flatnonzero(column) for column in instance.lower[:ROOT, instance.samples :].T)
    seen = [f"a cell with {_as_set(names(rows))}" for rows in cells]
    seen += [f"a read with {_as_set(names(rows))}" for rows in instance.pairs]
    founder = "" if instance.polyclonal else " with one founder"
    together = listed(seen, MAX_NAMES, last=" and ")
    return f"no tree{founder} has {together}. Correct or remove one of these."
