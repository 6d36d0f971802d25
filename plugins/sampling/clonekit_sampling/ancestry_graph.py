"""The ancestry graph (Definition 5) and the paper's measures of it.

`edges[p, q]` says that p may be the parent of q. The last row is the normal cell.
"""

import math
from itertools import takewhile

import numpy as np

from clonekit import Run
from clonekit.toolkit.compiled import is_set, kernel
from clonekit.toolkit.threads import in_order
from clonekit_sampling import residues
from clonekit_sampling.residues import inverse
from clonekit_sampling.space import Bools, Flag, Floats, Ints, Space

ALWAYS_SOLVED = 50  # a determinant this small is worth finishing in a stopped run
MOST_WORK = 10**10  # some 400 mutations on cycles with one another


def ancestry_graph(space: Space) -> Bools:
    """With one founder, the normal cell leads only to the mutations that reach all others."""
    edges = np.ones((space.size + 1, space.size), dtype=np.bool_)
    for room, need in zip((space.upper + space.rules.tolerance).T, space.lower[:-1].T, strict=True):
        edges &= room[:, None] >= need
    np.fill_diagonal(edges, False)
    if not space.polyclonal:
        edges[-1] = reach(edges).all(axis=1)
    return edges


def reach(edges: Bools) -> Bools:
    """Whether a path, perhaps empty, leads from one mutation to another.

    Only tolerances and intervals keep the graph from being transitive (Fact 1), so squaring it
    settles at once.
    """
    paths = (edges[:-1] | np.eye(edges.shape[1], dtype=np.bool_)).astype(np.float32)
    while ((longer := np.minimum(paths @ paths, 1)) != paths).any():
        paths = longer
    return np.asarray(paths > 0)


def strong_components(edges: Bools) -> list[Ints]:
    """The groups of mutations that lie on a cycle together; most hold one."""
    paths = reach(edges)
    label = (paths & paths.T).argmax(axis=1)
    return [np.flatnonzero(label == first) for first in np.unique(label)]


def narrowed(space: Space) -> Bools:
    """The graph less the edges that forced edges leave no room for."""
    edges = ancestry_graph(space)
    if not space.polyclonal and edges[-1].sum() == 1:
        edges[:-1, edges[-1]] = False
    room = space.upper + space.rules.tolerance
    free = np.ones(space.size, dtype=np.bool_)
    while (forced := np.flatnonzero(free & (edges.sum(axis=0) == 1))).size:
        child = forced[0]
        parent = edges[:, child].argmax()
        free[child] = False
        room[parent] -= space.lower[child]
        edges[parent] &= ~free | (space.lower[:-1] <= room[parent]).all(axis=1)
        if parent == space.size and not space.polyclonal:
            edges[parent] &= ~free
    return edges


def branching_coefficient(edges: Bools) -> float:
    """Definition 6: the share of pairs with no edge either way."""
    n = edges.shape[1]
    return float(n * (n - 1) - (edges[:-1] | edges[:-1].T).sum()) / max(n * (n - 1), 1)


def spanning_trees(edges: Bools, polyclonal: bool, run: Run) -> int | None:
    """Tutte's matrix-tree theorem, in exact integers; None if that would take too long.

    The Laplacian is block triangular over the strong components, which extends Theorem 2.
    """
    if not edges[-1].any():
        return 0
    laplacian = _laplacian(edges, polyclonal)
    total = 1
    for members in strong_components(edges):
        block = laplacian[members][:, members]
        if not polyclonal and edges[-1, members[0]]:
            block[:, 0] = 1  # expanding along this column sums the trees of every founder
        if (trees := _determinant(block, run)) is None:
            return None
        total *= trees
    return total


def founder_shares(edges: Bools) -> Floats:
    """The share of the spanning trees that each mutation founds: the Laplacian's null vector."""
    founders = np.flatnonzero(edges[-1])
    system = _laplacian(edges, False)[np.ix_(founders, founders)].T.astype(np.float64)
    system[0] = 1
    shares = np.zeros(edges.shape[1])
    shares[founders] = np.linalg.solve(system, np.eye(len(founders))[0])
    return np.maximum(shares, 0)


def _laplacian(edges: Bools, polyclonal: bool) -> Ints:
    """Equation 1, transposed: a row per child."""
    in_degree = (edges if polyclonal else edges[:-1]).sum(axis=0)
    return np.asarray(np.diag(in_degree) - edges[:-1].T, dtype=np.int64)


def _determinant(block: Ints, run: Run) -> int | None:
    if len(block) == 1:
        return int(block[0, 0])
    # No more trees than ways to pick a founder, and a parent for each mutation.
    primes = residues.primes_for(math.log(len(block)) + np.log(block.diagonal()).sum())
    if len(block) ** 3 * len(primes) > MOST_WORK:
        return None
    flag = run.stop_flag if len(block) > ALWAYS_SOLVED else np.zeros(1, dtype=np.uint8)

    def modulo(prime: int) -> int:
        return _eliminate(np.ascontiguousarray(block % prime), prime, flag)

    found = list(takewhile(lambda r: r >= 0, in_order(modulo, primes, run.threads)))
    return residues.combine(found, primes) if len(found) == len(primes) else None


@kernel
def _eliminate(matrix: Ints, prime: int, stop: Flag) -> int:
    """The determinant modulo a prime; -1 if stopped."""
    n, determinant = len(matrix), 1
    for k in range(n):
        if is_set(stop):
            return -1
        pivot = k
        while pivot < n and matrix[pivot, k] == 0:
            pivot += 1
        if pivot == n:
            return 0
        if pivot != k:
            for j in range(k, n):
                matrix[k, j] = (matrix[k, j] + matrix[pivot, j]) % prime
        determinant = determinant * matrix[k, k] % prime
        scale = inverse(matrix[k, k], prime)
        for i in range(k + 1, n):
            factor = -matrix[i, k] * scale % prime
            if factor:
                for j in range(k, n):
                    matrix[i, j] = (matrix[i, j] + factor * matrix[k, j]) % prime
    return determinant
