"""A tree's clones as the figures show them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from clonekit import Node
from clonekit.summary import is_in_doubt
from clonekit.toolkit.arrays import Floats, Ints
from clonekit.toolkit.trees import subtree_sums
from clonekit.toolkit.wording import counted
from clonekit_report.marks import Badge
from clonekit_report.palette import NORMAL_CELL, clone_colour


@dataclass(frozen=True)
class Gains:
    """The mutations gained on an edge, worked out once for all the trees that have them."""

    rows: Ints
    labels: list[str]
    """Their genes or names without repeats, the most telling first; of many, only the telling."""
    sizes: list[int]
    """How many mutations each label stands for."""
    chosen: int
    """How many of the first labels are drivers, or were asked for by the reader."""


@dataclass(frozen=True)
class Clone:
    """A node as it is shown. In a list of clones, parents come first and the normal cell at 0."""

    node: Node
    parent: int
    """A place in that list; -1 for the normal cell."""
    depth: int
    identity: int
    """The same in every tree that has this clone; 0 for the normal cell."""
    number: str
    gains: Gains
    support: float | None

    @property
    def colour(self) -> str:
        return clone_colour(self.identity - 1) if self.identity else NORMAL_CELL

    @property
    def is_open(self) -> bool:
        """Whether some trees lack the edge into this clone."""
        return self.support is not None and self.support < 1 - 1e-9

    @property
    def is_doubtful(self) -> bool:
        return is_in_doubt(self.support)

    @property
    def drivers(self) -> list[str]:
        """The labels of its drivers, and of the genes that the reader asked for."""
        return self.gains.labels[: self.gains.chosen]

    @property
    def name(self) -> str:
        return f"Clone {self.node.id}" if self.identity else "Normal cells"

    def badge(self, x: float, y: float, radius: float = 9) -> Badge:
        size = f": {counted(len(self.gains.rows), 'mutation')}" if self.identity else ""
        return Badge(
            x, y, self.number, self.colour, radius, clone=self.identity, tip=self.name + size
        )


class Group(NamedTuple):
    """Mutations that are plotted in one colour: a clone's, or a cluster that was set aside."""

    name: str
    colour: str
    rows: Ints
    clone: Clone | None

    @property
    def identity(self) -> int | None:
        return self.clone.identity if self.clone else None


def proportions(clones: Sequence[Clone]) -> Floats | None:
    """Clones by samples; None where the method gives none."""
    shares = [clone.node.proportions for clone in clones]
    return np.array(shares, dtype=np.float64) if all(shares) else None


def with_descendants(clones: Sequence[Clone], values: Floats) -> Floats:
    """Each clone's row of `values` plus its descendants' rows."""
    return subtree_sums([clone.parent for clone in clones], values)


def children(clones: Sequence[Clone]) -> list[list[int]]:
    below: list[list[int]] = [[] for _ in clones]
    for k, clone in enumerate(clones[1:], start=1):
        below[clone.parent].append(k)
    return below
