"""One set of clusters that stands for the draws: those that most draws of the main reading have."""

from typing import NamedTuple, Self

import numpy as np

from clonekit.toolkit.arrays import Floats, Ints
from clonekit_likelihood.model import priors
from clonekit_likelihood.model.state import FIRST_FALSE, FIRST_TAIL, GERMLINE, TRUNK, State
from clonekit_likelihood.posterior.sampling import Posterior

IS_GERMLINE, IS_FALSE, IS_TAIL = -3, -2, -1
"""The labels of calls in no clone. They index the last rows of an array of memberships."""
NAMES = ("germline", "false calls", "neutral tail")

SAME_TRUNK, SAME_PURITY = 0.8, 0.25  # a cosine of memberships; a difference of logarithms
SAME_CLUSTER = 0.3  # a cosine
CANDIDATES = 24


def grouped(state: State, memberships: Floats) -> Floats:
    """From components to the state's clones, and then the three kinds of other call."""
    kinds = np.add.reduceat(memberships[: state.first], [GERMLINE, FIRST_FALSE, FIRST_TAIL])
    return np.vstack([state.by_clone(memberships), kinds])


def founder(state: State) -> int | None:
    """The only founder's place among the clones, if there is one."""
    if state.has_trunk:
        return 0
    own = state.components[state.subclones]
    founders = np.flatnonzero((own["parent"] == TRUNK) & (own["error"] < priors.ARTEFACT_ERROR))
    return int(founders[0]) if len(founders) == 1 else None


def readings(posterior: Posterior) -> list[Ints]:
    """The draws in groups that agree on the trunk and the purity, the largest first."""
    trunks = _trunks(posterior)
    purity = np.log([draw.state.purity.max() for draw in posterior.draws])
    agree = _cosines(trunks, trunks) > SAME_TRUNK
    agree &= (np.abs(purity - purity[:, None]) < SAME_PURITY) | (trunks[:, -1] > 0)
    groups = []
    while agree.any():
        groups.append(group := np.flatnonzero(agree[agree.sum(axis=1).argmax()]))
        agree[group] = agree[:, group] = False
    return groups


class Estimate(NamedTuple):
    model_draw: int
    """The draw whose clones the clusters are."""
    clusters: Ints
    """Which of its clones they are."""
    homes: dict[int, Ints]
    """By draw of the main reading: for each cluster, the draw's clone that is most like it."""
    heirs: dict[int, Ints]
    """For each of that draw's clones, the cluster that is most like it."""

    @classmethod
    def of(cls, posterior: Posterior, reading: Ints) -> Self:
        clones = {
            d: posterior.draws[d].state.by_clone(posterior.memberships[d]) for d in reading.tolist()
        }
        every = np.vstack(list(clones.values()))
        ends = np.cumsum([len(each) for each in clones.values()])
        truncal = _trunks(posterior)[reading, :-1].mean(axis=0)
        best: tuple[float, int, Ints, list[Floats]] | None = None
        for d in reading[:: len(reading) // CANDIDATES + 1].tolist():
            cosines = np.split(_cosines(clones[d], every), ends[:-1], axis=1)
            likeness = np.array([_matches(each) for each in cosines])
            chance = (likeness > SAME_CLUSTER).mean(axis=0)
            # A clone whose likeliest mutations are mostly truncal is the trunk, or else none.
            is_top = clones[d] ** 4 @ (truncal - 0.5) > 0
            is_top[founder(posterior.draws[d].state) or 0] = False
            chance[is_top] = 0
            kept = np.flatnonzero(chance >= min(0.5, chance.max()))
            value = float((chance - 0.5 + 0.1 * likeness.mean(axis=0) * (chance >= 0.5)).sum())
            if best is None or value > best[0]:
                best = value, d, kept, [each[kept] for each in cosines]
        assert best is not None
        by_draw = dict(zip(clones, best[3], strict=True))
        homes = {d: each.argmax(axis=1) for d, each in by_draw.items()}
        return cls(best[1], best[2], homes, {d: each.argmax(axis=0) for d, each in by_draw.items()})

    def shared_out(self, d: int, own: Floats, model: Floats) -> Floats:
        """A draw's `grouped` memberships, as the clusters'. `model` is the model draw's."""
        homes, heirs, model = self.homes[d], self.heirs[d], model[self.clusters] + 1e-9
        shares = own[homes] * model / ((homes[:, None] == homes) @ model)
        for clone in np.setdiff1d(np.arange(len(heirs)), homes):
            shares[heirs[clone]] += own[clone]
        return np.vstack([shares, own[IS_GERMLINE:]])

    def ccfs(self, posterior: Posterior) -> Floats:
        """Draws by clusters by samples, as apparent. NaN where a draw has no such clone."""
        values = []
        for d, homes in self.homes.items():
            state, is_own = posterior.draws[d].state, self.heirs[d][homes] == np.arange(len(homes))
            is_own |= d == self.model_draw
            ccf = state.places["root"][state.clones[homes]] ** 2
            values.append(np.where(is_own[:, None], ccf, np.nan))
        return np.array(values)

    def artefacts(self, posterior: Posterior) -> Floats:
        """By cluster, the share of the draws in which it is an artefact."""
        states = {d: posterior.draws[d].state for d in self.homes}
        errors = [
            state.components["error"][state.clones[self.homes[d]]] for d, state in states.items()
        ]
        return np.asarray((np.array(errors) > priors.ARTEFACT_ERROR).mean(axis=0))


def _trunks(posterior: Posterior) -> Floats:
    """Draws by mutations: their memberships of the only founder; and last, 1 if there is none."""
    trunks = np.zeros((len(posterior.draws), len(posterior.observed.rows) + 1))
    for row, draw, memberships in zip(trunks, posterior.draws, posterior.memberships, strict=True):
        if (k := founder(draw.state)) is None:
            row[-1] = 1
        else:
            row[:-1] = draw.state.by_clone(memberships)[k]
    return trunks


def _cosines(rows: Floats, columns: Floats) -> Floats:
    lengths = np.outer(*(np.linalg.norm(each, axis=1) for each in (rows, columns)))
    return np.asarray(rows @ columns.T / (lengths + 1e-300))


def _matches(cosines: Floats) -> Floats:
    """Each row's greatest, or 0 if another row has a greater in that column."""
    homes = cosines.argmax(axis=1)
    is_mutual = cosines.argmax(axis=0)[homes] == np.arange(len(homes))
    return np.asarray(cosines.max(axis=1) * is_mutual)
