"""Matrices of calls, as text."""

import re
from collections import Counter

import numpy as np
from numpy.typing import NDArray

from clonekit import (
    MISSING,
    InputError,
    Source,
    Table,
)
from clonekit_formats.tabular import is_summary, named, need_rows

_CALL = re.compile(r"[0-3]([.,]0+)?(e[-+]?0+)?|\?|\.|NA|N/A|NaN|-1?|", re.IGNORECASE)
CELL_NAME = re.compile(r"(cell|sc)[\W_]*\d+", re.IGNORECASE)
MAX_SAMPLES = 30
"""A matrix with more rows is of cells, unless it says otherwise."""
GENOTYPES = np.array([0, 1, 1, MISSING, MISSING], dtype=np.int8)
"""For 0 absent, 1 heterozygous, 2 homozygous, 3 missing, and a blank."""


def are_calls(cells: list[str]) -> bool:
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


def read_calls(table: Table, source: Source, columns: range) -> NDArray[np.int8]:
    need_rows(table)
    source.check_matrix(len(table), len(columns))
    calls = np.empty((len(table), len(columns)), dtype=np.int8)
    meanings: dict[str, int] = {}
    for place, column in enumerate(columns):
        texts, codes = table.labels(column)
        for k, text in enumerate(texts):
            if text not in meanings:
                if not _CALL.fullmatch(text):
                    table.check(
                        codes == k,
                        f"column {table.header[column]!r} holds {text[:40]!r}. Give 0 for absent, "
                        "1 or 2 for present, and 3 or ? for missing.",
                    )
                meanings[text] = GENOTYPES[int(text[0]) if text[:1].isdigit() else -1]
        calls[:, place] = np.array([meanings[text] for text in texts], dtype=np.int8)[codes]
    return calls


def named_calls(table: Table, source: Source) -> tuple[list[str], list[str], NDArray[np.int8]]:
    """The names of the rows and of the columns, and the calls; swapped under --transpose."""
    table.subject = [0]
    names, codes = named(table, "cell or sample", 0)
    columns = table.header[1:]
    if is_summary(columns[-1]):
        raise InputError(
            f"{table.name}, line {table.line}: the last column, {columns[-1]!r}, looks like a sum "
            "or mean. Remove or rename it."
        )
    calls = read_calls(table, source, range(1, len(table.header)))
    table.check(codes != np.arange(len(codes)), "an earlier row has this name. Give each its own.")
    if len(set(columns) - {""}) < len(columns):
        repeat = "" if "" in columns else Counter(columns).most_common(1)[0][0]
        raise InputError(
            f"{table.name}, line {table.line}: the column name {repeat!r} is empty or repeated. "
            "Give each column its own."
        )
    return (columns, names, calls.T) if source.options.transpose else (names, columns, calls)
