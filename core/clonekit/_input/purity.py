"""Each sample's purity: from the mutations' file, from files of purity, and from --purity."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from clonekit._input.mixtures import of_tumour_cells
from clonekit._input.names import sample_places, split_unknown
from clonekit._input.part import Part
from clonekit._input.samples import by_sample
from clonekit._model.errors import InputError
from clonekit._model.problem import Problem
from clonekit._model.wording import listed
from clonekit._plugins.read_options import ReadOptions


def with_purity(problem: Problem, parts: list[Part], options: ReadOptions) -> Problem:
    found = by_sample(problem, [(part, part.fragment.purity) for part in parts], "purity")
    if (
        (found or options.purity or options.sex)
        and problem.copy_number
        and problem.purity is not None
    ):
        # Shares of all cells count the normal ones, whose number and state are about to change.
        problem = problem.replace(copy_number=of_tumour_cells(problem.copy_number, problem.purity))
    if not (found or options.purity):
        return problem
    purity = np.full(len(problem.samples), np.nan)
    if problem.purity is not None:
        purity[:] = problem.purity
    for s, (part, value) in found.items():
        if abs(purity[s] - value) > 1e-3:
            part.warn(f"its purity of {problem.samples[s]}, {value:g}, replaces {purity[s]:g}.")
        purity[s] = purity[s] if np.isnan(value) else value  # NaN: the caller's fit failed
    chosen = split_unknown(options.samples, problem.samples) or problem.samples
    used, derivations = sample_places(problem, chosen, "--samples"), problem.derivations
    if options.purity:
        indices, values = _asked(problem, used, parts, options)
        purity[indices] = values
    for s in (s for s in used if s in found and np.isnan(purity[s])):
        part, sample = found[s][0], problem.samples[s]
        causes = sorted(part.warnings, key=lambda w: f" {sample} " not in w)
        raise InputError(
            f"{''.join(causes[:1])} Give --purity {sample}=X, or leave the sample out."
        )
    purity[used] = pure_where_unknown(purity[used], chosen, parts[0])
    if options.purity:
        each = ", ".join(f"{problem.samples[s]} {purity[s]:g}" for s in used)
        derivations = (*derivations, f"Purity (--purity): {each}.")
    return problem.replace(purity=np.nan_to_num(purity, nan=1), derivations=derivations)


def _asked(
    problem: Problem, used: list[int], parts: list[Part], options: ReadOptions
) -> tuple[list[int], list[float]]:
    """The samples that --purity is about, and its values."""
    pairs = [entry.rpartition("=") for entry in options.purity]
    values = [float(value) for _, _, value in pairs]
    if pairs[0][1]:
        return sample_places(problem, [name.strip() for name, _, _ in pairs], "--purity"), values
    order = listed([problem.samples[s] for s in used], 30)
    if len(values) not in (1, len(used)):
        raise InputError(
            f"--purity has {len(values)} values for {len(used)} samples ({order}). "
            "Give one value, or one for each in that order."
        )
    typed = [part.place for part in parts if getattr(part.fragment.problem, "samples", ())]
    if len(set(values)) > 1 and typed != sorted(typed) and not options.samples:
        parts[0].warnings.append(
            f"--purity follows the samples' order ({order}), not the order in which the files "
            "were given. To be sure, write SAMPLE=X for each."
        )
    return used, values


def pure_where_unknown(
    purity: NDArray[np.float64], samples: Sequence[str], part: Part
) -> NDArray[np.float64]:
    if lacking := [sample for sample, p in zip(samples, purity, strict=True) if np.isnan(p)]:
        part.warnings.append(
            f"No input gives the purity of {', '.join(lacking)}, so it is 1 unless --purity does."
        )
    return np.nan_to_num(purity, nan=1)
