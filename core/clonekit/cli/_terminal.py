"""Printing. Whatever passes through here is text: never markup, never a terminal command."""

from __future__ import annotations

import errno
import io
import os
import sys
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any

import pydantic_core

from clonekit._input.reading import read
from clonekit._model.problem import Problem
from clonekit._model.wording import plain as plain
from clonekit._plugins.read_options import ReadOptions
from clonekit.cli._flags import given

if TYPE_CHECKING:
    from rich.console import Console

PIPE_WIDTH = 160


class _Outlet(io.FileIO):
    """Output whose reader may leave, as `head` does, without ending the run."""

    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except OSError as error:
            with open(os.devnull, "wb") as nowhere:  # noqa: PTH123
                os.dup2(nowhere.fileno(), self.fileno())
            if self.fileno() == 1 and error.errno not in (errno.EPIPE, errno.EIO):
                raise  # a result is lost, as to a full disk
            return len(data)


def reopen_streams() -> None:
    """Let neither a closed stream nor a name outside its code page stop a command."""
    for name in ("stdin", "stdout", "stderr"):
        if (old := getattr(sys, name)) is None:
            setattr(sys, name, open(os.devnull, "r" if name == "stdin" else "w"))  # noqa: PTH123, SIM115
        elif name != "stdin" and old is getattr(sys, f"__{name}__"):
            if os.name != "nt" or not old.isatty():  # a Windows console is no file
                raw = io.BufferedWriter(_Outlet(old.fileno(), "w", closefd=False))
                is_prompt = old.line_buffering or old.write_through
                setattr(sys, name, io.TextIOWrapper(raw, old.encoding, line_buffering=is_prompt))
            getattr(sys, name).reconfigure(errors="backslashreplace")


def console(*, stderr: bool = False) -> Console:
    from rich.console import Console

    width = None if (sys.stderr if stderr else sys.stdout).isatty() else PIPE_WIDTH
    return Console(stderr=stderr, markup=False, emoji=False, highlight=False, width=width)


def width() -> int:
    """The columns that a line of standard output may take."""
    return console().width


def show(text: str = "", style: str | None = None) -> None:
    """Print a result on standard output.

    Parameters
    ----------
    style : str, optional
        As rich spells it, such as "bold" or "dim".
    """
    console().print(plain(text), style=style, soft_wrap=True)


def say(text: str, style: str | None = None) -> None:
    """Print a message on standard error.

    Parameters
    ----------
    style : str, optional
        As for `show`.
    """
    console(stderr=True).print(plain(text), style=style, soft_wrap=True)


def warn(*sentences: str) -> None:
    """Print warnings on standard error."""
    for sentence in sentences:
        say(f"Warning: {sentence}", "yellow")


def show_table(
    header: Sequence[str], rows: Iterable[Sequence[str]], *, left: Iterable[int] = (0,)
) -> None:
    """Print a table on standard output.

    Parameters
    ----------
    left : iterable of int
        The columns that hold words. The rest hold figures, and are aligned right.
    """
    from rich import box
    from rich.table import Table

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    words = set(left)
    cells = [[plain(cell) for cell in row] for row in rows]
    for k, title in enumerate(header):
        table.add_column(
            plain(title),
            justify="left" if k in words else "right",
            overflow="fold",
            no_wrap=k == 0 and len(header) > 1,
            min_width=None if k in words else max((len(row[k]) for row in cells), default=0),
        )
    for row in cells:
        table.add_row(*row)
    console().print(table)


def print_json(document: object) -> None:
    """Print one JSON document.

    Parameters
    ----------
    document : object
        It may hold schemas. NaN becomes null.
    """
    text = pydantic_core.to_json(document, inf_nan_mode="null", ensure_ascii=True).decode()
    sys.stdout.write(text + "\n")


def read_inputs(inputs: Sequence[str], options: ReadOptions, *, quiet: bool = False) -> Problem:
    """Read a command's inputs, and say what looks wrong and what was dropped.

    Parameters
    ----------
    inputs : sequence of str
        As `clonekit.read` takes them.
    quiet : bool
        Say nothing.
    """
    problem = read(*inputs, **given(options))
    if not quiet:
        warn(*problem.warnings)
        if problem.left_out:
            say(f"Left out while reading: {len(problem.left_out):,}")
            for reason, times in Counter(gone.reason for gone in problem.left_out).most_common(8):
                say(f"  {times:,}: {reason}")
    return problem
