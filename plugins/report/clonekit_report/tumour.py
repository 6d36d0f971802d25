"""What every view of one tumour shares: its mutations, its samples, and each clone's identity."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from clonekit import InputError, Node, Problem, Solution, Tree, derive, did_you_mean
from clonekit.toolkit.arrays import Floats, Ints
from clonekit.toolkit.trees import subtree_sums
from clonekit.toolkit.wording import counted
from clonekit_report.genes import CANCER_GENES, check_chosen, is_position, words
from clonekit_report.marks import Badge
from clonekit_report.palette import NORMAL_CELL, clone_colour

MAX_BADGE_LETTERS = 3
MAX_NAMED = 12  # past this, a few names picked from the rest would say nothing
CHOSEN, FAMILIAR, OTHER = range(3)


@dataclass(frozen=True)
class Choices:
    """What the reader asked for."""

    genes: tuple[str, ...] = ()
    order: tuple[str, ...] = ()


NO_CHOICES = Choices()


@dataclass(frozen=True)
class Gains:
    """The mutations gained on an edge, worked out once for all the trees that have them."""

    rows: Ints
    labels: list[str]
    """Their genes or names without repeats, the most telling first; of many, only the telling."""
    sizes: list[int]
    """How many mutations each label stands for."""
    chosen: int
    """How many of the first labels the reader asked for."""


@dataclass(frozen=True)
class Clone:
    """A node as it is shown. In a list of clones, parents come first and the normal cell at 0."""

    node: Node
    parent: int
    """A place in that list; -1 for the normal cell."""
    depth: int
    identity: int
    """The same in every tree that has this clone; 0 for the normal cell."""
    number: str
    gains: Gains
    support: float | None

    @property
    def colour(self) -> str:
        return clone_colour(self.identity - 1) if self.identity else NORMAL_CELL

    @property
    def is_open(self) -> bool:
        """Whether some trees lack the edge into this clone."""
        return self.support is not None and self.support < 1 - 1e-9

    @property
    def name(self) -> str:
        return f"Clone {self.node.id}" if self.identity else "Normal cells"

    def badge(self, x: float, y: float, radius: float = 9) -> Badge:
        size = f": {counted(len(self.gains.rows), 'mutation')}" if self.identity else ""
        return Badge(
            x, y, self.number, self.colour, radius, clone=self.identity, tip=self.name + size
        )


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
        self.order = _places(choices.order, self.samples)
        self.genes = problem.genes() if problem else {}
        listed = dict.fromkeys([*(problem.mutations if problem else ()), *placed, *excluded])
        self.row = {name: k for k, name in enumerate(listed)}
        if choices.genes:
            check_chosen(choices.genes, self.row, self.genes)
        self._chosen = {gene.upper() for gene in choices.genes}
        self._gains: dict[tuple[str, ...], Gains] = {}
        self._identities: dict[Hashable, int] = {}
        self._first_sizes = [0]  # by identity
        self._first_holders: defaultdict[str, list[int]] = defaultdict(list)

    @cached_property
    def unit(self) -> str:
        """What `observed` holds: the input's own unit."""
        problem = self.problem
        given = problem.frequencies if problem and problem.reads is None else None
        return "cell fraction" if given and given.unit != "vaf" else "VAF"

    @cached_property
    def observed(self) -> Floats | None:
        """The Problem's mutations by samples, if it has bulk frequencies."""
        if self.problem is None or not (self.problem.reads or self.problem.frequencies):
            return None
        return (derive.vaf if self.unit == "VAF" else derive.cell_fractions)(self.problem)

    @cached_property
    def var_read_prob(self) -> Floats:
        assert self.problem is not None
        return derive.var_read_prob(self.problem)

    def label(self, mutation: str) -> str:
        return self.genes.get(mutation, mutation)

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
                support=node.support,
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
        # In the input's order, so that every method's clone leads with the same names.
        sizes = Counter(map(self.label, sorted(mutations, key=self.row.__getitem__)))
        rank = dict.fromkeys(sizes, OTHER)
        for name in mutations:
            called = words(name, self.genes.get(name, ""))
            if not called.isdisjoint(self._chosen):
                rank[self.label(name)] = CHOSEN
            elif not called.isdisjoint(CANCER_GENES):
                rank[self.label(name)] = min(rank[self.label(name)], FAMILIAR)
        few, alone = len(rank) <= MAX_NAMED, len(rank) == 1
        labels = [m for m in rank if rank[m] != OTHER or alone or (few and not is_position(m))]
        labels.sort(key=rank.__getitem__)
        self._gains[mutations] = gains = Gains(
            rows=np.array(rows, dtype=np.intp),
            labels=labels,
            sizes=[sizes[label] for label in labels],
            chosen=list(rank.values()).count(CHOSEN),
        )
        return gains

    def _identify(self, mutations: tuple[str, ...]) -> int:
        """The identity of an earlier clone with a Jaccard index above a half, or a new one.

        Two clones of one tree share no mutation, so they never match the same earlier clone.
        """
        shared = Counter(k for name in mutations for k in self._first_holders.get(name, ()))
        for identity, both in shared.most_common():
            if 2 * both > len(mutations) + self._first_sizes[identity] - both:
                return identity
        identity = len(self._first_sizes)
        self._first_sizes.append(len(mutations))
        for name in mutations:
            self._first_holders[name].append(identity)
        return identity


def proportions(clones: Sequence[Clone]) -> Floats | None:
    """Clones by samples; None where the method gives none."""
    shares = [clone.node.proportions for clone in clones]
    return np.array(shares, dtype=np.float64) if all(shares) else None


def with_descendants(clones: Sequence[Clone], values: Floats) -> Floats:
    """Each clone's row of `values` plus its descendants' rows."""
    return subtree_sums([clone.parent for clone in clones], values)


def children(clones: Sequence[Clone]) -> list[list[int]]:
    below: list[list[int]] = [[] for _ in clones]
    for k, clone in enumerate(clones[1:], start=1):
        below[clone.parent].append(k)
    return below


def _places(order: Sequence[str], samples: Sequence[str]) -> list[int]:
    for name in order:
        if name not in samples:
            raise InputError(
                f"--order names {name!r}, which is not a sample.{did_you_mean(name, samples)} "
                f"The samples are: {', '.join(samples) or 'none'}."
            )
    return [samples.index(name) for name in dict.fromkeys(order or samples)]
