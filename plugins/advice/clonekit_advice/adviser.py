"""The checks, as one Adviser."""

from collections.abc import Collection, Iterable, Sequence

from clonekit import Adviser, Problem
from clonekit_advice import bulk, cells, columns
from clonekit_advice.normal import warnings as warnings_of_normal


class InputChecks(Adviser):
    name = "input-checks"
    summary = "Swapped columns, impossible frequencies, gaps, and reads in the normal."

    def advise(self, problem: Problem) -> Iterable[str]:
        return (*bulk.warnings(problem), *cells.warnings(problem))

    def advise_on_columns(self, unused: Sequence[str]) -> Iterable[str]:
        return columns.warnings(unused)

    def advise_on_normal(
        self, normal: Problem, tumours: Problem, rejected: Collection[str]
    ) -> Iterable[str]:
        return warnings_of_normal(normal, tumours, rejected)
