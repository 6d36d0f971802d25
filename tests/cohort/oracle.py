"""The tests by their definitions. A tumour is a list of (weight, parents, clone by gene)."""

from itertools import combinations, permutations, product
from math import prod


def relation(parents, a, b):
    def lineage(clone):
        return [] if clone < 0 else [clone, *lineage(parents[clone])]

    return "=" if a == b else ">" if a in lineage(b) else "<" if b in lineage(a) else "|"


def chance(tumour, a, b, sign):
    return sum(w for w, parents, at in tumour if relation(parents, at[a], at[b]) == sign)


def at_least(count, chances):
    return sum(
        prod(p if happens else 1 - p for p, happens in zip(chances, outcome, strict=True))
        for outcome in product([0, 1], repeat=len(chances))
        if sum(outcome) >= count
    )


def order_p(cohort, a, b):
    steps = [round(100 * (chance(t, a, b, ">") - chance(t, a, b, "<"))) for t in cohort]
    flips = product(*((step, -step) for step in steps))
    return sum(abs(sum(flipped)) >= abs(sum(steps)) for flipped in flips) / 2 ** len(steps)


def exclusive_p(cohort, a, b):
    rates = []
    for tumour in cohort:
        pairs = list(combinations(tumour[0][2], 2))
        rates.append(sum(chance(tumour, x, y, "|") for x, y in pairs) / len(pairs))
    return at_least(int(sum(chance(t, a, b, "|") for t in cohort) + 1e-9), rates)


def pattern(parents, clones):
    return tuple(relation(parents, a, b) for a, b in combinations(clones, 2))


def spelled(genes, signs):
    pairs = zip(combinations(genes, 2), signs, strict=True)
    return " ".join(sorted(f"{b}>{a}" if s == "<" else f"{a}{s}{b}" for (a, b), s in pairs))


def trajectories(cohort):
    """By name, each one's support, expected support and p."""
    found = {}
    for i, ((_, parents, at), *_) in enumerate(cohort):
        for size in range(2, len(at) + 1):
            for genes in combinations(sorted(at), size):
                found.setdefault((genes, pattern(parents, [at[g] for g in genes])), []).append(i)
    rows = {}
    for (genes, signs), who in found.items():
        if len(who) < 2 or any(set(g) > set(genes) and w == who for (g, _), w in found.items()):
            continue
        chances, expected = [], 0
        for tumour in (tumour for tumour in cohort if set(genes) <= set(tumour[0][2])):
            _, parents, at = tumour[0]
            choices = [pattern(parents, c) == signs for c in permutations(at.values(), len(genes))]
            chances.append(sum(choices) / len(choices))
            expected += sum(w for w, p, at in tumour if pattern(p, [at[g] for g in genes]) == signs)
        rows[spelled(genes, signs)] = len(who), expected, at_least(len(who), chances)
    return rows


def smallest_ps(cohort):
    """The smallest p under each way to give the patients' genes their places."""
    ways = [
        [[(1, parents, dict(zip(at, order, strict=True)))] for order in permutations(at.values())]
        for (_, parents, at), *_ in cohort
    ]
    return [min((p for *_, p in trajectories(way).values()), default=1) for way in product(*ways)]
