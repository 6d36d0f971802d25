"""The progress bar."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext, redirect_stdout

from clonekit._running.runner import Progress
from clonekit.cli._terminal import console, plain


@contextmanager
def progress_bar(*, quiet: bool = False) -> Iterator[Callable[[Progress], None] | None]:
    """A `progress` for `clonekit.solve` that draws on standard error, if that is a terminal.

    Meanwhile, whatever a method prints goes to standard error too, and so cannot spoil `--json`.

    Parameters
    ----------
    quiet : bool
        Draw nothing, and give None.
    """
    with redirect_stdout(sys.stderr), nullcontext() if quiet else _bar() as draw:
        yield draw


@contextmanager
def _bar() -> Iterator[Callable[[Progress], None]]:
    from rich import progress as bars

    screen = console(stderr=True)
    bar = bars.Progress(
        bars.SpinnerColumn(),
        bars.BarColumn(bar_width=20),
        bars.TextColumn("{task.description}", markup=False),
        console=screen,
        transient=True,
        redirect_stdout=False,
        disable=not screen.is_terminal,
    )
    task = bar.add_task("", total=None)
    announced: set[str] = set()

    def draw(now: Progress) -> None:
        if now.compiling and now.method not in announced:
            announced.add(now.method)
            screen.print(f"Compiling for {now.method}: once only, and on top of the time limit.")
        clock = f"{now.seconds:.0f}" + (f" of {now.time_limit:g} s" if now.time_limit else " s")
        best = "" if now.best is None else f"best so far {now.best:.6g}"
        text = "  ".join(filter(None, (now.method, clock, now.activity, best)))
        bar.update(
            task, description=plain(text), completed=now.seconds, total=now.time_limit or None
        )

    with bar:
        yield draw
