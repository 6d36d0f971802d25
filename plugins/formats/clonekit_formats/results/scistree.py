"""ScisTree2's called genotypes, which are a conflict-free matrix of sites by cells."""

import re

import numpy as np

from clonekit import Beside, InputError, Problem, ResultReader, Solution, Source
from clonekit.toolkit.tables import line
from clonekit_formats.trees.cfmatrix import CfMatrix

_SITE = re.compile(r"Site (.+):\s+([01](?:\s+[01])*+)\s*")


class ScisTree(ResultReader):
    name = "scistree-genotypes"
    summary = "ScisTree2's called genotypes, INPUT.genos.imp."

    def recognises(self, source: Source) -> bool:
        return source.opening.startswith("Lineages:") and b"Imputed genotypes" in source.utf8

    def read_result(self, source: Source, beside: Beside, problem: Problem | None) -> Solution:
        lines = list(source.lines())
        cells = lines[0][1].split()[1:] if lines else []
        sites, rows = [], []
        for number, text in lines[2:]:
            if (site := _SITE.fullmatch(text)) is None or len(site[2].split()) != len(cells):
                raise InputError(
                    f"{source.name}, line {number}: it is not a site with a 0 or 1 for each of "
                    f"{len(cells):,} cells. Copy the file again."
                )
            sites.append(site[1])
            rows.append(site[2].split())
        if not sites:
            raise InputError("it has no site. Check the step that wrote it.")
        by_cell = zip(cells, np.array(rows).T.tolist(), strict=True)
        matrix = [line(["cellIDxmutID", *sites]), *(line([cell, *row]) for cell, row in by_cell)]
        solution = CfMatrix().read(Source(source.name, "".join(matrix).encode()), source.options)
        assert isinstance(solution, Solution)
        return solution.replace(method="scistree2")
