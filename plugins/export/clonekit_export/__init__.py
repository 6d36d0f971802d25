"""Results for the next tool (`export`), and inputs for other tools (`convert`)."""

from collections.abc import Callable

from clonekit import Command, CommandGroup, Converter, Exporter, hookimpl

__all__: list[str] = []


@hookimpl
def register_exporters(register: Callable[[Exporter], None]) -> None:
    from clonekit_export.results import (
        clonevol,
        fishplot,
        machina,
        placements,
        scapes,
        smchet,
        trees,
    )

    register(placements.MutationTable())
    register(placements.CloneTable())
    register(placements.CellTable())
    register(placements.CFMatrix())
    register(placements.TreeTable())
    register(trees.Newick())
    register(trees.Dot())
    register(fishplot.Fishplot())
    register(clonevol.ClonEvol())
    register(scapes.TimeScape())
    register(scapes.MapScape())
    register(machina.Machina())
    register(smchet.SmcHet())


@hookimpl
def register_converters(register: Callable[[Converter], None]) -> None:
    from clonekit_export.inputs import cells, copy_number, frequencies, reads

    register(reads.Table())
    register(reads.AncesTree())
    register(frequencies.Mipup())
    register(frequencies.MipupBinary())
    register(frequencies.OncoLib())
    register(frequencies.Spruce())
    register(reads.Sapling())
    register(reads.Pairtree())
    register(reads.PhyloWgs())
    register(copy_number.PyCloneVi())
    register(copy_number.PyClone())
    register(copy_number.Hatchet())
    register(cells.Phiscs())
    register(reads.PhiscsBulk())
    register(cells.Scite())
    register(cells.Constraints())


@hookimpl
def register_commands(register: Callable[[Command | CommandGroup], None]) -> None:
    from clonekit_export.commands import convert, export

    register(Command("export", export))
    register(Command("convert", convert))
