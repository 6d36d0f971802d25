"""Which mutations the posterior is fitted to. The others are only assigned to its clusters."""

import numpy as np

from clonekit import MISSING, Problem, Run, UnsuitableInputError, derive
from clonekit.toolkit.arrays import Ints
from clonekit_likelihood.model.observed import Observed, segments_of
from clonekit_likelihood.model.score import score
from clonekit_likelihood.model.state import FIRST_TAIL
from clonekit_likelihood.posterior import sampling, starts
from clonekit_likelihood.posterior.chain import Chain
from clonekit_likelihood.posterior.sampling import Posterior

MAX_FITTED, MAX_CLUSTERS = 2000, 300
MAX_SCREENED, MAX_STRAYS = 40_000, 200


def measured_rows(problem: Problem) -> Ints:
    """The mutations with any reads, in the order of their names, whatever the input's order."""
    is_read = derive.measured(problem) if problem.reads is None else problem.reads.total > 0
    rows = np.flatnonzero(is_read.any(axis=1)).tolist()
    if not rows:
        raise UnsuitableInputError(
            "Clustering needs read counts or frequencies, and no mutation has either in any "
            "sample. Add a file that has them."
        )
    return np.array(sorted(rows, key=problem.mutations.__getitem__), dtype=np.int64)


def numbered(index: Ints) -> Ints:
    """Clusters numbered as they first occur. A mutation whose index is MISSING gets its own."""
    keys = np.where(index == MISSING, -2 - np.arange(len(index)), index)
    _, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
    return np.argsort(np.argsort(first))[inverse]


def fit(
    problem: Problem, rows: Ints, most: int | None, polyclonal: bool | None, run: Run
) -> Posterior:
    """With at most so many clones."""
    segments, others = segments_of(problem), rows[:0]
    most = min(most or MAX_CLUSTERS, MAX_CLUSTERS) - 1  # besides the trunk
    if len(rows) > MAX_FITTED:
        rows, others = np.split(run.rng.permutation(rows), [MAX_FITTED])
    chain = starts.first_chain(Observed.of(problem, rows, segments), None, most, run)
    if len(others) > MAX_FITTED and not run.stopped:
        strays = _strays(chain, others[:MAX_SCREENED])
        if len(strays):
            observed = Observed.of(problem, np.append(rows, strays), segments)
            chain = starts.first_chain(observed, None, most, run)
    return sampling.sample(chain, polyclonal, run)


def fit_given(problem: Problem, rows: Ints, labels: Ints, run: Run) -> tuple[Posterior, Ints]:
    """On some members of the largest clusters. Also returns those members' `labels`."""
    sizes = np.bincount(labels)
    is_fitted = np.isin(labels, np.argsort(-sizes, kind="stable")[:MAX_CLUSTERS])
    order = np.argsort(labels, kind="stable")
    rank = np.argsort(order) - (np.cumsum(sizes) - sizes)[labels]
    is_fitted &= rank % (sizes * min(len(sizes), MAX_CLUSTERS) // (2 * MAX_FITTED) + 1)[labels] == 0
    observed = Observed.of(problem, rows[is_fitted], segments_of(problem))
    chain = starts.first_chain(observed, numbered(labels[is_fitted]), MAX_CLUSTERS, run)
    return sampling.sample(chain, None, run), labels[is_fitted]


def _strays(chain: Chain, rows: Ints) -> Ints:
    """A clone too rare to be drawn shows as mutations far worse explained than those fitted."""
    fitted = chain.observed
    observed = fitted.of_others(rows)
    is_used = chain.state.memberships()[FIRST_TAIL : chain.state.first].sum(axis=1) > 0.5
    state = observed.restored(chain.draw, observed.tails(chain.tail_purity, is_used))
    score(observed.model, state, True)
    own, theirs = (each.weights @ each.likelihoods[: each.end] for each in (chain.state, state))
    worst = np.argsort(theirs, kind="stable")[:MAX_STRAYS]
    return rows[worst[theirs[worst] < np.quantile(own, 0.01) / 100]]
