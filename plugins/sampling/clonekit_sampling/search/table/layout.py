"""An Instance as the table takes it. Nodes are the mutations in falling frequency, and ROOT."""

from typing import NamedTuple

import numpy as np

from clonekit.toolkit.arrays import Bools, Ints, Words
from clonekit.toolkit.bits import pack
from clonekit.toolkit.compiled_trees import ROOT
from clonekit_sampling.model.instance import Instance

SHARED = -1  # the group of a node that is not private to one sample
MAX_SUMMED = 16  # private nodes whose subset sums are worth listing


class Layout(NamedTuple):
    """Arrays over the nodes, unless they say otherwise."""

    mutation: Ints
    """The node's number in the Instance."""
    frequency: Ints
    capacity: Ints
    """The frequency with the tolerance: what the node's children may sum to."""
    parents: Words
    """The set of its parents in the ancestry graph."""
    children: Words
    linked: Words
    """The set that it cannot be counted apart from."""
    first_twin: Ints
    """Twins have the same frequencies and constraints. They are numbered in a run from this one."""
    pairs: Ints
    """The pairs of nodes on a read, each in both orders."""
    on_reads: Ints
    """The nodes of those pairs, rising."""
    read_index: Ints
    """The node's place in `on_reads`."""
    group: Ints
    """The group of nodes private to one sample that it is in; or SHARED."""
    group_members: Words
    group_column: Ints
    group_sums: Ints
    """Per group, the subset sums of its frequencies, rising; all 0 if there are too many."""
    polyclonal: bool


def layouts(instance: Instance, edges: Bools) -> list[Layout]:
    """The ways to count: all samples together and, where that differs, each on its own."""
    n = instance.size
    on_read = np.where(np.isin(np.arange(n), instance.pairs), np.arange(n), -1)
    signature = np.column_stack([instance.lower[:ROOT], on_read])
    order = np.lexsort((*-signature.T[::-1], -instance.lower[:ROOT].sum(axis=1)))
    mutation = np.append(order, ROOT)
    starts = np.append(True, np.diff(signature[order], axis=0).any(axis=1))
    first_twin = np.maximum.accumulate(np.where(starts, np.arange(n), 0))

    frequency = instance.lower[mutation]
    graph = np.zeros((n + 1, n + 1), dtype=np.bool_)
    graph[:, :ROOT] = edges[np.ix_(mutation, order)]
    pairs = np.argsort(order)[np.hstack([instance.pairs, instance.pairs[:, ::-1]]).reshape(-1, 2)]
    on_reads = np.unique(pairs)

    def layout(column: Ints) -> Layout:
        columns = np.unique(column[column != SHARED])
        members = column == columns[:, None]
        linked = graph.T | np.eye(n + 1, dtype=np.bool_) | (members.T @ members)
        linked[pairs[:, 0], pairs[:, 1]] = True
        return Layout(
            mutation=mutation,
            frequency=frequency,
            capacity=frequency + instance.conditions.tolerance,
            parents=node_sets(graph.T),
            children=node_sets(graph),
            linked=node_sets(linked),
            first_twin=first_twin,
            pairs=pairs,
            on_reads=on_reads,
            read_index=np.searchsorted(on_reads, np.arange(n)),
            group=np.where(column == SHARED, SHARED, np.searchsorted(columns, column)),
            group_members=node_sets(members),
            group_column=columns,
            group_sums=_subset_sums([frequency[column == c, c] for c in columns]),
            polyclonal=instance.polyclonal,
        )

    private = _private_columns(frequency, graph, pairs)
    together = layout(np.full(n + 1, SHARED))
    return [layout(private), together] if len(set(private) - {SHARED}) > 1 else [together]


def node_sets(members: Bools) -> Words:
    """Each row as a bitset. The last column becomes the very last bit, which ROOT indexes."""
    nodes = members.shape[1]
    padded = np.zeros((len(members), nodes + -nodes % 64), dtype=np.bool_)
    padded[:, : nodes - 1], padded[:, ROOT] = members[:, :ROOT], members[:, ROOT]
    return pack(padded)


def _private_columns(frequency: Ints, graph: Bools, pairs: Ints) -> Ints:
    """Per node, the one sample that holds it and all that may descend from it; or SHARED."""
    column = np.where((frequency > 0).sum(axis=1) == 1, frequency.argmax(axis=1), SHARED)
    column[ROOT] = column[pairs] = SHARED
    while (mixed := (graph & (column[:, None] != column)).any(axis=1) & (column != SHARED)).any():
        column[mixed] = SHARED
    return column


def _subset_sums(groups: list[Ints]) -> Ints:
    widest = max((len(terms) for terms in groups if len(terms) <= MAX_SUMMED), default=0)
    sums = np.zeros((len(groups), 2**widest), dtype=np.int64)
    for row, terms in zip(sums, groups, strict=True):
        for k, term in enumerate(terms if len(terms) <= MAX_SUMMED else ()):
            row[2**k : 2 ** (k + 1)] = row[: 2**k] + term
    return np.sort(sums, axis=1)
