"""The genotypes that each mutation may have, and the VAF that each gives.

A mutation with x copies per tumour cell and h per normal cell has the expected VAF

    (p x + (1 - p) h) / (p c + (1 - p) n),

with purity p, and c and n copies of its site in a tumour cell and a normal one. In a clone of CCF
d, with a the mean copies of the allele that the mutation lies on,

    x = min(m, a) d          if it has had multiplicity m all along;
    x = m d + (a - g)        if that allele had g copies then, and a descendant changed them.

The second covers loss. One genotype holds for all samples.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple, Self

import numpy as np

from clonekit.toolkit.arrays import Bools, Floats
from clonekit_likelihood.model.reads import Reads
from clonekit_likelihood.model.records import Records, record
from clonekit_likelihood.model.special import log_beta, log_binomial

# The kinds of genotype. LOST and GAINED go against the stated copy number.
MULTIPLE, CHANGED, LOST, GAINED, PLAIN, INHERITED = range(6)
MAX_MULTIPLICITY = 8
CHANGES = ((1, 1), (1, 2), (2, 2))  # (m, g)
COPY_TOLERANCE = 0.05

GENOTYPE = record("share", integers=("row", "kind"))
"""`share` is its prior among the genotypes of its kind that the mutation at `row` may have."""

SITE = record(
    "variant", "reference", "slope", "offset", "copies", "normal", "inherited", "uniform", kind="f4"
)
"""The reads; x = slope d + offset; c, n and h; and the likelihood of a uniform VAF."""


class _Option(NamedTuple):
    kind: int
    allowed: Bools
    slope: Any
    offset: Any = 0.0
    more_copies: Any = 0.0
    weight: Any = 1.0


class Genotypes(NamedTuple):
    """Every genotype of some mutations: the somatic ones by mutation, and then the inherited."""

    each: Records
    """Of GENOTYPE."""
    sites: Records
    """Samples by genotypes, of SITE."""

    @classmethod
    def of(cls, reads: Reads, is_located: Bools, germline: Floats, *, is_stated: bool) -> Self:
        """`germline` is each mutation's likelihood ratio for being inherited, by other evidence."""
        options = list(_options(reads, is_located, germline > 0, is_stated=is_stated))
        kinds = np.array([option.kind for option in options])
        weights = np.column_stack([option.allowed * option.weight for option in options])
        weights = weights / np.maximum(weights @ (kinds[:, None] == kinds), 1e-9)
        weights[:, kinds == INHERITED] *= germline[:, None]
        rows, columns = np.nonzero(weights)
        order = np.argsort(kinds[columns] == INHERITED, kind="stable")
        rows, columns = rows[order], columns[order]
        each = np.zeros(len(rows), dtype=GENOTYPE)
        each["row"], each["kind"], each["share"] = rows, kinds[columns], weights[rows, columns]

        variant, reference = reads.variant, reads.depth - reads.variant
        plain = np.zeros(variant.shape, dtype=SITE)
        plain["variant"], plain["reference"] = variant, reference
        plain["copies"], plain["normal"] = reads.tumour_copies, reads.normal_copies
        best = log_binomial(variant, reference)
        plain["uniform"] = np.exp(log_beta(variant + 1, reference + 1) - best)
        sites = np.take(plain.T, rows, axis=1)
        sites["inherited"] = each["kind"] == INHERITED
        for column, option in enumerate(options):
            at = np.flatnonzero(columns == column)
            changes = {"slope": option.slope, "offset": option.offset, "copies": option.more_copies}
            for field, change in changes.items():
                if np.any(change):
                    sites[field][:, at] += np.broadcast_to(change, variant.shape)[rows[at]].T
        return cls(each, sites)


def mutated_copies(slope: Any, offset: Any, ccf: Any) -> Any:
    """x. Only the clone's own cells can have gained copies of its mutation."""
    return np.maximum(slope * ccf + np.minimum(offset, np.ceil(offset) * ccf), 0.0)


def _options(
    reads: Reads, is_located: Bools, may_be_inherited: Bools, *, is_stated: bool
) -> Iterator[_Option]:
    major, minor = reads.major, reads.minor
    every, most = np.ones(len(reads), dtype=bool), major.max(axis=1) - COPY_TOLERANCE
    one, spare = np.minimum(major, 1), np.minimum(minor, 1)
    yield _Option(PLAIN, every, one)
    for m in range(2, min(int(np.ceil(most.max())), MAX_MULTIPLICITY) + 1):
        # A mutation that came before all the gains is on every copy.
        yield _Option(MULTIPLE, most > m - 1, np.minimum(major, m), weight=1.0 + (most <= m))
    for allele in (major, minor):
        is_fractional = np.abs(allele - np.rint(allele)).max(axis=1) > COPY_TOLERANCE
        varies = is_fractional | (np.ptp(allele, axis=1) > COPY_TOLERANCE)
        for m, before in CHANGES if varies.any() else ():
            remains = (np.abs(allele - before) < 1).any(axis=1)  # some cells must still have g
            yield _Option(CHANGED, varies & remains, m, allele - before)
    yield _Option(LOST, every, major + spare)
    if not is_stated:
        yield _Option(LOST, every, one, more_copies=-spare)
    for m, gained in ((1, 1), (2, 1), (1, 2), (2, 2)):
        slope = np.minimum(major + gained, m)
        yield _Option(GAINED, is_located, slope, more_copies=gained, weight=1 / m)
    yield _Option(INHERITED, may_be_inherited, major)
    yield _Option(INHERITED, may_be_inherited & (major != minor).any(axis=1), minor)
