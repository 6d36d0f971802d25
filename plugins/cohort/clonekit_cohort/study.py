"""Every patient through the batch runner, and then the cohort's own files."""

import io
import zlib
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import clonekit
from clonekit import Files, InputError, Problem, Schema, Solution
from clonekit.store import SOLUTION_FILE, read_record
from clonekit.toolkit import batch, tables
from clonekit.toolkit.wording import counted, listed
from clonekit_cohort import recurrence, sentences
from clonekit_cohort.exports import REVOLVER_FILE, TREEMHN_FILES, Revolver, TreeMhn
from clonekit_cohort.hits import MAX_PAIR_GENES, MAX_TRAJECTORY_GENES, Hits, tumour_of
from clonekit_cohort.inputs import Case, Unsolved
from clonekit_cohort.page import page
from clonekit_cohort.patients import (
    MUTATION_COLUMNS,
    Digest,
    Settings,
    digest,
    failure,
    folder_names,
    work_on,
)
from clonekit_cohort.records import (
    COHORT_FILE,
    PATIENTS_FOLDER,
    Cohort,
    Gene,
    Pair,
    Patient,
    Trajectory,
)
from clonekit_cohort.trajectories import trajectories

REPORT_FILE, MUTATIONS_FILE = "report.html", "mutations.tsv"
_TABLES: dict[str, type[Schema]] = {
    "patients": Patient,
    "genes": Gene,
    "pairs": Pair,
    "trajectories": Trajectory,
}
FILES = [COHORT_FILE, REPORT_FILE, MUTATIONS_FILE, REVOLVER_FILE, *TREEMHN_FILES]
FILES += [f"{name}.tsv" for name in _TABLES]


def digests(
    cases: Mapping[str, Case],
    out: Path,
    settings: Settings,
    workers: int | None,
    scheduler: str | None,
) -> Iterator[Digest]:
    """Each patient's, as it ends. A fault is a Digest like any other."""
    home, tasks = out / PATIENTS_FOLDER, []
    folders = folder_names(cases, (path.name for path in home.glob("*")))

    def failed(name: str, reason: str) -> Digest:
        earlier = f"{PATIENTS_FOLDER}/{folders[name]} still holds the result of an earlier run."
        return failure(name, reason, *[earlier] * (home / folders[name] / SOLUTION_FILE).exists())

    for name, case in cases.items():
        if isinstance(case, Unsolved | Path):
            if isinstance(case, Path) and case.resolve().parent == home.resolve():
                folders[name] = case.resolve().name
            job = partial(work_on, name, case, home / folders[name], settings)
            tasks.append(batch.Task(name, job))
        elif isinstance(case, tuple):
            yield digest(name, *case, None)
        else:
            yield Digest(case) if isinstance(case, Patient) else failed(name, str(case))
    for task, outcome in batch.run(tasks, workers=workers, scheduler=scheduler) if tasks else ():
        if outcome.fault:
            yield failed(task.name, outcome.message)
        elif (home / folders[task.name] / SOLUTION_FILE).exists():
            yield outcome.value
        else:
            raise InputError(
                f"A worker wrote {home / folders[task.name]}, but it is not here. Choose an --out "
                "on a disk that the workers share."
            )


def conclude(
    done: Sequence[Digest], cases: Mapping[str, Case], out: Path, options: dict[str, Any]
) -> tuple[Cohort, Files]:
    """What recurs, and the files that say so. One patient's Solution is in memory at a time."""
    seed = options.get("seed", 0)
    given: dict[str, tuple[Solution, Problem]] = {
        name: case for name, case in cases.items() if isinstance(case, tuple)
    }
    folders = {each.record.patient: each.record.folder or "" for each in done}
    by_name = sorted(done, key=lambda each: each.record.patient)  # the sheet's order plays no part
    hits = {each.record.patient: each.hits for each in by_name if each.hits}
    genes = recurrence.genes(hits.values())
    patients = Counter({gene.gene: gene.patients for gene in genes})
    treemhn, revolver, tumours = TreeMhn(seed), Revolver(patients), []
    unplaced = []
    for name, own in hits.items():
        path = out / PATIENTS_FOLDER / folders[name] / SOLUTION_FILE
        solution = given[name][0] if name in given else read_record(path, Solution)
        treemhn.add(name, solution.trees[0], own)
        revolver.add(name, solution, own)
        unplaced += [name] * any(node.parent_unknown for node in solution.trees[0].nodes)
        if len(own.mutations) > 1:
            tumours.append(tumour_of(solution, own, patients, seed))
    recurring, limit = trajectories(tumours, seed)
    notes = [*_notes([*hits.values()], limit, is_given=bool(given)), *revolver.notes()]
    if unplaced:
        notes.append(
            f"Some clone's parent is unknown in {listed(unplaced)}. The trajectories' support "
            "and TreeMHN's table put such a clone under the founder."
        )
    cohort = Cohort(
        versions={"clonekit": clonekit.__version__},
        options=options,
        patients=tuple(each.record for each in done),
        genes=tuple(genes),
        pairs=tuple(recurrence.pairs(tumours)),
        trajectories=tuple(recurring),
        notes=tuple(notes),
        given=given,
    )
    if not all(own.are_points for own in hits.values()):
        cohort = cohort.model_copy(update={"notes": (*sentences.linked(cohort), *cohort.notes)})
    mutations = io.BytesIO()
    mutations.write(tables.line(MUTATION_COLUMNS).encode())
    mutations.writelines(zlib.decompress(each.rows) for each in done)
    return cohort, {
        COHORT_FILE: cohort.model_dump_json() + "\n",
        REPORT_FILE: page(cohort, hits),
        MUTATIONS_FILE: mutations.getvalue(),
        **{f"{name}.tsv": _table(getattr(cohort, name), kind) for name, kind in _TABLES.items()},
        **treemhn.files(),
        **revolver.files(),
    }


def _notes(cohort: Sequence[Hits], limit: int | None, *, is_given: bool) -> Iterator[str]:
    if not is_given and not all(hits.are_drivers for hits in cohort):
        yield "Without --drivers, every mutation that is not silent counts, passengers too."
    for most, what in ((MAX_PAIR_GENES, "pairs"), (MAX_TRAJECTORY_GENES, "trajectories")):
        if count := sum(len(hits.mutations) > most for hits in cohort):
            yield (
                f"In {counted(count, 'patient')} with over {most} mutated genes, {what} are of "
                f"the {most} that are commonest in the cohort."
            )
    if limit:
        yield f"Trajectories of more than {limit} genes were too many to try."


def _table(records: Sequence[Schema], kind: type[Schema]) -> str:
    def cell(name: str, value: object) -> object:
        if isinstance(value, tuple):
            text = (" " if name in ("cautions", "warnings") else ", ").join(value)
            return " ".join(text.splitlines())
        return float(f"{value:.8g}") if isinstance(value, float) else value

    return tables.table(
        {name: [cell(name, getattr(each, name)) for each in records] for name in kind.model_fields}
    )
