"""How often each gene is truncal, and the two tests of each pair. The patient is the unit."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from functools import lru_cache
from itertools import combinations

import numpy as np
from scipy.special import betainc

from clonekit.toolkit.arrays import Floats
from clonekit_cohort.hits import Hits, Tumour
from clonekit_cohort.records import Gene, Pair

MIN_PATIENTS = 4
"""A pair of genes in fewer is not tested."""
LEVEL = 0.05
_GRID = np.linspace(0, 1, 1001)


def genes(cohort: Iterable[Hits]) -> list[Gene]:
    """The commonest first."""
    truncal: dict[str, list[float]] = defaultdict(list)
    parallel: dict[str, float] = defaultdict(float)
    left_out: Counter[str] = Counter()
    for hits in cohort:
        for gene, chance in zip(hits.mutations, hits.truncal.tolist(), strict=True):
            truncal[gene].append(chance)
            parallel[gene] += hits.parallel.get(gene, 0)
        left_out.update(hits.left_out)
    rows = []
    for gene, chances in sorted(truncal.items(), key=lambda item: (-len(item[1]), item[0])):
        lower, upper = share_interval(chances)
        rows.append(
            Gene(
                gene=gene,
                patients=len(chances),
                truncal=round(sum(chances), 4),
                truncal_share=round(sum(chances) / len(chances), 4),
                lower=lower,
                upper=upper,
                parallel=round(parallel[gene], 4),
                left_out=left_out[gene],
            )
        )
    return rows


def pairs(cohort: Sequence[Tumour]) -> list[Pair]:
    """Each pair of genes that enough patients have, the clearest order first."""
    seen: dict[tuple[str, str], list[tuple[int, int]]] = defaultdict(list)
    patients = Counter(gene for tumour in cohort for gene in tumour.pairs)
    for i, tumour in enumerate(cohort):
        for row, (a, b) in enumerate(combinations(tumour.pairs, 2)):
            if min(patients[a], patients[b]) >= MIN_PATIENTS:
                seen[a, b].append((i, row))
    branching = [float(tumour.relations[:, 3].mean()) for tumour in cohort]
    tested = []
    for (a, b), places in seen.items():
        if len(places) >= MIN_PATIENTS:
            relations = np.array([cohort[i].relations[row] for i, row in places])
            a_first, b_first, same, branched = relations.sum(axis=0).round(6).tolist()
            rates = [branching[i] for i, _ in places]
            tested.append(
                Pair(
                    gene_a=a,
                    gene_b=b,
                    patients=len(places),
                    a_first=a_first,
                    b_first=b_first,
                    same_clone=same,
                    branched=branched,
                    order_p=order_p(relations[:, 0] - relations[:, 1]),
                    expected_branched=round(sum(rates), 6),
                    exclusive_p=upper_tails(rates)[int(branched)],
                    order_q=1,
                    exclusive_q=1,
                )
            )
    if tested:
        from scipy.stats import false_discovery_control  # it takes a second to load

        q = false_discovery_control(np.array([(p.order_p, p.exclusive_p) for p in tested]), axis=0)
        rows = zip(tested, q.reshape(-1, 2).tolist(), strict=True)
        tested = [pair.replace(order_q=a, exclusive_q=b) for pair, (a, b) in rows]
    return sorted(tested, key=lambda pair: (pair.order_p, pair.gene_a, pair.gene_b))


def order_p(differences: Floats) -> float:
    """The two-sided p of the sum of P(A above B) - P(B above A), if each has a random sign.

    It is exact for differences rounded to 0.01. With certain trees it is the sign test.
    """
    steps = np.rint(100 * differences).astype(np.int64)
    steps = steps[steps != 0] // max(np.gcd.reduce(steps), 1)
    total = np.abs(steps).sum()
    chance = np.zeros(total + 1)  # of each sum of the steps that come out positive
    chance[0] = 1
    for step in np.abs(steps).tolist():
        chance[step:] += chance[:-step]
        chance /= 2
    return min(float(chance[np.abs(2 * np.arange(total + 1) - total) >= abs(steps.sum())].sum()), 1)


def upper_tails(chances: Iterable[float]) -> Floats:
    """For each k, the probability that k or more of these independent events happen."""
    return _poisson_binomial(chances)[::-1].cumsum()[::-1].clip(max=1)


def share_interval(chances: Sequence[float]) -> tuple[float, float]:
    """Jeffreys's interval for the truncal share, mixed over how many patients are truncal."""
    counts = _poisson_binomial(chances)
    likely = np.flatnonzero(counts > 1e-9).tolist()
    cumulative = counts[likely] @ np.array([_jeffreys(k, len(chances)) for k in likely])
    lower, upper = _GRID[np.searchsorted(cumulative, [LEVEL / 2, 1 - LEVEL / 2])]
    share = sum(chances) / len(chances)  # at 0 or 1, the interval alone would leave it out
    return round(min(float(lower), share), 3), round(max(float(upper), share), 3)


def _poisson_binomial(chances: Iterable[float]) -> Floats:
    counts = np.ones(1)
    for chance in chances:
        counts = np.convolve(counts, (max(1 - chance, 0), chance))
    return counts


@lru_cache(256)
def _jeffreys(truncal: int, patients: int) -> Floats:
    """The posterior distribution function of the share."""
    return np.asarray(betainc(truncal + 0.5, patients - truncal + 0.5, _GRID))
