"""The bulk methods beside PhyClone, Orchard and fastBE: the plan peers.toml as a page."""

import sys
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.common import machine, table
from benchmarks.papers import results

PAIRS, TRUNK = "ancestor_descendant_f1", "trunk_f1"
GIVEN = {"truth": "True clusters", "pyclone-vi": "PyClone-VI's", "auto": "End to end"}
TITLES = {"lung": "Simulated lung tumours", "pairtree": "Pairtree's simulations"}


def means(board: pd.DataFrame) -> str:
    """A row per method, and for each kind of clusters its two scores and its CPU seconds."""
    scores = board.set_index(["method", "clusters", "measure"])
    rows = []
    for method, own in board.groupby("method", sort=False):
        is_control = (own["note"] == "control").all()
        cells = [method if is_control else f"`{method}`"]
        for clusters in GIVEN:
            pairs, trunk = (scores.loc[method, clusters, name] for name in (PAIRS, TRUNK))
            failed = f" ({pairs['failed']:.0f} failed)" if pairs["failed"] > 0 else ""
            cells += [f"{pairs['mean']:.2f}{failed}", f"{trunk['mean']:.2f}"]
            cells += ["" if is_control else f"{pairs['cpu_seconds']:.1f}"]
        rows.append(cells)
    header = [text for given in GIVEN.values() for text in (f"{given}: F1", "Trunk", "CPU s")]
    return table(["Method", *header], rows)


def page(folder: Path) -> str:
    runs = results("peers", folder)
    board = pd.read_csv(folder / "peers/leaderboard.tsv", sep="\t")
    count = runs.groupby("collection")["dataset"].nunique()
    cut = (runs["stopped_by"].notna() | (runs["status"] == "timeout")).sum()
    tables = "\n".join(
        f"## {title}\n\n{means(board[board['collection'] == name])}"
        for name, title in TITLES.items()
    )
    return f"""# The bulk methods beside PhyClone, Orchard and fastBE

`python -m benchmarks.methods [FOLDER]` runs `benchmarks/plans/peers.toml`, with the
[ready programs](../programs.md#ready-programs), and prints this page from that one run.
{machine()}
The machine was shared with other work, which raises CPU times.

The data are the first {count["lung"]} tumours drawn with the TRACERx simulation tool, and the
{count["pairtree"]} of Pairtree's that have ten clones and three samples. **So few show only large
differences, and none is significant.** Both sets were used in developing `bulk-ml`.

F1 is over the [pairs of ancestor and descendant](../measures.md#the-measures), and Trunk is the F1
of the trunk. Shared clusters are timed apart. End to end, the outside programs follow PyClone-VI,
whose time is included. The rest run as `solve` would run them: `bulk-ml`, `spruce` and `enumerate`
with our clusterer, and `ancestree` and `mipup` on the raw mutations. The papers' methods have 60 s,
which cut {cut} of the {len(runs)} runs; the others have no limit.

{tables}
The lung tumours have lost mutations, which lower the trunk's apparent fraction, and a cluster of
artefacts. A method that takes each cluster's fraction as it stands may root the tree at a
subclone.

## The peers' settings

Orchard and fastBE ran as their authors advise. Orchard's first tree is often one of several that
tie, whose F1 can differ by 0.08.

**PhyClone ran one chain, at a tenth of its default iterations,** with outliers modelled. Its
authors advise four chains at full length, which take about forty times as long. In a separate
check on the first lung tumour's true clusters, one chain had an F1 of 0.886 at full length, and of
0.895 at a tenth. End to end, it follows PyClone-VI at the 100 restarts that it advises.
"""


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print(page(Path(sys.argv[1] if sys.argv[1:] else scratch)), end="")
