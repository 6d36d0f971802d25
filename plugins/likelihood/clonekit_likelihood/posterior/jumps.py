"""Reversible jumps that change what the trunk is, and with it the purity.

Each step changes a state in place, or returns a new one, with the log of its Hastings ratio. A jump
is one step or two: the trunk gives up its mutations, and its only child takes its place.
"""

import numpy as np

from clonekit.toolkit.arrays import Floats
from clonekit_likelihood.model import priors
from clonekit_likelihood.model.genotypes import LOST
from clonekit_likelihood.model.state import FREE, GERMLINE, TRUNK, Model, State

Step = tuple[State, float]


class Impossible(Exception):
    """The state does not allow this step."""


class Jumps:
    def __init__(self, model: Model, rng: np.random.Generator, *, is_purity_fixed: bool) -> None:
        self.model, self.rng, self.is_purity_fixed = model, rng, is_purity_fixed
        # The higher a mutation's frequency, the more often it is tried as the trunk's anchor.
        ranks = np.argsort(np.argsort(-model.alone[..., 0].sum(axis=1), kind="stable"))
        self.anchor_chances = (odds := (ranks + 1.0) ** -1.5) / odds.sum()
        # A new trunk's share of its donor is a uniform variable to this power, and so of any size.
        self.power = max(np.log(len(ranks)), 2)

    def propose(self, state: State) -> Step | None:
        kind, has_trunk = self.rng.random(), state.has_trunk
        is_given = state.tumour[0].is_given
        try:
            if kind < 0.2 and not is_given:
                return self._empty(state.copy()) if has_trunk else self._fill(state.copy())
            if self.is_purity_fixed:
                return None
            if kind < 0.5 or is_given:
                return self._demote(state, FREE) if has_trunk else self._promote(state, FREE)
            if not has_trunk:
                return None
            if kind < 0.75:
                anchor = int(self.rng.choice(len(state.mutations), p=self.anchor_chances))
                state, first = self._demote(state, anchor)
                state, second = self._fill(state, anchor)
            else:
                self._sole_child(state)
                anchor = int((state.mutations["owner"] == TRUNK).argmax())
                state, first = self._empty(state.copy())
                state, second = self._promote(state, anchor)
        except Impossible:
            return None
        return state, first + second

    def _heir(self, state: State) -> int:
        """The germline, whose variants may pass for a trunk, or else a child of the trunk."""
        children = state.subclones[state.components["parent"][state.subclones] == TRUNK]
        if not len(children):
            raise Impossible
        return GERMLINE if self.rng.random() < 0.3 else int(self.rng.choice(children))

    def _filling(self, own: float, whole: float, anchor: int) -> float:
        density = (own / whole) ** (1 / self.power) / (self.power * own)
        return float(-np.log(density * self.anchor_chances[anchor]))

    def _fill(self, state: State, anchor: int = FREE) -> Step:
        if anchor == FREE:
            anchor = int(self.rng.choice(len(state.mutations), p=self.anchor_chances))
        if state.mutations[anchor].owner != FREE:
            raise Impossible
        trunk, donor = state.components[TRUNK], state.components[self._heir(state)]
        whole, trunk.odds, state.mutations[anchor].owner = donor.weight, self._odds(0), TRUNK
        trunk.weight = whole * self.rng.random() ** self.power
        donor.weight = whole - trunk.weight
        return state, self._filling(trunk.weight, whole, anchor)

    def _empty(self, state: State) -> Step:
        own = state.components[state.clusters]
        if own["is_shared"][own["parent"] == TRUNK].any():
            raise Impossible
        trunk, heir = state.components[TRUNK], state.components[self._heir(state)]
        anchor, weight = int((state.mutations["owner"] == TRUNK).argmax()), trunk.weight
        heir.weight, trunk.weight, state.mutations[anchor].owner = heir.weight + weight, 0, FREE
        return state, -self._filling(weight, heir.weight, anchor)

    def _sole_child(self, state: State) -> int:
        children = state.subclones[state.components["parent"][state.subclones] == TRUNK]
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
        for odds, trunk, subclone in zip(own.odds[:LOST], *self.model.odds[:, :LOST], strict=True):
            ratio += priors.log_logistic(odds, *trunk[:2]) - priors.log_logistic(
                odds, *subclone[:2]
            )
        return float(ratio)

    def _higher_purity(self, purity: Floats, anchor: int) -> tuple[Floats, Floats]:
        """A normal proposal: about the anchor's cell fraction, or else the stated purity."""
        if anchor != FREE:
            root, precision = self.model.alone[anchor].T
            return root**2, (2 * root + 0.01) / np.sqrt(precision + 1) + 0.02 * root**2
        stated, room = self.model.stated, (1 - purity) / 2 + 1e-9
        return np.where(stated > 0, stated, purity + room), np.where(
            stated > 0, 0.05 * stated, room
        )

    def _odds(self, kind: int) -> Floats:
        median, spread, _ = self.model.odds[kind].T
        return np.asarray(median * np.exp(self.rng.logistic(0, spread)))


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
    return float(
        (-(((value - mean) / deviation) ** 2) / 2 - np.log(deviation * np.sqrt(2 * np.pi))).sum()
    )
