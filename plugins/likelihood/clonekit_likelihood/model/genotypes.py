"""A mutation's hidden genotype: how many copies of it a tumour cell has, given its clone's CCF d.

With a the mean copies of the allele that it lies on, the mutated copies per tumour cell are

    x = min(m, a) d          if it has had multiplicity m all along;
    x = m d + (a - g)        if that allele had g copies then, and a descendant changed them.

The second covers loss. One genotype holds for all samples, but a site may pay to take another, or
to be an outlier. A mutation's reads may favour one allele in every sample alike: that bias, in the
log odds, is normal beforehand and is integrated out by Laplace's method.

Log-likelihoods here are relative to that of the observed VAF, so at most 0.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from clonekit.toolkit.arrays import Bools, Floats, Ints
from clonekit.toolkit.compiled import inner, kernel
from clonekit_likelihood.model.records import record

SITE = record(
    "variant",
    "reference",
    "major",
    "minor",
    "vaf_per_copy",
    # The VAF is kept within these, because reads may be wrong at any rate up to ERROR_RATE.
    "least_vaf",
    "most_vaf",
    # The log-likelihood at the observed VAF; and relative to that, the log joint of an outlier.
    "saturated",
    "outlier",
)

# Of one genotype: its log-likelihood at one site, and over the sites so far; and the slope and
# curvature of that in the bias.
CANDIDATE = record("value", "vaf", "total", "score", "information")

# The first genotypes have multiplicities 1, 2, ... on the major allele. The next go against the
# stated copy number: EXCESS has taken a copy from the minor allele, and the DILUTED have a share of
# one copy's reads, as under a gain that was missed. The rest change later, and are listed as
# (whether on the minor allele, m, g).
MAX_MULTIPLICITY = 8
EXCESS = MAX_MULTIPLICITY
DILUTED = np.array([2 / 3, 1 / 2])
CHANGED = EXCESS + 1 + len(DILUTED)
CHANGES = np.array([(minor, m, g) for minor in (0, 1) for m, g in ((1, 1), (1, 2), (2, 2))])
PRIOR = np.repeat([1, 0.4, 0.003, 0.1], [1, EXCESS - 1, CHANGED - EXCESS, len(CHANGES)])
"""Each genotype's weight among those that a mutation may have, before a clone's are learned."""
GENOTYPES = len(PRIOR)
UNSTATED = np.isin(np.arange(GENOTYPES), range(EXCESS, CHANGED))
OUTLIER = -1

ERROR_RATE = 1e-3
SWITCH_COST = 4.0  # in log-likelihood, for a site to differ from its mutation's genotype
UNSTATED_COST = float(-np.log(PRIOR[EXCESS]))
COPY_TOLERANCE = 0.05
NEGLIGIBLE = 12.0  # in log-likelihood, below a mutation's best


class Statistics(NamedTuple):
    """What a step of EM needs: sums over mutations, weighted by their posterior."""

    score: Floats
    information: Floats
    """Clones by samples: the log-likelihood's slope in the CCF, and its expected curvature."""
    genotypes: Floats
    """Clones by genotypes: counts."""


def possible(major: Floats, minor: Floats) -> Bools:
    """Mutations by genotypes: those that the copy number allows and that differ from each other."""
    alleles = [np.ascontiguousarray(each.T) for each in (major, minor)]  # faster to reduce
    most = alleles[0].max(axis=0)
    columns = [most > m + COPY_TOLERANCE for m in range(MAX_MULTIPLICITY)]
    columns[0] = np.ones(len(major), dtype=bool)
    columns += [columns[0]] * (CHANGED - EXCESS)
    for on_minor, allele in enumerate(alleles):
        fractional = np.abs(allele - np.rint(allele)).max(axis=0) > COPY_TOLERANCE
        varies = fractional | (np.ptp(allele, axis=0) > COPY_TOLERANCE)
        # Some cells must still have the copies that the allele had before.
        for before in CHANGES[CHANGES[:, 0] == on_minor, 2]:
            columns.append(varies & (np.abs(allele - before) < 1).any(axis=0))
    return np.column_stack(columns)


@kernel
def expectation(
    table: NDArray[Any],
    allowed: Bools,
    bias: float,
    centres: Floats,
    log_priors: Floats,
    offsets: Floats,
    rest: Floats,
    margin: float,
    sums: Statistics,
) -> Floats:
    """Mutations by clones: the log joint probability; -inf if `margin` below the mutation's best.

    A genotype's log prior is `log_priors[clone, genotype] + offsets[mutation, clone]`. `rest` is
    the log joint of whatever else could explain each mutation. It adds to `sums`.
    """
    clones, samples = centres.shape
    log_joint = np.full((len(table), clones), -np.inf)
    listed = np.zeros(GENOTYPES, dtype=np.int64)
    totals = np.zeros((clones, GENOTYPES))
    taken = np.zeros((clones, GENOTYPES, samples), dtype=np.int64)
    scratch = np.zeros(GENOTYPES, dtype=CANDIDATE)
    for i in range(len(table)):
        count, best = _list(allowed[i], listed), rest[i]
        first = _nearest(table[i], centres, offsets[i])  # lets the others be given up sooner
        for step in range(clones):
            k = (first + step) % clones
            if offsets[i, k] == -np.inf:
                continue
            for j in range(count):
                totals[k, j] = log_priors[k, listed[j]] + offsets[i, k]
            least = best - margin
            top = _fit(
                table[i], centres[k], listed[:count], bias, least, totals[k], taken[k], scratch
            )
            if top >= least:
                total = 0.0
                for j in range(count):
                    total += np.exp(totals[k, j] - top)
                log_joint[i, k] = top + np.log(total)
                best = max(best, log_joint[i, k])
        total = np.exp(rest[i] - best)
        for k in range(clones):
            total += np.exp(log_joint[i, k] - best)
        evidence = best + np.log(total)
        for k in range(clones):
            for j in range(count if log_joint[i, k] > evidence - NEGLIGIBLE else 0):
                if totals[k, j] > evidence - NEGLIGIBLE / 2:
                    weight = np.exp(totals[k, j] - evidence)
                    sums.genotypes[k, listed[j]] += weight
                    _add(table[i], centres[k], taken[k, j], weight, sums, k)
    return log_joint


@kernel
def likeliest_genotypes(
    table: NDArray[Any],
    allowed: Bools,
    bias: float,
    centres: Floats,
    log_priors: Floats,
    clone_of: Ints,
) -> tuple[Floats, Floats, Ints]:
    """Mutations by samples, each in its clone: x, its slope in d, and the genotype or OUTLIER."""
    copies, slopes = np.zeros(table.shape), np.zeros(table.shape)
    genotypes = np.zeros(table.shape, dtype=np.int64)
    listed = np.zeros(GENOTYPES, dtype=np.int64)
    totals, scratch = np.zeros(GENOTYPES), np.zeros(GENOTYPES, dtype=CANDIDATE)
    taken = np.zeros((GENOTYPES, table.shape[1]), dtype=np.int64)
    for i in range(len(table)):
        count, centre = _list(allowed[i], listed), centres[clone_of[i]]
        for j in range(count):
            totals[j] = log_priors[clone_of[i], listed[j]]
        top, best = _fit(table[i], centre, listed[:count], bias, -np.inf, totals, taken, scratch), 0
        while totals[best] < top:
            best += 1
        for s in range(len(centre)):
            genotypes[i, s] = taken[best, s]
            genotype = listed[best] if taken[best, s] == OUTLIER else taken[best, s]
            copies[i, s], slopes[i, s] = _mutated_copies(table[i, s], genotype, centre[s])
    return copies, slopes, genotypes


@inner
def _list(allowed: Bools, listed: Ints) -> int:
    count = 0
    for genotype in range(GENOTYPES):
        if allowed[genotype]:
            listed[count] = genotype
            count += 1
    return count


@inner
def _nearest(sites: Any, centres: Floats, offsets: Floats) -> int:
    """The clone whose reads at one copy are nearest, by a chi-squared distance."""
    nearest, least = 0, np.inf
    for k in range(len(centres)):
        distance = 0.0 if offsets[k] > -np.inf else np.inf
        for s in range(len(sites)):
            if distance >= least:
                break
            site = sites[s]
            expected = (site.variant + site.reference) * site.vaf_per_copy * centres[k, s]
            distance += (site.variant - expected) ** 2 / (site.variant + expected + 1)
        if distance < least:
            nearest, least = k, distance
    return nearest


@inner
def _mutated_copies(site: Any, genotype: int, ccf: float) -> tuple[float, float]:
    """x, and its slope in the CCF."""
    if genotype < CHANGED:
        multiplicity = min(genotype + 1.0, site.major)
        if genotype == EXCESS:
            multiplicity = site.major + min(site.minor, 1.0)
        elif genotype > EXCESS:
            multiplicity = DILUTED[genotype - EXCESS - 1] * min(site.major, 1.0)
        return multiplicity * ccf, multiplicity
    on_minor, multiplicity, before = CHANGES[genotype - CHANGED]
    allele = site.minor if on_minor else site.major
    change = allele - before
    # Only the clone's own cells can have gained copies of its mutation.
    if change > np.ceil(change) * ccf > -1e-9:
        return (multiplicity + np.ceil(change)) * ccf, multiplicity + np.ceil(change)
    copies = multiplicity * ccf + change
    return (copies, 1.0 * multiplicity) if copies > 0 else (0.0, 0.0)


@inner
def _vaf(site: Any, copies: float) -> float:
    return float(min(max(site.vaf_per_copy * copies, site.least_vaf), site.most_vaf))


@inner
def _log_complement(vaf: float) -> float:
    """ln(1 - vaf). Its series in vaf / (2 - vaf) is quicker, and good to 1e-9 where it is used."""
    if vaf > 0.3:
        return float(np.log(1 - vaf))
    u = vaf / (2 - vaf)
    w = u * u
    return -2 * u * (1 + w * (1 / 3 + w * (1 / 5 + w * (1 / 7 + w / 9))))


@inner
def _fit(
    sites: Any,
    centre: Floats,
    listed: Ints,
    bias: float,
    least: float,
    totals: Floats,
    taken: Ints,
    candidates: Any,
) -> float:
    """Add each listed genotype's log-likelihood to `totals`, and return the greatest total.

    `taken` gets the genotype that each site takes. It gives up once all are below `least`.
    """
    for j in range(len(listed)):
        candidates[j].total, candidates[j].score, candidates[j].information = totals[j], 0.0, 0.0
    for s in range(len(centre)):
        site = sites[s]
        fallback, other = site.outlier, OUTLIER
        for j in range(len(listed)):
            own = candidates[j]
            own.vaf = _vaf(site, _mutated_copies(site, listed[j], centre[s])[0])
            own.value = site.reference * _log_complement(own.vaf) - site.saturated
            if site.variant > 0:
                own.value += site.variant * np.log(own.vaf)
            switched = own.value - (UNSTATED_COST if UNSTATED[listed[j]] else SWITCH_COST)
            if switched > fallback:
                fallback, other = switched, listed[j]
        top = -np.inf
        for j in range(len(listed)):
            own, taken[j, s] = candidates[j], other
            if own.value >= fallback:
                taken[j, s], expected = listed[j], (site.variant + site.reference) * own.vaf
                own.score += site.variant - expected
                own.information += expected * (1 - own.vaf)
            own.total += max(own.value, fallback)
            totals[j] = own.total + bias * own.score**2 / (2 + 2 * bias * own.information)
            top = max(top, totals[j])
        if top < least:
            return top
    top = -np.inf
    for j in range(len(listed)):
        if bias > 0:
            totals[j] -= np.log1p(bias * candidates[j].information) / 2
        top = max(top, totals[j])
    return top


@inner
def _add(sites: Any, centre: Floats, taken: Ints, weight: float, sums: Statistics, k: int) -> None:
    for s in range(len(centre)):
        if taken[s] != OUTLIER:
            site = sites[s]
            copies, slope = _mutated_copies(site, taken[s], centre[s])
            vaf, depth = _vaf(site, copies), site.variant + site.reference
            slope *= site.vaf_per_copy
            scale = weight * slope / max(vaf * (1 - vaf), ERROR_RATE)
            sums.score[k, s] += scale * (site.variant - depth * vaf)
            sums.information[k, s] += scale * depth * slope
