"""AncesTree's input. A blank pair of counts means not measured."""

import numpy as np

from clonekit import MISSING, Files, Problem
from clonekit.toolkit.tables import line, rows
from clonekit_export.converter import Format


class AncesTree(Format):
    name = "ancestree"
    summary = "AncesTree's reference and variant reads."
    carries = ("reads",)

    def convert(self, problem: Problem) -> Files:
        reads = self.reads(problem)
        pairs = np.stack([reads.total - reads.variant, reads.variant], axis=2).astype(np.float64)
        pairs[reads.total == MISSING] = np.nan
        header = line(["gene_id", *(name for name in problem.samples for _ in range(2))])
        counts = pairs.reshape(len(pairs), 2 * len(problem.samples))
        return {"ancestree.tsv": header + rows([problem.mutations, *counts.T])}
