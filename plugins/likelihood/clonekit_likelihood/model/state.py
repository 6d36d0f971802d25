"""All that the model leaves open, with each mutation's cluster and genotype summed out; its score.

The calls are a mixture. Its components are the trunk, the germline, some kinds of false call and of
neutral tail, and then the subclones. Each clone has one *anchor*, a mutation that is its own for
certain, so that no clone is empty; the other mutations fall into components by their weights.

The trunk is the root of the tree, at a CCF of 1. If no call is truncal, its weight is 0.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from clonekit.toolkit.arrays import Floats, Ints
from clonekit.toolkit.compiled import inlined, inner, kernel
from clonekit_likelihood.model import priors
from clonekit_likelihood.model.genotypes import (
    CHANGED,
    GAINED,
    INHERITED,
    LOST,
    MULTIPLE,
    PLAIN,
)
from clonekit_likelihood.model.likelihood import BLOCK, TERMS, likelihood, may_reach, multiply
from clonekit_likelihood.model.records import Records, record

TRUNK, GERMLINE, FIRST_FALSE = 0, 1, 2
FIRST_TAIL = FIRST_FALSE + len(priors.FALSE_VAFS)
FREE = -1
TINY = 1e-200  # added to each mutation's likelihood
FAR = 1e-4  # a genotype with less of its mutation's likelihood is left out altogether
NEAR = 3e-4  # and with less than this, out of small moves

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


@inlined
def genotype_prior(genotype: Any, mutation: Any, odds: Floats) -> float:
    kind = genotype.kind
    if kind == INHERITED:
        return genotype.share  # type: ignore[no-any-return]
    lost = odds[LOST] + mutation.lost
    total = 1 + mutation.multiple * odds[MULTIPLE] + mutation.changed * odds[CHANGED]
    own = 1.0 if kind == PLAIN else lost if kind == LOST else mutation.gained
    if kind < LOST:
        own = odds[kind]
    return genotype.share * own / (total + lost + mutation.gained)  # type: ignore[no-any-return]


@inlined
def take_sample(
    model: Model, state: State, k: int, s: int, count: int, old: Records, new: Records, sign: float
) -> None:
    """`multiply`, for a component's listed genotypes."""
    at = state.places[k, s].root ** 2, state.purity[s], state.scatter[s]
    sites, listed = model.sites[s], model.listed[0]
    multiply(sites, listed, count, at, state.tumour[0], model.block[0], old, new, sign)


@inner
def evaluate(model: Model, state: State, k: int, is_whole: bool) -> int:
    """List a component's genotypes with their terms, and return how many there are.

    These are the near ones; or if `is_whole`, all but those that fall far behind their `rest`.
    """
    genotypes, listed = model.genotypes, model.listed[0]
    terms, least = model.terms[0], model.values[0]
    tumour, own, samples = state.tumour[0], state.components[k], len(state.purity)
    count = 0
    for g in range(len(genotypes)):
        if is_whole:
            genotype = genotypes[g]
            mutation = state.mutations[genotype.row]
            if (genotype.kind == INHERITED) != (k == GERMLINE):
                continue
            if genotype.kind == GAINED and mutation.gained == 0:
                continue
            if tumour.is_given and mutation.owner != k:
                continue
            prior = genotype_prior(genotype, mutation, own.odds) + TINY
            least[count] = 0.0 if mutation.owner == k else mutation.rest * FAR / prior
        elif state.near[k, g] == 0:
            continue
        listed[count], new = g, terms[count]
        new.product, new.score, new.information, new.missed = 1.0, 0.0, 0.0, 1.0
        count += 1
    # The samples in which the component is highest rule out the most, and so come first.
    order, places = model.order, state.places[k]
    for s in range(samples):
        at = s
        while at and abs(places[order[at - 1]].root) < abs(places[s].root):
            order[at], at = order[at - 1], at - 1
        order[at] = s
    for s in order:
        take_sample(model, state, k, s, count, terms, terms, 1.0)
        if is_whole:
            before, count = count, 0
            for j in range(before):
                if may_reach(terms[j], tumour, least[j]):
                    listed[count], least[count], terms[count] = listed[j], least[j], terms[j]
                    count += 1
    column = state.likelihoods[k]
    for i in range(len(column)):
        column[i] = 0.0
    add_up(model, state, own, terms, count, column)
    return count


@inner
def add_up(
    model: Model, state: State, own: Any, terms: Records, count: int, column: Floats
) -> None:
    """Add the listed genotypes' joint probabilities to their mutations' in `column`."""
    tumour, odds, values = state.tumour[0], own.odds, model.values[0]
    for j in range(count):
        genotype = model.genotypes[model.listed[0, j]]
        prior = genotype_prior(genotype, state.mutations[genotype.row], odds)
        values[j] = prior * likelihood(terms[j], tumour)
        column[genotype.row] += values[j]


@inner
def mark_near(model: Model, state: State, k: int, count: int) -> None:
    near, weight = state.near[k], state.components[k].weight
    for g in range(len(near)):
        near[g] = 0
    for j in range(count):
        g = model.listed[0, j]
        i = model.genotypes[g].row
        mutation = state.mutations[i]
        rest = 0.0 if mutation.owner == k else mutation.rest
        value, total = model.values[0, j], state.likelihoods[k, i] + TINY
        if weight * value >= NEAR * (rest + weight * total):
            near[g] = value / total


@inner
def set_rest(model: Model, state: State, k: int) -> float:
    """Set what all components but this one make of each mutation. Returns their weight."""
    rest, total = model.values[1], 0.0
    for i in range(len(state.mutations)):
        rest[i] = TINY
    for other in range(state.tumour[0].count):
        weight, column = state.components[other].weight, state.likelihoods[other]
        if other != k:
            total += weight
            for i in range(len(column)):
                rest[i] += weight * column[i]
    for i in range(len(state.mutations)):
        state.mutations[i].rest = rest[i]
    return total


@inner
def log_likelihood(model: Model, state: State) -> float:
    """Coarsened, from the components' `likelihoods`."""
    share, product, total = 1 / set_rest(model, state, FREE), 1.0, 0.0
    for i in range(len(state.mutations)):
        mutation = state.mutations[i]
        if mutation.owner == FREE:
            product *= mutation.rest * share
        else:
            product *= state.likelihoods[mutation.owner, i] + TINY
        if not 1e-100 < product < 1e100:
            product, total = 1.0, total + np.log(product)
    return float(state.tumour[0].power * (total + np.log(product)))


@inner
def log_distinct(state: State, k: int, end: int) -> float:
    """Two clones that are alike in every sample are one (a non-local prior).

    This is a subclone's term, against the trunk and the subclones before `end`.
    """
    tumour, product, samples = state.tumour[0], 1.0, len(state.purity)
    for turn in range(tumour.first - 1, end if tumour.repulsion > 0 else 0):
        other, gap = TRUNK if turn < tumour.first else turn, 0.01
        if other == k or state.components[other].is_shared or state.components[k].is_shared:
            continue
        for s in range(samples):
            roots = abs(state.places[k, s].root), abs(state.places[other, s].root)
            gap = max(gap, abs(min(roots[0], 1.0) - min(roots[1], 1.0)) / priors.DISTINCT)
            if gap > 6:
                break
        product *= 1 + 1 / gap**4
    # Each further sample is another chance to fit noise with a needless clone.
    return float(-np.log(product) * (samples + 1) / 2)


@inner
def log_beta(a: float, b: float) -> float:
    return math.lgamma(a) + math.lgamma(b) - math.lgamma(a + b)


@inner
def log_weights(state: State, k: int) -> float:
    """The log density of the weights' logarithms, as it depends on one, or with FREE on all."""
    tumour, components, total = state.tumour[0], state.components, 0.0
    trunk, others, hosts = components[TRUNK].weight, TINY, components[TRUNK].weight + TINY
    for other in range(tumour.first, tumour.count):
        others += components[other].weight
        hosts += components[other].weight * (1 - components[other].is_shared)
    clones, is_clone = trunk + others, k == TRUNK or k >= tumour.first
    if trunk > 0 and tumour.count > tumour.first:
        # However many clusters there are, the trunk's share of the calls is as if there were two.
        first, one = priors.TRUNK_SHARE[0], priors.SUBCLONE_SHARE[0]
        every = one * (tumour.count - tumour.first)
        total += (one - every) * np.log(others / clones)
        total += log_beta(first, every) - log_beta(first, one)
    for other in range(tumour.count):
        own, is_other_clone = components[other], other == TRUNK or other >= tumour.first
        if own.is_shared:  # a clone has further clusters in proportion to its mutations
            total += np.log(components[own.parent].weight / hosts + TINY)
        if own.weight > 0 and (k < 0 or k == other or (is_clone and not is_other_clone)):
            scaled = own.weight / (own.scale * (1.0 if is_other_clone else clones))
            total += own.alpha * np.log(scaled) - scaled
            if other >= FIRST_TAIL and not is_other_clone:
                calls = len(state.mutations) * own.weight / (clones + own.weight)
                total += np.log(np.exp(-4 * calls) + 1 / (1 + (priors.TAIL_CALLS / calls) ** 4))
    return float(total)


@inner
def log_prior(model: Model, state: State) -> float:
    """Of the purity, the clusters, their anchors, tree and CCFs, and the weights."""
    tumour, components, places = state.tumour[0], state.components, state.places
    a, calls, samples = tumour.concentration, len(state.mutations), len(state.purity)
    total = priors.log_purity(state.purity, model.stated) + log_weights(state, FREE)
    if components[TRUNK].weight > 0:
        total += np.log((1 - tumour.no_trunk) / calls)
        calls -= 1
    else:
        total += np.log(tumour.no_trunk)
    if tumour.count - tumour.first > calls:  # some cluster could have no anchor
        return -np.inf
    subclones = shared = 0
    for k in range(tumour.count):
        own = components[k]
        if own.weight > 0:
            total -= math.lgamma(own.alpha) + np.log(own.weight)
        total -= own.odds[LOST] / priors.USUAL_LOSS[int(k != TRUNK)] * (own.weight > 0)
        if own.is_shared:
            shared += 1
            total += priors.log_offset(places[k], places[own.parent])
        elif k == TRUNK or k >= tumour.first:
            bases = 1.0
            for s in range(samples):
                bases *= priors.usage_base(places[k, s].usage, a)
                if bases < 1e-200:
                    bases, total = 1.0, total + (a - 1) * np.log(bases)
                if k != TRUNK:
                    total += priors.log_error(places[k, s].root, places[k, s].fraction, own.error)
            total += (a - 1) * np.log(bases)
            if k != TRUNK:
                subclones += 1
                total += log_distinct(state, k, k)
    total -= priors.COUNT_POWER * np.log(subclones + 2.0)
    if shared:
        total += np.log(tumour.sharing / shared**2)
    # The anchors of each kind are any so many of the calls.
    total += math.lgamma(subclones + 1.0) + math.lgamma(shared + 1.0)
    total += math.lgamma(calls - subclones - shared + 1.0) - math.lgamma(calls + 1.0)
    total -= (subclones - 1) * np.log(subclones + 1.0)  # Cayley's count of the trees
    total += samples * (math.lgamma((subclones + 1) * a) - (subclones + 1) * math.lgamma(a))
    return float(total)


@inner
def refresh(model: Model, state: State, is_whole: bool) -> float:
    """Work out every component's likelihoods anew, or its near ones. Returns the score."""
    tumour = state.tumour[0]
    for k in range(tumour.count if is_whole else 0):
        for i in range(len(state.mutations) if k <= GERMLINE or k >= tumour.first else 0):
            state.likelihoods[k, i] = 0.0
    for k in range(tumour.count):
        if (k <= GERMLINE or k >= tumour.first) and state.components[k].weight > 0:
            if is_whole:
                set_rest(model, state, k)
            count = evaluate(model, state, k, is_whole)
            if is_whole:
                mark_near(model, state, k, count)
    return log_likelihood(model, state) + log_prior(model, state)


@kernel
def score(model: Model, state: State, is_whole: bool) -> float:
    """The log posterior density, less the priors that only their variables' own moves change."""
    return refresh(model, state, is_whole)
