"""The `simulate` command: one subcommand per installed simulator."""

import shlex
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from clonekit import (
    CommandGroup,
    Options,
    Provenance,
    Simulation,
    Simulator,
    __version__,
    cli,
    registry,
)
from clonekit.store import Folder
from clonekit.toolkit.wording import counted

Seed = Annotated[int, typer.Option(min=0, metavar="N", help="Seed of every random choice.")]


@dataclass(frozen=True)
class Written:
    """A simulation, and where its files are."""

    simulation: Simulation
    inputs: list[Path]
    truths: list[Path]
    """The tree table, then the Solution."""

    def describe(self) -> str:
        problem, tree = self.simulation.problem, self.simulation.truth.trees[0]
        seen = [counted(len(problem.samples), "bulk sample")] if problem.samples else []
        if problem.cells:
            seen.append(counted(len(problem.cells.names), "single cell"))
        return (
            f"Simulated {counted(len(problem.mutations), 'mutation')} in "
            f"{counted(len(tree.nodes) - 1, 'clone')}, seen in {' and '.join(seen)}."
        )


def simulate_into(folder: Path, simulator: Simulator, options: Options, seed: int) -> Written:
    """Draw a tumour, and write its input files and its truth."""
    out = Folder(folder, "simulation", inputs=cli.given(options).values())
    out.check(["truth.tsv", "truth.json"])
    simulation = simulator.simulate(options, np.random.default_rng(seed))
    provenance = Provenance(
        versions={"clonekit": __version__, "numpy": np.__version__},
        options={"model": simulator.name, **options.model_dump(mode="json")},
        seed=seed,
    )
    truth = simulation.truth.model_copy(update={"provenance": provenance})
    inputs: dict[str, str | bytes | None] = {}
    for name in simulation.formats:
        inputs |= registry.converters[name].convert(simulation.problem)
    (table,) = registry.exporters["tree-table"].export(truth, None).values()
    truths = {"truth.tsv": table, "truth.json": truth.model_dump_json() + "\n"}
    out.check(inputs)
    written = out.write(inputs | truths)
    return Written(simulation, written[: -len(truths)], written[-len(truths) :])


def _simulate_with(name: str) -> Callable[..., None]:
    simulator = registry.simulators[name]

    def simulate(
        options: Simulator.Options,
        out: Annotated[Path, typer.Option(metavar="DIR", help="Write the files to this folder.")],
        seed: Seed = 0,
        as_json: cli.AsJson = False,
        quiet: cli.Quiet = False,
    ) -> None:
        written = simulate_into(out, simulator, options, seed)
        inputs, truths = list(map(str, written.inputs)), list(map(str, written.truths))
        if as_json:
            settings = {"model": name, "seed": seed, "options": options}
            cli.print_json({**settings, "inputs": inputs, "truth": truths})
        elif not quiet:
            cli.show(written.describe())
            cli.show(f"Input: {shlex.join(inputs)}")
            cli.show(f"Truth: {shlex.join(truths)}")

    return cli.with_options(simulate, simulator.summary, options=simulator.Options)


SIMULATE = CommandGroup(
    "simulate",
    "Draw a tumour, and write its input files and its true tree.",
    lambda: registry.simulators,
    _simulate_with,
)
