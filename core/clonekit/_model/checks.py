"""What makes a Problem valid."""

from __future__ import annotations

from collections import Counter
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from clonekit._model.axes import arrays, mentions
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
    _check_cells(problem)
    _check_groups(problem)


def _check_names(problem: Problem) -> None:
    named = {
        **{str(axis): names for axis, names in problem.axes.items()},
        "mutation": (*problem.mutations, *(gone.mutation for gone in problem.left_out)),
        "cluster": problem.clusters.names if problem.clusters else (),
        "specimen": tuple(specimen.sample for specimen in problem.specimens),
    }
    for kind, names in named.items():
        if len(set(names)) < len(names):
            name, times = Counter(names).most_common(1)[0]
            raise InputError(f"The {kind} {name!r} occurs {times} times. Give each its own name.")


def _check_shapes(problem: Problem) -> None:
    names = problem.axes
    for path, axes, value in arrays(problem):
        shape = tuple(len(names[axis]) for axis in axes.names)
        found = (len(value),) if isinstance(value, tuple) else value.shape
        # JSON cannot say how wide an array without rows is.
        if found != shape and not found[:1] == shape[:1] == (0,):
            raise InputError(
                f"{'.'.join(path)} has shape {found}, but must be {axes}: {shape}. "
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
        if given.sd is not None:
            refuse(given.sd < 0, given.sd, "standard deviation {}. Give 0 or more.")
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


def _check_cells(problem: Problem) -> None:
    if (cells := problem.cells) is None:
        return

    def refuse(bad: NDArray[np.bool_], values: NDArray[Any], what: str, remedy: str) -> None:
        if bad.any():
            c, i = np.argwhere(bad)[0]
            raise InputError(
                f"Cell {cells.names[c]!r} has {what.format(values[c, i])} at "
                f"{problem.mutations[i]!r}. {remedy}"
            )

    for what, calls in (("genotype {}", cells.genotypes), ("zygosity {}", cells.homozygous)):
        if calls is not None:
            refuse(np.abs(calls) > 1, calls, what, "Give 1, 0, or -1 for missing.")
    if (cells.variant is None) != (cells.total is None):
        raise InputError("Cells' read counts need both `variant` and `total`. Give the other too.")
    if cells.variant is not None and cells.total is not None:
        refuse(cells.total < MISSING, cells.total, "depth {}", "Use -1 for not measured.")
        impossible = (cells.variant < 0) | ((cells.variant > cells.total) & (cells.variant > 0))
        refuse(impossible, cells.variant, "{} variant reads", "Give 0 up to the depth there.")


def _check_groups(problem: Problem) -> None:
    if (clusters := problem.clusters) and (
        (clusters.index < MISSING) | (clusters.index >= len(clusters.names))
    ).any():
        raise InputError("clusters.index points outside `names`. Use -1 for no cluster.")
    named = set(mentions(problem)).difference(clusters.outliers if clusters else ())
    if named and (unknown := sorted(named - set(problem.mutations))):
        raise InputError(
            f"A constraint, linked event or list names {unknown[0]!r}, which is not among the "
            "mutations." + (did_you_mean(unknown[0], problem.mutations) or " Correct or remove it.")
        )
