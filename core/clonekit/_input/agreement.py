"""Whether two inputs say the same of a mutation, where they say it in different terms."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from clonekit import derive
from clonekit._input.names import bare_chromosome, unanchored, with_nearest
from clonekit._input.part import Part
from clonekit._model.errors import InputError
from clonekit._model.evidence import MISSING, Frequencies, Loci
from clonekit._model.problem import Problem
from clonekit._model.wording import listed

VAF_TOLERANCE = 0.05
"""Callers round a VAF, and some estimate it from other reads than those that they report."""


class _Locus(NamedTuple):
    chromosome: str
    position: int
    reference: str
    alternate: str
    gene: str

    def __str__(self) -> str:
        place = (self.chromosome, self.position, self.reference, self.alternate)
        return ":".join(str(part) for part in place if part not in ("", MISSING)) or self.gene

    def spellings(self) -> set[tuple[int, str, str]]:
        given = self.position, self.reference.upper(), self.alternate.upper()
        return {given, unanchored(*given)} if self.reference and self.alternate else {given}

    def may_be(self, other: "_Locus") -> bool:
        """Whether all that both state agrees. A gene counts only where no position does."""
        if not _agree(bare_chromosome(self.chromosome), bare_chromosome(other.chromosome)):
            return False
        is_placed = MISSING not in (self.position, other.position)
        return (is_placed or _agree(self.gene.upper(), other.gene.upper())) and any(
            all(map(_agree, mine, theirs))
            for mine in self.spellings()
            for theirs in other.spellings()
        )


def _agree(left: object, right: object) -> bool:
    return left == right or left in ("", MISSING) or right in ("", MISSING)


def check_loci(held: Sequence[tuple[Part, Problem]]) -> None:
    """Refuse a name that stands for one variant here and for another there."""
    seen: dict[str, list[tuple[Part, tuple[str | int, ...]]]] = {}
    located = [(part, problem) for part, problem in held if problem.loci]
    for part, problem in located if len(located) > 1 else ():
        assert problem.loci is not None
        columns = _columns(problem.loci, len(problem.mutations))
        for name, locus in zip(problem.mutations, zip(*columns, strict=True), strict=True):
            earlier = seen.setdefault(name, [])
            for other, known in earlier:
                if known == locus:
                    break
                if not (here := _Locus(*locus)).may_be(there := _Locus._make(known)):
                    raise InputError(
                        f"{part.name} has mutation {name!r} at {here}, but {other.name} at "
                        f"{there}. Give each variant its own name; or remove the column of names, "
                        "so that they are named after their loci."
                    )
            else:
                earlier.append((part, locus))


def _columns(loci: Loci, count: int) -> list[Sequence[str] | Sequence[int]]:
    blank = ("",) * count
    position = [MISSING] * count if loci.position is None else loci.position.tolist()
    rest = (loci.reference, loci.alternate, loci.gene)
    return [loci.chromosome or blank, position, *(column or blank for column in rest)]


def on_one_scale(problem: Problem, first: Part) -> Problem:
    """Methods prefer reads to frequencies, so reads become VAFs if some values are VAFs alone."""
    reads, given = problem.reads, problem.frequencies
    _report_overruled(problem, first)
    if reads is None or given is None:
        return problem
    uncounted = ~np.isnan(given.value) & (reads.depth == 0)
    if given.unit != "vaf":
        counted = (reads.total != MISSING).any(axis=0)
        if strays := [problem.samples[s] for s in np.flatnonzero(~counted & uncounted.any(axis=0))]:
            known = [sample for sample in problem.samples if sample not in strays]
            raise InputError(
                f"Some samples have cell fractions but no reads: {with_nearest(strays, known)}. "
                "Give every sample the same kind of data, under the same name in each file."
            )
        if uncounted.any():
            first.warnings.append(
                "Reads are used, and not cell fractions, so these count as not measured where they "
                f"have no reads: {mutations_at(problem, uncounted)}."
            )
        return problem
    vaf = derive.vaf(problem)
    if (at_odds := np.abs(vaf - given.value) > VAF_TOLERANCE).any():
        i, s = np.argwhere(at_odds)[0]
        first.warnings.append(
            f"One input's VAFs disagree with another's reads for {mutations_at(problem, at_odds)}: "
            f"in {problem.samples[s]}, the first has VAF {given.value[i, s]:.3g}, but its reads "
            f"give {vaf[i, s]:.3g}. The reads are used. Check that the samples are the same."
        )
    if not (uncounted & ((reads.total == MISSING) | (given.value > 0))).any():
        return problem
    if (uncounted & (reads.total != MISSING).any(axis=0)).any():
        first.warnings.append(
            f"There are VAFs but no reads for {mutations_at(problem, uncounted)}, so all read "
            "counts became VAFs. To keep the counts, remove these, or give their reads."
        )
    ends = {end: values for end, values in given if isinstance(values, np.ndarray)}
    merged = {end: np.where(np.isnan(vaf), values, vaf) for end, values in ends.items()}
    if given.sd is not None:
        merged["sd"] = np.where(np.isnan(vaf), given.sd, np.nan)
    note = "Some values are only VAFs, so the read counts of the others became VAFs too."
    return problem.replace(
        reads=None,
        frequencies=Frequencies(unit="vaf", **merged),
        derivations=(*problem.derivations, note),
    )


def _report_overruled(problem: Problem, first: Part) -> None:
    if problem.copy_number and problem.var_read_prob is not None:
        both = (problem.copy_number.index != MISSING) & ~np.isnan(problem.var_read_prob)
        if both.any():
            first.warnings.append(
                f"There is both a var_read_prob and a copy number for {mutations_at(problem, both)}"
                ". Their cell fractions follow from var_read_prob alone."
            )


def mutations_at(problem: Problem, marked: NDArray[np.bool_]) -> str:
    """The first few mutations that are marked in any sample."""
    return listed([problem.mutations[i] for i in np.flatnonzero(marked.any(axis=1))])
