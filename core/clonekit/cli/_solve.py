"""The `solve` command: one subcommand per installed method."""

import sys
from collections.abc import Callable
from functools import partial

import typer

from clonekit._model.solution import Provenance, Solution
from clonekit._plugins import clock
from clonekit._plugins.extensions import CommandGroup
from clonekit._plugins.method import Method
from clonekit._plugins.read_options import ReadOptions
from clonekit._plugins.registry import registry
from clonekit._plugins.run import Run
from clonekit._running.runner import AUTO, run_method
from clonekit._running.supervisor import overrun_allowance, supervise, uninterrupted
from clonekit._store.files import check_writable
from clonekit._store.results import save
from clonekit.cli._flags import AsJson, Inputs, Out, Quiet, given, with_options
from clonekit.cli._progress import progress_bar
from clonekit.cli._summary import show_solution
from clonekit.cli._terminal import print_json, read_inputs, say

NO_TREE = 3
INTERRUPTED = 130
WRITING_SECONDS = 2e-5
"""Per mutation: what `--out` takes, and so what the time limit must leave for it."""


def _solve_with(name: str) -> Callable[..., None]:
    def solve(
        inputs: Inputs,
        options: Method.Options,
        reading: ReadOptions,
        out: Out = None,
        as_json: AsJson = False,
        quiet: Quiet = False,
    ) -> None:
        start, limit = clock.now(), options.time_limit
        if out is not None:
            check_writable(out)
        run = Run(time_limit=limit)
        read = partial(read_inputs, inputs, reading, quiet=quiet)
        problem = supervise(read, run, overrun_allowance(limit) / 2, interrupt_grace=0)
        if run._state.interrupted:
            raise typer.Exit(INTERRUPTED)
        if problem is None:
            _report_unread(name, limit, as_json=as_json)
            raise typer.Exit(NO_TREE)
        spent = clock.now() - start
        if out is not None:
            spent += min(WRITING_SECONDS * len(problem.mutations), limit / 4)
        with progress_bar(quiet=quiet) as bar:
            solution = run_method(problem, name, given(options), bar, spent)
        with uninterrupted() as pressed:
            written = [] if out is None else save(out, solution, problem)
            if as_json:
                print_json(solution)
            elif not quiet:
                show_solution(solution, problem.genes())
            if written and not quiet:
                say(f"Wrote {', '.join(sorted(path.name for path in written))} to {out}")
            sys.stdout.flush()
        if pressed.is_set() or solution.provenance.stopped_by == "interrupt":
            raise typer.Exit(INTERRUPTED)
        if not solution.trees:
            raise typer.Exit(NO_TREE)

    if name == AUTO:
        return with_options(solve, "Pick the method that suits the evidence, and say why.")
    method = registry.methods[name]
    return with_options(solve, f"{method.summary}\n\n{method.citation}", options=method.Options)


def _report_unread(method: str, limit: float, *, as_json: bool) -> None:
    note = f"Reading the input took more than {limit:g} s. Give it a longer --time-limit."
    say(note, "red")
    if as_json:
        provenance = Provenance(stopped_by="time limit")
        print_json(Solution(method=method, status="unknown", notes=[note], provenance=provenance))


SOLVE = CommandGroup(
    "solve", "Run one method on a tumour.", lambda: [AUTO, *registry.methods], _solve_with
)
