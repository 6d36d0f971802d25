"""Setting the normal sample aside, after a look at whether it is normal."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from clonekit import derive
from clonekit._input.names import sample_places, split_unknown
from clonekit._input.opening import Part
from clonekit._model.errors import InputError
from clonekit._model.problem import Problem
from clonekit._model.wording import listed

CARRIED_VAF = 0.1
CARRIED_SHARE = 0.25


@dataclass
class Normals:
    """The samples that --normal names, and those found so far."""

    wanted: Sequence[str]
    found: set[str] = field(default_factory=set)

    def set_aside_in(self, part: Part) -> None:
        """Before joining, because each sample's file has its own counts of the one normal."""
        if (problem := part.fragment.problem) is None:
            return
        named = [n for n in split_unknown(self.wanted, problem.samples) if n in problem.samples]
        names = named or part.fragment.normals
        if 0 < len(names) < len(problem.samples):
            self.found.update(named)
            part.fragment = replace(part.fragment, problem=_without(problem, names, part))

    def set_aside_rest(self, problem: Problem, first: Part) -> Problem:
        """After joining, for a normal that came in a file of its own."""
        names = split_unknown(self.wanted, {*problem.samples, *self.found})
        names = [name for name in names if name in problem.samples or name not in self.found]
        return _without(problem, names, first) if names else problem


def _without(problem: Problem, names: Sequence[str], part: Part) -> Problem:
    normals = sample_places(problem, names, "--normal")
    tumours = [s for s in range(len(problem.samples)) if s not in normals]
    if not tumours:
        raise InputError(
            f"There is no sample but the normal, {listed(names)}. Add a tumour sample."
        )
    if problem.reads or problem.frequencies:
        for s in normals:
            if doubt := _doubt(problem, s, tumours, part.fragment.rejected):
                part.warn(doubt)
    note = f"Set aside as normal: {', '.join(names)}."
    return problem.take(columns=tumours).replace(derivations=(*problem.derivations, note))


def _doubt(problem: Problem, s: int, tumours: list[int], rejected: Collection[str]) -> str | None:
    vaf = derive.vaf(problem)
    normal, tumour = vaf[:, s], np.fmax.reduce(vaf[:, tumours], axis=1)
    # With swapped names the caller fails the true calls, so these counts take in every call.
    higher, lower = int((normal > tumour).sum()), int((normal < tumour).sum())
    if higher > max(2 * lower, 1):
        return (
            f"the normal sample, {problem.samples[s]}, carries the variants: {higher:,} of "
            f"{len(normal):,} have a higher VAF there than in the tumour. If the names are "
            "swapped, name the true normal with --normal."
        )
    used = normal[[name not in rejected for name in problem.mutations]]
    carried, measured = int((used >= CARRIED_VAF).sum()), int((used >= 0).sum())
    if carried > CARRIED_SHARE * measured:
        return (
            f"the normal sample, {problem.samples[s]}, carries the variants: {carried:,} of "
            f"{measured:,} have a VAF of {CARRIED_VAF:g} or more there. Check whether the calls "
            "are germline, or name the true normal with --normal."
        )
    return None
