"""The paper's encodings as it prints them: the plain twins, and the benchmark's baseline.

One constraint is ours, and is marked: without it, a(p, q) need not be a tree.
"""

import math
from collections import defaultdict
from itertools import combinations, count, permutations, product

from pysat.examples.rc2 import RC2
from pysat.formula import WCNF

from clonekit import Run
from clonekit.toolkit.ilp import Model
from tests.phiscs.oracle import NULL

SCALE = 10**7


def _entries(case):
    """Each observed entry, with its log-probability if Y is 0, and if Y is 1."""
    for i, row in enumerate(case.calls.tolist()):
        for j, call in enumerate(row):
            if call >= 0:
                yield i, j, case.log_p(call, False), case.log_p(call, True)


def _likelihood(case, y, k):
    """Equation 10."""
    return sum(
        present if y(i, j) else absent for i, j, absent, present in _entries(case) if not k(j)
    )


def literal_ilp(case):
    """PhISCS-I's log-likelihood, by HiGHS; minus infinity without a tree."""
    n, m = case.calls.shape
    model, costs = Model(), defaultdict(float)
    for i, j, absent, present in _entries(case):
        if math.isfinite(absent + present):  # equation 10, with X = K Y
            costs["Y", i, j] -= present - absent
            costs["X", i, j] += present - absent
        costs["K", j] += absent if math.isfinite(absent + present) else max(absent, present)
    made = {}

    def v(*name):
        if name not in made:
            made[name] = model.binary(costs[name])
        return made[name]

    def at_most(upper, plus, minus=()):
        model.add([(v(*t), 1) for t in plus] + [(v(*t), -1) for t in minus], upper=upper)

    def k(*mutations):
        return [("K", p) for p in mutations if case.kmax and p != NULL]

    for i, j, absent, present in _entries(case):
        v("Y", i, j)
        if absent == -math.inf:
            at_most(-1, [], [("Y", i, j)])
        elif present == -math.inf:
            at_most(0, [("Y", i, j)])
        elif case.kmax:
            at_most(1, [("Y", i, j), ("K", j)], [("X", i, j)])
            at_most(0, [("X", i, j)], [("Y", i, j)])
            at_most(0, [("X", i, j)], [("K", j)])
    at_most(case.kmax, k(*range(m)))  # 11
    bulk = case.vaf is not None
    columns, rows = range(-bulk, m), range(-bulk, n)
    for p, q in (permutations if bulk else combinations)(columns, 2):
        b01, b10, b11 = (("B", p, q, *gamete) for gamete in ((0, 1), (1, 0), (1, 1)))
        for i in rows:
            at_most(1, [("Y", i, p), ("Y", i, q)], [b11])  # 5
            at_most(0, [("Y", i, q)], [("Y", i, p), b01])  # 6
            at_most(0, [("Y", i, p)], [("Y", i, q), b10])  # 7
        at_most(2, [b01, b10, b11], k(p, q))  # 9
        if bulk:
            at_most(1, [("a", p, q), ("a", q, p), *k(p)])  # 12
            at_most(0, [b11], [("a", p, q), ("a", q, p), *k(p, q)])
            at_most(1, [("a", p, q), b01])  # 14
            at_most(1, [b10, b11], [("a", p, q), *k(p, q)])  # 15
            if not all(case.fits_under(vaf, p, [q]) for vaf in case.samples()):
                at_most(0, [("a", p, q)])  # 17
    if bulk:
        for i in rows:
            at_most(-1, [], [("Y", i, NULL)])
        for q in range(m):
            at_most(0, [("Y", NULL, q), ("a", q, NULL)])
            at_most(-1, [], [*(("a", p, q) for p in columns if p != q), *k(q)])  # 13
            at_most(-1, [], [("a", NULL, q), *k(q)])  # ours, with the next
        for p, q, r in permutations(columns, 3):
            at_most(1, [("a", p, r), ("a", q, r)], [("a", p, q), ("a", q, p)])
            at_most(1, [("a", p, q), ("a", q, r)], [("a", p, r)])  # 18
            for vaf in case.samples():
                if {p, q, r} <= vaf.keys():  # 20
                    terms = [(v("a", p, q), vaf[q]), (v("a", p, r), vaf[r])]
                    terms += [(v("a", *pair), -vaf[q] - vaf[r]) for pair in ((q, r), (r, q))]
                    model.add(terms, upper=vaf[p] * (1 + case.delta) + 1e-9)
    outcome = model.solve(Run())
    if outcome.status == "infeasible":
        return -math.inf

    def true(*name):
        return name in made and outcome.values[made[name]] > 0.5

    return _likelihood(case, lambda i, j: true("Y", i, j), lambda j: true("K", j))


def literal_maxsat(case):
    """PhISCS-B's log-likelihood, by python-sat's RC2; minus infinity without a tree."""
    n, m = case.calls.shape
    made, formula = defaultdict(count(1).__next__), WCNF()

    def v(*name):
        return made[name]

    def k(*mutations):
        return [v("K", p) for p in mutations if case.kmax and p != NULL]

    weights = defaultdict(float)
    for i, j, absent, present in _entries(case):
        y = v("Y", i, j)
        if not math.isfinite(absent + present):
            formula.append([y if absent == -math.inf else -y])
            absent = present = max(absent, present)
        weights[y] += present - absent  # 22
        if case.kmax:
            x, gone = v("X", i, j), v("K", j)
            formula.extend([[-y, -gone, x], [y, -x], [gone, -x]])  # 25
            weights[-gone] += absent  # 26
            weights[x] -= present - absent
    for literal, weight in weights.items():
        if whole := round(abs(weight) * SCALE):
            formula.append([literal if weight > 0 else -literal], weight=whole)
    for chosen in combinations(k(*range(m)), case.kmax + 1):
        formula.append([-gone for gone in chosen])  # 23
    bulk = case.vaf is not None
    columns, rows = range(-bulk, m), range(-bulk, n)
    y = {(i, j): v("Y", i, j) for i, j in product(rows, columns)}
    hard = formula.hard
    for p, q in (permutations if bulk else combinations)(columns, 2):
        b01, b10, b11 = (v("B", p, q, *gamete) for gamete in ((0, 1), (1, 0), (1, 1)))
        for i in rows:  # 21
            hard += [-y[i, p], -y[i, q], b11], [y[i, p], -y[i, q], b01], [-y[i, p], y[i, q], b10]
        hard.append([-b01, -b10, -b11, *k(p, q)])  # 24
        if bulk:
            a, back = v("a", p, q), v("a", q, p)
            hard += [[-a, -gone] for gone in k(p, q)]  # 27
            hard += [-a, -back], [-b11, a, back, *k(p, q)]
            hard += [-a, -b01, *k(p, q)], [-b10, -b11, a, *k(p, q)]  # 29, 30
            if not all(case.fits_under(vaf, p, [q]) for vaf in case.samples()):
                hard.append([-a])  # 32
    if bulk:
        hard += [[y[i, NULL]] for i in rows]
        for q in range(m):
            hard += [-y[NULL, q]], [-v("a", q, NULL)]
            hard.append([*(v("a", p, q) for p in columns if p != q), *k(q)])  # 28
            hard.append([v("a", NULL, q), *k(q)])  # ours, with the next
        for p, q, r in permutations(columns, 3):
            hard.append([-v("a", p, r), -v("a", q, r), v("a", p, q), v("a", q, p)])
            hard.append([-v("a", p, q), -v("a", q, r), v("a", p, r)])  # 33
            if not all(case.fits_under(vaf, p, [q, r]) for vaf in case.samples()):
                hard.append([-v("a", p, q), -v("a", p, r), v("a", q, r), v("a", r, q)])  # 35
    formula.nv = len(made)
    with RC2(formula) as solver:
        model = solver.compute()
    if model is None:
        return -math.inf
    true = set(model)
    return _likelihood(case, lambda i, j: y[i, j] in true, lambda j: true.intersection(k(j)))
