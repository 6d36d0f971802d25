"""AncesTree's read counts."""

import re

import numpy as np

from clonekit import MISSING, InputError, Loci, Problem, Source, Table
from clonekit_formats.layout import Layout
from clonekit_formats.tabular import TableReader

_GENE_AND_PLACE = re.compile(r"([^,]+),(chr\w+):([0-9]{1,12})")


class AncesTree(TableReader):
    name = "ancestree"
    summary = "AncesTree read counts: a reference and a variant column per sample."
    rank = 40

    def fits(self, table: Table) -> bool:
        first, pairs = self._first(table), table.keys[self._first(table) + 1 :]
        if table.keys[first] == "geneid" and pairs[1:]:
            return pairs[0] == pairs[1] or pairs[0] + "1" == pairs[1]  # as a data frame renames it
        is_paired = all(pairs) and bool(pairs) and pairs[::2] == pairs[1::2]
        return (
            is_paired
            and not table.is_inner
            and not table.keys[first].startswith("cell")
            and any(map(str.isalpha, pairs[0]))
            and pairs[0] != "na"
        )

    @staticmethod
    def _first(table: Table) -> int:
        return int(table.keys[:2] == ["", "geneid"])

    def read_table(self, table: Table, source: Source) -> Problem:
        first = self._first(table)
        columns = range(first + 1, len(table.header), 2)
        for k in columns:
            if table.keys[k + 1 : k + 2] not in ([table.keys[k]], [table.keys[k] + "1"]):
                raise InputError(
                    f"{table.name}, line {table.line}: sample {table.header[k]!r} has one column. "
                    "Give each sample two: reference reads, then variant reads."
                )
        table.may_skip_rows = True
        table.describe({k + d: role for k in columns for d, role in enumerate(["ref", "alt"])})
        layout = Layout.by_name(table, source, [first], [table.header[k] for k in columns])
        reference, variant = (
            np.column_stack([table.counts(k + d) for k in columns]) for d in (0, 1)
        )
        reads = layout.reads(variant, reference=reference)
        loci = _loci_in(layout.mutations)
        return Problem(mutations=layout.mutations, samples=layout.samples, reads=reads, loci=loci)


def _loci_in(names: list[str]) -> Loci | None:
    """From names such as VHL,chr3:10188245."""
    found = [_GENE_AND_PLACE.fullmatch(name) for name in names]
    if not any(found):
        return None
    gene, chromosome, position = zip(
        *(m.groups() if m else ("", "", MISSING) for m in found), strict=True
    )
    return Loci(gene=gene, chromosome=chromosome, position=list(map(int, position)))
