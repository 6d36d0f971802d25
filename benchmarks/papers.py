"""The papers' experiments, redone from the plans in benchmarks/plans, beside their own figures."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import binom

import clonekit
from benchmarks import _papers_published as published
from benchmarks.common import machine, reference, table

PLANS = Path(__file__).parent / "plans"
RECALL = "ancestor_descendant_recall"


def results(plan: str, folder: Path) -> pd.DataFrame:
    """Run a plan, or what is left of it."""
    command = ["bench", str(PLANS / f"{plan}.toml"), "--out", str(folder / plan), "--workers", "1"]
    subprocess.run([sys.executable, "-m", "clonekit", *command], check=True, stdout=sys.stderr)
    return pd.read_csv(folder / plan / "results.tsv", sep="\t")


def with_error(values: pd.Series) -> str:
    return f"{values.mean():.2f} ± {values.sem():.2f}"


def trees(count: float) -> str:
    return f"{count:,.1f}".removesuffix(".0")


def mipup(folder: Path) -> str:
    runs = results("mipup", folder).groupby(["losses", "samples"])
    rows = []
    for point, (best, mean) in published.MIPUP.items():
        ours = runs.get_group(point)
        bests = f"{np.mean(best):.2f}", with_error(ours[f"{RECALL}_best"])
        means = f"{np.mean(mean):.2f}", with_error(ours[f"{RECALL}_mean"])
        rows.append((*point, *bests, *means, f"{ours[f'{RECALL}_sd'].mean():.2f}"))
    header = ["Losses", "Samples", "Best: paper", "ours", "Mean: paper", "ours", "Our deviation"]
    clones = [
        (losses, f"{published.MIPUP[losses, 20][1][1]:.2f}", with_error(ours[f"{RECALL}_mean"]))
        for losses, ours in results("mipup-whole-clones", folder).groupby("losses")
    ]
    return f"""## MIPUP: Table 2

Plan `mipup`: the share of true ancestor-descendant pairs in the optimal trees, for 100 mutations in
10 clones. Each row pools coverage 100, 1,000 and 10,000, with 8 tumours at each; the paper has 100.

{table(header, rows)}
Without losses the figures agree, to within about two standard errors. With losses ours fall far
less. Our simulator loses one mutation at a time, as the paper's words say, and 9 of 100 mutations
can spoil few pairs. But the paper's frequency matrix has one column for each clone, which suggests
that a loss there takes all that a clone gained. Plan `mipup-whole-clones` has one mutation to a
clone (20 samples, coverage 1,000, 30 tumours), and gives the paper's fall:

{table(["Losses", "Mean: paper", "ours"], clones)}
Our simulator loses a mutation only once, so this table has no row for nine losses.
"""


def in_poorer_sample() -> tuple[float, float]:
    """Of 13 mutations, how many the poorer of two samples shows: the authors', and ours."""
    files = (pd.read_table(f, skiprows=3) for f in reference().glob("ppm/n13_*_k2.tsv"))
    theirs = [(file["f-"] > 0).groupby(file.sample_label).sum().min() for file in files]
    simulator = clonekit.registry.simulators["ppm"]
    options, rng = simulator.Options(mutations=13, samples=2), np.random.default_rng(0)
    drawn = (simulator.simulate(options, rng).problem.frequencies for _ in range(200))
    ours = [(given.value > 0).sum(axis=0).min() for given in drawn if given]
    return float(np.mean(theirs)), float(np.mean(ours))


def ppm(folder: Path) -> str:
    runs = results("ppm", folder).groupby(["mutations", "samples"])
    rows = []
    for point, (count, recall) in published.PPM.items():
        ours = runs.get_group(point)[["tree_count", "parent_child_recall_median"]].median()
        rows.append(
            (*point, trees(count), trees(ours.iloc[0]), f"{recall:.2f}", f"{ours.iloc[1]:.2f}")
        )
    shown_in_theirs, shown_in_ours = in_poorer_sample()
    return f"""## Non-uniqueness: Tables 3 to 6

On the authors' own instances, [our counts equal theirs](speed.md#counting-and-sampling).
Those files come without
true trees, so recall needs our simulator. Plan `ppm` draws 10 tumours a
row, as the paper does, and the table has the medians over them. Counts are exact. A tumour's recall
is the median edge recall of 100 uniform draws; the paper's is of all its trees.

{table(["Mutations", "Samples", "Trees: paper", "ours", "Recall: paper", "ours"], rows)}
The trends are the paper's. Our simulated tumours mostly fit fewer trees, most of all with two
samples, and so have higher recall. As the counts agree on the same files, the cause is in the
simulator. The paper takes its trees from another program, and does not say how it partitions the
clones among samples. Its partitions are more lopsided than ours: with 13 mutations and two samples,
the poorer sample shows {shown_in_theirs:.1f} mutations on average, against our
{shown_in_ours:.1f}, so it rules out less. That may not account for the whole gap.
"""


def phiscs(folder: Path) -> str:
    runs = results("phiscs", folder).groupby(["clones", "fn", "method"])
    rows = []
    for point, solvers in published.PHISCS.items():
        row: list[object] = [*point]
        for method, (solved, seconds) in zip(("phiscs-i", "phiscs-b"), solvers, strict=True):
            ours = runs.get_group((*point, method))
            proved = ours[ours.status == "optimal"].cpu_seconds
            time = f", {proved.mean():.1f} s" if len(proved) else ""
            row += [f"{solved}/10, {seconds:,} s", f"{len(proved)}/{len(ours)}{time}"]
        rows.append(row)
    header = ["Subclones", "False negatives", "Gurobi", "`phiscs-i`", "MAXINO", "`phiscs-b`"]
    return f"""## PhISCS: Table 1

Plan `phiscs`: 100 cells and 40 mutations, without bulk data. Each entry has the instances proved
optimal, and the mean time of those. The paper allows 24 hours; we allow 10 seconds, and give CPU
seconds. MAXINO is the best of the paper's three MaxSAT solvers.

{table(header, rows)}
These are other instances on another machine, so the times compare only roughly. As in the paper,
four subclones with many false negatives are the hard case. Unlike there, the ILP and MaxSAT take
about the same time, because both start from [one search and bound](../methods/phiscs.md).
[Same-machine baselines](speed.md#phiscs) are on their own page.
"""


def ancestree(folder: Path) -> str:
    measures = {
        "mutations_placed": ("Mutations placed", ".0f"),
        f"{RECALL}_shared": ("Ancestral", ".2f"),
        "co_clustering_recall_shared": ("Clustered", ".2f"),
        "different_lineage_recall_shared": ("Incomparable", ".2f"),
        "frequency_error": ("Error in F", ".3f"),
        "usage_error": ("Error in U", ".3f"),
    }
    theirs, ours = results("ancestree-published", folder), results("ancestree", folder)
    theirs["coverage"] = theirs.dataset.str.extract(r"cov(\d+)")[0].astype(int)
    rows: list[list[object]] = [["the paper's", "all", 90, 69, *[""] * 5]]
    for source, runs in (("the authors' files", theirs), ("our simulator", ours)):
        for coverage, part in [("all", runs), *runs.groupby("coverage")]:
            medians = [
                format(part[name].median(), form) if name in part else ""
                for name, (_, form) in measures.items()
            ]
            rows.append([source, coverage, len(part), *medians])
    header = ["Data", "Coverage", "Tumours", *(title for title, _ in measures.values())]
    placed = np.sort(theirs.mutations_placed)
    rank = int(binom.ppf(0.025, len(placed), 0.5))  # a distribution-free interval for the median
    low, high = placed[rank - 1], placed[-rank]
    proved = sum((runs.status == "optimal").sum() for runs in (theirs, ours))
    return f"""## AncesTree: the five measures

Plans `ancestree-published` and `ancestree`: medians over tumours of 100 mutations, 10 clones and 4
to 6 samples. As in the paper, the five measures cover only the mutations placed. The authors' true
trees come without proportions, so the two errors need our simulator.

{table(header, rows)}
The paper's text states the 69. For the five measures it gives only its lead over PhyloSub and
CITUP, which are not run here, so ours have no counterpart. We have half of the authors'
90 files, and the mutations placed vary widely among them: a 95% interval for the median is
{low:.0f} to {high:.0f}, which holds the paper's.

The optimum was proved in {proved} of these {len(theirs) + len(ours)} runs. Our
simulator's mixtures are [our own choice](../simulators.md#ancestree). On them, ancestral accuracy
rises much less with coverage than on the authors' files, for no known reason.
"""


def spruce(folder: Path) -> str:
    theirs = results("spruce-published", folder)
    theirs["samples"] = theirs.dataset.str.extract(r"_m(\d+)")[0].astype(int)
    theirs["coverage"] = theirs.dataset.str.extract(r"_c(\d+)")[0].astype(float).fillna(np.inf)
    medians = theirs.pivot_table("tree_count", "samples", "coverage", "median")
    header = ["Samples", *(f"{c:,.0f}x" if c < np.inf else "error-free" for c in medians.columns)]
    counts = [(samples, *map(trees, row)) for samples, row in medians.iterrows()]
    simulated = results("spruce", folder).replace({"coverage": {0: np.inf}})
    rows = [
        (
            samples,
            f"{coverage:,.0f}x" if coverage < np.inf else "error-free",
            trees(part.tree_count.median()),
            f"{part.tree_count_exact.sum()} of {len(part)}",
            with_error(part.multi_state_edge_recall),
        )
        for (samples, coverage), part in simulated.groupby(["samples", "coverage"])
    ]
    return f"""## SPRUCE: solutions by samples and coverage

Plan `spruce-published`: the authors' instances of five characters, ten to an entry.
[Our counts equal their program's](speed.md#spruce). {theirs.tree_count_exact.sum()} of our
{len(theirs)} counts are exact, and these are their medians:

{table(header, counts)}
The paper gives these only as a plot. What it says of them holds: the counts fall with
coverage and faster with samples, 10,000x comes near error-free data, and five samples at 50x leave
about as many trees as two at 10,000x.

Plan `spruce` adds the representative tree's edge recall, on our simulator. A count that the time
limit cut enters as a lower bound.

{table(["Samples", "Coverage", "Median trees", "Exact counts", "Recall"], rows)}
Recall rises with samples and coverage, as the paper says, within the errors. The counts differ from
those on the authors' files by up to about twentyfold, in both directions. The tumours are others
and few; no further cause is known.
"""


def main() -> None:
    reference()
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(sys.argv[1] if len(sys.argv) > 1 else scratch)
        sections = [redo(folder) for redo in (mipup, ppm, phiscs, ancestree, spruce)]
    print(f"""# The papers' experiments

`python -m benchmarks.papers [FOLDER]` runs the plans in `benchmarks/plans` through
[`clonekit bench`](../benchmarking.md), one run at a time, and prints this page. It takes some
minutes, and resumes from a `FOLDER`. `CLONEKIT_REFERENCE_DATA` names the authors' own
files. A paper's figures are those of its text and tables; none is read off a plot. ± is the
standard error of the mean.

{machine()} Times are CPU seconds. Time limits go by the clock, so on a busy machine a run gets less
done within one.
""")
    print("\n".join(sections), end="")


if __name__ == "__main__":
    main()
