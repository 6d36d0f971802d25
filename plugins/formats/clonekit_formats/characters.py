"""SPRUCE and OncoLib: count lines, then a row per sample and character, keyed by index."""

import re
from itertools import takewhile
from typing import Any

import numpy as np

from clonekit import (
    MISSING,
    Clusters,
    CopyNumber,
    Fragment,
    InputError,
    Problem,
    Reader,
    ReadOptions,
    Source,
    Table,
)
from clonekit_formats.layout import Layout
from clonekit_formats.states import MOST_COPIES
from clonekit_formats.tabular import need_rows, numbered_repeats, required

_COUNT_LINE = re.compile(r'[\s"]*([0-9]{1,30})(?:[.,]0)?[\s,;"]*#')
_INDEX = re.compile(r"[0-9]{1,9}([.,]0)?")


def _counts(source: Source) -> list[int]:
    """The numbers on the lines `<int> #...` that open the file."""
    matches = [_COUNT_LINE.match(line) for line in source.head[:12]]
    first = next((k for k, match in enumerate(matches) if match), len(matches))
    if any(line.lstrip()[:1].isdigit() for line in source.head[:first]):
        return []
    return [int(match[1]) for match in takewhile(bool, matches[first:]) if match]


def _body(source: Source, header: list[str]) -> Table:
    for table in source.tables:
        cells = [cell for cell in table.header if cell]
        if len(cells) >= len(header) and _INDEX.fullmatch(cells[0]) and _INDEX.fullmatch(cells[2]):
            return table.headless(header)
    raise InputError(
        f"{source.name} has no row with the {len(header)} fields that it needs: "
        f"{', '.join(header)}. Check the step that wrote it."
    )


def _layout(table: Table, source: Source, samples: int, characters: int) -> Layout:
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


def _spelled_out(layout: Layout, separator: str, **evidence: Any) -> Problem:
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


def _declared(source: Source, what: list[str]) -> list[int]:
    if len(counts := _counts(source)) != len(what):
        raise InputError(
            f"{source.name} must open with a line `<number> #...` for each of: {', '.join(what)}. "
            "Add them, or drop --format."
        )
    return counts


class OncoLib(Reader):
    name = "oncolib"
    summary = "OncoLib or MACHINA bounds on cell frequencies, or their read counts."
    rank = 20

    def recognises(self, source: Source) -> bool:
        return len(_counts(source)) == 3

    def read(self, source: Source, options: ReadOptions) -> Problem:
        _, samples, characters = _declared(source, ["sites", "samples", "mutations"])
        has_reads = any(table.keys[-2:] == ["ref", "var"] for table in source.tables)
        ends = ["ref", "var"] if has_reads else ["lower", "upper"]
        keys = [f"{a} {b}" for a in ("sample", "site", "character") for b in ("index", "label")]
        table = _body(source, keys + ends)
        layout = _layout(table, source, samples, characters)
        if has_reads:
            reads = layout.reads(table.counts("var"), reference=table.counts("ref"))
            return _spelled_out(layout, ";", reads=reads)
        lower, upper = map(table.numbers, ends)
        columns = np.column_stack([(lower + upper) / 2, lower, upper])
        given = layout.frequencies(columns, options.unit or "cell_fraction")
        return _spelled_out(layout, ";", frequencies=given)


class Spruce(Reader):
    name = "spruce"
    summary = "SPRUCE VAF intervals with copy-number mixtures."
    rank = 20

    def recognises(self, source: Source) -> bool:
        return len(_counts(source)) == 2

    def read(self, source: Source, options: ReadOptions) -> Problem:
        samples, characters = _declared(source, ["samples", "characters"])
        keys = [f"{a} {b}" for a in ("sample", "character") for b in ("index", "label")]
        ends = ["lower", "value", "upper"]
        table = _body(source, keys + ends).ragged(len(keys + ends))
        layout = _layout(table, source, samples, characters)
        columns = np.column_stack([table.numbers(end) for end in ("value", "lower", "upper")])
        given = layout.frequencies(columns, "vaf")
        return _spelled_out(layout, "|", frequencies=given, copy_number=_mixtures(layout))


def _mixtures(layout: Layout) -> CopyNumber:
    """From each row's triples `x y mu`."""
    table = layout.table
    states: dict[tuple[int, int], int] = {}
    mixtures: dict[frozenset[tuple[int, float]], int] = {}
    index = np.full(len(table), MISSING)
    for row, cells in enumerate(table.rest()):
        shares: dict[int, float] = {}
        for x, y, share in _triples(table, row, cells):
            k = states.setdefault((x, y), len(states))
            shares[k] = shares.get(k, 0) + share
        if not shares:
            continue
        if abs(sum(shares.values()) - 1) > 0.01:
            table.refuse(row, f"its shares mu sum to {sum(shares.values()):g}. Make them sum to 1.")
        index[row] = mixtures.setdefault(
            frozenset(s for s in shares.items() if s[1]), len(mixtures)
        )
    layout.source.check_matrix(len(mixtures), len(states))
    dense = np.zeros((len(mixtures), len(states)))
    for k, mixture in enumerate(mixtures):
        for state, share in mixture:
            dense[k, state] = share
    return CopyNumber(
        states=np.reshape(list(states), (-1, 2)),
        mixtures=dense,
        index=layout.matrix(index, "copy-number mixture"),
    )


def _triples(table: Table, row: int, cells: list[str]) -> list[tuple[int, int, float]]:
    try:
        values = [float(cell.replace(",", ".")) for cell in cells if cell not in ("", "NA", ".")]
        triples = list(zip(values[::3], values[1::3], values[2::3], strict=True))
        if all(
            x % 1 == y % 1 == 0 and min(x, y, mu) >= 0 and max(x, y) <= MOST_COPIES and mu < 2
            for x, y, mu in triples
        ):
            return [(int(x), int(y), mu) for x, y, mu in triples]
    except ValueError:
        pass
    table.refuse(row, "its states are malformed. Give triples of two copy numbers and a share.")


class SpruceIntervals(Reader):
    name = "spruce-intervals"
    summary = "SPRUCE's interval file: characters under one copy-number event."
    rank = 70

    def recognises(self, source: Source) -> bool:
        is_wanted = Spruce.name in source.companions
        if not source.head or not all(re.fullmatch(r"[0-9\s]+", line) for line in source.head):
            return False
        first = source.head[0].split()
        # Alone, a short line of small numbers is more likely a row of genotypes.
        return is_wanted or (len(first) > 4 and set(first) == set(map(str, range(len(first)))))

    def read(self, source: Source, options: ReadOptions) -> Fragment:
        linked = []
        for number, line in source.lines():
            groups = [group.split() for group in line.split("\t") if group.strip()]
            listed = [index for group in groups for index in group]
            if set(listed) != set(map(str, range(len(listed)))):
                raise InputError(
                    f"{source.name}, line {number}: it must list each character's index once, "
                    "from 0. Put tabs between groups, and spaces within one."
                )
            linked.append([[int(index) for index in group] for group in groups])
        return Fragment(linked_events=linked)
