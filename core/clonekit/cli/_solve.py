"""The `solve` command: one subcommand per installed method."""

import sys
from collections.abc import Callable, Sequence
from functools import partial
from itertools import pairwise
from typing import Any

import typer
from pydantic import Field, create_model

from clonekit._model.solution import Provenance, Solution
from clonekit._model.wording import listed
from clonekit._plugins import clock
from clonekit._plugins.extensions import CommandGroup
from clonekit._plugins.method import Method
from clonekit._plugins.moved import moved
from clonekit._plugins.read_options import ReadOptions
from clonekit._plugins.registry import registry
from clonekit._plugins.run import Run
from clonekit._running.runner import AUTO, auto_options, run_method
from clonekit._running.supervisor import overrun_allowance, supervise, uninterrupted
from clonekit._store.folder import Folder
from clonekit._store.results import result_names, save
from clonekit.cli import _summary
from clonekit.cli._flags import AsJson, Inputs, Out, Programs, Quiet, flag_type, given, with_options
from clonekit.cli._progress import progress_bar
from clonekit.cli._terminal import print_json, read_inputs, say

NO_TREE = 3
INTERRUPTED = 130
WRITING_SECONDS = 2e-5
"""Per mutation: what `--out` takes, and so what the time limit must leave for it."""

_outside = moved("programs", ["read_clusterers", "read_programs"], "external")


def solve_group(arguments: Sequence[str] = ()) -> CommandGroup:
    """The methods' subcommands. Those of `--programs` must exist before the flag is parsed."""
    words = [word for argument in arguments for word in argument.split("=", 1)]
    files = [b for a, b in pairwise(words) if a == "--programs"]
    programs = _outside("read_programs")(files) if files else {}
    return CommandGroup(
        "solve",
        "Run one method on a tumour.",
        lambda: [AUTO, *registry.methods, *programs],
        lambda name: _solve_with(None if name == AUTO else registry.method(name, programs)),
    )


def _solve_with(method: Method | None) -> Callable[..., None]:
    def solve(
        inputs: Inputs,
        options: Method.Options,
        reading: ReadOptions,
        programs: Programs = None,
        out: Out = None,
        as_json: AsJson = False,
        quiet: Quiet = False,
    ) -> None:
        start, limit = clock.now(), options.time_limit
        named = [inputs, programs, given(options).values(), given(reading).values()]
        folder = None if out is None else Folder(out, inputs=named)
        values, clusterers = (
            given(options),
            _outside("read_clusterers")(programs) if programs else {},
        )
        if options.cluster.partition(":")[0] in clusterers:
            values["cluster"] = registry.clusterer(options.cluster, clusterers)
        run = Run(time_limit=limit)
        read = partial(read_inputs, inputs, reading, quiet=quiet)
        problem = supervise(read, run, overrun_allowance(limit) / 2, interrupt_grace=0)
        if run._state.interrupted:
            raise typer.Exit(INTERRUPTED)
        if problem is None:
            _report_unread(method.name if method else AUTO, limit, as_json=as_json)
            raise typer.Exit(NO_TREE)
        spent = clock.now() - start
        if folder:
            folder.check(result_names(problem))
            spent += min(WRITING_SECONDS * len(problem.mutations), limit / 4)
        with progress_bar(quiet=quiet) as bar:
            solution = run_method(problem, method or AUTO, values, bar, spent)
        with uninterrupted() as pressed:
            is_cancelled = solution.provenance.stopped_by == "interrupt" and not solution.trees
            written = save(folder, solution, problem) if folder and not is_cancelled else []
            if as_json:
                print_json(solution)
            elif is_cancelled:
                say("Interrupted before there was a tree. Nothing was written.")
            elif not quiet:
                _summary.show_solution(solution, problem)
            if written and not quiet:
                say(f"Wrote {', '.join(sorted(path.name for path in written))} to {out}")
            sys.stdout.flush()
        if pressed.is_set() or solution.provenance.stopped_by == "interrupt":
            raise typer.Exit(INTERRUPTED)
        if not solution.trees:
            raise typer.Exit(NO_TREE)

    if method is None:
        summary = "Pick the method that suits the evidence, and say why."
        return with_options(solve, summary, options=_options_of_auto())
    return with_options(solve, f"{method.summary}\n\n{method.citation}", options=method.Options)


def _options_of_auto() -> type[Method.Options]:
    """Every option of the methods that it may choose. The chosen one parses the values."""
    fields: dict[str, Any] = {}
    for name, methods in auto_options().items():
        if name not in Method.Options.model_fields:
            field = methods[0].Options.model_fields[name]
            text = f"For {listed([method.name for method in methods], 9)}. {field.description}"
            fields[name] = (flag_type(field), Field(default=None, description=text))
    return create_model("Options", __base__=Method.Options, **fields)


def _report_unread(method: str, limit: float, *, as_json: bool) -> None:
    note = f"Reading the input took more than {limit:g} s. Give it a longer --time-limit."
    say(note, "red")
    if as_json:
        provenance = Provenance(stopped_by="time limit")
        print_json(Solution(method=method, status="unknown", notes=[note], provenance=provenance))
