"""What SPRUCE's and OncoLib's files share: counts, then a row per sample and character."""

import re
from itertools import takewhile
from typing import Any

import numpy as np

from clonekit import (
    MISSING,
    Clusters,
    InputError,
    Problem,
    Source,
    Table,
)
from clonekit_formats.layout import Layout
from clonekit_formats.tabular import need_rows, numbered_repeats, required

_COUNT_LINE = re.compile(r'[\s"]*([0-9]{1,30})(?:[.,]0)?[\s,;"]*#')
_INDEX = re.compile(r"[0-9]{1,9}([.,]0)?")


def opening_counts(source: Source) -> list[int]:
    """The numbers on the lines `<int> #...` that open the file."""
    matches = [_COUNT_LINE.match(line) for line in source.head[:12]]
    first = next((k for k, match in enumerate(matches) if match), len(matches))
    if any(line.lstrip()[:1].isdigit() for line in source.head[:first]):
        return []
    return [int(match[1]) for match in takewhile(bool, matches[first:]) if match]


def character_table(source: Source, header: list[str]) -> Table:
    for table in source.tables:
        cells = [cell for cell in table.header if cell]
        if len(cells) >= len(header) and _INDEX.fullmatch(cells[0]) and _INDEX.fullmatch(cells[2]):
            return table.headless(header)
    raise InputError(
        f"{source.name} has no row with the {len(header)} fields that it needs: "
        f"{', '.join(header)}. Check the step that wrote it."
    )


def character_layout(table: Table, source: Source, samples: int, characters: int) -> Layout:
    table.subject = ["character label"]
    need_rows(table)
    if samples * characters > len(table):
        raise InputError(
            f"{source.name} declares {samples:,} samples and {characters:,} characters, but has "
            f"only {len(table):,} rows. Give a row for each pair, or correct the counts."
        )
    axes = []
    for kind, size in (("character", characters), ("sample", samples)):
        index = required(table, f"{kind} index")
        table.check(
            index >= size,
            f"the {kind} index is past the {size:,} declared. Count from 0, or correct the count.",
        )
        axes.append(index)
    rows = np.full((characters, samples), MISSING)
    rows[axes[0], axes[1]] = np.arange(len(table))
    if (rows == MISSING).any():
        i, s = np.argwhere(rows == MISSING)[0]
        raise InputError(f"{source.name} has no row for character {i} in sample {s}. Add it.")
    # A label may change between samples; the first sample's stands.
    labels, names = table.texts("character label"), table.texts("sample label")
    return Layout(
        table,
        source,
        ([labels[row] or str(i) for i, row in enumerate(rows[:, 0])], axes[0]),
        ([names[row] or str(s) for s, row in enumerate(rows[0])], axes[1]),
    )


def spelled_out(layout: Layout, separator: str, **evidence: Any) -> Problem:
    """The Problem with a row for each member of a label such as a|b."""
    labels = layout.mutations
    members = [[m.strip() for m in x.split(separator) if m.strip()] or [x] for x in labels]
    index = np.repeat(np.arange(len(labels)), [len(names) for names in members])
    names = numbered_repeats([name for names in members for name in names], layout.source)
    clusters = None
    if len(index) > len(labels):
        clusters = Clusters(names=numbered_repeats(labels, layout.source), index=index)
    layout.source.check_matrix(len(index), len(layout.samples))
    for kind, record in evidence.items():
        arrays = ["index"] if kind == "copy_number" else [k for k, v in record if np.ndim(v)]
        evidence[kind] = record.replace(**{k: getattr(record, k)[index] for k in arrays})
    return Problem(mutations=names, samples=layout.samples, clusters=clusters, **evidence)


def declared_counts(source: Source, what: list[str]) -> list[int]:
    if len(counts := opening_counts(source)) != len(what):
        raise InputError(
            f"{source.name} must open with a line `<number> #...` for each of: {', '.join(what)}. "
            "Add them, or drop --format."
        )
    return counts
