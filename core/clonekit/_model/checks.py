"""What makes a Problem valid."""

from __future__ import annotations

from collections import Counter
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from clonekit._model.errors import InputError, did_you_mean
from clonekit._model.evidence import MISSING

if TYPE_CHECKING:
    from clonekit._model.problem import Problem

SHARE_TOLERANCE = 1e-2  # files round their shares


def check_problem(problem: Problem) -> None:
    """Raise InputError at the first thing that no method could make sense of."""
    _check_names(problem)
    _check_shapes(problem)
    _check_bulk(problem)
    _check_copy_number(problem)
    _check_groups(problem)


def _check_names(problem: Problem) -> None:
    for kind, names in (
        ("mutation", (*problem.mutations, *(gone.mutation for gone in problem.left_out))),
        ("sample", problem.samples),
        ("cell", problem.cells.names if problem.cells else ()),
        ("cluster", problem.clusters.names if problem.clusters else ()),
    ):
        if len(set(names)) < len(names):
            name, times = Counter(names).most_common(1)[0]
            raise InputError(f"The {kind} {name!r} occurs {times} times. Give each its own name.")


def _check_shapes(problem: Problem) -> None:
    n, m = len(problem.mutations), len(problem.samples)
    cells = len(problem.cells.names) if problem.cells else 0
    layouts = {
        "mutations by samples": (
            (n, m),
            "reads.variant reads.total frequencies.value frequencies.lower frequencies.upper "
            "var_read_prob copy_number.index presence",
        ),
        "one per mutation": (
            (n,),
            "copy_number.normal_copies clusters.index clusters.probability loci.chromosome "
            "loci.position loci.reference loci.alternate loci.gene",
        ),
        "one per sample": ((m,), "purity linked_events"),
        "cells by mutations": ((cells, n), "cells.genotypes"),
    }
    for layout, (shape, paths) in layouts.items():
        for path in paths.split():
            value: Any = problem
            for step in path.split("."):
                value = getattr(value, step, None)
            if value is None:
                continue
            found = (len(value),) if isinstance(value, tuple) else value.shape
            # JSON cannot say how wide an array without rows is.
            if found != shape and not found[:1] == shape[:1] == (0,):
                raise InputError(
                    f"{path} has shape {found}, but must be {layout}: {shape}. "
                    "Check the names, and whether it is transposed."
                )


def _check_bulk(problem: Problem) -> None:
    def refuse(bad: NDArray[np.bool_], values: NDArray[Any], what: str) -> None:
        if bad.any():
            i, s = np.argwhere(bad)[0]
            raise InputError(
                f"Mutation {problem.mutations[i]!r} in sample {problem.samples[s]!r} has "
                + what.format(values[i, s])
            )

    if reads := problem.reads:
        refuse(reads.variant < 0, reads.variant, "{} variant reads. Counts cannot be negative.")
        refuse(reads.total < MISSING, reads.total, "depth {}. Use -1 for not measured.")
        refuse(
            reads.variant > reads.depth,
            reads.variant,
            "{} variant reads, more than its depth. Check whether the two are swapped.",
        )
    if given := problem.frequencies:
        if (given.lower is None) != (given.upper is None):
            raise InputError("The frequency intervals have one end only. Give both, or neither.")
        for values in (given.value, given.lower, given.upper):
            if values is not None:
                # Noise can push a share of cells past 1, but not a share of reads.
                bad = (values < 0) | np.isinf(values) | ((values > 1) & (given.unit == "vaf"))
                refuse(bad, values, "frequency {}. Give fractions from 0 to 1, not percentages.")
        if given.lower is not None and given.upper is not None:
            reversed_ends = given.lower > given.upper
            refuse(reversed_ends, given.lower, "a lower end, {}, above its upper end. Swap them.")
    if (presence := problem.presence) is not None:
        refuse(np.abs(presence) > 1, presence, "presence {}. Give 1, 0, or -1 for not measured.")
    if (purity := problem.purity) is not None and (bad := ~((purity > 0) & (purity <= 1))).any():
        s = int(bad.argmax())
        raise InputError(
            f"Sample {problem.samples[s]!r} has purity {purity[s]:g}. "
            "Give a fraction above 0 and at most 1, not a percentage."
        )
    if (given_prob := problem.var_read_prob) is not None:
        # An amplified mutation in an impure sample passes 1, but its VAF cannot.
        clonal_vaf = given_prob if purity is None else given_prob * purity
        bad = (given_prob < 0) | (clonal_vaf > 1 + 1e-9)
        refuse(bad, given_prob, "var_read_prob {}. Give 0 to 1, or at most 1 / purity.")


def _check_copy_number(problem: Problem) -> None:
    if (copies := problem.copy_number) is None:
        return
    states, mixtures = copies.states, copies.mixtures
    if ((copies.index < MISSING) | (copies.index >= len(mixtures))).any():
        raise InputError("copy_number.index points outside `mixtures`. Use -1 for unknown.")
    if len(mixtures) == 0:
        return
    if states.shape[1:] != (2,) or (states < 0).any() or mixtures.shape[1:] != states.shape[:1]:
        raise InputError(
            "copy_number is malformed. Give `states` as pairs of counts from 0 up, "
            "and `mixtures` with one column per state."
        )
    if (mixtures < 0).any() or not np.allclose(mixtures.sum(axis=1), 1, atol=SHARE_TOLERANCE):
        raise InputError("A copy-number mixture does not sum to 1. Give shares from 0 to 1.")


def _check_groups(problem: Problem) -> None:
    if (cells := problem.cells) and (bad := np.abs(cells.genotypes) > 1).any():
        c, i = np.argwhere(bad)[0]
        raise InputError(
            f"Cell {cells.names[c]!r} has genotype {cells.genotypes[c, i]} at "
            f"{problem.mutations[i]!r}. Give 1, 0, or -1 for missing."
        )
    if (clusters := problem.clusters) and (
        (clusters.index < MISSING) | (clusters.index >= len(clusters.names))
    ).any():
        raise InputError("clusters.index points outside `names`. Use -1 for no cluster.")
    named = [name for constraint in problem.constraints for name in constraint.mutations]
    named += [name for sample in problem.linked_events or () for group in sample for name in group]
    if named and (unknown := sorted(set(named) - set(problem.mutations))):
        raise InputError(
            f"A constraint or linked event names {unknown[0]!r}, which is not among the mutations."
            + (did_you_mean(unknown[0], problem.mutations) or " Correct or remove it.")
        )
