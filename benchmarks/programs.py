"""Our single-cell methods beside outside programs: the plan head-to-head.toml as a page."""

import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.common import machine, table

PLAN = Path(__file__).with_name("plans") / "head-to-head.toml"
MEASURES = {
    "ancestor_descendant_f1": "Order, F1",
    "ancestor_descendant_recall": "Order, recall",
    "different_lineage_f1": "Branches, F1",
    "co_clustering_f1": "Clones, F1",
    "mltsm": "MLTSM",
}


def results(folder: str) -> pd.DataFrame:
    command = ["clonekit", "bench", PLAN, "--out", folder, "--workers", "1", "--quiet"]
    subprocess.run([sys.executable, "-m", *command], check=True)
    runs = pd.read_csv(Path(folder, "results.tsv"), sep="\t")
    if len(broken := runs[~runs["status"].isin(["optimal", "feasible"])]):
        sys.exit(f"A run failed: {broken['message'].iloc[0]}")
    return runs


def means(runs: pd.DataFrame) -> str:
    rows = [
        (
            f"{doublets:.0%}",
            f"`{method}`",
            *(f"{group[measure].mean():.3f}" for measure in MEASURES),
            f"{group['cpu_seconds'].mean():.1f}",
            f"{group['peak_mb'].mean():.0f}",
            f"{group['stopped_by'].notna().sum()} of {len(group)}",
        )
        for (doublets, method), group in runs.groupby(["doublets", "method"])
    ]
    costs = "CPU seconds", "Peak MB", "Cut by the limit"
    return table(("Doublets", "Method", *MEASURES.values(), *costs), rows)


def solver_share(runs: pd.DataFrame, method: str) -> str:
    own = runs[runs["method"] == method]
    return f"{own['details.program_seconds'].sum() / own['seconds'].sum():.0%}"


def main(folder: str | None = None) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        runs = results(folder or scratch)
    print(f"""# Beside ScisTree2, SCITE and HUNTRESS

    python -m benchmarks.programs [FOLDER]

This runs `benchmarks/plans/head-to-head.toml`, and needs the
[ready programs](../programs.md#ready-programs). The folder keeps the report, which plots accuracy
against time. {machine()}

The tumours come from `simulate phiscs`: 100 cells, 40 mutations, 10 or 20 clones, 1% false
positives and 25% false negatives. Each method is told those rates and has one thread. `phiscs-b`
gets 10 s and the others 60 s; SCITE runs 3 chains of 90,000 steps. Rows are means of 6 tumours.

{means(runs)}
Order, branches and clones are about the pairs of mutations on one lineage, on two, and in one
clone. The simulation suits `cell-clones` in two ways: it alone models doublets, and it alone merges
the mutations that the cells cannot order. The others put those in some order, which lowers their F1
for order and for clones, but not their recall or their MLTSM.

Times include the start of a program's Python. scphylo-tools is slow to import: the solver itself
takes {solver_share(runs, "scite")} of SCITE's time and {solver_share(runs, "huntress")} of \
HUNTRESS's. Peak memory includes about 100 MB of clonekit's own.""")


if __name__ == "__main__":
    main(*sys.argv[1:])
