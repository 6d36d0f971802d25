"""MIPUP at 30 clones, 300 mutations and 20 samples, beside listing by the ILP alone."""

import statistics
from unittest import mock

import numpy as np

import clonekit
from benchmarks.common import machine, table, timed

TUMOURS = 10


def measure(problems: list[clonekit.Problem], **options: int) -> tuple[object, ...]:
    runs = [
        timed(clonekit.solve, problem, "mipup", time_limit=10, **options) for problem in problems
    ]
    seconds = [s for _, s in runs]
    proved = sum(s.status == "optimal" and not s.provenance.stopped_by for s, _ in runs)
    trees = statistics.median(len(s.trees) for s, _ in runs)
    return (
        f"{proved} of {len(runs)}",
        f"{trees:g}",
        f"{statistics.median(seconds):.3f}",
        f"{max(seconds):.3f}",
    )


def main() -> None:
    simulator = clonekit.registry.simulators["mipup"]
    rows = []
    for coverage, support in ((1000, 2), (100, 2), (100, 1)):
        settings = simulator.Options(clones=30, mutations=300, samples=20, coverage=coverage)
        rngs = map(np.random.default_rng, range(TUMOURS))
        problems = [simulator.simulate(settings, rng).problem for rng in rngs]
        clonekit.solve(problems[0], "mipup")
        rows.append((coverage, support, "mipup", *measure(problems, min_support=support)))
        with mock.patch("clonekit_mipup.search._one_arc_away", return_value=()):
            rows.append((coverage, support, "baseline", *measure(problems, min_support=support)))
    header = ("Coverage", "`--min-support`", "Run", "Proved", "Median trees", "Median s", "Most s")
    print(
        f"# MIPUP\n\n`python -m benchmarks.mipup`. {machine()}\n\n"
        f"{TUMOURS} tumours of the `mipup` simulator with 30 clones, 300 mutations and 20 samples; "
        "HiGHS on one thread, in process, listing up to 100 optimal trees. The "
        "baseline solves the ILP anew for each further tree.\n\n" + table(header, rows),
        end="",
    )


if __name__ == "__main__":
    main()
