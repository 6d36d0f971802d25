"""The typer app, and the one place where errors become exit codes."""

import os
import signal
import sys
import tempfile
import warnings
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from clonekit._model.errors import InputError, MethodError, did_you_mean, shortage
from clonekit._plugins.extensions import Command, CommandGroup
from clonekit._plugins.registry import registry
from clonekit._running.supervisor import has_abandoned_work, interrupt
from clonekit._version import __version__
from clonekit.cli._flags import spread_options
from clonekit.cli._solve import INTERRUPTED, solve_group
from clonekit.cli._terminal import reopen_streams, say, warn

OUR_FAULT = 1
BAD_INPUT = 2

_CORE: dict[str, Command | CommandGroup] = {"solve": solve_group()}


class _Root(TyperGroup):
    """Builds only the command asked for, so start-up does not grow with the plugins."""

    def list_commands(self, ctx: Any) -> list[str]:
        return list(dict.fromkeys([*_CORE, *registry.commands]))

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        if command := _CORE.get(cmd_name) or registry.commands.get(cmd_name):
            return _build(command)
        if ctx.resilient_parsing:  # the shell is completing a word
            return None
        hint = did_you_mean(cmd_name, self.list_commands(ctx))
        raise InputError(f"There is no command called {cmd_name!r}.{hint} See clonekit --help.")


class _Group(TyperGroup):
    def __init__(self, group: CommandGroup) -> None:
        super().__init__(
            name=group.name, help=group.summary, no_args_is_help=True, rich_markup_mode=None
        )
        self._group = group

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        if self.name == "solve" and not ctx.resilient_parsing:
            self._group = solve_group(args)
        return super().parse_args(ctx, args)

    def list_commands(self, ctx: Any) -> list[str]:
        return list(self._group.names())

    def get_command(self, ctx: Any, cmd_name: str) -> Any:
        if ctx.resilient_parsing and cmd_name not in self._group.names():
            return None
        return _build(Command(cmd_name, self._group.function(cmd_name)))


def _build(command: Command | CommandGroup) -> Any:
    if isinstance(command, CommandGroup):
        return _Group(command)
    single = typer.Typer(add_completion=False, rich_markup_mode=None)
    single.command(command.name)(spread_options(command.function))
    return typer.main.get_command(single)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"clonekit {__version__}")
        raise typer.Exit


app = typer.Typer(
    cls=_Root,
    no_args_is_help=True,
    rich_markup_mode=None,  # plain help is quicker, and keeps brackets as text
    context_settings={"help_option_names": ["-h", "--help"]},
)


@app.callback()
def _clonekit(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    """Reconstruct how a tumour evolved from its sequencing data. Start with `clonekit demo`."""


def invoke(arguments: Sequence[str] | None = None) -> int:
    """Run a command line, and return its exit code."""
    try:
        try:
            typer.main.get_command(app).main(arguments, prog_name="clonekit")
        finally:
            sys.stdout.flush()
    except SystemExit as end:
        return end.code if isinstance(end.code, int) else int(end.code is not None)
    except InputError as error:
        say(f"Error: {error}", "red")
        return BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED
    except Exception as error:
        if os.environ.get("CLONEKIT_DEBUG"):
            raise
        if remedy := shortage(error):
            say(f"Error: {remedy}", "red")
            return BAD_INPUT
        say(f"Error: {type(error).__name__}: {error}", "red")
        whose = "the method" if isinstance(error, MethodError) else "clonekit or a plugin"
        say(f"This is a fault in {whose}; CLONEKIT_DEBUG=1 shows where.")
        return OUR_FAULT
    return 0


def _end_programs() -> None:
    """Those of abandoned work. They have sessions of their own, which no signal reached."""
    if has_abandoned_work():
        from clonekit._running.processes import families

        for family in list(families):
            family.end()


def main() -> None:
    warnings.showwarning = lambda message, *_, **__: warn(str(message))
    reopen_streams()
    received: list[int] = []

    def terminate(number: int, _: object) -> None:
        received.append(number)
        if len(received) == 1:  # `timeout` and schedulers signal us, and then our whole group
            interrupt()

    for name in ("SIGHUP", "SIGTERM"):
        if (number := getattr(signal, name, None)) and signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, terminate)
    with ExitStack() as stack:
        with suppress(OSError):  # abandoned work cannot remove its own copies of a patient's data
            scratch = tempfile.TemporaryDirectory(prefix="clonekit-", ignore_cleanup_errors=True)
            tempfile.tempdir = stack.enter_context(scratch)
        stack.callback(_end_programs)
        code = invoke()
        received.append(0)  # it is too late to interrupt
    if received[0]:  # so that whoever sent it sees the usual status
        signal.signal(received[0], signal.SIG_DFL)
        signal.raise_signal(received[0])
    if has_abandoned_work():
        os._exit(code)
    tempfile.tempdir = None
    sys.exit(code)
