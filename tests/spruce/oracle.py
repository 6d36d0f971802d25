"""SPRUCE as the paper writes it, in plain Python. It borrows no code from the product.

A state tree maps each state to its parent. A tree is a frozenset of edges (parent, child), where a
node is a frozenset of (character, state) and the root is the empty one.
"""

from functools import cache
from itertools import combinations, product

import numpy as np

TOLERANCE = 1e-4
NORMAL = (1, 1, 0)
ROOT = frozenset()


def transitions(x, y, a, b):
    """The state graph of B.5; a and b are the mutated copies of each allele."""
    edges = [
        (a == b == 0 and x > 0, (x, y, 1, 0)),
        (a == b == 0 and y > 0, (x, y, 0, 1)),
        (x > 0 and a < x, (x + 1, y, a, b)),
        (x > 0 and a > 0, (x + 1, y, a + 1, b)),
        (x > y > 0 and b < y, (x, y + 1, a, b)),
        (x > y > 0 and b > 0, (x, y + 1, a, b + 1)),
        (x == y > 0 and b < y, (y + 1, x, b, a)),
        (x == y > 0 and b > 0, (y + 1, x, b + 1, a)),
        (x > a and x > y, (x - 1, y, a, b)),
        (a > 0 and x > y, (x - 1, y, a - 1, b)),
        (y > b, (x, y - 1, a, b)),
        (b > 0, (x, y - 1, a, b - 1)),
        (x == y and x > a, (y, x - 1, b, a)),
        (x == y and a > 0, (y, x - 1, b, a - 1)),
    ]
    return {state for allowed, state in edges if allowed}


@cache
def state_trees(observed):
    """Definition 12, by growing every subtree of the state graph; then contracted."""
    most, found = max(x for x, _ in observed), set()

    def out_of(u):
        return [(u, v) for v in transitions(*u) if v[0] <= most]

    def contracted(tree):
        def kept_parent(v):
            return tree[v] if tree[v][:2] in observed else kept_parent(tree[v])

        shown = [v for v in tree if v[:2] in observed and tree[v]]
        return frozenset(tuple((*u[:2], max(u[2:])) for u in (v, kept_parent(v))) for v in shown)

    def grow(tree, frontier, mutated):
        leaves = {v[:2] for v in tree.keys() - tree.values()}
        if leaves <= set(observed) <= {v[:2] for v in tree}:
            found.add(contracted(tree))
        frontier = list(frontier)
        while frontier:
            u, v = frontier.pop()
            mutation = u[:2] == v[:2]
            if not mutated if mutation else all(w[:2] != v[:2] for w in tree):
                grow({**tree, v: u}, frontier + out_of(v), mutated or mutation)

    grow({(1, 1, 0, 0): None}, out_of((1, 1, 0, 0)), False)
    return [dict(tree) for tree in found]


def frequency_intervals(tree, mu, lower, upper):
    """Each state's (lower, upper) by "Noisy VAFs" in B.5; None if the tree is not compatible."""
    states = [NORMAL, *tree]
    if not upper.any() and any(z for _, _, z in states):
        return None
    star = next((v for v, u in tree.items() if u[:2] == v[:2]), None)
    total = sum((x + y) * share for (x, y), share in mu.items())
    most = sum(z * mu[x, y] for x, y, z in states)
    least = most - (mu[star[:2]] if star else 0)
    if (np.maximum(least / total, lower) > np.minimum(most / total, upper) + TOLERANCE).any():
        return None
    intervals = {v: (mu[v[:2]], mu[v[:2]]) for v in states}
    if star:
        low, high = (np.clip(h * total, least, most) - least for h in (lower, upper))
        intervals[star] = low, high
        intervals[tree[star]] = mu[star[:2]] - high, mu[star[:2]] - low
    sums = {v: np.transpose(cumulative(tree, intervals, v)).tolist() for v in tree}
    return intervals | {"cumulative": sums}


def measurements(problem, c):
    """A character's mixing proportions by copy-number state, and its VAF interval."""
    copies, given = problem.copy_number, problem.frequencies
    shares = copies.mixtures[copies.index[c]].T
    mu = {(1, 1): np.zeros(len(problem.samples))}
    mu |= {
        tuple(s): row for s, row in zip(copies.states.tolist(), shares, strict=True) if row.any()
    }
    exact = given.lower is None
    return mu, *((given.value[c],) * 2 if exact else (given.lower[c], given.upper[c]))


def candidates(problem, c):
    """The character's compatible (state tree, intervals). An SNV that can be placed, is."""
    mu, lower, upper = measurements(problem, c)
    pairs = ((t, frequency_intervals(t, mu, lower, upper)) for t in state_trees(tuple(sorted(mu))))
    fitting = [(tree, intervals) for tree, intervals in pairs if intervals]
    return [pair for pair in fitting if pair[0]] or fitting


def below(tree, state):
    """The descendant set."""
    return [state, *(w for v, u in tree.items() if u == state for w in below(tree, v))]


def path(tree, state):
    return [] if state == NORMAL else [*path(tree, tree[state]), state]


def cumulative(tree, intervals, state):
    """The ends of a state's cumulative frequency when equation 6 holds."""
    inside = below(tree, state)
    ends = [sum(intervals[v][end] for v in inside) for end in (0, 1)]
    tied = [v for v in inside[1:] if tree[v][:2] == v[:2]]
    return [sum(ends) / 2] * 2 if tied else ends


def has_usages(chosen, parent):
    """MSSC for some frequencies that meet equations 6 and 7."""

    def least(node, p):
        value = sum(least(child, p) for child in parent if parent[child] == node)
        ends = [chosen[c][1]["cumulative"][state][p] for c, state in node] or [(0, 1)]
        value = max(value, *(low for low, _ in ends))
        return value if all(value <= high + TOLERANCE for _, high in ends) else np.inf

    return all(least(ROOT, p) < np.inf for p in samples_of(chosen))


def samples_of(chosen):
    return range(len(next(iter(chosen.values()))[1][NORMAL][0]))


def passes_equation_5(chosen, parent):
    """Lemma 7 for a partial tree; a state that is not yet in it stands at its lower end."""

    def plus(node, p, own):
        children = sum(plus(child, p, own) for child in parent if parent[child] == node)
        if node == ROOT or children == np.inf:
            return children
        ((c, state),) = node
        tree, intervals = chosen[c]
        rest = sum(own.get((c, v), intervals[v][0][p]) for v in below(tree, state)[1:])
        own[c, state] = max(intervals[state][0][p], children - rest)
        return (
            own[c, state] + rest if own[c, state] <= intervals[state][1][p] + TOLERANCE else np.inf
        )

    return all(plus(ROOT, p, {}) <= 1 + TOLERANCE for p in samples_of(chosen))


def enumerate_trees(chosen, nodes, valid, polyclonal):
    """Algorithms 1 and 2: Gabow and Myers' growth, with a frontier that keeps Invariant 2."""

    def consistent(parent, node):
        for c in {c for c, _ in node}:
            tree, above = chosen[c][0], parent[node]
            while above and all(d != c for d, _ in above):
                above = parent[above]
            held = [[state for d, state in v if d == c] or [NORMAL] for v in (above, node)]
            last = max(held[0], key=lambda state: len(path(tree, state)))
            if {tree[state] for state in held[1]} != {last, *held[1]} - {
                max(held[1], key=lambda state: len(path(tree, state)))
            }:
                return False
        return True

    def extends(parent, u, v):
        grown = {**parent, v: u}
        founders = list(grown.values()).count(ROOT)
        allowed = v not in parent and (polyclonal or founders == 1)
        return allowed and consistent(grown, v) and valid(chosen, grown)

    def grow(parent, frontier):
        if len(parent) == len(nodes):
            yield frozenset((u, v) for v, u in parent.items())
        frontier = [edge for edge in frontier if extends(parent, *edge)]
        while frontier:
            u, v = frontier.pop()
            yield from grow({**parent, v: u}, frontier + [(v, w) for w in nodes])

    return grow({}, [(ROOT, v) for v in nodes])


def events(tree):
    """The states that a change of copy number leads into."""
    return [v for v, u in tree.items() if u[:2] != v[:2]]


def trunk_finder(options, linked, purity):
    """A function from a character and its state tree to the states that lie in the trunk."""

    def to_snv(tree, intervals):
        carrying = [v for v in tree if v[2]]
        if not carrying or (sum(intervals[v][1] for v in carrying) < purity - TOLERANCE).any():
            return []
        return min((path(tree, v) for v in sorted(carrying)), key=len)

    def trunk(c, tree, intervals):
        paths = [to_snv(tree, intervals)]
        for v in events(tree) if c in linked else ():
            if v[:2] in early and (cumulative(tree, intervals, v)[1] >= purity - TOLERANCE).all():
                paths.append(path(tree, v))
        return max(paths, key=len)

    if purity is None:
        return lambda *_: []
    pairs = [pair for c in linked for pair in options[c]]
    early = {v[:2] for pair in pairs for v in to_snv(*pair) if v in events(pair[0])}
    return trunk


def nodes_of(chosen, linked, trunk):
    """One node per state, but for linked events and the trunk."""
    nodes = [{(c, state)} for c, (tree, _) in chosen.items() for state in tree]
    groups = [trunk]
    for a, b in combinations(sorted(linked & chosen.keys()), 2):
        pairs = product(events(chosen[a][0]), events(chosen[b][0]))
        groups += [{(a, u), (b, v)} for u, v in pairs if u[:2] == v[:2]]
    for group in filter(None, groups):
        joined = set().union(*(node for node in nodes if node & group))
        nodes = [node for node in nodes if not node & group] + [joined]
    return list(map(frozenset, nodes))


def trees_on(options, characters, valid=has_usages, polyclonal=True, linked=ROOT, purity=None):
    """Every tree on these characters, for every choice of their state trees."""
    trees, in_trunk = set(), trunk_finder(options, linked, purity)
    has_trunk = any(in_trunk(c, *pair) for c, pairs in enumerate(options) for pair in pairs)
    for choice in product(*(options[c] for c in characters)):
        chosen = dict(zip(characters, choice, strict=True))
        trunk = {(c, v) for c in chosen for v in in_trunk(c, *chosen[c])}
        for tree in enumerate_trees(chosen, nodes_of(chosen, linked, trunk), valid, polyclonal):
            if not has_trunk or any(u == ROOT and v & trunk for u, v in tree):
                trees.add(tree)
    return trees


def largest_trees(problem, required=(), **model):
    """The most characters in one tree, and all trees with that many by their characters."""
    options = [candidates(problem, c) for c in range(len(problem.mutations))]
    for c in required:
        options[c] = [pair for pair in options[c] if any(z for _, _, z in pair[0])]
    for size in range(len(options), 0, -1):
        sets = [s for s in combinations(range(len(options)), size) if set(required) <= set(s)]
        if found := {s: trees for s in sets if (trees := trees_on(options, s, **model))}:
            return size, found
    return 0, {}


def edges(tree, problem):
    """A clonekit Tree in this module's form."""
    node = {
        n.id: frozenset((problem.mutations.index(e.mutation), e.state) for e in n.events)
        for n in tree.nodes
    }
    return frozenset((node[n.parent], node[n.id]) for n in tree.nodes[1:])


def assert_gives_back_input(tree, problem):
    """The usages give each placed character's mixing proportions, and a VAF in its interval."""
    states = {None: {}}
    for node, _ in tree.walk():
        states[node.id] = states[node.parent] | {e.mutation: e.state for e in node.events}
    for name in {event.mutation for node in tree.nodes for event in node.events}:
        mu, lower, upper = measurements(problem, problem.mutations.index(name))
        clones = [(states[n.id].get(name, NORMAL), np.array(n.proportions)) for n in tree.nodes]
        for copies, share in mu.items():
            given_back = sum(usage for state, usage in clones if state[:2] == copies)
            assert np.abs(given_back - share).max() < 4 * TOLERANCE, (name, copies)
        vaf = sum(z * u for (_, _, z), u in clones) / sum((x + y) * u for (x, y, _), u in clones)
        assert ((lower - 4 * TOLERANCE <= vaf) & (vaf <= upper + 4 * TOLERANCE)).all(), name
