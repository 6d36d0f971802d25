"""All that the model leaves open, but for each mutation's cluster and genotype.

The calls are a mixture. Its components are the trunk, the germline, some kinds of false call and of
neutral tail, and then the subclones. Each clone has one *anchor*, a mutation that is its own for
certain, so that no clone is empty; the other mutations fall into components by their weights.

The trunk is the root of the tree, at a CCF of 1. If no call is truncal, its weight is 0.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from clonekit.toolkit.arrays import Floats, Ints
from clonekit_likelihood.model import priors
from clonekit_likelihood.model.likelihood import BLOCK, TERMS
from clonekit_likelihood.model.records import Records, record

TRUNK, GERMLINE, FIRST_FALSE = 0, 1, 2
FIRST_TAIL = FIRST_FALSE + len(priors.FALSE_VAFS)
FREE = -1
TINY = 1e-200  # added to each mutation's likelihood

TUMOUR = record(
    "concentration",
    "usual_error",
    "power",
    "no_trunk",
    "repulsion",
    "sharing",
    "least_count",
    "least_vaf",
    "tail_start",
    integers=("first", "count", "most", "is_given"),
    noise=len(priors.NOISE),
    medians=len(priors.NOISE),
    spreads=len(priors.NOISE),
    lineages=len(priors.LINEAGES),
)
"""The clusters other than the trunk's first are the components from `first` up to `count`."""

COMPONENT = record(
    "weight", "alpha", "scale", "error", integers=("parent", "is_shared", "is_adopted"), odds=3
)
"""A cluster that `is_shared` is a further one of its `parent` clone, and has no CCF of its own."""

PLACE = record("root", "fraction", "usage")
"""Of a clone in a sample: the root of its apparent CCF, its CCF, and that less its children's."""

MUTATION = record("multiple", "changed", "lost", "gained", "rest", integers=("owner",))
"""Whether it may have a MULTIPLE or CHANGED genotype; the odds that its segment adds to a LOST or
GAINED one; what other components make of it; and the clone that it is held in, or FREE."""


class State(NamedTuple):
    tumour: Records
    """One TUMOUR."""
    purity: Floats
    scatter: Floats
    """Each sample's correlation of reads, over the tumour's."""
    components: Records
    places: Records
    """Components by samples."""
    mutations: Records
    likelihoods: Floats
    """Components by mutations."""
    near: NDArray[np.float32]
    """Components by genotypes: a genotype's probability in the component; 0 unless it is NEAR."""

    def copy(self) -> "State":
        return State._make(array.copy() for array in self)

    @property
    def first(self) -> int:
        return int(self.tumour["first"][0])

    @property
    def end(self) -> int:
        return int(self.tumour["count"][0])

    @property
    def noise(self) -> Floats:
        return self.tumour["noise"][0]  # type: ignore[no-any-return]

    @property
    def correlations(self) -> Floats:
        return np.asarray(self.noise[priors.CORRELATION] * self.scatter)

    @property
    def weights(self) -> Floats:
        return self.components["weight"][: self.end]

    @property
    def has_trunk(self) -> bool:
        return bool(self.components["weight"][TRUNK] > 0)

    @property
    def clusters(self) -> Ints:
        """The subclones, and the shared clusters."""
        return np.arange(self.first, self.end)

    @property
    def subclones(self) -> Ints:
        return self.first + np.flatnonzero(self.components["is_shared"][self.first : self.end] == 0)

    @property
    def clones(self) -> Ints:
        return np.append(TRUNK, self.subclones) if self.has_trunk else self.subclones

    @property
    def parents(self) -> Ints:
        """Each subclone's, by its place among them; -1 for the trunk."""
        own = self.subclones
        return np.searchsorted(own, self.components["parent"][own], side="right") - 1

    def by_clone(self, values: Floats) -> Floats:
        """Rows by component, summed into rows by clone."""
        own = self.components[: self.end]
        clone_of = np.where(own["is_shared"], own["parent"], np.arange(self.end))
        return np.asarray((self.clones[:, None] == clone_of) @ values[: self.end])

    def with_clusters(self, kept: Ints, spare: int = 0) -> "State":
        """A copy with these clusters, and room for more. The others' children move up."""
        tumour, first = self.tumour.copy(), self.first
        old = np.concatenate([np.arange(first), kept, np.full(spare, TRUNK)]).astype(np.int64)
        tumour["count"] = count = first + len(kept)
        new = np.full(len(self.components) + 1, FREE)
        new[old[:count][::-1]] = np.arange(count)[::-1]
        components, mutations = self.components[old], self.mutations.copy()
        while (gone := new[components["parent"]] == FREE).any():
            components["parent"][gone] = self.components["parent"][components["parent"][gone]]
        components["parent"] = new[components["parent"]]
        components["alpha"][first:], components["scale"][first:] = priors.SUBCLONE_SHARE
        mutations["owner"] = new[mutations["owner"]]
        arrays = self.places[old], mutations, self.likelihoods[old], self.near[old]
        state = State(tumour, self.purity.copy(), self.scatter.copy(), components, *arrays)
        state.update_usage()
        return state

    def share(self, k: int, host: int) -> None:
        """Make a subclone's cluster a further one of another clone, which takes its children."""
        components = self.components
        components["parent"][components["parent"] == k] = components["parent"][k] = host
        components["is_shared"][k], self.places["fraction"][k] = 1, 0

    def update_usage(self) -> None:
        usage, own = self.places["fraction"].copy(), self.subclones
        np.subtract.at(usage, self.components["parent"][own], usage[own])
        self.places["usage"] = np.maximum(usage, 0)

    def memberships(self) -> Floats:
        """Components by mutations: the probabilities, as of the last `refresh`."""
        count, owner = self.end, self.mutations["owner"]
        joint = self.likelihoods[:count] * self.components["weight"][:count, None]
        joint[FIRST_TAIL - 1] += TINY
        joint = np.where(owner == FREE, joint, np.arange(count)[:, None] == owner)
        return np.asarray(joint / joint.sum(axis=0))


class Model(NamedTuple):
    """What stays as it is during a run, and room to work in."""

    genotypes: Records
    sites: Records
    stated: Floats
    """Each sample's stated purity, or NaN."""
    odds: Floats
    """`priors.GENOTYPE_ODDS`."""
    alone: Floats
    """Mutations by samples by 2: the root of its own cell fraction, and the precision of that."""
    listed: Ints
    """Room for a list of genotypes, and one of mutations."""
    terms: Records
    values: Floats
    """Room for a value per listed genotype, and two per mutation."""
    block: Records
    order: Ints
    """Room for a list of the samples."""

    @classmethod
    def of(
        cls, genotypes: Records, sites: Records, stated: Floats, odds: Floats, alone: Floats
    ) -> "Model":
        size = len(genotypes)
        listed, terms = np.zeros((2, size), dtype=np.int64), np.zeros((3, size), dtype=TERMS)
        room = listed, terms, np.zeros((3, size)), np.zeros(1, dtype=BLOCK)
        return cls(genotypes, sites, stated, odds, alone, *room, np.zeros(len(sites), np.int64))
