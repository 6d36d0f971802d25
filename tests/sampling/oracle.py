"""The definitions, written plainly. Nothing here comes from the product."""

from collections import Counter
from dataclasses import dataclass, field
from functools import cache
from itertools import combinations, product

import numpy as np

from clonekit import Constraint, Frequencies, Problem


def ancestors(tree, node):
    """From the parent up; None on a cycle."""
    found = []
    while (node := tree[node]) >= 0:
        if node in found:
            return None
        found.append(node)
    return found


@cache
def all_trees(size):
    """Every parent array without a cycle; -1 is the normal cell."""
    arrays = product(range(-1, size), repeat=size)
    return [t for t in arrays if all(ancestors(t, node) is not None for node in range(size))]


@dataclass
class Case:
    lower: np.ndarray
    upper: np.ndarray
    polyclonal: bool = False
    tolerance: float = 1e-4
    reads: list = field(default_factory=list)
    cells: list = field(default_factory=list)

    @property
    def size(self):
        return len(self.lower)

    @property
    def options(self):
        return {"polyclonal": self.polyclonal, "tolerance": self.tolerance}

    @property
    def problem(self):
        middle = (self.lower + self.upper) / 2
        return Problem(
            mutations=[f"m{k}" for k in range(self.size)],
            samples=[f"s{k}" for k in range(self.lower.shape[1])],
            frequencies=Frequencies(
                unit="cell_fraction", value=middle, lower=self.lower, upper=self.upper
            ),
            constraints=[
                Constraint(kind=kind, mutations=[f"m{k}" for k in group])
                for kind, groups in (("read", self.reads), ("cell", self.cells))
                for group in groups
            ],
        )

    def excess(self, tree):
        """The most by which children exceed their parent's upper end."""
        points = np.array_equal(self.lower, self.upper)

        def below(node, lower, upper):
            children = [below(c, lower, upper) for c, parent in enumerate(tree) if parent == node]
            load = sum(least for least, _ in children)
            least = lower[node] if points else max(lower[node], load)
            return least, max([load - upper[node], *(worst for _, worst in children)])

        columns = zip(self.lower.T.tolist(), self.upper.T.tolist(), strict=True)
        return max(below(-1, [*lower, 1], [*upper, 1])[1] for lower, upper in columns)

    def allows(self, tree):
        """Whether a tree has the founders and paths asked for."""
        if not self.polyclonal and tree.count(-1) != 1:
            return False
        paths = [{node, *ancestors(tree, node)} for node in range(self.size)]
        return all(set(cell) in paths for cell in self.cells) and all(
            any(set(read) <= path for path in paths) for read in self.reads
        )

    def fits(self, tree):
        return self.allows(tree) and self.excess(tree) <= self.tolerance + 1e-9

    def edges(self):
        """The ancestry graph, as (above, below)."""
        return {
            (p, q)
            for p, q in product(range(self.size), repeat=2)
            if p != q and (self.upper[p] + self.tolerance + 1e-9 >= self.lower[q]).all()
        }

    def spanning_trees(self):
        edges = self.edges()
        return [
            tree
            for tree in all_trees(self.size)
            if (self.polyclonal or tree.count(-1) == 1)
            and all(p < 0 or (p, q) in edges for q, p in enumerate(tree))
        ]

    def trees(self):
        return [tree for tree in self.spanning_trees() if self.fits(tree)]

    def branching_coefficient(self):
        edges, pairs = self.edges(), list(combinations(range(self.size), 2))
        apart = [(p, q) not in edges and (q, p) not in edges for p, q in pairs]
        return sum(apart) / max(len(pairs), 1)


def points(rows, **settings):
    rows = np.array(rows, dtype=float).reshape(len(rows), -1)
    return Case(rows, rows, **settings)


def mixture(size, samples, rng, usage=None):
    """A random tree, and its frequencies when each clone is in one sample."""
    tree = [-1, *(int(rng.integers(k)) for k in range(1, size))]
    usage = rng.random(size) + 0.1 if usage is None else usage
    shares = usage[:, None] * (rng.integers(samples, size=(size, 1)) == np.arange(samples))
    shares = shares / max(shares.sum(axis=0).max(), 1)
    for node in reversed(range(1, size)):
        shares[tree[node]] += shares[node]
    return tree, np.minimum(shares, 1)


def random_case(seed, intervals=False):
    """A small input, rich in ties, near ties, zeros and constraints. Some fit no tree."""
    rng = np.random.default_rng(seed)
    size, samples = int(rng.choice([1, 2, 3, 4, 5, 5, 5, 5])), int(rng.integers(1, 4))
    tree, lower = mixture(size, samples, rng, rng.integers(0, 4, size) / 10)
    if rng.random() < 0.4:
        noise = rng.choice([6e-5, 0.05]) * rng.integers(-1, 2, lower.shape)
        lower = np.clip(lower + noise * (lower > 0), 0, 1)
    if not lower.any():  # that is no tumour, and is refused
        lower = lower + 0.1
    upper = lower
    if intervals:
        lower, upper = (
            np.clip(lower + sign * rng.choice([0, 0.05, 0.2], lower.shape), 0, 1)
            for sign in (-1, 1)
        )
    case = Case(lower, upper, bool(rng.random() < 0.4), float(rng.choice([0, 1e-4, 1e-4, 0.06])))
    for _ in range(rng.choice([0, 0, 1, 2])):
        case.reads.append(rng.permutation(size)[: rng.choice([2, 2, 3])].tolist())
    for node in rng.integers(size, size=rng.choice([0, 0, 0, 1, 2])).tolist():
        case.cells.append([node, *ancestors(tree, node)][: rng.choice([size, size, size, 2])])
    return case


def supports(trees):
    """The share of trees with each edge, and with each (ancestor, descendant)."""
    edges = Counter((p, q) for tree in trees for q, p in enumerate(tree))
    above = Counter((p, q) for tree in trees for q in range(len(tree)) for p in ancestors(tree, q))
    return tuple({pair: k / len(trees) for pair, k in found.items()} for found in (edges, above))


def parent_array(tree):
    return tuple((tree.parents()[1:] - 1).tolist())


def by_number(support):
    """A Solution's support, keyed as `supports` is."""

    def number(node):
        return -1 if node == "normal" else int(node) - 1

    return {(number(p), number(q)): x for p, row in support.items() for q, x in row.items()}
