"""A matrix of calls with named cells and mutations, as PhISCS, HUNTRESS and ConDoR take it."""

import re

from clonekit import Problem, Source, Table
from clonekit.toolkit.genotyping import cells_from_dosage
from clonekit_formats.cells.matrix import (
    CELL_KEYS,
    CELL_NAME,
    CORNER_KEYS,
    LABEL_KEYS,
    MAX_SAMPLES,
    MUTATION_NAME,
    are_calls,
    column_names,
    is_named_matrix,
    named_dosage,
    numbered,
    read_dosage,
    row_names,
)
from clonekit_formats.tabular import TableReader, named

_MUTATION_CORNERS = ("mut", "gene", "snv", "variant")
_REMARKS = ("remark", "remarks", "note", "notes", "comment", "comments")
_LABELS = {*CELL_KEYS, *LABEL_KEYS["sample"], *LABEL_KEYS["profile"], *_REMARKS}
_FRACTION = re.compile(rb"0\.(?<=[\s,;]0\.)0*[1-9]")


class Phiscs(TableReader):
    name = "phiscs"
    summary = "Single-cell genotypes as for PhISCS: named cells by named mutations."
    rank = 65

    def fits(self, table: Table) -> bool:
        is_marked = table.keys[0] in ("cellidmutid", "cellidxmutid") and len(table.header) > 1
        return is_marked or is_named_matrix(table) or is_labelled_matrix(table)

    def recognises(self, source: Source) -> bool:
        if (table := self.find(source)) is None:
            return False
        # A matrix of cell fractions may open with many rows of ones.
        return not (table.keys[0].startswith(_MUTATION_CORNERS) and _FRACTION.search(source.utf8))

    def read_table(self, table: Table, source: Source) -> Problem:
        if is_labelled_matrix(table) and not source.options.transpose:
            return _labelled(table, source)
        cells, mutations, dosage = named_dosage(table, source)
        rows_are_mutations = table.keys[0].startswith(_MUTATION_CORNERS)
        if (
            (rows_are_mutations and not source.options.transpose)
            or all(map(CELL_NAME.fullmatch, mutations))
            or all(map(MUTATION_NAME.fullmatch, cells))
        ):
            source.warn(
                f"it was read with {cells[0]!r} as a cell and {mutations[0]!r} as a mutation. "
                "If it is transposed, add --transpose; if it holds VAFs, --format frequencies."
            )
        elif not table.keys[0] and len(cells) <= MAX_SAMPLES and cells[0][0] not in "cC":
            source.warn(
                f"its rows, such as {cells[0]!r}, were read as single cells. If they are bulk "
                "samples, give --format mipup-binary."
            )
        return Problem(mutations=mutations, cells=cells_from_dosage(cells, dosage))


def _call_columns(table: Table) -> list[int]:
    """The first column is the cells' names, unless another is headed so and it holds calls."""
    opens_with_calls = (
        table.keys[0] not in CORNER_KEYS
        and any(map(table.has, CELL_KEYS))
        and are_calls([entry for row in table.preview for entry in row[:1]])
    )
    return [k for k, key in enumerate(table.keys) if (k or opens_with_calls) and key not in _LABELS]


def is_labelled_matrix(table: Table) -> bool:
    """Whether the calls stand beside columns for each cell's name, sample or cluster."""
    if table.is_inner or table.keys[0].startswith(_MUTATION_CORNERS):
        return False
    columns = _call_columns(table)
    rows = [[row[k] for k in columns if k < len(row)] for row in table.preview]
    has_labels = not _LABELS.isdisjoint(table.keys[1:])
    return has_labels and bool(columns) and 2 * sum(map(are_calls, rows)) > len(rows)


def _labelled(table: Table, source: Source) -> Problem:
    places = {field: table.find(*keys) for field, keys in LABEL_KEYS.items()}
    labels = {}
    for field, place in places.items():
        if place is not None:
            distinct, codes = named(table, field, place)
            labels[field] = [distinct[code] for code in codes.tolist()]
    cell, sample = table.find(*CELL_KEYS) or 0, places["sample"]
    is_repeated = len(set(table.texts(cell))) < len(table)
    if cell in places.values() and is_repeated:
        names = numbered("cell", len(table))
    elif is_repeated and sample is not None:
        names = row_names(table, "cell", sample, cell)
    else:
        names = row_names(table, "cell", cell)
        if sample == cell:  # some tools call a cell a sample
            del labels["sample"]
    columns = _call_columns(table)
    cells = cells_from_dosage(names, read_dosage(table, source, columns), **labels)
    return Problem(mutations=column_names(table, columns), cells=cells)
