"""The definitions, written plainly. Trees are parent arrays in which -1 is the normal cell."""

from itertools import product

import numpy as np
from scipy.optimize import minimize
from scipy.special import xlogy

from clonekit import Problem
from clonekit_likelihood.model.pooling import Pool
from clonekit_likelihood.model.reads import Reads
from clonekit_likelihood.model.sites import gather


def lineage(parents, clone):
    """The clone and its ancestors; None if they go round in a circle."""
    path = []
    while clone != -1:
        if clone in path:
            return None
        path.append(clone)
        clone = parents[clone]
    return path


def every_tree(n, polyclonal=False):
    for parents in product(range(-1, n), repeat=n):
        if (polyclonal or parents.count(-1) == 1) and all(lineage(parents, k) for k in range(n)):
            yield parents


def meets(parents, kind, clones):
    paths = [set(lineage(parents, k)) for k in range(len(parents))]
    return any(path == set(clones) if kind == "cell" else path >= set(clones) for path in paths)


def carriers(parents):
    """Cell fractions are this matrix times the usage."""
    n = len(parents)
    return np.array([[a in lineage(parents, k) for k in range(n)] for a in range(n)], dtype=float)


def binomial(variant, depth, vaf):
    return xlogy(variant, vaf) + xlogy(depth - variant, 1 - vaf)


def best_log_likelihood(parents, variant, depth, chance):
    """By a general solver for smooth problems with linear constraints, over the usage."""
    matrix, n, total = carriers(parents), len(parents), 0.0
    for v, d, w in zip(variant.T, depth.T, chance.T, strict=True):
        scale = 10 * max(d.sum(), 1)  # keeps its first steps short, and off the walls

        def cost(usage, v=v, d=d, w=w, scale=scale):
            vaf = np.clip(w * (matrix @ usage), 1e-12, 1 - 1e-12)
            slope = matrix.T @ (w * (v / vaf - (d - v) / (1 - vaf)))
            return -binomial(v, d, vaf).sum() / scale, -slope / scale

        found = minimize(
            cost,
            np.full(n, 0.5 / n),
            jac=True,
            method="SLSQP",
            bounds=[(0, 1)] * n,
            constraints={"type": "ineq", "fun": lambda usage: 1 - usage.sum()},
            options={"ftol": 1e-15, "maxiter": 500},
        )
        total -= found.fun * scale
    return total


def random_tree(n, rng):
    return np.array([-1] + [rng.integers(k) for k in range(1, n)])


def tumour(seed, clones, samples, depth, mutations=None):
    """A Problem, its true tree, and each mutation's clone."""
    rng = np.random.default_rng(seed)
    parents = random_tree(clones, rng)
    fractions = carriers(parents) @ rng.dirichlet(np.ones(clones), samples).T * 0.9
    clone_of = np.arange(mutations or clones) % clones
    total = rng.poisson(depth, (len(clone_of), samples))
    variant = rng.binomial(total, fractions[clone_of] / 2)
    return Problem.from_arrays(variant=variant, total=total), parents, clone_of


def clone_data(problem, noise=None):
    """With a clone for each mutation, as the kernels take it."""
    rows = np.arange(len(problem.mutations))
    reads = Reads.of(problem, rows)
    purity = np.ones(len(problem.samples))
    pool = Pool.of(reads, reads.vaf_per_copy(purity), 1.0, rows, len(rows))
    return gather(pool, purity, noise=noise)


def parents_of(tree, names):
    """A Tree with one mutation per clone, as parents in the order of these names."""
    place = {n.id: names.index(n.mutations[0]) if n.mutations else -1 for n in tree.nodes}
    parents = {place[node.id]: place[node.parent] for node in tree.nodes[1:]}
    return tuple(parents[k] for k in range(len(names)))


def fractions_of(tree, names):
    """Mutations by samples, from the Tree's proportions."""
    row = {name: k for k, node in enumerate(tree.nodes) for name in node.mutations}
    return tree.prevalence()[[row[name] for name in names]]


def clones(solution):
    """Each clone's mutations counted by their names' stems, the founder first."""
    groups = [[m.rstrip("0123456789") for m in n.mutations] for n in solution.trees[0].nodes[1:]]
    return [{name: group.count(name) for name in set(group)} for group in groups]
