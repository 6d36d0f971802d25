"""The `demo` command: simulate a tumour, solve it as `auto` does, and score every method on it."""

import os
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from subprocess import DEVNULL
from typing import get_type_hints

import clonekit
from clonekit import ClonekitError, Command, ReadOptions, cli, registry
from clonekit.store import COMPARISON_FILE, PROBLEM_FILE, Comparison, Folder, read_record
from clonekit_simulate.command import Seed, Written, simulate_into

SECONDS_EACH = 8
"""Several times what any method needs on the default tumour, for a slow or busy machine."""
MEASURES = {
    "Ancestry": "ancestor_descendant_f1",
    "Branching": "different_lineage_f1",
    "Clustering": "co_clustering_f1",
}


def demo(out: cli.Out = None, seed: Seed = 0, as_json: cli.AsJson = False) -> None:
    """Simulate a tumour and reconstruct it, then score every method against the truth."""
    simulator = registry.simulators["tumour"]
    with tempfile.TemporaryDirectory() as scratch:
        folder = out or Path(scratch)
        Folder(folder).check([COMPARISON_FILE, PROBLEM_FILE, "report.html"])
        written = simulate_into(folder, simulator, simulator.Options(), seed)
        inputs = list(map(str, written.inputs))
        with _compiling_ahead(inputs):
            if not as_json:
                cli.show(f"{written.describe()} `clonekit solve auto` finds:\n")
                _show_answer(inputs, seed)
                cli.show("\nEvery method on the same files. A first run compiles them.\n", "bold")
            comparison = _compare(written, folder, seed)
    if as_json:
        cli.print_json(comparison)
        return
    _show_scores(comparison)
    if out is None:
        cli.show("\nTo keep the files, and a report with every tree: clonekit demo --out demo")
    else:
        cli.show(f"\nEvery tree is in {out / 'report.html'}.")
        cli.show(f"To run one method on these files: clonekit solve auto {shlex.join(inputs)}")
    cli.show("To start on your own data: clonekit inspect FILE...")


def _show_answer(inputs: list[str], seed: int) -> None:
    problem = clonekit.read(*inputs)
    with cli.progress_bar(quiet=False) as bar:
        solution = clonekit.solve(problem, "auto", seed=seed, progress=bar)
    if solution.provenance.stopped_by == "interrupt":
        raise KeyboardInterrupt
    cli.show_solution(solution, problem)


def _compare(written: Written, folder: Path, seed: int) -> Comparison:
    compare = registry.commands["compare"]
    if not isinstance(compare, Command):
        raise ClonekitError("Another plugin has replaced `compare`. See `clonekit methods`.")
    compare.function(
        inputs=list(map(str, written.inputs)),
        options=get_type_hints(compare.function)["options"](seed=seed, time_limit=SECONDS_EACH),
        reading=ReadOptions(),
        truth=str(written.truths[-1]),
        out=folder,
        quiet=True,
    )
    return read_record(folder / COMPARISON_FILE, Comparison)


def _show_scores(comparison: Comparison) -> None:
    rows, all_scores = [], comparison.scores or {}
    for solution in comparison.solutions:
        tree, scores = next(iter(solution.trees), None), all_scores[solution.method]
        sizes = (len(tree.mutations), len(tree.nodes) - 1) if tree else (0, 0)
        figures = (scores.get(name) or 0 for name in MEASURES.values())
        rows.append(
            [
                solution.method,
                *map(str, sizes),
                *(f"{figure:.2f}" for figure in figures),
                f"{solution.provenance.seconds:.1f}",
            ]
        )
    cli.show_table(["Method", "Placed", "Clones", *MEASURES, "Seconds"], rows)
    cli.show("F1 against the true tree, over pairs of mutations: 1 is perfect.", "dim")
    for failure in comparison.failures:
        cli.show(f"{failure.method}: {failure.message}")


@contextmanager
def _compiling_ahead(inputs: list[str]) -> Iterator[None]:
    """Have a second core run the last methods now, so that a first run finds them compiled."""
    names = list(registry.methods)
    last = names[len(names) * 2 // 5 :]  # half of the compiling
    if (os.cpu_count() or 1) < 2 or not last:
        yield
        return
    command = [sys.executable, "-P", "-m", "clonekit", "compare", "--methods", ",".join(last)]
    with subprocess.Popen([*command, "--", *inputs], stdout=DEVNULL, stderr=DEVNULL) as second:
        try:
            yield
        finally:
            second.kill()
