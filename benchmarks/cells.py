"""`cell-clones` on calls: beside `cells-ml` and ScisTree2, with bulk reads, and with losses."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from benchmarks._cells import Scores, in_fresh_process, means, scored, simulate, solve, warm_up
from benchmarks.common import machine, reference, table
from tests.cells import published

RATES = {"fp": 0.001, "fn": 0.2}
SIZES = {
    (100, 40, 10): (20, 5),
    (1000, 100, 20): (5, 1),
    (5000, 200, 50): (3, 1),
    (1000, 1000, 100): (1, 0),
}
"""Per cells, mutations and clones: the tumours for `cell-clones`, and how many the peers get."""
PEER_SECONDS = 60
PEERS = {"cells-ml": RATES | {"max_trees": 1}, "scistree2": RATES}
DEPTHS = ((3, 100), (3, 1000), (1, 10_000))
BULK_TUMOURS = 15
RECALLS = {
    "co_clustering_recall": 3,
    "ancestor_descendant_recall": 3,
    "different_lineage_recall": 3,
}
RECALL_TITLES = "Same clone", "Ancestry", "Lineage"


def settings(cells: int, mutations: int, clones: int, **others: Any) -> dict[str, Any]:
    return {"cells": cells, "mutations": mutations, "clones": clones, "samples": 0} | RATES | others


def runs(count: int, given: dict[str, Any], method: str, **options: Any) -> list[Scores]:
    """The scores on the first tumours of these settings, less those that gave no tree."""
    scores = []
    for seed in range(1, count + 1):
        tumour = simulate("phiscs", seed, **given)
        solution, seconds = solve(tumour.problem, method, **options)
        if solution.trees:
            is_cut = solution.provenance.stopped_by is not None
            scores.append({**scored(solution, tumour.truth, seconds), "cut": is_cut})
    return scores


def sizes(ours: list[Scores]) -> Iterator[tuple[object, ...]]:
    for size, (own_count, peer_count) in SIZES.items():
        label = f"{size[0]:,} x {size[1]:,}", size[2]
        own = runs(own_count, settings(*size), "cell-clones")
        ours += own
        yield *label, "`cell-clones`", own_count, *means(own, clones=1, **RECALLS, seconds=1)
        for method, options in PEERS.items() if peer_count else ():
            theirs = runs(peer_count, settings(*size), method, time_limit=PEER_SECONDS, **options)
            *figures, seconds = means(theirs, clones=1, **RECALLS, seconds=1)
            if not theirs:
                seconds = "no tree in time"
            elif any(run["cut"] for run in theirs):
                seconds += ", cut short"
            yield *label, f"`{method}`", peer_count, *figures, seconds


def largest() -> str:
    rows = []
    for cells, mutations, clones in ((20, 2400, 10), (50_000, 200, 50)):
        scores, peak = in_fresh_process("phiscs", settings(cells, mutations, clones))
        figures = means([scores], clones=0, **RECALLS, seconds=1)
        rows.append((f"{cells:,} x {mutations:,}", clones, *figures, f"{peak:.0f}"))
    return table(("Size", "True clones", "Clones", *RECALL_TITLES, "CPU s", "Peak MB"), rows)


def with_bulk(ours: list[Scores]) -> Iterator[tuple[object, ...]]:
    for samples, coverage in DEPTHS:
        given = settings(25, 40, 10, samples=samples, coverage=coverage)
        alone = runs(BULK_TUMOURS, given, "cell-clones", bulk=False)
        both = runs(BULK_TUMOURS, given, "cell-clones")
        ours += both
        yield (
            f"{samples} x {coverage:,}",
            *means(alone, placed_fraction=2, pair_agreement=3, pairs=3),
            *means(both, pairs=3, seconds=1),
        )


def calibration(name: str, scores: list[Scores]) -> tuple[object, ...]:
    confident, confident_right, right, lost = (
        int(sum(run[measure] or 0 for run in scores))
        for measure in ("confident_edges", "confident_edges_right", "right_edges", "lost")
    )
    shares = f"{confident_right / confident:.1%}", f"{confident_right / right:.1%}"
    return name, len(scores), confident, *shares, lost


def with_losses() -> Iterator[tuple[object, ...]]:
    scores = []
    for instance in published.sphyr(reference()):
        found = published.genotypes(instance.problem, solve(instance.problem)[0])
        scores.append(published.genotype_scores(found, instance.truth))
    yield "`cell-clones`", *means(scores, wrong=1, ancestry=3, lineage=3, loss_f1=2)
    stored = pd.read_csv(reference() / "cells/sphyr/expected.tsv", sep="\t")
    peers = {"`cells-ml`": "clonekit", "SCITE": "SCITE", "SPhyR": "SPhyR_inK1", "SASC": "SASC"}
    for name, key in peers.items():
        wrong, ancestry, lineage = (stored[f"{key}_{x}"].mean() for x in ("errors", "anc", "inc"))
        loss = stored.get(f"{key}_lossF1", pd.Series([0])).fillna(0).mean()
        yield name, f"{wrong:.1f}", f"{ancestry:.3f}", f"{lineage:.3f}", f"{loss:.2f}"


if __name__ == "__main__":
    warm_up()
    of_cells: list[Scores] = []
    of_both: list[Scores] = []
    titles = "Size", "True clones", "Method", "Tumours", "Clones", *RECALL_TITLES, "CPU s"
    by_size = table(titles, sizes(of_cells))
    alone = "Cells alone: placed", "Pairs of those", "All pairs"
    by_depth = table(("Samples x depth", *alone, "With bulk", "CPU s"), with_bulk(of_both))
    edges = table(
        ("Data", "Tumours", "Confident edges", "Right", "Share of the right edges", "Losses"),
        [calibration("Cells", of_cells), calibration("25 cells and bulk", of_both)],
    )
    losses = table(("Method", "Wrong genotypes", "Ancestry", "Lineage", "Loss F1"), with_losses())
    print(
        f"""# Clones from single cells' calls

`python -m benchmarks.cells`, with [ScisTree2](../programs.md#ready-programs) installed.
{machine()}
[`cell-clones`](../methods/cell-clones.md) has its default options. Figures are means, and times are
CPU seconds after compilation. For read counts, see [panels](panels.md).

## Published simulations with losses

The 30 simulations of SPhyR's paper (El-Kebir 2018) have 50 cells and 50 mutations, and their calls
have 84 wrong genotypes on average. The peers' rows are stored results; those of SCITE, SPhyR
(k = 1) and SASC are SPhyR's authors'. Ancestry and lineage are the recall of the pairs of mutations
whose cells are nested, and whose cells are not. Loss F1 is over the genotypes. These data were also
used in developing the prior.

{losses}
## Beside `cells-ml` and ScisTree2

Tumours are from `simulate phiscs --fp 0.001 --fn 0.2`, with 5% of the calls missing, and their size
is cells x mutations. This simulator shares the methods' assumptions, and was used in development.
The peers are told the error rates, which `cell-clones` estimates, and have {PEER_SECONDS} s by the
clock. Same clone, ancestry and lineage are the recall of the pairs of mutations in one clone, on
one lineage, and on two. The peers order single mutations, so their same-clone recall is low by
design.

{by_size}
One tumour of each size, in a fresh process:

{largest()}
## With bulk reads

The share of pairs of mutations that are related as in the truth, over {BULK_TUMOURS} tumours of
25 cells, 40 mutations and 10 clones. The cells are drawn from the bulk samples without bias.
The cells alone leave out the mutations that none of them shows; among all pairs, those count as
wrong. So they do with bulk.

{by_depth}
## Support, and false losses

Over the tumours of the last two sections. An edge is confident with support of 0.95 or more, and
right if its clones are ancestor and descendant in the truth. None of these tumours lost a mutation.

{edges}""",
        end="",
    )
