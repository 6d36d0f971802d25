"""Setting the normal sample aside, after a look at whether it is normal."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from clonekit import derive
from clonekit._input.agreement import mutations_at
from clonekit._input.names import sample_places, split_unknown
from clonekit._input.part import Part
from clonekit._model.errors import InputError
from clonekit._model.evidence import MISSING, Loci, Reads
from clonekit._model.problem import Problem
from clonekit._model.wording import listed

CARRIED_VAF = 0.1
CARRIED_SHARE = 0.25
SEEN_VAF = 0.05
SEEN_READS = 3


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
            vaf = np.where(reads.total > 0, reads.variant / np.maximum(reads.total, 1), np.nan)
            _doubt("the normal", vaf[:, 0], reads.variant[:, 0], problem, part)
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
    for s in normals if problem.reads or problem.frequencies else ():
        variant = problem.reads.variant[:, s] if problem.reads else np.array(np.inf)
        normal = f"the normal sample, {problem.samples[s]},"
        _doubt(normal, derive.vaf(problem)[:, s], variant, rest, part)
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


def _doubt(
    normal: str, vaf: NDArray[np.float64], variant: NDArray[Any], tumours: Problem, part: Part
) -> None:
    """Warn of variant reads in the normal."""
    has_vafs = tumours.reads or tumours.frequencies
    tumour = np.fmax.reduce(derive.vaf(tumours), axis=1) if has_vafs else np.nan
    # With swapped names the caller fails the true calls, so these counts take in every call.
    higher, lower = int((vaf > tumour).sum()), int((vaf < tumour).sum())
    is_used = np.array([name not in part.fragment.rejected for name in tumours.mutations], bool)
    carried, measured = (int((is_used & (vaf >= least)).sum()) for least in (CARRIED_VAF, 0))
    seen = is_used & ((vaf >= SEEN_VAF) & (variant >= SEEN_READS))
    if higher > max(2 * lower, 1):
        part.warn(
            f"{normal} carries the variants: {higher:,} of {len(vaf):,} have a higher VAF there "
            "than in the tumour. If the names are swapped, name the true normal with --normal."
        )
    elif carried > CARRIED_SHARE * measured:
        names = mutations_at(tumours, (is_used & (vaf >= CARRIED_VAF))[:, None])
        part.warn(
            f"{normal} carries the variants: {carried:,} of {measured:,} have a VAF of "
            f"{CARRIED_VAF:g} or more there ({names}). Check "
            "whether the calls are germline, or name the true normal with --normal."
        )
    elif seen.any():
        part.warn(
            f"{normal} has variant reads of {mutations_at(tumours, seen[:, None])}, at a VAF of "
            f"{SEEN_VAF:g} or more. Check whether they are germline or artefacts."
        )
