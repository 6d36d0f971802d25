"""The least deviation of a subtree in one sample, as a function of the frequency it is allowed.

That function is convex and piecewise linear, with integer slopes, and ends flat. So its breakpoints
describe it: b[t] is the frequency below which it falls by more than t for each unit. Children share
their parent's frequency, which is an infimal convolution, so their breakpoints add up: call the
sums B. Let the vertex's own deviation have a slope above i from c[i] on. Adding the two gives

    b[t] = max(c[-1 - t], max over u of min(B[u], c[u - t])), clipped to [least, upper]

and the least deviation grows by the sum over t of max(B[t] - b[0], 0) + max(b[0] - c[t], 0).
Slopes beyond MAX_SLOPE are not told apart, so this is a lower bound.
"""

from clonekit.toolkit.arrays import Floats
from clonekit.toolkit.compiled import inlined
from clonekit_ancestree.model.deviation import MAX_SLOPE


@inlined
def add_vertex(own: Floats, least: float, upper: float, children: Floats, subtree: Floats) -> float:
    """Fill in the subtree's breakpoints b from B, and give the deviation that its top vertex adds.

    `own[MAX_SLOPE + i]` is c[i].
    """
    for t in range(MAX_SLOPE):
        point = max(least, own[MAX_SLOPE - 1 - t])
        for u in range(MAX_SLOPE):
            point = max(point, min(children[u], own[MAX_SLOPE + u - t]))
        subtree[t] = min(point, upper)
    added = 0.0
    for t in range(MAX_SLOPE):
        added += max(children[t] - subtree[0], 0.0) + max(subtree[0] - own[MAX_SLOPE + t], 0.0)
    return added
