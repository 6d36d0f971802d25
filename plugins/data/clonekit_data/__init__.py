"""Public collections of data, and the `data` command."""

from collections.abc import Callable

from clonekit import Collection, Command, CommandGroup, InputError, hookimpl

__all__: list[str] = []


@hookimpl
def register_collections(register: Callable[[Collection], None]) -> None:
    from clonekit_data.published import COLLECTIONS

    for collection in COLLECTIONS:
        register(collection)


@hookimpl
def register_commands(register: Callable[[Command | CommandGroup], None]) -> None:
    from clonekit_data.command import fetch, list_data

    commands: dict[str, Callable[..., None]] = {"list": list_data, "fetch": fetch}

    def command(name: str) -> Callable[..., None]:
        if name not in commands:
            raise InputError(f"There is no `clonekit data {name}`. Use `list` or `fetch`.")
        return commands[name]

    summary = "List or download public data sets with known truths."
    register(CommandGroup("data", summary, commands.keys, command))
