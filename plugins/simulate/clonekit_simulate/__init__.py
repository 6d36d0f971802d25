"""The papers' simulators, one tumour for every method, and the `simulate` and `demo` commands."""

from collections.abc import Callable

from clonekit import Command, CommandGroup, Simulator, hookimpl

__all__: list[str] = []


@hookimpl
def register_simulators(register: Callable[[Simulator], None]) -> None:
    from clonekit_simulate import ancestree, mipup, panel, phiscs, ppm, spruce, tumour

    register(tumour.Tumour())
    register(ancestree.AncesTree())
    register(mipup.Mipup())
    register(ppm.Ppm())
    register(phiscs.Phiscs())
    register(spruce.Spruce())
    register(panel.Panel())


@hookimpl
def register_commands(register: Callable[[Command | CommandGroup], None]) -> None:
    from clonekit_simulate.command import SIMULATE
    from clonekit_simulate.demo import demo

    register(Command("demo", demo))
    register(SIMULATE)
