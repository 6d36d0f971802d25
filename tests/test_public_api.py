"""Pins the public API. `python -m tests.test_public_api` adds what is new to the list."""

import inspect
import pkgutil
from importlib import import_module
from importlib.metadata import distribution
from pathlib import Path

import typer
from pydantic import BaseModel

import clonekit
from clonekit.cli._app import app

PINNED = Path(__file__).with_name("public_api.txt")


def modules():
    yield "clonekit"
    for found in pkgutil.walk_packages(clonekit.__path__, "clonekit."):
        if "._" not in found.name:
            yield found.name
    for point in distribution("clonekit").entry_points.select(group="clonekit"):
        yield point.module


def parameters(function):
    """One line for each: positional ones with their place, required ones marked; and defaults."""
    for place, p in enumerate(inspect.signature(function).parameters.values()):
        if p.kind == p.KEYWORD_ONLY and p.name.startswith("_"):
            continue
        where = p.kind.description if p.kind > p.POSITIONAL_OR_KEYWORD else place
        if p.name not in ("self", "cls"):
            yield f"({p.name}: {where}{', required' if p.default is p.empty else ''})"
        if p.default is None or isinstance(p.default, str | int | float):
            yield f"({p.name} = {p.default!r})"


def names(path, thing):
    yield path
    if inspect.isfunction(thing) or inspect.ismethod(thing):
        yield from (path + line for line in parameters(thing))
    elif inspect.isclass(thing) and thing.__module__.startswith("clonekit"):
        ours = [c for c in thing.__mro__ if c.__module__.startswith("clonekit")]
        members = {name for c in ours for name in (*vars(c), *inspect.get_annotations(c))}
        if not issubclass(thing, BaseModel) and inspect.isfunction(thing.__init__):
            yield from (path + line for line in parameters(thing.__init__))
        for name, field in getattr(thing, "model_fields", {}).items():
            if isinstance(field.default, str | int | float) and name != "schema_version":
                yield f"{path}.{name} = {field.default!r}"
        for name in members - {"model_config"}:
            if not name.startswith("_"):
                yield from names(f"{path}.{name}", getattr(thing, name, None))


def flags(path, command):
    yield path
    for parameter in command.params:
        for flag in (*parameter.opts, *parameter.secondary_opts):
            if flag.startswith("-"):
                yield f"{path} {flag}"
        if isinstance(parameter.default, str | int | float):
            yield f"{path} {parameter.opts[0]} = {parameter.default!r}"
    context = typer.Context(command)
    for name in command.list_commands(context) if hasattr(command, "list_commands") else ():
        yield from flags(f"{path} {name}", command.get_command(context, name))


def public_api():
    lines = set(flags("$ clonekit", typer.main.get_command(app)))
    for module in map(import_module, modules()):
        for name in getattr(module, "__all__", ()):
            lines.update(names(f"{module.__name__}.{name}", getattr(module, name)))
    for kind in ("readers", "exporters", "converters", "metrics", "clusterers"):
        lines.update(f"{kind}: {name}" for name in getattr(clonekit.registry, kind))
    for metric in clonekit.registry.metrics.values():
        lines.update(f"measures: {name}" for name in metric.measures)
    return lines


def test_nothing_public_has_gone_and_nothing_is_public_by_accident():
    pinned, current = set(PINNED.read_text("utf-8").splitlines()), public_api()
    assert sorted(pinned - current) == [], "released programs rely on these"
    assert sorted(current - pinned) == [], "if these are meant to be public, pin them"


if __name__ == "__main__":
    kept = PINNED.read_text("utf-8").splitlines() if PINNED.exists() else []
    PINNED.write_text("".join(f"{line}\n" for line in sorted(public_api().union(kept))), "utf-8")
