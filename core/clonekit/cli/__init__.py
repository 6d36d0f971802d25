"""What a plugin's command needs to look and behave like the others.

A command is a plain function for typer. A parameter annotated with an `Options` class becomes one
flag per field. Raise InputError for exit 2.
"""

from typing import TYPE_CHECKING

from clonekit._input.reading import read_parts
from clonekit._store.files import check_writable
from clonekit.cli._batch import Scheduler, Workers, with_progress
from clonekit.cli._flags import AsJson, Inputs, Out, Programs, Quiet, given, with_options
from clonekit.cli._progress import progress_bar
from clonekit.cli._solve import INTERRUPTED, NO_TREE
from clonekit.cli._terminal import (
    plain,
    print_json,
    read_inputs,
    say,
    show,
    show_table,
    warn,
    width,
)

__all__ = [
    "INTERRUPTED",
    "NO_TREE",
    "AsJson",
    "Inputs",
    "Out",
    "Programs",
    "Quiet",
    "Scheduler",
    "Workers",
    "check_writable",
    "count",
    "given",
    "headline",
    "percent",
    "plain",
    "print_json",
    "progress_bar",
    "read_inputs",
    "read_parts",
    "say",
    "show",
    "show_solution",
    "show_table",
    "show_tree",
    "warn",
    "width",
    "with_options",
    "with_progress",
]

if TYPE_CHECKING:
    from clonekit.cli._summary import count, headline, percent, show_solution, show_tree
else:
    from clonekit.cli._summary import __getattr__ as __getattr__
