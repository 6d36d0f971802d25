"""ScisTree2's input: for each mutation and cell, the probability that the cell lacks it."""

import numpy as np

from clonekit import Cells, Files, Problem
from clonekit.toolkit.arrays import Floats
from clonekit_export.columns import joined
from clonekit_export.converter import Format
from clonekit_export.names import unquoted

ERROR, DROPOUT = 0.01, 0.2  # ScisTree2's own defaults for reads
LEAST = 1e-6  # it takes logarithms


class ScisTree2(Format):
    name = "scistree2"
    summary = "ScisTree2's probabilities of no mutation, from the cells' reads or else their calls."
    carries = ("cells", "cell_reads")

    def convert(self, problem: Problem) -> Files:
        cells = self.need(problem.cells, "single cells")
        header = unquoted(cells.names, r"\s", "ScisTree2")
        names = unquoted(problem.mutations, r"\s", "ScisTree2")
        values = joined(_unmutated(cells).T.clip(LEAST, 1 - LEAST).round(6), " ")
        lines = [header, *zip(names, values, strict=True)]
        return {"scistree2.txt": "".join(" ".join(line) + "\n" for line in lines)}


def _unmutated(cells: Cells) -> Floats:
    """The posterior of the reference genotype against the heterozygous one, at even prior odds."""
    from scipy.special import expit

    by_call = [(1 - ERROR) / (1 - ERROR + DROPOUT), ERROR / (ERROR + 1 - DROPOUT), 0.5]
    from_calls = np.array(by_call)[cells.genotypes]
    if cells.variant is None or cells.total is None:
        return from_calls
    variant, reference = cells.variant, cells.total - cells.variant
    only_reference = variant * np.log(ERROR) + reference * np.log(1 - ERROR)
    only_variant = reference * np.log(ERROR) + variant * np.log(1 - ERROR)
    heterozygous = np.logaddexp(
        np.log(1 - DROPOUT) - cells.total * np.log(2),
        np.log(DROPOUT / 2) + np.logaddexp(only_reference, only_variant),
    )
    return np.where(cells.total > 0, expit(only_reference - heterozygous), from_calls)
