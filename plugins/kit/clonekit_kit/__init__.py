"""The plugin kit: list what is installed, start a plugin of your own, check it, and compile it."""

from collections.abc import Callable

from clonekit import Command, CommandGroup, InputError, hookimpl

__all__: list[str] = []


@hookimpl
def register_commands(register: Callable[[Command | CommandGroup], None]) -> None:
    from clonekit_kit.check import check
    from clonekit_kit.compiling import compile_methods
    from clonekit_kit.listing import methods, schema
    from clonekit_kit.scaffold import new

    commands: dict[str, Callable[..., None]] = {"new": new, "check": check}

    def command(name: str) -> Callable[..., None]:
        if name not in commands:
            raise InputError(f"There is no `clonekit plugin {name}`. Use `new` or `check`.")
        return commands[name]

    summary = "Start a plugin of your own, or check one."
    register(CommandGroup("plugin", summary, commands.keys, command))
    register(Command("compile", compile_methods))
    register(Command("methods", methods))
    register(Command("schema", schema))
