"""What a cohort shows, as the terminal and the page both put it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

from clonekit.toolkit.wording import counted, listed
from clonekit_cohort.records import Cohort, Pair, Patient, Trajectory
from clonekit_cohort.recurrence import LEVEL, MIN_PATIENTS

MAX_SAID = 5


class Order(NamedTuple):
    """A pair with its commoner order first."""

    earlier: str
    later: str
    before: float
    after: float
    pair: Pair


def number(expected: float) -> str:
    """An expected number of patients."""
    return f"{expected:,.1f}".removesuffix(".0")


def without_tree(cohort: Cohort) -> list[Patient]:
    return [patient for patient in cohort.patients if patient.clones is None]


def orders(cohort: Cohort) -> list[Order]:
    return [
        Order(p.gene_a, p.gene_b, p.a_first, p.b_first, p)
        if p.a_first > p.b_first
        else Order(p.gene_b, p.gene_a, p.b_first, p.a_first, p)
        for p in cohort.pairs
        if p.order_q <= LEVEL
    ]


def exclusive(cohort: Cohort) -> list[Pair]:
    return sorted((p for p in cohort.pairs if p.exclusive_q <= LEVEL), key=lambda p: p.exclusive_p)


def recurring(cohort: Cohort) -> list[Trajectory]:
    return [each for each in cohort.trajectories if each.adjusted_p <= LEVEL]


def nested(trajectory: Trajectory) -> str:
    """Its pairs as a tree, such as A = B > (C | D)."""

    def holds(a: str, sign: str, b: str) -> bool:
        return f" {a}{sign}{b} " in f" {trajectory.trajectory} "

    def forest(genes: Sequence[str]) -> list[str]:
        if not genes:
            return []
        root = next(b for b in genes if not any(holds(a, ">", b) for a in genes))
        clone = [b for b in genes if b == root or holds(root, "=", b)]
        below = [b for b in genes if holds(root, ">", b)]
        branches, tree = forest(below), " = ".join(clone)
        if branches:
            tree += f" > ({_apart(branches)})" if branches[1:] else f" > {branches[0]}"
        return [tree, *forest([b for b in genes if b not in (*clone, *below)])]

    return _apart(forest(trajectory.genes))


def _apart(trees: list[str]) -> str:
    return " | ".join(f"({tree})" if trees[1:] and " " in tree else tree for tree in trees)


def answer(cohort: Cohort) -> str:
    total, lacking = len(cohort.patients), len(without_tree(cohort))
    solved = f"{total - lacking:,} of {counted(total, 'patient')}"
    return f"{solved} {'has' if total - lacking == 1 else 'have'} a tree."


def findings(cohort: Cohort) -> Iterator[str]:
    if genes := [gene for gene in cohort.genes[:MAX_SAID] if gene.patients > 1]:
        shares = [f"{g.gene} in {number(g.truncal)} of {g.patients:,}" for g in genes]
        first = " is truncal in ".join(shares[0].rsplit(" in ", 1)) + " patients that have it"
        yield f"{listed([first, *shares[1:]], MAX_SAID, last=' and ')}."
    else:
        yield f"No gene that counts is mutated in {'two patients' if cohort.genes else 'any tree'}."
    tested = f"({counted(len(cohort.pairs), 'pair')} tested)"
    if not cohort.pairs:
        yield f"No pair of genes was tested: none is found in {MIN_PATIENTS} patients or more."
    else:
        said = [
            f"{o.earlier} comes before {o.later} in {number(o.before)} of {o.pair.patients:,} "
            f"patients, and after it in {number(o.after)} (q = {o.pair.order_q:.2g})."
            for o in orders(cohort)
        ]
        yield from _first(said, "order") or [f"No order is significant {tested}."]
        said = [
            f"{p.gene_a} and {p.gene_b} lie on separate branches in {number(p.branched)} of "
            f"{p.patients:,} patients, where chance gives {number(p.expected_branched)} "
            f"(q = {p.exclusive_q:.2g})."
            for p in exclusive(cohort)
        ]
        none = f"No pair is on separate branches significantly more often than by chance {tested}."
        yield from _first(said, "pair") or [none]
    said = [
        f"The trajectory {nested(t)} recurs in {t.support:,} of the {t.patients_with_genes:,} "
        f"patients with its genes (adjusted p = {t.adjusted_p:.2g})."
        + f" That is in their first trees; their draws give {number(t.expected_support)}."
        * (round(t.expected_support) < t.support)
        for t in recurring(cohort)
    ]
    none = "No trajectory recurs significantly more often than by chance."
    yield from _first(said, "trajectory", "trajectories") or [none]


def _first(said: list[str], noun: str, plural: str = "") -> list[str]:
    rest = counted(len(said) - MAX_SAID, f"more {noun}", f"more {plural or noun + 's'}")
    return [*said[:MAX_SAID], f"The tables have {rest}."] if said[MAX_SAID:] else said


def cautions(cohort: Cohort) -> Iterator[str]:
    if names := [patient.patient for patient in without_tree(cohort)]:
        yield f"Without a tree, and not counted: {listed(names, MAX_SAID, last=' and ')}."


def linked(cohort: Cohort) -> Iterator[str]:
    """Genes of a significant trajectory that share a clone in most patients with either."""
    patients = {gene.gene: gene.patients for gene in cohort.genes}
    named = {pair for each in recurring(cohort) for pair in combinations(each.genes, 2)}
    if pairs := [
        f"{p.gene_a} with {p.gene_b}"
        for p in cohort.pairs
        if (p.gene_a, p.gene_b) in named
        and round(p.same_clone) == p.patients
        and 2 * p.patients > patients[p.gene_a] + patients[p.gene_b] - p.patients
    ]:
        yield (
            f"These seldom occur apart, and always share a clone: {listed(pairs, MAX_SAID)}. If "
            "they are copy changes of neighbouring genes, they are one event and no trajectory."
        )


def warnings(cohort: Cohort) -> Iterator[str]:
    """One example of each of the commonest. A warning ends with a remedy, which tells its kind."""
    kinds: dict[str, dict[str, str]] = defaultdict(dict)
    for patient in cohort.patients:
        for warning in patient.warnings:
            kinds[warning.rpartition(". ")[2][:30]].setdefault(patient.patient, warning)
    for found in sorted(kinds.values(), key=len, reverse=True)[:MAX_SAID]:
        name, warning = next(iter(found.items()))
        others = f", and {counted(len(found) - 1, 'other')} likewise" * (len(found) > 1)
        yield f"Patient {name}{others}: {warning}"
