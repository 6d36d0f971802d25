"""Turning the fields of an Options class into flags."""

import inspect
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from types import UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

import typer
from pydantic.fields import FieldInfo

from clonekit._plugins.method import Options, RunOptions
from clonekit._plugins.read_options import ReadOptions

Inputs = Annotated[
    list[str],
    typer.Argument(metavar="INPUT...", help="Files to join into one Problem; - is standard input."),
]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="Write the results to this folder.")]
Programs = Annotated[
    list[Path] | None,
    typer.Option(metavar="FILE", help="A TOML file that describes outside programs."),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON document and nothing else.")]
Quiet = Annotated[bool, typer.Option("--quiet", help="Print no progress, warnings or summary.")]

_METAVARS = {int: "N", float: "X", str: "TEXT", Path: "PATH"}


def given(options: Options) -> dict[str, Any]:
    """The options that the user set, as keywords.

    Returns
    -------
    dict
        Without the fields that were left at their defaults.
    """
    return {name: value for name, value in options if name in options.model_fields_set}


def with_options(
    function: Callable[..., None], summary: str, **classes: type[Options]
) -> Callable[..., None]:
    """`function` as a command with this help, its named parameters taking these Options classes.

    Parameters
    ----------
    **classes : type of Options
        By the name of the parameter.
    """

    @wraps(function)
    def command(**arguments: Any) -> None:
        function(**arguments)

    signature = inspect.signature(function, eval_str=True)
    parameters = [
        p.replace(annotation=classes.get(p.name, p.annotation))
        for p in signature.parameters.values()
    ]
    command.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    command.__doc__ = summary
    return command


def spread_options(function: Callable[..., None]) -> Callable[..., None]:
    """`function` with each Options parameter replaced by one parameter per field."""
    groups: dict[str, type[Options]] = {}
    parameters = []
    for parameter in inspect.signature(function, eval_str=True).parameters.values():
        kind = parameter.annotation
        if isinstance(kind, type) and issubclass(kind, Options):
            groups[parameter.name] = kind
        else:
            parameters.append(parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY))
    flags = []
    for group, kind in groups.items():
        # A method's own options come before those that every method has.
        for name in sorted(kind.model_fields, key=lambda name: name in RunOptions.model_fields):
            flags.append(_flag(f"{group}__{name}", name, kind))
    parameters += flags

    def command(**arguments: Any) -> None:
        for group, kind in groups.items():
            values = {name: arguments.pop(f"{group}__{name}") for name in kind.model_fields}
            arguments[group] = kind.parse({k: v for k, v in values.items() if v not in (None, [])})
        function(**arguments)

    command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    command.__doc__ = function.__doc__
    return command


def flag_type(field: FieldInfo) -> Any:
    """What the shell gives for a field: a switch, a repeated text, or one text."""
    kinds = _alternatives(field.annotation)
    if kinds == [bool]:
        return bool | None
    is_repeated = any(get_origin(kind) in (tuple, list) for kind in kinds)
    return list[str] | None if is_repeated else str | None


def _flag(key: str, name: str, owner: type[Options]) -> inspect.Parameter:
    """Flags pass text on to pydantic, so that Python and the shell refuse a value alike."""
    field = owner.model_fields[name]
    flag = "--" + name.replace("_", "-")
    kinds = _alternatives(field.annotation)
    if kinds == [bool] and field.default is not False:
        flag += f"/--no-{flag[2:]}"
    choices = [str(c) for kind in kinds if get_origin(kind) is Literal for c in get_args(kind)]
    option = typer.Option(
        flag,
        help=(field.description or "") + _default(field),
        metavar=None if kinds == [bool] else _metavar(kinds, choices),
        show_default=False,
        rich_help_panel=_panel(name, owner),
        autocompletion=(lambda: choices) if choices else None,
    )
    return inspect.Parameter(
        key,
        inspect.Parameter.KEYWORD_ONLY,
        default=None,
        annotation=Annotated[flag_type(field), option],
    )


def _alternatives(annotation: Any) -> list[Any]:
    if get_origin(annotation) is Annotated:
        return _alternatives(get_args(annotation)[0])
    if get_origin(annotation) in (Union, UnionType):
        return [kind for part in get_args(annotation) for kind in _alternatives(part)]
    return [] if annotation is type(None) else [annotation]


def _metavar(kinds: list[Any], choices: list[str]) -> str:
    plain = [
        _alternatives(get_args(kind)[0])[0] if get_origin(kind) in (tuple, list) else kind
        for kind in kinds
        if get_origin(kind) is not Literal
    ]
    return "|".join(dict.fromkeys([*(_METAVARS.get(kind, "TEXT") for kind in plain), *choices]))


def _default(field: FieldInfo) -> str:
    default = field.default
    if field.is_required():
        return " Required."
    if field.default_factory or default is None or default == () or isinstance(default, bool):
        return ""
    return f" Default: {','.join(map(str, default)) if isinstance(default, tuple) else default}."


def _panel(name: str, owner: type[Options]) -> str | None:
    if issubclass(owner, ReadOptions):
        return "Reading and preparing input"
    if issubclass(owner, RunOptions):
        return "Every method" if name in RunOptions.model_fields else "This method"
    return None
