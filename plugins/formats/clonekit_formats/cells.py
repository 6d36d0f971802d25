"""Matrices of calls: single cells from PhISCS and SCITE, and MIPUP's binary samples."""

import re
from collections import Counter

import numpy as np
from numpy.typing import NDArray

from clonekit import (
    MISSING,
    Cells,
    Fragment,
    InputError,
    Problem,
    Reader,
    ReadOptions,
    Source,
    Table,
)
from clonekit_formats.tabular import TableReader, is_summary, named, need_rows, numbered_repeats

_CALL = re.compile(r"[0-3]([.,]0+)?(e[-+]?0+)?|\?|\.|NA|N/A|NaN|-1?|", re.IGNORECASE)
_CELL_NAME = re.compile(r"(cell|sc)[\W_]*\d+", re.IGNORECASE)
_SAMPLE_NAME = re.compile(
    r"(sample|region|tumou?r|primary|relapse|met(astasis)?)([\W_]*\d+|[\W_]+\w)?|[rst]\d\d?",
    re.IGNORECASE,
)
_MUTATION_CORNERS = ("mut", "gene", "snv", "variant")
_FRACTION = re.compile(rb"0\.(?<=[\s,;]0\.)0*[1-9]")
_MUTATION_NAME = re.compile(r"(mut|snv|var)[a-z]*[\W_]*\d+|.*chr[\dXY]+[:_]\d+.*", re.IGNORECASE)
MOST_SAMPLES = 30
"""A matrix with more rows is of cells, unless it says otherwise."""
GENOTYPES = np.array([0, 1, 1, MISSING, MISSING], dtype=np.int8)
"""For 0 absent, 1 heterozygous, 2 homozygous, 3 missing, and a blank."""


def _are_calls(cells: list[str]) -> bool:
    return all(map(_CALL.fullmatch, set(cells)))


def is_named_matrix(table: Table) -> bool:
    """Whether named rows of calls lie under named columns."""
    rows = table.preview
    return (
        len(table.header) > 1
        and not table.is_inner
        and not (table.header[0] and _are_calls(table.header))
        and (table.keys[0][:4] in ("", "cell") or not _are_calls([x for r in rows for x in r[:1]]))
        and bool(rows)
        and any(len(row) == len(table.header) for row in rows)
        and 2 * sum(_are_calls(row[1:]) for row in rows) > len(rows)
    )


def _calls(table: Table, source: Source, columns: range) -> NDArray[np.int8]:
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
    calls = _calls(table, source, range(1, len(table.header)))
    table.check(codes != np.arange(len(codes)), "an earlier row has this name. Give each its own.")
    if len(set(columns) - {""}) < len(columns):
        repeat = "" if "" in columns else Counter(columns).most_common(1)[0][0]
        raise InputError(
            f"{table.name}, line {table.line}: the column name {repeat!r} is empty or repeated. "
            "Give each column its own."
        )
    return (columns, names, calls.T) if source.options.transpose else (names, columns, calls)


class Phiscs(TableReader):
    name = "phiscs"
    summary = "PhISCS single-cell genotypes: named cells by named mutations."
    rank = 65

    def fits(self, table: Table) -> bool:
        is_marked = table.keys[0] in ("cellidmutid", "cellidxmutid") and len(table.header) > 1
        return is_marked or is_named_matrix(table)

    def recognises(self, source: Source) -> bool:
        if (table := self.find(source)) is None:
            return False
        # A matrix of cell fractions may open with many rows of ones.
        return not (table.keys[0].startswith(_MUTATION_CORNERS) and _FRACTION.search(source.utf8))

    def read_table(self, table: Table, source: Source) -> Problem:
        cells, mutations, calls = named_calls(table, source)
        rows_are_mutations = table.keys[0].startswith(_MUTATION_CORNERS)
        if (
            (rows_are_mutations and not source.options.transpose)
            or all(map(_CELL_NAME.fullmatch, mutations))
            or all(map(_MUTATION_NAME.fullmatch, cells))
        ):
            source.warn(
                f"it was read with {cells[0]!r} as a cell and {mutations[0]!r} as a mutation. "
                "If it is transposed, add --transpose; if it holds VAFs, --format frequencies."
            )
        elif not table.keys[0] and len(cells) <= MOST_SAMPLES and cells[0][0] not in "cC":
            source.warn(
                f"its rows, such as {cells[0]!r}, were read as single cells. If they are bulk "
                "samples, give --format mipup-binary."
            )
        return Problem(mutations=mutations, cells=Cells(names=cells, genotypes=calls))


class MipupBinary(TableReader):
    name = "mipup-binary"
    summary = "MIPUP's 0/1 matrix of samples by mutations."
    rank = 60

    def fits(self, table: Table) -> bool:
        return is_named_matrix(table)

    def recognises(self, source: Source) -> bool:
        if source.wants_tree or (table := self.find(source)) is None:
            return False
        if any(re.match(r'\s*("")?;', line) for line in source.head[:5]):
            return True
        # With another separator only the rows' names tell it from a matrix of cells.
        rows = [row for row in table.preview if row]
        if not all(cell[:1] in ("0", "1") for row in rows for cell in row[1:]):
            return False
        if table.keys[0] in ("sample", "samples", "sampleid", "region"):
            return not any(_CELL_NAME.fullmatch(row[0]) for row in rows)
        return (
            not table.keys[0]
            and all(_SAMPLE_NAME.fullmatch(row[0]) for row in rows)
            and len(source.head) <= MOST_SAMPLES + 1
        )

    def read_table(self, table: Table, source: Source) -> Problem:
        samples, mutations, calls = named_calls(table, source)
        return Problem(mutations=mutations, samples=samples, presence=calls.T)


class Scite(TableReader):
    name = "scite"
    summary = "SCITE single-cell genotypes: mutations by cells, without names."
    rank = 75

    def fits(self, table: Table) -> bool:
        has_digits = any(cell[:1].isdigit() for cell in table.header)
        return has_digits and not table.is_inner and _are_calls(table.header)

    def recognises(self, source: Source) -> bool:
        table = self.find(source)
        if table is None or 2 * sum(map(_are_calls, table.preview)) < len(table.preview):
            return False
        # One column of small numbers may as well be names.
        return len(table.header) > 1 or (self.name not in source.companions and bool(table.preview))

    def read_table(self, table: Table, source: Source) -> Fragment:
        width = len(table.header) - (table.header[0] == "")
        table = table.headless([f"cell{k + 1}" for k in range(width)])
        calls = _calls(table, source, range(width))
        calls = calls if source.options.transpose else calls.T
        cells = Cells(names=[f"cell{k + 1}" for k in range(len(calls))], genotypes=calls)
        names = [str(k + 1) for k in range(calls.shape[1])]
        return Fragment(Problem(mutations=names, cells=cells), numbered="mutations")


class SciteNames(Reader):
    name = "scite-names"
    summary = "The names of a SCITE matrix's mutations, one a line."
    rank = 90

    def recognises(self, source: Source) -> bool:
        if Scite.name in source.companions:
            return bool(source.head) and not any("\t" in line.strip() for line in source.head)
        return len(source.head) > 1 and all(
            re.fullmatch(r"[\w.-]+", x.strip()) for x in source.head
        )

    def read(self, source: Source, options: ReadOptions) -> Fragment:
        names = [line.strip().rstrip(",;").strip('"') for _, line in source.lines()]
        names = [name for name in names if not name.startswith("# ")]
        return Fragment(mutation_names=numbered_repeats(names, source))
