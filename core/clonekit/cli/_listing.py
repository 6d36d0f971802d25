"""The commands that describe the installation: `methods` and `schema`."""

from typing import Annotated, Literal

import typer

from clonekit._model.problem import Problem
from clonekit._model.solution import Solution
from clonekit._plugins.read_options import ReadOptions
from clonekit._plugins.registry import registry
from clonekit.cli._flags import AsJson
from clonekit.cli._terminal import print_json, read_inputs, show_table, warn


def methods(
    reading: ReadOptions,
    inputs: Annotated[
        list[str] | None, typer.Argument(metavar="[INPUT...]", help="Files to try them on.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """List the installed methods and, given inputs, which can run on them."""
    problem = read_inputs(inputs, reading) if inputs else None
    installed = list(registry.methods.values())
    objections = [problem and method.declines(problem) for method in installed]
    faults = registry.faults()
    if as_json:
        listed = [
            {
                "name": method.name,
                "summary": method.summary,
                "citation": method.citation,
                "needs": method.needs,
                "distribution": registry.methods.origin(method.name)[0],
                **({"can_run": not objection, "reason": objection} if problem else {}),
            }
            for method, objection in zip(installed, objections, strict=True)
        ]
        print_json({"methods": listed, "faults": faults})
    else:
        if problem:
            title, cells = "Can run", [f"no: {why}" if why else "yes" for why in objections]
        else:
            title, cells = "Needs", [" or ".join(method.needs) for method in installed]
        rows = [(m.name, cell, m.summary) for m, cell in zip(installed, cells, strict=True)]
        show_table(("Method", title, "What it does"), rows, left=range(3))
    warn(*faults)


def schema(
    of: Annotated[Literal["solution", "problem"], typer.Argument(help="Which.")] = "solution",
) -> None:
    """Print the JSON Schema of a Solution or a Problem."""
    print_json((Solution if of == "solution" else Problem).model_json_schema())
