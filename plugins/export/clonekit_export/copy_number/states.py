"""The copy number of tumour cells alone."""

from collections.abc import Iterator

import numpy as np

from clonekit import CopyNumber, Problem, derive
from clonekit.toolkit.arrays import Floats, Ints


def site_shares(problem: Problem) -> tuple[Ints, Iterator[Floats]]:
    """The states as (major, minor), and for each sample the `tumour_shares` of every mutation."""
    copies, normal = derive.copy_number(problem), normal_copies(problem)
    samples = zip(copies.index.T, derive.purity(problem), strict=True)
    shares = (tumour_shares(copies, mixtures, normal, purity) for mixtures, purity in samples)
    return np.sort(copies.states)[:, ::-1], shares


def tumour_shares(
    copies: CopyNumber,
    mixtures: Ints,
    normal: Ints,
    purity: Floats,
) -> Floats:
    """Sites by states: the share of all cells that are tumour cells in that state."""
    major, minor = copies.states.max(axis=1), copies.states.min(axis=1)
    is_normal = (major + minor == normal[:, None]) & (major - minor <= 1)
    shares = copies.mixtures[mixtures] - is_normal * np.reshape(1 - purity, (-1, 1))
    return np.asarray(np.round(shares, 12).clip(0))


def normal_copies(problem: Problem) -> Ints:
    given = problem.copy_number.normal_copies if problem.copy_number else None
    return np.full(len(problem.mutations), 2) if given is None else given
