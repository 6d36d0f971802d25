"""Random valid state trees (SPRUCE's supplement, section B.5 and Definition 12)."""

from collections.abc import Iterator
from random import Random

from clonekit_simulate.loci import State

_Vertex = tuple[int, int, int, int]
"""A vertex of the state graph: x, y, and the mutated copies of each."""

StateTree = dict[State, State]
"""From each state but the normal one to its parent; parents come first."""

MAX_COPIES = 3
MAX_STATES = 2  # copy-number states besides (1, 1)
STEPS = (0, 0, 0, 0, 1, 1, 2, 2, 3, 4)  # gains and losses of a copy; each entry is equally likely
_ROOT: _Vertex = (1, 1, 0, 0)


def random_state_tree(random: Random) -> StateTree:
    """A state tree with one mutation edge, less the states that no cell is left in."""
    while True:
        parents = _grow(random)
        leaves = {vertex[:2] for vertex in parents.keys() - parents.values()}
        seen = {(1, 1), *leaves, *(v[:2] for v in parents if random.random() < 0.5)}
        tree = _contract(parents, seen)
        appearances = sum(state[2] > 0 and parent[2] == 0 for state, parent in tree.items())
        overshoots = max(vertex[0] for vertex in parents) > max(x for x, _ in seen)
        if len(seen) <= 1 + MAX_STATES and appearances == 1 and not overshoots:
            return tree


def _grow(random: Random) -> dict[_Vertex, _Vertex]:
    steps = random.choice(STEPS)
    mutation_turn = random.randint(0, steps)
    parents: dict[_Vertex, _Vertex] = {}
    for turn in range(steps + 1):
        vertices = [_ROOT, *parents]
        source = random.choice([vertices[-1], random.choice(vertices)])
        x, y, _, _ = source
        if turn == mutation_turn:
            targets = [(x, y, 1, 0)] * x + [(x, y, 0, 1)] * y
        else:  # infinite alleles: no copy-number state arises twice
            taken = {vertex[:2] for vertex in vertices}
            targets = [v for v in _gains_and_losses(source) if v[:2] not in taken]
        if targets:
            parents[random.choice(targets)] = source
    return parents


def _gains_and_losses(vertex: _Vertex) -> Iterator[_Vertex]:
    x, y, mutated_x, mutated_y = vertex
    for step in (1, -1):
        changed = [(x + step, y, mutated_x + step * (c < mutated_x), mutated_y) for c in range(x)]
        changed += [(x, y + step, mutated_x, mutated_y + step * (c < mutated_y)) for c in range(y)]
        for a, b, mutated_a, mutated_b in changed:
            if 1 <= max(a, b) <= MAX_COPIES:
                yield (a, b, mutated_a, mutated_b) if a >= b else (b, a, mutated_b, mutated_a)


def _contract(parents: dict[_Vertex, _Vertex], seen: set[tuple[int, int]]) -> StateTree:
    tree = {}
    for vertex, parent in parents.items():
        if vertex[:2] in seen:
            while parent[:2] not in seen:
                parent = parents[parent]
            tree[_state(vertex)] = _state(parent)
    return tree


def _state(vertex: _Vertex) -> State:
    return vertex[0], vertex[1], max(vertex[2:])
