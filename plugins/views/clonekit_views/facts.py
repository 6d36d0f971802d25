"""The figures that a Solution's first tree gives. `Summary` puts them into words."""

from collections import Counter
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from clonekit import MISSING, CloneCalls, Misfit, Node, Problem, Run, Solution, draws, registry
from clonekit.toolkit.trees import top_down


@dataclass(frozen=True)
class Facts:
    solution: Solution
    problem: Problem | None = None

    @cached_property
    def calls(self) -> CloneCalls | None:
        """What is truncal, clonal, present and poorly fitted; None without a tree.

        They are made anew, so that they are of this tree and in this release's words.
        """
        for analysis in registry.analyses.values() if self._nodes else ():
            if issubclass(analysis.Finding, CloneCalls):
                problem = self.problem or Problem.model_construct(mutations=())
                found = analysis.analyse(self.solution, problem, analysis.Options(), Run())
                return found if isinstance(found, CloneCalls) else None
        return None

    @cached_property
    def trunk(self) -> tuple[str, ...]:
        """The mutations of the founding clone; none if there are several founders.

        This is the first tree's call. `doubtful` has those that the draws do not bear out.
        """
        return self._founders[0].mutations if len(self._founders) == 1 else ()

    @cached_property
    def purity(self) -> NDArray[np.float64] | None:
        """Per sample, as the method used it or else as the input states it; None if unknown."""
        if not self.calls or self.calls.purity is None:
            return None
        return np.maximum(self.calls.purity, 1e-9)  # it is a divisor

    @cached_property
    def ccf(self) -> NDArray[np.float64] | None:
        """Each clone's share of the tumour cells, with its descendants'. It needs the purity."""
        if self._prevalence is None or self.purity is None:
            return None
        ccf = np.asarray(self._prevalence / self.purity)
        ccf[0] = np.nan
        return ccf

    @cached_property
    def clonality(self) -> NDArray[np.int8] | None:
        """Each clone's index into `MutationCalls.CLONALITY`. It needs the purity."""
        return self.calls.clonality if self.calls else None

    @cached_property
    def present(self) -> NDArray[np.bool_] | None:
        """Whether each sample holds each clone, or one of its descendants."""
        return None if not self.calls or self.calls.present is None else self.calls.present == 1

    @cached_property
    def cell_shares(self) -> dict[str, NDArray[np.float64]]:
        """For each sample of single cells, the share of them that is exactly each clone.

        A clone that is `unmeasured` there has none: its cells count with its parent's.
        """
        stated = [node.cell_proportions for node in self._nodes]
        if self.solution.cell_samples and stated and all(stated):
            shares = dict(zip(self.solution.cell_samples, np.array(stated).T, strict=True))
        else:
            shares = {sample: each / each.sum() for sample, each in self._cell_counts.items()}
        for sample in shares.keys() & self.unmeasured.keys():
            own, parents = shares[sample], self.solution.trees[0].parents()
            for k in filter(self.unmeasured[sample].__getitem__, top_down(parents)[:0:-1]):
                own[parents[k]], own[k] = own[parents[k]] + own[k], 0
        return shares

    @cached_property
    def unmeasured(self) -> dict[str, NDArray[np.bool_]]:
        """For each sample of single cells that has any, the clones that no read there could show.

        The normal cell is among them if all clones are.
        """
        problem = self.problem
        if problem is None or (cells := problem.cells) is None or len(self._nodes) < 2:
            return {}
        has_data = cells.genotypes != MISSING if cells.total is None else cells.total > 0
        parents, found = self.solution.trees[0].parents(), {}
        for sample in dict.fromkeys(cells.sample or ()):
            is_read = has_data[np.equal(cells.sample or (), sample)].any(axis=0)
            unread = {problem.mutations[i] for i in np.flatnonzero(~is_read)}
            gaps = np.zeros(len(parents), dtype=bool)
            for k in top_down(parents)[1:]:
                gained = self._nodes[k].mutations  # if none, it is known through its parent's
                gaps[k] = unread.issuperset(gained) if gained else gaps[parents[k]]
            gaps[0] = gaps[1:].all()
            if gaps.any():
                found[sample] = gaps
        return found

    @cached_property
    def doublets(self) -> tuple[str, ...]:
        """The cells that are likelier to be two than one."""
        if (assigned := self.solution.cell_assignments) is None:
            return ()
        return tuple(assigned.cells[k] for k in np.flatnonzero(assigned.doublet > 0.5))

    @cached_property
    def misfits(self) -> tuple[Misfit, ...]:
        """The clones that the tree holds far from their data, the worst first."""
        return self.calls.misfits if self.calls else ()

    @cached_property
    def doubtful(self) -> tuple[str, ...]:
        """The mutations whose being in the trunk, or out of it, is less than 90% likely."""
        return self._miscalled(0.1 + 1e-6)

    def _miscalled(self, chance: float) -> tuple[str, ...]:
        """The mutations on which `trunk` is wrong with at least this probability."""
        if not self._nodes:
            return ()
        if calls := self.solution.calls:
            names, truncal = calls.mutations, calls.truncal
        elif drawn := self.solution.draws:
            names, truncal = drawn.mutations, draws.truncal(drawn)
        else:
            return ()
        is_called = np.fromiter(map(set(self.trunk).__contains__, names), bool, len(names))
        return tuple(names[k] for k in np.flatnonzero(abs(is_called - truncal) >= chance))

    @property
    def _is_unordered(self) -> bool:
        """Whether even the founder is unknown."""
        return len(self._founders) > 1 and any(node.parent_unknown for node in self._founders)

    @property
    def _nodes(self) -> tuple[Node, ...]:
        return self.solution.trees[0].nodes if self.solution.trees else ()

    @cached_property
    def _prevalence(self) -> NDArray[np.float64] | None:
        shares = self.solution.trees[0].prevalence() if self.solution.trees else None
        fits = shares is not None and shares.shape[1] == len(self.solution.samples) > 0
        return shares if fits else None

    @cached_property
    def _founders(self) -> list[Node]:
        return [node for node in self._nodes if self.calls and node.id in self.calls.founders]

    @cached_property
    def _cell_counts(self) -> dict[str, NDArray[np.int64]]:
        cells = self.problem.cells if self.problem else None
        origin = dict(zip(cells.names, cells.sample, strict=True)) if cells and cells.sample else {}
        counts = [Counter(origin.get(c) or "cells" for c in n.cells or ()) for n in self._nodes]
        samples = dict.fromkeys([*origin.values(), "cells"])
        table = {sample: np.array([own[sample] for own in counts]) for sample in samples}
        return {sample: column for sample, column in table.items() if column.any()}
