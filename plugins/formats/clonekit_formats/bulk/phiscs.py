"""PhISCS's bulk read counts."""

import re

import numpy as np

from clonekit import Problem, Source, Table
from clonekit_formats.layout import Layout
from clonekit_formats.tabular import TableReader, named


class PhiscsBulk(TableReader):
    name = "phiscs-bulk"
    summary = "PhISCS bulk read counts, as lists over samples."
    rank = 35
    columns = ("ID", "MutantCount", "ReferenceCount")
    roles = {
        "ID": "mutation",
        "MutantCount": "alt",
        "ReferenceCount": "ref",
        "INFO": "sample",
        "Chromosome": "chromosome",
        "Position": "position",
    }

    def read_table(self, table: Table, source: Source) -> Problem:
        table.may_skip_rows, table.subject = True, ["ID"]
        mutations = named(table, "mutation", "ID")
        width = table.cell(0, "MutantCount").count(";") + 1
        layout = Layout(table, source, mutations, self._samples(table, width))
        variant, reference = (table.counts(c, width) for c in ("MutantCount", "ReferenceCount"))
        return Problem(
            mutations=layout.mutations,
            samples=layout.samples,
            reads=layout.reads(variant, reference=reference),
            loci=layout.loci(table.find("Chromosome"), table.find("Position")),
        )

    @staticmethod
    def _samples(table: Table, width: int) -> list[str]:
        notes, codes = table.labels("INFO") if table.has("INFO") else ([""], np.zeros(1, int))
        found = [re.search(r"sampleIDs=([^;]*)", note, re.IGNORECASE) for note in notes]
        lists = [[name.strip() for name in match[1].split(",")] if match else [] for match in found]
        if not lists[0]:
            return [f"sample{s + 1}" for s in range(width)]
        table.check(
            np.array(
                [len(names) not in (0, width) or names not in ([], lists[0]) for names in lists]
            )[codes],
            f"its sampleIDs are not the {width} that the first row's counts are for. "
            "List the same samples, in the same order, on every row.",
        )
        return lists[0]
