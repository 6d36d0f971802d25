"""The report's size, and the time to write it, as results grow."""

import gzip

import clonekit
from benchmarks import common
from tests.report.examples import random_tumour, two_trees

# Clones, mutations, samples, trees kept.
SHAPES = [
    (10, 100, 5, 1),
    (15, 300, 8, 100),
    (100, 1000, 300, 20),
    (10, 100_000, 10, 1),
    (100, 100_000, 10, 100),
]


def row(shape: tuple[int, int, int, int]) -> list[str]:
    solution, problem = random_tumour(*shape)
    solution = solution.replace(tree_count=10**6)

    def store() -> None:
        solution.model_dump_json()
        gzip.compress(problem.model_dump_json().encode(), 1)

    files, seconds = common.timed(clonekit.registry.exporters["report"].export, solution, problem)
    size = len(str(files["report.html"]).encode()) / 1e6
    _, baseline = common.timed(store)
    return [
        *(f"{n:,}" for n in shape),
        "under 5",
        f"{size:.2f}",
        f"{baseline:.2f}",
        f"{seconds:.2f}",
    ]


def main() -> None:
    clonekit.registry.exporters["report"].export(*two_trees())
    header = ["Clones", "Mutations", "Samples", "Trees kept", "Target MB", "MB"]
    print(
        "# The report's size and speed\n\n"
        "Random trees with reads at depth 100; each mutation is named by its position and has a "
        "gene, and each Solution counts a million trees. Times are of one run, after a warm-up, "
        "without writing to disk. The baseline is encoding the Solution and the Problem, which "
        "`--out` does as well.\n\n"
        f"    python -m benchmarks.report\n\n{common.machine()}\n\n"
        + common.table([*header, "Baseline s", "Report s"], map(row, SHAPES)),
        end="",
    )


if __name__ == "__main__":
    main()
