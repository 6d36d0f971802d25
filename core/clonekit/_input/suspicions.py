"""What is valid, but looks like a mistake."""

from collections.abc import Iterator

import numpy as np

from clonekit import derive
from clonekit._input.filters import is_measured
from clonekit._input.names import names_a_place
from clonekit._model.evidence import MISSING
from clonekit._model.problem import Problem
from clonekit._model.wording import listed

MIN_MUTATIONS = 3
MAX_ROWS = 20_000
MAX_SAMPLES = 1000
SHARED_BY_ONE_PATIENT = 0.02


def suspicions(problem: Problem) -> Iterator[str]:
    count, samples = len(problem.mutations), len(problem.samples)
    if samples > 30 and samples > 4 * count > 0:
        yield (
            f"There are {samples:,} samples but only {count:,} mutations. Check whether the table "
            "is transposed, or mixes patients (--patient)."
        )
    elif samples > 1 and all(":" in name and names_a_place(name) for name in problem.samples):
        yield f"The samples are named like mutations ({listed(problem.samples)}). Is it transposed?"
    if problem.reads or (problem.frequencies and problem.frequencies.unit == "vaf"):
        # Shares are all that is asked for, and an even draw of the rows gives them.
        yield from _high_frequencies(problem.take(np.arange(0, count, count // MAX_ROWS + 1)))
    if problem.reads:
        yield from _patchy_samples(problem)
    if problem.copy_number:
        yield from _gaps_in_copy_number(problem)


def _gaps_in_copy_number(problem: Problem) -> Iterator[str]:
    assert problem.copy_number is not None
    if problem.copy_number.unit == "ccf" and problem.purity is None:
        yield "There is copy number but no purity, so each sample counts as pure. Give --purity."
    unknown = (problem.copy_number.index == MISSING) & is_measured(problem)
    if problem.var_read_prob is not None:
        unknown &= np.isnan(problem.var_read_prob)
    if unknown.any():
        mutations = [problem.mutations[i] for i in np.flatnonzero(unknown.any(axis=1))]
        samples = [problem.samples[s] for s in np.flatnonzero(unknown.any(axis=0))]
        yield (
            f"No segment or row gives the copy number of {len(mutations):,} of the "
            f"{len(unknown):,} mutations ({listed(mutations)}) in {listed(samples)}. "
            "It is taken as normal there."
        )


def _high_frequencies(problem: Problem) -> Iterator[str]:
    if len(problem.mutations) < MIN_MUTATIONS:
        return
    vaf, var_read_prob = derive.vaf(problem), derive.var_read_prob(problem)
    noise = 3 * 0.5 / np.sqrt(np.maximum(problem.reads.depth, 1)) if problem.reads else 0.1
    too_high = (vaf > var_read_prob + np.maximum(noise, 0.05)) & (var_read_prob > 0)
    measured = ~np.isnan(vaf)
    swapped = too_high.sum(axis=0) > np.maximum(measured.sum(axis=0) / 2, MIN_MUTATIONS - 1)
    if swapped.any():
        yield (
            f"Most VAFs in {listed([problem.samples[s] for s in np.flatnonzero(swapped)])} are "
            "higher than any share of cells could give. Check whether the reference and variant "
            "columns are swapped, or the calls germline; for haploid data, give --var-read-prob 1."
        )
    elif (share := too_high.any(axis=1).mean()) > 0.15 and problem.copy_number is None:
        yield (
            f"{share:.0%} of the mutations have a VAF higher than any share of cells could give. "
            "Add copy number; for haploid data, give --var-read-prob 1."
        )


def _patchy_samples(problem: Problem) -> Iterator[str]:
    measured = is_measured(problem)
    measured = measured[measured.any(axis=1)]
    if (gaps := int((~measured).sum())) > 0.1 * measured.size:
        yield (
            f"{gaps:,} of {measured.size:,} values are missing, and count as not measured. Count "
            "reads at every site in every sample; or, if no call means no mutation, give "
            "--missing absent."
        )
    if len(measured) >= MIN_MUTATIONS and measured.shape[1] <= MAX_SAMPLES:
        called = measured[:: len(measured) // MAX_ROWS + 1].astype(np.float32)
        shared = called.T @ called
        own = shared.diagonal()
        strangers = shared < SHARED_BY_ONE_PATIENT * np.minimum.outer(own, own)
        if strangers.any():
            first, second = (problem.samples[s] for s in np.argwhere(strangers)[0])
            yield (
                f"Samples {first} and {second} share next to no mutation. Check that they are "
                "from one patient (--patient)."
            )
