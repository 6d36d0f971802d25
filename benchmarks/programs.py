"""Our single-cell methods beside outside programs: the plan head-to-head.toml as a page."""

import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.common import machine, table

PLAN = Path(__file__).with_name("plans") / "head-to-head.toml"
MEASURES = {
    "ancestor_descendant_f1": "Order",
    "different_lineage_f1": "Branches",
    "co_clustering_f1": "Clones",
    "mltsm": "MLTSM",
}


def results() -> pd.DataFrame:
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(
            sys.argv[1] if sys.argv[1:] else scratch
        )  # a folder of your own keeps the report
        command = ["clonekit", "bench", PLAN, "--out", out, "--workers", "1", "--quiet"]
        subprocess.run([sys.executable, "-m", *command], check=True)
        runs = pd.read_csv(out / "results.tsv", sep="\t")
    if len(broken := runs[~runs["status"].isin(["optimal", "feasible", "timeout"])]):
        sys.exit(f"A run failed: {broken['message'].iloc[0]}")
    return runs


def means(runs: pd.DataFrame) -> str:
    runs = runs.assign(own=runs["details.program_seconds"].fillna(runs["seconds"]))
    rows = [
        (
            cells,
            f"`{method}`",
            *(f"{group[measure].mean():.3f}" for measure in MEASURES),
            f"{group['seconds'].mean():.2f}",
            f"{group['own'].mean():.2f}",
            f"{group['peak_mb'].mean():.0f}",
            f"{group['stopped_by'].notna().sum()} of {len(group)}",
        )
        for (cells, method), group in runs.groupby(["cells", "method"])
    ]
    costs = "Seconds", "In the solver", "Peak MB", "Cut by the limit"
    return table(("Cells", "Method", *MEASURES.values(), *costs), rows)


if __name__ == "__main__":
    print(
        f"""# Beside ScisTree2 and SCITE

`python -m benchmarks.programs`, which runs `benchmarks/plans/head-to-head.toml`, with the
[ready programs](../plugins.md#ready-programs) installed. {machine()}

The tumours come from `simulate phiscs`, with false-negative rates of 0.1 and 0.25. Each method is
told the true error rates and has one thread. `phiscs-b` gets 10 s and the others 60 s; SCITE runs
3 chains of 90,000 steps. The simulator shares these methods' assumptions: no doublets, no losses.

Order, branches and clones are the F1 of the pairs of mutations on one lineage, on two, and in one
clone. Only `cell-clones` merges mutations that the cells cannot order, so the others score low on
clones by design. Seconds include the start of a program's Python; the next column does not. Peak
memory includes about 100 MB of clonekit's own. All are means.

{means(results())}""",
        end="",
    )
