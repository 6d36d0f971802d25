"""`cell-clones` on read counts: beside COMPASS's and `cells-ml`'s stored results."""

from collections.abc import Iterator

import pandas as pd

import clonekit
from benchmarks import _cohort
from benchmarks._cells import means, scored, simulate, solve, warm_up
from benchmarks.common import machine, reference, table
from tests.cells import published

CHANGES = {"copy_change_recall": 2, "copy_change_precision": 2, "copy_change_f1": 2}
TUMOURS = {3: 20, 0: 5}
"""By their number of copy changes."""


def stored(folder: str) -> pd.DataFrame:
    return pd.read_csv(reference() / "cells" / folder / "expected.tsv", sep="\t", index_col=0)


def outline(solution: clonekit.Solution) -> str:
    """Each clone, its parent, its events and its cells."""
    return "<br>".join(
        f"{node.id} < {node.parent}: {', '.join(sorted(published.events(node)))} "
        f"({len(node.cells or ()):,})".replace("*", r"\*")
        for node in solution.trees[0].nodes[1:]
    )


def leukaemias() -> Iterator[tuple[object, ...]]:
    for name, row in stored("aml").loc[["AML-59-001", "AML-94-001"]].iterrows():
        problem = clonekit.read(*(reference() / "cells/aml").glob(f"{name}_*"))
        solution, seconds = solve(problem)
        agreeing = ""
        if name == "AML-59-001":
            agreeing = f"{published.agreement_with_compass(reference(), solution):.1%}"
        theirs = float(row["compass_run"].split()[-1])
        yield name, outline(solution), agreeing, f"{seconds:.1f}", f"{theirs:.0f}"


def pancreas() -> Iterator[tuple[object, ...]]:
    problem = published.pancreas(reference())
    solution, _ = solve(problem)
    for gene, (mutation, cluster) in published.PANCREAS_LOSSES.items():
        inside, outside = published.losing_cells(problem, solution, mutation, cluster)
        support = next(node.support for node in solution.trees[0].nodes if mutation in node.lost)
        yield gene, cluster, f"{inside:.1%}", f"{outside:.1%}", f"{support:.2f}"


def compass_simulations() -> Iterator[tuple[object, ...]]:
    folder = reference() / "cells/panel-simulated"
    for name, row in stored("panel-simulated").iterrows():
        solution, seconds = solve(clonekit.read(*folder.glob(f"{name}_[rv]*")))
        scores = scored(solution, clonekit.read_tree(folder / f"{name}.truth.tsv"), seconds)
        theirs = "", "", ""
        if pd.notna(row["compass_cpu"]):
            pairs, found = row["compass_pairs_right"] / row["pairs"], row["compass_events"]
            theirs = f"{pairs:.2f}", f"{found.count(';') + 1} of 3", f"{row['compass_cpu']:.0f}"
        yield name, *means([scores], pairs=2, copy_change_f1=2, seconds=1), *theirs


def own_simulations() -> Iterator[tuple[object, ...]]:
    for changes, count in TUMOURS.items():
        scores = []
        for seed in range(301, 301 + count):
            tumour = simulate("panel", seed, copy_changes=changes)
            solution, seconds = solve(tumour.problem)
            found = sum(len(node.copy_changes) for node in solution.trees[0].nodes)
            scores.append({**scored(solution, tumour.truth, seconds), "found": found})
        figures = means(scores, found=2, **CHANGES, pairs=3, seconds=1)
        yield "1,500 x 12 x 20", count, changes, *figures


def scarlet_simulations() -> Iterator[tuple[object, ...]]:
    scores = []
    for instance in published.scarlet(reference()):
        found = published.genotypes(instance.problem, solve(instance.problem)[0])
        scores.append(published.genotype_scores(found, instance.truth))
    yield "`cell-clones`, with the allowed losses", *means(scores, wrong=1, loss_f1=2)
    theirs = stored("scarlet")
    yield "`cells-ml`, on calls (stored)", f"{theirs['clonekit_errors'].mean():.1f}", "0"
    yield "The calls themselves (stored)", f"{theirs['threshold_errors'].mean():.1f}", ""


if __name__ == "__main__":
    warm_up()
    real = "Sample", "Clone < parent: events (cells)", "Same clone", "CPU s", "COMPASS, CPU s"
    lost = "Variant", "Cluster", "Of its cells", "Of the other cells", "Support of the edge"
    beside = "Pairs", "Changes, F1", "CPU s", "COMPASS: pairs", "Changes found", "CPU s"
    own = "Size", "Tumours", "True changes", "Found", "Recall", "Precision", "F1", "Pairs", "CPU s"
    print(
        f"""# Single-cell panels

`python -m benchmarks.panels`. {machine()}
[`cell-clones`](../methods/cell-clones.md) has its default options, and times are CPU seconds after
compilation. COMPASS (Sollier et al. 2023) was not run here: its figures are stored ones, from one
chain of 1,000 to 2,000 steps, which is less than its default. The published data on this page were
also used in developing the model.

## A cohort of real panels

Tapestri samples from the repository of COMPASS, most of Morita et al. 2020, whose published trees
are inferences too. Every second sample is also split in two. An edge is sure with support of
0.95 or more, and recurs if the other half has one of its events below one of its parent's. Series
are joined with `--missing absent`.

{table(("Measure", "Result"), _cohort.rows())}
## Two leukaemias

"Same clone" is the share of the singlets of COMPASS's stored tree that have the same mutations in
ours. For AML-59 it too has the gain of WT1 and the losses of EZH2 and TP53, but leaves 30% of the
WT1 clone without the loss of EZH2. Then 15% of that clone would read EZH2 deeper than the other
tumour cells' median; 8% do. For AML-94 it too has STAG2 and BCOR on two branches.

{table(real, leukaemias())}
## A pancreatic tumour with two losses

ConDoR's matrices, with their copy-number clusters. Each variant is absent from one cluster. The
table gives the shares of cells that are in a clone which lost it. The reads alone cannot tell the
loss of BRCA2 from a clone that never had it; that rests on cluster 0 being the unchanged one.

{table(lost, pancreas())}
## COMPASS's simulations

Each has 1,500 cells, 8 mutations, 12 regions and 3 copy changes. Pairs is the share of the pairs of
mutations that are related as in the truth. A change is matched by its region and kind.

{table(("Tumour", *beside), compass_simulations())}
## SCARLET's simulations

Means over 25 tumours of Satas et al. 2020, with reads of 100 cells at 20 sites.

{table(("Method", "Wrong genotypes", "Loss F1"), scarlet_simulations())}
## `simulate panel`

Size is cells x variants x regions, and figures are means over the tumours. These seeds were not
used in development. The simulator has poor regions, uneven alleles and clones of copy changes
alone, but shares most of the method's assumptions.

{table(own, own_simulations())}""",
        end="",
    )
