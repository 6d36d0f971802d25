"""The analysis that makes the calls."""

import numpy as np
from numpy.typing import NDArray

from clonekit import MISSING, Analysis, CloneCalls, MutationCalls, Problem, Run, Solution, Tree
from clonekit.toolkit.arrays import Floats
from clonekit.toolkit.trees import subtree_sums
from clonekit_calls import fit, presence

CLONAL = 0.9
"""The least CCF of a clone that is called clonal."""
LOST = MutationCalls.CLONALITY.index("lost")


class TreeCalls(CloneCalls):
    def of_mutations(self, solution: Solution) -> NDArray[np.int8]:
        """A mutation is what its clone is, unless it was not read, is lost or does not fit it."""
        assert solution.calls is not None
        own, nodes = solution.calls.clonality, solution.trees[0].nodes
        if self.clonality is None or own.shape[1:] != self.clonality.shape[1:]:
            return own
        home = {name: k for k, node in enumerate(nodes) for name in node.mutations}
        for name in [*(m for n in nodes for m in n.lost), *(o.mutation for o in solution.outliers)]:
            home.pop(name, None)
        clones = np.array([home.get(name, 0) for name in solution.calls.mutations], dtype=np.intp)
        follows = (clones > 0)[:, None] & (own != MISSING) & (own != LOST)
        return np.where(follows, self.clonality[clones], own)

    def observed(self, solution: Solution, cut: float | None = None) -> NDArray[np.bool_] | None:
        if self.present is None:
            return None
        return presence.observed(solution, self.purity, self.present == 1, cut)


class Calls(Analysis):
    name = "calls"
    summary = "Which clones are truncal, clonal, present or poorly fitted."
    Finding = TreeCalls

    def analyse(self, solution: Solution, problem: Problem, options: object, run: Run) -> TreeCalls:
        tree, purity = solution.trees[0], _purity(solution, problem)
        present = presence.present(solution, problem, purity)
        shares = presence.tumour_shares(solution, purity)
        clonality, overfilled = None, []
        if purity is not None and shares is not None and present is not None:
            ccf = subtree_sums(tree.parents(), shares)
            clonality = present + ((present == 1) & (ccf >= CLONAL))
            is_over = (shares[1:].sum(axis=0) > 1 + fit.TOLERANCE) & (present == 1).any(axis=0)
            overfilled = [solution.samples[s] for s in np.flatnonzero(is_over)]
        return TreeCalls(
            founders=_founders(tree),
            purity=purity,
            clonality=clonality,
            present=present,
            misfits=fit.misfits(solution, problem, purity),
            overfilled=overfilled,
        )


def _purity(solution: Solution, problem: Problem) -> Floats | None:
    """As the method used it, or else as the input states it."""
    used = {each.sample: each.used for each in solution.purity}
    if used and used.keys() >= set(solution.samples):
        return np.array([used[sample] for sample in solution.samples])
    return problem.purity if problem.samples == solution.samples else None


def _founders(tree: Tree) -> list[str]:
    children, founders = tree.children(), []
    for node in (due := [tree.nodes[0]]):
        if node.parent and (node.is_changed or node.given):
            founders.append(node.id)
        else:
            due += children[node.id]
    return founders
