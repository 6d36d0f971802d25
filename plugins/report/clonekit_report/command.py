"""The `report` command."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from clonekit import InputError
from clonekit.cli import AsJson, Quiet, print_json, say
from clonekit.store import Folder, export_folder, load_result
from clonekit.toolkit.text import names_in
from clonekit_report.exporters import REPORT_FILE

COHORT_FILE = "cohort.json"


class Kind(StrEnum):
    svg = "svg"
    pdf = "pdf"
    png = "png"


def report(
    source: Annotated[
        Path,
        typer.Argument(
            metavar="SOLUTION_OR_DIR",
            help="A folder of solve, compare or bench, a Solution, or another tool's result.",
        ),
    ],
    out: Annotated[
        Path | None,
        typer.Option(help="A folder, or a name ending in .html. By default, beside the result."),
    ] = None,
    genes: Annotated[
        str,
        typer.Option(
            "--highlight",
            "--genes",
            metavar="LIST_OR_FILE",
            help="Genes or mutations to name on the tree: a comma list, or a file with one a line.",
        ),
    ] = "",
    order: Annotated[
        str,
        typer.Option(
            help="The samples to plot, earliest first, in a comma list. Adds a fish plot."
        ),
    ] = "",
    method: Annotated[
        str | None, typer.Option(metavar="NAME", help="One method's own page, from a comparison.")
    ] = None,
    inputs: Annotated[
        list[str] | None,
        typer.Option(
            "--input",
            metavar="FILE",
            help="What another tool's result was computed from. May be repeated.",
        ),
    ] = None,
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

    if source.name == COHORT_FILE or (source / COHORT_FILE).is_file():
        cohort = source.parent if source.name == COHORT_FILE else source
        raise InputError(
            f"{cohort} is a cohort. `clonekit cohort {cohort} --out {cohort}` writes its page "
            f"anew. For one patient's, name a folder in {cohort / 'patients'}."
        )
    choices = Choices(genes=_names(",".join(names_in(genes, "--highlight"))), order=_names(order))
    target = out or (source if source.is_dir() else source.parent)
    if target.suffix.lower() not in (".html", ".htm") or target.is_dir():
        target /= f"report-{method}.html" if method and not out else REPORT_FILE
    named = [genes, *(inputs or ())]
    if target == out and target.name != REPORT_FILE and not figures:  # named, and so to be kept
        folder = Folder(target.parent, "export", inputs=[source, named], adds=True)
    else:
        folder = export_folder(target.parent, source, named)
    folder.check([target.name])

    files: dict[str, str | bytes | None] = {
        target.name: None if method else folder_page(source, choices)
    }
    if files[target.name] is None:
        solution, problem = load_result(source, method, inputs or ())
        files[target.name] = solution_page(solution, problem, choices)
        for kind in figures or ():
            from clonekit_report.figure_files import figure_files

            files |= figure_files(solution, problem, kind.value, choices)
    elif figures:
        raise InputError(f"--figures draws one Solution, and {source} holds several. Leave it out.")

    folder.check(files)
    written = folder.write(files)
    if as_json:
        print_json({"written": list(map(str, written))})
    elif not quiet:
        say(f"Wrote {', '.join(path.name for path in written)} to {target.parent}")


def _names(listed: str) -> tuple[str, ...]:
    return tuple(filter(None, map(str.strip, listed.split(","))))
