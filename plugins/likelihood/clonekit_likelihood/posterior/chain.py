"""One Markov chain on the whole model."""

from dataclasses import dataclass, replace

import numpy as np

from clonekit import Run
from clonekit.toolkit.arrays import Floats, Ints
from clonekit_likelihood.model import priors
from clonekit_likelihood.model.background import Tails
from clonekit_likelihood.model.observed import Draw, Observed
from clonekit_likelihood.model.pooling import Pool
from clonekit_likelihood.model.reads import has_copy_number, has_vafs
from clonekit_likelihood.model.score import score
from clonekit_likelihood.model.state import FIRST_TAIL, FREE, TINY, TRUNK, Model, State
from clonekit_likelihood.posterior.jumps import Jumps
from clonekit_likelihood.posterior.sweep import sweep
from clonekit_likelihood.search.sampler_state import SamplerState
from clonekit_likelihood.search.start import rules_of
from clonekit_likelihood.search.tree_chain import TreeChain, choose

SPARE = 6  # places for the subclones that a round may add
TREE_STEPS = 10  # per subclone and round
JUMPS, TAIL_MOVES, SEGMENT_MOVES = 6, 10, 0.15  # per round
UNRULED = rules_of([], polyclonal=True)


@dataclass
class Chain:
    observed: Observed
    state: State
    wrong: Ints
    tails: Tails
    tail_purity: Floats
    rng: np.random.Generator
    run: Run

    def copy(self) -> "Chain":
        """With its own room to work in, so that it can run on another thread."""
        observed = replace(self.observed, model=Model.of(*self.observed.model[:5]))
        return replace(self, observed=observed, state=self.state.copy(), rng=self.rng.spawn(1)[0])

    @property
    def draw(self) -> Draw:
        state = self.state.with_clusters(self.state.clusters)
        if state.tumour[0].repulsion:
            _join_alike(state)
        light = state._replace(likelihoods=np.zeros(0), near=np.zeros(0, dtype=np.float32))
        return Draw(light, self.wrong, self.tail_purity)

    @property
    def is_purity_fixed(self) -> bool:
        """Shares of cells leave nothing to learn, unless they are of all cells, with no purity."""
        problem = self.observed.problem
        if has_vafs(problem) or problem.frequencies is None:
            return False
        return problem.purity is not None or problem.frequencies.unit == "ccf"

    def advance(self, sweeps: int, births: int) -> None:
        """One round of every move."""
        self.sweep(sweeps, births, is_purity_held=self.is_purity_fixed)
        self.move_tail()
        self.move_tree()
        self.jump()
        if self.rng.random() < SEGMENT_MOVES:
            self.move_segments()

    def sweep(self, sweeps: int, births: int = 0, *, is_purity_held: bool = True) -> None:
        state = self.state
        if births and len(state.components) - state.end < SPARE:
            self.state = state.with_clusters(state.clusters, 2 * SPARE)
        births *= not state.tumour[0].is_given
        seed, model = int(self.rng.integers(2**32)), self.observed.model
        sweep(model, self.state, sweeps, births, is_purity_held, seed, self.run.stop_flag)

    def refresh(self) -> float:
        return score(self.observed.model, self.state, True)

    def log_likelihoods(self) -> Floats:
        """By mutation, and coarsened."""
        state, count = self.state, self.state.end
        weights, owner = state.components["weight"][:count], state.mutations["owner"]
        own = state.likelihoods[owner, np.arange(len(owner))]
        total = np.where(owner == FREE, weights @ state.likelihoods[:count] / weights.sum(), own)
        return np.asarray(state.tumour["power"][0] * np.log(total + TINY))

    def labels(self) -> Ints:
        """A component for each mutation, by its probabilities."""
        chances = self.state.memberships().cumsum(axis=0)
        return np.asarray((chances < self.rng.random(chances.shape[1]) * chances[-1]).sum(axis=0))

    def pool(self) -> Pool:
        """Each component's reads, by one draw of the `labels`."""
        return self.observed.pooled(self.state, self.labels())[1]

    def use_tails(self) -> None:
        """At the present purity."""
        self.tail_purity = self.state.purity.copy()
        is_used = self.state.weights[FIRST_TAIL : self.state.first] > 0
        self.tails = self.observed.tails(self.tail_purity, is_used)
        self.tails.fill(self.state)

    def move_tail(self) -> None:
        """Where the tails start, or their lineages at a few CCFs, are drawn from the prior."""
        state, rng = self.state, self.rng
        has_tail = state.weights[FIRST_TAIL : state.first].sum() > 0.01 * state.weights.sum()
        current = self.log_likelihoods().sum()
        for _ in range(TAIL_MOVES if has_tail else 1):
            before, at = state.tumour.copy(), rng.integers(-4, len(priors.LINEAGES))
            if at < 0:
                state.tumour["tail_start"] = np.exp(rng.uniform(*np.log(priors.TAIL_START)))
            else:
                shapes = priors.LINEAGES[at : at + 3]
                state.tumour["lineages"][0, at : at + 3] = rng.gamma(shapes) / shapes
            self.tails.fill(state)
            if self._accepts((tried := self.log_likelihoods().sum()) - current):
                current = tried
            else:
                state.tumour[:] = before
                self.tails.fill(state)

    @property
    def log_wrong(self) -> Floats:
        """The log prior of each state of a segment."""
        chances = priors.WRONG_SEGMENT[has_copy_number(self.observed.problem)]
        return np.log([1 - sum(chances), *chances])

    def move_segments(self) -> None:
        """Segments are independent given all else, so each is drawn from its conditional."""
        segments, count = self.observed.segments, len(self.wrong)
        if not count:
            return
        states, fits = (self.wrong[:, None] + np.arange(3)) % 3, []
        for turn, tried in enumerate(states.T):
            if turn:
                self.observed.set_segments(self.state, tried)
                self.refresh()
            fits.append(np.bincount(segments + 1, self.log_likelihoods(), count + 1)[1:])
        chosen = choose(np.transpose(fits) + self.log_wrong[states], self.rng)
        self.wrong = states[np.arange(count), chosen]
        self.observed.set_segments(self.state, self.wrong)
        self.refresh()

    def jump(self) -> None:
        model, current = self.observed.model, None
        jumps = Jumps(model, self.rng, is_purity_fixed=self.is_purity_fixed)
        for _ in range(JUMPS // min(len(self.state.purity), 3)):  # with many samples, few succeed
            if step := jumps.propose(self.state):
                current = score(model, self.state, False) if current is None else current
                tried = score(model, step[0], True)
                if self._accepts(tried - current + step[1]):
                    self.state, current = step[0], tried

    def move_tree(self) -> None:
        """With the apparent CCFs held, so that the reads have no say."""
        if len(own := self.state.subclones):
            roots = self.state.places["root"][own]
            trees = tree_chain(self.observed, self.state, roots, np.zeros(roots.shape), self.rng)
            trees.advance(TREE_STEPS * len(own), 1, self.run)
            self.adopt(trees)

    def adopt(self, trees: TreeChain) -> None:
        state, own, tumour = self.state, self.state.subclones, self.state.tumour[0]
        state.components["parent"][own] = np.append(own, TRUNK)[trees.state.tree.parents()]
        state.components["error"][own] = trees.errors
        state.places["fraction"][own] = trees.fractions
        tumour.usual_error, tumour.concentration = trees.usual_error, trees.concentration
        state.update_usage()

    def _accepts(self, ratio: float) -> bool:
        return bool(ratio > -self.rng.exponential())


def _join_alike(state: State) -> None:
    """A subclone and its parent are one clone, the larger, if little but an error parts them."""
    components, fractions = state.components, state.places["fraction"]
    for k in state.subclones:
        parent = components[k].parent
        error = max(components[k].error, components[parent].error * (parent != TRUNK))
        if components[k].is_shared or error > priors.ARTEFACT_ERROR or state.weights[parent] == 0:
            continue
        gap = np.abs(np.sqrt(fractions[parent]) - np.sqrt(fractions[k])).max()
        if gap >= (priors.DISTINCT if error > state.tumour[0].usual_error else priors.SAME):
            continue
        if parent != TRUNK and state.weights[parent] < state.weights[k]:
            components[k].parent, fractions[k] = components[parent].parent, fractions[parent]
            state.share(parent, k)
        else:
            state.share(k, parent)
    state.update_usage()


def tree_chain(
    observed: Observed, state: State, roots: Floats, variances: Floats, rng: np.random.Generator
) -> TreeChain:
    """On a state's subclones, under its trunk."""
    own, tumour, is_stated = state.subclones, state.tumour[0], has_copy_number(observed.problem)
    sampler = SamplerState.at(state.parents, state.places["fraction"][own], 1.0)
    level = state.components["error"][own], tumour.usual_error, tumour.concentration
    return TreeChain(sampler, UNRULED, roots, variances, *level, is_stated, rng, is_rooted=True)
