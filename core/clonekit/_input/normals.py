"""Setting the normal sample aside, after a look at whether it is normal."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from clonekit._input.names import sample_places, split_unknown
from clonekit._input.part import Part
from clonekit._model.errors import InputError
from clonekit._model.evidence import MISSING, Loci, Reads
from clonekit._model.problem import Problem
from clonekit._model.wording import listed
from clonekit._plugins.registry import registry


@dataclass
class Normals:
    """The samples that --normal names, and those found so far."""

    wanted: Sequence[str]
    found: set[str] = field(default_factory=set)

    def set_aside_in(self, part: Part) -> None:
        """Before joining, because each sample's file has its own counts of the one normal."""
        if (problem := part.fragment.problem) is None:
            return
        if (reads := part.fragment.in_normal) is not None:
            _doubt(Problem(mutations=problem.mutations, samples=[""], reads=reads), problem, part)
            problem = _with_normal(problem, reads)
            part.fragment = replace(part.fragment, problem=problem)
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
    rest = problem.take(columns=tumours)
    for s in normals:
        _doubt(problem.take(columns=[s]), rest, part)
    if reads := problem.take(columns=normals).reads:
        rest = _with_normal(rest, reads)
    note = f"Set aside as normal: {', '.join(names)}."
    return rest.replace(derivations=(*problem.derivations, note))


def _with_normal(problem: Problem, normals: Reads) -> Problem:
    is_measured = (normals.total != MISSING).any(axis=1)
    variant, total = (
        np.where(is_measured, counts.sum(axis=1), MISSING)
        for counts in (normals.variant, normals.depth)
    )
    loci = (problem.loci or Loci()).replace(normal_variant=variant, normal_total=total)
    return problem.replace(loci=loci) if is_measured.any() else problem


def _doubt(normal: Problem, tumours: Problem, part: Part) -> None:
    for adviser in registry.advisers.values():
        for sentence in adviser.advise_on_normal(normal, tumours, part.fragment.rejected):
            part.warn(sentence)
