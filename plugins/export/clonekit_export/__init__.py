"""Results for the next tool (`export`), and inputs for other tools (`convert`)."""

from collections.abc import Callable

from clonekit import Command, CommandGroup, Converter, Exporter, hookimpl

__all__: list[str] = []


@hookimpl
def register_exporters(register: Callable[[Exporter], None]) -> None:
    from clonekit_export.cells import phiscs
    from clonekit_export.plain import results
    from clonekit_export.trees import (
        clonevol,
        dot,
        fishplot,
        machina,
        newick,
        scapes,
        smchet,
        table,
    )

    register(results.MutationTable())
    register(results.CloneTable())
    register(results.CellTable())
    register(results.FindingTables())
    register(phiscs.CFMatrix())
    register(table.TreeTable())
    register(newick.Newick())
    register(dot.Dot())
    register(fishplot.Fishplot())
    register(clonevol.ClonEvol())
    register(scapes.TimeScape())
    register(scapes.MapScape())
    register(machina.Machina())
    register(smchet.SmcHet())


@hookimpl
def register_converters(register: Callable[[Converter], None]) -> None:
    from clonekit_export.bulk import (
        ancestree,
        conipher,
        fastbe,
        mipup,
        oncolib,
        pyclone,
        sapling,
        spruce,
        ssm,
    )
    from clonekit_export.cells import compass, phiscs, scistree, scite
    from clonekit_export.copy_number import hatchet
    from clonekit_export.plain import inputs

    register(inputs.Table())
    register(ancestree.AncesTree())
    register(mipup.Mipup())
    register(mipup.MipupBinary())
    register(oncolib.OncoLib())
    register(spruce.Spruce())
    register(sapling.Sapling())
    register(ssm.Pairtree())
    register(ssm.PhyloWgs())
    register(pyclone.PyCloneVi())
    register(pyclone.PyClone())
    register(pyclone.PhyClone())
    register(conipher.Conipher())
    register(fastbe.FastBe())
    register(fastbe.FastBeFounder())
    register(hatchet.Hatchet())
    register(phiscs.Phiscs())
    register(phiscs.PhiscsBulk())
    register(scite.Scite())
    register(scistree.ScisTree2())
    register(compass.Compass())
    register(inputs.CellTable())
    register(inputs.Constraints())


@hookimpl
def register_commands(register: Callable[[Command | CommandGroup], None]) -> None:
    from clonekit_export.commands import convert, export

    register(Command("export", export))
    register(Command("convert", convert))
