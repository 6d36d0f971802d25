"""Bulk data that are valid, but look like a mistake."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from clonekit import MISSING, Problem, derive
from clonekit.toolkit.text import bare_chromosome
from clonekit.toolkit.wording import counted, listed

MIN_MUTATIONS = 3
MAX_ROWS = 20_000
MAX_SAMPLES = 1000
PRESENT_VAF = 0.05
SHARED_BY_ONE_PATIENT = 0.02


def warnings(problem: Problem) -> Iterator[str]:
    count, samples = len(problem.mutations), len(problem.samples)
    if samples > 30 and samples > 4 * count > 0:
        yield (
            f"There are {samples:,} samples but only {count:,} mutations. Check whether the table "
            "is transposed, or mixes patients (--patient)."
        )
    elif samples > 1 and _are_places(problem.samples):
        yield f"The samples are named like mutations ({listed(problem.samples)}). Is it transposed?"
    if problem.reads or problem.frequencies:
        yield from _impossible_reads(problem)
        # Of a very large input, an even draw of the rows shows what is wrong with it.
        drawn = problem.take(np.arange(0, count, count // MAX_ROWS + 1))
        yield from _high_frequencies(drawn, is_draw=count > MAX_ROWS)
        yield from _unstated_sex(drawn)
    if problem.reads:
        yield from _patchy_samples(problem)
    if problem.copy_number:
        yield from _gaps_in_copy_number(problem)
    if problem.presence is not None and (problem.reads or problem.frequencies):
        yield from _presence_against_reads(problem)


def _are_places(names: tuple[str, ...]) -> bool:
    has_colons = all(":" in name for name in names)
    return has_colons and all(derive.loci(Problem(mutations=names)).chromosome or ())


def _impossible_reads(problem: Problem) -> Iterator[str]:
    given = problem.reads.variant if problem.reads else getattr(problem.frequencies, "value", 0)
    seen = np.asarray(given > 0)
    if seen.size and not seen.any() and problem.cells is None:
        yield "No mutation is present in any sample. Check the columns."
    if problem.var_read_prob is not None and (bad := seen & (problem.var_read_prob == 0)).any():
        yield (
            f"There are variant reads where var_read_prob is 0, for {_with_genes(problem, bad)}; "
            "methods can learn nothing from them. On a 2+0 segment it is 1 if both copies carry "
            "the mutation, and 0.5 if one does."
        )
    if (copies := problem.copy_number) and len(copies.mixtures):
        is_deleted = np.append(copies.mixtures @ copies.states.sum(axis=1) == 0, False)
        if is_deleted.any() and (bad := seen & is_deleted[copies.index]).any():
            yield (
                f"There are variant reads where the tumour has no copy of the site, for "
                f"{_with_genes(problem, bad)}. Check their copy number."
            )


def _with_genes(problem: Problem, marked: NDArray[np.bool_]) -> str:
    genes, names = (
        problem.genes(),
        (problem.mutations[i] for i in np.flatnonzero(marked.any(axis=1))),
    )
    return listed([_with_gene(name, genes) for name in names])


def _with_gene(name: str, genes: dict[str, str]) -> str:
    return name if genes.get(name, "") in name else f"{name}/{genes[name]}"


def _high_frequencies(problem: Problem, *, is_draw: bool) -> Iterator[str]:
    """Name the mutations that would be in more cells than the tumour has, beyond noise."""
    purity = np.ones(len(problem.samples)) if problem.purity is None else problem.purity
    if problem.reads is None and problem.frequencies and problem.frequencies.unit != "vaf":
        what, value = "cell fraction", derive.cell_fractions(problem)
        ceiling = np.broadcast_to(purity, value.shape)
        noise = 0.5 * ceiling if problem.frequencies.unit == "ccf" else np.array(0.1)
    else:
        what, value, highest = "VAF", derive.vaf(problem), _highest_var_read_prob(problem)
        if swapped := _mostly_too_high(problem, value, highest):
            yield swapped
            return
        ceiling, noise = highest * purity, np.array(0.1)
        if problem.reads:
            # A Gaussian tail bound, for a 1% chance of a false alarm among all the values.
            z, depth = (
                np.sqrt(2 * np.log(100 * max(value.size, 1))),
                np.maximum(problem.reads.depth, 1),
            )
            noise = z * np.sqrt(ceiling * np.maximum(1 - ceiling, 0) / depth) + 1 / depth
    margin = np.maximum(noise, np.maximum(0.2 * ceiling, 0.02))
    excess = np.where((value > ceiling + margin) & (ceiling > 0), value - ceiling, 0)
    if not excess.any():
        return
    rows, genes = np.flatnonzero(excess.any(axis=1)), problem.genes()
    named = []
    for i in rows[np.argsort(-excess[rows].max(axis=1), kind="stable")]:
        s = excess[i].argmax()
        fraction = f", or a cell fraction of {value[i, s] / ceiling[i, s] * purity[s]:.2f}" * (
            what == "VAF"
        )
        where = problem.samples[s] + f" of purity {purity[s]:.2g}" * (problem.purity is not None)
        named.append(
            f"{_with_gene(problem.mutations[i], genes)} ({value[i, s]:.2f} in {where}{fraction})"
        )
    many = (
        f"about {len(rows) / len(value):.2%} of the mutations"
        if is_draw
        else counted(len(rows), "mutation")
    )
    limit = "any share of cells could give" if problem.purity is None else "the purity allows"
    if problem.copy_number or problem.purity is not None or what != "VAF":
        remedy = "Check the purity and the copy number, and whether the calls are germline."
    else:
        remedy = "Add copy number; for haploid data, give --var-read-prob 1."
    examples = listed(named[:3] if is_draw else named)
    yield f"The {what} is higher than {limit} for {many}: {examples}. {remedy}"


def _highest_var_read_prob(problem: Problem) -> NDArray[np.float64]:
    """As stated; or else if the mutation lay on every copy of the major allele."""
    copies = derive.copy_number(problem)
    major = np.where(copies.mixtures > 0, copies.states.max(axis=1), 0).max(axis=1)
    mean = copies.mixtures @ copies.states.sum(axis=1)
    implied = np.divide(major, mean, out=np.zeros(len(mean)), where=mean > 0)[copies.index]
    stated = problem.var_read_prob
    return implied if stated is None else np.where(np.isnan(stated), implied, stated)


def _mostly_too_high(
    problem: Problem, vaf: NDArray[np.float64], highest: NDArray[np.float64]
) -> str | None:
    noise = 3 * 0.5 / np.sqrt(np.maximum(problem.reads.depth, 1)) if problem.reads else 0.1
    too_high = (vaf > highest + np.maximum(noise, 0.05)) & (highest > 0)
    swapped = too_high.sum(axis=0) > np.maximum((~np.isnan(vaf)).sum(axis=0) / 2, MIN_MUTATIONS - 1)
    if not swapped.any():
        return None
    return (
        f"Most VAFs in {listed([problem.samples[s] for s in np.flatnonzero(swapped)])} are higher "
        f"than any share of cells could give: {_with_genes(problem, too_high & swapped)}. Check "
        "whether the reference and variant columns are swapped, or the calls germline; for "
        "haploid data, give --var-read-prob 1."
    )


def _unstated_sex(problem: Problem) -> Iterator[str]:
    copies = problem.copy_number
    if problem.sex or not copies or copies.normal_copies is not None or not len(copies.mixtures):
        return
    chromosomes = derive.loci(problem).chromosome or ()
    names = set(chromosomes)
    on_xy = {name for name in names if bare_chromosome(name, names) in ("X", "Y")}
    index = copies.index[np.array([name in on_xy for name in chromosomes], dtype=bool)]
    minor = (copies.mixtures @ copies.states.min(axis=1))[index[index != MISSING]]
    if minor.size and (minor < 0.5).all():
        yield (
            "The tumour has one allele at every mutation on X and Y, but normal cells were taken "
            "to have two. If the patient is male, give --sex male; if not, --sex female."
        )


def _gaps_in_copy_number(problem: Problem) -> Iterator[str]:
    assert problem.copy_number is not None
    if problem.copy_number.unit == "ccf" and problem.purity is None:
        yield (
            "There is copy number but no purity, so most methods take each sample as pure. "
            "Give --purity."
        )
    unknown = (problem.copy_number.index == MISSING) & derive.measured(problem)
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


def _patchy_samples(problem: Problem) -> Iterator[str]:
    measured = derive.measured(problem)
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


def _presence_against_reads(problem: Problem) -> Iterator[str]:
    vaf = derive.vaf(problem)
    at_odds = (problem.presence == 1) & ~(vaf > 0) | (problem.presence == 0) & (vaf > PRESENT_VAF)
    if at_odds.any():
        yield (
            "One input's calls of present and absent are not borne out by the others' reads or "
            f"frequencies for {_with_genes(problem, at_odds)}. A method uses only one kind."
        )
