"""MIPUP's and LICHeE's VAFs, and MIPUP's binary matrix."""

import re

import numpy as np

from clonekit import Fragment, Problem, Source, Table
from clonekit_formats.cells.matrix import (
    CELL_NAME,
    LABEL_KEYS,
    MAX_SAMPLES,
    is_named_matrix,
    named_calls,
)
from clonekit_formats.layout import Layout
from clonekit_formats.samples import called_normal
from clonekit_formats.tabular import TableReader, named, numbered_repeats, required


class Mipup(TableReader):
    name = "mipup"
    summary = "MIPUP or LICHeE VAFs: #chrom, position, description, the normal, the samples."
    rank = 45

    def fits(self, table: Table) -> bool:
        return (
            table.header[0].startswith("#")
            and table.keys[0].startswith("chr")
            and len(table.header) > 4
            and table.keys[2:4] != ["ref", "alt"]
        )

    def read_table(self, table: Table, source: Source) -> Fragment:
        table.subject = [0, 1]
        sites, codes = named(table, "position", 0, 1)
        required(table, 1)
        names = numbered_repeats([sites[k] for k in codes.tolist()], source)
        columns = range(4 if table.keys[3] == "profile" else 3, len(table.header))
        samples = [table.header[k] for k in columns]
        harmless = dict.fromkeys(range(2, columns.start), Source.HARMLESS)
        table.describe(
            {0: "chromosome", 1: "position", **harmless, **dict.fromkeys(columns, "vaf")}
        )
        layout = Layout(table, source, (names, np.arange(len(names))), samples)
        values = np.column_stack([table.numbers(k) for k in columns])
        problem = Problem(
            mutations=names,
            samples=samples,
            frequencies=layout.frequencies(values[..., None], source.options.unit or "vaf"),
            loci=layout.loci(0, 1),
        )
        # LICHeE lets the normal stand anywhere.
        return Fragment(problem, normals=called_normal(samples) or samples[:1])


_SAMPLE_NAME = re.compile(
    r"(sample|region|tumou?r|primary|relapse|met(astasis)?)([\W_]*\d+|[\W_]+\w)?|[rst]\d\d?",
    re.IGNORECASE,
)


class MipupBinary(TableReader):
    name = "mipup-binary"
    summary = "MIPUP's 0/1 matrix of samples by mutations."
    rank = 60

    def fits(self, table: Table) -> bool:
        return is_named_matrix(table)

    def recognises(self, source: Source) -> bool:
        if source.wants_tree or (table := self.find(source)) is None:
            return False
        # A spreadsheet may have saved a matrix of cells with MIPUP's semicolons.
        rows = [row for row in table.preview if row]
        is_about_cells = any(key in LABEL_KEYS["profile"] for key in table.keys)
        if is_about_cells or all(CELL_NAME.search(row[0]) for row in rows):
            return False
        if any(re.match(r'\s*("")?;', line) for line in source.head[:5]):
            return True
        # With another separator only the rows' names tell it from a matrix of cells.
        if not all(cell[:1] in ("0", "1") for row in rows for cell in row[1:]):
            return False
        if table.keys[0] in ("sample", "samples", "sampleid", "region"):
            return not any(CELL_NAME.fullmatch(row[0]) for row in rows)
        return (
            not table.keys[0]
            and all(_SAMPLE_NAME.fullmatch(row[0]) for row in rows)
            and len(source.head) <= MAX_SAMPLES + 1
        )

    def read_table(self, table: Table, source: Source) -> Problem:
        samples, mutations, calls = named_calls(table, source)
        return Problem(mutations=mutations, samples=samples, presence=calls.T)
