"""SPRUCE on its authors' simulations and on prostate tumour A22."""

import csv
import re
import time
from collections import defaultdict
from pathlib import Path
from statistics import mean
from typing import Any

import numpy as np

import clonekit
from benchmarks.common import apart, machine, reference, table, timed
from clonekit import Event, Problem, Solution, Tree

PURITY = [0.8, 0.675, 0.772, 0.89, 0.808, 0.704, 0.763, 0.672, 0.798, 0.817]
KNOWN_TO_FIT = (1, 2, 3, 4, 6, 8, 9)
COVERAGES = ("50", "100", "500", "1000", "10000", "error-free")
LARGE_LIMIT, A22_LIMIT = 25, 60
REPEATS, REPLICATES = 7, 20


def solve(problem: Problem, **options: Any) -> tuple[Solution, float]:
    return timed(clonekit.solve, problem, "spruce", **{"polyclonal": True, **options})


def cpu_seconds(problem: Problem) -> float:
    start = time.process_time()
    solve(problem)
    return time.process_time() - start


def recall(solution: Solution, truth: Solution) -> float:
    return clonekit.score(solution, truth)["multi_state_edge_recall"] or 0


def true_tree(path: Path, problem: Problem) -> Solution:
    lines = path.with_suffix(".edges").read_text().splitlines()
    edges = [tuple(map(int, re.findall(r"\d+", line))) for line in lines]
    place = {edge[4:]: k for k, edge in enumerate(edges)}
    events = [[Event(mutation=problem.mutations[edge[4]], state=edge[5:])] for edge in edges]
    parents = [place.get(edge[:4], -1) for edge in edges]
    return Solution(trees=(Tree.from_parents(parents, [()] * len(edges), events=events),))


def five_characters(folder: Path) -> None:
    with (folder / "expected.tsv").open() as lines:
        rows = list(csv.DictReader(lines, delimiter="\t"))
    solve(clonekit.read(folder / "noisy/r0_m2_n5_c50.data"))
    agreed, times, ratios, unfinished = 0, [], [], []
    recalls: dict[tuple[int, str], list[float]] = defaultdict(list)
    for row in rows:
        path = folder / row["file"]
        problem = clonekit.read(path)
        solution, seconds = solve(problem)
        times.append(seconds if solution.tree_count_exact else np.inf)
        if not row["trees"]:
            unfinished.append((solution.tree_count, solve(problem, threads=2)[1]))
        else:
            published = int(row["characters"]), int(row["trees"])
            agreed += (solution.objective, solution.tree_count) == published
            if (theirs := float(row["authors_seconds"])) > 1:
                ratios.append(theirs / np.median([cpu_seconds(problem) for _ in range(REPEATS)]))
        coverage = path.stem.partition("_c")[2] or "error-free"
        recalls[len(problem.samples), coverage].append(recall(solution, true_tree(path, problem)))

    print("## Five characters\n")
    print(
        "The authors' simulations have five characters and 2, 5 or 10 samples. The baseline is "
        "the count and the time of the authors' program on one core, as recorded with the "
        "reference data, and not from this run. "
        f"Speed-ups use the median CPU time of {REPEATS} runs.\n"
    )
    counts, threaded = zip(*unfinished, strict=True)
    summary = [
        ["Files with the authors' size and count", f"{agreed} of {len(rows) - len(unfinished)}"],
        ["Files counted within 1 s", f"{sum(t <= 1 for t in times)} of {len(rows)}"],
        ["Slowest file", f"{max(times):.2f} s"],
        ["Files where the authors' program takes over 1 s", len(ratios)],
        ["Speed-up on those: least, median", f"{min(ratios):.0f}, {np.median(ratios):.0f}"],
        ["Files that it does not finish in 15 s", len(unfinished)],
        ["Trees in those: least, most", f"{min(counts):,}; {max(counts):,}"],
        ["Slowest of those on two threads", f"{max(threaded):.2f} s"],
    ]
    print(table(["", "Measured"], summary))
    print("## Edge recall of the representative tree\n")
    print(
        "Edge recall is the share of the true tree's edges that the first tree has. Each cell "
        "is the mean over ten of those files, by number of samples (rows) and read depth "
        "(columns).\n"
    )
    grid = [[m, *(f"{mean(recalls[m, c]):.2f}" for c in COVERAGES)] for m in (2, 5, 10)]
    print(table(["Samples", *COVERAGES], grid))


def violations() -> None:
    simulator, means = clonekit.registry.simulators["spruce"], []
    for count in range(4):
        options = simulator.Options(samples=10, coverage=1000, violations=count, polyclonal=True)
        runs = [simulator.simulate(options, np.random.default_rng(k)) for k in range(REPLICATES)]
        means.append(mean(recall(solve(run.problem)[0], run.truth) for run in runs))
    print(
        "A violation is a state that arises twice, against the model. Each figure is the mean "
        f"of {REPLICATES} tumours from `clonekit simulate spruce --samples 10 --coverage 1000 "
        "--polyclonal`.\n"
    )
    print(table(["Violations", *"0123"], [["Recall", *(f"{value:.2f}" for value in means)]]))


def fifteen_characters(folder: Path) -> None:
    proofs, counts, times, recalls, whole = [], [], [], [], 0
    for r in range(10):
        path = folder / f"large/r{r}_m10_n15_c1000.data"
        problem = clonekit.read(path)
        sized, proof = solve(problem, time_limit=LARGE_LIMIT, max_count=1)
        counted, seconds = solve(problem, time_limit=LARGE_LIMIT)
        whole += r in KNOWN_TO_FIT and sized.objective == 15
        recalls.append(recall(counted, true_tree(path, problem)))
        if sized.status == "optimal":
            proofs.append(proof)
        if counted.tree_count_exact:
            counts.append(counted.tree_count)
            times.append(seconds)
    print("## Fifteen characters\n")
    print(
        f"The authors' 10 larger simulations, with a limit of {LARGE_LIMIT} s. Their program "
        f"finds no tree on these in a minute. The size is proved in {len(proofs)} of them, in at "
        f"most {max(proofs):.2f} s (`--max-count 1`). It is 15 in {whole} of the "
        f"{len(KNOWN_TO_FIT)} whose true tree fits the intervals. {len(counts)} counts are exact: "
        f"{min(counts):,} to {max(counts):,} trees, in {min(times):.2f} to {max(times):.2f} s. "
        f"Edge recall is {min(recalls):.2f} to {max(recalls):.2f}.\n"
    )


def solve_a22(folder: Path) -> tuple[Solution, float]:
    problem = clonekit.read(folder / "A22.tsv", folder / "A22.intervals", purity=PURITY)
    solve(clonekit.read(folder / "noisy/r0_m2_n5_c500.data"))
    return solve(problem, polyclonal=False, require="PPFIA1", time_limit=A22_LIMIT)


def a22(folder: Path) -> None:
    (solution, seconds), peak = apart(solve_a22, folder)
    details: Any = solution.details
    unlinked: Any = solve(clonekit.read(folder / "A22.tsv"), max_count=1, time_limit=A22_LIMIT)[0]
    graph = unlinked.details["compatibility_graph"]
    (ppfia1,) = (row for row in details["characters"] if row["mutations"] == ["PPFIA1"])
    print("## Prostate tumour A22\n")
    print(
        "One founder, with the interval file, the purities, `--require PPFIA1` and a limit of "
        f"{A22_LIMIT} s. The graph's figures are without the interval file and the trunk. The "
        "authors' graph is smaller: they drop state trees that take more than the fewest "
        "copy-number steps.\n"
    )
    rows = [
        ["Characters in the tree", 26, f"{solution.objective:.0f} ({solution.status})"],
        ["SNVs in the tree", 33, len(solution.trees[0].mutations)],
        ["Seconds", "1,200, on one chosen clique", f"{seconds:.1f}"],
        ["Peak MB", "", f"{peak:.0f}"],
        ["Characters with no state tree", 13, details["without_state_tree"]],
        ["State trees of PPFIA1", 2, len(ppfia1["state_trees"])],
        ["Samples where their CCFs differ", 4, len(ppfia1["ccf_disagrees_in"])],
        ["Compatibility edges", "5,183", f"{graph['edges']:,}"],
        ["Maximal cliques", "310,029", f"{graph['maximal_cliques']:,}"],
        ["Largest clique", 30, graph["largest_clique"]],
    ]
    print(table(["", "Authors", "Measured"], rows))


def main() -> None:
    folder = reference() / "spruce"
    print("# SPRUCE\n")
    print(
        "Wall-clock time of `clonekit.solve`, warm, on one thread, with `--polyclonal` except on "
        "A22 and otherwise the default options. The data are from raphael-group/spruce; A22 is "
        f"from Gundem et al. 2015.\n\n    python -m benchmarks.spruce\n\n{machine()}\n"
    )
    five_characters(folder)
    violations()
    fifteen_characters(folder)
    a22(folder)


if __name__ == "__main__":
    main()
