"""Several Problems as one, matched by the names along each axis.

Every field is joined, by what it declares: an array with axes entry by entry, a tuple as a union,
and anything else only if the inputs agree. No kind of evidence can therefore be dropped unseen.
"""

from collections.abc import Iterable, Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from clonekit._input.agreement import check_loci, on_one_scale
from clonekit._input.mixtures import pool_mixtures
from clonekit._input.names import with_nearest
from clonekit._input.part import Part
from clonekit._input.purity import pure_where_unknown
from clonekit._model.axes import Axes, Axis, arrays
from clonekit._model.errors import InputError
from clonekit._model.evidence import MISSING, Loci
from clonekit._model.problem import Problem
from clonekit._model.schema import Schema
from clonekit._text import limits

_FIRST_WINS = {
    *(f"loci.{field}" for field in Loci.model_fields if field not in ("region", "germline")),
    "regions.position",
    "clusters.probability",
}
"""`check_loci` compares the loci, which have several spellings. Annotations, the normal's reads and
a probability differ from run to run."""
_PHRASES = {
    "reads.variant": "a variant count of {}",
    "reads.total": "a depth of {}",
    "frequencies.value": "a frequency of {}",
    "copy_number.index": "another copy number",
    "copy_number.normal_copies": "a normal copy number of {}",
    "clusters.index": "another cluster",
    "cells.genotypes": "genotype {}",
}


def join(parts: list[Part]) -> Problem:
    """Every mutation, sample and cell of the parts; what a part does not cover is missing."""
    held = [(part, part.fragment.problem) for part in parts if part.fragment.problem]
    first, problems = held[0][0], [problem for _, problem in held]
    if len(held) == 1:
        return problems[0]
    check_loci(held)
    _report_strays(held)
    fields = _OuterJoin([part.name for part, _ in held], _comparable(problems)).fields()
    for kind in ("reads", "cells"):
        if kind in fields and fields[kind].variant is not None:
            fields[kind] = fields[kind].replace(variant=np.maximum(fields[kind].variant, 0))
    if (copies := fields.get("copy_number")) and (normal := copies.normal_copies) is not None:
        fields["copy_number"] = copies.replace(normal_copies=np.where(normal < 0, 2, normal))
    if "purity" in fields:
        fields["purity"] = pure_where_unknown(fields["purity"], fields["samples"], first)
    used = set(fields["mutations"])
    gone = {entry.mutation: entry for entry in fields["left_out"] if entry.mutation not in used}
    return on_one_scale(Problem(**fields | {"left_out": tuple(gone.values())}), first)


def _comparable(problems: list[Problem]) -> list[Problem]:
    """The Problems with one table of mixtures and one of clusters, and blank where unmeasured."""
    changes: list[dict[str, Any]] = [{"schema_version": None} for _ in problems]
    having = [k for k, problem in enumerate(problems) if problem.copy_number]
    if sets := [problem.copy_number for problem in problems if problem.copy_number]:
        pooled, indices = pool_mixtures(sets)
        for k, own, index in zip(having, sets, indices, strict=True):
            changes[k]["copy_number"] = pooled.replace(index=index, normal_copies=own.normal_copies)
    clusters = _positions(p.clusters.names for p in problems if p.clusters)
    has_ends = any(p.frequencies and p.frequencies.lower is not None for p in problems)
    derivation = " ".join(_union([p.cells.derivation] for p in problems if p.cells)).strip()
    for p, change in zip(problems, changes, strict=True):
        if p.clusters:
            index = np.array([*(clusters[name] for name in p.clusters.names), MISSING])
            change["clusters"] = p.clusters.replace(index=index[p.clusters.index])
        if has_ends and (given := p.frequencies) and given.lower is None:
            change["frequencies"] = given.replace(lower=given.value, upper=given.value)
        if p.reads:
            change["reads"] = p.reads.replace(
                variant=_where_measured(p.reads.variant, p.reads.total)
            )
        if p.reads and p.var_read_prob is not None:
            change["var_read_prob"] = np.where(p.reads.total == MISSING, np.nan, p.var_read_prob)
        if p.cells:
            variant = _where_measured(p.cells.variant, p.cells.total)
            change["cells"] = p.cells.replace(variant=variant, derivation=derivation)
    return [p.model_copy(update=change) for p, change in zip(problems, changes, strict=True)]


def _where_measured(variant: Any, total: NDArray[np.int64] | None) -> Any:
    return variant if total is None else np.where(total == MISSING, MISSING, variant)


class _OuterJoin:
    """The union of the names on each axis, and the indices of each Problem's own names in it."""

    def __init__(self, files: Sequence[str], problems: Sequence[Problem]) -> None:
        self.files, self.problems = files, problems
        self.axes = {".".join(path): axes for p in problems for path, axes, _ in arrays(p)}
        self.names = {axis: _positions(p.axes[axis] for p in problems) for axis in problems[0].axes}
        self.indices = [
            {a: np.fromiter(map(self.names[a].get, own), np.intp) for a, own in p.axes.items()}
            for p in problems
        ]
        for axes in self.axes.values():
            rows, columns, *_ = (*self._shape(axes), 1)
            limits.check_matrix("Joining the inputs", rows, columns)

    def fields(self, records: Mapping[int, Schema] | None = None, path: str = "") -> dict[str, Any]:
        """The joined fields of the Problems, or of the records at `path` in some of them."""
        records = records or dict(enumerate(self.problems))
        joined: dict[str, Any] = {}
        for field in type(next(iter(records.values()))).model_fields:
            given = {k: v for k, r in records.items() if (v := getattr(r, field)) is not None}
            if not given:
                continue
            first, name = next(iter(given.values())), path + field
            if isinstance(first, Schema):
                joined[field] = type(first)(**self.fields(given, f"{name}."))
            elif name in self.axes:
                joined[field] = self._entries(name, given)
            elif isinstance(first, tuple):
                joined[field] = _union(given.values())
            else:
                for k, value in given.items():
                    if not np.array_equal(value, first):
                        raise InputError(
                            f"{self.files[k]} has {_spelled(name)} {value}, but "
                            f"{self.files[min(given)]} has {first}. Give inputs of one kind."
                        )
                joined[field] = first
        return joined

    def _shape(self, axes: Axes) -> list[int]:
        return [len(self.names[axis]) for axis in axes.names]

    def _entries(self, name: str, given: Mapping[int, Any]) -> Any:
        """One array of all the entries. Inputs that fill the same entry must agree."""
        axes, shape = self.axes[name].names, self._shape(self.axes[name])
        own = {k: np.fromiter(v, object) if isinstance(v, tuple) else v for k, v in given.items()}
        joined = np.empty(shape, np.result_type(*own.values()))
        joined.fill(_blank(joined, next(chain.from_iterable(own.values()), "")))
        source = np.full(shape, MISSING, np.int32)
        for k, values in own.items():
            where = np.ix_(*(self.indices[k][axis] for axis in axes))
            before, origin = joined[where], source[where]
            values = values.reshape(before.shape)
            is_stated, is_taken = _is_stated(values), origin != MISSING
            if (
                name not in _FIRST_WINS
                and (clash := is_stated & is_taken & (before != values)).any()
            ):
                at = tuple(np.argwhere(clash)[0])
                self._refuse(name, axes, at, (k, values[at]), (origin[at], before[at]))
            joined[where] = np.where(is_taken, before, values)
            source[where] = np.where(is_stated & ~is_taken, k, origin)
        return joined.tolist() if joined.dtype == object else joined

    def _refuse(
        self,
        name: str,
        axes: Sequence[Axis],
        at: tuple[int, ...],
        later: tuple[int, Any],
        earlier: tuple[int, Any],
    ) -> None:
        names, phrase = self.problems[later[0]].axes, _PHRASES.get(name, _spelled(name) + " {}")
        entry = " in ".join(f"{a} {names[a][i]!r}" for a, i in zip(axes, at, strict=True))
        other = self.files[earlier[0]]
        contrast = f", but {other} gives {earlier[1]}" if "{}" in phrase else f" than {other} does"
        raise InputError(
            f"{self.files[later[0]]} gives {entry} {phrase.format(later[1])}{contrast}. Remove "
            "one; or, if the files are different samples, name each: R1=first.tsv R2=second.tsv."
        )


def _union(groups: Iterable[Iterable[Any]]) -> tuple[Any, ...]:
    return tuple(dict.fromkeys(chain.from_iterable(groups)))


def _positions(groups: Iterable[Iterable[str]]) -> dict[str, int]:
    return {name: k for k, name in enumerate(_union(groups))}


def _spelled(path: str) -> str:
    return path.replace(".", " ")


def _blank(array: NDArray[Any], entry: Any) -> Any:
    return {"f": np.nan, "i": MISSING}.get(array.dtype.kind, () if isinstance(entry, tuple) else "")


def _is_stated(values: NDArray[Any]) -> NDArray[np.bool_]:
    if values.dtype == object:
        return values.astype(bool)
    return np.asarray(~np.isnan(values) if values.dtype.kind == "f" else values != MISSING)


def _report_strays(held: Sequence[tuple[Part, Problem]]) -> None:
    """Inputs with different kinds of evidence should be about the same mutations."""

    def kind(problem: Problem) -> tuple[bool, ...]:
        return tuple(name in problem.evidence for name in ("reads", "frequencies", "cells"))

    for part, problem in held:
        others = _positions(p.mutations for _, p in held if kind(p) != kind(problem))
        if others and (strays := [name for name in problem.mutations if name not in others]):
            own = set(problem.mutations)
            nearest = with_nearest(strays, [name for name in others if name not in own])
            part.warn(
                f"{len(strays):,} of its {len(own):,} mutations match nothing in the other input, "
                f"and count as not measured there: {nearest}."
            )
        if problem.cells and 2 * sum(c in others for c in problem.cells.names) > len(others) > 0:
            part.warn("its cells have the mutations' names. If it is transposed, add --transpose.")
