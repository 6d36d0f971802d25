"""From columns of allele-specific copy numbers to mixtures of states."""

from typing import Literal

import numpy as np
from numpy.typing import NDArray

from clonekit import MISSING, CopyNumber, Source, Table
from clonekit.toolkit.arrays import Bools, Floats
from clonekit.toolkit.text import bare_chromosome
from clonekit.toolkit.wording import counted
from clonekit_formats.roles import Roles

MAX_COPIES = 1000
SHARE_TOLERANCE = 0.01
FACETS_X = (20, 39)
"""The number of X in a mouse and in a dog."""


def has_copies(roles: Roles) -> bool:
    return "total_cn" in roles or {"major", "minor"} <= roles.keys()


def has_second_state(roles: Roles) -> bool:
    return {"fraction", "major2", "minor2"} <= roles.keys()


def chromosomes(table: Table, column: int | str) -> tuple[list[str], NDArray[np.int32]]:
    """Like `Table.labels`. FACETS numbers X after the last autosome, whatever the species."""
    names, codes = table.labels(column)
    is_facets = table.has("tcn.em") or table.has("tcn", "lcn")
    if is_facets and len(names) in FACETS_X and {*names} == {str(k + 1) for k in range(len(names))}:
        names[names.index(str(len(names)))] = "X"
    return names, codes


def on_sex_chromosome(table: Table, roles: Roles) -> Bools:
    if "chromosome" not in roles:
        return np.zeros(len(table), dtype=bool)
    names, codes = chromosomes(table, roles["chromosome"])
    return np.isin([bare_chromosome(name, names) for name in names], ["X", "Y"])[codes]


def of_rows(table: Table, source: Source, roles: Roles, single: Bools) -> CopyNumber:
    """Each row's state, or its two states and their shares of the tumour cells."""
    major, minor = (allele[:, None] for allele in alleles(table, source, roles, single))
    if not has_second_state(roles):
        return mixtures(source, major, minor)
    major = np.column_stack([major, _copies(table, source, roles["major2"])])
    minor = np.column_stack([minor, _copies(table, source, roles["minor2"])])
    first = table.numbers(roles["fraction"])
    second = table.numbers(roles["fraction2"]) if "fraction2" in roles else 1 - first
    shares = np.column_stack([first, second])
    shares[np.isnan(shares).all(axis=1), 0] = 1
    check_shares(table, shares)
    return mixtures(source, major, minor, shares)


def check_shares(table: Table, shares: Floats) -> None:
    total = np.nansum(shares, axis=1)
    table.check(
        (np.abs(total - 1) > SHARE_TOLERANCE) & ~np.isnan(shares).all(axis=1),
        lambda row: f"its states' shares sum to {total[row]:g}. Make them sum to 1.",
    )


def alleles(table: Table, source: Source, roles: Roles, single: Bools) -> tuple[Floats, Floats]:
    """Each row's major and minor copies, from any two of major, minor and total; or the total.

    `single` marks the rows at which a normal cell has one copy, and so there is no minor allele.
    """
    major, minor, total = (
        _copies(table, source, roles[role]) if role in roles else np.array(np.nan)
        for role in ("major", "minor", "total_cn")
    )
    if "total_cn" not in roles:
        return major, minor
    at_odds = np.abs(major + minor - total) > 0.5
    if table.keys[roles["total_cn"]].startswith("corrected"):
        # TITAN's states end at 8 copies, and some releases correct only the total.
        minor = np.where(at_odds, np.minimum(minor, total // 2), minor)
        major = np.where(at_odds, total - minor, major)
    elif "fraction2" not in roles and at_odds.any():
        source.warn(
            f"in {counted(int(at_odds.sum()), 'row')}, first on line {table.lines[at_odds][0]}, "
            "the alleles' copies do not sum to the total. The alleles' are used."
        )
    has_both, one = ~np.isnan(major + minor), np.fmax(major, minor)
    if (guessed := np.isnan(one) & (total >= 2) & ~single).any():
        say = source.note if roles.keys() & {"major", "minor"} else source.warn
        say(
            f"it gives only total copy number in {counted(int(guessed.sum()), 'row')}; the minor "
            "allele was taken to have one copy."
        )
    one = np.where(np.isnan(one), guessed, one)
    table.check(
        (one > total) & ~has_both, "one allele has more copies than the total. Correct either."
    )
    return np.where(has_both, major, total - one), np.where(has_both, minor, one)


def _copies(table: Table, source: Source, column: int) -> Floats:
    """A column of copy numbers. Fits such as PURPLE's come out a little below 0 for no copy."""
    if table.keys[column] == "genotype":
        return _minor_of_genotype(table, column)
    values, title = table.floats(column), table.header[column]
    if np.isinf(values).any():
        table.numbers(column)  # refuses what is no number
    table.check(
        values > MAX_COPIES,
        f"a copy number is above the limit of {MAX_COPIES:,}. Check that the column is right.",
    )
    if not (negative := values < 0).any():
        return values
    if 4 * negative.sum() > len(values) and not table.has("minorAlleleCopyNumber"):
        table.refuse(
            int(negative.argmax()),
            f"column {title!r} is negative in many rows, so it seems to hold log ratios. "
            "Give absolute copy numbers.",
        )
    source.warn(
        f"a negative copy number was read as 0 in {counted(int(negative.sum()), 'row')}, first "
        f"on line {table.lines[negative][0]}."
    )
    return np.maximum(values, 0)


def _minor_of_genotype(table: Table, column: int) -> Floats:
    """Control-FREEC spells out the copies: AAAB is 3+1, and a dash is unknown."""
    texts, codes = table.labels(column)
    minor = [min(map(x.count, "AB")) if x and {*x} <= {"A", "B"} else np.nan for x in texts]
    return np.array(minor, dtype=float)[codes]


def mixtures(
    source: Source,
    first: Floats,
    second: Floats,
    shares: Floats | None = None,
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


def _whole(major: Floats, minor: Floats, weight: Floats) -> tuple[Floats, Floats, Floats]:
    """A fractional copy number is an average: split it over the nearest whole states."""
    (up_major, low_major), (up_minor, low_minor) = np.modf(major), np.modf(minor)
    both, either = np.minimum(up_major, up_minor), np.maximum(up_major, up_minor)
    return (
        np.hstack([low_major, low_major + (up_major > up_minor), low_major + 1]),
        np.hstack([low_minor, low_minor + (up_major <= up_minor), low_minor + 1]),
        np.hstack([weight * (1 - either), weight * (either - both), weight * both]),
    )


def _distinct_rows(columns: list[Floats]) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """A row of each kind, and each row's kind: np.unique(axis=0) in a fraction of its time."""
    kind = np.zeros(len(columns[0]), dtype=np.intp)
    for column in columns:
        values = np.unique(column)
        kind *= len(values)
        kind += np.searchsorted(values, column)
        if kind.max(initial=0) > len(kind):  # number them anew, before they outgrow the rows
            kind = np.searchsorted(np.unique(kind), kind)
    kind = (np.cumsum(np.bincount(kind) > 0) - 1)[kind]
    example = np.zeros(kind.max(initial=-1) + 1, dtype=np.intp)
    example[kind] = np.arange(len(kind))
    return example, kind
