"""Single cells' genotypes, from a caller's codes or from read counts."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from clonekit._model.evidence import MISSING, Cells

__all__ = ["cells_from_dosage", "cells_from_reads"]

_MIN_VARIANT_READS = 2
_MIN_VAF = 0.1
_MIN_DEPTH = 5  # all reads of a heterozygous site show one allele once in 2^5
_DERIVATION = (
    f"Cells' calls were made from their reads: present with {_MIN_VARIANT_READS} or more variant "
    f"reads that are at least {_MIN_VAF:.0%} of all; else absent with {_MIN_DEPTH} or more reads "
    f"and under {_MIN_VAF:.0%}; else missing."
)


def cells_from_dosage(names: Sequence[str], dosage: ArrayLike, **fields: Any) -> Cells:
    """Make Cells from calls that tell heterozygous from homozygous.

    Parameters
    ----------
    names : sequence of str
        The cells.
    dosage : array of int
        Cells by mutations: 0 reference, 1 heterozygous, 2 homozygous, or MISSING.
    **fields
        Further fields of Cells.

    Returns
    -------
    Cells
        `homozygous` is filled only if some call is 2, since many callers never give one.

    Examples
    --------
    >>> cells = cells_from_dosage(["c1"], [[0, 1, 2, -1]])
    >>> cells.genotypes.tolist(), cells.homozygous.tolist()
    ([[0, 1, 1, -1]], [[0, 0, 1, -1]])
    """
    dosage = np.asarray(dosage, dtype=np.int8)
    homozygous = dosage // 2 if (dosage == 2).any() else None  # -1 // 2 is -1
    return Cells(names=names, genotypes=np.minimum(dosage, 1), homozygous=homozygous, **fields)


def cells_from_reads(
    names: Sequence[str], variant: ArrayLike, total: ArrayLike, **fields: Any
) -> Cells:
    """Make Cells from read counts, with calls for the methods that need them.

    Parameters
    ----------
    names : sequence of str
        The cells.
    variant, total : array of int
        Cells by mutations. Where a site was not measured, `total` is MISSING and `variant` is 0.
    **fields
        Further fields of Cells.

    Returns
    -------
    Cells
        With the reads, the calls, and the rule that made them in `derivation`.

    Examples
    --------
    >>> cells_from_reads(["c1"], [[0, 9, 0]], [[30, 20, 2]]).genotypes.tolist()
    [[0, 1, -1]]
    """
    variant, total = np.asarray(variant), np.asarray(total)
    is_low = variant / np.maximum(total, 1) < _MIN_VAF
    calls = np.full(total.shape, MISSING, dtype=np.int8)
    calls[is_low & (total >= _MIN_DEPTH)] = 0
    calls[~is_low & (variant >= _MIN_VARIANT_READS)] = 1
    return Cells(
        names=names, genotypes=calls, variant=variant, total=total, derivation=_DERIVATION, **fields
    )
