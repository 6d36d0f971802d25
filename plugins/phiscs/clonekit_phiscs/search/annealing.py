"""Simulated annealing over mutation trees. Effort is counted in work, so that runs repeat."""

import math
from collections.abc import Iterator

import numpy as np

from clonekit import Run
from clonekit.toolkit.arrays import Floats, Ints
from clonekit.toolkit.compiled_trees import ABSENT, ROOT
from clonekit.toolkit.threads import in_order
from clonekit_phiscs.model.instance import Fit, Instance
from clonekit_phiscs.model.lineage_constraints import FIXED_VIOLATION
from clonekit_phiscs.model.mutation_tree import extended, top_down
from clonekit_phiscs.search import moves

BLOCK = 128  # cells
LANES = 32  # a block is padded to a multiple of this
HOT, COLD = 1.5, 0.15  # temperatures for 100 cells, in flips
# A sweep visits each mutation once. Its work is cells x mutations x mutations; 1e9 takes
# about three seconds.
BRIEF_WORK, ROUND_WORK, MAX_WORK = 1e8, 2e9, 6e9
SAMPLE = (1000, 200)  # the cells and mutations that the start for a huge input is built on


class Annealer:
    """Annealing chains on one Instance."""

    def __init__(self, instance: Instance, run: Run) -> None:
        self.instance, self.run = instance, run
        cells, size = instance.calls.shape
        # Dearer than any way to avoid the flip, yet small enough for 32 bits.
        forbidden = instance.unit * (instance.counts.sum() + instance.counts.max() * size)
        gains = instance.gains(forbidden)
        scale = 2**29 / max(np.abs(gains).sum(axis=0).max(), 1)
        blocks = math.ceil(cells / BLOCK)
        width = LANES * math.ceil(cells / blocks / LANES)
        padded = np.zeros((size, blocks * width), dtype=np.int32)
        padded[:, :cells] = np.rint(gains * scale)
        self.flip_score = instance.unit * scale
        self.scaled = moves.ScaledInstance(
            np.ascontiguousarray(padded.reshape(size, blocks, width).swapaxes(0, 1)),
            np.maximum(padded, 0).sum(axis=1) + instance.base_losses * scale,
            instance.bulk.demand,
            instance.bulk.capacity,
            instance.bulk.general,
            instance.kmax,
        )
        self.sweep_work = max(padded.size * size, 1)

    def briefly(self, start: Fit | None = None) -> Fit:
        """A few short chains: on most inputs that can be proved, they find the optimum."""
        instance = self.instance
        if self.sweep_work > 3 * BRIEF_WORK and start is None:
            part, kept = instance.sample(*SAMPLE, self.run.rng)
            fit = self._finished(extended(Annealer(part, self.run).briefly().parents, kept))
        else:
            sweeps = int(np.clip(BRIEF_WORK / self.sweep_work, 2, 12))
            fit = self.anneal(sweeps, 3 if sweeps == 12 else 1, start)
            if not fit.valid and sweeps == 12:
                fit = self.anneal(2 * sweeps, 3, fit)
        return fit if fit.valid else min(fit, instance.fit(linear_tree(instance)), key=self._rank)

    def at_length(self, best: Fit) -> Iterator[Fit]:
        """Ever better trees, from rounds of longer chains, until some rounds bring nothing."""
        chains = int(np.clip(ROUND_WORK / 4 / self.sweep_work, 1, 4))
        sweeps = int(np.clip(ROUND_WORK / chains / self.sweep_work, 1, 40))
        work = sweeps * chains * self.sweep_work
        patience = idle = int(np.clip(3e8 / work, 2, 6))
        if not best.valid:  # then each move holds every place against the bulk data, which is slow
            sweeps, patience, idle = min(sweeps, 10), 2, 2
        for _ in range(max(int(MAX_WORK / work), 1)):
            fit = self.anneal(sweeps, chains, best)
            if self._rank(fit) < self._rank(best):
                best, idle = fit, patience
                yield best
            elif not (idle := idle - 1):
                return
            if self.run.stopped:
                return

    def anneal(self, sweeps: int, chains: int = 1, start: Fit | None = None) -> Fit:
        """The best of some chains. Every other one begins at `start`, which also competes."""
        sweeps = max(min(sweeps, int(ROUND_WORK / self.sweep_work)), 1)
        empty = np.full(self.instance.size, ABSENT)
        starts = [start.parents if start and k % 2 == 0 else empty for k in range(chains)]
        streams = self.run.rng.spawn(chains)
        threads = min(self.run.threads, chains)
        fits = in_order(
            lambda k: self._chain(starts[k], sweeps, streams[k]), range(chains), threads
        )
        found = [fit for fit in (start, *fits) if fit]
        return (
            min(found, key=self._rank) if found else self.instance.fit(linear_tree(self.instance))
        )

    def polish(self, parents: Ints, sweeps: int) -> Fit:
        """Insert the mutations that a tree lacks, beyond kmax, and then only climb."""
        visits = [np.flatnonzero(parents == ABSENT)]
        visits += [np.arange(len(parents))] * sweeps
        steps = sum(map(len, visits))
        tree = self._run(parents, np.concatenate(visits), np.zeros(steps), np.full(steps, 1e6), 0)
        return self._finished(tree)

    def _rank(self, fit: Fit) -> tuple[float, float]:
        return round(fit.loss, 7), self.instance.bulk.violation(fit.parents)

    def _chain(self, start: Ints, sweeps: int, rng: np.random.Generator) -> Fit | None:
        if self.run.stopped:
            return None
        instance, size = self.instance, self.instance.size
        # Frequent mutations first: they are the trunk that the others hang on.
        frequent = np.argsort(
            -(instance.counts @ (instance.calls == 1)) * rng.uniform(1, 1.3, size)
        )
        inserted = frequent[start[frequent] == ABSENT]
        visits = np.concatenate([inserted, *(rng.permutation(size) for _ in range(sweeps + 1))])
        cooling = sweeps * size
        cells = instance.counts.sum()
        hot = HOT * max(math.sqrt(cells / 100), 1) if sweeps > 4 else COLD
        temperatures = np.concatenate(
            [np.full(len(inserted), COLD), np.geomspace(hot, COLD, cooling), np.zeros(size)]
        )
        # Bulk constraints start soft, so that a chain can cross trees that break them.
        softest = cells * 10 ** rng.uniform(-1.5, 0.5)
        penalties = np.geomspace(softest, 4 * cells / FIXED_VIOLATION, len(visits))
        penalties[-size:] *= size
        return self._finished(
            self._run(start, visits, temperatures, penalties, int(rng.integers(2**31)))
        )

    def _run(
        self, start: Ints, visits: Ints, temperatures: Floats, penalties: Floats, seed: int
    ) -> Ints:
        heat, penalties = temperatures * self.flip_score, penalties * self.flip_score
        workspace, stop = moves.CellScores.empty(self.scaled), self.run.stop_flag
        return moves.anneal(self.scaled, start, visits, heat, penalties, seed, workspace, stop)

    def _finished(self, parents: Ints) -> Fit:
        """The fit of a tree. Mutations that it lacks, beyond kmax, each join their best clade."""
        instance = self.instance
        fit = instance.fit(parents)
        if len(fit.eliminated) <= instance.kmax:
            return fit
        order, late = top_down(parents), np.array(fit.eliminated)
        if not order:
            return instance.fit(linear_tree(instance))
        gains = instance.gains(instance.worst_loss)[late] @ fit.corrected()[:, order]
        parents = parents.copy()
        for p, q in zip(late, np.array(order)[gains.argmax(axis=1)], strict=True):
            parents[p], parents[q] = parents[q], p
        return instance.fit(parents)


def linear_tree(instance: Instance) -> Ints:
    """All the mutations in one line, in falling frequency: valid for any one bulk sample."""
    bulk = instance.bulk
    order = np.lexsort((-(instance.counts @ (instance.calls == 1)), -bulk.demand.sum(axis=1)))
    order = order[~(bulk.too_high() & (bulk.too_high().sum() <= instance.kmax))[order]]
    parents = np.full(instance.size, ABSENT)
    parents[order] = np.append(ROOT, order)[:-1]
    return parents
