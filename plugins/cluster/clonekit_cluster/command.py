"""The `cluster` command."""

from typing import Any

import numpy as np
from pydantic import Field

import clonekit
from clonekit import Clusters, Options, Problem, ReadOptions, Run, cli, derive
from clonekit.store import Folder
from clonekit.toolkit.tables import table
from clonekit.toolkit.wording import listed

TABLE = "clusters.tsv"
COLUMNS = ("mutation_id", "cluster_id", "cluster_assignment_prob", "outlier")
MAX_SAMPLES = 8


class ClusterOptions(Options):
    """The options of `clonekit cluster`."""

    clusterer: str = Field(
        default="beta-binomial",
        description="Which to use, as NAME or NAME:option=value,option=value.",
    )
    max_clusters: int = Field(default=100, ge=1, description="The most clusters to form.")
    seed: int = Field(default=0, ge=0, description="Seed of every random choice.")
    time_limit: float = Field(
        default=300, ge=0, description="Seconds for the search; 0 for no limit."
    )


def cluster(
    inputs: cli.Inputs,
    options: ClusterOptions,
    reading: ReadOptions,
    out: cli.Out = None,
    as_json: cli.AsJson = False,
    quiet: cli.Quiet = False,
) -> None:
    """Group mutations that move together. --out writes clusters.tsv, which `solve` reads."""
    clusterer = clonekit.registry.clusterer(options.clusterer)
    named = [inputs, cli.given(reading).values()]
    folder = None if out is None else Folder(out, "clusters", inputs=named)
    if folder:
        folder.check([TABLE])
    problem = cli.read_inputs(inputs, reading, quiet=quiet)
    if problem.clusters and not quiet:
        cli.say("The input's own clusters are set aside.")
    run = Run(seed=options.seed, time_limit=options.time_limit)
    clusters = clusterer.cluster(problem, run, options.max_clusters)
    cut = run.stopped
    if folder:
        folder.write({TABLE: _table(problem, clusters)})
    if as_json:
        cli.print_json(_document(problem, clusters, options, cut))
    elif not quiet:
        _show(problem, clusters, cut)
    if out is not None and not quiet:
        cli.say(f"Wrote {TABLE} to {out}")


def _rows(problem: Problem, clusters: Clusters) -> list[tuple[str, str | None, float | None, bool]]:
    """One row of COLUMNS per mutation."""
    outliers = set(clusters.outliers)
    names = (*clusters.names, None)  # MISSING is the last
    chances = clusters.probability
    rounded = [None] * len(clusters.index) if chances is None else chances.round(4).tolist()
    return [
        (mutation, names[k], chance, mutation in outliers)
        for mutation, k, chance in zip(
            problem.mutations, clusters.index.tolist(), rounded, strict=True
        )
    ]


def _table(problem: Problem, clusters: Clusters) -> str:
    *columns, flags = zip(*_rows(problem, clusters), strict=True)
    columns.append(tuple(str(flag).lower() for flag in flags))
    return table(dict(zip(COLUMNS, columns, strict=True)))


def _summaries(problem: Problem, clusters: Clusters) -> list[dict[str, Any]]:
    """Each cluster's size, outliers and cell fractions."""
    pooled, members = clonekit.pool(problem.model_copy(update={"clusters": clusters}))
    index = dict(zip(problem.mutations, clusters.index.tolist(), strict=True))
    outliers = set(clusters.outliers)
    fractions = np.minimum(derive.cell_fractions(pooled), 1).round(4).tolist()
    found = {
        index[names[0]]: {
            "size": len(names),
            "outliers": len(outliers.intersection(names)),
            "cell_fractions": row,
        }
        for names, row in zip(members.values(), fractions, strict=True)
    }
    return [{"cluster_id": name, **found[k]} for k, name in enumerate(clusters.names) if k in found]


def _document(
    problem: Problem, clusters: Clusters, options: ClusterOptions, cut: bool
) -> dict[str, Any]:
    return {
        "schema_version": 1,
        "samples": problem.samples,
        "clusters": _summaries(problem, clusters),
        "mutations": [dict(zip(COLUMNS, row, strict=True)) for row in _rows(problem, clusters)],
        "excluded": problem.left_out,
        "options": options,
        "stopped_by": "time limit" if cut else None,
    }


def _show(problem: Problem, clusters: Clusters, cut: bool) -> None:
    mutations = cli.count(len(problem.mutations), "mutation")
    cli.show(f"{mutations} in {cli.count(len(clusters.names), 'cluster')}", "bold")
    if cut:
        cli.show("Cut short by the time limit: this is the best found so far.", "yellow")
    rows = [
        [row["cluster_id"], f"{row['size']:,}", f"{row['outliers']:,}"]
        + ["" if np.isnan(f) else f"{f:.0%}" for f in row["cell_fractions"][:MAX_SAMPLES]]
        for row in _summaries(problem, clusters)
    ]
    cli.show_table(["Cluster", "Mutations", "Outliers", *problem.samples[:MAX_SAMPLES]], rows)
    hidden = len(problem.samples) - MAX_SAMPLES
    rest = f"; {hidden} more with --json" if hidden > 0 else ""
    cli.show(f"Under each sample: the share of its cells that carry the cluster{rest}.", "dim")
    if clusters.outliers:
        cli.show(f"Outliers fit no cluster, and stay in the nearest: {listed(clusters.outliers)}")
