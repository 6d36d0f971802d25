"""The paper's definitions, written out for a few mutations."""

import itertools

import networkx as nx
import numpy as np
from scipy import integrate, optimize, stats


def chance_at_least(first, second):
    """Pr[X >= Y] for posteriors given as (variant, depth)."""
    x, y = (stats.beta(v + 1, d - v + 1) for v, d in (first, second))
    grid = np.linspace(*x.ppf([1e-12, 1 - 1e-12]), 2001)
    return integrate.simpson(x.pdf(grid) * y.cdf(grid), x=grid)


def interval(variant, depth, gamma):
    posterior = stats.beta(variant + 1, depth - variant + 1)
    return posterior.ppf(gamma / 2) if variant else 0, posterior.ppf(1 - gamma / 2) if depth else 1


def approximate_graph(variant, depth, alpha, beta):
    n, m = variant.shape
    sites = np.stack([variant, depth], axis=2)
    before = {
        (j, k): min(chance_at_least(sites[j, p], sites[k, p]) for p in range(m))
        for j, k in itertools.permutations(range(n), 2)
    }
    unsure = nx.DiGraph(pair for pair, chance in before.items() if abs(chance - 0.5) <= alpha)
    unsure.add_nodes_from(range(n))
    clusters = [frozenset(c) for c in nx.strongly_connected_components(unsure)]
    arcs = {
        (a, b)
        for a, b in itertools.permutations(clusters, 2)
        if any(before[j, k] >= beta for j in a for k in b)
    }
    return clusters, arcs


def arborescences(vertices, arcs, size):
    """Each as a dict from vertex to parent; the root's is None."""
    for chosen in itertools.combinations(vertices, size):
        options = [[None, *(j for j in chosen if (j, k) in arcs)] for k in chosen]
        for parents in itertools.product(*options):
            edges = [(j or "normal", k) for j, k in zip(parents, chosen, strict=True)]
            if parents.count(None) == 1 and nx.is_arborescence(nx.DiGraph(edges)):
                yield dict(zip(chosen, parents, strict=True))


def least_deviation(tree, clusters, observed, bounds):
    """In one sample, by linear programming; None if the sum condition cannot hold."""
    size = len(clusters) + len(observed)
    unit, rows, limits = np.eye(size), [], []
    for j in tree:
        children = sum(unit[clusters.index(k)] for k in tree if tree[k] == j)
        rows.append(children - unit[clusters.index(j)])
        limits.append(0)
    for c, cluster in enumerate(clusters):
        for i, sign in itertools.product(cluster, (1, -1)):
            if not np.isnan(observed[i]):
                rows.append(sign * unit[c] - unit[len(clusters) + i])
                limits.append(sign * observed[i])
    cost = np.arange(size) >= len(clusters)
    result = optimize.linprog(cost, rows, limits, bounds=[*bounds, *[(0, None)] * len(observed)])
    return result.fun if result.success else None


def best_trees(variant, depth, alpha=0.3, beta=0.8, gamma=0.01, required=()):
    """The optimum of equation 10, and the edges of every tree that reaches it."""
    clusters, arcs = approximate_graph(variant, depth, alpha, beta)
    observed = np.minimum(variant / np.where(depth > 0, depth, np.nan), 0.5)
    bounds = [
        [np.minimum(interval(v[list(c)].sum(), d[list(c)].sum(), gamma), 0.5) for c in clusters]
        for v, d in zip(variant.T, depth.T, strict=True)
    ]
    for size in range(len(clusters), 0, -1):
        fitting = {}
        for tree in arborescences(clusters, arcs, size):
            if not set(required) <= set().union(*tree):
                continue
            parts = [
                least_deviation(tree, clusters, *s) for s in zip(observed.T, bounds, strict=True)
            ]
            if None not in parts:
                fitting[frozenset(tree.items())] = sum(parts)
        if fitting:
            least = min(fitting.values())
            return size - least / variant.size, {t for t, d in fitting.items() if d <= least + 1e-6}
    return None, set()
