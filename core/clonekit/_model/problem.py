"""The Problem: one tumour's evidence, in the one form that every method takes."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal, Self, get_args

import numpy as np
from numpy.typing import ArrayLike
from pydantic import ValidationError, model_validator

from clonekit._model.axes import NAMES_MUTATIONS, Axes, Axis, Names, mapped
from clonekit._model.checks import check_problem
from clonekit._model.errors import InputError
from clonekit._model.evidence import (
    MISSING,
    PER_MUTATION,
    AllowedLoss,
    Cells,
    Clusters,
    Constraint,
    CopyNumber,
    Exclusion,
    Frequencies,
    InputFile,
    Loci,
    Reads,
    Regions,
    Specimen,
    Unit,
)
from clonekit._model.schema import ArraySchema, Calls, Floats, explain, optional

Evidence = Literal[
    "reads",
    "frequencies",
    "copy_number",
    "cells",
    "clusters",
    "constraints",
    "presence",
    "cell_reads",
    "regions",
    "allowed_losses",
    "sites",
    "times",
]


class Problem(ArraySchema):
    """Mutations and samples by name, with whatever evidence there is about them.

    Bulk arrays are mutations by samples. Evidence that the input lacks is None.
    """

    schema_version: Literal[1, 2, 3] = 3
    patient: str | None = optional()
    mutations: Annotated[Names, PER_MUTATION]
    samples: Annotated[Names, Axes("sample")] = ()
    """The bulk tumour samples."""
    reads: Reads | None = None
    frequencies: Frequencies | None = None
    var_read_prob: Annotated[Floats | None, Axes("mutation", "sample", pooled="mean")] = None
    """The chance that a read from a mutated cell shows the variant: VAF = this x cell fraction.
    If None, and where it is NaN, it follows from copy number, or is 0.5."""
    copy_number: CopyNumber | None = None
    purity: Annotated[Floats | None, Axes("sample")] = None
    """Per sample, the share of cells that are tumour cells."""
    sex: Literal["female", "male"] | None = optional()
    specimens: tuple[Specimen, ...] = optional(())
    """The site and time of each sample that has either, by name."""
    primary: str | None = optional()
    """The site of the primary tumour, which need not have been sequenced."""
    cells: Cells | None = None
    regions: Regions | None = optional()
    allowed_losses: Annotated[tuple[AllowedLoss, ...] | None, NAMES_MUTATIONS] = optional()
    """If given, the only losses that copy number allows."""
    clusters: Clusters | None = None
    constraints: Annotated[tuple[Constraint, ...], NAMES_MUTATIONS] = ()
    presence: Annotated[Calls | None, Axes("mutation", "sample", pooled="majority")] = None
    """1 present, 0 absent, or MISSING."""
    loci: Loci | None = None
    linked_events: Annotated[
        tuple[tuple[Names, ...], ...] | None, Axes("sample"), NAMES_MUTATIONS
    ] = None
    """Per sample, groups of mutations that lie under one copy-number event."""
    kept: Annotated[Names, NAMES_MUTATIONS] = optional(())
    """Mutations that the user wants in the tree, whatever the filters or the fit say."""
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
        held["cell_reads"] = self.cells and self.cells.total
        sites = {self.primary, *(specimen.site for specimen in self.specimens)} - {None}
        times = {specimen.time for specimen in self.specimens} - {None}
        held["sites"], held["times"] = (
            found if len(found) > 1 else None for found in (sites, times)
        )
        return tuple(kind for kind in get_args(Evidence) if held[kind] is not None)

    @property
    def axes(self) -> dict[Axis, Names]:
        """The names along each axis of its arrays."""
        return {
            "mutation": self.mutations,
            "sample": self.samples,
            "cell": self.cells.names if self.cells else (),
            "region": self.regions.names if self.regions else (),
        }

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
        """Make a Problem from arrays.

        Parameters
        ----------
        variant, total : array of int, optional
            Read counts, mutations by samples. A `total` of -1 is not measured.
        frequencies : array of float, optional
            Mutations by samples. NaN is not measured.
        unit : {"vaf", "cell_fraction", "ccf"}
            What `frequencies` are.
        presence : array of int, optional
            Mutations by samples: 1, 0, or -1 for not measured.
        genotypes : array of int, optional
            Cells by mutations: 1, 0, or -1 for missing.
        mutations, samples, cells : sequence of str, optional
            Names; by default m1, s1, c1 and so on.
        **fields
            Problem's own fields, such as `purity`.

        Raises
        ------
        InputError
            If no evidence is given, the shapes disagree, or a value is impossible.

        Examples
        --------
        >>> Problem.from_arrays(variant=[[40, 35], [20, 0]], total=[[100, 100], [100, 90]])
        <Problem: 2 mutations, 2 samples, 0 cells; reads>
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
        """This Problem less some mutations, which move to `left_out` with their reasons.

        Parameters
        ----------
        reasons : dict
            From each mutation to drop, to why.

        Examples
        --------
        >>> problem = Problem.from_arrays(frequencies=[[0.5], [0.01]])
        >>> problem.without({"m2": "too rare"}).left_out
        (Exclusion(mutation='m2', reason='too rare'),)
        """
        if not reasons:
            return self
        rows = np.flatnonzero([name not in reasons for name in self.mutations])
        gone = [Exclusion(mutation=m, reason=reasons[m]) for m in self.mutations if m in reasons]
        return self.take(rows).replace(left_out=(*self.left_out, *gone))

    def take(
        self,
        rows: ArrayLike | None = None,
        columns: ArrayLike | None = None,
        *,
        cells: ArrayLike | None = None,
    ) -> Self:
        """Some of the mutations, samples or cells, in the order given.

        Nothing is added to `left_out`: to drop mutations from a user's data, call `without`.

        Parameters
        ----------
        rows, columns, cells : array of int, optional
            Indices of the mutations, bulk samples and cells to keep; by default, all.

        Examples
        --------
        >>> problem = Problem.from_arrays(frequencies=[[0.5, 0.4], [0.2, 0.0]])
        >>> part = problem.take([1], [0])
        >>> part.mutations, part.samples, part.frequencies.value.tolist()
        (('m2',), ('s1',), [[0.2]])
        """
        given = {"mutation": rows, "sample": columns, "cell": cells}
        indices = {axis: np.asarray(at, np.intp) for axis, at in given.items() if at is not None}

        def taken(axes: Axes, values: Any) -> Any:
            for dimension, axis in enumerate(axes.names):
                if axis in indices and isinstance(values, tuple):
                    values = tuple(map(values.__getitem__, indices[axis].tolist()))
                elif axis in indices and dimension < values.ndim:  # see `_check_shapes`
                    # Not `take`, which first copies the whole of an array that is not in C order.
                    values = values[(slice(None),) * dimension + (indices[axis],)]
            return values

        remaining = set(taken(PER_MUTATION, self.mutations))
        fields = mapped(self, taken, lambda names: tuple(m for m in names if m in remaining))
        if self.specimens:
            gone = sample_names(self.samples, self.cells)
            gone -= sample_names(fields["samples"], fields["cells"])
            fields["specimens"] = [s for s in self.specimens if s.sample not in gone]
        return self.replace(**fields)

    def groups(self) -> list[Names]:
        """The mutations of each cluster, and each unclustered one alone, in the input's order.

        Examples
        --------
        >>> clusters = Clusters(names=["a"], index=[0, -1, 0])
        >>> Problem.from_arrays(frequencies=[[0.5], [0.2], [0.5]], clusters=clusters).groups()
        [('m1', 'm3'), ('m2',)]
        """
        index = self.clusters.index.tolist() if self.clusters else [MISSING] * len(self.mutations)
        members: dict[int | str, list[str]] = {}
        for name, cluster in zip(self.mutations, index, strict=True):
            members.setdefault(name if cluster == MISSING else cluster, []).append(name)
        return list(map(tuple, members.values()))

    def genes(self) -> dict[str, str]:
        """Each mutation's gene, for those whose gene is known.

        Examples
        --------
        >>> Problem.from_arrays(frequencies=[[0.5], [0.2]], loci=Loci(gene=["TP53", ""])).genes()
        {'m1': 'TP53'}
        """
        genes = zip(self.mutations, (self.loci and self.loci.gene) or (), strict=False)
        return {mutation: gene for mutation, gene in genes if gene.strip("-.")}

    def __repr__(self) -> str:
        cells = len(self.cells.names) if self.cells else 0
        return (
            f"<Problem: {len(self.mutations)} mutations, {len(self.samples)} samples, "
            f"{cells} cells; {', '.join(self.evidence)}>"
        )


def sample_names(bulk: Names, cells: Cells | None) -> set[str]:
    """The bulk samples, and those that the cells came from."""
    return {*bulk, *((cells and cells.sample) or ())}


def with_wide_counts(problem: Problem) -> Problem:
    """A large table of cells is read into narrow integers, which a plugin's sums could overflow."""
    cells = problem.cells
    if cells is None or cells.total is None or cells.total.dtype == np.int64:
        return problem
    counts = {name: getattr(cells, name).astype(np.int64) for name in ("variant", "total")}
    return problem.model_copy(update={"cells": cells.replace(**counts)})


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
