"""An order of the characters in which counting is cheap, found by short trials."""

import math
from collections.abc import Callable

from clonekit_spruce.fitting import Fitter, Start
from clonekit_spruce.insertion import Plan
from clonekit_spruce.stack import PARTIAL_TREES, STEPS, Stack

TRIALS, TRIAL_STEPS = 4, 1000
MOST_TUNED = 32


def tuned_order(
    fitter: Fitter, start: Start, characters: list[int], trial: Callable[[Plan, Stack, int], int]
) -> tuple[list[int], float]:
    """The order, and a rough guess at the number of trees.

    `trial` searches for so many steps and gives the trees found. As in ordering database joins,
    next comes the character that adds the fewest partial trees for its work. The order given stays
    if it yields trees faster, as it does where there are few dead ends to avoid.
    """
    chosen, growths = fitter.founding(start), []

    def tried(character: int) -> tuple[float, float, int]:
        after = before = steps = 0
        for salt in range(TRIALS):
            plan, stack = fitter.begin(start, [*chosen, character])
            after += trial(plan._replace(salt=salt, split=len(chosen) - 1), stack, TRIAL_STEPS)
            before += int(stack.counters[PARTIAL_TREES]) if chosen else 1
            steps += int(stack.counters[STEPS])
        return (after - before) / max(steps, 1), after / max(before, 1), character

    while (left := [c for c in characters if c not in chosen]) and len(chosen) < MOST_TUNED:
        if fitter.run.stopped:
            break
        _, growth, character = min(map(tried, left[:MOST_TUNED]))
        chosen.append(character)
        growths.append(growth)

    def pace(order: list[int]) -> float:
        trees = steps = 0
        for salt in range(2 * TRIALS):
            plan, stack = fitter.begin(start, order)
            trees += trial(plan._replace(salt=salt), stack, 2 * TRIAL_STEPS)
            steps += int(stack.counters[STEPS])
        return trees / max(steps, 1)

    return max(characters, chosen + left, key=pace), math.prod(growths)
