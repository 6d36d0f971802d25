"""The reads or frequencies in a plain table's columns, long or wide."""

import re
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from clonekit import MISSING, Frequencies, ReadOptions, Reads, Table
from clonekit.toolkit.arrays import Floats, Ints
from clonekit_formats.layout import Layout
from clonekit_formats.roles import BOUNDS, COUNTS, UNITS, Dialect, has_counts, is_allelic_depth

VAF_TOLERANCE = 0.05
"""Callers round a VAF, and some estimate it from other reads than those that they report."""
_UNIT_WORDS = {"vaf": "reads", "ccf": "tumour cells", "cell_fraction": "all cells"}
_UNCLEAR = re.compile("(?<!allele)freq|cellularprevalence|(?<!cancer)cellfraction")
"""Headers that tools use for different units."""


def measure(
    roles: Collection[str], asked: Collection[str], options: ReadOptions, unit: str | None = None
) -> str | None:
    """What to read: "reads" or a unit. --column goes first; then reads, --unit, the format's."""
    units = [role for role in UNITS if role in asked]
    if has_counts(roles) and (not units or "ref" in asked or "alt" in asked):
        return "reads"
    return next((role for role in (*units, options.unit, unit, *UNITS) if role in roles), None)


def bulk_evidence(
    layout: Layout, columns: Mapping[str, Sequence[int]], kind: str | None, dialect: Dialect
) -> dict[str, Any]:
    """Problem's field for the `measure`. Each role has one column, or one for each sample."""
    table, source = layout.table, layout.source

    def values(role: str, read: Callable[[int], NDArray[Any]]) -> NDArray[Any]:
        each = [read(column) for column in columns[role]]
        return each[0] if len(each) == 1 else np.column_stack(each)

    if kind is None:
        return {"presence": layout.matrix(np.ones(len(table), dtype=np.int8), "call")}
    if kind == "reads":
        reference, variant, total = (
            values(role, partial(_counts, table, role)) if role in columns else None
            for role in COUNTS
        )
        if variant is None:
            assert reference is not None and total is not None
            variant = layout.variant_of(reference, total)
        reads = layout.reads(variant, reference=reference, total=total)
        if "vaf" in columns:
            table.describe(dict.fromkeys(columns["vaf"], "checked against the reads"))
            _check_vaf(layout, reads, values("vaf", table.floats), table.header[columns["vaf"][0]])
        return {"reads": reads}
    _say_what_was_taken(layout, columns, kind, dialect)
    own = [role for role in BOUNDS if role in columns and _is_of(kind, table, columns, role)]
    ends = ["lower", "upper"] if {"lower", "upper"} <= set(own) else []
    fields = {"value": kind} | {role: role for role in (*ends, *["sd"] * ("sd" in own))}
    stacked = np.stack([values(role, partial(_shares, table)) for role in fields.values()], axis=-1)
    given = layout.frequencies(stacked, source.options.unit or kind, list(fields))
    if given.unit == "vaf" and "depth" in columns and not ends:
        depth = layout.matrix(values("depth", table.counts), "depth")
        if reads_from_vaf := _reads_from_vaf(given, depth):
            note = "Variant reads were worked out from VAF and depth."
            return {"reads": reads_from_vaf, "derivations": [note]}
        source.note("some VAFs have no depth, so no depth was used.")
    return {"frequencies": given}


def _say_what_was_taken(
    layout: Layout, columns: Mapping[str, Sequence[int]], kind: str, dialect: Dialect
) -> None:
    table, source, first = layout.table, layout.source, columns[kind][0]
    others = [table.header[columns[r][0]] for r in ("alt", *UNITS) if r in columns and r != kind]
    if others:
        source.note(
            f"{table.header[first]} was used, and not {' or '.join(others)} (see --column)."
        )
    is_stated = dialect.unit or source.options.unit or f"{kind}=" in "".join(source.options.column)
    if not is_stated and _UNCLEAR.search(table.keys[first]):
        source.note(
            f"{table.header[first]} was taken as a share of {_UNIT_WORDS[kind]} (see --unit)."
        )


def _is_of(kind: str, table: Table, columns: Mapping[str, Sequence[int]], bound: str) -> bool:
    """Whether a bound or a standard deviation is that of the measure, and not of another."""
    is_of_vaf = "vaf" in table.keys[columns[bound][0]]
    return is_of_vaf == (kind == "vaf") or sum(unit in columns for unit in UNITS) == 1


def _counts(table: Table, role: str, column: int) -> Ints:
    if role != "depth" and is_allelic_depth(table, column):
        return table.counts(column, 2)[:, int(role == "alt")]
    return table.counts(column)


def _shares(table: Table, column: int) -> Floats:
    """A column's numbers, as fractions if its header says that they are percentages."""
    is_percent = any(word in table.header[column].lower() for word in ("%", "percent", "pct"))
    if is_percent and not any(text.endswith("%") for text in table.texts(column)):
        return table.numbers(column) / 100
    return table.numbers(column)


def _reads_from_vaf(given: Frequencies, depth: Ints) -> Reads | None:
    vaf = given.value
    if (~np.isnan(vaf) & (depth == MISSING) | (vaf > 0) & (depth == 0)).any():
        return None
    total = np.where(np.isnan(vaf) & (depth != 0), MISSING, depth)
    return Reads(variant=np.rint(np.nan_to_num(vaf) * np.maximum(total, 0)), total=total)


def _check_vaf(layout: Layout, reads: Reads, stated: Floats, title: str) -> None:
    """Warn of rows whose VAF is not that of their reads."""
    variant, depth = (layout.by_row(matrix) for matrix in (reads.variant, reads.depth))
    stated = np.where(np.isfinite(stated), stated, np.nan).reshape(depth.shape)
    if 2 * np.count_nonzero(stated > 1) > np.count_nonzero(stated > 0):
        stated /= 100
    if (uncounted := (stated > 0) & (depth == 0)).any():
        layout.source.warn(
            f"it gives a VAF but no reads for {layout.mutations_at(uncounted)}, which count as not "
            f"measured there. To use the VAFs throughout, give --column vaf={title}."
        )
    if (at_odds := np.abs(stated * depth - variant) > VAF_TOLERANCE * depth + 1).any():
        stated, vaf = stated[at_odds], variant[at_odds] / depth[at_odds]
        is_mirrored = np.median(np.abs(1 - stated - vaf)) < VAF_TOLERANCE
        layout.source.warn(
            f"column {title!r} disagrees with the read counts of {layout.mutations_at(at_odds)}: "
            f"it has {stated[0]:.3g} where they give {vaf[0]:.3g}. "
            + "It equals reference reads over depth, so it or the two counts are swapped. "
            * bool(is_mirrored)
            + "The counts are used."
        )
