"""From a Fit to a Solution."""

import math
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any

import numpy as np

from clonekit import Exclusion, Provenance, Run, Solution, Tree
from clonekit.toolkit.arrays import Ints
from clonekit.toolkit.compiled_trees import ABSENT, ROOT
from clonekit.toolkit.trees import preorder
from clonekit_phiscs.model.instance import TOLERANCE, Fit, Instance, Names
from clonekit_phiscs.model.mutation_tree import genotypes, top_down

MAX_ENTRIES = 100_000  # of a corrected matrix that `details` spells out
PROVED = 3 * TOLERANCE


@dataclass
class Incumbent:
    """A run's best tree so far, and its lower bound on the loss."""

    names: Names
    instance: Instance
    run: Run
    notes: list[str]
    bound: float
    fit: Fit = field(init=False)

    @property
    def has_gap(self) -> bool:
        return self.bound < self.fit.loss - PROVED

    def update(self, fit: Fit) -> None:
        self.fit = fit
        if fit.valid:
            self.run.offer(self.solution({}))

    def solution(self, gains: dict[int, float]) -> Solution:
        """`gains` are those of the eliminations, as far as they are known."""
        if self.fit.valid:
            made = _with_tree(self.names, self.instance, self.fit, self.bound, gains)
        else:
            made = _without_tree(self.names, self.instance, self.fit, proved=self.bound == math.inf)
        used = Provenance(options={"fn": self.instance.fn, "kmax": self.instance.kmax})
        return made.model_copy(update={"notes": (*made.notes, *self.notes), "provenance": used})


def _with_tree(
    names: Names, instance: Instance, fit: Fit, bound: float, gains: dict[int, float]
) -> Solution:
    proved = bound >= fit.loss - PROVED
    gained = {p: gains.get(p) for p in fit.eliminated}
    corrected, kept = fit.corrected(), fit.parents != ABSENT

    def entries(call: int, value: bool) -> int:
        return int(instance.counts @ ((instance.calls == call) & (corrected == value)) @ kept)

    flips = {
        "false_negatives": entries(0, True),
        "false_positives": entries(1, False),
        "missing_to_present": entries(-1, True),
        "missing_to_absent": entries(-1, False),
    }
    details: dict[str, Any] = {
        "fp": instance.fp,
        "fn": instance.fn,
        "kmax": instance.kmax,
        "flips": flips,
        "eliminated": [
            {"mutation": names.mutations[p], "gain": None if gain == math.inf else gain}
            for p, gain in gained.items()
        ],
    }
    if names.cells.genotypes.size <= MAX_ENTRIES:
        digits = (corrected[:, kept] + np.uint8(ord("0"))).astype(np.uint8)[names.rows]
        details["corrected"] = {
            "mutations": [names.mutations[p] for p in np.flatnonzero(kept)],
            "cells": {
                c: row.tobytes().decode() for c, row in zip(names.cells.names, digits, strict=True)
            },
        }
    return Solution(
        status="optimal" if proved else "feasible",
        objective=0 - fit.loss,
        bound=0 - (fit.loss if proved else max(bound, 0)),
        trees=(_tree(names, instance, fit),),
        excluded=[
            Exclusion(mutation=names.mutations[p], reason=_reason(names, instance, p, gain))
            for p, gain in gained.items()
        ],
        notes=(
            f"Calls corrected: {flips['false_negatives']:,} from 0 to 1 and "
            f"{flips['false_positives']:,} from 1 to 0.",
        ),
        details=details,
    )


def _without_tree(names: Names, instance: Instance, nearest: Fit, *, proved: bool) -> Solution:
    """No valid tree, and what stands in the way of the nearest that was found."""
    bulk = instance.bulk
    opening = "No tree fits" if proved else "No tree was found that fits"
    if bulk.violation(nearest.parents) > 0:
        load = bulk.loads(nearest.parents)
        p, s = (int(k) for k in np.unravel_index((load - bulk.capacity).argmax(), load.shape))
        children = np.flatnonzero(nearest.parents == (p if p < instance.size else ROOT))
        host = names.mutations[p] if p < instance.size else "the normal cell"
        note = (
            f"{opening} the bulk VAFs. In the nearest, what descends from {host} (through "
            f"{names.listed(children)}) takes {load[p, s]:.1%} of the cells of "
            f"{names.samples[s]}, where {bulk.capacity[p, s]:.1%} is allowed. "
            "Raise --delta or --kmax, or use --no-bulk."
        )
    else:
        flipped = (nearest.corrected() != (instance.calls == 1)) & (nearest.parents != ABSENT)
        forbidden = flipped & np.isinf(instance.flip_costs)
        zero = " and ".join(f"--{r} 0" for r in ("fp", "fn") if not getattr(instance, r))
        note = (
            f"{opening} the calls with {zero}. The nearest has to change calls of "
            f"{names.listed(np.flatnonzero(forbidden.any(axis=0)))}. Raise that rate, or --kmax."
        )
    return Solution(status="infeasible" if proved else "unknown", notes=(note,))


def _reason(names: Names, instance: Instance, p: int, gain: float | None) -> str:
    bulk = instance.bulk
    if (bulk.demand[p] > bulk.capacity[ROOT]).any():
        s = int(bulk.demand[p].argmax())
        return (
            f"eliminated: the bulk data put it in {bulk.demand[p, s]:.0%} of the cells of "
            f"{names.samples[s]}: copy-number change?"
        )
    if gain == math.inf:
        return "eliminated: no valid tree was found that has it"
    how_much = "" if gain is None else f", which gains {gain:.1f} in log-likelihood"
    return f"eliminated from the infinite-sites model{how_much}"


def _tree(names: Names, instance: Instance, fit: Fit) -> Tree:
    """Without bulk data, mutations that the same cells carry are one clone: their order is open."""
    carriers = np.append(fit.corrected().sum(axis=0), -1)
    parents = _by_falling_vaf(instance, fit, carriers) if instance.bulk.present else fit.parents
    clone_of, above = {ROOT: ROOT}, list[int]()
    members: list[list[int]] = []
    # Clones are numbered depth first, the last sibling first.
    last = len(parents) - 1
    mirrored = np.where(parents < 0, ROOT, last - parents)[::-1]
    for p in (last - k for k in preorder(mirrored) if parents[last - k] != ABSENT):
        parent = int(parents[p])
        if not instance.bulk.present and not carriers[p]:
            parent = ROOT
        if not instance.bulk.present and carriers[p] == carriers[parent]:
            clone_of[p] = clone_of[parent]
            members[clone_of[p]].append(p)
        else:
            clone_of[p] = len(members)
            members.append([p])
            above.append(clone_of[parent])
    # A run that was put in order keeps its cells at its lower end.
    depth = genotypes(parents).sum(axis=1)
    depths = np.where(fit.corrected(), depth[:ROOT], 0)
    lowest = np.where(depths.any(axis=1), depths.argmax(axis=1), ROOT)[names.rows]
    cells: list[list[str]] = [[] for _ in range(len(members) + 1)]
    for cell, p in zip(names.cells.names, lowest.tolist(), strict=True):
        cells[clone_of[p]].append(cell)
    normal, *clones = Tree.from_parents(
        above,
        ([names.mutations[p] for p in sorted(group)] for group in members),
        cells=cells[:ROOT],
        note=["" if carriers[group[0]] else "no cell carries it" for group in members],
    ).nodes
    return Tree(nodes=(normal.replace(cells=cells[ROOT]), *clones))


def _by_falling_vaf(instance: Instance, fit: Fit, carriers: Ints) -> Ints:
    """The cells cannot order a run of mutations that they all carry alike; the bulk data can."""
    parents, total = fit.parents, instance.bulk.demand.sum(axis=1)
    children = np.bincount(parents[parents >= 0], minlength=len(parents))
    head = np.arange(len(parents))
    for p in (order := top_down(parents)):
        if carriers[p] == carriers[parents[p]] and children[parents[p]] == 1:
            head[p] = head[parents[p]]
    for _, group in groupby(sorted(order, key=head.__getitem__), key=head.__getitem__):
        run = list(group)
        if len(run) > 1:
            ranked = sorted(run, key=lambda p: (-total[p], p))
            trial = np.where(parents == run[-1], ranked[-1], parents)
            trial[ranked] = [parents[run[0]], *ranked[:-1]]
            parents = parents if instance.bulk.violation(trial) else trial
    return parents
