"""SPRUCE's input and its interval file."""

import re

import numpy as np

from clonekit import (
    MISSING,
    CopyNumber,
    Fragment,
    InputError,
    Problem,
    Reader,
    ReadOptions,
    Source,
    Table,
)
from clonekit_formats.bulk.characters import (
    character_layout,
    character_table,
    declared_counts,
    opening_counts,
    spelled_out,
)
from clonekit_formats.copy_number.states import MAX_COPIES
from clonekit_formats.layout import Layout


class Spruce(Reader):
    name = "spruce"
    summary = "SPRUCE VAF intervals with copy-number mixtures."
    rank = 20

    def recognises(self, source: Source) -> bool:
        return len(opening_counts(source)) == 2

    def read(self, source: Source, options: ReadOptions) -> Problem:
        samples, characters = declared_counts(source, ["samples", "characters"])
        keys = [f"{a} {b}" for a in ("sample", "character") for b in ("index", "label")]
        ends = ["lower", "value", "upper"]
        table = character_table(source, keys + ends).ragged(len(keys + ends))
        layout = character_layout(table, source, samples, characters)
        columns = np.column_stack([table.numbers(end) for end in ("value", "lower", "upper")])
        given = layout.frequencies(columns, "vaf")
        return spelled_out(layout, "|", frequencies=given, copy_number=_mixtures(layout))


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
            x % 1 == y % 1 == 0 and min(x, y, mu) >= 0 and max(x, y) <= MAX_COPIES and mu < 2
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
