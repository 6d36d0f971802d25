"""The `export` and `convert` commands."""

import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from clonekit import (
    Converter,
    Exporter,
    Files,
    InputError,
    Problem,
    ReadOptions,
    Solution,
    cli,
    registry,
)
from clonekit.store import Folder, export_folder, load_result
from clonekit.toolkit.wording import counted
from clonekit_export.converter import Format

Out = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="Write to this folder. Without it, a single file is printed."),
]


def _format_flag(formats: Mapping[str, Exporter | Converter]) -> object:
    """`--to`, which lists the installed formats when it is given `list`."""

    def chosen(name: str) -> str:
        if name == "list":
            rows = [(key, form.summary) for key, form in formats.items()]
            cli.show_table(("Format", "What it holds"), rows, left=range(2))
            raise typer.Exit
        return formats[name].name

    return typer.Option(
        metavar="FORMAT",
        help="The format to write; `--to list` shows them all.",
        callback=chosen,
        is_eager=True,
        autocompletion=lambda: list(formats),
    )


def export(
    solution: Annotated[
        str,
        typer.Argument(
            metavar="SOLUTION",
            help="A folder that --out wrote, a Solution, a tree file or another tool's result.",
        ),
    ],
    to: Annotated[str, _format_flag(registry.exporters)],
    out: Out = None,
    method: Annotated[
        str | None, typer.Option(metavar="NAME", help="Whose result, in a folder of `compare`.")
    ] = None,
    tree: Annotated[
        int, typer.Option(min=1, metavar="N", help="Which of the Solution's trees.")
    ] = 1,
    inputs: Annotated[
        list[str] | None,
        typer.Option(
            "--input",
            metavar="FILE",
            help="What another tool's result was computed from. May be repeated.",
        ),
    ] = None,
    as_json: cli.AsJson = False,
) -> None:
    """Write a result in the form that another tool wants."""
    exporter = registry.exporters[to]
    folder = None if out is None else export_folder(out, solution, inputs or ())
    result, problem = load_result(solution, method, inputs or ())
    files = exporter.export(result if tree == 1 else _with_tree(result, tree), problem)
    if all(content is None for content in files.values()):
        lack = f"nothing for {to}, which is: {exporter.summary}" if result.trees else "no tree."
        raise InputError(f"{solution} has {lack} Choose another --to, or solve again.")
    _deliver(files, folder, as_json)


def _with_tree(solution: Solution, number: int) -> Solution:
    if number > len(solution.trees):
        held = counted(len(solution.trees), "tree")
        raise InputError(f"--tree is {number}, but the Solution holds {held}. Lower it.")
    return solution.with_tree(number - 1)


def convert(
    inputs: cli.Inputs,
    to: Annotated[str, _format_flag(registry.converters)],
    reading: ReadOptions,
    out: Out = None,
    as_json: cli.AsJson = False,
) -> None:
    """Write a tumour's data as another tool's input."""
    converter = registry.converters[to]
    named = [inputs, cli.given(reading).values()]
    folder = None if out is None else Folder(out, "converted", inputs=named, adds=True)
    problem = cli.read_inputs(inputs, reading)
    if not problem.mutations:
        raise InputError("No mutation is left to write. Check the files and the filters.")
    files = converter.convert(problem)
    if isinstance(converter, Format) and (dropped := _not_carried(problem, converter)):
        cli.say(f"Warning: the {to} format has no place for the {', '.join(dropped)}.", "yellow")
    _deliver(files, folder, as_json)


def _not_carried(problem: Problem, converter: Format) -> list[str]:
    held: list[str] = list(problem.evidence)
    if problem.purity is not None and np.any(problem.purity < 1):
        held.append("purity")
    factor = problem.var_read_prob
    if factor is not None and problem.copy_number is None and np.any(np.abs(factor - 0.5) > 0):
        held.append("var_read_prob")
    return [
        kind if kind == "var_read_prob" else kind.replace("_", " ")
        for kind in held
        if kind not in converter.carries
    ]


def _deliver(files: Files, out: Folder | None, as_json: bool) -> None:
    contents = {name: content for name, content in files.items() if content is not None}
    if out is not None:
        out.check(contents)
        written = out.write(contents)
        if as_json:
            cli.print_json({"files": list(map(str, written))})
        else:
            cli.say(f"Wrote {', '.join(path.name for path in written)} to {out.path}")
    elif as_json:
        raise InputError("--json lists the files written, so it needs --out. Give a folder.")
    elif len(contents) > 1:
        raise InputError(f"This format is several files: {', '.join(contents)}. Give --out DIR.")
    else:
        (content,) = contents.values()
        if isinstance(content, str) and sys.stdout.isatty():
            content = "\t".join(map(cli.plain, content.split("\t")))
        sys.stdout.flush()
        sys.stdout.buffer.write(content.encode() if isinstance(content, str) else content)
        sys.stdout.buffer.flush()
