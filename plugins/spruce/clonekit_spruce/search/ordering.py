"""An order of the characters in which counting is cheap, found by short trials."""

import math
from collections.abc import Callable

from clonekit_spruce.search.feasibility import Subproblem, TreeFinder
from clonekit_spruce.search.stack import Plan, Stack

TRIALS, TRIAL_STEPS = 4, 1000
MAX_TUNED = 32


def tuned_order(
    finder: TreeFinder,
    subproblem: Subproblem,
    characters: list[int],
    trial: Callable[[Plan, Stack, int], int],
) -> tuple[list[int], float]:
    """The order, and a rough estimate of the number of trees.

    `trial` searches for so many steps and gives the trees found. As in ordering database joins,
    next comes the character that adds the fewest partial trees for its work. The order given stays
    if it yields trees faster, as it does where there are few dead ends to avoid.
    """
    chosen, growths = finder.founding(subproblem), []

    def tried(character: int) -> tuple[float, float, int]:
        after = before = steps = 0
        for seed in range(TRIALS):
            plan, stack = finder.begin(subproblem, [*chosen, character])
            after += trial(
                plan._replace(seed=seed, split_level=len(chosen) - 1), stack, TRIAL_STEPS
            )
            before += int(stack.cursor[0].splits) if chosen else 1
            steps += int(stack.cursor[0].steps)
        return (after - before) / max(steps, 1), after / max(before, 1), character

    while (left := [c for c in characters if c not in chosen]) and len(chosen) < MAX_TUNED:
        if finder.run.stopped:
            break
        _, growth, character = min(map(tried, left[:MAX_TUNED]))
        chosen.append(character)
        growths.append(growth)

    def trees_per_step(order: list[int]) -> float:
        trees = steps = 0
        for seed in range(2 * TRIALS):
            plan, stack = finder.begin(subproblem, order)
            trees += trial(plan._replace(seed=seed), stack, 2 * TRIAL_STEPS)
            steps += int(stack.cursor[0].steps)
        return trees / max(steps, 1)

    return max(characters, chosen + left, key=trees_per_step), math.prod(growths)
