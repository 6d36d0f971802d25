"""Holding a result from elsewhere against the input that it was computed from."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from clonekit._input.spelling import spell_out
from clonekit._model.axes import Names
from clonekit._model.errors import InputError, did_you_mean
from clonekit._model.evidence import MISSING, Exclusion
from clonekit._model.problem import Problem
from clonekit._model.solution import Solution
from clonekit._model.tree import Node
from clonekit._model.wording import listed

_REPEAT = re.compile(r"#\d+$")  # what reading adds to a piece that it has seen before


def matched(solution: Solution, problem: Problem, source: str) -> Solution:
    """The result in the Problem's names and order of samples, with every mutation accounted for."""
    filtered = {gone.mutation: gone for gone in problem.left_out}
    known = [*problem.mutations, *filtered]
    solution = with_whole_names(solution, known)
    labels = [name for tree in solution.trees for name in tree.mutations]
    labels = list(dict.fromkeys([*labels, *(gone.mutation for gone in solution.excluded)]))
    members = _members(labels, known, problem)
    if strays := [label for label in labels if label not in members]:
        raise InputError(
            f"{source} names {listed(list(map(repr, strays)))}, which the input lacks."
            f"{did_you_mean(strays[0], known[:10_000])} Check that both are of one tumour."
        )
    # What the input's filters dropped is listed with their reason, whatever became of it here.
    kept = {label: tuple(m for m in names if m not in filtered) for label, names in members.items()}
    solution = _on_samples_and_cells(spell_out(solution, kept, {}), problem)
    placed = solution.trees[0].mutations if solution.trees else []
    seen = {*placed, *(gone.mutation for gone in solution.excluded)}
    absent = [name for name in problem.mutations if name not in seen]
    rest = (Exclusion(mutation=name, reason="not in the program's result") for name in absent)
    return solution.model_copy(
        update={
            "excluded": (*solution.excluded, *rest, *filtered.values()),
            "provenance": solution.provenance.replace(inputs=problem.inputs),
        }
    )


def _members(labels: Sequence[str], known: Sequence[str], problem: Problem) -> dict[str, Names]:
    """A label is a mutation, a list of them as a format writes a cluster, or a cluster's name."""
    members: dict[str, Names] = {k: (name,) for k, name in _respelled(labels, known).items()}
    lists = {label: re.split(r"[;,]", label) for label in labels if label not in members}
    names = _respelled([piece for pieces in lists.values() for piece in pieces], known)
    clusters: dict[str, list[str]] = defaultdict(list)
    if given := problem.clusters:
        for name, k in zip(problem.mutations, given.index.tolist(), strict=True):
            clusters[given.names[k] if k != MISSING else ""].append(name)
    for label, pieces in lists.items():
        if all(piece in names for piece in pieces):
            members[label] = tuple(names[piece] for piece in pieces)
        elif label and label in clusters:
            members[label] = tuple(clusters[label])
    return members


def _respelled(labels: Iterable[str], known: Sequence[str]) -> dict[str, str]:
    """The name that each label stands for, where just one can be meant.

    A format that cannot quote writes _ for a character, and a number after a name so made twice.
    """
    labels, names = list(labels), set(known)
    found = {label: label for label in labels if label in names}
    if len(found) == len(labels):
        return found
    alike = defaultdict(list)
    for name in names.difference(found):
        alike[_plain(name)].append(name)
    for label in set(labels).difference(found):
        candidates = alike[_plain(label)] or alike[re.sub(r"_\d+$", "", _plain(label))]
        if len(candidates) == 1:
            found[label] = candidates[0]
    return found


def _plain(name: str) -> str:
    return re.sub(r"\W", "_", name.lstrip("'"))


def _on_samples_and_cells(solution: Solution, problem: Problem) -> Solution:
    nodes = [node for tree in solution.trees for node in tree.nodes]
    samples = {name: label for label, name in _respelled(solution.samples, problem.samples).items()}
    columns, notes = None, solution.notes
    if len(samples) == len(problem.samples):
        columns = [solution.samples.index(samples[name]) for name in problem.samples]
    if not any(node.proportions or node.cells for node in nodes):
        return solution.model_copy(update={"samples": problem.samples})
    if columns is None and solution.samples:
        notes += (f"Its proportions are left out: they are of {listed(solution.samples)}.",)
    attached = dict.fromkeys(cell for node in nodes for cell in node.cells or ())
    cells = _respelled(attached, problem.cells.names if problem.cells else ())
    if strays := [cell for cell in attached if cell not in cells]:
        notes += (f"The input lacks the cells {listed(strays)}, so they are in no clone.",)

    def moved(node: Node) -> Node:
        shares = node.proportions
        if shares is not None and solution.samples:  # or else they are in the input's order
            shares = tuple(shares[k] for k in columns) if columns else None
        held = tuple(cells[cell] for cell in node.cells or () if cell in cells) if cells else None
        return node.model_copy(update={"proportions": shares, "cells": held})

    trees = [t.model_copy(update={"nodes": tuple(map(moved, t.nodes))}) for t in solution.trees]
    changes = {"trees": tuple(trees), "samples": problem.samples, "notes": notes}
    return solution.model_copy(update=changes)


def with_whole_names(solution: Solution, known: Sequence[str]) -> Solution:
    """Newick and DOT part names at commas. Each run of labels that spells a known name is one."""
    if len(solution.trees) != 1 or solution.provenance.versions:
        return solution
    (tree,) = solution.trees
    if not any("," in name for name in set(known).difference(tree.mutations)):
        return solution
    wanted = {_pieces(name): name for name in known}
    sizes = sorted({len(pieces) for pieces in wanted} - {0}, reverse=True)

    def rejoined(labels: Sequence[str]) -> Iterator[str]:
        start = 0
        while start < len(labels):
            runs = (tuple(labels[start : start + size]) for size in sizes)
            spellings = (s for run in runs for s in (run, tuple(_REPEAT.sub("", x) for x in run)))
            found = next((spelling for spelling in spellings if spelling in wanted), None)
            yield wanted.pop(found) if found else labels[start]
            start += len(found) if found else 1

    nodes = [node.replace(mutations=tuple(rejoined(node.mutations))) for node in tree.nodes]
    names = [name for node in nodes for name in node.mutations]
    if len(set(names)) < len(names):
        return solution
    return solution.model_copy(update={"trees": (tree.replace(nodes=nodes),)})


def _pieces(name: str) -> tuple[str, ...]:
    return tuple(piece.strip() for piece in name.split(",") if piece.strip())
