"""The `report` command."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from clonekit import InputError, load, write_files
from clonekit.cli import AsJson, Quiet, print_json, say
from clonekit_report.exporters import REPORT_FILE


class Kind(StrEnum):
    svg = "svg"
    pdf = "pdf"
    png = "png"


def report(
    source: Annotated[
        Path,
        typer.Argument(
            metavar="SOLUTION_OR_DIR",
            help="A Solution's file, or a folder that solve, compare or bench wrote.",
        ),
    ],
    out: Annotated[
        Path | None,
        typer.Option(help="A folder, or a name ending in .html. By default, beside the result."),
    ] = None,
    genes: Annotated[
        str, typer.Option(help="Genes or mutations to name on the tree, in a comma list.")
    ] = "",
    order: Annotated[
        str, typer.Option(help="The samples to plot, earliest first, in a comma list.")
    ] = "",
    figures: Annotated[
        list[Kind] | None,
        typer.Option(help="Also write a Solution's figures in this format. May be repeated."),
    ] = None,
    as_json: AsJson = False,
    quiet: Quiet = False,
) -> None:
    """Write one self-contained HTML page for a Solution, a comparison or a benchmark."""
    from clonekit_report.pages.folder import folder_page
    from clonekit_report.pages.solution import solution_page
    from clonekit_report.tumour import Choices

    choices = Choices(genes=_names(genes), order=_names(order))
    target = out or (source if source.is_dir() else source.parent)
    if target.suffix.lower() not in (".html", ".htm") or target.is_dir():
        target /= REPORT_FILE

    files: dict[str, str | bytes | None] = {target.name: folder_page(source, choices)}
    if files[target.name] is None:
        solution, problem = load(source)
        files[target.name] = solution_page(solution, problem, choices)
        for kind in figures or ():
            from clonekit_report.figure_files import figure_files

            files |= figure_files(solution, problem, kind.value, choices)
    elif figures:
        raise InputError(f"--figures draws one Solution, and {source} holds several. Leave it out.")

    written = write_files(target.parent, files)
    if as_json:
        print_json({"written": list(map(str, written))})
    elif not quiet:
        say(f"Wrote {', '.join(path.name for path in written)} to {target.parent}")


def _names(listed: str) -> tuple[str, ...]:
    return tuple(filter(None, map(str.strip, listed.split(","))))
