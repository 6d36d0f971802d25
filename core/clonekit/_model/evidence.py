"""The kinds of evidence in a Problem. Bulk arrays are mutations by samples, and read-only."""

from typing import Final, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from clonekit._model.schema import ArraySchema, Calls, Floats, Integers, Schema

MISSING: Final = -1
"""What an integer array holds where nothing was measured. A float array holds NaN."""

Unit = Literal["vaf", "cell_fraction", "ccf"]
"""A share of reads, of all cells, or of tumour cells."""


class Reads(ArraySchema):
    """Read counts. Where a site was not measured, `total` is MISSING and `variant` is 0."""

    variant: Integers
    total: Integers

    @property
    def depth(self) -> NDArray[np.int64]:
        """`total`, with 0 where nothing was measured."""
        return np.maximum(self.total, 0)


class Frequencies(ArraySchema):
    """Point frequencies, with or without an interval around each. NaN is not measured."""

    unit: Unit
    value: Floats
    lower: Floats | None = None
    upper: Floats | None = None


class CopyNumber(ArraySchema):
    """Which copy-number states the cells are in, at each mutation in each sample.

    Sites share few distinct mixtures, so each is stored once: `mixtures[index[i, s], k]` is the
    share of cells in `states[k]` at mutation i in sample s.
    """

    states: Integers
    """States by 2: the copies of each allele, (major, minor)."""
    mixtures: Floats
    """Mixtures by states; each row sums to 1."""
    index: Integers
    """Mutations by samples; MISSING where the copy number is unknown."""
    unit: Literal["cell_fraction", "ccf"] = "cell_fraction"
    """Whether the shares are of all cells, or of tumour cells and so still lack the normal ones."""
    normal_copies: Integers | None = None
    """Per mutation, the copies in a normal cell; 2 if not given."""

    @classmethod
    def from_shares(
        cls,
        states: ArrayLike,
        shares: ArrayLike,
        unit: Literal["cell_fraction", "ccf"] = "cell_fraction",
    ) -> Self:
        """From an array of mutations by samples by states; NaN where unknown."""
        shares = np.asarray(shares, dtype=np.float64)
        known = ~np.isnan(shares).any(axis=2)
        index = np.full(known.shape, MISSING)
        mixtures, index[known] = np.unique(shares[known], axis=0, return_inverse=True)
        return cls(states=states, mixtures=mixtures, index=index, unit=unit)


class Cells(ArraySchema):
    """Single-cell genotypes, cells by mutations: 1 present, 0 absent, or MISSING."""

    names: tuple[str, ...]
    genotypes: Calls


class Clusters(ArraySchema):
    """Groups of mutations that move together."""

    names: tuple[str, ...]
    index: Integers
    """Per mutation, its place in `names`; MISSING leaves it on its own."""
    probability: Floats | None = None
    """Per mutation, the chance that it belongs to its cluster."""
    outliers: tuple[str, ...] = ()
    """Mutations that fit no cluster, and sit in the nearest."""


class Constraint(Schema):
    """Mutations seen on one long `read`, or the full set of one `cell`."""

    kind: Literal["read", "cell"]
    mutations: tuple[str, ...]


class Loci(ArraySchema):
    """Where each mutation lies. An unknown text is empty, an unknown position MISSING."""

    chromosome: tuple[str, ...] | None = None
    position: Integers | None = None
    reference: tuple[str, ...] | None = None
    alternate: tuple[str, ...] | None = None
    gene: tuple[str, ...] | None = None


class Exclusion(Schema):
    """A mutation that is not in the tree, and why."""

    mutation: str
    reason: str


class InputFile(Schema):
    """A file that a Problem came from: its name without folders, its format, its checksum."""

    name: str
    format: str
    sha256: str
