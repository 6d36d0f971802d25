"""Reversible jumps that change what the trunk is, and with it the purity.

Each step changes a state in place, or returns a new one, with the log of its Hastings ratio. A jump
is one step or two: the trunk gives up its mutations, and its only child takes its place.
"""

from typing import NamedTuple

import numpy as np

from clonekit.toolkit.arrays import Floats, Ints
from clonekit_likelihood.model import priors
from clonekit_likelihood.model.genotypes import LOST
from clonekit_likelihood.model.state import FREE, GERMLINE, TRUNK, Model, State

Step = tuple[State, float]
EMPTY, DEMOTE = 0.15, 0.15  # the chances of these steps alone


class Impossible(Exception):
    """The state does not allow this step."""


class Proposal(NamedTuple):
    """Of a new trunk."""

    anchors: Floats
    """Each mutation's chance of being its anchor."""
    power: float
    """Its share of the donor's weight is a uniform variable to this power."""
    is_split: bool = False
    """Whether the donor moves down, so that their mean stays (Richardson and Green 1997)."""


class Jumps:
    def __init__(self, model: Model, rng: np.random.Generator, *, is_purity_fixed: bool) -> None:
        self.model, self.rng, self.is_purity_fixed = model, rng, is_purity_fixed
        ranks = np.argsort(np.argsort(-model.alone[..., 0].sum(axis=1), kind="stable"))
        # A trunk may be the highest mutation alone, some of the high ones, or part of a cluster.
        highest, high = (ranks + 1.0) ** -1.5, 1 / (ranks + 3)
        self.lone = Proposal(highest / highest.sum(), max(np.log(len(ranks)), 2))
        self.some = Proposal(high / high.sum(), 2)
        self.part = Proposal(np.full(len(ranks), 1 / len(ranks)), 1, is_split=True)

    def propose(self, state: State) -> Step | None:
        kind, has_trunk = self.rng.random(), state.has_trunk
        is_given = state.tumour[0].is_given
        try:
            if not is_given and (kind < EMPTY or (kind > EMPTY + DEMOTE and not has_trunk)):
                odds = np.log(EMPTY / (1 - DEMOTE))  # of trying to empty it, and to fill it
                if has_trunk:
                    state, ratio = self._empty(state.copy(), self.lone)
                    return state, ratio - odds
                state, ratio = self._fill(state.copy(), self.lone, self._anchor(self.lone))
                return state, ratio + odds
            if self.is_purity_fixed:
                return None
            if kind < EMPTY + DEMOTE or is_given:
                return self._demote(state, FREE) if has_trunk else self._promote(state, FREE)
            proposal = self.some if kind < 0.6 else self.part
            if self.rng.random() < 0.5:
                anchor = self._anchor(proposal)
                state, first = self._demote(state, FREE if proposal.is_split else anchor)
                state, second = self._fill(state, proposal, anchor)
            else:
                self._sole_child(state)
                anchor = _trunk_anchor(state)
                state, first = self._empty(state.copy(), proposal)
                state, second = self._promote(state, FREE if proposal.is_split else anchor)
        except Impossible:
            return None
        return state, first + second

    def _anchor(self, proposal: Proposal) -> int:
        return int(self.rng.choice(len(proposal.anchors), p=proposal.anchors))

    def _heir(self, state: State, proposal: Proposal) -> int:
        """The germline, whose variants may pass for a trunk, or else a child of the trunk."""
        children = _trunk_children(state)
        if not len(children):
            raise Impossible
        is_germline = not proposal.is_split and self.rng.random() < 0.3
        return GERMLINE if is_germline else int(self.rng.choice(children))

    def _fill(self, state: State, proposal: Proposal, anchor: int) -> Step:
        if state.mutations[anchor].owner != FREE:
            raise Impossible
        donor, share = self._heir(state, proposal), self.rng.random() ** proposal.power
        whole, state.mutations[anchor].owner = state.weights[donor], TRUNK
        state.weights[[TRUNK, donor]] = whole * share, whole * (1 - share)
        state.components[TRUNK].odds = self._odds(0)
        if proposal.is_split:
            _move(state, donor, (state.places["fraction"][donor] - share) / (1 - share))
        return state, _filling(state, proposal, share, whole, anchor)

    def _empty(self, state: State, proposal: Proposal) -> Step:
        own = state.components[state.clusters]
        if own["is_shared"][own["parent"] == TRUNK].any():
            raise Impossible
        heir, anchor = self._heir(state, proposal), _trunk_anchor(state)
        whole, state.mutations[anchor].owner = state.weights[[TRUNK, heir]].sum(), FREE
        share, state.weights[[TRUNK, heir]] = state.weights[TRUNK] / whole, (0, whole)
        if proposal.is_split:
            _move(state, heir, share + (1 - share) * state.places["fraction"][heir])
        return state, -_filling(state, proposal, share, whole, anchor)

    def _sole_child(self, state: State) -> int:
        children = _trunk_children(state)
        if len(children) != 1:
            raise Impossible
        return int(children[0])

    def _promote(self, state: State, anchor: int) -> Step:
        child = self._sole_child(state)
        fraction = np.maximum(state.places["fraction"][child], 1e-12)
        new = promoted(state, child, fraction)
        new.components[TRUNK].odds[LOST] = self._odds(0)[LOST]
        return new, self._promoting(state, child, anchor)

    def _demote(self, state: State, anchor: int) -> Step:
        if len(state.clusters) >= state.tumour[0].most:
            raise Impossible
        mean, deviation = self._higher_purity(state.purity, anchor)
        purity = self.rng.normal(mean, deviation)
        if ((purity <= state.purity) | (purity > 1)).any():
            raise Impossible
        new, fraction = state.with_clusters(state.clusters, 1), state.purity / purity
        own, child = new.clusters, len(new.components) - 1
        new.tumour["count"] += 1
        new.purity[:] = purity
        new.places["root"][own] *= np.sqrt(fraction)
        new.places["fraction"][own] *= fraction
        new.components["parent"][own[new.components["parent"][own] == TRUNK]] = child
        new.mutations["owner"][new.mutations["owner"] == TRUNK] = child
        component, new.components[TRUNK].weight = new.components[child], 0
        component.odds[LOST], component.error = self._odds(1)[LOST], new.tumour[0].usual_error
        if self.rng.random() < priors.LOOSE:
            component.error = self.rng.choice(priors.ERRORS[priors.FIRST_LOOSE :])
        new.places["fraction"][child] = fraction
        new.places["root"][child] = self.rng.normal(np.sqrt(fraction), component.error)
        new.update_usage()
        return new, -self._promoting(new, child, anchor)

    def _promoting(self, state: State, child: int, anchor: int) -> float:
        """The Hastings ratio of making this child the trunk, and the change in its odds' prior."""
        own, fraction = state.components[child], np.maximum(state.places["fraction"][child], 1e-12)
        ratio = _log_normal(state.purity, *self._higher_purity(state.purity * fraction, anchor))
        ratio += _log_normal(state.places["root"][child], np.sqrt(fraction), own.error)
        dimension = len(state.subclones) - 1 + (len(state.clusters) - 1) / 2  # a root counts half
        ratio += np.log(state.purity).sum() - dimension * np.log(fraction).sum()
        for odds, trunk, subclone in zip(own.odds, *self.model.odds[:, :LOST, :2], strict=False):
            ratio += priors.log_logistic(odds, *trunk) - priors.log_logistic(odds, *subclone)
        return float(ratio)

    def _higher_purity(self, purity: Floats, anchor: int) -> tuple[Floats, Floats]:
        """A normal proposal: about the anchor's cell fraction, or else the stated purity."""
        if anchor != FREE:
            root, precision = self.model.alone[anchor].T
            return root**2, (2 * root + 0.01) / np.sqrt(precision + 1) + 0.02 * root**2
        stated, room = self.model.stated, (1 - purity) / 2 + 1e-9
        mean, deviation = np.where(stated > 0, [stated, 0.05 * stated], [purity + room, room])
        return mean, deviation

    def _odds(self, kind: int) -> Floats:
        median, spread, _ = self.model.odds[kind].T
        return np.asarray(median * np.exp(self.rng.logistic(0, spread)))


def _trunk_anchor(state: State) -> int:
    return int((state.mutations["owner"] == TRUNK).argmax())


def _trunk_children(state: State) -> Ints:
    return np.asarray(state.subclones[state.components["parent"][state.subclones] == TRUNK])


def _filling(state: State, proposal: Proposal, share: float, whole: float, anchor: int) -> float:
    """The Hastings ratio of giving the trunk this share of a whole weight."""
    density = share ** (1 / proposal.power - 1) / (proposal.power * whole)
    jacobian = -np.log1p(-share) * len(state.purity) if proposal.is_split else 0
    return float(jacobian - np.log(density * proposal.anchors[anchor]))


def _move(state: State, k: int, fraction: Floats) -> None:
    """The trunk's only child, with its apparent CCFs."""
    place = state.places[k]
    if (fraction <= place["fraction"] - place["usage"]).any():
        raise Impossible
    place["root"] += np.sqrt(fraction) - np.sqrt(place["fraction"])
    place["fraction"] = fraction
    state.update_usage()


def promoted(state: State, child: int, fraction: Floats) -> State:
    """With this subclone as the trunk, and so the purity and the CCFs scaled by its `fraction`."""
    state = state.copy()
    trunk, own = state.components[TRUNK], state.clusters
    trunk.weight, trunk.odds = state.components[child].weight, state.components[child].odds
    state.mutations["owner"][state.mutations["owner"] == child] = TRUNK
    state.near[TRUNK] = state.near[child]
    state.purity[:] *= fraction
    state.places["root"][own] /= np.sqrt(fraction)
    state.places["fraction"][own] /= fraction
    return state.with_clusters(own[own != child])


def _log_normal(value: Floats, mean: Floats, deviation: Floats) -> float:
    z = (value - mean) / deviation
    return float(-(z**2 / 2 + np.log(deviation * np.sqrt(2 * np.pi))).sum())
