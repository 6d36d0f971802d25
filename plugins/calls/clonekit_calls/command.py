"""The `analyse` command: one subcommand per installed analysis."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Annotated, Any

import typer

import clonekit
from clonekit import Analysis, CloneCalls, InputError, Problem, ReadOptions, Solution, cli, store
from clonekit.summary import Summary


def analyse_with(name: str) -> Callable[..., None]:
    analysis = clonekit.registry.analyses[name]

    def analyse(
        result: Annotated[
            str,
            typer.Argument(
                metavar="RESULT",
                help="A folder of `solve`, which gains the finding; a Solution; or a tree file.",
            ),
        ],
        options: Analysis.Options,
        reading: ReadOptions,
        inputs: Annotated[
            list[str] | None,
            typer.Argument(
                metavar="[INPUT...]",
                help="The result's input, or files to join to a stored one: a samples table, say.",
            ),
        ] = None,
        out: cli.Out = None,
        as_json: cli.AsJson = False,
        quiet: cli.Quiet = False,
    ) -> None:
        folder = _folder(Path(result), out, inputs)
        solution, stored = store.load_result(result)
        problem = _evidence(solution, stored, inputs or [], reading)
        if problem and problem is not stored:
            solution = _matched(solution, stored, problem)
        kept = _annotated(stored, problem) if stored and problem else problem
        if folder and kept:
            folder.check(store.result_names(kept))
        solution = clonekit.analyse(solution, problem, analysis, **cli.given(options))
        written = clonekit.save(folder, solution, kept) if folder else []
        if as_json:
            cli.print_json(solution.findings.get(name))
        elif not quiet:
            _show(name, solution, problem)
        if folder and not quiet:
            cli.say(f"Wrote {', '.join(sorted(path.name for path in written))} to {folder.path}")

    return cli.with_options(
        analyse, f"{analysis.summary}\n\n{analysis.citation}", options=analysis.Options
    )


def _folder(result: Path, out: Path | None, inputs: list[str] | None) -> store.Folder | None:
    """Where the finding goes: to --out, or else into the result's own folder if it has one."""
    own = result.parent if result.name == store.SOLUTION_FILE else result
    is_stored = (own / store.SOLUTION_FILE).is_file()
    if is_stored and (out is None or out.resolve() == own.resolve()):
        return store.Folder(own, inputs=[inputs], adds=True)
    return None if out is None else store.Folder(out, inputs=[result, inputs])


def _evidence(
    solution: Solution, stored: Problem | None, inputs: list[str], reading: ReadOptions
) -> Problem | None:
    """The stored input or the given one, with what the other files and the flags add."""
    flags, given = cli.given(reading), None
    if inputs and stored:
        with suppress(InputError):  # such as segments, which mean nothing on their own
            given = clonekit.read(*inputs, **flags)
    elif inputs:
        given = clonekit.read(*inputs, **flags)
    if given and given.mutations:
        return given
    if stored:
        return clonekit.read(stored, *inputs, **flags) if inputs or flags else stored
    if not (given or flags):
        return None
    facts = _facts(given) if given else {"primary": reading.primary}
    names = [*(m for tree in solution.trees[:1] for m in tree.mutations)]
    bare = Problem(mutations=names, samples=solution.samples, **facts)
    if unused := [] if given else sorted(flags.keys() - {"drivers", "primary"}):
        spelled = ", ".join(f"--{name.replace('_', '-')}" for name in unused)
        raise InputError(f"{spelled} needs the result's input. Give its files, or leave that out.")
    if not reading.drivers:
        return bare
    marked = clonekit.read(Problem(mutations=names), drivers=reading.drivers)
    return bare.replace(loci=marked.loci)


def _matched(solution: Solution, stored: Problem | None, problem: Problem) -> Solution:
    """The result in the Problem's names. One that was stored with its input is already so."""
    if stored is None and problem.inputs:
        solution = clonekit.read_tree(solution, problem=problem)
    elif stored and (problem.mutations, problem.samples) != (stored.mutations, stored.samples):
        raise InputError(
            "These inputs and flags give other mutations or samples than the result was computed "
            "from. Leave out all but what is new, such as a samples table, or solve again."
        )
    return solution.model_copy(update={"patient": problem.patient or solution.patient})


def _facts(problem: Problem) -> dict[str, Any]:
    """What is known of the samples, and plays no part in solving."""
    facts = {name: getattr(problem, name) for name in ("patient", "primary", "specimens")}
    return {name: value for name, value in facts.items() if value}


def _annotated(stored: Problem, problem: Problem) -> Problem:
    """A folder keeps the input that was solved, and gains only what describes it."""
    return stored.replace(loci=problem.loci or stored.loci, **_facts(problem))


def _show(name: str, solution: Solution, problem: Problem | None) -> None:
    if (finding := solution.findings.get(name)) is None:
        cli.show(f"The analysis {name} found nothing to report.")
        return
    summary = Summary(solution, problem)
    said = [*finding.headline(summary), *finding.cautions(summary), *finding.sentences(summary)]
    if isinstance(finding, CloneCalls):
        said = [summary.answer, *summary.cautions, *summary.contents]
    for sentence in said or [f"The finding of {name} is in --json, and in the tables of --out."]:
        cli.show(sentence)
