"""HATCHet's segments."""

import numpy as np

from clonekit import MISSING, Files, Problem, derive
from clonekit.toolkit.tables import Column, table
from clonekit_export.converter import Format
from clonekit_export.copy_number.states import normal_copies, tumour_shares


class Hatchet(Format):
    name = "hatchet"
    summary = "Copy number and purity as HATCHet's segments, each a run of like mutations."
    carries = ("copy_number", "purity")

    def convert(self, problem: Problem) -> Files:
        given = self.need(problem.copy_number, "copy number")
        chromosomes, positions = self.need_places(problem)
        names = np.array(chromosomes, dtype=object)
        rank = {name: k for k, name in enumerate(dict.fromkeys(chromosomes))}
        order = np.lexsort((positions, np.array([rank[name] for name in chromosomes])))
        index = given.index[order]
        breaks = (names[order[1:]] != names[order[:-1]]) | (index[1:] != index[:-1]).any(axis=1)
        first, last = order[np.r_[True, breaks]], order[np.r_[breaks, True]]

        copies, normal = derive.copy_number(problem), normal_copies(problem)[first]
        segment, sample = np.nonzero(given.index[first] != MISSING)
        mixtures, purity = copies.index[first[segment], sample], derive.purity(problem)[sample]
        shares = tumour_shares(copies, mixtures, normal[segment], purity)
        columns: dict[str, Column] = {
            "#CHR": names[first[segment]],
            "START": positions[first[segment]],
            "END": positions[last[segment]] + 1,
            "SAMPLE": np.array(problem.samples, dtype=object)[sample],
            "cn_normal": [f"{(total + 1) // 2}|{total // 2}" for total in normal[segment]],
            "u_normal": np.round(1 - shares.sum(axis=1), 12).clip(0),
        }
        for k, (a, b) in enumerate(copies.states.tolist(), start=1):
            columns |= {f"cn_clone{k}": [f"{a}|{b}"], f"u_clone{k}": shares[:, k - 1]}
        return {"copy_number.seg.ucn": table(columns)}
