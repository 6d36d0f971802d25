"""Files of single cells as samples or time points of one patient."""

from dataclasses import replace

from clonekit._input.part import Part
from clonekit._model.evidence import Cells
from clonekit._model.problem import Problem
from clonekit._model.wording import listed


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
    """Whether they have the same cells and no mutation in common, as files by chromosome do."""
    mutations = [name for problem in problems for name in problem.mutations]
    cells = {problem.cells.names for problem in problems if problem.cells}
    return len(cells) == 1 and len(set(mutations)) == len(mutations)
