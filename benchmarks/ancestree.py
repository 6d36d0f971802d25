"""AncesTree on its paper's real and simulated tumours, beside the paper's MILP alone."""

import statistics
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy import integrate, stats

import clonekit
from benchmarks.common import apart, machine, reference, table, timed
from clonekit_ancestree.model.posterior import beta_inequality

LIMIT = 30
BESIDE_MILP = ("292_deep", "EV005", "RMH008")
INTEGRATED = 8  # mutations


class Result(NamedTuple):
    proved: bool
    seconds: float
    cells: tuple[object, ...]


def solve(path: Path, milp: bool = False) -> Result:
    problem = clonekit.read(path)
    solution, seconds = timed(clonekit.solve, problem, "ancestree", time_limit=LIMIT, milp=milp)
    cells = (
        solution.details["ancestry_graph"]["arcs"],
        solution.status,
        f"{len(solution.trees)}{'' if solution.tree_count_exact else '+'}",
        f"{solution.objective:.6f}",
        f"{solution.bound:.6f}",
        f"{seconds:.1f}",
    )
    return Result(
        solution.status == "optimal" and not solution.provenance.stopped_by, seconds, cells
    )


def summary(results: list[Result]) -> str:
    seconds = [result.seconds for result in results]
    return (
        f"{sum(result.proved for result in results)} of {len(results)} are proved optimal, "
        f"with their ties; median {statistics.median(seconds):.2f} s, longest {max(seconds):.1f} s"
    )


def pair_probabilities(path: Path) -> str:
    """All pairs of one sample on the shared grid, beside adaptive quadrature for a few."""
    reads = clonekit.read(path).reads
    assert reads is not None
    a, b = reads.variant[:, 0] + 1.0, reads.depth[:, 0] - reads.variant[:, 0] + 1.0
    ours, seconds = timed(beta_inequality, a, b, clonekit.Run())
    assert ours is not None

    def probability(j: int, k: int) -> float:
        return integrate.quad(
            lambda x: stats.beta.pdf(x, a[j], b[j]) * stats.beta.cdf(x, a[k], b[k]),
            *stats.beta.ppf([1e-12, 1 - 1e-12], a[j], b[j]),
        )[0]

    theirs, slow = timed(np.vectorize(probability), *np.indices((INTEGRATED, INTEGRATED)))
    gap = np.abs(ours[:INTEGRATED, :INTEGRATED] - theirs).max()
    return (
        f"In the first sample of {path.stem}, the shared grid takes {seconds:.2f} s for the "
        f"probabilities of all {ours.size:,} pairs. SciPy's `quad` takes {slow:.2f} s for "
        f"{theirs.size} of them. The two differ by at most {gap:.0e}."
    )


def main() -> None:
    folder = reference() / "ancestree"
    real = sorted((folder / "real").glob("*.txt"))
    solve(folder / "real/CLL077_deep.txt")  # compiles
    simulated = [solve(path) for path in sorted((folder / "simulated").glob("cov*.txt"))]
    jobs = [(path, False) for path in real]
    jobs += [(path, True) for path in real if path.stem in BESIDE_MILP]
    with ThreadPoolExecutor(2) as pool:
        runs = list(pool.map(lambda job: apart(solve, *job), jobs))
    rows = [
        (path.stem, *result.cells, f"{peak:.0f}")
        for (path, _), (result, peak) in zip(jobs, runs, strict=True)
    ]
    header = ("File", "Arcs", "Status", "Trees", "Objective", "Bound", "Seconds", "Peak MB")
    count = len(real)
    shown = [row for row in rows[:count] if "feasible" in row or row[0] in BESIDE_MILP]
    alone = [
        f"{seconds} s on {name}"
        + (" (not proved)" if status != "optimal" else " (ties incomplete)" * ("+" in trees))
        for name, _, status, trees, *_, seconds, _ in rows[count:]
    ]
    sections = [
        f"# AncesTree\n\n`python -m benchmarks.ancestree`. {machine()}",
        "The real tumours of El-Kebir et al. (2015), with default options and a "
        f"{LIMIT} s limit. Each runs on one thread in a fresh process, two at a time; seconds "
        "include loading SciPy and numba.",
        f"{summary([result for result, _ in runs[:count]])}; at most "
        f"{max(peak for _, peak in runs[:count]):.0f} MB.",
        "The table has those not proved, and those of the baseline. Arcs are those of the ancestry "
        "graph. A + marks a list of optimal trees that may be incomplete. Where the status is "
        "`feasible`, the optimum lies between the objective and the bound.",
        table(header, shown).strip(),
        f"The baseline is the MILP alone, with `--milp` on HiGHS. It takes {', '.join(alone)}.",
        f"Of the authors' simulations, in one process, {summary(simulated)}.",
        pair_probabilities(folder / "real/317_whole.txt"),
    ]
    print("\n\n".join(sections))


if __name__ == "__main__":
    main()
