"""fastBE's input. It has no names: its result is read against the same Problem."""

import numpy as np

from clonekit import Files, Problem, derive, pool
from clonekit.toolkit.tables import rows
from clonekit_export.converter import Format, cluster_numbers


class FastBe(Format):
    name = "fastbe"
    summary = "fastBE's cell fractions, samples by clusters; column 0 is the normal cell."
    carries = ("reads", "frequencies", "clusters", "var_read_prob", "copy_number", "purity")

    def convert(self, problem: Problem) -> Files:
        self.need_bulk(problem)
        pooled, members = pool(problem)
        fractions = derive.cell_fractions(pooled)
        self.refuse_gaps(pooled, np.isnan(fractions))
        number = dict(zip(problem.mutations, cluster_numbers(problem).tolist(), strict=True))
        order = np.argsort([number[members[row][0]] for row in pooled.mutations])
        return {"frequencies.txt": rows([[1], *fractions[order].clip(0, 1).round(6)], " ")}
