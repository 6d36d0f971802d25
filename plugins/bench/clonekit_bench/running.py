"""What a worker does: load the data, cluster or solve, score. Each step has its own process."""

import hashlib
import math
import os
import sys
import warnings
from collections.abc import Callable, Iterator, Mapping
from functools import cache, partial
from statistics import fmean
from typing import Any

import clonekit
from clonekit import InputError, Problem, Solution, registry
from clonekit.toolkit import batch
from clonekit.toolkit.processes import overrun_allowance
from clonekit_bench import warming
from clonekit_bench.clusters import Shared, cluster, controls
from clonekit_bench.identity import package_of
from clonekit_bench.plan import NONE
from clonekit_bench.store import CLUSTERED, Finished, Record, Scores
from clonekit_bench.tasks import Clustering, Job, Scoring, Task

MIN_SECONDS, MIN_MB = 600, 4096  # for loading and scoring, which are not on trial
MAX_NESTED_DETAILS = 16

_latest: dict[object, batch.Outcome] = {}  # the data set at hand


def do_run(task: Task, earlier: Finished | None, clusters: bytes | None) -> Finished:
    """Solve and score, or only score what was solved `earlier`."""
    data = _load(task, "" if task.entrant.program else package_of(_installed_method(task)))
    if data.fault:
        return Record(status="bad-input", message=data.message), None
    problem, truth = data.value
    record, stored = earlier or _solve(task, _as_given(problem, task.clustering, clusters))
    record.scores, record.score_notes = {}, ""
    if truth is not None:
        scored = _scored(task, partial(_score, stored, truth, task.scoring))
        record.scores, record.score_notes = scored.value or ({}, f"Not scored: {scored.message}")
    return _stamped(record, task), stored


def do_clustering(job: Clustering, earlier: Finished | None) -> Finished:
    """Make the clusters, unless that was done `earlier`; score them, and the controls."""
    data = _load(job, package_of(job.clusterer) if job.clusterer else "")
    if data.fault:
        return Record(status="bad-input", message=data.message), None
    problem, truth = data.value
    record, stored = earlier or _cluster(job, problem, truth)
    record.scores, record.controls = {}, {}
    if truth is not None and record.status == CLUSTERED:
        given = _as_given(problem, job, stored)
        scored = _scored(job, partial(_score_clusters, job, given, truth))
        record.scores, record.controls = scored.value or ({}, {})
    return _stamped(record, job), stored


@cache
def _silence() -> None:
    if not os.environ.get("CLONEKIT_DEBUG"):
        with open(os.devnull, "w") as nowhere:  # noqa: PTH123
            os.dup2(nowhere.fileno(), 2)


def _load(job: Job, package: str) -> batch.Outcome:
    _silence()
    warming.preload(package)
    if (key := (job.dataset.key, job.dataset.truth_key)) not in _latest:
        _latest.clear()
        _latest[key] = _aside(job, job.dataset.load, MIN_SECONDS)
    return _latest[key]


def _as_given(problem: Problem, job: Clustering, clusters: bytes | None) -> Problem:
    if clusters is not None:
        return Shared.model_validate_json(clusters).given_to(problem)
    return problem.replace(clusters=None) if job.name == NONE else problem


def _stamped(record: Record, job: Job) -> Record:
    record.score_key, record.question = job.score_key, job.question
    record.version = record.version or job.version
    return record


def _cluster(job: Clustering, problem: Problem, truth: Solution | None) -> Finished:
    if not job.has_clusters:
        return Record(status=CLUSTERED), None
    record, shared = _on_trial(job, partial(cluster, job, problem, truth))
    if shared is None:
        return record, None
    stored = shared.model_dump_json().encode() + b"\n"
    count = len(set(shared.clusters.index.tolist()))
    record.status = CLUSTERED
    record.facts = {"given_clusters": count, "checksum": hashlib.sha256(stored).hexdigest()}
    return record, stored


def _solve(task: Task, problem: Problem) -> Finished:
    work = partial(clonekit.solve, problem, task.entrant.solver, **task.options)
    record, solution = _on_trial(task, work)
    if solution is None:
        return record, None
    out_of_time = solution.status == "unknown" and solution.provenance.stopped_by
    record.status = "timeout" if out_of_time else solution.status
    record.message = "" if solution.trees else next(iter(solution.notes), "")
    record.facts = _facts(solution)
    if problem.clusters and not record.facts["given_clusters"]:
        record.facts["given_clusters"] = len(problem.groups())
    return record, solution.model_dump_json().encode() + b"\n"


def _on_trial(job: Job, work: Callable[[], Any]) -> tuple[Record, Any]:
    limit = job.options.get("time_limit", 0)
    outcome = _apart(work, limit and limit + overrun_allowance(limit), job.memory_limit)
    record = Record(
        status=outcome.fault or "",
        message=outcome.message,
        seconds=round(outcome.seconds, 4),
        cpu_seconds=round(outcome.cpu_seconds, 4),
        compile_seconds=round(outcome.compile_seconds, 2),
        peak_mb=round(outcome.peak_mb, 1),
    )
    return record, outcome.value


def _scored(job: Job, work: Callable[[], Any]) -> batch.Outcome:
    """Each metric has its own limit, twice over if it covers all trees."""
    seconds = job.scoring.time_limit * 2 * len(job.scoring.versions)
    return _aside(job, work, seconds and seconds + MIN_SECONDS)


def _aside(job: Job, work: Callable[[], Any], seconds: float) -> batch.Outcome:
    return _apart(work, seconds, job.memory_limit and max(job.memory_limit, MIN_MB))


def _apart(work: Callable[[], Any], seconds: float, megabytes: float) -> batch.Outcome:
    """In a copy of this process, which then loads what the copy had to."""
    known = len(sys.modules)
    task = batch.Task(None, lambda: (work(), warming.loaded_since(known)), seconds, megabytes)
    if (outcome := batch.call(task)).value:
        outcome.value, loaded = outcome.value
        warming.keep(loaded)
    return outcome


def _score_clusters(
    job: Clustering, problem: Problem, truth: Solution
) -> tuple[Scores, dict[str, Scores]]:
    score = partial(clonekit.score, truth=truth, time_limit=job.scoring.time_limit)
    own = score(problem, measures=job.scoring.measures) if job.clusterer else {}
    means: dict[str, Scores] = {}
    for name, answers in controls(problem, job.options["seed"]).items():
        scores = [score(answer, measures=job.headline) for answer in answers]
        defined = {m: [s[m] for s in scores if s[m] is not None] for m in job.headline}
        means[name] = {m: fmean(values) for m, values in defined.items() if values}  # type: ignore[arg-type]
    return {name: value for name, value in own.items() if value is not None}, means


def _installed_method(task: Task) -> clonekit.Method:
    """A worker elsewhere must have the release that the results will be filed under."""
    name, wanted = task.entrant.method, task.entrant.version.rpartition(" ")[0]
    if (found := " ".join(registry.methods.origin(name))) != wanted:
        raise InputError(f"It has {name} from {found}, not from {wanted}: install the same.")
    return registry.methods[name]


def _score(
    stored: bytes | None, truth: Solution, scoring: Scoring
) -> tuple[dict[str, float | None], str]:
    """The scores, and why any is missing. A failed run has left every mutation out."""
    solution = Solution.from_json(stored) if stored else Solution(status="unknown")
    score = partial(clonekit.score, solution, truth, time_limit=scoring.time_limit)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", UserWarning)
        scores = score(measures=set(scoring.measures) - set(scoring.over_trees))
        scores |= score(measures=scoring.over_trees, all_trees=True)
    return scores, " ".join(str(w.message) for w in caught if w.category is UserWarning)


def _facts(solution: Solution) -> dict[str, Any]:
    tree = solution.trees[0] if solution.trees else None
    placed = len(tree.mutations) if tree else 0
    return {
        "stopped_by": solution.provenance.stopped_by,
        "objective": solution.objective,
        "bound": solution.bound,
        "tree_count": solution.tree_count,
        "tree_count_exact": solution.tree_count_exact,
        "tree_clones": len(tree.nodes) - 1 if tree else None,
        "given_clusters": solution.given_clusters,
        "input_mutations": placed + len(solution.excluded),
        "mutations_placed": placed,
        **dict(_numbers(solution.details, "details")),
    }


def _numbers(details: Mapping[str, object], prefix: str) -> Iterator[tuple[str, float]]:
    """The numeric entries. A long or two-way table, such as one by edge, stays in the Solution."""
    for key, value in details.items():
        if isinstance(value, int) or (isinstance(value, float) and math.isfinite(value)):
            yield f"{prefix}.{key}", value
        elif isinstance(value, dict) and len(value) <= MAX_NESTED_DETAILS:
            flat = {name: entry for name, entry in value.items() if not isinstance(entry, dict)}
            yield from _numbers(flat, f"{prefix}.{key}")
