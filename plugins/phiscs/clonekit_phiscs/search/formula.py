"""The model as clauses, which the ILP and MaxSAT share.

One variable a(p, q) per ordered pair stands in for the paper's three B(p, q, a, b): if p is an
ancestor of q then every cell with q has p, and two mutations in one cell are related. A literal is
a variable's number, or minus that for its negation. Variable 1 is always true.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from clonekit import Run
from clonekit.toolkit.arrays import Bools, Floats, Ints
from clonekit.toolkit.compiled_trees import ABSENT, ROOT
from clonekit_phiscs.model.instance import Fit, Instance
from clonekit_phiscs.model.lineage_constraints import ABOVE, APART, Relations
from clonekit_phiscs.model.mutation_tree import genotypes
from clonekit_phiscs.search.cores import Cores, allocate
from clonekit_phiscs.search.reduction import Reduction

Literals = NDArray[np.int32]

TRUE, FALSE = 1, -1
WIDTH = 6  # of a clause, which is padded with FALSE
MAX_CLAUSES = 5_000_000
CHUNK = 20_000  # clauses handled at a time
GRAIN = 2.0**-32  # costs are whole multiples of this, for MaxSAT


class TooLargeError(Exception):
    """The model would have more than MAX_CLAUSES."""


class Answer(NamedTuple):
    """What a solver found: no tree of the Formula loses less than `bound`."""

    bound: float
    parents: Ints | None = None


NO_TREE = Answer(math.inf)


class Solver(Protocol):
    def __call__(self, formula: "Formula", known: Fit | None, ceiling: float, run: Run) -> Answer:
        """Find the best tree, or show that none beats `ceiling`, or return when stopped."""


@dataclass(frozen=True)
class Formula:
    """Minimise the `costs` of the true variables, which is the loss, subject to the `clauses`."""

    instance: Instance
    flipped: Literals
    """Mutations by cells: whether Y differs from the call, a missing one being read as 0."""
    ancestor: Literals
    """a(p, q)."""
    eliminated: Literals
    """K(p). At most `instance.kmax` are true."""
    costs: Floats
    """By variable; entry 0 is unused, and TRUE bears the constant."""
    clauses: Literals
    cores: Cores
    """Implied by the clauses; the entries index `flipped`."""

    @property
    def carried(self) -> Literals:
        """Y, mutations by cells."""
        return _carried(self.instance, self.flipped)

    def values(self, fit: Fit) -> Bools | None:
        """Each variable's value in a tree; None if the formula has ruled the tree out."""
        gone, called = fit.parents == ABSENT, self.instance.calls.T == 1
        values = np.zeros(len(self.costs), dtype=np.bool_)
        values[TRUE] = True
        for literals, truth in (
            (self.flipped, (called != fit.corrected().T) & ~gone[:, None]),
            (self.ancestor, genotypes(fit.parents)[:ROOT].T & ~np.eye(len(gone), dtype=np.bool_)),
            (self.eliminated, gone),
        ):
            values[literals[literals > TRUE]] = truth[literals > TRUE]
            if (holds(literals, values) != truth).any():
                return None
        return values if fit.valid and holds(self.clauses, values).any(axis=1).all() else None

    def tree(self, values: Bools) -> Ints:
        """The tree of a solution. Only with bulk data do the clauses make a(p, q) itself a tree."""
        gone = holds(self.eliminated, values)
        if self.instance.bulk.present:
            above = holds(self.ancestor, values)
        else:
            y = (holds(self.carried, values) & ~gone[:, None]).astype(np.float64)
            rank = np.argsort(np.argsort(-y.sum(axis=1), kind="stable"))
            above = (y @ y.T > 0) & (rank[:, None] < rank)
        depth = above.sum(axis=0)
        nearest = np.where(above, depth[:, None], -1).argmax(axis=0) if len(gone) else depth
        return np.where(gone, ABSENT, np.where(depth > 0, nearest, ROOT))

    def violated_sums(self, values: Bools) -> list[list[int]]:
        """Clauses against each family of a solution that breaks the general VAF constraint."""
        bulk, a = self.instance.bulk, self.ancestor
        if not bulk.general:
            return []
        above, clauses = holds(a, values), []
        for p, s in np.argwhere(bulk.loads(self.tree(values)) > bulk.capacity).tolist():
            measured = ~np.isnan(bulk.vaf[:, s]) & ~holds(self.eliminated, values)
            under = measured & (above[p] if p < len(above) else True)
            clause = []
            for q in np.flatnonzero(under & ~above[under].any(axis=0)):
                # q stops being a child of p if it leaves p, or if a mutation comes between.
                clause.append(-a[p, q] if p < len(above) else self.eliminated[q])
                for r in np.flatnonzero(~np.isnan(bulk.vaf[:, s])):
                    if r != p:
                        clause.append(a[p, r] if above[r, q] else a[r, q])
            clauses.append(sorted({int(literal) for literal in clause} - {FALSE}))
        return clauses


def holds(literals: Literals, values: Bools) -> Bools:
    return np.asarray(values[np.abs(literals)] == (literals > 0))


def whole_model(instance: Instance, run: Run) -> Formula:
    """The formula with nothing presolved."""
    is_open = np.isfinite(instance.flip_costs.T)
    relations = instance.bulk.relations()
    return _formula(instance, is_open, np.zeros_like(is_open), relations, allocate(0, 0), run)


def reduced_model(reduction: Reduction) -> Formula:
    """The formula of what a reduction leaves open."""
    instance = reduction.instance
    flipped = (reduction.calls == 1) != (instance.calls.T == 1)
    is_open = reduction.open & np.isfinite(instance.flip_costs.T)
    return _formula(instance, is_open, flipped, reduction.relations, reduction.cores, reduction.run)


def _formula(
    instance: Instance,
    is_open: Bools,
    fixed_flips: Bools,
    relations: Relations,
    cores: Cores,
    run: Run,
) -> Formula:
    count = TRUE

    def literals(free: Bools, otherwise: Bools | bool) -> Literals:
        nonlocal count
        made = np.where(np.broadcast_to(otherwise, free.shape), TRUE, FALSE).astype(np.int32)
        made[free] = np.arange(count + 1, (count := count + int(free.sum())) + 1)
        return made

    size, others = instance.size, ~np.eye(instance.size, dtype=np.bool_)
    surely = (relations == ABOVE) & others & (not instance.kmax)
    flipped = literals(is_open, fixed_flips)
    ancestor = literals((relations & ABOVE > 0) & others & ~surely, surely)
    eliminated = literals(np.full(size, instance.kmax > 0), False)

    costs, counts = np.zeros(count + 1), instance.counts
    paid = instance.flip_costs.T[flipped == TRUE].sum()
    prices = np.rint(np.array([*instance.prices, 0]) / GRAIN) * GRAIN
    costs[TRUE] = instance.base_losses.sum() + paid
    costs[flipped[is_open]] = (prices[instance.calls.T] * counts)[is_open]
    if instance.kmax:
        costs[eliminated] = -instance.base_losses

    kept, total = [np.zeros((0, WIDTH), dtype=np.int32)], 0
    y = _carried(instance, flipped)
    for columns in _clauses(instance, y, ancestor, eliminated, relations):
        clauses = np.stack(np.broadcast_arrays(*columns), axis=-1).reshape(-1, len(columns))
        clauses = clauses[(clauses != TRUE).all(axis=1)]
        kept.append(np.full((len(clauses), WIDTH), FALSE, dtype=np.int32))
        kept[-1][:, : len(columns)] = clauses
        if (total := total + len(clauses)) > MAX_CLAUSES or run.stopped:
            raise TooLargeError
    return Formula(instance, flipped, ancestor, eliminated, costs, np.concatenate(kept), cores)


def _carried(instance: Instance, flipped: Literals) -> Literals:
    return np.where(instance.calls.T == 1, -flipped, flipped)


def _clauses(
    instance: Instance, y: Literals, a: Literals, k: Literals, relations: Relations
) -> Iterator[tuple[Literals, ...]]:
    """Families of clauses, each as its literals, which broadcast against each other."""
    bulk = instance.bulk
    yield (k[bulk.too_high()],)
    for p in range(instance.size):
        below = np.flatnonzero(a[p] != FALSE)
        yield -a[p, below, None], -y[below], y[p]  # equations 6 and 14
        yield -a[p, below], -a[below, p]  # 12
        yield -a[p, below], -k[p]
        yield -a[p, below], -k[below]
        may_part = relations[p, :p] & APART > 0
        q = np.flatnonzero(may_part)[:, None]
        yield -y[p], -y[q[:, 0]], a[p, q], a[q, p], k[p], k[q]  # 5 and 12
        q = np.flatnonzero(~may_part)
        yield a[p, q], a[q, p], k[p], k[q]  # 20, under the null mutation
        if bulk.present:
            above = np.flatnonzero(a[:, p] != FALSE)
            q, r = _pairs(above, below, above[:, None] != below)
            yield -a[q, p], -a[p, r], a[q, r]  # 18
            # Not in the paper, whose a(p, q) need not be a tree where no cell carries a mutation.
            q, r = _pairs(above, above, above[:, None] < above)
            yield -a[q, p], -a[r, p], a[q, r], a[r, q]
            q, r = _pairs(below, below, np.triu(~bulk.triples(p)[np.ix_(below, below)], 1))
            yield -a[p, q], -a[p, r], a[q, r], a[r, q]  # 20


def _pairs(left: Ints, right: Ints, wanted: Bools) -> tuple[Ints, Ints]:
    rows, columns = np.nonzero(wanted)
    return left[rows], right[columns]
