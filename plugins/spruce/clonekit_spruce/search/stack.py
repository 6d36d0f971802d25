"""The state of a search: a partial tree, and the choices that built it.

Frame d of the stack places one vertex. It makes node d for it, or puts it in an earlier node that
it must share. Arrays over nodes have one more row at the end, for the normal cell, which ROOT
indexes.

Invariant: the frames below `depth` hold a tree that is consistent with the chosen state trees and
meets the multi-state sum condition (the paper's Invariant 1), and `sums` is up to date for it.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from clonekit.toolkit.arrays import Bools, Ints, Words
from clonekit.toolkit.compiled_trees import ABSENT

Records = NDArray[Any]
"""An array with one of the record types of this package."""


def record(dtype: type, *names: str) -> np.dtype[Any]:
    """A record type whose fields are attributes, with or without the compiler."""
    return np.dtype((np.record, [(name, dtype) for name in names]))


FRAME = record(
    np.int64,
    "level",  # the character's position in the order of insertion
    "first",  # the frame of the character's first vertex
    "candidate",  # its state tree
    "vertex",
    "node",  # the node that holds the vertex now, or ABSENT
    "parents_tried",  # of the d + 1 that frame d could have
    "lighter",  # the length of its row of `Stack.lighter`
    "siblings",  # the length of its row of `Stack.siblings`
    "decided",  # how many of those it has adopted or left; 0 between parents
    # In a character's first frame only:
    "candidates_tried",
    "has_fitted",  # whether all of its vertices have ever been in the tree
)
SUMS = record(
    np.int64,
    "lower",  # the interval of the node's cumulative frequency
    "upper",
    "load",  # the sum of its children's `least`
    "least",  # max(lower, load): equation 5
)
CURSOR = record(
    np.int64,
    "depth",  # the frame at work; -1 when the search is over
    "steps",  # 0 before it has begun
    "pause_at",  # the step at which this call returns
    "skip_at",  # the step at which an optional character is given up
    "splits",  # the partial trees that have completed `Plan.split_level`
    "rows",  # what this call has written to its buffer
    "trees",
)


class Plan(NamedTuple):
    """What to search."""

    levels: Ints
    """Per character, in order of insertion: the range of its candidates."""
    required: int
    """Later levels are skipped where they do not fit, without a change to earlier ones."""
    one_founder: bool
    """Whether the first vertex placed is the normal cell's only child."""
    seed: int = 0
    """It varies the order in which choices are tried. Shards agree on it up to `split_level`."""
    split_level: int = -1
    shard: int = 0
    shards: int = 1
    """Of the partial trees that complete `split_level`, the search follows one in `shards`."""


class Stack(NamedTuple):
    """A search in progress. A copy of its arrays resumes where it was."""

    cursor: Records
    """One CURSOR."""
    frames: Records
    parents: Ints
    """ABSENT for a frame that made no node, and for the normal cell."""
    sums: Records
    """Nodes by samples."""
    lighter: Ints
    """Per frame, the nodes that could lie under its vertex."""
    siblings: Ints
    """Per frame, those of `lighter` that are children of the parent being tried."""
    adopted: Bools
    """Per frame and sibling, whether it moves under the vertex."""
    may_adopt: Ints
    """Frames by samples: how much more frequency the vertex may adopt."""
    may_leave: Ints
    """Frames by samples: how much more it may leave beside it, under the parent."""
    domains: Words
    """Per level, the set of candidates that are compatible with all earlier choices."""
    failures: Ints
    """Per level, how often the character had no place."""

    @property
    def capacity(self) -> int:
        """The most vertices that it can hold."""
        return len(self.frames) - 1


def new_stack(capacity: int, samples: int, levels: int, domain: Words) -> Stack:
    """A search about to begin, on the candidates in `domain`."""
    rows = capacity + 1
    domains = np.empty((levels + 1, len(domain)), dtype=np.uint64)
    domains[0] = domain
    return Stack(
        cursor=np.zeros(1, dtype=CURSOR),
        frames=np.zeros(rows, dtype=FRAME),
        parents=np.full(rows, ABSENT, dtype=np.int64),
        sums=np.zeros((rows, samples), dtype=SUMS),
        lighter=np.empty((rows, rows), dtype=np.int64),
        siblings=np.empty((rows, rows), dtype=np.int64),
        adopted=np.empty((rows, rows), dtype=np.bool_),
        may_adopt=np.empty((rows, samples), dtype=np.int64),
        may_leave=np.empty((rows, samples), dtype=np.int64),
        domains=domains,
        failures=np.zeros(levels, dtype=np.int64),
    )
