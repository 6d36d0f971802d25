"""Some of a Problem's mutations, made ready for the model."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from clonekit import MISSING, Problem, derive
from clonekit.toolkit.arrays import Bools, Floats, Ints
from clonekit_likelihood.model import background, priors
from clonekit_likelihood.model.background import Limit, Tails
from clonekit_likelihood.model.genotypes import CHANGED, MULTIPLE, Genotypes
from clonekit_likelihood.model.pooling import Genotyped, Pool
from clonekit_likelihood.model.priors import CORRELATION, TAIL_CCFS
from clonekit_likelihood.model.reads import Reads, has_copy_number, has_depths, has_vafs
from clonekit_likelihood.model.score import score
from clonekit_likelihood.model.state import (
    COMPONENT,
    FIRST_FALSE,
    FIRST_TAIL,
    FREE,
    GERMLINE,
    MUTATION,
    PLACE,
    TRUNK,
    TUMOUR,
    Model,
    State,
)

AS_STATED, LOSS, GAIN = range(3)


class Draw(NamedTuple):
    """A state, without what can be worked out again."""

    state: State
    wrong: Ints
    """By segment, how its stated copy number is wrong."""
    tail_purity: Floats
    """The purity by which the tails' CCFs are reckoned."""


def segments_of(problem: Problem) -> Ints:
    """Each mutation's segment: a stretch of a chromosome at one stated copy number; or MISSING."""
    loci, segments = derive.loci(problem), np.full(len(problem.mutations), MISSING)
    assert loci.chromosome is not None
    assert loci.position is not None
    number = {name: k for k, name in enumerate(sorted(set(loci.chromosome) - {""}))}
    if len(number) > 1 and has_vafs(problem):
        key = np.array([number.get(name, MISSING) for name in loci.chromosome])
        rows = np.flatnonzero(key != MISSING)
        key = key[rows] * 1000 + loci.position[rows] // priors.SEGMENT_LENGTH
        for states in problem.copy_number.index[rows].T if problem.copy_number else ():
            key = np.unique(key, return_inverse=True)[1] * (states.max() + 2) + states
        segments[rows] = np.unique(key, return_inverse=True)[1]
    return segments


@dataclass(frozen=True)
class Observed:
    problem: Problem
    rows: Ints
    reads: Reads
    model: Model
    all_segments: Ints
    """Of all the Problem's mutations."""
    limit: Limit
    false_odds: Floats
    """The likelihood ratio of "false" to "somatic", by other evidence than the reads."""

    @classmethod
    def of(cls, problem: Problem, rows: Ints, segments: Ints, limit: Limit | None = None) -> Self:
        reads, is_stated = Reads.of(problem, rows), has_copy_number(problem)
        limit = Limit.of(problem, reads) if limit is None else limit
        germline, false = background.other_evidence(problem, rows)
        genotypes = Genotypes.of(reads, segments[rows] != MISSING, germline, is_stated=is_stated)
        stated = np.full(len(problem.samples), np.nan) if problem.purity is None else problem.purity
        odds = np.array(priors.GENOTYPE_ODDS[is_stated])
        alone = _alone(reads, np.nan_to_num(stated, nan=1))
        model = Model.of(*genotypes, np.array(stated, dtype=np.float64), odds, alone)
        return cls(problem, rows, reads, model, segments, limit, false)

    def of_others(self, rows: Ints) -> Self:
        return self.of(self.problem, rows, self.all_segments, self.limit)

    @property
    def segments(self) -> Ints:
        return self.all_segments[self.rows]

    @cached_property
    def false_calls(self) -> Floats:
        return background.false_calls(self.reads, self.limit) * self.false_odds

    def first_state(self, purity: Floats) -> State:
        """With no clone yet, and all else typical of its prior."""
        calls, samples = self.reads.depth.shape
        tails = len(background.tail_samples(samples))
        tumour, count = np.zeros(1, dtype=TUMOUR), FIRST_TAIL + tails
        own = tumour[0]
        own.first = own.count = count
        own.concentration = priors.CONCENTRATION[0]
        own.tail_start = priors.TAIL_START[0]
        own.lineages = 1
        own.usual_error = priors.USUAL_ERROR[has_copy_number(self.problem)][0]
        own.sharing = priors.SHARING[has_copy_number(self.problem)]
        own.power = 1 / (1 + calls / priors.COARSENING)
        own.no_trunk = priors.NO_TRUNK + priors.NO_TRUNK_IF_FEW / (len(self.problem.mutations) + 1)
        own.least_count, own.least_vaf = self.limit
        own.medians, own.spreads = priors.NOISE.T
        if not has_depths(self.problem):
            prior = priors.UNKNOWN_DEPTH[has_vafs(self.problem)]
            own.medians[CORRELATION], own.spreads[CORRELATION] = prior
        # In one sample these are scatter and multiplicity like any other.
        own.medians[[priors.BIAS, priors.FEWER_COPIES]] *= samples > 1
        own.noise = own.medians

        components = np.zeros(count, dtype=COMPONENT)
        shares = [priors.TRUNK_SHARE, priors.GERMLINE_SHARE]
        shares += [priors.FALSE_SHARE] * len(priors.FALSE_VAFS)
        shares += [(priors.TAIL_SHARE[0] / np.sqrt(tails), priors.TAIL_SHARE[1])] * tails
        components["alpha"], components["scale"] = np.transpose(shares)
        components["weight"][GERMLINE:], components["error"][GERMLINE:] = 1e-4, 1
        components["odds"][TRUNK] = self.model.odds[0, :, 0]
        places = np.ones((count, samples), dtype=PLACE)
        state = State(
            tumour, purity.copy(), np.ones(samples), components, places, *self._room(count)
        )
        return self.fill(state)

    def restored(self, draw: Draw, tails: Tails) -> State:
        """A draw's state for these mutations. None of them is held in a clone."""
        state = self.fill(State(*draw.state[:5], *self._room(len(draw.state.components))).copy())
        self.set_segments(state, draw.wrong)
        state.likelihoods[FIRST_FALSE:FIRST_TAIL] = self.false_calls
        tails.fill(state)
        return state

    def fill(self, state: State) -> State:
        state.mutations["owner"], genotypes = FREE, self.model.genotypes
        for field, kind in (("multiple", MULTIPLE), ("changed", CHANGED)):
            state.mutations[field][genotypes["row"][genotypes["kind"] == kind]] = 1
        return state

    def set_segments(self, state: State, wrong: Ints) -> None:
        own = np.append(wrong, AS_STATED)[self.segments]
        state.mutations["lost"] = priors.ODDS_IF_WRONG * (own == LOSS)
        state.mutations["gained"] = priors.ODDS_IF_WRONG * (own == GAIN)

    def tails(self, purity: Floats, wanted: Bools) -> Tails:
        """Each is a mixture of clones without an anchor."""
        state = self.first_state(purity).with_clusters(np.full(len(TAIL_CCFS), GERMLINE))
        samples, own = background.tail_samples(len(purity)), state.subclones
        state.noise[CORRELATION] = max(background.TAIL_CORRELATION, state.noise[CORRELATION])
        state.components["weight"][GERMLINE], state.components["odds"] = 0, 0
        likelihoods = np.zeros((len(samples), len(own), len(self.rows)))
        for tail in np.flatnonzero(wanted & has_vafs(self.problem)):
            state.places["root"][own] = np.sqrt(TAIL_CCFS[:, None] * samples[tail])
            score(self.model, state, True)
            likelihoods[tail] = state.likelihoods[own]
        return Tails(likelihoods, Tails.chance_of_call(self.reads, purity, self.limit))

    def pooled(self, state: State, labels: Ints) -> tuple[Genotyped, Pool]:
        """By component. A site is left out if it is an outlier among enough others."""
        genotyped = Genotyped.of(self.reads, self.model, state, labels)
        is_odd = genotyped.outlier & (np.bincount(labels)[labels, None] > 2)
        worth = self.reads.worth(state.correlations) * ~is_odd
        count = len(state.components)
        return genotyped, Pool.of(self.reads, genotyped.vaf_per_ccf, worth, labels, count)

    def _room(self, count: int) -> tuple[np.ndarray, Floats, np.ndarray]:
        near = np.zeros((count, len(self.model.genotypes)), dtype=np.float32)
        return np.zeros(len(self.rows), dtype=MUTATION), np.zeros((count, len(self.rows))), near


def _alone(reads: Reads, purity: Floats) -> Floats:
    """`Model.alone`, at the least multiplicity that keeps each CCF near 1 or below."""
    per_copy = reads.vaf_per_copy(purity)
    copies = reads.vaf / per_copy
    multiplicity = np.rint(np.minimum(copies, reads.major).max(axis=1, keepdims=True)).clip(1)
    exposure = reads.depth * per_copy * multiplicity / purity
    root = np.where(reads.depth > 0, np.sqrt(copies * purity / multiplicity), np.sqrt(purity / 3))
    precision = exposure * (4 * reads.variant + 1) / (reads.variant + 0.5)
    return np.stack([root, precision], axis=2)
