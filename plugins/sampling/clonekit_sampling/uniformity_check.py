"""The paper's check of other tools (section 4.3): how far from uniform their draws are."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from clonekit import InputError, Problem, Tree, UnsuitableInputError
from clonekit_sampling.solution_space import SolutionSpace

MIN_EXPECTED = 5  # draws a tree, for the chi-square distribution to hold
SIMULATIONS = 1999
MAX_SIMULATED_DRAWS = 100_000_000  # in all; beyond that, repeats are many enough to do without


@dataclass(frozen=True)
class Uniformity:
    """How a set of drawn trees covers the solution space: the result of `uniformity`.

    Parameters
    ----------
    draws : int
        The trees given, repeats included.
    unresolved : int
        Draws that join, split, lack or add clones. As in the paper, they are set aside.
    incorrect : int
        Draws that break the sum condition or a constraint. The test is on the remaining ones.
    solutions : int
        The trees that fit.
    reached : int
        Distinct solutions drawn.
    share_reached : float
        `reached` over `solutions`.
    expected_reached : float
        The distinct solutions that as many uniform draws would reach, on average.
    chi_square : float or None
        Pearson's statistic over all solutions; None without a correct draw.
    p_value : float or None
        The probability that uniform draws are at least this uneven.
    """

    draws: int
    unresolved: int
    incorrect: int
    solutions: int
    reached: int
    share_reached: float
    expected_reached: float
    chi_square: float | None
    p_value: float | None


def uniformity(problem: Problem, trees: Iterable[Tree], **options: Any) -> Uniformity:
    """Test drawn trees, repeats included, against the uniform distribution on all that fit.

    Parameters
    ----------
    problem : Problem
        The input that the trees were drawn for.
    trees : iterable of Tree
    **options
        As for `SolutionSpace`.

    Returns
    -------
    Uniformity

    Raises
    ------
    InputError
        If there are no trees to check.
    UnsuitableInputError
        If no tree fits the input, or those that do cannot be counted.

    Examples
    --------
    Two trees fit, and a sampler gives only one of them.

    >>> problem = Problem.from_arrays(frequencies=[[1.0], [0.5], [0.2]], unit="cell_fraction")
    >>> chain = Tree.from_parents([-1, 0, 1], [["m1"], ["m2"], ["m3"]])
    >>> found = uniformity(problem, [chain] * 20)
    >>> found.reached, found.solutions, found.p_value < 0.001
    (1, 2, True)
    """
    from clonekit_sampling.model.sum_condition import fitting

    space = SolutionSpace(problem, **options)
    clone_of = {frozenset(members): k for k, members in enumerate(space.clones)}
    drawn = Counter(_parents(tree, clone_of) for tree in trees)
    draws, unresolved = drawn.total(), drawn.pop(None, 0)
    if not draws:
        raise InputError("There are no trees to check. Give the trees that a sampler drew.")
    if not (solutions := space.count()):
        raise UnsuitableInputError(
            "No tree fits this input, so there is nothing to be uniform on. "
            "The method `enumerate` says why."
        )
    distinct = np.array(list(drawn), dtype=np.int16).reshape(-1, len(space.clones))
    times = np.array(list(drawn.values()), dtype=np.int64)[
        fitting(space._instance.conditions, distinct)
    ]
    correct, squares, share = int(times.sum()), int(times @ times), max(1 / solutions, 1e-300)
    missed = correct * np.log1p(-share) if solutions > 1 else -np.inf if correct else 0
    chi_square = min(solutions * squares - correct**2, 10**300) / correct if correct else None
    return Uniformity(
        draws=draws,
        unresolved=unresolved,
        incorrect=draws - unresolved - correct,
        solutions=solutions,
        reached=len(times),
        share_reached=len(times) / solutions,
        expected_reached=float(-np.expm1(missed) / share),
        chi_square=chi_square,
        p_value=_p_value(solutions, correct, squares, space._options.seed) if correct else None,
    )


def _parents(tree: Tree, clone_of: dict[frozenset[str], int]) -> tuple[int, ...] | None:
    """A tree's parent array, passing over nodes that gain nothing; None if its clones differ."""
    parents: dict[int, int] = {}
    at: dict[str | None, int] = {None: -1}
    for node, _ in tree.walk():
        at[node.id] = at[node.parent]
        if node.mutations:
            if (clone := clone_of.get(frozenset(node.mutations))) is None:
                return None
            parents[clone], at[node.id] = at[node.parent], clone
    return tuple(parents[k] for k in range(len(parents))) if len(parents) == len(clone_of) else None


def _p_value(solutions: int, draws: int, squares: int, seed: int) -> float:
    """The upper tail of Pearson's statistic, which rises with the sum of squared counts."""
    from scipy.special import chdtrc, pdtrc

    repeats = (squares - draws) // 2  # pairs of equal draws
    if solutions == 1 or repeats == 0:
        return 1.0
    expected_repeats = draws * (draws - 1) / (2 * solutions)
    if solutions > 100 * draws:  # three alike are rare, so the pairs are Poisson
        return float(pdtrc(repeats - 1, expected_repeats))
    if draws >= MIN_EXPECTED * solutions or draws * SIMULATIONS > MAX_SIMULATED_DRAWS:
        return float(chdtrc(solutions - 1, solutions * squares / draws - draws))
    rng, as_uneven = np.random.default_rng(seed), 0
    for _ in range(SIMULATIONS):
        _, times = np.unique(rng.integers(solutions, size=draws), return_counts=True)
        as_uneven += int(times @ times) >= squares
    return (as_uneven + 1) / (SIMULATIONS + 1)
