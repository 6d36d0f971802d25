"""`cell-clones` on a cohort of real panels: against what was published, and against itself."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import combinations
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd

import clonekit
from benchmarks._cells import solve
from benchmarks.common import reference
from tests.cells.published import events

SURE = 0.95
Row = tuple[str, str]
Solved = Mapping[str, tuple[clonekit.Solution, float]]


def _sheet(name: str) -> pd.DataFrame:
    return pd.read_csv(reference() / "cells/panel-cohort" / name, sep="\t")


def _files(sample: str) -> list[Path]:
    return sorted((reference() / "cells/panel-cohort").glob(f"{sample}_*"))


def problems() -> dict[str, clonekit.Problem]:
    """Each sample that lists a variant."""
    files = {sample: _files(sample) for sample in _sheet("samples.tsv")["sample"]}
    return {
        s: clonekit.read(*own) for s, own in files.items() if len(pd.read_csv(own[-1], usecols=[0]))
    }


def _relation(parents: Mapping[str, str | None], a: str, b: str) -> str:
    def lineage(node: str | None) -> list[str]:
        return [node, *lineage(parents.get(node))] if node else []

    return "same" if a == b else "above" if a in lineage(b) else "below" if b in lineage(a) else ""


def against_published(solved: Solved) -> Iterator[Row]:
    """Genes are compared where each tree has them once."""
    somatic, n = _sheet("somatic.tsv").groupby("sample")["variant"].agg(set), Counter[str]()
    for sample, text in _sheet("published-trees.tsv").itertuples(index=False):
        solution, own = solved[sample][0], somatic.get(sample, set())
        tree = solution.trees[0]
        n["somatic"] += len(own)
        n["germline"] += sum(
            e.mutation in own and "germline" in e.reason for e in solution.excluded
        )
        n["placed"] += len(set(tree.mutations) - own)
        n["other"] += len({*tree.mutations, *(e.mutation for e in solution.excluded)} - own)
        nodes = re.findall(r"(\d+)<(\d+):(\S+)", text)
        ours = [(re.split("[ -]", m)[0], k.id) for k in tree.nodes for m in k.mutations if m in own]
        theirs = [(gene, node) for node, _, gene in nodes]
        times = [Counter(gene for gene, _ in each) for each in (ours, theirs)]
        parents = {k.id: k.parent for k in tree.nodes}, {node: up for node, up, _ in nodes}
        for a, b in combinations([g for g in times[0] if times[0][g] == times[1][g] == 1], 2):
            found, known = (
                _relation(up, at[a], at[b])
                for up, at in zip(parents, map(dict, (ours, theirs)), strict=True)
            )
            n["same" if found == "same" else "agree" if found == known else "conflict"] += 1
    yield "Published somatic mutations left out as germline", f"{n['germline']} of {n['somatic']}"
    yield "Other variants placed in the tree", f"{n['placed']} of {n['other']}"
    yield (
        "Gene pairs: as published, in conflict, in one clone",
        f"{n['agree']}, {n['conflict']}, {n['same']}",
    )
    seconds = [seconds for _, seconds in solved.values()]
    yield "CPU s: the median sample, the slowest", f"{median(seconds):.1f}, {max(seconds):.0f}"


def _recurs(node: clonekit.Node, tree: clonekit.Tree, other: clonekit.Tree) -> bool:
    """Whether the other tree has one of the clone's events below one of its parent's.

    For a clone with mutations, those are its events.
    """
    by_id = {k.id: k for k in tree.nodes}
    own, above = set(node.mutations) or events(node), events(by_id[node.parent])
    inherited: dict[str | None, set[str]] = {None: set()}
    for k in other.nodes:
        if own & events(k) and (above & inherited[k.parent] or not above):
            return True
        inherited[k.id] = inherited[k.parent] | events(k)
    return False


def halves(problem: clonekit.Problem) -> Counter[tuple[bool, bool]]:
    """The sure edges of two random halves, by whether they have a mutation, and recur."""
    order = np.random.default_rng(0).permutation(len(problem.axes["cell"]))
    trees = [solve(problem.take(cells=np.sort(order[k::2])))[0].trees[0] for k in range(2)]
    return Counter(
        (bool(node.mutations), _recurs(node, tree, other))
        for tree, other in (trees, trees[::-1])
        for node in tree.nodes[1:]
        if node.support >= SURE
    )


def recurring(n: Counter[tuple[bool, bool]]) -> Iterator[Row]:
    for mutated, name in ((True, "with a mutation"), (False, "of copy changes alone")):
        figure = f"{n[mutated, True]} of {n[mutated, True] + n[mutated, False]}"
        yield f"Sure edges that recur in the other half: to a clone {name}", figure


def series(solved: Solved) -> Iterator[Row]:
    def changes(solution: clonekit.Solution) -> set[tuple[str, str]]:
        found = (c for node in solution.trees[0].nodes for c in node.copy_changes)
        return {(c.region, c.kind) for c in found if c.kind != "neutral-loh"}

    invented = []
    for _, samples in _sheet("samples.tsv").groupby("patient")["sample"]:
        if len(own := [sample for sample in samples if sample in solved]) > 1:
            joined = clonekit.read(*(path for s in own for path in _files(s)), missing="absent")
            alone = (changes(solved[sample][0]) for sample in own)
            invented.append(bool(changes(solve(joined)[0]).difference(*alone)))
    yield (
        "Series with a gain or loss that no time point shows alone",
        f"{sum(invented)} of {len(invented)}",
    )


def rows() -> Iterator[Row]:
    cohort = problems()
    solved = {sample: solve(problem) for sample, problem in cohort.items()}
    yield from against_published(solved)
    yield from recurring(sum(map(halves, list(cohort.values())[::2]), Counter()))
    yield from series(solved)
