"""ConDoR's matrices of cells by mutations: variant reads, total reads, and calls."""

import math
import re

import numpy as np

from clonekit import Fragment, InputError, Loci, Problem, Reader, ReadOptions, Source, Table
from clonekit.toolkit.genotyping import cells_from_reads
from clonekit.toolkit.text import number
from clonekit.toolkit.wording import listed
from clonekit_formats.cells.companions import Companion, is_name_list, listed_names, others
from clonekit_formats.cells.matrix import (
    CELL_NAME,
    CORNER_KEYS,
    LABEL_KEYS,
    MAX_SAMPLES,
    MUTATION_NAME,
    WHOLE_NUMBER,
    are_calls,
    column_names,
    paired_reads,
    read_counts,
    read_matrix,
    row_names,
)
from clonekit_formats.cells.phiscs import Phiscs, is_labelled_matrix

_ROLE_IN_NAME = re.compile(r"[._-]?(alt|var(iant)?)([._-]?read[._-]?counts?)?$", re.IGNORECASE)


class Condor(Reader):
    name = "condor"
    summary = "ConDoR's single-cell matrices: variant reads, total reads and, if given, calls."
    rank = 27
    reads_others = True

    def recognises(self, source: Source) -> bool:
        if source.wants_tree or (table := _table(source)) is None:
            return False
        if len(group := _group(source)) > 1:
            return any(_holds_counts(each) for each in group.values())
        # Alone, it is refused with the name of what it lacks.
        return (
            _holds_counts(table)
            and len(source.head) > MAX_SAMPLES + 1
            and all(map(MUTATION_NAME.fullmatch, table.header[1:]))
            and not source.options.transpose
        )

    def read(self, source: Source, options: ReadOptions) -> Fragment:
        group = _group(source)
        if source is not next(iter(group), source):  # the first of them reads them all
            return Fragment()
        # Calls are below the variant reads in sum, and those below the total reads.
        ranked = sorted(group, key=lambda file: _size(group[file], file))
        if not 2 <= len(ranked) <= 3 or is_labelled_matrix(group[ranked[-2]]):
            raise InputError(
                f"{source.name} looks like one of ConDoR's matrices. Give one of variant reads and "
                "one of total reads, with the same cells and mutations, and at most one of calls."
            )
        *calls, of_variant, of_total = ranked
        table = group[of_variant]
        names = row_names(table, "cell", 0)
        for file in ranked:
            if row_names(group[file], "cell", 0) != names:
                raise InputError(
                    f"{file.name} and {of_variant.name} list different cells. Give each matrix "
                    "the same cells, in the same order."
                )
        columns = range(1, len(table.header))
        mutations = column_names(table, columns)
        reads = paired_reads(*(read_counts(group[file], file, columns) for file in ranked[-2:]))
        table.check(
            reads["variant"] > np.maximum(reads["total"], 0),
            f"it has more variant reads than {of_total.name} has reads. Give the matrices of "
            "variant and of total reads, not of reference reads.",
        )
        if options.transpose:
            names, mutations, reads = mutations, names, {k: each.T for k, each in reads.items()}
        if all(map(MUTATION_NAME.fullmatch, names)) or all(map(CELL_NAME.fullmatch, mutations)):
            source.warn(
                f"it was read with {names[0]!r} as a single cell and {mutations[0]!r} as a "
                "mutation. If it is transposed, add --transpose; bulk reads go in one table."
            )
        if calls and (called := Phiscs().read_table(group[calls[0]], calls[0]).cells):
            cells = called.replace(**reads)
        else:
            cells = cells_from_reads(names, **reads)
        problem = Problem(mutations=mutations, cells=cells, loci=_germline(source, mutations))
        return Fragment(problem, sample_label=_ROLE_IN_NAME.sub("", of_variant.label) or None)


def _table(source: Source) -> Table | None:
    """The matrix of whole numbers, under a corner that is empty or names cells."""

    def fits(table: Table) -> bool:
        entries = [entry for row in table.preview for entry in row[1:100]]
        whole = sum(bool(WHOLE_NUMBER.fullmatch(x)) or are_calls([x]) for x in entries)
        return table.keys[0] in CORNER_KEYS and not table.is_inner and 4 * whole > 3 * len(entries)

    return next(filter(fits, source.tables), None)


def _holds_counts(table: Table) -> bool:
    return not is_labelled_matrix(table) and not all(are_calls(row[1:]) for row in table.preview)


def _group(source: Source) -> dict[Source, Table]:
    """This input and the others that have its mutations and first cells, in order of name."""

    def key(table: Table) -> tuple[list[str], list[list[str]]]:
        labels = (*LABEL_KEYS["sample"], *LABEL_KEYS["profile"])
        return [k for k in table.keys[1:] if k not in labels], [r[:1] for r in table.preview[:2]]

    files = sorted([source, *source.others], key=lambda file: file.name)
    tables = {file: table for file in files if (table := _table(file)) is not None}
    return {f: t for f, t in tables.items() if source in tables and key(t) == key(tables[source])}


def _size(table: Table, source: Source) -> float:
    if is_labelled_matrix(table):
        return -math.inf
    values = read_matrix(table, source, range(1, len(table.header)), number, np.float64, "")
    return float(values[np.isfinite(values)].sum())


def _germline(source: Source, mutations: list[str]) -> Loci | None:
    if not (lists := others(source, CondorSnps.name)):
        return None
    snps = {name for file in lists for name in listed_names(file)}
    if strays := sorted(snps.difference(mutations)):
        source.warn(f"the list of germline variants names some that it lacks: {listed(strays)}.")
    return Loci(germline=[int(name in snps) for name in mutations])


class CondorSnps(Companion):
    name = "condor-snps"
    summary = "ConDoR's list of the germline variants, one a line."
    rank = 85
    main_format = Condor.name

    def recognises(self, source: Source) -> bool:
        return is_name_list(source) and self.has_main(source)
