"""SCARLET's reads per cell, and its list of the losses that copy number allows."""

import re
from collections.abc import Container

import numpy as np

from clonekit import AllowedLoss, Fragment, InputError, Problem, Source, Table
from clonekit.toolkit.genotyping import cells_from_reads
from clonekit.toolkit.text import plain_digits
from clonekit.toolkit.wording import listed
from clonekit_formats.cells.companions import Companion, own_companion
from clonekit_formats.cells.matrix import (
    CELL_KEYS,
    CORNER_KEYS,
    column_names,
    numbered,
    paired_reads,
    read_counts,
    row_names,
)
from clonekit_formats.tabular import TableReader, named

_EDGE = re.compile(r'[\s"]*\d+(\.0)?[\s"]*[,;\t][\s"]*\d+(\.0)?[\s"]*([,;\t].*)?')
_SECOND_CELL = re.compile(r"[,;\t]\W*\w")


class Scarlet(TableReader):
    name = "scarlet"
    summary = "SCARLET's single cells: a copy-number profile, and variant and total reads."
    rank = 24
    reads_others = True

    def fits(self, table: Table) -> bool:
        ends = {name[-2:].lower() for name in table.header}
        return ends >= {"_v", "_t"} and (
            table.keys[0] in CORNER_KEYS or any(map(table.has, ("c", *CELL_KEYS)))
        )

    def read_table(self, table: Table, source: Source) -> Fragment:
        counts = [k for k, name in enumerate(table.header) if name[-2:].lower() in ("_v", "_t")]
        column_names(table, counts)
        cell = table.find(*CELL_KEYS)
        if cell is None:
            rest = (k for k, key in enumerate(table.keys) if k not in counts and key != "c")
            cell = next(rest, None)
        names = numbered("cell", len(table)) if cell is None else row_names(table, "cell", cell)
        variant, total = (
            {name[:-2]: k for k, name in enumerate(table.header) if name[-2:].lower() == end}
            for end in ("_v", "_t")
        )
        if unpaired := variant.keys() ^ total.keys():
            raise InputError(
                f"{source.name}, line {table.line}: {min(unpaired)!r} has only one of its two "
                "columns. Give each mutation NAME_v and NAME_t."
            )
        reads = paired_reads(
            *(read_counts(table, source, [of[name] for name in variant]) for of in (variant, total))
        )
        table.check(
            reads["variant"] > np.maximum(reads["total"], 0),
            "it has more variant reads than reads. Check whether _v and _t are swapped.",
        )
        profile = None
        if table.has("c"):
            profiles, codes = named(table, "copy-number profile", "c")
            profile = [plain_digits(profiles[code]) for code in codes.tolist()]
        losses = own_companion(source, ScarletLosses.name)
        if losses and not profile:
            raise InputError(
                f"{source.name} has no column 'c', so {losses.name} cannot be used. Add each "
                "cell's copy-number profile, or leave that file out."
            )
        problem = Problem(
            mutations=list(variant),
            cells=cells_from_reads(names, **reads, profile=profile),
            allowed_losses=_allowed_losses(losses, source, variant) if losses else None,
        )
        return Fragment(problem, sample_label=source.label)


def _allowed_losses(source: Source, main: Source, known: Container[str]) -> list[AllowedLoss]:
    edges, strays = list[AllowedLoss](), set[str]()
    for number, line in source.lines():
        if line.startswith(("# ", "sep=")) or not (edges or _SECOND_CELL.search(line)):  # a title
            continue
        if not _EDGE.fullmatch(line):
            raise InputError(
                f"{source.name}, line {number}: it starts {line[:40]!r}. Give the parent "
                "profile, the child, and then the mutations that may be lost between them."
            )
        parent, child, *names = filter(None, (x.strip(' "') for x in re.split("[,;\t]", line)))
        strays.update(name for name in names if name not in known)
        mutations = [name for name in names if name in known]
        edges.append(
            AllowedLoss(parent=plain_digits(parent), child=plain_digits(child), mutations=mutations)
        )
    if strays:
        main.warn(f"the list of losses names mutations that it lacks: {listed(sorted(strays))}.")
    return edges


class ScarletLosses(Companion):
    name = "scarlet-losses"
    summary = "SCARLET's copy-number tree, with the mutations that each edge may lose."
    rank = 25
    main_format = Scarlet.name

    def recognises(self, source: Source) -> bool:
        rows = (line for line in source.head if _SECOND_CELL.search(line) and line[0] != "#")
        return _EDGE.fullmatch(next(rows, "")) is not None and self.has_main(source)
