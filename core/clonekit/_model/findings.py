"""What a Solution says besides its trees: of samples, mutations and cells."""

from typing import ClassVar, Literal, Self

from pydantic import model_validator

from clonekit._model.schema import ArraySchema, Calls, Rounded, Schema


class Purity(Schema):
    """The share of tumour cells that a fit took for one sample."""

    sample: str
    used: float
    stated: float | None = None
    source: Literal["stated", "estimated", "contradicted"] = "stated"
    """`estimated`: the input had none. `contradicted`: the reads do not allow the stated one."""


class Misfit(Schema):
    """A clone that the tree holds far from its data. The shares are of all cells."""

    clone: str
    sample: str
    observed: float
    fitted: float


class Outlier(Schema):
    """A mutation that is in the tree, but does not fit its clone."""

    mutation: str
    sample: str | None = None
    """Where it fits worst."""
    reason: str = ""


class SetAside(Schema):
    """A cluster that fits no tree; in a truth, an artefact. Its mutations are in `excluded` too."""

    name: str
    mutations: tuple[str, ...]
    reason: str


class MutationCalls(ArraySchema):
    """What the fit says of each mutation. Matrices are mutations by samples; NaN is unknown."""

    CLONALITY: ClassVar[tuple[str, ...]] = ("absent", "subclonal", "clonal", "lost")

    mutations: tuple[str, ...]
    truncal: Rounded
    """Per mutation, the probability that the founding clone gained it."""
    ccf: Rounded
    """The share of tumour cells that carry it."""
    lower: Rounded
    upper: Rounded
    """The ends of the interval around `ccf`."""
    clonality: Calls
    """An index into `CLONALITY`, or MISSING."""
    multiplicity: Rounded
    """The mutated copies in a cell that carries it; fractional under subclonal copy number."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        matrices = (self.ccf, self.lower, self.upper, self.clonality, self.multiplicity)
        if {len(self.truncal), len(self.ccf)} != {len(self.mutations)}:
            raise ValueError("each array needs a row per mutation")
        if len({matrix.shape for matrix in matrices}) > 1:
            raise ValueError("each matrix needs a column per sample")
        return self


class CellAssignments(ArraySchema):
    """How sure the place of each cell is in the first tree."""

    cells: tuple[str, ...]
    clones: tuple[str, ...]
    """Per cell, the id of its likeliest node."""
    probability: Rounded
    """Per cell, the probability of that node, if it is one cell."""
    doublet: Rounded
    """Per cell, the probability that it is two cells."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if {len(self.clones), len(self.probability), len(self.doublet)} != {len(self.cells)}:
            raise ValueError("each field needs one value per cell")
        return self
