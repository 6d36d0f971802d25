"""The `score` and `compare` commands."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any

import typer
from pydantic import Field

import clonekit
from clonekit import InputError, Method, Problem, ReadOptions, Solution, cli, did_you_mean, registry
from clonekit.store import COMPARISON_FILE, PROBLEM_FILE, Comparison, Folder, save_comparison
from clonekit.toolkit.external import read_clusterers, read_programs
from clonekit_metrics.display import show_comparison, show_scores

OUR_FAULT = 1


def score(
    tree: Annotated[
        str,
        typer.Argument(
            metavar="TREE", help="A Solution, tree file, other tool's result, or clusters."
        ),
    ],
    truth: Annotated[str, typer.Argument(metavar="TRUTH", help="The same, to score against.")],
    inputs: Annotated[
        list[str] | None,
        typer.Option(
            "--input",
            metavar="FILE",
            help="What TREE was computed from, if it numbers its mutations. May be repeated.",
        ),
    ] = None,
    measures: Annotated[
        str | None, typer.Option(metavar="A,B", help="Only these measures, or groups of them.")
    ] = None,
    time_limit: Annotated[
        float, typer.Option(metavar="X", help="Seconds for each group of measures; 0 for no limit.")
    ] = 10,
    as_json: cli.AsJson = False,
) -> None:
    """Measure how close a tree is to the truth."""
    problem = clonekit.read(*inputs) if inputs else None
    estimate, true = clonekit.read_tree(tree, problem=problem, clusters=True), _read_truth(truth)
    if estimate.trees:
        _warn_if_disjoint(estimate.trees[0].mutations, true, tree)
    scores = clonekit.score(
        estimate,
        true,
        measures=_listed(measures, "--measures"),
        all_trees=len(estimate.trees) > 1,
        time_limit=time_limit,
    )
    if as_json:
        cli.print_json(scores)
    else:
        show_scores(scores, len(estimate.trees), is_chosen=measures is not None)


class _EveryMethod(Method.Options):
    time_limit: float = Field(
        default=30, ge=0, description="Seconds for each method; 0 for no limit."
    )
    cluster: str = Field(
        default="auto",
        description="auto: cluster the mutations once for all methods, if any method needs that. "
        "Or none; or a clusterer, as NAME or NAME:option=value,option=value.",
    )


def compare(
    inputs: cli.Inputs,
    options: _EveryMethod,
    reading: ReadOptions,
    methods: Annotated[
        str | None,
        typer.Option(metavar="A,B", help="These methods only. Default: all that can run."),
    ] = None,
    truth: Annotated[
        str | None, typer.Option(metavar="TREE", help="A Solution or tree file to score against.")
    ] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set",
            metavar="[METHOD.]OPTION=VALUE",
            help="A method's own option, for one method or for all that have it. May be repeated.",
        ),
    ] = None,
    programs: cli.Programs = None,
    results: Annotated[
        list[str] | None,
        typer.Option(
            "--result",
            metavar="[NAME=]PATH",
            help="A finished result on this input, ours or another tool's, to set beside the "
            "rest. May be repeated.",
        ),
    ] = None,
    out: cli.Out = None,
    as_json: cli.AsJson = False,
    quiet: cli.Quiet = False,
) -> None:
    """Run every method that the input allows, and show their agreement and consensus."""
    from clonekit_metrics.agreement import with_agreement
    from clonekit_metrics.comparison import Entrant, run_methods

    outside, clusterers = read_programs(programs or ()), read_clusterers(programs or ())
    names = _listed(methods, "--methods") or [*registry.methods, *outside]
    named = {name: registry.method(name, outside) for name in names}
    common = {"time_limit": options.time_limit, **cli.given(options)}
    chosen = _options_by_method(named, common, settings or ())
    files = [inputs, truth, programs, results, settings, cli.given(reading).values()]
    folder = None if out is None else Folder(out, inputs=files)
    if folder:
        folder.check([COMPARISON_FILE, PROBLEM_FILE, "report.html"])
    true = None if truth is None else _read_truth(truth)
    problem = cli.read_inputs(inputs, reading, quiet=quiet)
    if true and not quiet:
        _warn_if_disjoint(problem.mutations, true, "the input")

    finished, models = _finished(results or (), problem, names)
    models |= {method.name: method.model for method in named.values()}

    entrants = [Entrant(named[name], chosen[name]) for name in named]
    with cli.progress_bar(quiet=quiet) as bar:
        comparison, clusters, interrupted = run_methods(problem, entrants, options, clusterers, bar)
    comparison = comparison.replace(solutions=(*comparison.solutions, *finished))
    if not comparison.solutions and all(f.status == "unsuitable" for f in comparison.failures):
        reasons = "".join(f"\n  {f.method}: {f.message}" for f in comparison.failures)
        raise InputError(
            f"No method could run. `clonekit methods INPUT` lists those that can.{reasons}"
        )
    try:
        clustered = problem.model_copy(update={"clusters": clusters})
        comparison = with_agreement(comparison, clustered, models)
        if true:
            scores = {each.method: clonekit.score(each, true) for each in comparison.solutions}
            own = comparison.consensus and clonekit.score(comparison.consensus, true)
            comparison = comparison.replace(scores=scores, consensus_scores=own)
    except KeyboardInterrupt:  # the trees are still worth keeping
        interrupted = True

    code = _exit_code(comparison)
    if folder and code and (interrupted or (comparison.failures and folder.holds_result)):
        cli.say(f"No method gave a tree, so nothing was written to {out}")
        folder = None
    written = save_comparison(folder, comparison, problem) if folder else []
    if as_json:
        cli.print_json(comparison)
    elif not quiet:
        show_comparison(comparison, problem, true)
    if written and not quiet:
        cli.say(f"Wrote {', '.join(sorted(path.name for path in written))} to {out}")
    if interrupted or code:
        raise typer.Exit(cli.INTERRUPTED if interrupted else code)


def _finished(
    results: Sequence[str], problem: Problem, taken: Sequence[str]
) -> tuple[list[Solution], dict[str, str]]:
    """Each `--result`, under the name given or else its tool's or file's; and their models."""
    solutions: dict[str, Solution] = {}
    models = {}
    for result in results:
        name, _, path = ("", "", result) if Path(result).exists() else result.rpartition("=")
        solution = clonekit.read_tree(path, problem=problem)
        name = name or solution.method or Path(path).stem
        if name in taken or name in solutions:
            raise InputError(f"Two results would be called {name!r}. Write --result NAME={path}.")
        solutions[name] = solution.model_copy(update={"method": name})
        for shelf in (registry.methods, registry.programs):
            if solution.method in shelf:
                models[name] = shelf[solution.method].model
    return list(solutions.values()), models


def _exit_code(comparison: Comparison) -> int:
    if any(solution.trees for solution in comparison.solutions):
        return 0
    return cli.NO_TREE if comparison.solutions else OUR_FAULT


def _listed(text: str | None, flag: str) -> list[str] | None:
    if text is None:
        return None
    if names := [name.strip() for name in text.split(",") if name.strip()]:
        return names
    raise InputError(f"{flag} is empty. Give names with commas between them, or leave it out.")


def _read_truth(path: str) -> Solution:
    truth = clonekit.read_tree(path, clusters=True)
    if not truth.trees:
        raise InputError(f"{path} is a Solution without a tree. Give a truth that has one.")
    return truth


def _spells_any(labels: Sequence[str], names: Sequence[str]) -> bool:
    """Whether some name is among the labels: whole, or parted at its commas as Newick leaves it."""
    held = set(labels)
    return any(name in held or held.issuperset(map(str.strip, name.split(","))) for name in names)


def _warn_if_disjoint(mutations: Sequence[str], truth: Solution, source: str) -> None:
    true = truth.trees[0].mutations
    if mutations and true and not (_spells_any(true, mutations) or _spells_any(mutations, true)):
        cli.say(
            f"Warning: the truth shares no mutation with {source}: it has names such as "
            f"{true[0]!r}, not {mutations[0]!r}. Check that both are of one tumour.",
            "yellow",
        )


def _options_by_method(
    methods: Mapping[str, Method], common: dict[str, Any], settings: Sequence[str]
) -> dict[str, dict[str, Any]]:
    """Each method's options. A bad setting is refused now, not after the other methods ran."""
    fields = {name: method.Options.model_fields for name, method in methods.items()}
    chosen = {name: dict(common) for name in methods}
    for setting in sorted(settings, key=lambda text: "." in text.partition("=")[0]):
        key, equals, value = setting.partition("=")
        method, _, option = key.rpartition(".")
        option = option.replace("-", "_")
        if not equals or (method and method not in chosen):
            raise InputError(
                f"--set cannot be {setting!r}. Write OPTION=VALUE or METHOD.OPTION=VALUE, with one "
                f"of these methods: {', '.join(chosen)}."
            )
        takers = [method] if method else [name for name in methods if option in fields[name]]
        if not takers:
            hint = did_you_mean(option, (field for own in fields.values() for field in own))
            raise InputError(
                f"--set {setting}: none of the methods has the option {option!r}.{hint}"
            )
        for name in takers:
            chosen[name][option] = value
    for name, values in chosen.items():
        if values != common:
            try:
                methods[name].Options.parse(values)
            except InputError as error:
                raise InputError(f"--set, for {name}: {error}") from None
    return chosen
