"""A subtree's deviation in one sample, in a form that adds up.

As the frequency allowed to a subtree falls, its least deviation rises with whole slopes. Its wish
of level t is the frequency below which that slope exceeds t, and siblings' wishes add level by
level. Only the first few levels are kept, so what is computed from them is a lower bound.
"""

from clonekit.toolkit.compiled import inlined
from clonekit_ancestree.deviation import LEVELS, Floats


@inlined
def settle(knots: Floats, need: float, upper: float, wished: Floats, wishes: Floats) -> float:
    """Fill a vertex's wishes from the sum of its children's, and return the deviation it adds."""
    for t in range(LEVELS):
        wish = max(need, knots[LEVELS - 1 - t])
        for u in range(LEVELS):
            wish = max(wish, min(wished[u], knots[LEVELS + u - t]))
        wishes[t] = min(wish, upper)
    cost = 0.0
    for t in range(LEVELS):
        cost += max(wished[t] - wishes[0], 0.0) + max(wishes[0] - knots[LEVELS + t], 0.0)
    return cost
