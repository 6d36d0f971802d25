"""The Problem: one tumour's evidence, in the one form that every method takes."""

from collections.abc import Sequence
from typing import Any, Literal, Self, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import ValidationError, model_validator

from clonekit._model.checks import check_problem
from clonekit._model.errors import InputError
from clonekit._model.evidence import (
    MISSING,
    Cells,
    Clusters,
    Constraint,
    CopyNumber,
    Exclusion,
    Frequencies,
    InputFile,
    Loci,
    Reads,
    Unit,
)
from clonekit._model.schema import ArraySchema, Calls, Floats, Schema, explain

Evidence = Literal[
    "reads", "frequencies", "copy_number", "cells", "clusters", "constraints", "presence"
]


class Problem(ArraySchema):
    """Mutations and samples by name, with whatever evidence there is about them.

    Bulk arrays are mutations by samples. Evidence that the input lacks is None.
    """

    schema_version: Literal[1] = 1
    mutations: tuple[str, ...]
    samples: tuple[str, ...] = ()
    """The bulk tumour samples."""
    reads: Reads | None = None
    frequencies: Frequencies | None = None
    var_read_prob: Floats | None = None
    """The chance that a read from a mutated cell shows the variant: VAF = this x cell fraction.
    If None, and where it is NaN, it follows from copy number, or is 0.5."""
    copy_number: CopyNumber | None = None
    purity: Floats | None = None
    """Per sample, the share of cells that are tumour cells."""
    cells: Cells | None = None
    clusters: Clusters | None = None
    constraints: tuple[Constraint, ...] = ()
    presence: Calls | None = None
    """1 present, 0 absent, or MISSING."""
    loci: Loci | None = None
    linked_events: tuple[tuple[tuple[str, ...], ...], ...] | None = None
    """Per sample, groups of mutations that lie under one copy-number event."""
    left_out: tuple[Exclusion, ...] = ()
    """Mutations dropped while reading or preparing. They are not in `mutations`."""
    inputs: tuple[InputFile, ...] = ()
    derivations: tuple[str, ...] = ()
    """What was assumed or computed on the way here."""
    warnings: tuple[str, ...] = ()
    """What looks wrong in the input."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        check_problem(self)
        return self

    @property
    def evidence(self) -> tuple[Evidence, ...]:
        """The kinds of evidence that this Problem holds."""
        held = {**dict(self), "constraints": self.constraints or None}
        return tuple(kind for kind in get_args(Evidence) if held[kind] is not None)

    @classmethod
    def from_arrays(
        cls,
        *,
        variant: ArrayLike | None = None,
        total: ArrayLike | None = None,
        frequencies: ArrayLike | None = None,
        unit: Unit = "vaf",
        presence: ArrayLike | None = None,
        genotypes: ArrayLike | None = None,
        mutations: Sequence[str] | None = None,
        samples: Sequence[str] | None = None,
        cells: Sequence[str] | None = None,
        **fields: Any,
    ) -> Self:
        """Make a Problem from arrays; names default to m1, s1, c1 and so on.

        `variant`, `total`, `frequencies` and `presence` are mutations by samples; `genotypes` is
        cells by mutations. Further keywords are Problem's own fields.
        """
        if (variant is None) != (total is None):
            raise InputError("Read counts need both `variant` and `total`. Give the other too.")
        bulk = next((a for a in (variant, frequencies, presence) if a is not None), None)
        if bulk is None and genotypes is None:
            raise InputError("Give read counts, `frequencies`, `presence` or `genotypes`.")
        cell_count, mutation_count = (0, 0) if genotypes is None else _shape(genotypes)
        mutation_count, sample_count = (mutation_count, 0) if bulk is None else _shape(bulk)
        try:
            if variant is not None:
                fields["reads"] = Reads(variant=variant, total=total)
            if frequencies is not None:
                fields["frequencies"] = Frequencies(unit=unit, value=frequencies)
            if genotypes is not None:
                fields["cells"] = Cells(names=_names(cells, "c", cell_count), genotypes=genotypes)
            return cls(
                mutations=_names(mutations, "m", mutation_count),
                samples=_names(samples, "s", sample_count),
                presence=presence,
                **fields,
            )
        except ValidationError as error:
            raise InputError(f"The arrays are not usable: {explain(error.errors()[0])}.") from None

    def without(self, reasons: dict[str, str]) -> Self:
        """This Problem less some mutations, which move to `left_out` with their reasons."""
        if not reasons:
            return self
        rows = np.flatnonzero([name not in reasons for name in self.mutations])
        gone = [Exclusion(mutation=m, reason=reasons[m]) for m in self.mutations if m in reasons]
        return self.take(rows).replace(left_out=(*self.left_out, *gone))

    def take(self, rows: ArrayLike | None = None, columns: ArrayLike | None = None) -> Self:
        """The mutations at `rows` and the samples at `columns`, in that order.

        Nothing is added to `left_out`: to drop mutations from a user's data, call `without`.
        """
        i = np.arange(len(self.mutations)) if rows is None else np.asarray(rows, dtype=np.intp)
        s = np.arange(len(self.samples)) if columns is None else np.asarray(columns, dtype=np.intp)
        grid = np.ix_(i, s)
        mutations = _pick(self.mutations, i)
        kept = set(mutations)

        def among(names: tuple[str, ...]) -> tuple[str, ...]:
            return tuple(name for name in names if name in kept)

        clusters = _cut(self.clusters, index=i, probability=i)
        return self.replace(
            mutations=mutations,
            samples=_pick(self.samples, s),
            reads=_cut(self.reads, variant=grid, total=grid),
            frequencies=_cut(self.frequencies, value=grid, lower=grid, upper=grid),
            var_read_prob=_pick(self.var_read_prob, grid),
            copy_number=_cut(self.copy_number, index=grid, normal_copies=i),
            purity=_pick(self.purity, s),
            cells=_cut(self.cells, genotypes=np.s_[:, i]),
            clusters=clusters and clusters.replace(outliers=among(clusters.outliers)),
            constraints=[
                c.replace(mutations=names)
                for c in self.constraints
                if (names := among(c.mutations))
            ],
            presence=_pick(self.presence, grid),
            loci=_cut(self.loci, **dict.fromkeys(Loci.model_fields, i)),
            linked_events=self.linked_events
            and [[names for g in self.linked_events[k] if (names := among(g))] for k in s],
        )

    def groups(self) -> list[tuple[str, ...]]:
        """The mutations of each cluster, and each unclustered one alone, in the input's order."""
        index = self.clusters.index.tolist() if self.clusters else [MISSING] * len(self.mutations)
        members: dict[int | str, list[str]] = {}
        for name, cluster in zip(self.mutations, index, strict=True):
            members.setdefault(name if cluster == MISSING else cluster, []).append(name)
        return list(map(tuple, members.values()))

    def genes(self) -> dict[str, str]:
        """Each mutation's gene, for those whose gene is known."""
        genes = self.loci and self.loci.gene
        return {m: g for m, g in zip(self.mutations, genes, strict=True) if g} if genes else {}

    def __repr__(self) -> str:
        cells = len(self.cells.names) if self.cells else 0
        return (
            f"<Problem: {len(self.mutations)} mutations, {len(self.samples)} samples, "
            f"{cells} cells; {', '.join(self.evidence)}>"
        )


def _shape(matrix: ArrayLike) -> tuple[int, int]:
    try:
        rows, columns = np.shape(matrix)
    except ValueError:
        raise InputError(
            "Each array must be a full table: mutations by samples, or cells by mutations. "
            f"For one sample, use a single column; for a gap, NaN or {MISSING}."
        ) from None
    return rows, columns


def _names(given: Sequence[str] | None, prefix: str, count: int) -> tuple[str, ...]:
    if given is None:
        return tuple(f"{prefix}{k + 1}" for k in range(count))
    return tuple(map(str, given))


def _pick(values: NDArray[Any] | tuple[str, ...] | None, where: Any) -> Any:
    if isinstance(values, tuple):
        return tuple(values[k] for k in where.tolist())
    return None if values is None else values[where]


def _cut(record: Schema | None, **where: Any) -> Any:
    """`record` with each named field indexed as given."""
    return record and record.replace(
        **{field: _pick(getattr(record, field), at) for field, at in where.items()}
    )
