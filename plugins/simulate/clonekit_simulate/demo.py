"""The `demo` command: simulate a tumour, and solve it as `auto` does or with every method."""

import os
import shlex
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from subprocess import DEVNULL
from typing import Annotated, get_type_hints

import numpy as np
import typer

import clonekit
from clonekit import (
    ClonekitError,
    Command,
    InputError,
    Problem,
    ReadOptions,
    Solution,
    cli,
    registry,
)
from clonekit.store import COMPARISON_FILE, PROBLEM_FILE, Comparison, Folder, read_record
from clonekit_simulate.command import Seed, Written, simulate_into
from clonekit_simulate.study import PATIENTS, study

SECONDS_EACH = 8
"""Several times what any method needs on the default tumour, for a slow or busy machine."""
MEASURES = {
    "Ancestry": "ancestor_descendant_f1",
    "Branching": "different_lineage_f1",
    "Clustering": "co_clustering_f1",
}


def demo(
    out: cli.Out = None,
    seed: Seed = 0,
    as_json: cli.AsJson = False,
    compare: Annotated[
        bool | None,
        typer.Option(help="Score every method too. By default, only with --out or --json."),
    ] = None,
    as_study: Annotated[
        bool, typer.Option("--study", help="Only write the files of a small study, for `cohort`.")
    ] = False,
) -> None:
    """Simulate a tumour, reconstruct it and write its report."""
    if as_study:
        _write_study(out or Path("study"), seed, as_json)
    elif compare or (compare is None and (out or as_json)):
        _with_every_method(out, seed, as_json)
    else:
        _with_auto(out, seed, as_json)


def _write_study(out: Path, seed: int, as_json: bool) -> None:
    folder, files = Folder(out, "study"), study(np.random.default_rng(seed))
    folder.check(files)
    written = folder.write(files)
    if as_json:
        cli.print_json({"files": written})
        return
    sheet, drivers = (shlex.quote(str(out / name)) for name in ("sheet.tsv", "drivers.txt"))
    cli.show(f"Wrote the calls and segments of {PATIENTS} simulated patients to {out}. Next:")
    cli.show(f"  clonekit cohort {sheet} --drivers {drivers} --out cohort")


def _with_auto(out: Path | None, seed: int, as_json: bool) -> None:
    simulator, folder = registry.simulators["tumour"], out or Path("clonekit-demo")
    try:
        written = simulate_into(folder, simulator, simulator.Options(), seed)
    except InputError:
        if out:
            raise
        folder = Path(tempfile.mkdtemp(prefix="clonekit-demo-"))  # nobody asked to write here
        written = simulate_into(folder, simulator, simulator.Options(), seed)
    inputs = list(map(str, written.inputs))
    solution, problem = _solved(inputs, seed)
    clonekit.save(Folder(folder, inputs=inputs), solution, problem)
    if as_json:
        cli.print_json(solution)
        return
    cli.show(f"{written.describe()} `clonekit solve auto` finds:\n")
    cli.show_solution(solution, problem)
    cli.show(f"\nThe report is {folder / 'report.html'}", "bold")
    cli.show("To score every method on this tumour: clonekit demo --compare")
    cli.show("To start on your own data: clonekit inspect FILE...")


def _with_every_method(out: Path | None, seed: int, as_json: bool) -> None:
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
    cli.show_solution(*_solved(inputs, seed))


def _solved(inputs: list[str], seed: int) -> tuple[Solution, Problem]:
    problem = clonekit.read(*inputs)
    with cli.progress_bar(quiet=False) as bar:
        solution = clonekit.solve(problem, "auto", seed=seed, progress=bar)
    if solution.provenance.stopped_by == "interrupt":
        raise KeyboardInterrupt
    return solution, problem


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
