"""The `uniformity` command."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer
from pydantic import create_model

from clonekit import Command, InputError, Options, ReadOptions, Tree, read_tree
from clonekit.cli import AsJson, Inputs, count, given, print_json, read_inputs, show, with_options
from clonekit_sampling.method import CountOptions
from clonekit_sampling.uniformity_check import Uniformity, uniformity

LEVEL = 0.01

Draws = Annotated[
    list[Path],
    typer.Option(
        "--trees",
        metavar="PATH",
        help="The draws: a Solution, a tree file, or a folder of tree files. May be repeated.",
    ),
]


def uniformity_command() -> Command:
    """The command, with those of the methods' options that bear on counting."""
    fields: dict[str, Any] = {
        name: (field.annotation, field)
        for name, field in CountOptions.model_fields.items()
        if name not in ("max_trees", "cluster")
    }
    options = create_model("UniformityOptions", __base__=Options, **fields)
    summary = "Test how evenly drawn trees cover all the trees that fit the input."
    return Command("uniformity", with_options(_check, summary, options=options))


def _check(
    inputs: Inputs,
    trees: Draws,
    options: Options,
    reading: ReadOptions,
    as_json: AsJson = False,
) -> None:
    problem = read_inputs(inputs, reading)
    found = uniformity(problem, [t for path in trees for t in _read(path)], **given(options))
    if as_json:
        print_json(asdict(found))
    else:
        _show(found)


def _read(path: Path) -> list[Tree]:
    if not path.is_dir() or (path / "solution.json").exists():
        return list(read_tree(path).trees)
    files = sorted(file for file in path.iterdir() if file.is_file() and file.name[0] != ".")
    if not files:
        raise InputError(f"{path} holds no files. Give a folder of tree files.")
    return [tree for file in files for tree in read_tree(file).trees]


def _show(found: Uniformity) -> None:
    correct = found.draws - found.unresolved - found.incorrect
    show(
        f"{count(found.draws, 'draw')}: {correct:,} fit, {found.incorrect:,} do not, and "
        f"{found.unresolved:,} have other clones than the input."
    )
    show(
        f"Reached {found.reached:,} of {count(found.solutions, 'tree')} "
        f"({100 * found.share_reached:.3g}%); uniform draws would reach about "
        f"{found.expected_reached:,.0f}."
    )
    if found.p_value is None:
        show("No draw fits, so there is nothing to test. Check that the mutations' names match.")
        return
    verdict = "not uniform" if found.p_value < LEVEL else "no sign of bias"
    show(f"Chi-square {found.chi_square:.6g}, p = {found.p_value:.2g}: {verdict}.", "bold")
