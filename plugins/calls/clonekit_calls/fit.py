"""Which clones the first tree holds far from their data."""

from collections.abc import Iterator

import numpy as np

from clonekit import Misfit, Problem, Solution, derive
from clonekit.toolkit.arrays import Floats

TOLERANCE = 0.1  # in CCF: a smaller misfit would not change how a tree is read
STANDARD_ERRORS = 4


def misfits(solution: Solution, problem: Problem, purity: Floats | None) -> list[Misfit]:
    """The clones that are off by more than noise and by more than the tolerance, the worst first.

    A method that models multiplicities knows better what noise is, and names the candidates.
    """
    found = solution.misfits or (() if solution.calls else _beyond_noise(solution, problem))
    whole = {} if purity is None else dict(zip(solution.samples, purity, strict=True))
    large = [each for each in found if _gap(each) > TOLERANCE * whole.get(each.sample, 1)]
    return sorted(large, key=_gap, reverse=True)


def _gap(misfit: Misfit) -> float:
    return abs(misfit.observed - misfit.fitted)


def _beyond_noise(solution: Solution, problem: Problem) -> Iterator[Misfit]:
    """By each clone's pooled reads."""
    tree = solution.trees[0]
    if problem.reads is None or problem.samples != solution.samples:
        return
    if (fitted := tree.prevalence()) is None or any(node.events for node in tree.nodes):
        return  # with copy-number states, a VAF is not proportional to a prevalence
    row = {name: k for k, name in enumerate(problem.mutations)}
    # These are known to stray from their clone, and are reported as such.
    strays = {name for node in tree.nodes for name in node.lost}
    strays |= {each.mutation for each in solution.outliers}
    informative = problem.reads.depth * derive.var_read_prob(problem)
    for node, shares in zip(tree.nodes, fitted, strict=True):
        rows = [row[name] for name in node.mutations if name in row and name not in strays]
        variant, reads = problem.reads.variant[rows].sum(0), informative[rows].sum(0)
        error = np.sqrt(np.maximum(np.maximum(variant, shares * reads), 1))
        is_off = np.abs(variant - shares * reads) > STANDARD_ERRORS * error
        for s in np.flatnonzero(is_off & (reads > 0)):
            observed, sample = variant[s] / reads[s], problem.samples[s]
            yield Misfit(clone=node.id, sample=sample, observed=observed, fitted=shares[s])
