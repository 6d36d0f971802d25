"""The clone tree: one type for every method, rooted at the normal cell."""

from __future__ import annotations

import operator
from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import takewhile
from typing import TYPE_CHECKING, Annotated, Any, Final, Literal, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import Field, JsonValue, model_validator

from clonekit._model.axes import SHARE, Axes, Names, Refers, Within
from clonekit._model.parents import preorder, subtree_sums
from clonekit._model.schema import Schema, optional

if TYPE_CHECKING:
    import networkx

NORMAL: Final = "normal"
"""The id of the root."""

_PerSample = Annotated[tuple[float, ...] | None, Axes("sample"), Within(0)]
_Named = Annotated[Names, Refers("mutation")]


class Event(Schema):
    """A locus entering a new state."""

    mutation: Annotated[str, Refers("mutation")]
    state: tuple[int, int, int]
    """(x, y, z): the copies of each allele, and how many of them are mutated."""
    description: str = optional("")
    """The event in a biologist's words."""


class CopyChange(Schema):
    """A region's copy number changing on an edge."""

    region: str
    kind: Literal["gain", "loss", "neutral-loh"]
    support: Annotated[float | None, SHARE] = optional()


class Node(Schema):
    """A clone, and the edge that leads into it."""

    id: str
    parent: str | None
    mutations: _Named = ()
    """The input mutations gained on the edge."""
    proportions: _PerSample = None
    """Per sample, the share of all cells that are exactly this clone."""
    ccf_lower: _PerSample = optional()
    ccf_upper: _PerSample = optional()
    """The ends of an interval around its CCF. A lower end of 0 means that it is not detected."""
    support: Annotated[float | None, SHARE] = optional()
    """The probability of this edge, or the share of all counted trees that have it."""
    given: bool = optional(False)
    """The edge was held as the user gave it, and so has no support."""
    cells: Annotated[Names | None, Refers("cell")] = optional()
    events: tuple[Event, ...] = optional(())
    lost: _Named = optional(())
    """Ancestral mutations lost on the edge."""
    copy_changes: tuple[CopyChange, ...] = optional(())
    cell_proportions: Annotated[tuple[float, ...] | None, Axes("cell sample"), SHARE] = optional()
    """For each of the Solution's `cell_samples`, the share of its cells that are this clone."""
    samples: Annotated[Names | None, Refers("sample")] = optional()
    """The samples that hold this clone, where a method says which but not how much."""
    clusters: tuple[str, ...] = optional(())
    """The input's own names for the clusters gained on the edge."""
    parent_unknown: bool = optional(False)
    """In a truth: the clone is known, but not where it belongs."""
    lost_below: _Named = optional(())
    """In a truth: mutations gained here that some unknown descendant loses."""
    note: str = optional("")
    """A few words to show beside the clone."""
    details: dict[str, JsonValue] = Field(default_factory=dict, exclude_if=operator.not_)

    @property
    def is_changed(self) -> bool:
        """Whether its genome differs from its parent's."""
        return bool(self.mutations or self.events or self.copy_changes or self.lost)


class Tree(Schema):
    """Clones under the normal cell, which is `nodes[0]`. No mutation is gained twice."""

    nodes: tuple[Node, ...]
    objective: float | None = optional()
    """This tree's own value, where the trees of a Solution differ in it."""
    probability: Annotated[float | None, SHARE] = optional()
    """Its chance, where the method has a posterior."""
    details: dict[str, JsonValue] = Field(default_factory=dict, exclude_if=operator.not_)

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.nodes or self.nodes[0].parent is not None or self.nodes[0].mutations:
            raise ValueError("the first node must be the normal cell: no parent, no mutations")
        _refuse_repeats("node", [node.id for node in self.nodes])
        _refuse_repeats("mutation", self.mutations)
        reached = {self.nodes[0].id}
        for node in self.nodes:  # parents mostly come first, and then one pass reaches them all
            if node.parent in reached:
                reached.add(node.id)
        if len(reached) < len(self.nodes):
            below_root = takewhile(lambda step: step[1], self.walk()[1:])
            reached |= {node.id for node, _ in below_root}
        if len(reached) < len(self.nodes):
            stray = next(node.id for node in self.nodes if node.id not in reached)
            raise ValueError(f"node {stray!r} does not descend from the normal cell")
        return self

    @classmethod
    def from_parents(
        cls,
        parents: Iterable[int],
        mutations: Iterable[Iterable[str]],
        *,
        usage: ArrayLike | None = None,
        **columns: Iterable[Any],
    ) -> Self:
        """Build a tree in which clone k has the id k + 1.

        Parameters
        ----------
        parents : iterable of int
            Each clone's parent; -1 is the normal cell.
        mutations : iterable of iterables of str
            What each clone gains.
        usage : array of float, optional
            Proportions, clones by samples. The normal cell takes the rest of each sample.
        **columns
            Node's fields, with one value per clone: `support=[1.0, 0.5]`.

        Raises
        ------
        ValueError
            If the parents form a cycle, or a mutation is gained twice.

        Examples
        --------
        >>> tree = Tree.from_parents([-1, 0], [["TP53"], ["KRAS"]], usage=[[0.5], [0.25]])
        >>> [(node.id, node.parent, node.proportions) for node in tree.nodes]
        [('normal', None, (0.25,)), ('1', 'normal', (0.5,)), ('2', '1', (0.25,))]
        """
        normal = Node(id=NORMAL, parent=None)
        if usage is not None:
            shares = np.asarray(usage, dtype=np.float64)
            columns["proportions"] = shares.tolist()
            normal = normal.replace(proportions=np.maximum(1 - shares.sum(axis=0), 0).tolist())
        clones = [
            Node(
                id=str(k + 1),
                parent=NORMAL if parent < 0 else str(parent + 1),
                mutations=tuple(gained),
                **dict(zip(columns, rest, strict=True)),
            )
            for k, (parent, gained, *rest) in enumerate(
                zip(parents, mutations, *columns.values(), strict=True)
            )
        ]
        return cls(nodes=(normal, *clones))

    @property
    def mutations(self) -> list[str]:
        """Every mutation placed."""
        return [name for node in self.nodes for name in node.mutations]

    def parents(self) -> NDArray[np.int64]:
        """Each node's parent as a place in `nodes`; -1 for the normal cell itself.

        Examples
        --------
        >>> tree = Tree.from_parents([-1, 0, 0], [["a"], ["b"], ["c"]])
        >>> tree.parents().tolist()
        [-1, 0, 1, 1]
        """
        place: dict[str | None, int] = {node.id: k for k, node in enumerate(self.nodes)}
        return np.array([place.get(node.parent, -1) for node in self.nodes], dtype=np.int64)

    def children(self) -> dict[str, list[Node]]:
        """Each node's children, by id.

        Examples
        --------
        >>> tree = Tree.from_parents([-1, 0, 0], [["a"], ["b"], ["c"]])
        >>> [node.id for node in tree.children()["1"]]
        ['2', '3']
        """
        below: dict[str, list[Node]] = {node.id: [] for node in self.nodes}
        for node in self.nodes:
            if node.parent in below:
                below[node.parent].append(node)
        return below

    def walk(self) -> list[tuple[Node, int]]:
        """Each node with its depth, depth first: a parent comes before its descendants.

        Examples
        --------
        >>> tree = Tree.from_parents([-1, 0, 0], [["a"], ["b"], ["c"]])
        >>> [(node.id, depth) for node, depth in tree.walk()]
        [('normal', 0), ('1', 1), ('2', 2), ('3', 2)]
        """
        parents = self.parents().tolist()
        depth = {-1: -1}
        for k in preorder(parents):
            depth[k] = depth[parents[k]] + 1
        return [(self.nodes[k], below) for k, below in depth.items() if k >= 0]

    def prevalence(self) -> NDArray[np.float64] | None:
        """Nodes by samples: each clone's share with its descendants'. None without proportions.

        Examples
        --------
        >>> tree = Tree.from_parents([-1, 0], [["a"], ["b"]], usage=[[0.5], [0.25]])
        >>> tree.prevalence().tolist()
        [[1.0], [0.75], [0.25]]
        """
        if any(node.proportions is None for node in self.nodes):
            return None
        shares = np.array([node.proportions for node in self.nodes], dtype=np.float64)
        return subtree_sums(self.parents(), shares)

    def to_networkx(self) -> networkx.DiGraph[str]:
        """The tree with edges from parent to child, and each Node's fields as attributes.

        Examples
        --------
        >>> list(Tree.from_parents([-1, 0], [["a"], ["b"]]).to_networkx().edges)
        [('normal', '1'), ('1', '2')]
        """
        from clonekit import frames

        return frames.graph(self)


def _refuse_repeats(kind: str, names: Sequence[str]) -> None:
    if len(set(names)) < len(names):
        raise ValueError(f"{kind} {Counter(names).most_common(1)[0][0]!r} occurs more than once")
