"""`clonekit plugin check`."""

from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from clonekit import InputError, ReadOptions, Source, registry
from clonekit.cli import AsJson, print_json, read_inputs, show
from clonekit_kit.failures import ConformanceError, run_check
from clonekit_kit.kinds import KINDS, Kind, installed

FAILED = 1


def check(
    name: Annotated[str, typer.Argument(metavar="NAME", help="An installed plugin.")],
    reading: ReadOptions,
    inputs: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="[INPUT...]",
            help="A small input to use in place of our example; for a reader, files in its format.",
        ),
    ] = None,
    kind: Annotated[
        Kind | None, typer.Option(help="Its kind, if several have that name.", show_default=False)
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Run the conformance checks on a plugin, and say how to mend each failure."""
    found = next((k for k in ((kind,) if kind else KINDS) if name in installed(k)), None)
    if found is None:
        advice = " ".join(f"{fault}." for fault in registry.faults()) or (
            f"Install its package (pip install -e ./clonekit-{name}), and see that its "
            'pyproject.toml has an entry point in the group "clonekit".'
        )
        raise InputError(f"No {kind or 'plugin'} called {name!r} is installed. {advice}")
    failures: dict[str, str | None] = {}
    for title, one in _checks(found, installed(found)[name], inputs or [], reading):
        try:
            one()
            failures[title] = None
        except ConformanceError as error:
            failures[title] = str(error)
        if not as_json:
            failure = failures[title]
            show(
                f"FAILED  {title}: {failure}" if failure else f"ok      {title}", failure and "red"
            )
    failed = sum(failure is not None for failure in failures.values())
    if as_json:
        print_json({found: name, "failed": failed, "checks": failures})
    else:
        show(f"{name} passes {len(failures) - failed} of {len(failures)} checks.", "bold")
        if found == "reader" and not inputs:
            show("Give it a file in its format too, to check the reading itself.")
    if failed:
        raise typer.Exit(FAILED)


def _checks(
    kind: Kind, thing: Any, inputs: list[str], reading: ReadOptions
) -> Iterator[tuple[str, Callable[[], None]]]:
    from clonekit_kit import other_checks
    from clonekit_kit.method_checks import checks_for

    given: Any = None
    if inputs:
        given = list(map(_source, inputs)) if kind == "reader" else read_inputs(inputs, reading)
    if kind == "method":
        yield from ((each.name, each) for each in checks_for(thing, given))
        return
    for checker in other_checks.CHECKS[kind]:
        if inputs or checker not in other_checks.NEED_FILES:
            yield (
                checker.__name__,
                partial(run_check, checker, thing, given or other_checks.example()),
            )


def _source(path: str) -> Source:
    try:
        return Source(path, Path(path).read_bytes())
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Give a sample file.") from None
