"""A MkDocs hook that writes the reference pages from the code."""

import pkgutil
import re
from collections.abc import Iterable, Iterator
from importlib import import_module
from importlib.metadata import distribution
from typing import Any

import typer
from mkdocs.structure.files import File, Files

import clonekit
from clonekit.cli._app import app

CORE_MODULES = [
    "clonekit",
    *(m.name for m in pkgutil.walk_packages(clonekit.__path__, "clonekit.") if "._" not in m.name),
]
SHARED_PANELS = ("Every method", "Reading and preparing input")


def on_files(files: Files, config: Any) -> Files:
    for name, page in (("commands", commands), ("options", options), ("api", api)):
        files.append(File.generated(config, f"reference/{name}.md", content="\n\n".join(page())))
    return files


def commands() -> Iterator[str]:
    yield "# Commands"
    yield "`solve` is under [Options](options.md), with the options that commands share."
    for path, command in _leaves(typer.main.get_command(app), "clonekit"):
        if path.startswith("clonekit solve"):
            continue
        arguments = [p.metavar or p.name.upper() for p in command.params if not _is_option(p)]
        yield f"## {path}\n\n`{' '.join([path, *arguments])}`\n\n{_text(command.help)}"
        yield _table(p for p in command.params if _panel(p) not in SHARED_PANELS)
        if shared := sorted({_panel(p) for p in command.params} & {*SHARED_PANELS}):
            links = (f"[{name}](options.md#{name.lower().replace(' ', '-')})" for name in shared)
            yield f"Shared options: {', '.join(links)}."


def options() -> Iterator[str]:
    yield "# Options"
    yield "`clonekit solve METHOD INPUT...`. In Python, `--max-trees 5` is `max_trees=5`."
    solvers = dict(_leaves(typer.main.get_command(app).get_command(None, "solve"), ""))
    shared = solvers.pop("auto").params
    yield _table(p for p in shared if _panel(p) is None)
    for name in SHARED_PANELS:
        yield f"## {name}\n\n" + _table(p for p in shared if _panel(p) == name)
    for name, command in solvers.items():
        yield f"## {name}\n\n{_text(command.help)}"
        yield _table(p for p in command.params if _panel(p) == "This method")
    yield "## Formats"
    for flag, shelf in (
        ("--format", "readers"),
        ("export --to", "exporters"),
        ("convert --to", "converters"),
    ):
        things = getattr(clonekit.registry, shelf).values()
        rows = "".join(f"| `{thing.name}` | {_text(thing.summary)} |\n" for thing in things)
        yield f"| `{flag}` | What |\n| --- | --- |\n{rows}"


def api() -> Iterator[str]:
    yield "# Python API"
    yield "The names on this page are the [public API](../plugins.md#the-public-api)."
    plugins = distribution("clonekit").entry_points.select(group="clonekit")
    for name in CORE_MODULES + [point.module for point in plugins]:
        if public := getattr(import_module(name), "__all__", []):
            yield f"## {name}"
            for member in public:
                if f"{name}.{member}" not in CORE_MODULES:
                    yield f"::: {name}.{member}\n    options: {{heading_level: 3}}"


def _leaves(command: Any, path: str) -> Iterator[tuple[str, Any]]:
    if not hasattr(command, "list_commands"):
        yield path.strip(), command
        return
    context = typer.Context(command)
    for name in command.list_commands(context):
        yield from _leaves(command.get_command(context, name), f"{path} {name}")


def _is_option(parameter: Any) -> bool:
    return parameter.opts[0].startswith("-")


def _panel(parameter: Any) -> str | None:
    return parameter.rich_help_panel or None


def _table(parameters: Iterable[Any]) -> str:
    rows = "".join(f"| `{_usage(p)}` | {_text(p.help)} |\n" for p in parameters if _is_option(p))
    return rows and f"| Option | Meaning |\n| --- | --- |\n{rows}"


def _usage(option: Any) -> str:
    return " ".join([*option.opts, *option.secondary_opts, option.metavar or ""]).strip()


def _text(help_text: str | None) -> str:
    return re.sub(r"\s+", " ", help_text or "").replace("|", "&#124;").replace("<", "&lt;")
