"""Each mutation's copy number: the tumour's from segments, and a normal cell's from the sex."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from clonekit import derive
from clonekit._input.agreement import mutations_at
from clonekit._input.filters import on_sex_chromosome
from clonekit._input.mixtures import of_tumour_cells, pool_mixtures
from clonekit._input.names import bare_chromosome
from clonekit._input.part import Part
from clonekit._input.samples import by_sample
from clonekit._model.errors import InputError
from clonekit._model.evidence import MISSING, CopyNumber
from clonekit._model.problem import Problem, sample_names
from clonekit._model.wording import counted
from clonekit._plugins.fragment import Segments


def with_segments(problem: Problem, parts: list[Part]) -> Problem:
    """What the mutations' own file says stands wherever no segment says otherwise."""
    found = by_sample(problem, [(part, part.fragment.segments) for part in parts], "copy number")
    if not found:
        return problem
    first, loci = next(iter(found.values()))[0], derive.loci(problem)
    assert loci.chromosome is not None and loci.position is not None
    if problem.mutations and not any(loci.chromosome):
        raise InputError(
            f"{first.name} gives copy number by position, but the mutations have none. Add "
            "chromosome and position columns, or name the mutations like chr1:12345."
        )
    inputs = [set(loci.chromosome), *(set(segments.chromosome) for _, segments in found.values())]
    rows, own = _rows_by_chromosome(loci.chromosome, inputs), problem.copy_number
    shape = len(problem.mutations), len(problem.samples)
    normal = np.full(shape[0], 2) if own is None or own.normal_copies is None else own.normal_copies
    sets, covered = [], np.zeros(shape, dtype=bool)
    for s, (part, segments) in found.items():
        covering, copies = _covering(segments, rows, loci.position, inputs), segments.copy_number
        if problem.purity is not None:
            copies = of_tumour_cells(
                copies, np.array([_own_purity(part, segments) or problem.purity[s]])
            )
        sets.append(copies.replace(index=np.append(copies.index, MISSING)[covering]))
        covered[:, s] = sets[-1].index != MISSING
        if copies.normal_copies is not None:
            stated = np.append(copies.normal_copies, 2)[covering]
            normal = np.where(stated == 2, normal, stated)
    had = np.zeros(shape, dtype=bool) if own is None else own.index != MISSING
    if own and (had & ~covered).any():
        sets.append(own if problem.purity is None else of_tumour_cells(own, problem.purity))
    pooled, indices = pool_mixtures(sets)
    if problem.purity is None and pooled.unit == "cell_fraction":
        first.warn("it gives no purity, so most methods take each sample as pure. Give --purity.")
    index = indices.pop() if len(sets) > len(found) else np.full(shape, MISSING)
    for s, column in zip(found, indices, strict=True):
        index[covered[:, s], s] = column[covered[:, s]]
    var_read_prob = np.nan if problem.var_read_prob is None else problem.var_read_prob
    if (replaced := covered & (had | ~np.isnan(var_read_prob))).any():
        first.warn(
            "its copy number replaces what the mutations' own file says of "
            f"{mutations_at(problem, replaced)}."
        )
    remaining = np.where(covered, np.nan, var_read_prob)
    return problem.replace(
        copy_number=pooled.replace(
            index=index, normal_copies=normal if (normal != 2).any() else None
        ),
        var_read_prob=None if np.isnan(remaining).all() else remaining,
        loci=loci,
    )


def _own_purity(part: Part, segments: Segments) -> float | None:
    """The purity that the segments were fitted with, if their file has it."""
    name = next(name for name, own in part.fragment.segments.items() if own is segments)
    return part.fragment.purity.get(name)


def _rows_by_chromosome(
    chromosomes: Sequence[str], inputs: list[set[str]]
) -> dict[str, NDArray[np.intp]]:
    bare = {name: bare_chromosome(name, *inputs) for name in set(chromosomes)}
    rows: dict[str, list[int]] = {}
    for row, name in enumerate(chromosomes):
        rows.setdefault(bare[name], []).append(row)
    return {name: np.array(listed) for name, listed in rows.items()}


def _covering(
    segments: Segments,
    rows: dict[str, NDArray[np.intp]],
    position: NDArray[np.int64],
    inputs: list[set[str]],
) -> NDArray[np.int64]:
    """Each mutation's segment; MISSING in a gap."""
    covering = np.full(len(position), MISSING)
    for chromosome, own in _rows_by_chromosome(segments.chromosome, inputs).items():
        if (here := rows.get(chromosome)) is not None:
            own = own[np.argsort(segments.start[own], kind="stable")]
            before = np.searchsorted(segments.start[own], position[here], side="right") - 1
            inside = (before >= 0) & (position[here] <= segments.end[own[before]])
            covering[here[inside]] = own[before[inside]]
    return covering


def with_sex(problem: Problem, parts: list[Part], asked: str | None) -> Problem:
    """--sex goes before the files."""
    stated = _stated_sex(problem, parts)
    if asked is None and len(stated) > 1:
        raise InputError(
            f"{stated['male']} says that the patient is male, and {stated['female']} female. "
            "Check that the files are of one patient, or give --sex."
        )
    if (sex := asked or next(iter(stated), None)) is None:
        return problem
    if overruled := stated.get("female" if sex == "male" else "male"):
        parts[0].warnings.append(f"--sex {sex} overrules {overruled}, which says otherwise.")
    origin = f"--sex {sex}" if asked else f"{sex}, by {stated[sex]}"
    on_xy, copies, count = (
        on_sex_chromosome(problem, parts),
        problem.copy_number,
        1 + (sex == "female"),
    )
    normal = 2 if copies is None or copies.normal_copies is None else copies.normal_copies
    if not (on_xy & (normal != count)).any():
        return problem.replace(sex=sex)
    given = problem.var_read_prob
    if sex == "male" and given is not None and (diploid := on_xy[:, None] & (given == 0.5)).any():
        parts[0].warnings.append(
            f"The sex ({origin}) does not change the var_read_prob of 0.5 that the input gives "
            f"{mutations_at(problem, diploid)}. On a single X or Y it is 1."
        )
    copies = copies or CopyNumber(
        states=[[1, 1], [1, 0]],
        mixtures=np.eye(2),
        index=np.repeat(on_xy[:, None], len(problem.samples), axis=1),
    )
    note = (
        f"A normal cell has {'one copy' if count == 1 else 'two copies'} of the "
        f"{counted(int(on_xy.sum()), 'site')} on X and Y ({origin})."
    )
    return problem.replace(
        sex=sex,
        copy_number=copies.replace(normal_copies=np.where(on_xy, count, normal)),
        derivations=(*problem.derivations, note),
    )


def _stated_sex(problem: Problem, parts: list[Part]) -> dict[str, str]:
    """Each sex that an input states, with that input. A cohort's file counts by its samples."""
    stated: dict[str, str] = {problem.sex: "the Problem"} if problem.sex else {}
    samples = sample_names(problem.samples, problem.cells)
    for part in parts:
        given = part.fragment.sex
        own = {given[sample] for sample in samples if sample in given}
        for sex in sorted(own) or (set(given.values()) if len(given) == 1 else ()):
            stated.setdefault(sex, part.file.name if part.file else part.name)
    return stated
