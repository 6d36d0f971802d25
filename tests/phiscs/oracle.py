"""The problem by its definition, and brute force. Nothing here comes from the plugin."""

import math
from dataclasses import dataclass, field
from functools import cache
from itertools import combinations, product

import numpy as np

from clonekit import Problem

NULL = -1


@dataclass
class Case:
    calls: np.ndarray  # cells by mutations: 1, 0, or -1 for missing
    fp: float
    fn: float
    kmax: int = 0
    vaf: np.ndarray | None = None  # mutations by samples, as fractions of cells
    delta: float = 0.2
    vaf_sum: str = "triples"
    options: dict = field(init=False)

    def __post_init__(self):
        self.options = {k: getattr(self, k) for k in ("fp", "fn", "kmax", "delta", "vaf_sum")}

    @property
    def problem(self):
        return Problem.from_arrays(genotypes=self.calls, frequencies=self.vaf, unit="cell_fraction")

    def log_p(self, call, truth):
        """Equation 1."""
        if call < 0:
            return 0.0
        error = self.fn if truth else self.fp
        chance = 1 - error if call == truth else error
        return math.log(chance) if chance else -math.inf

    def samples(self):
        """Each sample's measured VAFs, the null mutation's among them."""
        columns = [] if self.vaf is None else self.vaf.T
        return [{NULL: 1.0} | {p: v for p, v in enumerate(c) if not np.isnan(v)} for c in columns]

    def fits_under(self, vaf, p, below):
        measured = all(q in vaf for q in (p, *below))
        return not measured or sum(vaf[q] for q in below) <= vaf[p] * (1 + self.delta) + 1e-9


def random_case(seed, mutations=(1, 5), cells=(1, 9), *, plain=False):
    """A noisy tumour. Unless `plain`, with any mix of kmax, bulk samples and rates of 0."""
    rng = np.random.default_rng(seed)
    m, n = rng.integers(*mutations, endpoint=True), rng.integers(*cells, endpoint=True)
    genotypes = np.zeros((m + 1, m), dtype=bool)
    for p in range(m):
        genotypes[p] = genotypes[max(p - rng.geometric(0.6), NULL)]
        genotypes[p, p] = True
    genotypes = genotypes[:, rng.permutation(m)]
    truth = genotypes[rng.integers(m + 1, size=n)]
    calls = (truth ^ (rng.random((n, m)) < np.where(truth, 0.3, 0.15))).astype(int)
    calls[rng.random((n, m)) < 0.1] = -1
    if not (calls == 1).any():  # that is no tumour, and is refused
        calls[0, 0] = 1
    fp, fn = rng.choice([0.001, 0.02, 0.15]), rng.choice([0.05, 0.2, 0.3])
    if plain:
        return Case(calls, float(fp), float(fn))
    vaf = None
    if samples := rng.choice([0, 0, 1, 1, 2, 3]):
        vaf = genotypes.T @ rng.dirichlet(np.ones(m + 1), samples).T
        vaf = np.minimum(vaf * rng.lognormal(0, 0.35, vaf.shape), 1).round(2)
        vaf[rng.random(vaf.shape) < 0.15] = np.nan
    return Case(
        calls,
        float(fp * (rng.random() > 0.15)),
        float(fn * (rng.random() > 0.15)),
        int(rng.choice([0, 0, 1, 2])),
        vaf,
        float(rng.choice([0, 0.2])),
        str(rng.choice(["triples", "children"])),
    )


@cache
def all_trees(mutations):
    """Each tree on these mutations, as each one's set of ancestors."""
    trees = []
    for choice in product((NULL, *mutations), repeat=len(mutations)):
        parent = dict(zip(mutations, choice, strict=True))
        above = {NULL: frozenset()}
        for _ in mutations:
            above |= {p: above[q] | {q} for p, q in parent.items() if q in above}
        if len(above) > len(mutations):
            trees.append(above)
    return trees


def meets_bulk(case, above):
    for vaf, p in product(case.samples(), above):
        below = [q for q in above if p in above[q] and q in vaf]
        families = [[q] for q in below]
        families += [[q, r] for q, r in combinations(below, 2) if not related(above, q, r)]
        if case.vaf_sum == "children":
            families.append([q for q in below if above[q].isdisjoint(below)])
        if not all(case.fits_under(vaf, p, family) for family in families):
            return False
    return True


def related(above, p, q):
    return p in above[q] or q in above[p]


def best_attachment(case, above):
    """The log-likelihood of a tree with each cell on its best node."""
    kept = [p for p in above if p != NULL]
    return sum(
        max(sum(case.log_p(row[p], p == q or p in above[q]) for p in kept) for q in above)
        for row in case.calls.tolist()
    )


def brute_force(case):
    """The best log-likelihood; minus infinity if there is no tree."""
    m = case.calls.shape[1]
    sets = (kept for k in range(min(case.kmax, m) + 1) for kept in combinations(range(m), m - k))
    trees = (above for kept in sets for above in all_trees(kept) if meets_bulk(case, above))
    return max((best_attachment(case, above) for above in trees), default=-math.inf)


def likelihood_of(case, solution):
    """A Solution's log-likelihood from its tree and cells alone, once it is seen to be valid."""
    problem = case.problem
    index = {name: p for p, name in enumerate(problem.mutations)}
    carried, above, rows = {None: frozenset()}, {NULL: frozenset()}, {}
    for node, _ in solution.trees[0].walk():
        carried[node.id] = carried[node.parent] | {index[name] for name in node.mutations}
        above |= {index[name]: carried[node.parent] | {NULL} for name in node.mutations}
        rows |= dict.fromkeys(node.cells, carried[node.id])
    assert len(solution.excluded) <= case.kmax
    assert meets_bulk(case, above)
    return sum(
        case.log_p(row[p], p in rows[cell])
        for cell, row in zip(problem.cells.names, case.calls, strict=True)
        for p in above
        if p != NULL
    )
