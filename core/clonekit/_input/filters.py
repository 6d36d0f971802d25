"""Leaving mutations out, each with its reason."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from clonekit import derive
from clonekit._input.names import bare_chromosome
from clonekit._input.part import Part
from clonekit._input.selection import chosen_by, drivers, marked
from clonekit._model.errors import InputError
from clonekit._model.evidence import MISSING
from clonekit._model.problem import Problem
from clonekit._model.wording import listed
from clonekit._plugins.read_options import ReadOptions


def apply_filters(
    problem: Problem, parts: list[Part], options: ReadOptions, unseen: NDArray[np.bool_]
) -> Problem:
    """`unseen` marks the mutations that were measured only in samples since set aside."""
    reasons = _rejected(parts)
    for failing, reason in _failures(problem, parts, options, unseen):
        for i in np.flatnonzero(failing).tolist():
            reasons.setdefault(problem.mutations[i], reason)
    kept, dropped, germline = (
        chosen_by(flag, problem, parts, options) for flag in ("keep", "drop", "germline")
    )
    if germline:
        problem = marked(problem, "germline", germline, otherwise=MISSING)
    if options.drivers:
        problem = marked(problem, "driver", drivers(problem, parts, options), otherwise=0)
    # Single cells use germline variants, which show where an allele was lost.
    ordered = {} if problem.cells else dict.fromkeys(germline, "germline (--germline)")
    ordered |= dict.fromkeys(dropped, "left out on request (--drop)")
    if kept:
        problem = problem.replace(kept=tuple(dict.fromkeys([*problem.kept, *kept])))
    if saved := [name for name in problem.kept if name not in ordered and reasons.pop(name, "")]:
        note = f"Kept in spite of the filters (--keep): {listed(saved)}."
        problem = problem.replace(derivations=(*problem.derivations, note))
    if both := [name for name in kept if name in ordered]:
        parts[0].warnings.append(f"Left out as asked, though --keep names them: {listed(both)}.")
    return problem.without(reasons | ordered)


def on_sex_chromosome(problem: Problem, parts: Sequence[Part] = ()) -> NDArray[np.bool_]:
    chromosomes = derive.loci(problem).chromosome or ()
    inputs = [set(own.chromosome) for part in parts for own in part.fragment.segments.values()]
    names = set(chromosomes)
    wanted = {name for name in names if bare_chromosome(name, names, *inputs) in ("X", "Y")}
    return np.array([name in wanted for name in chromosomes], dtype=bool)


def _rejected(parts: list[Part]) -> dict[str, str]:
    """What the inputs themselves reject. A call that passes in one sample stays in all."""
    reasons = {m: why for part in reversed(parts) for m, why in part.fragment.rejected.items()}
    for fragment in (part.fragment for part in parts):
        if reasons and (own := fragment.problem) and (own.reads or own.cells):
            for name in own.mutations:
                if name not in fragment.rejected:
                    reasons.pop(name, None)
    for part in parts:
        if part.fragment.problem is None:  # a list of what to drop is the user's own word
            reasons.update(part.fragment.rejected)
    return reasons


def _failures(
    problem: Problem, parts: list[Part], options: ReadOptions, unseen: NDArray[np.bool_]
) -> Iterator[tuple[NDArray[np.bool_], str]]:
    if problem.cells is None:
        yield unseen, "measured in none of the tumour samples used"
    if options.drop_sex_chromosomes:
        if not any(derive.loci(problem).chromosome or ()):
            parts[0].warnings.append("--drop-sex-chromosomes did nothing: no chromosome is known.")
        yield on_sex_chromosome(problem, parts), "on a sex chromosome (--drop-sex-chromosomes)"
    if options.min_depth:
        if problem.reads is None:
            raise InputError("--min-depth needs read counts, which the input lacks. Drop the flag.")
        total = problem.reads.total
        shallow = ((total != MISSING) & (total < options.min_depth)).any(axis=1)
        yield shallow, f"depth below {options.min_depth} in a sample (--min-depth)"
    if options.min_vaf:
        highest = np.fmax.reduce(derive.vaf(problem), axis=1, initial=np.nan)
        yield (
            highest < options.min_vaf,
            f"VAF below {options.min_vaf:g} in every sample (--min-vaf)",
        )
