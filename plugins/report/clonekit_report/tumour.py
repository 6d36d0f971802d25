"""What every view of one tumour shares: its mutations, its samples, and each clone's identity."""

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from clonekit import InputError, Problem, Solution, Tree, derive, did_you_mean
from clonekit.summary import Summary
from clonekit.toolkit.arrays import Bools, Floats, Ints
from clonekit.toolkit.wording import listed
from clonekit_report.clones import Clone, Gains, Group
from clonekit_report.genes import CANCER_GENES, check_highlighted, familiar, is_position, words
from clonekit_report.palette import INK

MAX_BADGE_LETTERS = 3
MAX_NAMED = 12  # past this, a few names picked from the rest would say nothing
MAX_RANKED = 500  # of more mutations, only those that may be in a familiar gene are looked at
DRIVER, CHOSEN, FAMILIAR, OTHER = range(4)
MAX_CCF = 1.5  # on an axis: noise takes a clonal mutation past 1


@dataclass(frozen=True)
class Choices:
    """What the reader asked for."""

    genes: tuple[str, ...] = ()
    order: tuple[str, ...] = ()


NO_CHOICES = Choices()


class Tumour:
    """The mutations and samples behind some Solutions. The Problem's mutations come first."""

    def __init__(
        self, solutions: Sequence[Solution], problem: Problem | None, choices: Choices = NO_CHOICES
    ) -> None:
        placed = [name for s in solutions for tree in s.trees[:1] for name in tree.mutations]
        excluded = [gone.mutation for s in solutions for gone in s.excluded]
        samples = next((s.samples for s in solutions if s.samples), ())
        if problem and not (
            samples in ((), problem.samples) and set(problem.mutations).issuperset(placed)
        ):
            problem = None  # another tumour's
        self.problem = problem
        self.samples = problem.samples if problem else samples
        self.summary = Summary(solutions[0] if solutions else Solution(), problem)
        self.purity = self.summary.purity
        cell_samples = list(self.summary.cell_shares)
        specimens = problem.specimens if problem else ()
        self.times = {each.sample: each.time for each in specimens if each.time is not None}
        self.is_series = bool(choices.order) or len(set(self.times.values())) > 1
        """Whether the samples are known to be time points."""
        order = _checked(choices.order, [*self.samples, *cell_samples])
        if not choices.order:
            order.sort(key=lambda name: self.times.get(name, np.inf))
        self.order = [self.samples.index(name) for name in order if name in self.samples]
        self.cell_samples = [name for name in order if name in cell_samples]
        if set(choices.order) <= set(self.samples):  # it says nothing of the cells' samples
            self.cell_samples = sorted(cell_samples, key=lambda s: self.times.get(s, np.inf))
        self.genes = problem.genes() if problem else {}
        self.protein_changes = _annotated(problem, "protein_change")
        self.drivers = {name for name, call in _annotated(problem, "driver").items() if call == 1}
        names = dict.fromkeys([*(problem.mutations if problem else ()), *placed, *excluded])
        self.row = {name: k for k, name in enumerate(names)}
        self.highlighted = {gene.upper() for gene in choices.genes}
        if choices.genes:
            nodes = (node for s in solutions for tree in s.trees[:1] for node in tree.nodes)
            called = [*names, *(change.region for node in nodes for change in node.copy_changes)]
            known = {word for name in called for word in words(name, self.genes.get(name, ""))}
            check_highlighted(choices.genes, known)
        self._gains: dict[tuple[str, ...], Gains] = {}
        self._identities: dict[Hashable, int] = {}
        # The mutations of the first clone that had each identity, and beside each that identity.
        self._first_rows = self._first_identities = np.zeros(0, dtype=np.int64)
        self._identity_count = 1

    @cached_property
    def unit(self) -> str:
        """What `observed` holds: CCF where the purity is known, or else the input's own unit."""
        problem = self.problem
        if self.purity is not None:
            return "CCF"
        given = problem.frequencies if problem and problem.reads is None else None
        return "cell fraction" if given and given.unit != "vaf" else "VAF"

    @cached_property
    def observed(self) -> Floats | None:
        """The Problem's mutations by samples, if it has bulk frequencies."""
        problem, calls = self.problem, self.summary.solution.calls
        if problem is None or not (problem.reads or problem.frequencies):
            return None
        if self.purity is None:
            return (derive.vaf if self.unit == "VAF" else derive.cell_fractions)(problem)
        purity = self.purity
        problem = problem.model_copy(update={"purity": purity})
        ccf = derive.cell_fractions(problem) / purity
        if calls and calls.ccf.shape[1] == len(purity):
            # A call stops at 1, where the reads may say more; a plot must not hide that.
            rows = [self.row[name] for name in calls.mutations]
            copies = ccf[rows] * derive.multiplicity(problem)[rows]
            beyond = np.fmax(copies / np.maximum(calls.multiplicity, 1), 1)
            ccf[rows] = np.where(calls.ccf >= 1, beyond, calls.ccf)
        return np.where(self.is_undetected, np.nan, ccf)

    @cached_property
    def is_undetected(self) -> Bools:
        """For each sample, whether it shows no tumour, so that no share of that has a meaning."""
        fits = self.summary.solution.purity
        return np.isin(self.samples, [fit.sample for fit in fits if not fit.detected])

    @cached_property
    def with_values(self) -> list[int]:
        """The plotted samples in which some mutation is `observed`."""
        observed = self.observed
        return [s for s in self.order if observed is not None and np.isfinite(observed[:, s]).any()]

    @cached_property
    def highest(self) -> float:
        """Where an axis of `observed` ends."""
        assert self.observed is not None
        highest = float(np.nan_to_num(self.observed).max(initial=0.01))
        return min(max(highest, 1), MAX_CCF) if self.unit == "CCF" else min(highest, MAX_CCF)

    @cached_property
    def var_read_prob(self) -> Floats:
        assert self.problem is not None
        return derive.var_read_prob(self.problem)

    def copies(self, sample: int) -> Floats | None:
        """Mutations by (major, minor): the mean copies in a tumour cell. NaN where unknown."""
        if self.problem is None or (given := self.problem.copy_number) is None:
            return None
        means = np.vstack([given.mixtures @ given.states, [np.nan] * 2])[given.index[:, sample]]
        if given.unit == "cell_fraction":
            purity = derive.purity(self.problem)[sample]
            normal = np.reshape(2 if given.normal_copies is None else given.normal_copies, (-1, 1))
            means = np.maximum(means - (1 - purity) * (np.add(normal, [1, 0]) // 2), 0) / purity
        return np.asarray(-np.sort(-means))

    def cell_order(self, clones: Sequence[Clone]) -> tuple[Ints, Ints]:
        """The Problem's cells sorted by clone, and each one's clone. Doublets come after all."""
        assert self.problem and self.problem.cells
        number = {name: k for k, name in enumerate(self.problem.cells.names)}
        held = [*(clone.node.cells or () for clone in clones), self.summary.doublets]
        homes = {
            number[cell]: k for k, cells in enumerate(held) for cell in cells if cell in number
        }
        columns = sorted(homes, key=homes.__getitem__)
        return np.array(columns, dtype=int), np.array([homes[c] for c in columns], dtype=int)

    def owners(self, clones: Sequence[Clone]) -> Ints:
        """The clone that gains each mutation. One that is left out comes after all."""
        owners = np.full(len(self.row), len(clones))
        for k, clone in enumerate(clones):
            owners[clone.gains.rows] = k
        return owners

    def groups(self, clones: Sequence[Clone]) -> list[Group]:
        groups = [Group(c.name, c.colour, c.gains.rows, c) for c in clones]
        measured = len(self.problem.mutations) if self.problem else 0
        for cluster in self.summary.solution.set_aside:
            rows = np.array([self.row.get(name, measured) for name in cluster.mutations])
            groups.append(Group(f"Set aside: {cluster.name}", INK, rows[rows < measured], None))
        return [group for group in groups if len(group.rows)]

    def label(self, mutation: str) -> str:
        return self.summary.label(mutation)

    def clones(self, tree: Tree) -> list[Clone]:
        """A tree's clones, depth first."""
        walk = tree.walk()
        place: dict[str | None, int] = {node.id: k for k, (node, _) in enumerate(walk)}
        short = all(len(node.id) <= MAX_BADGE_LETTERS for node in tree.nodes[1:])
        identities = self.identities(tree)
        return [
            Clone(
                node=node,
                parent=place.get(node.parent, -1),
                depth=depth,
                identity=identities[node.id],
                number=(node.id if short else str(k)) if k else "N",
                gains=self.gains(node.mutations),
                support=None if node.given else node.support,
            )
            for k, (node, depth) in enumerate(walk)
        ]

    def identities(self, tree: Tree) -> dict[str, int]:
        """By node id, a number that a clone has in every tree, whatever its id there."""
        found = {tree.nodes[0].id: 0}
        times: Counter[Hashable] = Counter()
        for node, _ in tree.walk()[1:]:
            events = frozenset((event.mutation, event.state) for event in node.events)
            changes = node.mutations or (events, frozenset(node.lost))
            times[changes] += 1  # clones that change nothing can only be told apart by turn
            key = (changes, times[changes])
            if key not in self._identities:
                self._identities[key] = self._identify(node.mutations)
            found[node.id] = self._identities[key]
        return found

    def gains(self, mutations: tuple[str, ...]) -> Gains:
        if (known := self._gains.get(mutations)) is not None:
            return known
        rows = [self.row.setdefault(name, len(self.row)) for name in mutations]
        many = len(mutations) > MAX_RANKED and not self.highlighted
        ranked = familiar(mutations, self.genes) if many else mutations
        ranked = list({*ranked, *self.drivers.intersection(mutations)})
        # In the input's order, so that every method's clone leads with the same names.
        sizes = Counter(map(self.label, sorted(ranked, key=self.row.__getitem__)))
        rank = dict.fromkeys(sizes, OTHER)
        for name in ranked:
            called = words(name, self.genes.get(name, ""))
            if name in self.drivers:
                rank[self.label(name)] = DRIVER
            elif not called.isdisjoint(self.highlighted):
                rank[self.label(name)] = min(rank[self.label(name)], CHOSEN)
            elif not called.isdisjoint(CANCER_GENES):
                rank[self.label(name)] = min(rank[self.label(name)], FAMILIAR)
        few, alone = len(rank) <= MAX_NAMED and not many, len(rank) == 1 and not many
        labels = [m for m in rank if rank[m] != OTHER or alone or (few and not is_position(m))]
        labels.sort(key=rank.__getitem__)
        self._gains[mutations] = gains = Gains(
            rows=np.array(rows, dtype=np.intp),
            labels=labels,
            sizes=[sizes[label] for label in labels],
            chosen=sum(each <= CHOSEN for each in rank.values()),
        )
        return gains

    def _identify(self, mutations: tuple[str, ...]) -> int:
        """The identity of an earlier clone with a Jaccard index above a half, or a new one.

        Two clones of one tree share no mutation, so they never match the same earlier clone.
        """
        rows = self.gains(mutations).rows
        in_both = np.isin(self._first_rows, rows)
        sizes = np.bincount(self._first_identities, minlength=self._identity_count)
        shared = np.bincount(self._first_identities[in_both], minlength=self._identity_count)
        if (alike := 2 * shared > len(rows) + sizes - shared).any():
            return int(np.argmax(shared * alike))
        self._first_rows = np.r_[self._first_rows, rows]
        self._first_identities = np.r_[self._first_identities, np.full_like(rows, len(sizes))]
        self._identity_count += 1
        return len(sizes)


def _annotated(problem: Problem | None, field: str) -> dict[str, Any]:
    """One of the Loci's fields, by mutation, where it is not empty."""
    if problem is None or (values := getattr(problem.loci, field, None)) is None:
        return {}
    return {name: value for name, value in zip(problem.mutations, values, strict=True) if value}


def _checked(order: Sequence[str], samples: Sequence[str]) -> list[str]:
    for name in order:
        if name not in samples:
            raise InputError(
                f"--order names {name!r}, which is not a sample.{did_you_mean(name, samples)} "
                f"The samples are: {listed(samples, 20) or 'none'}."
            )
    return list(dict.fromkeys(order or samples))
