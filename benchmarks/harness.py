"""What starting and `clonekit bench` cost, and how fast trees are scored."""

import csv
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import clonekit
from benchmarks.common import machine, table, timed
from clonekit import Tree
from tests.metrics import oracle

LIGHT = """
methods = ["mipup"]
[simulate]
model = "mipup"
mutations = 50
"""
HEAVY = """
methods = ["bulk-ml"]
[simulate]
model = "ppm"
mutations = 14
samples = 5
coverage = 200
"""
LIGHT_RUNS, HEAVY_RUNS = 60, 32
PASSES, STARTS = 3, 15
NAIVE = {
    "pairs": oracle.pair_measures,
    "robinson-foulds": oracle.robinson_foulds,
    "multi-labelled": oracle.mltd,
    "tpted": oracle.tpted,
    "caset, disc": oracle.caset_and_disc,
    "triples": oracle.mp3,
}
SMALL, LARGE = (100, 20), [(100_000, 20), (100_000, 100), (100_000, 1_000)]


def command(*arguments: object) -> float:
    """The seconds that a command line takes, start-up included."""
    line = [sys.executable, "-m", "clonekit", *map(str, arguments)]
    return timed(subprocess.run, line, check=True, capture_output=True)[1]


def bench(plan: str, replicates: int, workers: int) -> tuple[float, float, int]:
    """The command's seconds, those spent in the method, and the number of runs."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "plan.toml").write_text(f"replicates = {replicates}{plan}")
        seconds = command("bench", folder / "plan.toml", "--out", folder, "--workers", workers)
        with (folder / "results.tsv").open() as stream:
            rows = list(csv.DictReader(stream, delimiter="\t"))
    if failed := [row for row in rows if row["status"] not in ("optimal", "feasible")]:
        sys.exit(f"A run failed: {failed[0]['message']}")
    return seconds, sum(float(row["seconds"]) for row in rows), len(rows)


def by_hand() -> float:
    """The seconds to simulate, solve and score one data set with three commands."""
    with tempfile.TemporaryDirectory() as name:
        data, out = Path(name, "data"), Path(name, "out")
        seconds = command("simulate", "mipup", "--mutations", 50, "--out", data)
        reads = min(path for path in data.iterdir() if path.stem != "truth")
        seconds += command("solve", "mipup", reads, "--out", out)
        return seconds + command("score", out / "solution.json", data / "truth.json")


def start_up() -> list[float]:
    """The median seconds of a method's help, and of importing the libraries that it rests on."""
    lines = (
        [Path(sys.executable).with_name("clonekit"), "solve", "spruce", "--help"],
        [sys.executable, "-c", "import numpy, pydantic.fields, pydantic.main, typer"],
    )
    turns = [
        [timed(subprocess.run, line, check=True, capture_output=True)[1] for line in lines]
        for _ in range(STARTS)
    ]
    return [statistics.median(seconds) for seconds in zip(*turns, strict=True)]


def harness() -> str:
    bench(HEAVY, 1, 1)  # compiles
    wall, solving, runs = bench(LIGHT, LIGHT_RUNS, 1)
    passes = [(*bench(HEAVY, HEAVY_RUNS, 1), bench(HEAVY, HEAVY_RUNS, 2)[0]) for _ in range(PASSES)]
    passes.sort(key=lambda timings: timings[0] / timings[-1])
    one, heavy_solving, heavy_runs, two = passes[PASSES // 2]
    least, most = (timings[0] / timings[-1] for timings in (passes[0], passes[-1]))
    ours, libraries = start_up()
    rows = [
        (
            f"`clonekit solve spruce --help`, median of {STARTS}",
            f"{libraries:.2f} s to import numpy, pydantic and typer",
            f"{ours:.2f} s",
        ),
        (
            f"Cost of a run, over {runs} runs of `mipup`",
            f"{by_hand() - solving / runs:.2f} s with `simulate`, `solve` and `score`",
            f"{(wall - solving) / runs:.3f} s",
        ),
        (
            f"Two workers, over {heavy_runs} runs of `bulk-ml` "
            f"({heavy_solving / heavy_runs:.2f} s each), median of {PASSES}",
            f"{one:.1f} s with one worker",
            f"{two:.1f} s, {one / two:.2f} times as fast ({least:.2f} to {most:.2f})",
        ),
    ]
    return table(("", "Baseline", "Measured"), rows)


def trees(mutations: int, clones: int) -> tuple[Tree, Tree]:
    """A random truth, and an estimate with a tenth of its clones and its mutations moved."""
    rng = np.random.default_rng(0)
    parents, other_parents = (np.append(-1, rng.integers(np.arange(1, clones))) for _ in range(2))
    homes, other_homes = rng.integers(clones, size=(2, mutations))

    def tree(parents: np.ndarray, homes: np.ndarray) -> Tree:
        names = ([f"m{m}" for m in np.flatnonzero(homes == k)] for k in range(clones))
        return Tree.from_parents(parents.tolist(), names)

    estimate = tree(
        np.where(np.arange(clones) % 10 == 9, other_parents, parents),
        np.where(np.arange(mutations) % 10 == 9, other_homes, homes),
    )
    return estimate, tree(parents, homes)


def scoring_time(pair: tuple[Tree, Tree], measures: list[str] | None) -> str:
    fresh = (tree.model_copy() for tree in pair)  # so that nothing is kept from the last call
    return f"{timed(clonekit.score, *fresh, measures=measures, time_limit=0)[1]:.3f} s"


def scoring() -> str:
    import scipy.optimize  # noqa: F401 (its import is no part of any measure)

    pairs = [trees(*size) for size in (SMALL, *LARGE)]
    clonekit.score(*pairs[0])  # loads the plugins
    rows = []
    for name, definition in NAIVE.items():
        seconds = timed(definition, *map(oracle.Naive, pairs[0]))[1]
        ours = (scoring_time(pair, name.split(", ")) for pair in pairs)
        rows.append((name, f"{seconds:.3f} s", *ours))
    rows.append(("every measure", "", *(scoring_time(pair, None) for pair in pairs)))
    sizes = [f"{mutations:,} in {clones:,}" for mutations, clones in (SMALL, *LARGE)]
    return table(("Group", f"Naive, {sizes[0]}", *sizes), rows)


if __name__ == "__main__":
    print(f"""# The benchmark harness and the measures

`python -m benchmarks.harness`. {machine()} Times are wall-clock, of one pass unless stated.

## The harness

The cost of a run is the whole `clonekit bench` command, less the seconds inside the method, divided
by the runs. It includes start-up, simulating, every measure, saving, the plots and the report. The
speed-up is of the whole command too.

{harness()}
## Scoring

Columns give mutations in clones. The estimate is the truth with a tenth of its clones and a tenth
of its mutations moved at random. The baseline is the tests' definition of each measure; most go
through every pair or triple, so it runs at the small size only.

{scoring()}""")
