"""`clonekit plugin check`."""

from typing import Annotated

import typer

from clonekit import InputError, ReadOptions, registry
from clonekit.cli import AsJson, print_json, read_inputs, show

FAILED = 1


def check(
    name: Annotated[str, typer.Argument(metavar="NAME", help="An installed method.")],
    reading: ReadOptions,
    inputs: Annotated[
        list[str] | None,
        typer.Argument(metavar="[INPUT...]", help="A small input to use in place of our example."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Run the conformance checks on a method, and say how to mend each failure."""
    from clonekit.testing import ConformanceError, checks_for

    if name not in registry.methods:
        advice = " ".join(f"{fault}." for fault in registry.faults()) or (
            f"Install its package (pip install -e ./clonekit-{name}), and see that its "
            'pyproject.toml has an entry point in the group "clonekit".'
        )
        raise InputError(f"No method called {name!r} is installed. {advice}")
    problem = read_inputs(inputs, reading) if inputs else None
    failures: dict[str, str | None] = {}
    for one in checks_for(registry.methods[name], problem):
        try:
            one()
            failures[one.name] = None
        except ConformanceError as error:
            failures[one.name] = str(error)
        if not as_json:
            failure = failures[one.name]
            line = f"FAILED  {one.name}: {failure}" if failure else f"ok      {one.name}"
            show(line, "red" if failure else None)
    failed = sum(failure is not None for failure in failures.values())
    if as_json:
        print_json({"method": name, "failed": failed, "checks": failures})
    else:
        show(f"{name} passes {len(failures) - failed} of {len(failures)} checks.", "bold")
    if failed:
        raise typer.Exit(FAILED)
