"""The reference pages, from the code.

`python -m docs.generate` writes those that the repository keeps. As a MkDocs hook, it adds the API.
"""

import pkgutil
import re
from collections.abc import Iterable, Iterator
from dataclasses import is_dataclass
from importlib import import_module
from importlib.metadata import distribution
from pathlib import Path
from typing import Any, get_args

import typer

import clonekit
from clonekit._model.problem import Evidence
from clonekit.cli._app import app

CORE_MODULES = [
    "clonekit",
    *(m.name for m in pkgutil.walk_packages(clonekit.__path__, "clonekit.") if "._" not in m.name),
]
SHARED_PANELS = ("Every method", "Reading and preparing input")


def on_files(files: Any, config: Any) -> Any:
    from mkdocs.structure.files import File

    files.append(File.generated(config, "reference/api.md", content="\n\n".join(api())))
    return files


def committed(name: str) -> str:
    parts = [part.strip() for part in COMMITTED[name]() if part]
    return "\n\n".join(["<!-- Written by `python -m docs.generate`. -->", *parts]) + "\n"


def evidence() -> Iterator[str]:
    yield "# The evidence that each method uses"
    yield (
        "A method runs on any one kind that it **needs**, and **uses** the others marked. If you "
        "give it anything else, its result names that as unused. "
        "[The data model](../data-model.md#problem) describes each kind."
    )
    methods = list(clonekit.registry.methods.values())
    rows = [["Evidence", *(f"`{method.name}`" for method in methods)], ["---"] * (len(methods) + 1)]
    for kind in (*(k for k in get_args(Evidence) if k not in ("sites", "times")), "purity"):
        rows.append([kind.replace("_", " "), *(_role(method, kind) for method in methods)])
    yield "".join(f"| {' | '.join(row)} |\n" for row in rows)


def _role(method: clonekit.Method, kind: str) -> str:
    if kind in method.needs:
        return "needs"
    is_used = kind in (method.uses or ()) or (kind == "clusters" and method.pools_clusters)
    return "uses" if is_used else ""


def commands() -> Iterator[str]:
    yield "# Commands"
    yield "`solve` is under [Options](options.md), with the options that commands share."
    shared = {_row(p).removesuffix(" Default: 0.") for p in _solvers()["auto"].params}
    for path, command in _leaves(typer.main.get_command(app), "clonekit"):
        if path.startswith(("clonekit solve", "clonekit simulate")):
            continue
        arguments = [p.metavar or p.name.upper() for p in command.params if not _is_option(p)]
        rest = [p for p in command.params if _is_option(p) and _panel(p) not in SHARED_PANELS]
        own = [p for p in rest if _row(p).removesuffix(" Default: 0.") not in shared]
        also = [f"`{p.opts[0]}`" for p in rest if p not in own] + [
            f"[{name}](options.md#{name.lower().replace(' ', '-')})"
            for name in SHARED_PANELS
            if name in map(_panel, command.params)
        ]
        yield f"## {' '.join([path, *arguments])}"
        yield _text(command.help) + (f" Shared options: {', '.join(also)}." if also else "")
        yield _table(own)
    yield from _simulators(shared)


def _simulators(shared: set[str]) -> Iterator[str]:
    """One table, since the models have many settings in common."""
    meanings: dict[str, list[str]] = {}
    for model, command in _leaves(typer.main.get_command(app).get_command(None, "simulate"), ""):
        for option in filter(_is_option, command.params):
            row, _, default = _row(option).partition(" Default: ")
            if row not in shared and option.name != "out":
                meanings.setdefault(row, []).append(f"`{model}` {default.rstrip('.')}".strip())
    yield "## clonekit simulate MODEL"
    yield (
        "Write a [simulated tumour](../simulators.md) and its truth to `--out DIR`. "
        "Shared options: `--seed`, `--json`, `--quiet`."
    )
    rows = (f"| {row} | {'; '.join(meanings[row])} |\n" for row in sorted(meanings))
    yield f"| Option | Meaning | Models, and their defaults |\n| --- | --- | --- |\n{''.join(rows)}"


def options() -> Iterator[str]:
    yield "# Options"
    yield "`clonekit solve METHOD INPUT...`. In Python, `--max-trees 5` is `max_trees=5`."
    solvers = _solvers()
    shared = solvers.pop("auto").params
    yield _table(p for p in shared if _panel(p) is None)
    for name in SHARED_PANELS:
        yield f"## {name}\n\n" + _table(p for p in shared if _panel(p) == name)
    yield f"`--format` takes {', '.join(f'`{name}`' for name in clonekit.registry.readers)}."
    described: set[str] = set()
    for name, command in solvers.items():
        own = [p for p in command.params if _panel(p) == "This method"]
        again = ", ".join(f"`{p.opts[0]}`" for p in own if _row(p) in described)
        about = _text(command.help).removesuffix(".")
        yield f"## {name}\n\n{about}." + (again and f" Options as above: {again}.")
        yield _table(p for p in own if _row(p) not in described)
        described.update(map(_row, own))


def api() -> Iterator[str]:
    yield "# Python API"
    yield "The names on this page are the [public API](../plugins.md#the-public-api)."
    plugins = distribution("clonekit").entry_points.select(group="clonekit")
    for name in CORE_MODULES + [point.module for point in plugins]:
        if public := getattr(module := import_module(name), "__all__", []):
            yield f"## {name}"
            for member in public:
                home = name if member in vars(module) else _home(name, getattr(module, member))
                if f"{name}.{member}" not in CORE_MODULES:
                    inherits = is_dataclass(getattr(module, member))  # a schema's are pydantic's
                    options = f"heading_level: 3, inherited_members: {inherits}"
                    yield f"::: {home}.{member}\n    options: {{{options}}}"


def _home(module: str, thing: object) -> str:
    """Where the code is of a name that the core fetches from a plugin."""
    return getattr(thing, "__module__", None) or module.replace("clonekit", "clonekit_views")


def _solvers() -> dict[str, Any]:
    return dict(_leaves(typer.main.get_command(app).get_command(None, "solve"), ""))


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
    rows = "".join(f"| {_row(p)} |\n" for p in parameters if _is_option(p))
    return rows and f"| Option | Meaning |\n| --- | --- |\n{rows}"


def _row(option: Any) -> str:
    usage = " ".join([*option.opts, *option.secondary_opts, option.metavar or ""]).strip()
    return f"`{usage}` | {_text(option.help)}"


def _text(help_text: str | None) -> str:
    return re.sub(r"\s+", " ", help_text or "").replace("|", "&#124;").replace("<", "&lt;")


COMMITTED = {"commands": commands, "options": options, "evidence": evidence}

if __name__ == "__main__":
    clonekit.write_files(
        Path(__file__).with_name("reference"), {f"{name}.md": committed(name) for name in COMMITTED}
    )
