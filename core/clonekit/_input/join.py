"""Several Problems as one, matched by the names of mutations, samples and cells."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import chain
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from clonekit._input.agreement import check_loci, on_one_scale
from clonekit._input.mixtures import pool_mixtures
from clonekit._input.names import with_nearest
from clonekit._input.opening import Part
from clonekit._model.errors import InputError
from clonekit._model.evidence import MISSING, Cells, Clusters, CopyNumber, Frequencies, Loci, Reads
from clonekit._model.problem import Problem
from clonekit._text import limits

_BULK = ("mutation", "sample")


def join(parts: list[Part]) -> Problem:
    """Every mutation, sample and cell of the parts; what a part does not cover is missing."""
    held = [(part, part.fragment.problem) for part in parts if part.fragment.problem]
    if len(held) == 1:
        return held[0][1]
    check_loci(held)
    problems = [problem for _, problem in held]
    canvas = _Canvas([part.name for part, _ in held], problems)
    _report_strays([part for part, _ in held], problems)
    mutations = canvas.names["mutation"]
    left_out = {e.mutation: e for p in problems for e in p.left_out if e.mutation not in mutations}
    joined = Problem(
        mutations=tuple(mutations),
        samples=tuple(canvas.names["sample"]),
        reads=_reads(canvas),
        frequencies=_frequencies(canvas),
        var_read_prob=canvas.paint(_BULK, "var_read_prob", _stated_chance, np.nan),
        copy_number=_copy_number(canvas),
        purity=_purity(canvas, held[0][0]),
        cells=_cells(canvas),
        clusters=_clusters(canvas),
        presence=canvas.paint(_BULK, "presence", attrgetter("presence"), MISSING),
        loci=_loci(canvas),
        linked_events=_linked_events(canvas),
        left_out=tuple(left_out.values()),
        **{
            field: _union(getattr(problem, field) for problem in problems)
            for field in ("constraints", "inputs", "derivations", "warnings")
        },
    )
    return on_one_scale(joined, held[0][0])


def _union(groups: Iterable[Iterable[Any]]) -> tuple[Any, ...]:
    return tuple(dict.fromkeys(chain.from_iterable(groups)))


@dataclass
class _Canvas:
    """The joined names, and where each Problem's own lie among them."""

    files: Sequence[str]
    problems: Sequence[Problem]

    def __post_init__(self) -> None:
        own = {
            "mutation": [p.mutations for p in self.problems],
            "sample": [p.samples for p in self.problems],
            "cell": [p.cells.names if p.cells else () for p in self.problems],
        }
        self.names = {axis: {n: k for k, n in enumerate(_union(own[axis]))} for axis in own}
        self.places = {
            axis: [np.fromiter(map(self.names[axis].get, names), np.intp) for names in own[axis]]
            for axis in own
        }
        widest = max(len(self.names["sample"]), len(self.names["cell"]))
        limits.check_matrix("Joining the inputs", len(self.names["mutation"]), widest)

    def paint(
        self,
        axes: tuple[str, ...],
        what: str | None,
        values_of: Callable[[Problem], Any],
        blank: Any,
    ) -> NDArray[Any] | None:
        """Each Problem's values in one array. Values that differ are refused, if `what` is set."""
        canvas = None
        for k, problem in enumerate(self.problems):
            if (values := values_of(problem)) is None:
                continue
            if canvas is None:
                canvas = np.full([len(self.names[a]) for a in axes], blank, dtype=values.dtype)
            where = np.ix_(*(self.places[axis][k] for axis in axes))
            before = canvas[where]
            taken = _is_set(before, blank)
            if what and (clash := taken & _is_set(values, blank) & (before != values)).any():
                at = tuple(np.argwhere(clash)[0])
                spot = {axis: self.places[axis][k][i] for axis, i in zip(axes, at, strict=True)}
                self._refuse(k, spot, f"{what} {values[at]}", before[at], values_of)
            canvas[where] = np.where(taken, before, values)
        return canvas

    def _refuse(
        self, k: int, spot: dict[str, int], found: str, other: Any, has: Callable[[Problem], Any]
    ) -> None:
        earlier = next(
            file
            for j, file in enumerate(self.files)
            if has(self.problems[j]) is not None
            and all(place in self.places[axis][j] for axis, place in spot.items())
        )
        where = " in ".join(f"{axis} {list(self.names[axis])[i]!r}" for axis, i in spot.items())
        raise InputError(
            f"{self.files[k]} gives {where} {found}, but {earlier} gives {other}. Remove one; "
            "or, if the files are different samples, name each: R1=first.tsv R2=second.tsv."
        )


def _is_set(values: NDArray[Any], blank: Any) -> NDArray[np.bool_]:
    return np.asarray(~np.isnan(values) if values.dtype.kind == "f" else values != blank)


def _report_strays(parts: list[Part], problems: list[Problem]) -> None:
    """Inputs with different kinds of evidence should be about the same mutations."""

    def kind(problem: Problem) -> tuple[bool, ...]:
        return tuple(name in problem.evidence for name in ("reads", "frequencies", "cells"))

    for part, problem in zip(parts, problems, strict=True):
        others = dict.fromkeys(
            chain.from_iterable(p.mutations for p in problems if kind(p) != kind(problem))
        )
        if others and (strays := [name for name in problem.mutations if name not in others]):
            own = set(problem.mutations)
            nearest = with_nearest(strays, [name for name in others if name not in own])
            part.warn(
                f"{len(strays):,} of its {len(own):,} mutations match nothing in the other input, "
                f"and count as not measured there: {nearest}."
            )
        if problem.cells and 2 * sum(c in others for c in problem.cells.names) > len(others) > 0:
            part.warn("its cells have the mutations' names. If it is transposed, add --transpose.")


def _reads(canvas: _Canvas) -> Reads | None:
    def variant_of(p: Problem) -> NDArray[np.int64] | None:
        return np.where(p.reads.total == MISSING, MISSING, p.reads.variant) if p.reads else None

    variant = canvas.paint(_BULK, "a variant count of", variant_of, MISSING)
    total = canvas.paint(_BULK, "a depth of", lambda p: p.reads and p.reads.total, MISSING)
    return None if variant is None else Reads(variant=np.maximum(variant, 0), total=total)


def _frequencies(canvas: _Canvas) -> Frequencies | None:
    given = [p.frequencies for p in canvas.problems if p.frequencies]
    if not given:
        return None
    if len(units := _union([[f.unit for f in given]])) > 1:
        raise InputError(
            f"The inputs mix frequencies in two units, {units[0]} and {units[1]}. Give one kind."
        )

    def painted(end: str) -> NDArray[np.float64] | None:
        def values_of(p: Problem) -> Any:
            f = p.frequencies
            return f and (f.value if f.lower is None else getattr(f, end))

        return canvas.paint(_BULK, "a frequency of", values_of, np.nan)

    ends = ["lower", "upper"] if any(f.lower is not None for f in given) else []
    return Frequencies(unit=units[0], **{end: painted(end) for end in ("value", *ends)})


def _stated_chance(problem: Problem) -> NDArray[np.float64] | None:
    if problem.var_read_prob is None or problem.reads is None:
        return problem.var_read_prob
    return np.where(problem.reads.total == MISSING, np.nan, problem.var_read_prob)


def _copy_number(canvas: _Canvas) -> CopyNumber | None:
    having = {id(p): p.copy_number for p in canvas.problems if p.copy_number}
    if not having:
        return None
    pooled, indices = pool_mixtures(list(having.values()))
    index_of = dict(zip(having, indices, strict=True))
    index = canvas.paint(_BULK, "copy-number mixture", lambda p: index_of.get(id(p)), MISSING)
    normal = canvas.paint(
        ("mutation",),
        "a normal copy number of",
        lambda p: p.copy_number and p.copy_number.normal_copies,
        MISSING,
    )
    return pooled.replace(
        index=index, normal_copies=None if normal is None else np.where(normal < 0, 2, normal)
    )


def _purity(canvas: _Canvas, first: Part) -> NDArray[np.float64] | None:
    purity = canvas.paint(("sample",), "purity", attrgetter("purity"), np.nan)
    return (
        None if purity is None else pure_where_unknown(purity, list(canvas.names["sample"]), first)
    )


def pure_where_unknown(
    purity: NDArray[np.float64], samples: Sequence[str], part: Part
) -> NDArray[np.float64]:
    if lacking := [sample for sample, p in zip(samples, purity, strict=True) if np.isnan(p)]:
        part.warnings.append(
            f"No input gives the purity of {', '.join(lacking)}, so it is 1 unless --purity does."
        )
    return np.nan_to_num(purity, nan=1)


def _cells(canvas: _Canvas) -> Cells | None:
    calls = canvas.paint(
        ("cell", "mutation"), "genotype", lambda p: p.cells and p.cells.genotypes, MISSING
    )
    return None if calls is None else Cells(names=tuple(canvas.names["cell"]), genotypes=calls)


def _clusters(canvas: _Canvas) -> Clusters | None:
    given = [p.clusters for p in canvas.problems if p.clusters]

    def labels_of(p: Problem) -> NDArray[Any] | None:
        if p.clusters is None:
            return None
        return np.array([*p.clusters.names, None], dtype=object)[p.clusters.index]

    if (labels := canvas.paint(("mutation",), "cluster", labels_of, None)) is None:
        return None
    places = {name: k for k, name in enumerate(_union(clusters.names for clusters in given))}
    chance = canvas.paint(
        ("mutation",), None, lambda p: p.clusters and p.clusters.probability, np.nan
    )
    return Clusters(
        names=tuple(places),
        index=[places.get(label, MISSING) for label in labels],
        probability=chance,
        outliers=_union(clusters.outliers for clusters in given),
    )


def _loci(canvas: _Canvas) -> Loci | None:
    def painted(field: str) -> Any:
        def values_of(p: Problem) -> Any:
            values = getattr(p.loci, field, None)
            return np.array(values, dtype=object) if isinstance(values, tuple) else values

        values = canvas.paint(
            ("mutation",), None, values_of, MISSING if field == "position" else ""
        )
        return values if values is None or field == "position" else values.tolist()

    if not any(p.loci for p in canvas.problems):
        return None
    return Loci(**{field: painted(field) for field in Loci.model_fields})


def _linked_events(canvas: _Canvas) -> list[tuple[tuple[str, ...], ...]] | None:
    groups: dict[str, tuple[tuple[str, ...], ...]] = {}
    for p in canvas.problems:
        for sample, linked in zip(p.samples, p.linked_events or (), strict=False):
            groups[sample] = _union([groups.get(sample, ()), linked])
    return [groups.get(sample, ()) for sample in canvas.names["sample"]] if groups else None
