"""Laying evidence that has no mutations of its own over the joined Problem."""

from collections.abc import Mapping, Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from clonekit._input.agreement import mutations_at
from clonekit._input.join import pure_where_unknown
from clonekit._input.mixtures import pool_mixtures
from clonekit._input.names import bare_chromosome, located, sample_called, with_nearest
from clonekit._input.opening import Part
from clonekit._model.errors import InputError
from clonekit._model.evidence import MISSING
from clonekit._model.problem import Problem
from clonekit._model.wording import listed
from clonekit._plugins.fragment import Segments

T = TypeVar("T")
_NO_NAME = "sample"
"""The label of a file whose name says only what it holds, such as segments.tsv."""


def lay_over(problem: Problem, parts: list[Part]) -> Problem:
    for part in parts:
        if part.fragment.clusters:
            problem = _with_clusters(problem, part.fragment.clusters, part)
    for part in parts:
        if part.fragment.constraints:
            problem = _with_constraints(problem, part)
        if part.fragment.linked_events:
            problem = _with_linked_events(problem, part)
    return _with_segments(_with_purity(problem, parts), parts)


def _with_clusters(problem: Problem, given: Problem, part: Part) -> Problem:
    assert given.clusters is not None
    known, places = dict.fromkeys(problem.mutations), {m: i for i, m in enumerate(given.mutations)}
    if strays := [name for name in places if name not in known]:
        part.warn(f"it clusters mutations that no input has: {with_nearest(strays, known)}.")
    if alone := [m for m in known if m not in places and m not in part.fragment.rejected]:
        part.warn(f"some mutations are in no cluster, and stay on their own: {listed(alone)}.")
    if problem.clusters:
        part.warn("its clusters replace those of the other input.")
    rows, probability = [places.get(name, -1) for name in known], given.clusters.probability
    clusters = given.clusters.replace(
        index=np.append(given.clusters.index, MISSING)[rows],
        probability=None if probability is None else np.append(probability, np.nan)[rows],
        outliers=[name for name in given.clusters.outliers if name in known],
    )
    return problem.replace(clusters=clusters)


def _with_constraints(problem: Problem, part: Part) -> Problem:
    members: dict[str, list[str]] = {}
    if clusters := problem.clusters:
        for name, k in zip(problem.mutations, clusters.index.tolist(), strict=True):
            if k != MISSING:
                members.setdefault(clusters.names[k], []).append(name)
    members |= {name: [name] for name in problem.mutations}
    members |= {gone.mutation: [] for gone in problem.left_out}
    constraints = list(problem.constraints)
    for given in part.fragment.constraints:
        if strays := [name for name in given.mutations if name not in members]:
            raise InputError(
                f"{part.name}: a {given.kind} names what is no mutation or cluster of the other "
                f"input: {with_nearest(strays, members)}. Correct or remove it."
            )
        if names := dict.fromkeys(m for name in given.mutations for m in members[name]):
            constraints.append(given.replace(mutations=tuple(names)))
    return problem.replace(constraints=constraints)


def _with_linked_events(problem: Problem, part: Part) -> Problem:
    characters, given = problem.groups(), part.fragment.linked_events
    count = 1 + max(k for sample in given for group in sample for k in group)
    if len(given) != len(problem.samples) or count > len(characters):
        raise InputError(
            f"{part.name} has {len(given):,} lines about {count:,} characters, but the other "
            f"input has {len(problem.samples):,} samples and {len(characters):,} characters. "
            "Give one line per sample, with indices from 0."
        )
    return problem.replace(
        linked_events=[
            [[name for k in group for name in characters[k]] for group in sample]
            for sample in given
        ]
    )


def _by_sample(
    problem: Problem, offers: list[tuple[Part, Mapping[str, T]]], what: str
) -> dict[int, tuple[Part, T]]:
    """Each offer under its sample's place. A name taken from a file may match loosely."""
    places = {sample: s for s, sample in enumerate(problem.samples)}
    is_only = len(places) == sum(len(offer) for _, offer in offers) == 1
    found: dict[int, tuple[Part, T]] = {}
    for part, offer in offers:
        strays = []
        for name, value in offer.items():
            sample = name if name in places else None
            if sample is None and part.fragment.sample_label:
                sample = sample_called(name, problem.samples)
            if sample is None and is_only:
                sample = problem.samples[0]
                if name != _NO_NAME:
                    part.warn(
                        f"its one sample, {name!r}, was taken to be {sample!r}. If that is right, "
                        f"{sample}=FILE says so."
                    )
            if sample is None:
                strays.append(name)
                continue
            if name != sample and part.file:
                part.derivations.append(f"{part.file.name} gives the {what} of {sample}.")
            other, before = found.setdefault(places[sample], (part, value))
            if other is not part and not (isinstance(value, float) and value == before):
                raise InputError(
                    f"{other.name} and {part.name} both give the {what} of sample {sample!r}. "
                    "Remove one, or name each file's sample: R1=first.txt R2=second.txt."
                )
        if strays:
            part.warn(
                f"its {what} for {with_nearest(strays, problem.samples)} is not used: the samples "
                f"are {listed(problem.samples) or 'none'}. SAMPLE=FILE names a file's one sample."
            )
    return found


def _with_purity(problem: Problem, parts: list[Part]) -> Problem:
    found = _by_sample(problem, [(part, part.fragment.purity) for part in parts], "purity")
    if not found:
        return problem
    purity = np.full(len(problem.samples), np.nan)
    if problem.purity is not None:
        purity[:] = problem.purity
    for s, (part, value) in found.items():
        if abs(purity[s] - value) > 1e-3:
            part.warn(f"its purity of {problem.samples[s]}, {value:g}, replaces {purity[s]:g}.")
        purity[s] = value
    return problem.replace(purity=pure_where_unknown(purity, problem.samples, parts[0]))


def _with_segments(problem: Problem, parts: list[Part]) -> Problem:
    found = _by_sample(problem, [(part, part.fragment.segments) for part in parts], "copy number")
    if not found:
        return problem
    first = next(iter(found.values()))[0]
    loci = located(problem)
    assert loci.chromosome is not None and loci.position is not None
    if problem.mutations and not any(loci.chromosome):
        raise InputError(
            f"{first.name} gives copy number by position, but the mutations have none. Add "
            "chromosome and position columns, or name the mutations like chr1:12345."
        )
    rows, own = _rows_by_chromosome(loci.chromosome), problem.copy_number
    shape = len(problem.mutations), len(problem.samples)
    normal = np.full(shape[0], 2) if own is None or own.normal_copies is None else own.normal_copies
    sets = []
    for _, segments in found.values():
        covering, copies = _covering(segments, rows, loci.position), segments.copy_number
        sets.append(copies.replace(index=np.append(copies.index, MISSING)[covering]))
        if copies.normal_copies is not None:
            normal = np.where(covering == MISSING, normal, copies.normal_copies[covering])
    covered = np.zeros(shape, dtype=bool)
    covered[:, list(found)] = np.column_stack([copies.index != MISSING for copies in sets])
    # What the mutations' own file says stands wherever no segment says otherwise.
    is_kept = own is not None and bool((~covered & (own.index != MISSING)).any())
    pooled, indices = pool_mixtures([*sets, own] if own and is_kept else sets)
    index = indices.pop() if is_kept else np.full(shape, MISSING)
    for s, column in zip(found, indices, strict=True):
        index[covered[:, s], s] = column[covered[:, s]]
    stated = np.zeros(shape, dtype=bool) if own is None else own.index != MISSING
    if (var_read_prob := problem.var_read_prob) is not None:
        stated |= ~np.isnan(var_read_prob)
        var_read_prob = np.where(covered, np.nan, var_read_prob)
    if (replaced := stated & covered).any():
        first.warn(
            "its copy number replaces what the mutations' own file says of "
            f"{mutations_at(problem, replaced)}."
        )
    return problem.replace(
        copy_number=pooled.replace(
            index=index, normal_copies=normal if (normal != 2).any() else None
        ),
        var_read_prob=None
        if var_read_prob is None or np.isnan(var_read_prob).all()
        else var_read_prob,
        loci=loci,
    )


def _rows_by_chromosome(chromosomes: Sequence[str]) -> dict[str, NDArray[np.intp]]:
    bare = {name: bare_chromosome(name) for name in set(chromosomes)}
    rows: dict[str, list[int]] = {}
    for row, name in enumerate(chromosomes):
        rows.setdefault(bare[name], []).append(row)
    return {name: np.array(listed) for name, listed in rows.items()}


def _covering(
    segments: Segments, rows: dict[str, NDArray[np.intp]], position: NDArray[np.int64]
) -> NDArray[np.int64]:
    """Each mutation's segment; MISSING in a gap."""
    covering = np.full(len(position), MISSING)
    for chromosome, own in _rows_by_chromosome(segments.chromosome).items():
        if (here := rows.get(chromosome)) is not None:
            own = own[np.argsort(segments.start[own], kind="stable")]
            before = np.searchsorted(segments.start[own], position[here], side="right") - 1
            inside = (before >= 0) & (position[here] <= segments.end[own[before]])
            covering[here[inside]] = own[before[inside]]
    return covering
