"""SCITE's genotypes, and its file of names."""

import re

from clonekit import Fragment, InputError, Problem, Reader, ReadOptions, Source, Table
from clonekit.toolkit.genotyping import cells_from_dosage
from clonekit_formats.bulk.phiscs import PhiscsBulk
from clonekit_formats.cells.companions import listed_names, others
from clonekit_formats.cells.matrix import are_calls, headless, numbered, read_dosage
from clonekit_formats.tabular import TableReader, numbered_repeats


class Scite(TableReader):
    name = "scite"
    summary = "SCITE single-cell genotypes: mutations by cells, without names."
    rank = 75
    reads_others = True

    def fits(self, table: Table) -> bool:
        has_digits = any(cell[:1].isdigit() for cell in table.header)
        return has_digits and not table.is_inner and are_calls(table.header)

    def recognises(self, source: Source) -> bool:
        table = self.find(source)
        if table is None or 2 * sum(map(are_calls, table.preview)) < len(table.preview):
            return False
        # One column of small numbers may as well be names.
        return len(table.header) > 1 or (self.name not in source.companions and bool(table.preview))

    def read_table(self, table: Table, source: Source) -> Problem | Fragment:
        width = len(table.header) - (table.header[0] == "")
        table = headless(table, source, numbered("cell", width), width)
        dosage = read_dosage(table, source, range(width))
        dosage = dosage if source.options.transpose else dosage.T
        lists = others(source, SciteNames.name)
        if lists and len(dosage) == len(listed_names(lists[0])) != dosage.shape[1]:
            source.warn(
                f"it has a column, not a row, for each of the {len(dosage):,} names, so it was "
                "read as transposed."
            )
            dosage = dosage.T
        cells = cells_from_dosage(numbered("cell", len(dosage)), dosage)
        problem = Problem(mutations=numbered("", dosage.shape[1]), cells=cells)
        if not lists and len(bulk := others(source, PhiscsBulk.name)) == 1:
            return _named_by_bulk(problem, source, bulk[0])
        return Fragment(problem, numbered="mutations")


def _named_by_bulk(problem: Problem, source: Source, bulk: Source) -> Problem:
    """B-SCITE's pair of files: row i of each is the same mutation."""
    table = PhiscsBulk().find(bulk)
    names = table.labels("ID")[0] if table else []
    if set(names) <= set(problem.mutations):  # they are numbers already
        return problem
    if len(names) != len(problem.mutations):
        raise InputError(
            f"{source.name} has {len(problem.mutations):,} unnamed mutations, and {bulk.name} has "
            f"{len(names):,}. Give both the same rows, or add a file of the matrix's names."
        )
    note = "The cells' mutations were matched with the bulk file's by their order, as in B-SCITE."
    return problem.replace(mutations=names, derivations=[note])


class SciteNames(Reader):
    name = "scite-names"
    summary = "The names of a SCITE or SPhyR matrix's mutations, one a line."
    rank = 90

    def recognises(self, source: Source) -> bool:
        if not source.companions.isdisjoint((Scite.name, "sphyr")):
            return bool(source.head) and not any("\t" in line.strip() for line in source.head)
        return len(source.head) > 1 and all(
            re.fullmatch(r"[\w.-]+", x.strip()) for x in source.head
        )

    def read(self, source: Source, options: ReadOptions) -> Fragment:
        return Fragment(mutation_names=numbered_repeats(listed_names(source), source))
