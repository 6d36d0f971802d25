"""The inputs of MIPUP and LICHeE."""

import re
import warnings

import numpy as np

from clonekit import MISSING, Files, Problem, derive
from clonekit.toolkit.tables import line, rows
from clonekit_export.columns import call_matrix
from clonekit_export.converter import Format, numbered_places

_LICHEE_CHROMOSOME = re.compile("(chr)?([0-9]+|X|Y)")


class Mipup(Format):
    name = "mipup"
    summary = "The VAF table of MIPUP and LICHeE; the description column holds the name."
    carries = ("reads", "frequencies")

    def convert(self, problem: Problem) -> Files:
        self.need_bulk(problem)
        vaf = derive.vaf(problem)
        self.refuse_gaps(problem, np.isnan(vaf))
        chromosomes, positions = numbered_places(problem)
        if others := {name for name in set(chromosomes) if not _LICHEE_CHROMOSOME.fullmatch(name)}:
            note = f"LICHeE takes only chromosomes 1, 2, ..., X and Y: wrote 0 for {min(others)!r}"
            warnings.warn(note + (" and others." if len(others) > 1 else "."), stacklevel=2)
            chromosomes = ["0" if name in others else name for name in chromosomes]
        body = rows([chromosomes, positions, problem.mutations, [0], *vaf.T])
        header = line(["#chrom", "pos", "DESC", "Normal", *problem.samples])
        return {"mipup.tsv": header + body}


class MipupBinary(Format):
    name = "mipup-binary"
    summary = "MIPUP's matrix of samples by mutations, present or absent."
    carries = ("presence",)

    def convert(self, problem: Problem) -> Files:
        presence = self.need(problem.presence, "calls of present or absent")
        self.refuse_gaps(problem, presence == MISSING)
        matrix = call_matrix(["", *problem.mutations], problem.samples, presence.T, ";")
        return {"mipup.csv": matrix}
