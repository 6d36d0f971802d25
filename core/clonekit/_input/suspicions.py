"""What is valid, but looks like a mistake."""

from collections.abc import Iterator

import numpy as np

from clonekit import derive
from clonekit._input.names import some
from clonekit._problem import Problem

FEWEST_MUTATIONS = 3
CARRIED_VAF = 0.1
CARRIED_SHARE = 0.25
MOST_ROWS = 20_000


def suspicions(problem: Problem) -> Iterator[str]:
    count, samples = len(problem.mutations), len(problem.samples)
    if samples > 30 and samples > 4 * count > 0:
        yield (
            f"There are {samples:,} samples but only {count:,} mutations. Check whether the table "
            "is transposed, or mixes patients (--patient)."
        )
    if problem.reads or (problem.frequencies and problem.frequencies.unit == "vaf"):
        # Shares are all that is asked for, and an even draw of the rows gives them.
        yield from _high_frequencies(problem.take(np.arange(0, count, count // MOST_ROWS + 1)))
    if problem.reads:
        yield from _patchy_samples(problem)
    copies = problem.copy_number
    if copies and copies.unit == "ccf" and problem.purity is None:
        yield "There is copy number but no purity, so each sample counts as pure. Give --purity."


def _high_frequencies(problem: Problem) -> Iterator[str]:
    if len(problem.mutations) < FEWEST_MUTATIONS:
        return
    vaf, chance = derive.vaf(problem), derive.var_read_prob(problem)
    noise = 3 * 0.5 / np.sqrt(np.maximum(problem.reads.depth, 1)) if problem.reads else 0.1
    too_high = (vaf > chance + np.maximum(noise, 0.05)) & (chance > 0)
    measured = ~np.isnan(vaf)
    swapped = too_high.sum(axis=0) > np.maximum(measured.sum(axis=0) / 2, FEWEST_MUTATIONS - 1)
    if swapped.any():
        yield (
            f"Most VAFs in {some([problem.samples[s] for s in np.flatnonzero(swapped)])} are higher "
            "than any share of cells could give. Check whether the reference and variant columns "
            "are swapped, or the calls are germline; for haploid data, give --var-read-prob 1."
        )
    elif (share := too_high.any(axis=1).mean()) > 0.15 and problem.copy_number is None:
        yield (
            f"{share:.0%} of the mutations have a VAF higher than any share of cells could give. "
            "Add copy number; for haploid data, give --var-read-prob 1."
        )


def _patchy_samples(problem: Problem) -> Iterator[str]:
    assert problem.reads is not None
    measured = problem.reads.total >= 0
    measured = measured[measured.any(axis=1)]
    if (gaps := int((~measured).sum())) > 0.1 * measured.size:
        yield (
            f"{gaps:,} of {measured.size:,} values are missing, and count as not measured. Count "
            "reads at every site in every sample; or, if no call means no mutation, give "
            "--missing absent."
        )
    if (
        len(problem.samples) > 1
        and len(measured) >= FEWEST_MUTATIONS
        and measured.sum(axis=1).max() == 1
    ):
        yield "No two samples share a mutation. Check that they are from one patient (--patient)."


def normal_carries_variants(problem: Problem, normals: list[int], tumours: list[int]) -> list[str]:
    if problem.reads is None and problem.frequencies is None:
        return []
    vaf, warnings = derive.vaf(problem), []
    for s in normals:
        measured = ~np.isnan(vaf[:, s])
        carried = int((vaf[:, s] >= CARRIED_VAF).sum())
        in_tumour = np.fmax.reduce(vaf[:, tumours], axis=1)
        higher = int((vaf[:, s] > in_tumour).sum())
        is_swapped = higher >= FEWEST_MUTATIONS and higher > 2 * (vaf[:, s] < in_tumour).sum()
        if is_swapped or (carried > 1 and carried > CARRIED_SHARE * measured.sum()):
            warnings.append(
                f"The normal sample, {problem.samples[s]}, carries the variants: of "
                f"{measured.sum():,}, {carried:,} have a VAF of {CARRIED_VAF:g} or more there, and "
                f"{higher:,} a higher one than in the tumour. The calls may be germline, or the "
                "sample names swapped: --normal names the true normal."
            )
    return warnings
