"""OncoLib's and MACHINA's frequencies and read counts."""

import numpy as np

from clonekit import (
    Problem,
    Reader,
    ReadOptions,
    Source,
)
from clonekit_formats.bulk.characters import (
    character_layout,
    character_table,
    declared_counts,
    opening_counts,
    spelled_out,
)


class OncoLib(Reader):
    name = "oncolib"
    summary = "OncoLib or MACHINA bounds on cell frequencies, or their read counts."
    rank = 20

    def recognises(self, source: Source) -> bool:
        return len(opening_counts(source)) == 3

    def read(self, source: Source, options: ReadOptions) -> Problem:
        _, samples, characters = declared_counts(source, ["sites", "samples", "mutations"])
        has_reads = any(table.keys[-2:] == ["ref", "var"] for table in source.tables)
        ends = ["ref", "var"] if has_reads else ["lower", "upper"]
        keys = [f"{a} {b}" for a in ("sample", "site", "character") for b in ("index", "label")]
        table = character_table(source, keys + ends)
        layout = character_layout(table, source, samples, characters)
        if has_reads:
            reads = layout.reads(table.counts("var"), reference=table.counts("ref"))
            return spelled_out(layout, ";", reads=reads)
        lower, upper = map(table.numbers, ends)
        columns = np.column_stack([(lower + upper) / 2, lower, upper])
        given = layout.frequencies(columns, options.unit or "cell_fraction")
        return spelled_out(layout, ";", frequencies=given)
