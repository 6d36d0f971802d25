"""Which trees are counted: those that pass the paper's test for intervals (B.4.1).

Where an SNV arises after a copy-number change, the frequencies of (x*, y*, 0) and (x*, y*, 1) must
sum to one mixing proportion. Equation 5 treats them as two separate intervals, and so passes some
trees that have no usages. They are counted, as in the paper, but are never kept.

The search runs on intervals wide enough to meet them all. Each tree is then judged from the leaves
up, by least(v) = max(lower(v), sum of least(w) over v's children w), in three readings:

    exact     the two frequencies are tied; the tree has usages if this stays within the intervals
    paper     equation 5: when (x*, y*, 1) rises above its lower end, the states above it rise too
    partial   equation 5 while (x*, y*, 1) has no children

The paper's Algorithm 2 grows trees from the top and tests each on the way, so what it lists depends
on the order of the characters. Asking for the third reading gives the trees that no order loses.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from clonekit.toolkit.arrays import Ints
from clonekit.toolkit.bits import lowest_bit
from clonekit.toolkit.compiled import inlined, lean
from clonekit.toolkit.compiled_trees import ABSENT, ROOT, breadth_first, link_children
from clonekit_spruce.model.instance import SCALE, UNSHARED, Instance, Vertices
from clonekit_spruce.search.buffer import Buffer, size_of
from clonekit_spruce.search.stack import Records, record

REJECTED, COUNTED, KEPT = range(3)
ORDINARY, MUTATED, UNMUTATED, ANCESTOR = range(4)
"""A vertex's role: such an (x*, y*, 1), its (x*, y*, 0), or a state above those two."""

READINGS = record(
    np.int32,
    "exact_load",  # the sum over the node's children
    "paper_load",
    "partial_load",
    "exact_least",  # what the node adds to its parent's load
    "paper_least",
    "partial_least",
    "rise",  # of the character's states below this one, above their lower ends
    "violations",  # a sum of the two values below
)
NO_USAGES, FAILS_TEST = 1, 2**24
"""Far enough apart that one sum over nodes and samples counts both."""


class Relaxation(NamedTuple):
    """Intervals wide enough for the search to meet every tree that the paper's test passes."""

    exact: Vertices
    wide: Vertices
    roles: Ints


def relax(instance: Instance) -> Relaxation:
    """The paper's intervals. It has no shared nodes, so an instance with any is left as it is."""
    exact = instance.vertices
    lower, upper = exact.lower.copy(), exact.upper.copy()
    roles = np.full(len(lower), ORDINARY, dtype=np.int64)
    for k, candidate in enumerate(instance.candidates if (exact.group == UNSHARED).all() else ()):
        tree = candidate.state_tree
        if (edge := tree.mutation_edge) and tree.parents[edge]:
            least, _, most = candidate.cumulative[edge]
            if (width := ((most - least) * SCALE).astype(np.int64)).any():
                *above, mutated = (exact.first[k] + i - 1 for i in tree.path(edge))
                roles[above], roles[above[-1]], roles[mutated] = ANCESTOR, UNMUTATED, MUTATED
                lower[above] -= width
                upper[above] += width
    return Relaxation(exact, exact._replace(lower=lower, upper=upper), roles)


def verdicts(buffer: Buffer, relaxation: Relaxation) -> NDArray[np.int8]:
    """For each tree of a search on the wide intervals: REJECTED, COUNTED or KEPT."""
    result = np.full(len(buffer.endings), KEPT, dtype=np.int8)
    if relaxation.roles.any():
        nodes, samples = buffer.rows.shape[1], relaxation.exact.lower.shape[1]
        of_row, of_tree = np.empty((2, nodes, samples), dtype=READINGS)
        _judge(buffer, relaxation, result, of_row, of_tree, np.empty((3, nodes), dtype=np.int64))
    return result


@lean
def _judge(
    buffer: Buffer,
    relaxation: Relaxation,
    result: NDArray[np.int8],
    of_row: Records,
    of_tree: Records,
    scratch: Ints,
) -> None:
    """Read each row once; for each of its endings, redo only the path above the last vertex."""
    rows, endings = buffer
    r, size, roles, common = -1, 0, 0, 0
    for t in range(len(endings)):
        ending, row = endings[t], rows[endings[t].row]
        if ending.row != r:
            r, size, roles = ending.row, size_of(row), ORDINARY
            for node in range(size):
                roles |= relaxation.roles[row[node].vertex]
            if roles != ORDINARY:
                common = _read_row(row[:size], relaxation, of_row, scratch)
        if roles == ORDINARY:
            continue
        total = common
        if ending.parent != ABSENT:
            node, parent = size - 1, ending.parent
            _attach(row, node, parent, ending.adopted, of_row, of_tree)
            while node != ABSENT:
                total += _update(row, node, parent, relaxation, of_tree)
                node, parent = parent, _parent(row, parent)
        result[t] = KEPT if total % FAILS_TEST == 0 else COUNTED if total < FAILS_TEST else REJECTED


@inlined
def _read_row(row: Records, relaxation: Relaxation, readings: Records, scratch: Ints) -> int:
    """Fill in the readings of a row's placed nodes, and give their violations."""
    for node in range(ROOT, len(row)):
        for s in range(readings.shape[1]):
            own = readings[node, s]
            own.exact_load = own.paper_load = own.partial_load = own.rise = 0
            own.exact_least = own.paper_least = own.partial_least = own.violations = 0
    first_child, next_sibling, order = scratch[0], scratch[1], scratch[2]
    link_children(row["parent"], first_child, next_sibling)
    violations = 0
    for i in range(breadth_first(ROOT, first_child, next_sibling, order) - 1, -1, -1):
        violations += _update(row, order[i], _parent(row, order[i]), relaxation, readings)
    return violations


@inlined
def _attach(
    row: Records, last: int, parent: int, adopted: int, of_row: Records, of_tree: Records
) -> None:
    """Copy the path above the last node to `of_tree`, and move the adopted children's load."""
    node, above = last, parent
    while node != ABSENT:
        for s in range(of_row.shape[1]):
            of_tree[node, s] = of_row[node, s]
        node, above = above, _parent(row, above)
    while adopted:
        child = lowest_bit(np.uint64(adopted))
        adopted &= adopted - 1
        for s in range(of_row.shape[1]):
            moved, new, old = of_row[child, s], of_tree[last, s], of_tree[parent, s]
            new.exact_load += moved.exact_least
            new.paper_load += moved.paper_least
            new.partial_load += moved.partial_least
            old.exact_load -= moved.exact_least
            old.paper_load -= moved.paper_least
            old.partial_load -= moved.partial_least


@inlined
def _update(row: Records, node: int, parent: int, relaxation: Relaxation, readings: Records) -> int:
    """Bring a node in line with its loads, and pass that on. Give the change in violations."""
    exact, wide, roles = relaxation
    change = 0
    for s in range(readings.shape[1]):
        own = readings[node, s]
        if node == ROOT:
            no_usages, fails = own.exact_load > exact.all_cells, own.paper_load > exact.all_cells
        else:
            v = row[node].vertex
            lower, upper, role = wide.lower[v, s], exact.upper[v, s], roles[v]
            floor = lower + own.rise
            # An ancestor's own frequency is fixed, within the tolerance.
            ceiling = floor + upper - exact.lower[v, s] if role == ANCESTOR else wide.upper[v, s]
            no_usages = own.exact_load > upper
            fails = (own.paper_load > ceiling) | (own.partial_load > upper)

            exact_least = max(exact.lower[v, s], own.exact_load)
            paper_least = max(floor, own.paper_load)
            partial_least = lower if role == MUTATED else max(lower, own.partial_load)
            if role != ORDINARY and exact.parent[v] != ROOT:
                # A character's nodes are numbered as its vertices are.
                parent_state = readings[node - (v - exact.parent[v]), s]
                parent_state.rise += paper_least - max(own.paper_least, lower)
            above = readings[parent, s]
            above.exact_load += exact_least - own.exact_least
            above.paper_load += paper_least - own.paper_least
            above.partial_load += partial_least - own.partial_least
            own.exact_least, own.paper_least = exact_least, paper_least
            own.partial_least = partial_least
        violations = NO_USAGES * no_usages + FAILS_TEST * fails
        change += violations - own.violations
        own.violations = violations
    return change


@inlined
def _parent(row: Records, node: int) -> int:
    return int(row[node].parent) if node >= 0 else ABSENT
