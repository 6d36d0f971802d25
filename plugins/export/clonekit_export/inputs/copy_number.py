"""Formats that give the copy number of tumour cells: PyClone's two, and HATCHet's."""

import warnings

import numpy as np
from numpy.typing import NDArray

from clonekit import MISSING, CopyNumber, Files, Problem, UnsuitableInputError, derive
from clonekit.toolkit.tables import Column, down, table
from clonekit_export.inputs.evidence import Format, places
from clonekit_export.names import unquoted


class PyCloneVi(Format):
    name = "pyclone-vi"
    summary = "PyClone-VI's input, with the commonest copy number among tumour cells."
    carries = ("reads", "copy_number", "purity")

    def convert(self, problem: Problem) -> Files:
        reads = self.reads(problem)
        major, minor = _commonest_states(problem)
        columns: dict[str, Column] = {
            "mutation_id": down(problem.mutations),
            "sample_id": problem.samples,
            "ref_counts": reads.depth - reads.variant,
            "alt_counts": reads.variant,
            "normal_cn": down(_normal_copies(problem)),
            "major_cn": major,
            "minor_cn": minor,
        }
        if problem.purity is not None:
            columns["tumour_content"] = problem.purity
        return {"pyclone-vi.tsv": table(columns)}


class PyClone(Format):
    name = "pyclone"
    summary = "PyClone's input: a file per sample."
    carries = ("reads", "copy_number")

    def convert(self, problem: Problem) -> Files:
        reads = self.reads(problem)
        major, minor = _commonest_states(problem)
        return {
            f"{sample}.tsv": table(
                {
                    "mutation_id": problem.mutations,
                    "ref_counts": reads.depth[:, s] - reads.variant[:, s],
                    "var_counts": reads.variant[:, s],
                    "normal_cn": _normal_copies(problem),
                    "minor_cn": minor[:, s],
                    "major_cn": major[:, s],
                }
            )
            for s, sample in enumerate(unquoted(problem.samples, r"[^\w.-]", "A file name"))
        }


class Hatchet(Format):
    name = "hatchet"
    summary = "Copy number and purity as HATCHet's segments, each a run of like mutations."
    carries = ("copy_number", "purity")

    def convert(self, problem: Problem) -> Files:
        given = self.need(problem.copy_number, "copy number")
        chromosomes, positions = places(problem)
        if unplaced := [k for k, c in enumerate(chromosomes) if not c or np.isnan(positions[k])]:
            raise UnsuitableInputError(
                f"The hatchet format needs positions, and {problem.mutations[unplaced[0]]!r} has "
                "none. Add its chromosome and position, or choose another --to."
            )
        names = np.array(chromosomes, dtype=object)
        rank = {name: k for k, name in enumerate(dict.fromkeys(chromosomes))}
        order = np.lexsort((positions, np.array([rank[name] for name in chromosomes])))
        index = given.index[order]
        breaks = (names[order[1:]] != names[order[:-1]]) | (index[1:] != index[:-1]).any(axis=1)
        first, last = order[np.r_[True, breaks]], order[np.r_[breaks, True]]

        copies, normal = derive.copy_number(problem), _normal_copies(problem)[first]
        segment, sample = np.nonzero(given.index[first] != MISSING)
        mixtures, purity = copies.index[first[segment], sample], _purity(problem)[sample]
        shares = _tumour_shares(copies, mixtures, normal[segment], purity)
        columns: dict[str, Column] = {
            "#CHR": names[first[segment]],
            "START": positions[first[segment]],
            "END": positions[last[segment]] + 1,
            "SAMPLE": np.array(problem.samples, dtype=object)[sample],
            "cn_normal": [f"{(total + 1) // 2}|{total // 2}" for total in normal[segment]],
            "u_normal": np.round(1 - shares.sum(axis=1), 12).clip(0),
        }
        for k, (a, b) in enumerate(copies.states.tolist(), start=1):
            columns |= {f"cn_clone{k}": [f"{a}|{b}"], f"u_clone{k}": shares[:, k - 1]}
        return {"copy_number.seg.ucn": table(columns)}


def _commonest_states(problem: Problem) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Mutations by samples: the major and minor copies that most tumour cells have."""
    copies, normal = derive.copy_number(problem), _normal_copies(problem)
    commonest = [
        _tumour_shares(copies, mixtures, normal, purity).argmax(axis=1)
        for mixtures, purity in zip(copies.index.T, _purity(problem), strict=True)
    ]
    states = copies.states[np.column_stack(commonest)]
    if len(deleted := np.flatnonzero((states.max(axis=2) == 0).any(axis=1))):
        warnings.warn(
            "PyClone cannot use a mutation whose major copy number is 0 in some sample: "
            f"{len(deleted):,} here, such as {problem.mutations[deleted[0]]!r}.",
            stacklevel=2,
        )
    return states.max(axis=2), states.min(axis=2)


def _tumour_shares(
    copies: CopyNumber,
    mixtures: NDArray[np.int64],
    normal: NDArray[np.int64],
    purity: NDArray[np.float64],
) -> NDArray[np.float64]:
    """Sites by states: the share of all cells that are tumour cells in that state."""
    major, minor = copies.states.max(axis=1), copies.states.min(axis=1)
    is_normal = (major + minor == normal[:, None]) & (major - minor <= 1)
    shares = copies.mixtures[mixtures] - is_normal * np.reshape(1 - purity, (-1, 1))
    return np.asarray(np.round(shares, 12).clip(0))


def _normal_copies(problem: Problem) -> NDArray[np.int64]:
    given = problem.copy_number.normal_copies if problem.copy_number else None
    return np.full(len(problem.mutations), 2) if given is None else given


def _purity(problem: Problem) -> NDArray[np.float64]:
    return np.ones(len(problem.samples)) if problem.purity is None else problem.purity
