"""Files of single cells as samples or time points of one patient."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from clonekit._input.part import Part
from clonekit._model.evidence import MISSING, Cells
from clonekit._model.problem import Problem
from clonekit._model.wording import counted, listed
from clonekit._plugins.read_options import ReadOptions

MIN_SHARED = 0.2
"""Of a sample's mutations, the share that other samples of the patient should have too."""


def name_cell_samples(parts: list[Part]) -> None:
    """Mark each cell with its sample, and keep two samples' cells of one name apart.

    A file is a sample if the user named it, or if it has a label and is one of several.
    """
    own = [
        (part, problem, problem.cells)
        for part in parts
        if (problem := part.fragment.problem) and problem.cells and not problem.samples
    ]
    sampled: list[Cells] = []
    for part, _, cells in own:
        alike = [problem for other, problem, _ in own if other.format == part.format]
        is_sample = not cells.sample and not _is_one_sample(alike)
        name = part.sample or (part.fragment.sample_label if is_sample else None)
        sampled.append(cells.replace(sample=[name] * len(cells.names)) if name else cells)
    pairs = {pair for c in sampled for pair in zip(c.sample or (), c.names, strict=False)}
    is_ambiguous = len({name for _, name in pairs}) < len(pairs)
    for (part, problem, _), cells in zip(own, sampled, strict=True):
        if is_ambiguous and cells.sample:
            names = list(map(":".join, zip(cells.sample, cells.names, strict=True)))
            cells = cells.replace(names=names)
        if cells is not problem.cells:
            problem = problem.replace(cells=cells)
        part.fragment = replace(part.fragment, problem=problem, sample_label=None)
        part.sample = None
    samples = dict.fromkeys(name for cells in sampled for name in cells.sample or ())
    if len(own) > 1 and len(samples) > 1:
        own[0][0].derivations.append(
            f"The files of cells were joined as samples of one patient: {listed(samples, 10)}."
        )


def _is_one_sample(problems: list[Problem]) -> bool:
    """Whether they have the same cells and each its own mutations, as files by chromosome do."""
    mutations = [name for problem in problems for name in problem.mutations]
    cells = {problem.cells.names for problem in problems if problem.cells}
    is_split = len(cells) == 1 and len(set(mutations)) == len(mutations)
    return len(problems) == 1 or (is_split and all(p.mutations and not p.regions for p in problems))


def with_unlisted(problem: Problem, parts: list[Part], options: ReadOptions) -> Problem:
    """Name the variants that only other samples' cells have data on, or read them as wild type."""
    if (cells := problem.cells) is None or len(set(cells.sample or ())) < 2:
        return problem
    samples, index = np.unique(cells.sample or (), return_inverse=True)
    has_data = cells.genotypes != MISSING
    if cells.total is not None:
        has_data |= cells.total != MISSING
    is_listed = np.array([has_data[index == s].any(axis=0) for s in range(len(samples))])
    unlisted = ~is_listed & is_listed.any(axis=0)
    is_absent = np.full(len(samples), options.missing == "absent")
    if "missing" not in options.model_fields_set:
        own = (part.fragment.problem for part in parts if part.fragment.unlisted_is_absent)
        is_absent = np.isin(
            samples, [s for p in own if p and p.cells for s in p.cells.sample or ()]
        )
    warnings, notes = parts[0].warnings, []
    for s in np.flatnonzero(unlisted.any(axis=1)):
        names = [problem.mutations[i] for i in np.flatnonzero(unlisted[s])]
        lacks = f"{samples[s]} does not list {counted(len(names), 'variant')} ({listed(names, 12)})"
        if is_absent[s]:
            notes.append(
                f"{lacks}: read as wild type there, at the usual depth (--missing absent)."
            )
        else:
            warnings.append(
                f"{lacks}: not measured there, so its cells say nothing about them. If its file "
                "lists every variant that was found, give --missing absent."
            )
    shared = (is_listed & (is_listed.sum(axis=0) > 1)).sum(axis=1)
    strangers = samples[shared < MIN_SHARED * is_listed.sum(axis=1)].tolist()
    if strangers and is_listed.any(axis=1).sum() > 1:
        warnings.append(
            f"The cells of {listed(strangers)} were measured at few of the other samples' "
            "mutations. Check that all are from one patient, and list the same variants."
        )
    if not notes:
        return problem
    cells = _as_wild_type(cells, (unlisted & is_absent[:, None])[index])
    return problem.replace(cells=cells, derivations=(*problem.derivations, *notes))


def _as_wild_type(cells: Cells, gaps: NDArray[np.bool_]) -> Cells:
    """A method that reads counts needs some: each variant gets its median depth elsewhere."""
    changes = {"genotypes": np.where(gaps, 0, cells.genotypes)}
    if cells.homozygous is not None:
        changes["homozygous"] = np.where(gaps, 0, cells.homozygous)
    if cells.total is not None:
        usual = [int(np.median(d[d > 0])) if (d > 0).any() else MISSING for d in cells.total.T]
        changes["total"] = np.where(gaps, usual, cells.total)
    return cells.replace(**changes)
