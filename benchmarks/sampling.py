"""Counting, listing and drawing, beside a literal Gabow-Myers lister."""

import csv
import statistics
from collections.abc import Iterator
from functools import partial

import numpy as np

import clonekit
from benchmarks.common import apart, machine, reference, table, timed
from clonekit import Problem
from clonekit_sampling import SolutionSpace

TOLERANCE = 1e-4
LARGEST = "n13_S43_k1.tsv"
FOR_THE_BASELINE = "n11_S109_k1.tsv"
RARELY_ACCEPTED = "n13_S25_k1.tsv"
SIMULATIONS = 10
AUTHORS_RATE = 80_000


def gabow_myers(problem: Problem) -> Iterator[list[int]]:
    """Grow each spanning tree from a frontier of edges, keeping the sum condition throughout."""
    rows = clonekit.derive.cell_fractions(clonekit.pool(problem)[0]).tolist()
    nodes = range(len(rows))
    room = [[f + TOLERANCE for f in row] for row in rows]
    parent: dict[int, int] = {}

    def has_room(p: int, q: int) -> bool:
        return all(need <= left for need, left in zip(rows[q], room[p], strict=True))

    def grow(frontier: list[tuple[int, int]]) -> Iterator[list[int]]:
        if len(parent) == len(rows):
            yield [parent[q] for q in nodes]
        while frontier:
            p, q = frontier.pop()
            parent[q], before = p, room[p]
            room[p] = [left - need for left, need in zip(before, rows[q], strict=True)]
            kept = [(u, v) for u, v in frontier if v != q and (u != p or has_room(u, v))]
            yield from grow(kept + [(q, v) for v in children[q] if v not in parent])
            room[p] = before
            del parent[q]
            # The edge is a bridge: no tree is left without it.
            if all(v != q for _, v in frontier) and all(u in parent for u in parents[q]):
                return

    children = [[q for q in nodes if q != p and has_room(p, q)] for p in nodes]
    parents = [[p for p in nodes if q in children[p]] for q in nodes]
    for root in nodes:
        if len(children[root]) == len(rows) - 1:
            parent[root] = -1
            yield from grow([(root, q) for q in children[root]])
            del parent[root]


def simulated(mutations: int, samples: int, seed: int) -> Problem:
    ppm = clonekit.registry.simulators["ppm"]
    options = ppm.Options(mutations=mutations, samples=samples)
    return ppm.simulate(options, np.random.default_rng(seed)).problem


def warm_up() -> None:
    tied = Problem.from_arrays(frequencies=[[0.5], [0.5]], unit="cell_fraction")
    for problem in (simulated(16, 1, 0), tied):
        for method in ("enumerate", "sample", "rejection"):
            clonekit.solve(problem, method)


def solve_simulated(mutations: int, samples: int, seed: int) -> tuple[float, int, bool]:
    warm_up()
    problem = simulated(mutations, samples, seed)
    solution, seconds = timed(clonekit.solve, problem, "enumerate", time_limit=60)
    exact = solution.tree_count_exact and solution.details["support_exact"] is True
    return seconds, solution.tree_count or 0, exact


def hard_row(mutations: int, samples: int) -> list[str]:
    runs = [apart(solve_simulated, mutations, samples, seed) for seed in range(SIMULATIONS)]
    seconds, counts, exact = zip(*(result for result, _ in runs), strict=True)
    peaks = [peak for _, peak in runs]
    return [
        f"{mutations} in {samples}",
        f"{statistics.median(seconds):.2f} s ({max(seconds):.2f})",
        f"{statistics.median(peaks):,.0f} MB ({max(peaks):,.0f})",
        f"{statistics.median(counts):.1e}",
        f"{sum(exact)} of {SIMULATIONS}",
    ]


def published_rows() -> list[list[str]]:
    folder = reference() / "ppm"
    with (folder / "expected.tsv").open() as file:
        expected = {row["file"]: int(row["trees"]) for row in csv.DictReader(file, delimiter="\t")}
    problems = {name: clonekit.read(folder / name) for name in expected}

    def listed(name: str) -> int:
        return sum(map(len, SolutionSpace(problems[name]).parent_arrays()))

    slowly, baseline = timed(lambda: sum(1 for _ in gabow_myers(problems[FOR_THE_BASELINE])))
    quickly, same_file = timed(listed, FOR_THE_BASELINE)
    counts, counting = timed(lambda: {k: SolutionSpace(p).count() for k, p in problems.items()})
    solved, solving = timed(
        lambda: {k: clonekit.solve(p, "enumerate").tree_count for k, p in problems.items()}
    )
    trees, listing = timed(listed, LARGEST)
    if not (counts == solved == expected and trees == expected[LARGEST] and slowly == quickly):
        raise SystemExit("A count differs from the published one.")
    drawn, drawing = timed(lambda: SolutionSpace(problems[LARGEST]).draw(2_000_000))
    sample = partial(clonekit.solve, problems[LARGEST], "sample", draws=50_000)
    solution, sampling = timed(sample)
    kept, rejecting = timed(clonekit.solve, problems[RARELY_ACCEPTED], "rejection", draws=2000)

    def rate(things: float, seconds: float) -> str:
        return f"{float(f'{things / seconds:.3g}'):,.0f} a second"

    projected = f"{sum(expected.values()) * baseline / slowly:,.0f} s, at its rate below"
    return [
        [f"Count all {len(expected)} instances", projected, f"{counting:.2f} s"],
        ["The same as whole `enumerate` runs", "", f"{solving:.2f} s"],
        [f"List {slowly:,} trees", rate(slowly, baseline), rate(quickly, same_file)],
        [f"List {trees:,} trees", "", rate(trees, listing)],
        ["Exact draws, as parent arrays", "", rate(len(drawn), drawing)],
        ["The same as Trees, by `sample`", "", rate(len(solution.trees), sampling)],
        ["`rejection` proposals", "", rate(kept.details["proposals"], rejecting)],
    ]


def main() -> None:
    warm_up()
    published = table(["Task", "Gabow-Myers", "Measured"], published_rows())
    hard = table(
        ["Mutations in samples", "Time", "Peak memory", "Trees", "Exact"],
        [hard_row(20, 1), hard_row(50, 5)],
    )
    print(
        f"""# Counting and sampling

`python -m benchmarks.sampling` measures wall-clock time, warm, in process, on one thread.
{machine()}

## The paper's instances

The files are Pradhan and El-Kebir's simulations, already read; each count is checked against the
published one. The baseline is the Gabow-Myers lister with the sum condition as its invariant, in
plain Python, on `{FOR_THE_BASELINE}`. The authors' C++, not run here, lists about {AUTHORS_RATE:,}
trees a second. Draws are from `{LARGEST}`, and proposals from `{RARELY_ACCEPTED}`. Every figure
includes building the table. A whole `enumerate` run adds all supports and up to 100 Trees.

{published}
## Beyond listing

Whole `enumerate` runs on `ppm` simulations with seeds 0 to {SIMULATIONS - 1}, each in a fresh
process. Figures are medians, with the worst in brackets. Exact means the count and all supports.

{hard}""",
        end="",
    )


if __name__ == "__main__":
    main()
