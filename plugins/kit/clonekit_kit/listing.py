"""The commands that describe the installation: `methods` and `schema`."""

from typing import Annotated, Literal

import typer

from clonekit import Method, Problem, ReadOptions, Solution, registry
from clonekit.cli import AsJson, Programs, print_json, read_inputs, show, show_table, warn
from clonekit.toolkit import external


def methods(
    reading: ReadOptions,
    inputs: Annotated[
        list[str] | None, typer.Argument(metavar="[INPUT...]", help="Files to try them on.")
    ] = None,
    programs: Programs = None,
    as_json: AsJson = False,
) -> None:
    """List the installed methods and, given inputs, which can run on them."""
    problem = read_inputs(inputs, reading) if inputs else None
    outside = external.read_programs(programs or ())
    installed = [*registry.methods.values(), *outside.values()]
    objections = [problem and _objection(method, problem) for method in installed]
    ready = {name: program.summary for name, program in registry.programs.items()}
    faults = registry.faults()
    if as_json:
        listed = [
            {
                "name": method.name,
                "summary": method.summary,
                "citation": method.citation,
                "needs": method.needs,
                "distribution": None
                if method.name in outside
                else registry.methods.origin(method.name)[0],
                **({"can_run": not objection, "reason": objection} if problem else {}),
            }
            for method, objection in zip(installed, objections, strict=True)
        ]
        print_json({"methods": listed, "ready_programs": ready, "faults": faults})
    else:
        if problem:
            title, cells = "Can run", [f"no: {why}" if why else "yes" for why in objections]
        else:
            title, cells = "Needs", [" or ".join(method.needs) for method in installed]
        rows = [(m.name, cell, m.summary) for m, cell in zip(installed, cells, strict=True)]
        show_table(("Method", title, "What it does"), rows, left=range(3))
        if ready:
            show(f"\nOutside programs that run by name, once installed: {', '.join(ready)}.", "dim")
    warn(*faults)


def _objection(method: Method, problem: Problem) -> str | None:
    if not getattr(method, "is_found", True):
        return "its executable was not found"
    return method.declines(problem)


def schema(
    of: Annotated[Literal["solution", "problem"], typer.Argument(help="Which.")] = "solution",
) -> None:
    """Print the JSON Schema of a Solution or a Problem."""
    print_json((Solution if of == "solution" else Problem).model_json_schema())
