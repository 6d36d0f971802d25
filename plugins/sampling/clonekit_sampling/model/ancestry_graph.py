"""The ancestry graph (Definition 5) and the paper's measures of it.

`edges[p, q]` says that p may be the parent of q. The last row is the normal cell.
"""

import math
from itertools import takewhile

import numpy as np

from clonekit import Run
from clonekit.toolkit.arrays import Bools, Floats, Ints, StopFlag
from clonekit.toolkit.compiled import is_set, kernel
from clonekit.toolkit.compiled_trees import ROOT
from clonekit.toolkit.threads import in_order
from clonekit_sampling.model import modular
from clonekit_sampling.model.instance import Instance

ALWAYS_SOLVED = 50  # a determinant this small is worth finishing in a stopped run
MAX_WORK = 10**10  # some 400 mutations on cycles with one another


def ancestry_graph(instance: Instance) -> Bools:
    """With one founder, the normal cell leads only to the mutations that reach all others."""
    edges = np.ones((instance.size + 1, instance.size), dtype=np.bool_)
    capacity = instance.upper + instance.conditions.tolerance
    for above, below in zip(capacity.T, instance.lower[:ROOT].T, strict=True):
        edges &= above[:, None] >= below
    np.fill_diagonal(edges, False)
    if not instance.polyclonal:
        edges[ROOT] = transitive_closure(edges).all(axis=1)
    return edges


def transitive_closure(edges: Bools) -> Bools:
    """Whether a path, perhaps empty, leads from one mutation to another.

    Only tolerances and intervals keep the graph from being transitive (Fact 1), so squaring it
    settles at once.
    """
    paths = (edges[:ROOT] | np.eye(edges.shape[1], dtype=np.bool_)).astype(np.float32)
    while ((longer := np.minimum(paths @ paths, 1)) != paths).any():
        paths = longer
    return np.asarray(paths > 0)


def strong_components(edges: Bools) -> list[Ints]:
    """The groups of mutations that lie on a cycle together; most hold one."""
    paths = transitive_closure(edges)
    label = (paths & paths.T).argmax(axis=1)
    return [np.flatnonzero(label == first) for first in np.unique(label)]


def pruned_graph(instance: Instance) -> Bools:
    """The graph less the edges that forced edges leave no room for."""
    edges = ancestry_graph(instance)
    if not instance.polyclonal and edges[ROOT].sum() == 1:
        edges[:ROOT, edges[ROOT]] = False
    capacity = instance.upper + instance.conditions.tolerance
    free = np.ones(instance.size, dtype=np.bool_)
    while (forced := np.flatnonzero(free & (edges.sum(axis=0) == 1))).size:
        child = forced[0]
        parent = edges[:, child].argmax()
        free[child] = False
        capacity[parent] -= instance.lower[child]
        edges[parent] &= ~free | (instance.lower[:ROOT] <= capacity[parent]).all(axis=1)
        if parent == instance.size and not instance.polyclonal:
            edges[parent] &= ~free
    return edges


def branching_coefficient(edges: Bools) -> float:
    """Definition 6: the share of pairs with no edge either way."""
    n = edges.shape[1]
    return float(n * (n - 1) - (edges[:ROOT] | edges[:ROOT].T).sum()) / max(n * (n - 1), 1)


def spanning_trees(edges: Bools, polyclonal: bool, run: Run) -> int | None:
    """Tutte's matrix-tree theorem, in exact integers; None if that would take too long.

    The Laplacian is block triangular over the strong components, which extends Theorem 2.
    """
    if not edges[ROOT].any():
        return 0
    laplacian = _laplacian(edges, polyclonal)
    total = 1
    for members in strong_components(edges):
        block = laplacian[members][:, members]
        if not polyclonal and edges[ROOT, members[0]]:
            block[:, 0] = 1  # expanding along this column sums the trees of every founder
        if (trees := _determinant(block, run)) is None:
            return None
        total *= trees
    return total


def founder_shares(edges: Bools) -> Floats:
    """The share of the spanning trees that each mutation founds: the Laplacian's null vector."""
    founders = np.flatnonzero(edges[ROOT])
    system = _laplacian(edges, False)[np.ix_(founders, founders)].T.astype(np.float64)
    system[0] = 1
    shares = np.zeros(edges.shape[1])
    shares[founders] = np.linalg.solve(system, np.eye(len(founders))[0])
    return np.maximum(shares, 0)


def _laplacian(edges: Bools, polyclonal: bool) -> Ints:
    """Equation 1, transposed: a row per child."""
    in_degree = (edges if polyclonal else edges[:ROOT]).sum(axis=0)
    return np.asarray(np.diag(in_degree) - edges[:ROOT].T, dtype=np.int64)


def _determinant(block: Ints, run: Run) -> int | None:
    if len(block) == 1:
        return int(block[0, 0])
    # No more trees than ways to pick a founder, and a parent for each mutation.
    primes = modular.primes_for(math.log(len(block)) + np.log(block.diagonal()).sum())
    if len(block) ** 3 * len(primes) > MAX_WORK:
        return None
    flag = run.stop_flag if len(block) > ALWAYS_SOLVED else np.zeros(1, dtype=np.uint8)

    def modulo(prime: int) -> int:
        return _eliminate(np.ascontiguousarray(block % prime), prime, flag)

    found = list(takewhile(lambda r: r >= 0, in_order(modulo, primes, run.threads)))
    return modular.combine(found, primes) if len(found) == len(primes) else None


@kernel
def _eliminate(matrix: Ints, prime: int, stop: StopFlag) -> int:
    """The determinant modulo a prime, by Gaussian elimination; -1 if stopped."""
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
        scale = modular.inverse(matrix[k, k], prime)
        for i in range(k + 1, n):
            factor = -matrix[i, k] * scale % prime
            if factor:
                for j in range(k, n):
                    matrix[i, j] = (matrix[i, j] + factor * matrix[k, j]) % prime
    return int(determinant)
