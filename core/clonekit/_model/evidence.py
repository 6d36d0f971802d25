"""The kinds of evidence in a Problem. Each array declares its axes, and is read-only."""

from collections.abc import Callable
from typing import Annotated, Any, Final, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import WrapValidator

from clonekit._model.axes import NAMES_MUTATIONS, Axes, Names, Refers
from clonekit._model.schema import ArraySchema, Calls, Floats, Integers, Schema, optional

MISSING: Final = -1
"""What an integer array holds where nothing was measured. A float array holds NaN."""

Unit = Literal["vaf", "cell_fraction", "ccf"]
"""A share of reads, of all cells, or of tumour cells."""

PER_MUTATION = Axes("mutation")
_BULK_COUNTS = Axes("mutation", "sample", pooled="sum")
_BULK_FRACTIONS = Axes("mutation", "sample", pooled="mean")
_CELL_CALLS = Axes("cell", "mutation", pooled="majority")
_CELL_COUNTS = Axes("cell", "mutation", pooled="sum")


def _unless_narrow(value: Any, validate: Callable[[Any], Any]) -> Any:
    """A read-only array of narrow integers is kept, since a wide copy may not fit in memory."""
    is_narrow = isinstance(value, np.ndarray) and value.dtype in (np.int16, np.int32)
    return value if is_narrow and not value.flags.writeable else validate(value)


_NarrowIntegers = Annotated[Integers, WrapValidator(_unless_narrow)]


class Reads(ArraySchema):
    """Read counts. Where a site was not measured, `total` is MISSING and `variant` is 0."""

    variant: Annotated[Integers, _BULK_COUNTS]
    total: Annotated[Integers, _BULK_COUNTS]

    @property
    def depth(self) -> NDArray[np.int64]:
        """`total`, with 0 where nothing was measured."""
        return np.maximum(self.total, 0)


class Frequencies(ArraySchema):
    """Point frequencies, with or without an interval around each. NaN is not measured."""

    unit: Unit
    value: Annotated[Floats, _BULK_FRACTIONS]
    lower: Annotated[Floats | None, _BULK_FRACTIONS] = None
    upper: Annotated[Floats | None, _BULK_FRACTIONS] = None
    sd: Annotated[Floats | None, _BULK_FRACTIONS] = optional()
    """The standard deviation of `value`. Pooling keeps it: members often repeat one estimate."""


class CopyNumber(ArraySchema):
    """Which copy-number states the cells are in, at each mutation in each sample.

    Sites share few distinct mixtures, so each is stored once: `mixtures[index[i, s], k]` is the
    share of cells in `states[k]` at mutation i in sample s.
    """

    states: Integers
    """States by 2: the copies of each allele, (major, minor)."""
    mixtures: Floats
    """Mixtures by states; each row sums to 1."""
    index: Annotated[Integers, Axes("mutation", "sample")]
    """Mutations by samples; MISSING where the copy number is unknown."""
    unit: Literal["cell_fraction", "ccf"] = "cell_fraction"
    """Whether the shares are of all cells, or of tumour cells and so still lack the normal ones."""
    normal_copies: Annotated[Integers | None, PER_MUTATION] = None
    """Per mutation, the copies in a normal cell; 2 if not given."""

    @classmethod
    def from_shares(
        cls,
        states: ArrayLike,
        shares: ArrayLike,
        unit: Literal["cell_fraction", "ccf"] = "cell_fraction",
    ) -> Self:
        """Make copy number from each site's own shares.

        Parameters
        ----------
        states : array of int
            States by 2: the copies of each allele.
        shares : array of float
            Mutations by samples by states; NaN where unknown.
        unit : {"cell_fraction", "ccf"}
            Whether the shares are of all cells, or of tumour cells.

        Examples
        --------
        >>> CopyNumber.from_shares([[1, 1], [2, 0]], [[[0.3, 0.7], [0.3, 0.7]]]).index.tolist()
        [[0, 0]]
        """
        shares = np.asarray(shares, dtype=np.float64)
        known = ~np.isnan(shares).any(axis=2)
        index = np.full(known.shape, MISSING)
        mixtures, index[known] = np.unique(shares[known], axis=0, return_inverse=True)
        return cls(states=states, mixtures=mixtures, index=index, unit=unit)


class Cells(ArraySchema):
    """Single cells. Matrices are cells by mutations."""

    names: Annotated[Names, Axes("cell")]
    genotypes: Annotated[Calls, _CELL_CALLS]
    """1 present, 0 absent, or MISSING."""
    homozygous: Annotated[Calls | None, _CELL_CALLS] = optional()
    """1 where only the variant allele was called, 0 for any other call, or MISSING."""
    variant: Annotated[_NarrowIntegers | None, _CELL_COUNTS] = optional()
    total: Annotated[_NarrowIntegers | None, _CELL_COUNTS] = optional()
    """Read counts, as in Reads. Those of a very large table may have 16 or 32 bits."""
    sample: Annotated[Names | None, Axes("cell")] = optional()
    """The sample or time point that each cell came from."""
    profile: Annotated[Names | None, Axes("cell")] = optional()
    """Each cell's copy-number profile or cluster."""
    derivation: str = optional("")
    """How `genotypes` was made from the read counts, if the input had no calls."""


class Regions(ArraySchema):
    """The targets of a single-cell panel, whose depth shows their copy number."""

    names: Annotated[Names, Axes("region")]
    chromosome: Annotated[Names | None, Axes("region")] = None
    position: Annotated[Integers | None, Axes("region")] = optional()
    """Where each starts; MISSING if unknown."""
    depth: Annotated[Integers, Axes("cell", "region")]
    """Reads, cells by regions; MISSING where not measured."""


class AllowedLoss(Schema):
    """The mutations that may be lost on the way from one copy-number profile to another."""

    parent: str
    child: str
    mutations: Names


class Clusters(ArraySchema):
    """Groups of mutations that move together."""

    names: tuple[str, ...]
    index: Annotated[Integers, PER_MUTATION]
    """Per mutation, its place in `names`; MISSING leaves it on its own."""
    probability: Annotated[Floats | None, Axes("mutation", pooled="mean")] = None
    """Per mutation, the chance that it belongs to its cluster."""
    outliers: Annotated[Names, NAMES_MUTATIONS] = ()
    """Mutations that fit no cluster, and sit in the nearest."""
    var_read_prob: Annotated[Floats | None, _BULK_FRACTIONS] = optional()
    """As fitted with the clusters: it holds each mutation's multiplicity, and is 0 if lost."""


class Constraint(Schema):
    """Mutations seen on one long `read`, or the full set of one `cell`."""

    kind: Literal["read", "cell"]
    mutations: tuple[str, ...]


class Loci(ArraySchema):
    """Where each mutation lies, and what else is known of it. An unknown text is empty."""

    chromosome: Annotated[Names | None, PER_MUTATION] = None
    position: Annotated[Integers | None, PER_MUTATION] = None
    reference: Annotated[Names | None, PER_MUTATION] = None
    alternate: Annotated[Names | None, PER_MUTATION] = None
    gene: Annotated[Names | None, PER_MUTATION] = None
    consequence: Annotated[Names | None, PER_MUTATION] = optional()
    """In the annotator's words: Missense_Mutation, missense_variant."""
    protein_change: Annotated[Names | None, PER_MUTATION] = optional()
    """As in p.R175H."""
    driver: Annotated[Calls | None, PER_MUTATION] = optional()
    """1 for a driver, 0 for any other mutation, or MISSING."""
    region: Annotated[Names | None, PER_MUTATION] = optional()
    """Its target on a single-cell panel, as Regions names it."""
    germline: Annotated[Calls | None, PER_MUTATION] = optional()
    """1 for an inherited variant, 0 for a somatic one, or MISSING."""
    population_frequency: Annotated[Floats | None, PER_MUTATION] = optional()
    in_population: Annotated[Calls | None, PER_MUTATION] = optional()
    """1 if the input lists the site as a known polymorphism, as by a dbSNP id; 0; or MISSING."""
    normal_variant: Annotated[Integers | None, PER_MUTATION] = optional()
    normal_total: Annotated[Integers | None, PER_MUTATION] = optional()
    """The matched normal's reads. Both are MISSING where it was not measured."""


class Specimen(Schema):
    """Where and when a sample was taken, be it a bulk sample or one of single cells."""

    sample: str
    site: str | None = optional()
    time: float | None = optional()
    """In the input's own unit; if that gave dates, in days since the first."""
    date: str | None = optional()


class Exclusion(Schema):
    """A mutation that is not in the tree, and why."""

    mutation: Annotated[str, Refers("mutation")]
    reason: str


class InputFile(Schema):
    """A file that a Problem came from: its name without folders, its format, its checksum."""

    name: str
    format: str
    sha256: str
