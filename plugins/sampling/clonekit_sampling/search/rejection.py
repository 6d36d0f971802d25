"""The paper's sampler (section 3.3): uniform spanning trees, kept if they fit."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from clonekit import Run
from clonekit.toolkit.arrays import Bools, Floats, Ints
from clonekit.toolkit.compiled import kernel, lean
from clonekit.toolkit.compiled_trees import ROOT
from clonekit.toolkit.threads import in_order
from clonekit_sampling.model.ancestry_graph import founder_shares
from clonekit_sampling.model.instance import Conditions, Instance, Parents16
from clonekit_sampling.model.sum_condition import TreeSums, fits

MAX_BATCH = 1 << 20  # nodes proposed at a time


@dataclass(frozen=True)
class Accepted:
    """The trees accepted, in order, and the proposals that it took."""

    trees: Parents16
    proposals: int

    @property
    def rate(self) -> float:
        return len(self.trees) / self.proposals

    def interval(self) -> tuple[float, float]:
        """The 95% Clopper-Pearson interval of the acceptance rate."""
        from scipy.special import betaincinv

        hits, misses = len(self.trees), self.proposals - len(self.trees)
        return (
            float(betaincinv(hits, misses + 1, 0.025)) if hits else 0.0,
            float(betaincinv(hits + 1, misses, 0.975)) if misses else 1.0,
        )


def rejection_sample(
    instance: Instance, edges: Bools, draws: int, run: Run, max_proposals: float = math.inf
) -> Accepted:
    """Propose spanning trees of a graph until enough are accepted, or the run stops."""
    choices = edges if instance.polyclonal else edges[:ROOT]
    child, parent = np.nonzero(choices.T)
    candidates = np.where(parent == instance.size, ROOT, parent)
    starts = np.searchsorted(child, np.arange(instance.size + 1))
    founders = np.zeros(0) if instance.polyclonal else np.cumsum(founder_shares(edges))
    largest = MAX_BATCH // instance.size

    def batches() -> Iterator[tuple[int, np.random.Generator]]:
        size, rng = min(1024, largest), run.rng.spawn(1)[0]
        while True:
            yield size, rng.spawn(1)[0]
            size = min(2 * size, largest)

    def batch(job: tuple[int, np.random.Generator]) -> tuple[int, Parents16, Ints]:
        size, rng = job
        trees, when = (
            np.empty((size, instance.size), dtype=np.int16),
            np.empty(size, dtype=np.int64),
        )
        sums = TreeSums.empty(instance.conditions)
        kept = _propose(instance.conditions, starts, candidates, founders, rng, sums, trees, when)
        return size, trees[:kept].copy(), when[:kept]

    accepted, wanted, proposals = [], draws, 0
    for size, trees, when in in_order(batch, batches(), run.threads):
        accepted.append(trees[:wanted])
        if len(trees) >= wanted:
            proposals += int(when[wanted - 1]) + 1
            break
        wanted, proposals = wanted - len(trees), proposals + size
        run.progress(f"accepted {draws - wanted:,} of {proposals:,}")
        if proposals >= max_proposals or run.stopped:
            break
    return Accepted(np.concatenate(accepted), proposals)


@kernel
def _propose(
    conditions: Conditions,
    starts: Ints,
    candidates: Ints,
    founders: Floats,
    rng: np.random.Generator,
    sums: TreeSums,
    trees: Parents16,
    when: Ints,
) -> int:
    """Make as many proposals as `trees` has rows. Keeps those that fit, and when they were made.

    Each is a uniform spanning tree, by Wilson's algorithm (Propp and Wilson 1998): from each node,
    take a loop-erased random walk along possible parents until it meets the tree so far. Node v's
    possible parents are `candidates[starts[v] : starts[v + 1]]`. A single founder is drawn first,
    from `founders`, the cumulative shares of the spanning trees.
    """
    size, kept = trees.shape[1], 0
    tree, rooted = np.empty(size, dtype=np.int16), np.empty(size + 1, dtype=np.bool_)
    load = np.empty(size + 1, dtype=np.int64)
    for proposal in range(len(trees)):
        rooted[:] = False
        rooted[ROOT] = True
        if len(founders):
            point, founder = rng.random() * founders[-1], 0
            while founders[founder] <= point:
                founder += 1
            tree[founder], rooted[founder] = ROOT, True
        for start in range(size):
            # Overwriting a node's parent erases the loop through it.
            node = start
            while not rooted[node]:
                choice = int(rng.random() * (starts[node + 1] - starts[node]))
                tree[node] = candidates[starts[node] + choice]
                node = tree[node]
            node = start
            while not rooted[node]:
                rooted[node], node = True, tree[node]
        if not _overloaded(conditions, tree, load) and fits(conditions, tree, sums):
            for node in range(size):
                trees[kept, node] = tree[node]
            when[kept] = proposal
            kept += 1
    return kept


@lean
def _overloaded(conditions: Conditions, tree: Parents16, load: Ints) -> bool:
    """A quick test on lower ends alone, which most proposals fail."""
    for s in range(len(conditions.tolerance)):
        over = False
        load[:] = -conditions.tolerance[s]
        for node in range(len(tree)):
            load[tree[node]] += conditions.lower[node, s]
            over |= load[tree[node]] > conditions.upper[tree[node], s]
        if over:
            return True
    return False
