"""From the evidence that a Problem has to the evidence that a method needs.

Arrays are mutations by samples. Each function records what it assumed in the `run` it is given.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from clonekit._model.errors import UnsuitableInputError
from clonekit._model.evidence import MISSING, CopyNumber, Frequencies
from clonekit._model.loci import loci, silent
from clonekit._model.problem import Problem

if TYPE_CHECKING:
    from clonekit._plugins.run import Run

__all__ = [
    "beta_intervals",
    "cell_fraction_intervals",
    "cell_fractions",
    "copy_number",
    "loci",
    "measured",
    "multiplicity",
    "presence",
    "purity",
    "silent",
    "vaf",
    "vaf_intervals",
    "var_read_prob",
    "with_sex",
]

_Floats = NDArray[np.float64]
_Counts = NDArray[np.int64] | _Floats
_DIPLOID = 0.5


def vaf(problem: Problem, run: Run | None = None) -> _Floats:
    """The share of reads that show the variant; NaN where nothing was measured.

    Raises
    ------
    UnsuitableInputError
        If the Problem has neither reads nor frequencies.

    Examples
    --------
    >>> problem = Problem.from_arrays(variant=[[20, 0]], total=[[100, 0]])
    >>> vaf(problem).tolist()
    [[0.2, nan]]
    """
    if problem.reads is not None:
        return _ratio(problem.reads.variant, problem.reads.depth)
    return _as_vaf(_frequencies(problem).value, problem, run)


def measured(problem: Problem) -> NDArray[np.bool_]:
    """Mutations by samples: whether there is any bulk value.

    Examples
    --------
    >>> measured(Problem.from_arrays(variant=[[0, 0]], total=[[0, -1]])).tolist()
    [[True, False]]
    """
    if problem.reads:
        return np.asarray(problem.reads.total != MISSING)
    if problem.frequencies:
        return ~np.isnan(problem.frequencies.value)
    if problem.presence is not None:
        return np.asarray(problem.presence != MISSING)
    return np.zeros((len(problem.mutations), len(problem.samples)), dtype=bool)


def cell_fractions(problem: Problem, run: Run | None = None) -> _Floats:
    """The share of all cells that carry each mutation; NaN if unknown. Noise can take it past 1.

    Raises
    ------
    UnsuitableInputError
        If the Problem has neither reads nor frequencies.

    Examples
    --------
    >>> problem = Problem.from_arrays(variant=[[20, 0]], total=[[100, 0]])
    >>> cell_fractions(problem).tolist()
    [[0.4, nan]]
    """
    given = problem.frequencies
    if problem.reads is None and given is not None and given.unit != "vaf":
        return _of_all_cells(given.value, problem, run)
    return _ratio(vaf(problem, run), var_read_prob(problem, run))


def beta_intervals(variant: _Counts, depth: _Counts, confidence: float) -> tuple[_Floats, _Floats]:
    """Equal-tailed posterior intervals of the VAF under a flat prior.

    Without variant reads an interval starts at 0; without reference reads it ends at 1.

    Parameters
    ----------
    variant, depth : array
        Read counts.
    confidence : float
        The level of intervals made from read counts or standard deviations, such as 0.99.
    """
    from scipy.special import betaincinv

    tail = (1 - confidence) / 2
    a, b = variant + 1.0, depth - variant + 1.0
    return (
        np.where(variant > 0, betaincinv(a, b, tail), 0.0),
        np.where(variant < depth, betaincinv(a, b, 1 - tail), 1.0),
    )


def vaf_intervals(
    problem: Problem, confidence: float, run: Run | None = None
) -> tuple[_Floats, _Floats]:
    """Lower and upper ends of each VAF: equal for exact values, 0 and 1 where not measured.

    Parameters
    ----------
    confidence : float
        The level of intervals made from read counts or standard deviations, such as 0.99.

    Raises
    ------
    UnsuitableInputError
        If the Problem has neither reads nor frequencies.
    """
    if problem.reads is not None:
        _record(run, f"Read counts became {confidence * 100:g}% Beta intervals.")
        return beta_intervals(problem.reads.variant, problem.reads.depth, confidence)
    lower, upper = (_as_vaf(end, problem, run) for end in _given_ends(problem, confidence, run))
    return _within_unit(lower, upper)


def cell_fraction_intervals(
    problem: Problem, confidence: float, run: Run | None = None
) -> tuple[_Floats, _Floats]:
    """Ends of each cell fraction, capped at 1: equal for exact values, 0 and 1 if unknown.

    Parameters
    ----------
    confidence : float
        The level of intervals made from read counts or standard deviations, such as 0.99.

    Raises
    ------
    UnsuitableInputError
        If the Problem has neither reads nor frequencies.

    Examples
    --------
    >>> problem = Problem.from_arrays(variant=[[20, 0]], total=[[100, 0]])
    >>> [end.round(2).tolist() for end in cell_fraction_intervals(problem, 0.95)]
    [[[0.27, 0.0]], [[0.58, 1.0]]]
    """
    given = problem.frequencies
    if problem.reads is None and given is not None and given.unit != "vaf":
        ends = _given_ends(problem, confidence, run)
        lower, upper = (_of_all_cells(end, problem, run) for end in ends)
    else:
        factor = var_read_prob(problem, run)
        lower, upper = (_ratio(end, factor) for end in vaf_intervals(problem, confidence, run))
    return _within_unit(lower, upper)


def presence(problem: Problem, threshold: float, run: Run | None = None) -> NDArray[np.int8]:
    """1 where the VAF, as it would be at a diploid site, reaches `threshold`; 0; or MISSING.

    Raises
    ------
    UnsuitableInputError
        If the Problem has neither reads nor frequencies.
    """
    diploid_vaf = cell_fractions(problem, run) * _DIPLOID
    _record(run, f"A mutation is present where its VAF is at least {threshold:g}.")
    return np.where(np.isnan(diploid_vaf), MISSING, diploid_vaf >= threshold).astype(np.int8)


def var_read_prob(problem: Problem, run: Run | None = None) -> _Floats:
    """The VAF per unit of cell fraction: mutated copies over the mean copies of all cells.

    An amplified mutation in an impure sample takes it past 1, though never past 1 / purity.

    Returns
    -------
    array of float, mutations by samples
        As stated; elsewhere from copy number and `multiplicity`, or 0.5.
    """
    stated = problem.var_read_prob
    if stated is None:
        return _implied_var_read_prob(problem, run)
    if not (unstated := np.isnan(stated)).any():
        return stated
    return np.where(unstated, _implied_var_read_prob(problem, run), stated)


def _implied_var_read_prob(problem: Problem, run: Run | None) -> _Floats:
    if with_sex(problem).copy_number is None:
        _record(run, "No copy number was given: every site is taken as diploid.")
        return np.broadcast_to(_DIPLOID, (len(problem.mutations), len(problem.samples)))
    copies = copy_number(problem, run)
    mutated = multiplicity(problem)
    if run is not None:
        purity(problem, run)  # records that none was given
        tally = zip(*np.unique(mutated, return_counts=True), strict=True)
        _record(
            run,
            "Frequencies were corrected for copy number and purity. Estimated multiplicity, by "
            f"mutation and sample: {', '.join(f'{m} in {times:,}' for m, times in tally)}.",
        )
    implied = np.nan_to_num(_ratio(mutated, _mean_copies(copies)))
    return np.minimum(implied, 1 / purity(problem))


def multiplicity(problem: Problem) -> NDArray[np.int64]:
    """The mutated copies in a mutated cell: the number that best explains the VAF if it is clonal.

    It lies between 1 and the most copies of the major allele at that site.
    """
    copies = copy_number(problem)
    if problem.reads is None and (not problem.frequencies or problem.frequencies.unit != "vaf"):
        return np.ones(copies.index.shape, dtype=np.int64)
    major = np.where(copies.mixtures > 0, copies.states.max(axis=1), 0).max(axis=1)[copies.index]
    clonal = np.nan_to_num(vaf(problem)) * _mean_copies(copies) / purity(problem)
    estimate: NDArray[np.int64] = np.maximum(np.minimum(np.rint(clonal), major), 1).astype(np.int64)
    return estimate


def copy_number(problem: Problem, run: Run | None = None) -> CopyNumber:
    """Copy number at every site, as shares of all cells. What is unknown becomes diploid."""
    shape = (len(problem.mutations), len(problem.samples))
    given = with_sex(problem).copy_number
    if given is None or len(given.mixtures) == 0:
        _record(run, "No copy number was given: every site is taken as diploid.")
        return CopyNumber(states=[[1, 1]], mixtures=[[1.0]], index=np.zeros(shape, dtype=np.int64))
    if unknown := int((given.index == MISSING).sum()):
        _record(run, f"{unknown:,} of {given.index.size:,} sites have no copy number: diploid.")
    elif given.unit == "cell_fraction":
        return given

    normal = np.full(shape[0], 2) if given.normal_copies is None else given.normal_copies
    tumour = purity(problem, run) if given.unit == "ccf" else np.ones(shape[1])
    # One mixture for each (given mixture, sample, normal copies) that occurs.
    sizes = (len(given.mixtures) + 1, shape[1], int(normal.max(initial=2)) + 1)
    keys = np.ravel_multi_index((given.index + 1, np.arange(shape[1]), normal[:, None]), sizes)
    distinct, index = np.unique(keys, return_inverse=True)
    row, sample, normal = np.unravel_index(distinct, sizes)
    normal_states = np.column_stack([(normal + 1) // 2, normal // 2])
    states, place = np.unique(np.vstack([given.states, normal_states]), axis=0, return_inverse=True)
    share = np.where(row == 0, 0.0, tumour[sample])
    mixtures = np.zeros((len(distinct), len(states)))
    for k, column in enumerate(place[: len(given.states)]):
        mixtures[:, column] += share * given.mixtures[row - 1, k]
    mixtures[np.arange(len(distinct)), place[len(given.states) :]] += 1 - share
    return CopyNumber(
        states=states,
        mixtures=mixtures,
        index=index.reshape(shape),
        normal_copies=given.normal_copies,
    )


def with_sex(problem: Problem) -> Problem:
    """The Problem with one normal copy of a male's X and Y, unless it states its normal copies.

    Examples
    --------
    >>> man = Problem.from_arrays(frequencies=[[0.8]], mutations=["chrX:500"], sex="male")
    >>> with_sex(man).copy_number.normal_copies.tolist()
    [1]
    """
    given = problem.copy_number
    if problem.sex != "male" or (given and given.normal_copies is not None):
        return problem
    names = loci(problem).chromosome or ()
    single = np.array([name.upper().removeprefix("CHR") in ("X", "Y") for name in names], bool)
    if not single.any():
        return problem
    index = np.repeat(single[:, None], len(problem.samples), axis=1)
    given = given or CopyNumber(states=[[1, 1], [1, 0]], mixtures=np.eye(2), index=index)
    return problem.replace(copy_number=given.replace(normal_copies=2 - single))


def _mean_copies(copies: CopyNumber) -> _Floats:
    return np.asarray((copies.mixtures @ copies.states.sum(axis=1))[copies.index])


def purity(problem: Problem, run: Run | None = None) -> _Floats:
    """Per sample, the share of cells that are tumour cells; 1 if the input does not say."""
    if problem.purity is not None:
        return problem.purity
    _record(run, "No purity was given: every sample is taken as pure tumour (see --purity).")
    return np.ones(len(problem.samples))


def _frequencies(problem: Problem) -> Frequencies:
    if problem.frequencies is None:
        raise UnsuitableInputError("The input has no bulk reads or frequencies. Add such a file.")
    return problem.frequencies


def _given_ends(problem: Problem, confidence: float, run: Run | None) -> tuple[_Floats, _Floats]:
    """The stated bounds; or else a normal interval, where there is a standard deviation."""
    given = _frequencies(problem)
    lower, upper = (given.value if end is None else end for end in (given.lower, given.upper))
    if given.sd is None or not (has_sd := (lower == upper) & (given.sd > 0)).any():
        return lower, upper
    from scipy.special import ndtri

    _record(run, f"Standard deviations became {confidence * 100:g}% normal intervals.")
    margin = np.zeros_like(lower)
    margin[has_sd] = ndtri((1 + confidence) / 2) * given.sd[has_sd]
    return np.maximum(lower - margin, 0), upper + margin


def _of_all_cells(values: _Floats, problem: Problem, run: Run | None) -> _Floats:
    if problem.frequencies and problem.frequencies.unit == "ccf":
        _record(run, "Cancer cell fractions were multiplied by purity.")
        return np.asarray(values * purity(problem, run))
    return values


def _as_vaf(values: _Floats, problem: Problem, run: Run | None) -> _Floats:
    if problem.frequencies and problem.frequencies.unit == "vaf":
        return values
    _record(run, "Cell fractions were turned into VAFs.")
    return np.minimum(_of_all_cells(values, problem, run) * var_read_prob(problem, run), 1)


def _within_unit(lower: _Floats, upper: _Floats) -> tuple[_Floats, _Floats]:
    return np.minimum(np.nan_to_num(lower), 1), np.minimum(np.nan_to_num(upper, nan=1), 1)


def _ratio(top: NDArray[np.number], bottom: NDArray[np.number]) -> _Floats:
    return np.asarray(np.divide(top, bottom, out=np.full(top.shape, np.nan), where=bottom > 0))


def _record(run: Run | None, sentence: str) -> None:
    if run is not None:
        run.derived(sentence)
