"""What a Solution says, as the terminal, the tables and the report all put it."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from clonekit import derive
from clonekit._model.findings import Misfit
from clonekit._model.problem import Problem
from clonekit._model.solution import Solution
from clonekit._model.tree import Node
from clonekit._model.wording import counted, listed

__all__ = ["SURE", "Summary", "is_in_doubt"]

SURE = 0.95
"""An edge or a copy change with less support is in doubt."""

_PRESENT, _CLONAL = 0.02, 0.9  # the least CCF, where the method makes no calls of its own
_LIKELY = 0.8  # with less support for a founder, the answer itself is in doubt
_TOLERANCE = 0.1  # in CCF: a smaller misfit would not change how a tree is read
_MAX_SAMPLES, _MAX_NAMES, _MAX_LABEL = 6, 6, 24
_ABSENT, _SUBCLONAL, _IS_CLONAL = range(3)
_CONTRADICTED = "The reads contradict the"
_COPY_CHANGES = {"gain": "gain of", "loss": "loss of", "neutral-loh": "copy-neutral LOH of"}


def percent(share: float) -> str:
    """A share that never rounds to all or nothing.

    Parameters
    ----------
    share : float

    Examples
    --------
    >>> percent(0.001), percent(0.5), percent(0.999)
    ('<1%', '50%', '>99%')
    """
    if 1e-9 < share < 0.005:
        return "<1%"
    return ">99%" if 0.995 <= share < 1 - 1e-9 else f"{share:.0%}"


def is_in_doubt(support: float | None) -> bool:
    """Whether a support is below `SURE`, once it is rounded as it is shown.

    Parameters
    ----------
    support : float or None
        None where the method gives none.

    Examples
    --------
    >>> is_in_doubt(0.57), is_in_doubt(0.948), is_in_doubt(None)
    (True, False, False)
    """
    return support is not None and round(support, 2) < SURE


@dataclass(frozen=True)
class Summary:
    """The answer that a Solution's first tree gives, in figures and in sentences.

    Arrays have a row for each node of that tree, and a column for each sample.

    Parameters
    ----------
    solution : Solution
    problem : Problem, optional
        The input that was solved. It supplies genes, the stated purity and the cells' samples,
        and shows a poor fit that the method does not report.

    Examples
    --------
    >>> from clonekit import Tree
    >>> tree = Tree.from_parents([-1, 0], [["TP53"], ["KRAS", "MYC"]], support=[1, 0.6])
    >>> summary = Summary(Solution(trees=[tree]))
    >>> summary.answer
    '1 of the 3 mutations in the tree is truncal: TP53.'
    >>> summary.doubts
    ['In doubt: the parent of clone 2 (60%).']
    """

    solution: Solution
    problem: Problem | None = None

    @cached_property
    def trunk(self) -> tuple[str, ...]:
        """The mutations of the founding clone; none if there are several founders."""
        return self._founders[0].mutations if len(self._founders) == 1 else ()

    @cached_property
    def purity(self) -> NDArray[np.float64] | None:
        """Per sample, as the method used it or else as the input states it; None if unknown."""
        used = {each.sample: each.used for each in self.solution.purity}
        if used and used.keys() >= set(self.solution.samples):
            return np.maximum([used[s] for s in self.solution.samples], 1e-9)  # it is a divisor
        problem = self.problem
        return problem.purity if problem and problem.samples == self.solution.samples else None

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
        if self.ccf is None:
            return None
        states = (self.ccf >= _PRESENT).astype(np.int8) + (self.ccf >= _CLONAL)
        if calls := self.solution.calls:  # a clone is what most of its mutations are called
            voters = [node.mutations[:: len(node.mutations) // 100 + 1] for node in self._nodes]
            asked = set().union(*voters)
            row = {name: k for k, name in enumerate(calls.mutations) if name in asked}
            for k, names in enumerate(voters):
                own = calls.clonality[[row[name] for name in names if name in row]]
                votes = np.array([(own == s).sum(0) for s in (_ABSENT, _SUBCLONAL, _IS_CLONAL)])
                states[k] = np.where(votes.any(axis=0), votes.argmax(axis=0), states[k])
        return states

    @cached_property
    def cell_shares(self) -> dict[str, NDArray[np.float64]]:
        """For each sample of single cells, the share of them that is exactly each clone."""
        shares = [node.cell_proportions for node in self._nodes]
        if self.solution.cell_samples and shares and all(shares):
            return dict(zip(self.solution.cell_samples, np.array(shares).T, strict=True))
        return {sample: counts / counts.sum() for sample, counts in self._cell_counts.items()}

    @cached_property
    def doublets(self) -> tuple[str, ...]:
        """The cells that are likelier to be two than one."""
        if (assigned := self.solution.cell_assignments) is None:
            return ()
        return tuple(assigned.cells[k] for k in np.flatnonzero(assigned.doublet > 0.5))

    @cached_property
    def misfits(self) -> tuple[Misfit, ...]:
        """The worst first: the method's own, or those that the reads show if it makes no calls."""
        solution = self.solution
        found = solution.misfits or (() if solution.calls else tuple(self._read_misfits()))
        return tuple(sorted(found, key=lambda misfit: -abs(misfit.observed - misfit.fitted)))

    def label(self, mutation: str) -> str:
        """A mutation's gene, unless its own name is short and says more.

        Parameters
        ----------
        mutation : str
        """
        gene = self._genes.get(mutation, mutation)
        return mutation if gene in mutation and len(mutation) <= _MAX_LABEL else gene

    @staticmethod
    def copy_changes(node: Node) -> list[str]:
        """A node's copy changes in words, with their support if they are in doubt.

        Parameters
        ----------
        node : Node
        """
        return [
            f"{_COPY_CHANGES[change.kind]} {change.region}"
            + f" ({percent(change.support or 0)})" * is_in_doubt(change.support)
            for change in node.copy_changes
        ]

    @cached_property
    def answer(self) -> str:
        """How many mutations are truncal. Empty without a tree."""
        if not self._nodes:
            return ""
        trunk, placed = self.trunk, sum(len(node.mutations) for node in self._nodes)
        if not placed:
            return "The tree has no somatic mutation."
        whole = f"of the {counted(placed, 'mutation')} in the tree"
        if len(self._founders) > 1:
            return f"None {whole} is truncal: {len(self._founders):,} clones arose on their own."
        names = listed([self.label(name) for name in trunk[:4]], 4, last=" and ")
        named = f": {names}" if 0 < len(trunk) <= 4 and len(names) <= 3 * _MAX_LABEL else ""
        return f"{len(trunk):,} {whole} {'is' if len(trunk) == 1 else 'are'} truncal{named}."

    @cached_property
    def cautions(self) -> list[str]:
        """What a reader must know before trusting the answer."""
        solution, said = self.solution, []
        if cause := solution.provenance.stopped_by:
            said.append(f"Cut short by the {cause}: this is the best found so far.")
        supports = [node.support for node in self._founders if node.support is not None]
        if min(supports, default=1) < _LIKELY:
            said.append(f"The trunk is in doubt: a founder's support is {percent(min(supports))}.")
        if self.misfits:
            clones = list(dict.fromkeys(self._name(misfit.clone) for misfit in self.misfits))
            said.append(f"The tree fits {self._clones(clones)} poorly. {self._worst_misfit()}")
        if wrong := [each for each in solution.purity if each.source == "contradicted"]:
            changes = [f"{p.sample} ({p.stated or 0:.0%} stated, {p.used:.0%} used)" for p in wrong]
            said.append(f"{_CONTRADICTED} purity of {listed(changes, last=' and ')}.")
        if self.ccf is not None:
            filled = self.ccf[solution.trees[0].parents() == 0].sum(axis=0)
            if over := [solution.samples[s] for s in np.flatnonzero(filled > 1 + _TOLERANCE)]:
                said.append(f"The tree has more tumour cells than the purity of {listed(over)}.")
        if aside := solution.set_aside:
            size = counted(sum(len(cluster.mutations) for cluster in aside), "mutation")
            names = listed([cluster.name for cluster in aside], _MAX_NAMES, last=" and ")
            said.append(f"Set aside: {counted(len(aside), 'cluster')} ({names}) with {size}.")
        return said

    @cached_property
    def notes(self) -> list[str]:
        """The Solution's notes, less the one on a contradicted purity, which is a caution."""
        is_said = any(each.source == "contradicted" for each in self.solution.purity)
        return [n for n in self.solution.notes if not (is_said and n.startswith(_CONTRADICTED))]

    @cached_property
    def contents(self) -> list[str]:
        """How large the tree is, and which clones are in which sample."""
        if not self._nodes:
            return []
        samples, left_out = self.solution.samples, len(self.solution.excluded)
        rest = f", and leaves out {counted(left_out, 'mutation')}" if left_out else ""
        said = [f"The tree has {counted(len(self._nodes) - 1, 'clone')}{rest}."]
        present = self._present()
        if present is not None and len(samples) <= _MAX_SAMPLES:
            said += [self._bulk_sample(s, present[:, s]) for s in range(len(samples))]
        elif present is not None:
            times = present.sum(axis=1)
            if everywhere := self._names(times == len(samples)):
                said.append(f"In all {len(samples):,} samples: {self._clones(everywhere)}.")
            some = [k for k in np.argsort(-times, kind="stable") if 0 < times[k] < len(samples)]
            if ids := [f"{self._name(self._nodes[k].id)} (in {times[k]:,})" for k in some]:
                said.append(f"In some samples: {self._clones(ids)}.")
        said += [self._cell_sample(sample) for sample in list(self.cell_shares)[:_MAX_SAMPLES]]
        changes = [
            f"{change} in {self._noun} {self._name(node.id)}"
            for node in self._nodes
            for change in self.copy_changes(node)
        ]
        if changes:
            said.append(f"Copy changes: {listed(changes, _MAX_NAMES)}.")
        if self.doublets:
            said.append(f"{counted(len(self.doublets), 'likely doublet')} left out of the clones.")
        return said

    @cached_property
    def doubts(self) -> list[str]:
        """What the data leave open."""
        solution, open_points, said = self.solution, [], []
        unsure = sorted((n.support or 0, n.id) for n in self._nodes if is_in_doubt(n.support))
        if edges := [f"{self._name(id)} ({percent(support)})" for support, id in unsure]:
            open_points.append(f"the parent{'s' * (len(edges) > 1)} of {self._clones(edges)}")
        if solution.calls and (calls := int((np.abs(solution.calls.truncal - 0.5) < 0.4).sum())):
            open_points.append(f"the truncal call of {counted(calls, 'mutation')}")
        if open_points:
            said.append(f"In doubt: {'; '.join(open_points)}.")
        if solution.expected_f1 is not None:
            said.append(f"Expected accuracy (ancestor-descendant F1): {solution.expected_f1:.2f}.")
        if outliers := solution.outliers:
            named = [
                self.label(each.mutation) + (f" in {each.sample}" if each.sample else "")
                for each in outliers
            ]
            said.append(f"Outliers, which do not fit their clone: {listed(named)}.")
        return said

    @property
    def _nodes(self) -> tuple[Node, ...]:
        return self.solution.trees[0].nodes if self.solution.trees else ()

    @cached_property
    def _clusters(self) -> dict[str, str]:
        """By id, if each clone is one of the user's clusters. Sentences then use those names."""
        own = {node.id: node.clusters[0] for node in self._nodes if len(node.clusters) == 1}
        return own if len(set(own.values())) == len(self._nodes) - 1 else {}

    @property
    def _noun(self) -> str:
        return "cluster" if self._clusters else "clone"

    def _name(self, clone: str) -> str:
        return self._clusters.get(clone, clone)

    @cached_property
    def _genes(self) -> dict[str, str]:
        return self.problem.genes() if self.problem else {}

    @cached_property
    def _prevalence(self) -> NDArray[np.float64] | None:
        shares = self.solution.trees[0].prevalence() if self.solution.trees else None
        fits = shares is not None and shares.shape[1] == len(self.solution.samples) > 0
        return shares if fits else None

    @cached_property
    def _founders(self) -> list[Node]:
        """The first clones that differ from the normal cell."""
        if not self._nodes:
            return []
        children, founders = self.solution.trees[0].children(), []
        for node in (due := [self._nodes[0]]):
            if node.parent and (node.mutations or node.events or node.copy_changes):
                founders.append(node)
            else:
                due += children[node.id]
        return founders

    @cached_property
    def _cell_counts(self) -> dict[str, NDArray[np.int64]]:
        cells = self.problem.cells if self.problem else None
        origin = dict(zip(cells.names, cells.sample, strict=True)) if cells and cells.sample else {}
        counts = [Counter(origin.get(c) or "cells" for c in n.cells or ()) for n in self._nodes]
        samples = dict.fromkeys([*origin.values(), "cells"])
        table = {sample: np.array([own[sample] for own in counts]) for sample in samples}
        return {sample: column for sample, column in table.items() if column.any()}

    def _read_misfits(self) -> Iterator[Misfit]:
        """Clones whose pooled reads are over the tolerance and four standard errors off."""
        problem, fitted = self.problem, self._prevalence
        if fitted is None or not problem or problem.samples != self.solution.samples:
            return
        if problem.reads is None or any(node.events for node in self._nodes):
            return  # with copy-number states, a VAF is not proportional to a prevalence
        row = {name: k for k, name in enumerate(problem.mutations)}
        # These are known to stray from their clone, and are reported as such.
        strays = {name for node in self._nodes for name in node.lost}
        strays |= {each.mutation for each in self.solution.outliers}
        informative = problem.reads.depth * derive.var_read_prob(problem)
        for node, shares in zip(self._nodes, fitted, strict=True):
            rows = [row[name] for name in node.mutations if name in row and name not in strays]
            variant, reads = problem.reads.variant[rows].sum(0), informative[rows].sum(0)
            miss = np.abs(variant - shares * reads)
            noise = 4 * np.sqrt(np.maximum(np.maximum(variant, shares * reads), 1))
            limit = np.maximum(noise, _TOLERANCE * derive.purity(problem) * reads)
            for s in np.flatnonzero((miss > limit) & (reads > 0)):
                observed, sample = variant[s] / reads[s], problem.samples[s]
                yield Misfit(clone=node.id, sample=sample, observed=observed, fitted=shares[s])

    def _worst_misfit(self) -> str:
        worst, samples = self.misfits[0], self.solution.samples
        whole, cells = 1.0, "cells"
        if self.purity is not None and worst.sample in samples:
            whole, cells = self.purity[samples.index(worst.sample)], "tumour cells"
        return (
            f"The data put {self._noun} {self._name(worst.clone)} in "
            f"{percent(worst.observed / whole)} of the {cells} of {worst.sample}, "
            f"and the tree in {percent(worst.fitted / whole)}."
        )

    def _present(self) -> NDArray[np.bool_] | None:
        """Whether each sample holds each clone, or one of its descendants."""
        if self.clonality is not None:
            present = self.clonality != _ABSENT
        elif self._prevalence is not None:
            present = self._prevalence >= _PRESENT
        elif any(node.samples for node in self._nodes):
            samples = self.solution.samples
            present = np.array([[s in (n.samples or ()) for s in samples] for n in self._nodes])
        else:
            return None
        present[0] = False
        return np.asarray(present)

    def _bulk_sample(self, s: int, present: NDArray[np.bool_]) -> str:
        name = self.solution.samples[s]
        if self.purity is None or self.clonality is None or self.ccf is None:
            if self._prevalence is None:
                return f"{name}: {self._clones(self._names(present))}."
            held = self._clones(self._names(present, self._prevalence[:, s]))
            return f"{name}: {held}, each with its descendants."
        estimated = any(p.sample == name and p.source == "estimated" for p in self.solution.purity)
        clonal = present & (self.clonality[:, s] == _IS_CLONAL)
        kinds = {
            "Clonal": self._names(clonal),
            "Subclonal, with CCF": self._names(present & ~clonal, self.ccf[:, s]),
        }
        said = [f"{kind}: {self._clones(ids)}." for kind, ids in kinds.items() if ids]
        purity = f"{'estimated ' * estimated}purity {percent(self.purity[s])}"
        return f"{name}, {purity}. {' '.join(said) or 'No clone.'}"

    def _cell_sample(self, sample: str) -> str:
        shares, counts = self.cell_shares[sample], self._cell_counts.get(sample)
        if counts is None and len(self.cell_shares) == 1:
            counts = next(iter(self._cell_counts.values()), None)
        size = "Single cells" if counts is None else counted(int(counts.sum()), "single cell")
        held = self._clones(self._names((shares > 0.005) & (np.arange(len(shares)) > 0), shares))
        name = f" of {sample}" if len(self.cell_shares) > 1 else ""
        return f"{size}{name}: {percent(shares[0])} normal; {held}."

    def _names(
        self, mask: NDArray[np.bool_], shares: NDArray[np.float64] | None = None
    ) -> list[str]:
        """The names of some clones; with shares, the largest first."""
        chosen = np.flatnonzero(mask).tolist()
        if shares is None:
            return [self._name(self._nodes[k].id) for k in chosen]
        chosen.sort(key=lambda k: -shares[k])
        return [f"{self._name(self._nodes[k].id)} ({percent(shares[k])})" for k in chosen]

    def _clones(self, names: list[str]) -> str:
        if not names:
            return "no clone"
        return f"{self._noun}{'s' * (len(names) > 1)} {listed(names, _MAX_NAMES, last=' and ')}"
