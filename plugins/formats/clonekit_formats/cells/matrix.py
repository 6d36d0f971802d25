"""Matrices of calls and of read counts, which the formats of single cells and MIPUP's share."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import cache
from itertools import takewhile
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from clonekit import MISSING, InputError, Source, Table
from clonekit.toolkit.arrays import Ints
from clonekit_formats.tabular import is_summary, named, need_rows

_CALL = re.compile(
    r"[0-3]([.,]0+)?(e[-+]?0+)?|\?|\.|NA|N/A|NaN|[-\u2212]1([.,]0+)?|-|", re.IGNORECASE
)
CELL_NAME = re.compile(r"(cell|sc)[\W_]*\d+", re.IGNORECASE)
MUTATION_NAME = re.compile(r"(mut|snv|var)[a-z]*[\W_]*\d+|.*chr[\dXY]+[:_-]\d+.*", re.IGNORECASE)
WHOLE_NUMBER = re.compile(r"\d+([.,]0+)?")
MAX_SAMPLES = 30
"""A matrix with more rows is of cells, unless it says otherwise."""
DOSAGE = np.array([0, 1, 2, MISSING], dtype=np.int8)
"""For the usual codes: 0 absent, 1 heterozygous, 2 homozygous, 3 missing."""

CELL_KEYS = ("cell", "cellid", "cellname", "barcode", "cellbarcode")
CORNER_KEYS = ("", "unnamed0", *CELL_KEYS)
"""What may stand above the names of the cells."""
LABEL_KEYS = {
    "sample": ("sample", "sampleid", "samplename", "timepoint"),
    "profile": ("cluster", "clusterid", "clone", "cloneid", "profile"),
}
"""The columns that say something of a cell, by their field of Cells."""

Dosage = NDArray[np.int8]


def are_calls(cells: Sequence[str]) -> bool:
    return all(map(_CALL.fullmatch, set(cells)))


def is_named_matrix(table: Table) -> bool:
    """Whether named rows of calls lie under named columns."""
    rows = table.preview
    return (
        len(table.header) > 1
        and not table.is_inner
        and not (table.header[0] and are_calls(table.header))
        and (table.keys[0][:4] in ("", "cell") or not are_calls([x for r in rows for x in r[:1]]))
        and bool(rows)
        and any(len(row) == len(table.header) for row in rows)
        and 2 * sum(are_calls(row[1:]) for row in rows) > len(rows)
    )


def headless(table: Table, source: Source, header: Sequence[str], width: int) -> Table:
    """A matrix whose first line is a row of `width` values. No row above may pass for a title."""
    width = max(width, 2)  # a title may well end in one number
    for number, line in takewhile(lambda pair: pair[0] < table.line, source.lines()):
        values = re.findall(r'[^\s,;"]+', line)[-width:]
        are_values = all(WHOLE_NUMBER.fullmatch(v) or _CALL.fullmatch(v) for v in values)
        if len(values) == width and are_values and not line.startswith("#"):
            raise InputError(
                f"{source.name}, line {number}: it looks like a row, but is not separated like "
                "the rows below. Use one separator throughout; if it is a title, start it with #."
            )
    return table.headless(header)


def read_matrix(
    table: Table,
    source: Source,
    columns: Sequence[int],
    parse: Callable[[str], Any],
    dtype: DTypeLike,
    remedy: str,
) -> NDArray[Any]:
    """Rows by columns of what `parse` makes of each text. It raises ValueError for a bad one."""
    need_rows(table)
    source.check_matrix(len(table), len(columns))
    values, parse = np.empty((len(columns), len(table)), dtype), cache(parse)
    for k, column in enumerate(columns):
        texts = table.texts(column)
        unread = iter(texts)
        try:
            values[k] = np.fromiter(map(parse, unread), dtype, len(texts))
        except (ValueError, OverflowError):
            row = len(texts) - len(list(unread)) - 1
            table.refuse(
                row, f"column {table.header[column]!r} holds {texts[row][:40]!r}. {remedy}"
            )
    return np.ascontiguousarray(values.swapaxes(0, 1))


def _dosage(text: str) -> int:
    if not _CALL.fullmatch(text):
        raise ValueError
    return int(DOSAGE[int(text[0])]) if text[:1].isdigit() else MISSING


def read_dosage(table: Table, source: Source, columns: Sequence[int]) -> Dosage:
    remedy = "Give 0 for absent, 1 or 2 for present, and 3 or ? for missing."
    return read_matrix(table, source, columns, _dosage, np.int8, remedy)


def read_counts(table: Table, source: Source, columns: Sequence[int]) -> Ints:
    """Rows by columns of whole numbers; MISSING for a blank."""
    need_rows(table)
    source.check_matrix(len(table), len(columns))
    with suppress(InputError):  # plain digits are read far faster so, where columns are many
        return read_matrix(table, source, columns, _plain_count, np.int64, "")
    return np.column_stack([table.counts(column) for column in columns])


def _plain_count(text: str) -> int:
    if not text.isdecimal() or len(text) > 9:
        raise ValueError
    return int(text)


def paired_reads(variant: Ints, total: Ints) -> dict[str, Ints]:
    """The two fields of Cells. A site that lacks either count is not measured."""
    measured = (variant != MISSING) & (total != MISSING)
    return {"variant": np.where(measured, variant, 0), "total": np.where(measured, total, MISSING)}


def row_names(table: Table, what: str, *columns: int) -> list[str]:
    """The names in these columns, of which each row needs its own."""
    table.subject = columns
    names, codes = named(table, what, *columns)
    table.check(codes != np.arange(len(codes)), "an earlier row has this name. Give each its own.")
    return names


def column_names(table: Table, columns: Sequence[int]) -> list[str]:
    """The headings of these columns, of which each needs its own."""
    names = [table.header[column] for column in columns]
    if is_summary(names[-1]):
        raise InputError(
            f"{table.name}, line {table.line}: the last column, {names[-1]!r}, looks like a sum "
            "or mean. Remove or rename it."
        )
    if len(set(names) - {""}) < len(names):
        repeat = "" if "" in names else Counter(names).most_common(1)[0][0]
        raise InputError(
            f"{table.name}, line {table.line}: the column name {repeat!r} is empty or repeated. "
            "Give each column its own."
        )
    return names


def named_dosage(table: Table, source: Source) -> tuple[list[str], list[str], Dosage]:
    """The names of the rows and of the columns, and the calls; swapped under --transpose."""
    columns = range(1, len(table.header))
    rows, headings = row_names(table, "cell or sample", 0), column_names(table, columns)
    dosage = read_dosage(table, source, columns)
    return (headings, rows, dosage.T) if source.options.transpose else (rows, headings, dosage)


def named_calls(table: Table, source: Source) -> tuple[list[str], list[str], Dosage]:
    """Like `named_dosage`, with 1 for any call that is present."""
    rows, columns, dosage = named_dosage(table, source)
    return rows, columns, np.minimum(dosage, 1)


def numbered(prefix: str, count: int) -> list[str]:
    """Names for what a file knows only by its order."""
    return [f"{prefix}{k + 1}" for k in range(count)]
