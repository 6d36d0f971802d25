"""From columns of allele-specific copy numbers to mixtures of states."""

from typing import Literal

import numpy as np
from numpy.typing import NDArray

from clonekit import MISSING, CopyNumber, Source, Table

MAX_COPIES = 1000

_Floats = NDArray[np.float64]


def copies(table: Table, column: int | str) -> _Floats:
    values = table.numbers(column)
    table.check(
        values > MAX_COPIES,
        f"a copy number is above the limit of {MAX_COPIES:,}. Check that the column is right.",
    )
    return values


def mixtures(
    source: Source,
    first: _Floats,
    second: _Floats,
    shares: _Floats | None = None,
    unit: Literal["cell_fraction", "ccf"] = "ccf",
) -> CopyNumber:
    """Rows by 1. The arguments are rows by populations: each allele's copies, and their share.

    A row with a blank copy number in a population that has cells is unknown.
    """
    parts = [first, second] if shares is None else [first, second, shares]
    example, index = _distinct_rows([column for part in parts for column in part.T])
    a, b = first[example], second[example]
    weight = np.ones(a.shape) if shares is None else np.nan_to_num(shares[example])
    known = np.asarray(~((weight > 0) & np.isnan(a + b)).any(axis=1) & (weight > 0).any(axis=1))
    major, minor, weight = _whole(*np.nan_to_num([np.fmax(a, b), np.fmin(a, b), weight]))
    row, population = np.nonzero((weight > 1e-12) & known[:, None])
    pairs = np.column_stack([major[row, population], minor[row, population]])
    states, state = np.unique(pairs, axis=0, return_inverse=True)
    source.check_matrix(len(example), len(states))
    mixed = np.zeros((len(example), len(states)))
    np.add.at(mixed, (row, state), weight[row, population])
    distinct, mixture = np.unique(mixed[known], axis=0, return_inverse=True)
    place = np.full(len(example), MISSING)
    place[known] = mixture
    return CopyNumber(states=states, mixtures=distinct, index=place[index][:, None], unit=unit)


def _whole(major: _Floats, minor: _Floats, weight: _Floats) -> tuple[_Floats, _Floats, _Floats]:
    """A fractional copy number is an average: split it over the nearest whole states."""
    (up_major, low_major), (up_minor, low_minor) = np.modf(major), np.modf(minor)
    both, either = np.minimum(up_major, up_minor), np.maximum(up_major, up_minor)
    return (
        np.hstack([low_major, low_major + (up_major > up_minor), low_major + 1]),
        np.hstack([low_minor, low_minor + (up_major <= up_minor), low_minor + 1]),
        np.hstack([weight * (1 - either), weight * (either - both), weight * both]),
    )


def _distinct_rows(columns: list[_Floats]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """A row of each kind, and each row's kind: np.unique(axis=0) in a fraction of its time."""
    kind = np.zeros(len(columns[0]), dtype=np.intp)
    for column in columns:
        values = np.unique(column)
        kind *= len(values)
        kind += np.searchsorted(values, column)
        kind = np.searchsorted(np.unique(kind), kind)
    example = np.zeros(kind.max(initial=-1) + 1, dtype=np.intp)
    example[kind] = np.arange(len(kind))
    return example, kind


def alleles(table: Table, source: Source, roles: dict[str, int]) -> tuple[_Floats, _Floats] | None:
    """Each row's major and minor copies, from any two of major, minor and total; or the total."""
    given = {r: copies(table, roles[r]) for r in ("major", "minor", "total_cn") if r in roles}
    if "major" in given and "minor" in given:
        return given["major"], given["minor"]
    if (total := given.pop("total_cn", None)) is None:
        return None
    if not given:
        source.warn("it gives only total copy number; the minor allele was taken to have one copy.")
    one = next(iter(given.values()), np.full(len(total), np.nan))
    one = np.where(np.isnan(one), total >= 2, one)
    table.check(one > total, "one allele has more copies than the total. Correct either.")
    return total - one, one
