"""From a table's rows to matrices of mutations by samples."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from clonekit import MISSING, Clusters, Frequencies, Loci, Reads, Source, Table
from clonekit.toolkit.text import bare_chromosome, is_blank, plain_digits
from clonekit.toolkit.wording import listed
from clonekit_formats.tabular import named, refuse_summary

MAX_CELL_FRACTION = 3
"""Noise and a wrong copy number push estimates past 1, but not as far as percentages."""

Labels = tuple[list[str], NDArray[Any]]
"""Distinct names, and each row's place among them."""


class Layout:
    """Where each row belongs. Rows that land on one spot must agree.

    A long table has a row per mutation and sample. A wide one has a row per mutation, and its
    values come as rows by samples.
    """

    def __init__(
        self, table: Table, source: Source, mutations: Labels, samples: Labels | list[str]
    ) -> None:
        self.table, self.source = table, source
        self.mutations, self.row = mutations
        self.column: NDArray[Any] | None
        self.samples, self.column = (samples, None) if isinstance(samples, list) else samples
        source.check_matrix(len(self.mutations), len(self.samples))

    @classmethod
    def by_name(
        cls,
        table: Table,
        source: Source,
        mutation: Sequence[int | str],
        sample: int | str | list[str],
    ) -> "Layout":
        """`sample` is a long table's sample column, or a wide table's sample names."""
        table.subject = mutation
        mutations = named(table, "mutation", *mutation)
        samples = sample if isinstance(sample, list) else named(table, "sample", sample)
        return cls(table, source, mutations, samples)

    def matrix(self, values: NDArray[Any], what: str, *, show: bool = True) -> NDArray[Any]:
        """Mutations by samples; MISSING or NaN where there is no row."""
        n, m = len(self.mutations), len(self.samples)
        if self.column is None:
            return self._gather(values.reshape(-1, m), self.row, n, what, show=show)
        spots = self.row * m + self.column  # the limit on a matrix keeps this within 32 bits
        return self._gather(values, spots, n * m, what, show=show).reshape(n, m)

    def per_mutation(self, values: NDArray[Any], what: str) -> NDArray[Any]:
        return self._gather(values, self.row, len(self.mutations), what)

    def per_sample(self, values: NDArray[Any], what: str, *, show: bool = True) -> NDArray[Any]:
        column = np.zeros(len(values), np.intp) if self.column is None else self.column
        return self._gather(values, column, len(self.samples), f"{what} for this sample", show=show)

    def by_row(self, matrix: NDArray[Any]) -> NDArray[Any]:
        """The inverse of `matrix`: each row's value, or a wide row's values."""
        return np.asarray(
            matrix[self.row] if self.column is None else matrix[self.row, self.column]
        )

    def mutations_at(self, marked: NDArray[np.bool_]) -> str:
        """The first few mutations of the marked rows."""
        rows = marked.reshape(len(self.row), -1).any(axis=1)
        return listed([self.mutations[i] for i in np.unique(self.row[rows]).tolist()])

    @cached_property
    def first_rows(self) -> NDArray[np.intp]:
        """Each mutation's first row."""
        first = np.zeros(len(self.mutations), dtype=np.intp)
        first[self.row[::-1]] = np.arange(len(self.row))[::-1]
        return first

    def texts(self, column: int | str | None) -> list[str] | None:
        """Each mutation's text in a column, from its first row."""
        if column is None:
            return None
        names, codes = self.table.labels(column)
        return list(np.array(names, dtype=object)[codes[self.first_rows]].tolist())

    def reads(
        self,
        variant: NDArray[np.int64],
        *,
        reference: NDArray[np.int64] | None = None,
        total: NDArray[np.int64] | None = None,
    ) -> Reads:
        """From variant counts, with reference counts or else depths."""
        table = self.table
        if total is not None:
            self._check_depth(variant, total, "variant")
        if reference is not None:
            summed = np.maximum(variant, 0)
            summed += reference
            np.copyto(summed, MISSING if total is None else total, where=reference == MISSING)
            total = summed
        assert total is not None
        table.check(
            np.where(variant == MISSING, total > 0, total == MISSING),
            "one of its two read counts is blank. Give both, or neither if it was not measured.",
        )
        counted = np.maximum(self.matrix(variant, "variant count"), 0)
        counted.flags.writeable = False
        return Reads(variant=counted, total=self.matrix(total, "depth"))

    def _check_depth(self, part: NDArray[np.int64], total: NDArray[np.int64], kind: str) -> None:
        above = (part > total) & (total != MISSING)

        def cause(row: int) -> str:
            at = np.argmax(above[row])
            return (
                f"it has {np.ravel(part[row])[at]} {kind} reads but a depth of "
                f"{np.ravel(total[row])[at]}. Check whether the two columns are swapped."
            )

        self.table.check(above, cause)

    def variant_of(
        self, reference: NDArray[np.int64], total: NDArray[np.int64]
    ) -> NDArray[np.int64]:
        """The variant counts of a table that gives reference counts and depths."""
        self._check_depth(reference, total, "reference")
        return np.where((reference == MISSING) | (total == MISSING), MISSING, total - reference)

    def fractions(self, values: NDArray[np.float64], what: str) -> NDArray[np.float64]:
        return _as_fractions(self.table, self.source, values, what, 1)

    def frequencies(
        self,
        columns: NDArray[np.float64],
        unit: str,
        fields: Sequence[str] = ("value", "lower", "upper"),
    ) -> Frequencies:
        """The last axis holds the first so many of these `fields` of Frequencies."""
        what, most = ("VAF", 1) if unit == "vaf" else ("cell fraction", MAX_CELL_FRACTION)
        deviation = columns[..., -1] if "sd" in fields else None
        ends = columns if deviation is None else columns[..., :-1]
        fractions = _as_fractions(self.table, self.source, ends, what, most)
        given = dict(zip(fields, np.moveaxis(fractions, -1, 0), strict=False))
        if deviation is not None:
            given["sd"] = deviation if fractions is ends else deviation / 100
        if "lower" in given:
            reversed_ends = given["lower"] > given["upper"]
            self.table.check(reversed_ends, "its lower bound is above its upper. Swap them.")
        return Frequencies(unit=unit, **{end: self.matrix(v, what) for end, v in given.items()})

    def purity(self, column: int | None) -> NDArray[np.float64] | None:
        if column is None:
            return None
        values = self.fractions(self.table.numbers(column), "purity")
        self.table.check(
            values == 0,
            "the purity is 0, as after a failed fit. Remove the sample, or give --purity.",
        )
        purity = self.per_sample(values, "purity")
        if np.isnan(purity).all():
            return None
        for s in np.flatnonzero(np.isnan(purity)):
            self.source.warn(f"it gives no purity for {self.samples[s]}, which was taken as 1.")
        return np.where(np.isnan(purity), 1.0, purity)

    def clusters(self, column: int | str | None) -> Clusters | None:
        if column is None:
            return None
        labels, codes = self.table.labels(column)
        labels = list(map(plain_digits, labels))
        names = dict.fromkeys(label for label in labels if not is_blank(label))
        places = {name: k for k, name in enumerate(names)}
        index = np.array([places.get(label, MISSING) for label in labels])[codes]
        index = self._gather(index, self.row, len(self.mutations), "cluster", show=False)
        return Clusters(names=tuple(names), index=index) if names else None

    def loci(
        self,
        chromosome: int | str | None = None,
        position: int | str | None = None,
        reference: int | str | None = None,
        alternate: int | str | None = None,
        gene: int | str | None = None,
    ) -> Loci | None:
        if chromosome is None and gene is None:
            return None
        if genes := self.texts(gene):
            refuse_summary(self.table, genes[-1])
        names = self._of_variant(chromosome, "chromosome")
        plain = {name: plain_digits(name) for name in set(names or ())}
        return Loci(
            chromosome=names and list(map(plain.__getitem__, names)),
            position=None if position is None else self._positions(position),
            reference=self._of_variant(reference, "reference allele"),
            alternate=self._of_variant(alternate, "alternate allele"),
            gene=genes,
        )

    def _positions(self, column: int | str) -> NDArray[np.int64]:
        positions = self.table.counts(column)
        if (is_small := (positions > 0) & (positions < 1000)).any():
            # Among read counts 60.000 is sixty, but a position may as well be sixty thousand.
            self.table.check(
                is_small & np.char.endswith(self.table.texts(column), ".000"),
                "the point in its position may mark decimals or thousands. Write digits only.",
            )
        if column in self.table.subject:  # the rows of one name agree
            return positions[self.first_rows]
        return self.per_mutation(positions, "position")

    def _of_variant(self, column: int | str | None, what: str) -> list[str] | None:
        """Each mutation's text in a column on which its rows must agree, or be two variants."""
        if column is None or column in self.table.subject:
            return self.texts(column)
        texts, codes = self.table.labels(column)
        first: dict[str, int] = {"": MISSING, ".": MISSING, "NA": MISSING}
        keys = map(bare_chromosome, texts)  # which puts an allele in upper case
        same = np.array([first.setdefault(key, k) for k, key in enumerate(keys)])[codes]
        texts.append("")
        own = self._gather(same, self.row, len(self.mutations), what, show=False)
        return [texts[k] for k in own.tolist()]

    def _gather(
        self, values: NDArray[Any], spots: NDArray[Any], size: int, what: str, *, show: bool = True
    ) -> NDArray[Any]:
        is_float = values.dtype.kind == "f"
        given = ~np.isnan(values) if is_float else values != MISSING
        out = np.full((size, *values.shape[1:]), np.nan if is_float else MISSING, values.dtype)
        if given.all():
            out[spots[::-1]] = values[::-1]  # the first row wins
        else:
            at = tuple(axis[::-1] for axis in np.nonzero(given))
            out[(spots[at[0]], *at[1:])] = values[at]
        clash = given & (out[spots] != values)

        def cause(row: int) -> str:
            k = int(np.argmax(clash[row]))
            earlier = np.argmax((spots == spots[row]) & given.reshape(len(spots), -1)[:, k])
            here, there = np.ravel(values[row])[k], np.ravel(values[earlier])[k]
            figures = f" ({there:.10g} there, {here:.10g} here)" if show else ""
            is_lone = self.column is None and len(self.samples) == 1
            hint = " If a column names their samples, give --column sample=HEADER."
            return (
                f"it duplicates line {self.table.lines[earlier]} with another {what}{figures}. "
                "Remove or correct one of the rows; if they are two mutations, name them apart."
                + (hint if is_lone else "")
            )

        self.table.check(clash, cause)
        out.flags.writeable = False  # so that the Problem need not copy it
        return out


def _as_fractions(
    table: Table, source: Source, values: NDArray[np.float64], what: str, most: float
) -> NDArray[np.float64]:
    """Values up to `most`. If they are plainly percentages, they are read so, with a warning."""
    above = values > most
    if 2 * above.sum() > (values > 0).sum() and not (values > 100 * most).any():
        source.warn(
            f"its {what} values run up to {np.nanmax(values):g}, so they were read as percentages. "
            "Fractions from 0 to 1 belong there; for read counts, name the columns with --column."
        )
        return values / 100
    table.check(
        above,
        lambda row: (
            f"its {what} is {np.nanmax(values[row]):g}. Give fractions from 0 to 1; "
            "write a percentage with its sign, as 35%."
        ),
    )
    return values
