"""Every method on the same simulated tumours."""

import tempfile
from pathlib import Path

from benchmarks.common import machine, table
from benchmarks.papers import results, with_error


def page(folder: Path) -> str:
    runs = results("tumour", folder)
    pairs = ["ancestor_descendant_f1", "different_lineage_f1", "co_clustering_f1"]
    header = ["Method", "Gave a tree", "Placed", "Ancestry F1", "Lineage F1", "Clustering F1"]
    tables = []
    settings = runs.groupby(["mutations", "coverage", "subclonal_cnas"], sort=False)
    for (mutations, coverage, changes), setting in settings:
        rows = [
            (
                f"`{method}`",
                f"{part.status.isin(['optimal', 'feasible']).sum()} of {len(part)}",
                f"{part.placed_fraction.mean():.0%}",
                with_error(part[pairs[0]]),
                *(f"{part[name].mean():.2f}" for name in pairs[1:]),
                f"{part.cpu_seconds.mean():.1f}",
                (part.stopped_by.notna() | (part.status == "timeout")).sum(),
            )
            for method, part in setting.groupby("method", sort=False)
        ]
        title = f"{mutations} mutations at {coverage:,}x, {changes or 'no'} subclonal changes"
        tables.append(f"## {title}\n\n{table([*header, 'CPU s', 'Hit the limit'], rows)}")
    body = "\n".join(tables)
    return f"""# Every method on the same tumours

`python -m benchmarks.methods` runs `benchmarks/plans/tumour.toml` and prints this page.
{machine()}

There are 4 tumours a setting, each of 6 clones, with 5 samples, 100 single cells and 4 clonal
copy-number changes. Every method has its default options and 8 seconds; `cells-only` is `cells-ml
--no-bulk`. The scores are the means of the [pair measures](../measures.md#the-measures), and a run
without a tree scores 0. So few tumours show only large differences.

{body}
The simulator shares the methods' assumptions, so real tumours are harder. `enumerate`, `sample`,
`rejection` and `spruce` work on the clusterer's clusters, and are scored on their first tree.
With bulk data PhISCS gives each mutation its own node, hence its clustering F1 of 0. At 100x,
noise breaks the hard bulk constraints of its default `--delta`.
[Which method when](../which-method.md) has advice.
"""


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print(page(Path(scratch)), end="")
