"""What an analysis finds, and the forms in which it can be shown."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Annotated, Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from clonekit._model.axes import Axes, Axis, Names, Refers, declared, own_axes
from clonekit._model.calls import Misfit
from clonekit._model.schema import ArraySchema, Calls, Floats, Schema, optional

if TYPE_CHECKING:
    from clonekit._model.solution import Solution
    from clonekit.summary import Summary


class Figure(Schema):
    """Something for the report to draw. Its texts are plain text."""

    title: str
    caption: str = ""


class Arrow(Schema):
    """An edge of a Graph."""

    source: str
    target: str
    label: str = ""
    sure: bool = True
    """If false, it is dashed."""


class Graph(Figure):
    """Named nodes and arrows between them. The first node is drawn first."""

    nodes: Names
    arrows: tuple[Arrow, ...]


class ColouredTree(Figure):
    """The first tree, with each clone in the colours of its groups."""

    groups: Names
    """A Graph with the same `nodes` has the same colours."""
    clones: dict[str, Names]
    """By the id of a clone, its groups."""


class Finding(ArraySchema):
    """The typed result of an analysis. Subclass it, and declare a field for each thing found.

    A field with `Axes` of mutations, clones or cells becomes a column of that table, or one for
    each sample. Each method below is given the Summary of the Solution that holds the finding.
    """

    heading: ClassVar[str] = ""
    """The title of its section in the summary and the report; by default, from its name."""
    is_opaque: ClassVar[bool] = False
    """True of a finding whose plugin is not installed. It is kept as it was stored."""

    def along(self, axis: Axis) -> tuple[Names | None, dict[str, tuple[Any, tuple[Axis, ...]]]]:
        """Its own names on an axis, if any; and the fields along it, with their further axes."""
        fields = (f for f in declared(type(self)) if f.axes[:1] == (axis,) and f.name != f"{axis}s")
        return own_axes(self).get(axis), {
            f.name: (getattr(self, f.name), f.axes[1:]) for f in fields
        }

    def headline(self, summary: "Summary") -> list[str]:
        """Sentences that belong right after the answer. Few findings have any."""
        return []

    def cautions(self, summary: "Summary") -> list[str]:
        """What a reader must know before trusting the answer."""
        return []

    def sentences(self, summary: "Summary") -> list[str]:
        """What was found. By default, the fields that hold one number or one text."""
        said = [
            f"{name.replace('_', ' ')}: {f'{value:.4g}' if isinstance(value, float) else value}"
            for name, value in self
            if isinstance(value, str | int | float)
        ]
        return [f"{'; '.join(said)}."] if said else []

    def tables(self, summary: "Summary") -> Mapping[str, Mapping[str, Sequence[Any]]]:
        """Further tables by name, each as columns by title. `--out` writes NAME.tsv."""
        return {}

    def figures(self, summary: "Summary") -> Sequence[Figure]:
        """What the report draws of it."""
        return ()


class StoredFinding(Finding):
    is_opaque = True
    model_config = Finding.model_config | {"extra": "allow"}


_CLONES = Axes("clone", "sample")


class CloneCalls(Finding):
    """What is truncal, clonal, present and poorly fitted in the first tree.

    The first installed analysis that returns this kind of finding defines those words, for the
    summary, the tables, the report and the exports.
    """

    founders: Annotated[Names, Refers("clone")] = ()
    """The first clones that differ from the normal cell. A sole one's mutations are truncal."""
    purity: Annotated[Floats | None, Axes("sample")] = optional()
    clonality: Annotated[Calls | None, _CLONES] = optional()
    """An index into `MutationCalls.CLONALITY`, or MISSING. It needs the purity."""
    present: Annotated[Calls | None, _CLONES] = optional()
    """1 where a sample holds the clone or a descendant, 0 where not, MISSING if it has no data."""
    misfits: tuple[Misfit, ...] = ()
    """The worst first."""
    overfilled: Annotated[Names, Refers("sample")] = ()
    """The samples in which the tree has more tumour cells than the purity allows."""

    def along(self, axis: Axis) -> tuple[Names | None, dict[str, tuple[Any, tuple[Axis, ...]]]]:
        """No columns: the tables have these calls already, in words and not as codes."""
        return None, {}

    @abstractmethod
    def of_mutations(self, solution: "Solution") -> NDArray[np.int8]:
        """`clonality` for each mutation of `solution.calls`."""

    @abstractmethod
    def observed(self, solution: "Solution", cut: float | None = None) -> NDArray[np.bool_] | None:
        """Clones by samples: whether it holds the clone's own cells, and not only descendants.

        `cut` is the least share of the tumour cells that counts.
        """
