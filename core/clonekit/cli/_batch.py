"""The flags and the progress bar of a command that runs a batch."""

import sys
from collections.abc import Iterable, Iterator
from typing import Annotated, TypeVar

import typer

from clonekit.cli._terminal import console, say

T = TypeVar("T")

Workers = Annotated[
    int | None,
    typer.Option(
        "--workers", "--jobs", "-j", metavar="N", min=1, help="Runs at once. Default: one a core."
    ),
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
]


def with_progress(ended: Iterable[T], total: int, *, quiet: bool = False) -> Iterator[T]:
    """Pass a batch's results on, with a bar in a terminal, or a line for each tenth in a log."""
    if not quiet and sys.stderr.isatty():
        from rich import progress as bars

        columns = bars.BarColumn(), bars.MofNCompleteColumn(), bars.TimeElapsedColumn()
        with bars.Progress(*columns, console=console(stderr=True), transient=True) as bar:
            yield from bar.track(ended, total)
        return
    for done, result in enumerate(ended, 1):
        yield result
        if not quiet and done * 10 // total > (done - 1) * 10 // total:
            say(f"{done:,} of {total:,} done")
