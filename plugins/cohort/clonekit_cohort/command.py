"""The `cohort` command."""

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated, Any

import typer

import clonekit
from clonekit import InputError, Method, Problem, ReadOptions, cli, did_you_mean, registry
from clonekit.store import Folder
from clonekit.toolkit.wording import counted, listed

MAX_FAILURES = 10


def cohort(
    inputs: Annotated[
        list[str],
        typer.Argument(
            metavar="INPUT...",
            help="A cohort sheet; files with a patient column; files named after the samples of a "
            "table; or finished results: folders, or a tree table with a patient column.",
        ),
    ],
    options: Method.Options,
    reading: ReadOptions,
    out: Annotated[
        Path,
        typer.Option(metavar="DIR", help="The folder to write. A run into the same one resumes."),
    ],
    method: Annotated[str, typer.Option(metavar="NAME", help="As for `solve`.")] = "auto",
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set", metavar="OPTION=VALUE", help="One of the method's own. May be repeated."
        ),
    ] = None,
    programs: cli.Programs = None,
    workers: cli.Workers = None,
    scheduler: cli.Scheduler = None,
    as_json: cli.AsJson = False,
    quiet: cli.Quiet = False,
) -> None:
    """Solve every patient of a study, and say what recurs."""
    from clonekit_cohort import sentences, study
    from clonekit_cohort.inputs import Unsolved, patients_of
    from clonekit_cohort.patients import AUTO, Settings
    from clonekit_cohort.records import COHORT_FILE, PATIENTS_FOLDER

    values = cli.given(options) | _pairs(settings or ())
    shared = Settings(method, values, tuple(programs or ()), reading.drivers)
    _check(shared.chosen(), values)
    clonekit.read(Problem(mutations=("",)), drivers=reading.drivers)  # a missing list fails once
    # A cohort's own record may be read and written again: that is how its page is remade.
    named = [name for name in inputs if Path(name).name != COHORT_FILE]
    folder = Folder(out, inputs=[named, programs, values.values(), cli.given(reading).values()])
    folder.check(study.FILES)
    if (out / PATIENTS_FOLDER).is_file():
        raise InputError(f"{out / PATIENTS_FOLDER} is not a folder. Choose another --out.")
    cases = patients_of(inputs, reading)
    solves = any(isinstance(case, Unsolved) for case in cases.values())
    idle = {*values, *cli.given(reading), *["method"] * (method != AUTO)}
    if not solves and (idle := idle - {"seed", "drivers", "patient"}):
        flags = listed(sorted(f"--{name.replace('_', '-')}" for name in idle))
        warnings.warn(f"There is nothing to solve, so this has no effect: {flags}.", stacklevel=1)

    ended = study.digests(cases, out, shared, workers, scheduler)
    try:
        done = {
            each.record.patient: each for each in cli.with_progress(ended, len(cases), quiet=quiet)
        }
    except KeyboardInterrupt:
        cli.say("Interrupted. Run the same command again to go on from here.")
        raise typer.Exit(cli.INTERRUPTED) from None
    run = {"method": method, **values} if solves else {"seed": options.seed}
    result, files = study.conclude([done[name] for name in cases], cases, out, run)
    failed = sentences.without_tree(result)
    is_kept = len(failed) == len(cases) and (out / COHORT_FILE).exists()
    if not is_kept:
        folder.write(files)

    if as_json:
        cli.print_json(result)
    if not quiet:
        for warning in sentences.warnings(result):
            cli.say(f"Warning: {warning}", "yellow")
        for patient in failed[:MAX_FAILURES]:
            cli.say(f"{patient.patient} has no tree: {' '.join(patient.cautions)}", "red")
        said = [*sentences.cautions(result), *sentences.findings(result), *result.notes]
        for k, sentence in enumerate([sentences.answer(result), *said] if not as_json else ()):
            cli.show(sentence, None if k else "bold")
        if kept := sum(each.is_resumed for each in done.values()):
            cli.say(f"Kept from an earlier run: {counted(kept, 'patient')}.")
        wrote = f"Wrote {study.REPORT_FILE} and the tables to {out}"
        cli.say(f"No patient has a tree, so the tables in {out} stay." if is_kept else wrote)
    if len(failed) == len(cases):
        raise typer.Exit(cli.NO_TREE)


def _pairs(settings: Sequence[str]) -> dict[str, str]:
    if strays := [setting for setting in settings if "=" not in setting]:
        raise InputError(f"--set cannot be {strays[0]!r}. Write OPTION=VALUE.")
    pairs = (setting.split("=", 1) for setting in settings)
    return {name.strip().replace("-", "_"): value for name, value in pairs}


def _check(method: Method | None, values: dict[str, Any]) -> None:
    """A bad option is refused once, and not by every patient."""
    bidders = [each for each in registry.methods.values() if type(each).bid is not Method.bid]
    known = {name for each in bidders for name in each.Options.model_fields}
    if method is None and (strays := sorted(values.keys() - known)):
        hint = did_you_mean(strays[0], known) or " Name its method with --method."
        raise InputError(f"There is no option {strays[0]!r}.{hint}")
    for each in [method] if method else bidders:
        own = {k: v for k, v in values.items() if method or k in each.Options.model_fields}
        if (cluster := each.Options.parse(own).cluster) not in ("auto", "none"):
            registry.clusterer(cluster)
