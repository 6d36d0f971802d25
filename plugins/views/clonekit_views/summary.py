"""What a Solution says, as the terminal, the tables and the report all put it."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from clonekit import MISSING, Figure, MutationCalls, Node
from clonekit.toolkit.wording import counted, listed
from clonekit_views.facts import Facts

__all__ = ["SURE", "Summary", "is_in_doubt", "percent", "small_percent"]

SURE = 0.95
"""An edge or a copy change with less support is in doubt."""

_LIKELY = 0.8  # with less support for a founder, the answer itself is in doubt
_MAX_SAMPLES, _MAX_NAMES, _MAX_LABEL = 6, 6, 24
_CLONAL = MutationCalls.CLONALITY.index("clonal")
_COPY_CHANGES = {"gain": "gain of", "loss": "loss of", "neutral-loh": "copy-neutral LOH of"}


def percent(share: float) -> str:
    """A share that never rounds to all or nothing.

    Examples
    --------
    >>> percent(0.001), percent(0.5), percent(0.999)
    ('<1%', '50%', '>99%')
    """
    if 1e-9 < share < 0.005:
        return "<1%"
    return ">99%" if 0.995 <= share < 1 - 1e-9 else f"{share:.0%}"


def small_percent(share: float) -> str:
    """`percent`, with two digits for a share as small as a tumour's in plasma.

    Examples
    --------
    >>> small_percent(0.00021), small_percent(0.034), small_percent(0.5)
    ('0.021%', '3.4%', '50%')
    """
    if not 0 < share < 0.095:
        return percent(share)
    return f"{np.format_float_positional(100 * share, 2, fractional=False, trim='-')}%"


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
class Summary(Facts):
    """The answer that a Solution's first tree gives, in figures and in sentences.

    Arrays have a row for each node of that tree, and a column for each sample.

    Parameters
    ----------
    problem : Problem, optional
        The input that was solved. It supplies genes, the stated purity and the cells' samples,
        and shows a poor fit that the method does not report.

    Examples
    --------
    >>> from clonekit import Solution, Tree
    >>> tree = Tree.from_parents([-1, 0], [["TP53"], ["KRAS", "MYC"]], support=[1, 0.6])
    >>> summary = Summary(Solution(trees=[tree]))
    >>> summary.answer
    '1 of the 3 mutations in the tree is truncal: TP53.'
    >>> summary.doubts
    ['In doubt: the parent of clone 2 (60%).']
    """

    def name(self, clone: str) -> str:
        """What sentences call a clone: its id, or the user's name for its cluster.

        Parameters
        ----------
        clone : str
            Its id.
        """
        return self._clusters.get(clone, clone)

    def clones(self, names: Sequence[str]) -> str:
        """Names with their noun: "clones 2 and 3"."""
        if not names:
            return "no clone"
        return f"{self._noun}{'s' * (len(names) > 1)} {listed(names, _MAX_NAMES, last=' and ')}"

    def label(self, mutation: str) -> str:
        """A mutation's gene and protein change; or its own name, if that is short and says more."""
        gene = self._genes.get(mutation, mutation)
        if mutation in self._genes and (change := self._changes.get(mutation)):
            return f"{gene} {change}" if len(change) <= _MAX_LABEL else gene
        return mutation if gene in mutation and len(mutation) <= _MAX_LABEL else gene

    @staticmethod
    def copy_changes(node: Node) -> list[str]:
        """A node's copy changes in words, with their support if they are in doubt."""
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
        if self._is_unordered:
            return f"It is unknown which {whole} are truncal."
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
        elif wrong_calls := self._unlikely_trunk():
            said.append(
                f"The trunk is in doubt: the truncal call of {counted(wrong_calls, 'mutation')} "
                "is at least as likely wrong as right."
            )
        if unknown := [self.name(node.id) for node in self._nodes if node.parent_unknown]:
            said.append(f"The parent of {self.clones(unknown)} is unknown.")
        if self.misfits:
            clones = list(dict.fromkeys(self.name(misfit.clone) for misfit in self.misfits))
            said.append(f"The tree fits {self.clones(clones)} poorly. {self._worst_misfit()}")
        if wrong := [each for each in solution.purity if each.source == "contradicted"]:
            changes = [f"{p.sample} ({p.stated or 0:.0%} stated, {p.used:.0%} used)" for p in wrong]
            said.append(f"The reads contradict the purity of {listed(changes, last=' and ')}.")
        if self.calls and (over := self.calls.overfilled):
            said.append(
                f"The tree has more tumour cells than the purity of {listed(over)}. Check the "
                "purity, and the copy number of the founding clone's mutations."
            )
        if aside := solution.set_aside:
            size = counted(sum(len(cluster.mutations) for cluster in aside), "mutation")
            names = listed([cluster.name for cluster in aside], _MAX_NAMES, last=" and ")
            said.append(f"Set aside: {counted(len(aside), 'cluster')} ({names}) with {size}.")
        return said + [s for found in self._shown("cautions").values() for s in found]

    @cached_property
    def headline(self) -> list[str]:
        """What the findings add to the answer."""
        return [sentence for found in self._shown("headline").values() for sentence in found]

    @cached_property
    def findings(self) -> dict[str, list[str]]:
        """The sentences of each finding that has any, by its name."""
        said = self._shown("sentences")
        for name, finding in self.solution.findings.items():
            if finding.is_opaque:
                said[name] = ["This is stored, but no installed plugin can show it."]
        return said

    @cached_property
    def tables(self) -> dict[str, Mapping[str, Mapping[str, Sequence[Any]]]]:
        """By a finding's name, its own tables."""
        return self._shown("tables")

    @cached_property
    def figures(self) -> dict[str, Sequence[Figure]]:
        """By a finding's name, what to draw of it."""
        return self._shown("figures")

    @cached_property
    def notes(self) -> list[str]:
        """The Solution's notes."""
        return list(self.solution.notes)

    @cached_property
    def contents(self) -> list[str]:
        """How large the tree is, and which clones are in which sample."""
        if not self._nodes:
            return []
        samples, left_out = self.solution.samples, len(self.solution.excluded)
        rest = f", and leaves out {counted(left_out, 'mutation')}" if left_out else ""
        said = [f"The tree has {counted(len(self._nodes) - 1, 'clone')}{rest}."]
        present = self.present
        if present is not None and len(samples) <= _MAX_SAMPLES:
            said += [self._bulk_sample(s, present[:, s]) for s in self._in_time(samples)]
        elif present is not None:
            if free := [each.sample for each in self.solution.purity if not each.detected]:
                said.append(f"No tumour detected: {listed(free, _MAX_NAMES, last=' and ')}.")
            times = present.sum(axis=1)
            if everywhere := self._names(times == len(samples)):
                said.append(f"In all {len(samples):,} samples: {self.clones(everywhere)}.")
            some = [k for k in np.argsort(-times, kind="stable") if 0 < times[k] < len(samples)]
            if ids := [
                f"{self.name(self._nodes[k].id)} ({counted(times[k], 'sample')})" for k in some
            ]:
                said.append(f"In some samples: {self.clones(ids)}.")
        runs = list(self.cell_shares)
        said += [self._cell_sample(runs[s]) for s in self._in_time(runs)[:_MAX_SAMPLES]]
        changes = [
            f"{change} in {self._noun} {self.name(node.id)}"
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
        if edges := [f"{self.name(id)} ({percent(support)})" for support, id in unsure]:
            open_points.append(f"the parent{'s' * (len(edges) > 1)} of {self.clones(edges)}")
        if calls := len(self.doubtful):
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

    @cached_property
    def _clusters(self) -> dict[str, str]:
        """By id, if each clone is one of the user's clusters. Sentences then use those names."""
        own = {node.id: node.clusters[0] for node in self._nodes if len(node.clusters) == 1}
        return own if len(set(own.values())) == len(self._nodes) - 1 else {}

    @property
    def _noun(self) -> str:
        return "cluster" if self._clusters else "clone"

    def _shown(self, view: str) -> dict[str, Any]:
        """One of each finding's views. A result must not be lost to a fault in one."""
        shown = {}
        for name, finding in self.solution.findings.items():
            try:
                if found := getattr(finding, view)(self):
                    shown[name] = found
            except Exception as error:
                warnings.warn(f"The {view} of {name} cannot be shown: {error}", stacklevel=2)
        return shown

    @cached_property
    def _genes(self) -> dict[str, str]:
        return self.problem.genes() if self.problem else {}

    @cached_property
    def _changes(self) -> dict[str, str]:
        problem = self.problem
        changes = problem.loci.protein_change if problem and problem.loci else None
        return dict(zip(problem.mutations, changes, strict=True)) if problem and changes else {}

    def _in_time(self, samples: Sequence[str]) -> list[int]:
        """The samples' places, by their times where these are known."""
        times = {each.sample: each.time for each in self.problem.specimens} if self.problem else {}
        known = [np.inf if (time := times.get(sample)) is None else time for sample in samples]
        return sorted(range(len(samples)), key=known.__getitem__)

    def _unlikely_trunk(self) -> int:
        """The unlikely truncal calls, if they outnumber the trunk's likely mutations."""
        unlikely = set(self._miscalled(0.5))
        return len(unlikely) if len(unlikely) > len(set(self.trunk) - unlikely) else 0

    def _worst_misfit(self) -> str:
        worst, samples = self.misfits[0], self.solution.samples
        whole, cells = 1.0, "cells"
        if self.purity is not None and worst.sample in samples:
            whole, cells = self.purity[samples.index(worst.sample)], "tumour cells"
        if worst.observed > whole:  # no share of cells can say that
            clone, ccf = f"{self._noun} {self.name(worst.clone)}", worst.observed / whole
            return f"The data put {clone} in {ccf:.2f} times the {cells} that {worst.sample} has."
        return (
            f"The data put {self._noun} {self.name(worst.clone)} in "
            f"{percent(worst.observed / whole)} of the {cells} of {worst.sample}, "
            f"and the tree in {percent(worst.fitted / whole)}."
        )

    def _bulk_sample(self, s: int, present: NDArray[np.bool_]) -> str:
        name = self.solution.samples[s]
        if self.calls and self.calls.present is not None and self.calls.present[0, s] == MISSING:
            return f"{name}: no reads, so nothing can be said."
        fit = next((each for each in self.solution.purity if each.sample == name), None)
        if fit and not fit.detected:
            limit = f" (at most {small_percent(fit.upper)} of its cells)" if fit.upper else ""
            return f"{name}: no tumour detected{limit}."
        if self.purity is None or self.clonality is None or self.ccf is None:
            if self._prevalence is None:
                return f"{name}: {self.clones(self._names(present))}."
            held = self.clones(self._names(present, self._prevalence[:, s]))
            return f"{name}: {held}, each with its descendants."
        clonal = present & (self.clonality[:, s] == _CLONAL)
        kinds = {
            "Clonal": self._names(clonal),
            "Subclonal, with CCF": self._names(present & ~clonal, self.ccf[:, s]),
        }
        said = [f"{kind}: {self.clones(ids)}." for kind, ids in kinds.items() if ids]
        purity = f"purity {small_percent(self.purity[s])}"
        if fit and fit.lower is not None and fit.upper is not None:
            purity += f" ({small_percent(fit.lower)} to {small_percent(fit.upper)})"
        if fit and fit.source == "estimated":
            purity = f"estimated {purity}"
        return f"{name}, {purity}. {' '.join(said) or 'No clone.'}"

    def _cell_sample(self, sample: str) -> str:
        shares, counts = self.cell_shares[sample], self._cell_counts.get(sample)
        if counts is None and len(self.cell_shares) == 1:
            counts = next(iter(self._cell_counts.values()), None)
        size = "Single cells" if counts is None else counted(int(counts.sum()), "single cell")
        held = self.clones(self._names((shares > 0.005) & (np.arange(len(shares)) > 0), shares))
        name = f" of {sample}" if len(self.cell_shares) > 1 else ""
        gaps = self.unmeasured.get(sample, np.zeros(len(shares), dtype=bool))
        if gaps[0]:
            return f"{size}{name}: none of the tree's mutations was measured."
        said = f"{size}{name}: {percent(shares[0])} normal; {held}."
        if unread := self._names(gaps):
            said += f" Not measured, and so counted with the parent: {self.clones(unread)}."
        return said

    def _names(
        self, mask: NDArray[np.bool_], shares: NDArray[np.float64] | None = None
    ) -> list[str]:
        """The names of some clones; with shares, the largest first."""
        chosen = np.flatnonzero(mask).tolist()
        if shares is None:
            return [self.name(self._nodes[k].id) for k in chosen]
        chosen.sort(key=lambda k: -shares[k])
        return [f"{self.name(self._nodes[k].id)} ({percent(shares[k])})" for k in chosen]
