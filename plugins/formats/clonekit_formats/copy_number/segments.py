"""A table of segments, plain or in a caller's dialect."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from clonekit import CopyNumber, Fragment, InputError, Source, Table
from clonekit.toolkit.arrays import Bools, Floats
from clonekit.toolkit.text import number
from clonekit_formats.copy_number import dialects, states
from clonekit_formats.copy_number.genome import by_sample, segments_fragment
from clonekit_formats.layout import Layout
from clonekit_formats.roles import (
    PLAIN,
    Dialect,
    Roles,
    asked_for,
    describe,
    dialect_of,
    find_roles,
    has_counts,
)
from clonekit_formats.samples import choose_patient, sexes
from clonekit_formats.tabular import TableReader, required

_ALLELES = ("A B", "nA nB", "cn_a cn_b", "cn1 cn2", "A1_CN A2_CN", "A1.Seg.CN A2.Seg.CN")
"""Names that mean copy number only beside a segment's ends."""
_LOG_RATIO = re.compile(r".*(log2|logr|cnlr).*|seg(ment)?mean")
_ASCAT_NGS_ROW = re.compile(r"\d+ \w+ \d+ \d{3,} [12] [01] \d+ \d+", re.IGNORECASE)
_FREEC_ROW = re.compile(r"\w+ \d+ \d+ \d+ (gain|loss|neutral|normal)( .*)?", re.IGNORECASE)
_SHARES = ("fraction", "ccf", "cell_fraction")
_UNIT_WORDS = {"ccf": "tumour cells", "cell_fraction": "all cells"}


class SegmentTable(TableReader):
    name = "segments"
    summary = "Segments from ASCAT, FACETS, PURPLE, TITAN and other callers, or a plain table."
    rank = 33

    def find(self, source: Source) -> Table | None:
        headed = (t for t in source.tables if _holds_segments(t, source))
        return next(chain(headed, _headless(source)), None)

    def read_table(self, table: Table, source: Source) -> Fragment:
        dialect = dialect_of(table, dialects.SEGMENTS)
        if not states.has_copies(_roles(table, source, dialect)):
            raise InputError(
                f"{source.name} holds log2 ratios (column {_log_ratio(table)!r}), not copy "
                "numbers. Give absolute, allele-specific calls, such as those of ASCAT, FACETS, "
                "PURPLE or `cnvkit.py call`. If a column does hold them, name it, as in "
                "--column total_cn=HEADER,minor=HEADER."
            )
        table.may_skip_rows = any(table is own for own in source.tables)
        return read_segments(table, source, dialect)


def _headless(source: Source) -> Iterator[Table]:
    """The tables of ascatNgs and Control-FREEC, known by their first row."""
    for table in (table for table in source.tables if not table.is_inner):
        row = " ".join(map(_as_integer, table.header))
        if _ASCAT_NGS_ROW.fullmatch(row):
            yield table.headless(dialects.ASCAT_NGS_HEADER)
        elif _FREEC_ROW.fullmatch(row):
            # Without allele frequencies there is no genotype, but there may be later columns.
            has_genotype = re.fullmatch("[AB]+|-", "".join(table.header[5:6]))
            known = dialects.FREEC_HEADER[: 7 if has_genotype else 5]
            rest = [f"column {k + 1}" for k in range(len(known), len(table.header))]
            yield table.headless([*known, *rest][: len(table.header)])


def _as_integer(text: str) -> str:
    """R writes 100000 as 1e+05, and pandas as 100000.0."""
    return f"{value:.0f}" if (value := number(text)).is_integer() else text


def _holds_segments(table: Table, source: Source) -> bool:
    roles = _roles(table, source, dialect_of(table, dialects.SEGMENTS))
    return (
        {"chromosome", "start", "end"} <= roles.keys()
        and not (has_counts(roles) or roles.keys() & {"vaf", "ref_allele"})
        and (states.has_copies(roles) or _log_ratio(table) is not None)
    )


def _log_ratio(table: Table) -> str | None:
    named = zip(table.header, table.keys, strict=True)
    return next((title for title, key in named if _LOG_RATIO.fullmatch(key)), None)


def _roles(table: Table, source: Source, dialect: Dialect) -> Roles:
    roles = find_roles(table, source.options, dialect)
    if "end" not in roles:
        return roles
    if "start" not in roles and "position" in roles:
        roles["start"] = roles["position"]
    if "mutation" in roles and table.keys[roles["mutation"]] == "id":  # as in a .seg file
        roles.setdefault("sample", roles.pop("mutation"))
    for major, minor in map(str.split, _ALLELES):
        if table.has(major, minor):
            roles = {"major": table.need(major), "minor": table.need(minor)} | roles
    return roles


def read_segments(table: Table, source: Source, dialect: Dialect = PLAIN) -> Fragment:
    """Each sample's segments, with the purity and sex that the table gives or implies."""
    roles = _roles(table, source, dialect)
    describe(table, source, roles, dialect)
    choose_patient(table, source, roles.get("patient"), roles.get("sample"))
    layout = by_sample(table, source, roles.get("sample"))
    start = required(table, roles["start"]) + (1 - dialect.first_base)
    place = roles["chromosome"], start, required(table, roles["end"])
    purity, sex = layout.purity(roles.get("purity")), sexes(layout, roles.get("sex"))
    role = next((r for r in (*asked_for(table, source), *_SHARES) if _is_share(r, roles)), "")
    share = layout.fractions(table.numbers(roles[role]), "fraction") if role else None
    on_xy = states.on_sex_chromosome(table, roles)
    if _shows_a_male(table, roles, dialect, on_xy):
        sex = dict.fromkeys(layout.samples, "male")
    single = on_xy & ("male" in ([source.options.sex] if source.options.sex else sex.values()))
    if share is None or states.has_second_state(roles):
        copies = states.of_rows(table, source, roles, single)
    else:
        unit = _unit(source, dialect, role, table.header[roles[role]])
        alleles = states.alleles(table, source, roles, single)
        copies = _subclonal(layout, place[:2], alleles, np.nan_to_num(share, nan=1), single)
        copies = copies.replace(unit=unit, normal_copies=2 - single)
        if dialect.tool == "PhyloWGS" and purity is None:
            purity = _highest_share(layout, share)
    fragment = segments_fragment(layout, place, copies, purity, is_named="sample" in roles)
    return replace(fragment, sex=sex)


def _shows_a_male(table: Table, roles: Roles, dialect: Dialect, on_xy: Bools) -> bool:
    if dialect.tool == "FACETS" and {"fraction", "total_cn"} <= roles.keys():
        # It gives a cell fraction of 1 to the normal state alone.
        share, total = (table.floats(roles[role]) for role in ("fraction", "total_cn"))
        return bool((on_xy & (share == 1) & (total == 1)).any())
    if "normal_cn" in roles:
        return bool((on_xy & (table.floats(roles["normal_cn"]) == 1)).any())
    if dialect.tool == "Sequenza" and "minor" in roles:
        # It leaves a male's X and Y without alleles.
        blank = np.isnan(table.floats(roles["minor"]))
        return bool(on_xy.any() and blank[on_xy].all() and not blank.all())
    return False


def _is_share(role: str, roles: Roles) -> bool:
    return role in _SHARES and role in roles


def _unit(source: Source, dialect: Dialect, role: str, title: str) -> str:
    unit = role if role != "fraction" else dialect.unit or "ccf"
    if role == "fraction" and dialect.unit:
        source.note(f"{title} is a share of {_UNIT_WORDS[unit]}, as {dialect.tool} writes it.")
    elif not any(entry.startswith(f"{unit}=") for entry in source.options.column):
        other = "ccf" if unit == "cell_fraction" else "cell_fraction"
        source.note(
            f"{title} was taken as a share of {_UNIT_WORDS[unit]}. If it is one of "
            f"{_UNIT_WORDS[other]}, give --column {other}={title}."
        )
    return unit


def _highest_share(layout: Layout, share: Floats) -> Floats | None:
    """PhyloWGS gives its clonal rows the purity. Any purity that is stated goes before that."""
    source, purity = layout.source, np.zeros(len(layout.samples))
    assert layout.column is not None
    np.fmax.at(purity, layout.column, share)
    if source.options.purity or any("purity" in name for name in source.companions):
        return None
    source.note("its highest cellular_prevalence was taken as the purity (see --purity).")
    return purity if purity.all() else None


def _subclonal(
    layout: Layout,
    place: tuple[int, NDArray[np.int64]],
    alleles: tuple[Floats, Floats],
    share: Floats,
    single: Bools,
) -> CopyNumber:
    """The rows of one segment are its states; cells in none of them have the normal state."""
    table, (chromosome, start) = layout.table, place
    assert layout.column is not None
    keys = np.column_stack([layout.column, table.labels(chromosome)[1], start])
    _, segment, sizes = np.unique(keys, axis=0, return_inverse=True, return_counts=True)
    order = np.argsort(segment, kind="stable")
    slot = np.arange(len(order)) - np.repeat(np.cumsum(sizes) - sizes, sizes)
    layout.source.check_matrix(len(sizes), 20 * int(sizes.max()))
    major, minor, shares = grid = np.zeros((3, len(sizes), sizes.max() + 1))
    grid[:, segment[order], slot] = np.stack([*alleles, share])[:, order]
    rest = 1 - shares.sum(axis=1)
    table.check(
        (rest < -states.SHARE_TOLERANCE)[segment],
        "the segment's fractions sum to more than 1. Lower them.",
    )
    major[:, -1], minor[segment, -1], shares[:, -1] = 1, ~single, np.maximum(rest, 0)
    copies = states.mixtures(layout.source, major, minor, shares)
    return copies.replace(index=copies.index[segment])
