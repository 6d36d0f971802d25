"""The whole model of a Solution, written out for a solver of the user's own."""

import json
from typing import TYPE_CHECKING, ClassVar, Literal

from clonekit import Exporter, Files, InputError, Problem, Run, Solution
from clonekit_phiscs.method import ModelOptions, instance_of

if TYPE_CHECKING:
    from clonekit_phiscs.search.formula import Formula


class _ModelExporter(Exporter):
    def export(self, solution: Solution, problem: Problem | None) -> Files:
        from clonekit_phiscs.search.formula import MAX_CLAUSES, TooLargeError, whole_model

        used = solution.provenance.options
        if not used.keys() >= ModelOptions.model_fields.keys():
            raise InputError(
                f"{self.name} is the PhISCS model, and this Solution is not of that model. "
                "Export the result of cells-ml, phiscs-i or phiscs-b."
            )
        if problem is None:
            raise InputError(
                f"{self.name} needs the data as well as the Solution. Give the folder that "
                "`solve --out` wrote."
            )
        options = ModelOptions.parse({name: used[name] for name in ModelOptions.model_fields})
        names, instance = instance_of(problem, options, Run())
        try:
            formula = whole_model(instance, Run())
        except TooLargeError:
            raise InputError(
                f"The model would have over {MAX_CLAUSES:,} constraints. Solve and export fewer "
                "cells or mutations."
            ) from None
        text, offset, scale = self._written(formula)
        legend = {
            "schema_version": 1,
            "log_likelihood": {"offset": 0 - offset, "per_unit_of_cost": -scale},
            "mutations": names.mutations,
            "cells": names.cells.names,
            "Y": formula.carried.T[names.rows].tolist(),
            "a": formula.ancestor.tolist(),
            "K": formula.eliminated.tolist(),
        }
        return {f"model.{self.name}": text, f"model.{self.name}.json": json.dumps(legend) + "\n"}

    def _written(self, formula: "Formula") -> tuple[str, float, float]:
        """The file, and the offset and scale that turn its objective into the loss."""
        raise NotImplementedError


class _ProgramExporter(_ModelExporter):
    name: ClassVar[Literal["lp", "mps"]]

    def _written(self, formula: "Formula") -> tuple[str, float, float]:
        from clonekit_phiscs.search.ilp import Program

        program = Program(formula)
        program.require(clause.tolist() for clause in formula.clauses)
        if formula.instance.bulk.general:
            program.require_general_sums()
        return program.model.dumps(self.name), 0.0, 1.0


class Lp(_ProgramExporter):
    name = "lp"
    summary = "The PhISCS-I model as an LP file; for single-cell results."


class Mps(_ProgramExporter):
    name = "mps"
    summary = "The PhISCS-I model as an MPS file; for single-cell results."


class Wcnf(_ModelExporter):
    name = "wcnf"
    summary = "The PhISCS-B model as weighted MaxSAT; for single-cell results."

    def _written(self, formula: "Formula") -> tuple[str, float, float]:
        from clonekit_phiscs.search.formula import GRAIN
        from clonekit_phiscs.search.maxsat import hard_clauses, soft_clauses

        if formula.instance.bulk.general and formula.instance.bulk.present:
            raise InputError(
                "The sums of --vaf-sum children are not clauses. Export to lp or mps, or solve "
                "with --vaf-sum triples."
            )
        soft, offset = soft_clauses(formula)
        top, variables = sum(soft.values()) + 1, len(formula.costs) - 1
        lines = [f"{weight} {literal} 0\n" for literal, weight in soft.items()]
        for clauses in hard_clauses(formula):
            variables = max(
                [variables, *(abs(literal) for clause in clauses for literal in clause)]
            )
            lines += (f"{top} {' '.join(map(str, clause))} 0\n" for clause in clauses)
        return f"p wcnf {variables} {len(lines)} {top}\n{''.join(lines)}", offset, GRAIN
