"""The published simulations and their truths, for the reference tests and the benchmarks."""

import gzip
from collections.abc import Iterator, Mapping
from itertools import combinations
from math import comb
from pathlib import Path
from statistics import fmean
from typing import NamedTuple

import numpy as np

import clonekit

ABSENT, PRESENT, LOST = 0, 1, 2
PANCREAS_LOSSES = {"BRCA2": ("chr13:32907415:T/A", "1"), "MGMT": ("chr10:131506192:C/T", "2")}
"""Per gene, its variant and the copy-number cluster that lacks it."""


class Instance(NamedTuple):
    name: str
    problem: clonekit.Problem
    truth: np.ndarray
    """Cells by mutations: ABSENT, PRESENT or LOST."""


def sphyr(reference: Path) -> Iterator[Instance]:
    """The simulations of El-Kebir 2018: calls of 50 cells at 50 sites."""
    for path in sorted((reference / "cells/sphyr").glob("*.B.gz")):
        name = path.name.partition("_a")[0]
        yield Instance(name, clonekit.read(path), _matrix(path.with_name(f"{name}.A.gz")))


def scarlet(reference: Path) -> Iterator[Instance]:
    """The simulations of Satas et al. 2020: reads of 100 cells at 20 sites."""
    folder = reference / "cells/scarlet"
    for k in range(len(list(folder.glob("reads.*")))):
        files = [folder / f"reads.{k}.csv.gz", folder / f"cntree.{k}.csv"]
        yield Instance(str(k), clonekit.read(*files), _matrix(folder / f"truth.{k}.T.gz"))


def pancreas(reference: Path) -> clonekit.Problem:
    """The tumour of ConDoR's paper, in that program's files."""
    folder = reference / "cells/pancreas"
    return clonekit.read(*folder.glob("[act]*.csv.gz"), folder / "snp_list.txt")


def losing_cells(
    problem: clonekit.Problem, solution: clonekit.Solution, mutation: str, cluster: str
) -> tuple[float, float]:
    """The shares of the cells inside and outside a cluster that have lost a mutation."""
    has_lost = genotypes(problem, solution)[:, problem.mutations.index(mutation)] == LOST
    inside = np.array(problem.cells.profile) == cluster
    return has_lost[inside].mean(), has_lost[~inside].mean()


def _matrix(path: Path) -> np.ndarray:
    with gzip.open(path, "rt") as stream:
        return np.minimum(np.loadtxt(stream, dtype=int, skiprows=2), LOST)


def genotypes(problem: clonekit.Problem, solution: clonekit.Solution) -> np.ndarray:
    """Cells by mutations, as in a truth. A doublet counts as its likeliest clone."""
    tree, of_node = solution.trees[0], {None: np.zeros(len(problem.mutations), dtype=int)}
    for node in tree.nodes:
        own = of_node[node.id] = of_node[node.parent].copy()
        own[np.isin(problem.mutations, node.mutations)] = PRESENT
        own[np.isin(problem.mutations, node.lost)] = LOST
    clone_of = {cell: node.id for node in tree.nodes for cell in node.cells}
    if assignments := solution.cell_assignments:
        clone_of |= zip(assignments.cells, assignments.clones, strict=True)
    return np.array([of_node[clone_of.get(cell)] for cell in problem.cells.names])


def genotype_scores(found: np.ndarray, truth: np.ndarray) -> dict[str, float]:
    """As SPhyR's paper scores. Two mutations are related as the cells that gained them are."""
    ours, theirs = _relations(found), _relations(truth)
    lost, truly_lost = found == LOST, truth == LOST

    def recall(*relations: str) -> float:
        chosen = np.isin(theirs, relations)
        return float((ours == theirs)[chosen].mean()) if chosen.any() else 1.0

    return {
        "wrong": float(((found == PRESENT) != (truth == PRESENT)).sum()),
        "ancestry": recall("above", "below"),
        "lineage": recall("apart"),
        "loss_f1": 2 * (lost & truly_lost).sum() / max(lost.sum() + truly_lost.sum(), 1),
    }


def _relations(matrix: np.ndarray) -> np.ndarray:
    def relation(a: set[int], b: set[int]) -> str:
        if not (a and b):
            return "unseen"
        return "same" if a == b else "above" if a > b else "below" if a < b else "apart"

    gained = [set(np.flatnonzero(column).tolist()) for column in matrix.T]
    return np.array([relation(a, b) for a, b in combinations(gained, 2)])


def agreement_with_compass(reference: Path, solution: clonekit.Solution) -> float:
    """The share of COMPASS's singlets of AML-59 that have the same mutations in both."""
    stored = clonekit.read_tree(reference / "cells/aml/stored").trees[0]
    ours, theirs = _histories(solution.trees[0]), _histories(stored)
    clone_of = dict(
        zip(solution.cell_assignments.cells, solution.cell_assignments.clones, strict=True)
    )
    return fmean(ours[clone_of[c]] == theirs[node.id] for node in stored.nodes for c in node.cells)


def events(node: clonekit.Node) -> set[str]:
    """What happens on the edge into a clone."""
    changes = (f"{change.kind} {change.region}" for change in node.copy_changes)
    return {*node.mutations, *changes, *(f"lost {name}" for name in node.lost)}


def _histories(tree: clonekit.Tree) -> dict[str, set[str]]:
    histories = {None: set()}
    for node in tree.nodes:
        histories[node.id] = histories[node.parent].union(node.mutations)
    return histories


def edges(solution: clonekit.Solution) -> set[tuple[str, str]]:
    """The events of each clone's parent, and its own, each joined in order of name."""
    nodes = solution.trees[0].nodes
    label = {node.id: ", ".join(sorted(events(node))) for node in nodes}
    return {(label[node.parent], label[node.id]) for node in nodes[1:]}


def right_pairs(scores: Mapping[str, float]) -> float:
    """`pair_agreement`, but with every pair of a mutation that was left out counted as wrong."""
    shared = int(scores["mutations_shared"])
    every = round(shared / scores["placed_fraction"])
    return scores["pair_agreement"] * comb(shared, 2) / comb(every, 2)
