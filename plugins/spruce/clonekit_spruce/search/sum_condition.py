"""The multi-state sum condition (MSSC) on a partial tree, kept up to date as nodes come and go.

In each sample, from the leaves up (equation 5, in cumulative frequencies):

    load(v) = sum of least(w) over v's children w
    least(v) = max(lower(v), load(v))

The tree meets MSSC if least(v) <= upper(v) for every v. Frequencies are integers, so that undoing a
step is exact. The arrays are those of a `Stack`.
"""

from clonekit.toolkit.arrays import Ints
from clonekit.toolkit.compiled import inlined
from clonekit.toolkit.compiled_trees import ABSENT
from clonekit_spruce.search.stack import Records


@inlined
def slack(parents: Ints, sums: Records, node: int, s: int, wanted: int) -> int:
    """How much the node's load may grow in sample s, up to `wanted`, before MSSC fails.

    A node absorbs growth until its load reaches its lower end, and passes the rest to its parent.
    """
    absorbed = 0
    while node != ABSENT and absorbed < wanted:
        own = sums[node, s]
        wanted = min(wanted, absorbed + own.upper - own.load)
        absorbed += own.least - own.load
        node = parents[node]
    return wanted


@inlined
def add_load(parents: Ints, sums: Records, node: int, s: int, change: int) -> None:
    """Add to the node's load in sample s, and carry the effect upwards."""
    while change and node != ABSENT:
        own = sums[node, s]
        own.load += change
        change = max(own.lower, own.load) - own.least
        own.least += change
        node = parents[node]


@inlined
def is_within(sums: Records, node: int, limits: Ints, row: int) -> bool:
    """Whether the node's least frequency is within a row of limits, in every sample."""
    s = 0
    while s < sums.shape[1] and sums[node, s].least <= limits[row, s]:
        s += 1
    return bool(s == sums.shape[1])


@inlined
def may_share(parents: Ints, sums: Records, d: int, node: int) -> bool:
    """Narrow frame d's interval by the node's; say whether MSSC would hold with it in the node."""
    holds = True
    for s in range(sums.shape[1]):
        new, old = sums[d, s], sums[node, s]
        new.lower, new.upper = max(new.lower, old.lower), min(new.upper, old.upper)
        least = max(new.lower, old.load)
        growth = least - old.least
        holds &= least <= new.upper and slack(parents, sums, parents[node], s, growth) == growth
    return holds


@inlined
def swap_intervals(parents: Ints, sums: Records, d: int, node: int) -> None:
    """Give the node frame d's interval. A second call undoes the first."""
    for s in range(sums.shape[1]):
        spare, own = sums[d, s], sums[node, s]
        spare.lower, spare.upper, own.lower, own.upper = (
            own.lower,
            own.upper,
            spare.lower,
            spare.upper,
        )
        change = max(own.lower, own.load) - own.least
        own.least += change
        add_load(parents, sums, parents[node], s, change)
