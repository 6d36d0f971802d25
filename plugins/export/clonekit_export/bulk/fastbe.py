"""fastBE's input. It has no names: its result is read against the same Problem."""

import numpy as np

from clonekit import Files, Problem, derive, pool
from clonekit.toolkit.arrays import Floats
from clonekit.toolkit.tables import rows
from clonekit_export.converter import Format, cluster_numbers


class FastBe(Format):
    name = "fastbe"
    summary = "fastBE's fractions of tumour cells, samples by clusters, after a root column of 1."
    carries = ("reads", "frequencies", "clusters", "var_read_prob", "copy_number", "purity")

    def convert(self, problem: Problem) -> Files:
        return {"frequencies.txt": rows([[1], *self.ccf(problem).clip(0, 1).round(6)], " ")}

    def ccf(self, problem: Problem) -> Floats:
        """Clusters by samples. Beside a root of 1, shares of all cells would all be founders."""
        self.need_bulk(problem)
        pooled, members = pool(problem)
        fractions = derive.cell_fractions(pooled)
        self.refuse_gaps(pooled, np.isnan(fractions))
        number = dict(zip(problem.mutations, cluster_numbers(problem).tolist(), strict=True))
        order = np.argsort([number[members[row][0]] for row in pooled.mutations])
        return fractions[order] / derive.purity(problem)


class FastBeFounder(FastBe):
    name = "fastbe-founder"
    summary = "The same as shares of the founding cluster, whose column, for -f, is in founder.txt."

    def convert(self, problem: Problem) -> Files:
        ccf = self.ccf(problem)
        sizes = np.bincount(cluster_numbers(problem))
        founder = np.lexsort((sizes, ccf.clip(0, 1).mean(axis=1)))[-1]
        shares = ccf / np.where(ccf[founder] > 0, ccf[founder], 1)
        shares[founder] = 1
        matrix = rows(list(shares.clip(0, 1).round(6)), " ")
        return {"founder_frequencies.txt": matrix, "founder.txt": f"{founder}\n"}
