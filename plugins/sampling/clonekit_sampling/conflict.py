"""Why no tree fits, and the smallest tolerance at which one would."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from clonekit import Problem, Run, Solution
from clonekit_sampling.space import UNIT, Parents, Space
from clonekit_sampling.sum_condition import Loads, weigh
from clonekit_sampling.survey import Verdict, decide

STEPS = 10_000  # tolerances are tried to four decimals
MOST_NAMES = 5


def no_tree(problem: Problem, space: Space, refuted: bool, run: Run) -> Solution:
    """The Solution where none was found; `refuted` says that there is none."""
    bare = Solution(status="infeasible" if refuted else "unknown")
    run.offer(bare)
    run.progress("looking for the nearest tree")

    def names(rows: Iterable[int]) -> tuple[str, ...]:
        return run.spell_out(problem.mutations[row] for row in rows)

    def at(steps: int) -> Verdict:
        return decide(replace(space, tolerance=steps / STEPS), run)

    # At 1, any chain fits. Constraints may force a fork, but no load is above the size.
    enough = STEPS * (space.size if space.constrained else 1)
    loosest = at(enough)
    if loosest.refuted:
        note = f"No tree fits, at any tolerance: {_contradiction(space, names, run)}"
        return bare.replace(status="infeasible", notes=(note,))
    if loosest.tree is None or (run.stopped and not refuted):
        return bare

    given = int(space.tolerance * STEPS)
    tree, enough, too_few = _bisect(at, loosest.tree, given, enough, given if refuted else -1, run)
    tolerance, refuted = enough / STEPS, refuted or too_few > given
    opening = "No tree fits" if refuted else "No tree was found, though one may exist"
    conflict = _worst_load(replace(space, tolerance=tolerance), tree, problem, names)
    if too_few == enough - 1:
        remedy = f"The smallest tolerance at which a tree fits is {tolerance:g}"
    else:
        remedy = f"The smallest tolerance at which a tree was found is {tolerance:g}"
        remedy += f"; none fits at {too_few / STEPS:g}" if too_few > given else ""
    notes = [f"{opening}. In the nearest, {_in_words(conflict)}", f"{remedy} (see --tolerance)."]
    if not space.polyclonal and decide(replace(space, polyclonal=True), run).tree is not None:
        notes.append(
            "With --polyclonal a tree fits as it is: the tumour may have several founders."
        )
    if space.constrained and decide(space.unconstrained(), run).tree is not None:
        notes.append("Without the read and cell constraints a tree fits as it is.")
    if space.rules.points:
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
    at: Callable[[int], Verdict], tree: Parents, failed: int, enough: int, too_few: int, run: Run
) -> tuple[Parents, int, int]:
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
    space: Space, tree: Parents, problem: Problem, names: Callable[[Iterable[int]], tuple[str, ...]]
) -> dict[str, Any]:
    """Where a tree's children exceed their parent the most."""
    loads = Loads.empty(space.rules)
    weigh(space.rules, tree, loads)
    excess = (loads.load - space.upper)[:, : space.samples]
    row, sample = np.unravel_index(excess.argmax(), excess.shape)
    parent = -1 if row == space.size else int(row)
    children = np.flatnonzero((tree == parent) & (loads.least[:-1, sample] > 0)).tolist()
    # A child may owe its load to those below it.
    below = children.copy()
    for node in below:
        if loads.least[node, sample] > space.lower[node, sample]:
            below += np.flatnonzero((tree == node) & (loads.least[:-1, sample] > 0)).tolist()
    return {
        "sample": problem.samples[sample],
        "parent": list(names([parent] if parent >= 0 else [])),
        "children": [list(names([child])) for child in children],
        "descendants": list(names(below[len(children) :])),
        "needed": round(float(loads.load[row, sample]) / UNIT, 6),
        "available": round(float(space.upper[row, sample]) / UNIT, 6),
    }


def _in_words(conflict: dict[str, Any]) -> str:
    def clone(members: list[str]) -> str:
        return members[0] if len(members) == 1 else f"{{{_listed(members)}}}"

    children = _listed([clone(members) for members in conflict["children"]], " plus ")
    if conflict["descendants"]:
        children += f" (above {_listed(conflict['descendants'])})"
    parent = clone(conflict["parent"]) if conflict["parent"] else "the whole sample"
    return (
        f"{children} must take up {conflict['needed']:.4g} of the cells of sample "
        f"{conflict['sample']}, within {parent}, which has at most {conflict['available']:.4g}."
    )


def _listed(names: Iterable[str], separator: str = ", ") -> str:
    names = list(names)
    shown = names if len(names) <= MOST_NAMES else names[:2]
    rest = f" and {len(names) - len(shown):,} more" if len(shown) < len(names) else ""
    return separator.join(shown) + rest


def _contradiction(
    space: Space, names: Callable[[Iterable[int]], tuple[str, ...]], run: Run
) -> str:
    """Drop each constraint without which the rest still contradict one another; name the rest."""
    space = replace(space, tolerance=space.size)
    for k in reversed(range(len(space.pairs))):
        fewer = replace(space, pairs=np.delete(space.pairs, k, axis=0))
        space = fewer if not run.stopped and decide(fewer, run).refuted else space
    for k in reversed(range(space.samples, space.lower.shape[1])):
        lower, upper = (np.delete(ends, k, axis=1) for ends in (space.lower, space.upper))
        fewer = replace(space, lower=lower, upper=upper)
        space = fewer if not run.stopped and decide(fewer, run).refuted else space
    cells = (np.flatnonzero(column) for column in space.lower[:-1, space.samples :].T)
    seen = [f"a cell with {_listed(names(rows))}" for rows in cells]
    seen += [f"a read with {_listed(names(rows))}" for rows in space.pairs]
    founder = "" if space.polyclonal else " with one founder"
    return f"no tree{founder} has {_listed(seen, ' and ')}. Correct or remove one of these."
