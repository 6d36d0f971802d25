"""What a Solution says besides its trees: of samples, mutations and cells."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import model_validator

from clonekit._model.axes import SHARE, Axes, Mutations, Names, Refers, Within
from clonekit._model.schema import ArraySchema, Calls, Rounded, Schema

_SITES = Axes("mutation", "sample")


class Purity(Schema):
    """The share of tumour cells that a fit took for one sample."""

    sample: Annotated[str, Refers("sample")]
    used: Annotated[float, SHARE]
    stated: Annotated[float | None, SHARE] = None
    source: Literal["stated", "estimated", "contradicted"] = "stated"
    """`estimated`: the input had none. `contradicted`: the reads do not allow the stated one."""
    lower: Annotated[float | None, SHARE] = None
    upper: Annotated[float | None, SHARE] = None
    """The ends of the interval around `used`, if the method gives one."""
    detected: bool = True
    """False if the reads show no tumour. Then no clone is present, and `upper` is the limit."""


class Misfit(Schema):
    """A clone that the tree holds far from its data. The shares are of all cells."""

    clone: Annotated[str, Refers("clone")]
    sample: Annotated[str, Refers("sample")]
    observed: float
    fitted: float


class Outlier(Schema):
    """A mutation that is in the tree, but does not fit its clone."""

    mutation: Annotated[str, Refers("mutation")]
    sample: Annotated[str | None, Refers("sample")] = None
    """Where it fits worst."""
    reason: str = ""


class SetAside(Schema):
    """A cluster that fits no tree; in a truth, an artefact. Its mutations are in `excluded` too."""

    name: str
    mutations: Annotated[Names, Refers("mutation")]
    reason: str


class MutationCalls(ArraySchema):
    """What the fit says of each mutation. Matrices are mutations by samples; NaN is unknown."""

    CLONALITY: ClassVar[tuple[str, ...]] = ("absent", "subclonal", "clonal", "lost")

    mutations: Mutations
    truncal: Annotated[Rounded, Axes("mutation"), SHARE]
    """Per mutation, the probability that it is in the only founding clone."""
    ccf: Annotated[Rounded, _SITES, Within(0)]
    """The share of tumour cells that carry it."""
    lower: Annotated[Rounded, _SITES, Within(0)]
    upper: Annotated[Rounded, _SITES, Within(0)]
    """The ends of the interval around `ccf`."""
    clonality: Annotated[Calls, _SITES, Within(-1, 3)]
    """An index into `CLONALITY`, or MISSING."""
    multiplicity: Annotated[Rounded, _SITES, Within(0)]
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

    cells: Annotated[Names, Axes("cell"), Refers("cell")]
    clones: Annotated[Names, Axes("cell"), Refers("clone")]
    """Per cell, the id of its likeliest node."""
    probability: Annotated[Rounded, Axes("cell"), SHARE]
    """Per cell, the probability of that node, if it is one cell."""
    doublet: Annotated[Rounded, Axes("cell"), SHARE]
    """Per cell, the probability that it is two cells."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if {len(self.clones), len(self.probability), len(self.doublet)} != {len(self.cells)}:
            raise ValueError("each field needs one value per cell")
        return self
