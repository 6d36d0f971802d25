"""Evidence that becomes part of a Problem only when it is joined with the other inputs."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from clonekit._model.evidence import Constraint, CopyNumber, Reads, Specimen
from clonekit._model.problem import Problem


@dataclass(frozen=True)
class Segments:
    """One sample's copy number along the genome. Both ends belong to a segment.

    Where one segment ends at the next one's start, that base belongs to the next.
    """

    chromosome: Sequence[str]
    start: NDArray[np.int64]
    end: NDArray[np.int64]
    copy_number: CopyNumber
    """Its `index` is segments by 1, and its `normal_copies` per segment."""


@dataclass(frozen=True)
class Fragment:
    """What a Reader returns when a Problem alone cannot say it. Every field is optional.

    Examples
    --------
    >>> from clonekit import Problem
    >>> calls = Problem.from_arrays(frequencies=[[0.4], [0.1]])
    >>> Fragment(calls, rejected={"m2": "in a repeat"}).rejected
    {'m2': 'in a repeat'}
    """

    problem: Problem | None = None
    """Mutations of its own."""
    rejected: Mapping[str, str] = field(default_factory=dict)
    """Mutations to leave out, with reasons, unless another input accepts them or --keep does."""
    normals: Sequence[str] = ()
    """Its samples that are normal tissue, unless --normal names others."""
    aliases: Mapping[str, str] = field(default_factory=dict)
    """Other names of its mutations, for --keep: each with the name it stands for."""
    numbered: Literal["mutations", "samples"] | None = None
    """What `problem` knows only by place, so that another input may name it."""
    sample_label: str | None = None
    """Set if its one sample has no name of its own: the name that its file suggests."""
    mutation_names: Sequence[str] = ()
    sample_names: Sequence[str] = ()
    clusters: Problem | None = None
    """Clusters to lay over other inputs' mutations, as a Problem with no other evidence."""
    segments: Mapping[str, Segments] = field(default_factory=dict)
    """By sample."""
    purity: Mapping[str, float] = field(default_factory=dict)
    """By sample."""
    constraints: Sequence[Constraint] = ()
    """They may name clusters as well as mutations."""
    linked_events: Sequence[Sequence[Sequence[int]]] = ()
    """Per sample, groups under one copy-number event, by place; a cluster takes one place."""
    sex: Mapping[str, str] = field(default_factory=dict)
    """By sample: female or male."""
    in_normal: Reads | None = None
    """Mutations by 1: the matched normal's reads, where it is no sample of `problem`."""
    specimens: Sequence[Specimen] = ()
    """The rows of a samples table."""
    primary: str | None = None
    """The site of the primary tumour."""
    files: Mapping[str, str] = field(default_factory=dict)
    """By the path of another input that does not name its sample, that sample."""
    unlisted_is_absent: bool = False
    """Whether its cells are wild type at a variant that it lacks, unless --missing says not."""
