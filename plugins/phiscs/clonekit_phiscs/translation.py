"""From a Problem to an Instance, and from a Fit to a Solution."""

import math
from dataclasses import dataclass
from itertools import groupby
from typing import Any, Self

import numpy as np

from clonekit import Cells, Exclusion, Problem, Run, Solution, Tree, UnsuitableInputError, derive
from clonekit_phiscs.estimates import FIRST_GUESS
from clonekit_phiscs.instance import TOLERANCE, Fit, Instance, kept_top_down, lineages
from clonekit_phiscs.lineage import ELIMINATED, ROOT, Bulk, Parents, preorder
from clonekit_phiscs.options import ModelOptions

MOST_ENTRIES = 100_000  # of a corrected matrix that `details` spells out
MOST_NAMES = 8
PROVED = 3 * TOLERANCE


@dataclass(frozen=True)
class Names:
    """What an Instance's rows, columns and samples stand for."""

    mutations: tuple[str, ...]
    samples: tuple[str, ...]
    cells: Cells
    rows: Parents
    """Per cell, its row of the Instance."""

    @classmethod
    def and_instance(
        cls, problem: Problem, options: ModelOptions, run: Run
    ) -> tuple[Self, Instance]:
        """Where an option is `auto`, the Instance has a first guess."""
        if problem.cells is None:
            raise UnsuitableInputError("The input has no single cells. Add a genotype matrix.")
        genotypes = problem.cells.genotypes
        packed = np.ascontiguousarray(genotypes).view(f"V{genotypes.shape[1]}").ravel()
        _, first, rows, counts = np.unique(packed, True, True, True)
        vaf = np.zeros((len(problem.mutations), 0))
        if options.bulk and (problem.reads or problem.frequencies):
            vaf = derive.cell_fractions(problem, run)
        measured = np.flatnonzero(~np.isnan(vaf).all(axis=0))
        instance = Instance(
            genotypes[first],
            counts,
            options.fp,
            FIRST_GUESS if options.fn == "auto" else options.fn,
            Bulk(vaf[:, measured], options.delta, options.vaf_sum == "children"),
            0 if options.kmax == "auto" else min(options.kmax, len(problem.mutations)),
        )
        samples = tuple(problem.samples[s] for s in measured)
        return cls(problem.mutations, samples, problem.cells, rows), instance

    def listing(self, mutations: Any) -> str:
        names = [self.mutations[p] for p in mutations]
        rest = f" and {len(names) - MOST_NAMES:,} more" if len(names) > MOST_NAMES else ""
        return ", ".join(names[:MOST_NAMES]) + rest


def solution(
    names: Names, instance: Instance, fit: Fit, bound: float, gains: dict[int, float] | None = None
) -> Solution:
    """A valid Fit as a Solution. `bound` is a lower bound on the loss."""
    proved = bound >= fit.loss - PROVED
    gained = {p: (gains or {}).get(p) for p in fit.eliminated}
    corrected, kept = fit.corrected(), fit.parents != ELIMINATED

    def entries(call: int, value: bool) -> int:
        return int(
            (instance.counts @ ((instance.calls == call) & (corrected == value)))[kept].sum()
        )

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
    if names.cells.genotypes.size <= MOST_ENTRIES:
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


def no_solution(names: Names, instance: Instance, nearest: Fit, *, proved: bool) -> Solution:
    """No valid tree, and what stands in the way of the nearest that was found."""
    bulk = instance.bulk
    opening = "No tree fits" if proved else "No tree was found that fits"
    if bulk.excess(nearest.parents) > 0:
        asked = bulk.demands(nearest.parents)
        p, s = (int(k) for k in np.unravel_index((asked - bulk.room).argmax(), asked.shape))
        order, up = preorder(nearest.parents, p if p < instance.size else ROOT)
        children = order[1:][up[1:] == 0]
        host = names.mutations[p] if p < instance.size else "the normal cell"
        note = (
            f"{opening} the bulk VAFs. In the nearest, what descends from {host} (through "
            f"{names.listing(children)}) takes {asked[p, s]:.1%} of the cells of "
            f"{names.samples[s]}, where {bulk.room[p, s]:.1%} is allowed. "
            "Raise --delta or --kmax, or use --no-bulk."
        )
    else:
        flipped = (nearest.corrected() != (instance.calls == 1)) & (nearest.parents != ELIMINATED)
        forbidden = flipped & np.isinf(instance.flip_costs)
        zero = " and ".join(f"--{r} 0" for r in ("fp", "fn") if not getattr(instance, r))
        note = (
            f"{opening} the calls with {zero}. The nearest has to change calls of "
            f"{names.listing(np.flatnonzero(forbidden.any(axis=0)))}. Raise that rate, or --kmax."
        )
    return Solution(status="infeasible" if proved else "unknown", notes=(note,))


def _reason(names: Names, instance: Instance, p: int, gain: float | None) -> str:
    bulk = instance.bulk
    if (bulk.needs[p] > bulk.room[ROOT]).any():
        s = int(bulk.needs[p].argmax())
        return (
            f"eliminated: the bulk data put it in {bulk.needs[p, s]:.0%} of the cells of "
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
    for p in preorder(parents, ROOT)[0][1:].tolist():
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
    depth = lineages(parents).sum(axis=1)
    homes = np.where(fit.corrected(), depth[:ROOT], 0)
    lowest = np.where(homes.any(axis=1), homes.argmax(axis=1), ROOT)[names.rows]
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


def _by_falling_vaf(instance: Instance, fit: Fit, carriers: Parents) -> Parents:
    """The cells cannot order a run of mutations that they all carry alike; the bulk data can."""
    parents, total = fit.parents, instance.bulk.needs.sum(axis=1)
    children = np.bincount(parents[parents >= 0], minlength=len(parents))
    head = np.arange(len(parents))
    for p in (order := kept_top_down(parents)):
        if carriers[p] == carriers[parents[p]] and children[parents[p]] == 1:
            head[p] = head[parents[p]]
    for _, group in groupby(sorted(order, key=head.__getitem__), key=head.__getitem__):
        run = list(group)
        if len(run) > 1:
            ranked = sorted(run, key=lambda p: (-total[p], p))
            trial = np.where(parents == run[-1], ranked[-1], parents)
            trial[ranked] = [parents[run[0]], *ranked[:-1]]
            parents = parents if instance.bulk.excess(trial) else trial
    return parents
