"""The `inspect` command."""

from clonekit._input.options import ReadOptions
from clonekit.cli._flags import AsJson, Inputs
from clonekit.cli._terminal import print_json, read_inputs, show


def inspect(inputs: Inputs, reading: ReadOptions, as_json: AsJson = False) -> None:
    """Show how the files were understood, and what looks wrong."""
    problem = read_inputs(inputs, reading)
    if as_json:
        cells = len(problem.cells.names) if problem.cells else 0
        print_json(
            {"mutations": len(problem.mutations), "samples": len(problem.samples), "cells": cells}
        )
    else:
        show(repr(problem))
