"""The size of the report and of mutations.tsv, and the time to write them, as results grow."""

import gzip
import time

import numpy as np

import clonekit
from benchmarks import common
from tests.report.examples import panel, random_tumour, two_trees

# Clones, mutations, samples, trees kept.
SHAPES = [
    (10, 100, 5, 1),
    (15, 300, 8, 100),
    (100, 1000, 300, 20),
    (10, 100_000, 10, 1),
    (100, 100_000, 10, 100),
    (10, 1_000_000, 10, 1),
]
CELLS = 10_000


def with_calls(shape):
    """A random tumour with the purity and the calls that `bulk-ml` gives."""
    solution, problem = random_tumour(*shape)
    purity = np.full(len(problem.samples), 0.8)
    ccf = np.minimum(clonekit.derive.cell_fractions(problem) / purity, 1)
    calls = clonekit.MutationCalls(
        mutations=problem.mutations,
        truncal=ccf.min(axis=1) > 0.5,
        ccf=ccf,
        lower=0.8 * ccf,
        upper=np.minimum(1.2 * ccf + 0.03, 1),
        clonality=np.digitize(ccf, [0.02, 0.9]),
        multiplicity=np.ones_like(ccf),
    )
    return solution.replace(calls=calls, tree_count=10**6), problem.replace(purity=purity)


def row(name, solution, problem):
    def cpu_seconds(function, *args):
        start = time.process_time()
        return function(*args), f"{time.process_time() - start:.2f}"

    def store():
        solution.model_dump_json()
        gzip.compress(problem.model_dump_json().encode(), 1)

    figures = [name, cpu_seconds(store)[1]]
    for exporter in ("report", "mutations"):
        files, seconds = cpu_seconds(
            clonekit.registry.exporters[exporter].export, solution, problem
        )
        figures += [seconds, f"{len(next(iter(files.values()))) / 1e6:.2f}"]
    return figures


def main():
    row("", *two_trees())
    name = "{:,} clones, {:,} mutations, {:,} samples, {:,} kept"
    rows = [row(name.format(*shape), *with_calls(shape)) for shape in SHAPES]
    rows.append(row(f"{CELLS:,} cells with reads, 3 variants", *panel(CELLS)))
    header = ["Result", "Baseline s", "Report s", "Report MB", "Table s", "Table MB"]
    print(
        "# The report and the mutation table\n\n"
        "The bulk results are random trees with reads at depth 100 and a call for every mutation; "
        '"kept" counts their trees. Times are CPU seconds of one run, after a warm-up, without '
        "writing to disk. The table is `mutations.tsv`. The baseline is encoding the Solution and "
        "the Problem, which `--out` does as well.\n\n"
        f"    python -m benchmarks.report\n\n{common.machine()}\n\n" + common.table(header, rows),
        end="",
    )


if __name__ == "__main__":
    main()
