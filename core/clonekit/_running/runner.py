"""The runner: what happens around every method's `solve`."""

import platform
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

from clonekit import derive
from clonekit._input.spelling import spell_out
from clonekit._model.errors import InputError, MethodError, UnsuitableInputError
from clonekit._model.evidence import Clusters
from clonekit._model.problem import Problem, with_wide_counts
from clonekit._model.solution import Provenance, Solution
from clonekit._model.wording import counted
from clonekit._plugins import clock
from clonekit._plugins.extensions import Clusterer
from clonekit._plugins.method import Method
from clonekit._plugins.registry import registry
from clonekit._plugins.run import Run
from clonekit._running import caveats, pooling
from clonekit._running.analyses import with_analyses
from clonekit._running.supervisor import overrun_allowance, supervise, uninterrupted
from clonekit._running.verify import faults
from clonekit._version import __version__

AUTO = "auto"
CLUSTERING_SHARE = 0.5  # of the time limit


@dataclass(frozen=True)
class Progress:
    """A glimpse of a run."""

    method: str
    activity: str
    best: float | None
    seconds: float
    time_limit: float
    compiling: bool


def solve(
    problem: Problem,
    method: str | Method = AUTO,
    *,
    progress: Callable[[Progress], None] | None = None,
    **options: Any,
) -> Solution:
    """Run a method on a Problem.

    The time limit and Ctrl-C both end the run with the best found so far, and
    `provenance.stopped_by` says so.

    Parameters
    ----------
    method : str or Method
        A name in `registry.methods` or `registry.programs`, or a Method. "auto" picks the one
        that suits the evidence, and says why in the notes.
    progress : callable, optional
        Called with a Progress many times a second. An exception in it stops the run, and is raised.
    **options
        The method's own options (`clonekit solve METHOD --help`), and those of every method:

        - `seed` (0): of every random choice.
        - `threads` (1): threads to use. The trees do not depend on it.
        - `time_limit` (300): seconds; 0 for none. The run may pass it by 10% and 2 s.
        - `max_trees` (100): the most trees to keep.
        - `confidence` (0.99): the level of the intervals made from read counts or deviations.
        - `cluster` ("auto"): "none" keeps the mutations apart, however many there are. A
          Clusterer, or its name as "NAME:option=value,...", groups them for any method.

    Returns
    -------
    Solution
        Verified, in the input's own names, and with the findings of each automatic analysis. If no
        tree was found, `notes[0]` says why.

    Raises
    ------
    InputError
        For an unknown method or a bad option; UnsuitableInputError if it cannot use the input.
    MethodError
        If the method returns an invalid Solution.

    Examples
    --------
    >>> import clonekit
    >>> problem = Problem.from_arrays(presence=[[1, 1], [1, 0], [0, 1]], mutations=["a", "b", "c"])
    >>> solution = clonekit.solve(problem, "mipup", min_support=1)
    >>> solution.status, [node.mutations for node, _ in solution.trees[0].walk()][:2]
    ('optimal', [(), ('a',)])
    """
    return run_method(problem, method, options, progress)


def run_method(
    problem: Problem,
    choice: str | Method,
    values: dict[str, Any],
    progress: Callable[[Progress], None] | None = None,
    spent: float = 0,
) -> Solution:
    """`solve`, with `spent` seconds of the time limit set aside for reading and writing."""
    wall_start, start = time.monotonic(), clock.now()
    method, notes = _resolve(choice, problem)
    problem = with_wide_counts(derive.with_sex(problem))
    # Under `auto` nobody can know which method will run, so another's option is no error.
    foreign = auto_options().keys() - method.Options.model_fields.keys() if choice == AUTO else ()
    clusterer = values["cluster"] if isinstance(values.get("cluster"), Clusterer) else None
    values = values | ({"cluster": clusterer.name} if clusterer else {})
    options = method.Options.parse({k: v for k, v in values.items() if k not in foreign})
    if method.needs_variants(options) and not _shows_a_mutation(problem):
        raise UnsuitableInputError(
            "No sample or cell shows any of the mutations: each is absent or not measured. Check "
            "that the variant reads or the calls were read: see `clonekit inspect`."
        )
    if clusterer is None and options.cluster not in (AUTO, "none"):
        clusterer = registry.clusterer(options.cluster)
    limit = options.time_limit
    run = Run(
        seed=options.seed, threads=options.threads, time_limit=limit and max(limit - spent, 1e-3)
    )
    state = run._state
    clustered = seen = problem  # `seen` is what the method gets
    is_rough = False

    def work() -> Solution:
        nonlocal clustered, seen, is_rough
        if clusterer or (method.pools_clusters and options.cluster == AUTO):
            clustered = seen = _clustered(problem, method, clusterer, run)
            is_rough = clustered is not problem and state.stopped_by is not None
        if method.pools_clusters and clustered.clusters is not None:
            heeded = clustered
            if "constraints" in method.unused(problem, options):  # they split no cluster
                heeded = clustered.model_copy(update={"constraints": ()})
            seen, state.members = pooling.pool(heeded, run)
        try:
            found = method.solve(seen, options, run)
        except Exception as error:
            if not (state.incumbent and state.incumbent.trees):
                raise
            state.error = f"{type(error).__name__}: {error}".rstrip(":. ")
            note = f"{method.name} failed ({state.error}). This is the best tree that it had found."
            return state.incumbent.model_copy(update={"notes": (note, *state.incumbent.notes)})
        if not isinstance(found, Solution):
            raise MethodError(f"{method.name} returned {type(found).__name__}, not a Solution.")
        return found

    def tick() -> None:
        if progress:
            seconds = clock.now() - start + spent
            compiling = clock.is_compiling()
            progress(Progress(method.name, state.activity, state.best, seconds, limit, compiling))

    # Half of the allowance is left for checking and writing.
    solution = supervise(work, run, overrun_allowance(limit) / 2, tick) or state.incumbent
    with uninterrupted() as pressed:
        solution = solution or Solution(status="unknown")
        if is_rough:
            solution = caveats.unproved(solution)
        groups = len(problem.mutations) if clustered is problem else len(seen.groups())
        if count := groups if groups < len(problem.mutations) else solution.given_clusters:
            solution = caveats.given_clusters(solution, count)
        solution = caveats.completed(solution, seen)
        if fault := next(faults(solution, seen), None):
            raise MethodError(f"{method.name} returned an invalid Solution: {fault}.")
        if state.members:
            own = pooling.cluster_names(problem, state.members) if clustered is problem else {}
            solution = spell_out(solution, state.members, own)
        solution = caveats.against_input(
            solution, problem, method, options, [k for k in values if k in foreign]
        )
    state.interrupted |= pressed.is_set()
    details = dict(solution.details)
    if clustered.clusters and clustered.clusters.outliers:
        details["outliers"] = list(clustered.clusters.outliers)

    seconds = clock.now() - start
    resolved = options.model_dump(mode="json") | solution.provenance.options
    solver = solution.provenance.solver or resolved.get("solver")
    provenance = Provenance(
        versions=_versions(method) | solution.provenance.versions,
        options=resolved,
        seed=options.seed,
        solver=solver and str(solver),
        citation=method.citation,
        inputs=problem.inputs,
        derivations=(*problem.derivations, *state.derivations),
        warnings=problem.warnings,
        seconds=round(seconds, 4),
        compile_seconds=round(max(time.monotonic() - wall_start - seconds, 0), 2),
        stopped_by=state.stopped_by,
    )
    solution = solution.model_copy(
        update={
            "method": method.name,
            "patient": problem.patient,
            "samples": problem.samples,
            "excluded": (*solution.excluded, *problem.left_out),
            "notes": (*solution.notes, *notes),
            "details": details,
            "provenance": provenance,
        }
    )
    grace = overrun_allowance(limit) / 4
    after = Run(seed=options.seed, time_limit=max(run.remaining, grace) if limit else 0)
    solution = with_analyses(solution, problem, after, grace)
    if after._state.interrupted:
        cut = provenance.replace(stopped_by="interrupt")
        return solution.model_copy(update={"provenance": cut})
    return solution


def auto_options() -> dict[str, list[Method]]:
    """Each option of a method that `auto` may choose, with the methods that have it."""
    owners: dict[str, list[Method]] = {}
    for method in registry.methods.values():
        if type(method).bid is not Method.bid:
            for name in method.Options.model_fields:
                owners.setdefault(name, []).append(method)
    return owners


def usable_methods(problem: Problem) -> list[Method]:
    """The installed methods that can run on this Problem."""
    return [method for method in registry.methods.values() if method.declines(problem) is None]


def _resolve(choice: str | Method, problem: Problem) -> tuple[Method, tuple[str, ...]]:
    """The method to run, and a note on why if the choice was ours."""
    if not isinstance(problem, Problem):
        raise InputError(
            f"solve takes a Problem first, not {type(problem).__name__}. "
            "Write clonekit.solve(clonekit.read(path), method)."
        )
    if not problem.mutations:
        gone = problem.left_out
        why = f" All {len(gone):,} were left out, the first for: {gone[0].reason}." if gone else ""
        raise InputError(f"The input has no mutations.{why} Check the files and the filters.")
    if choice == AUTO:
        bids = [(bid, m) for m in usable_methods(problem) if (bid := m.bid(problem))]
        if not bids:
            raise UnsuitableInputError(f"No method offers to solve this. {_advice(problem)}")
        bid, method = max(bids, key=lambda pair: pair[0].rank)
        return method, (f"Chose {method.name} because {bid.reason}.",)
    method = registry.method(choice) if isinstance(choice, str) else choice
    if reason := method.declines(problem):
        raise UnsuitableInputError(f"{method.name} {reason}. {_advice(problem)}")
    return method, ()


def _shows_a_mutation(problem: Problem) -> bool:
    reads, given, cells = problem.reads, problem.frequencies, problem.cells
    signs = [
        sign
        for sign in (
            reads.variant if reads else None,
            (given.value if given.upper is None else given.upper) if given else None,
            problem.presence,
            *((cells.genotypes, cells.variant) if cells else ()),
        )
        if sign is not None
    ]
    return not signs or any((sign > 0).any() for sign in signs)


def _advice(problem: Problem) -> str:
    held = ", ".join(problem.evidence).replace("_", " ") or "no evidence"
    usable = ", ".join(method.name for method in usable_methods(problem)) or "none"
    return f"The input has {held}. Methods that can run on it: {usable}."


def _clustered(problem: Problem, method: Method, chosen: Clusterer | None, run: Run) -> Problem:
    """`problem`, clustered by the `chosen` clusterer, or by the first if the method wants that."""
    is_bulk = bool(problem.reads or problem.frequencies)
    if chosen and not is_bulk:
        raise InputError(f"{chosen.name} needs bulk reads or frequencies. Leave --cluster out.")
    clusterer = chosen or next(iter(registry.clusterers.values()), None)
    if clusterer is None or not is_bulk or (problem.clusters and not chosen):
        return problem

    @cache
    def cluster() -> Clusters:
        run.progress("clustering")
        raw = problem.model_copy(update={"clusters": None})
        return clusterer.cluster(raw, run.part(CLUSTERING_SHARE), method.max_mutations)

    if not chosen and not method.wants_clusters(problem, cluster):
        return problem
    clusters, count = cluster(), len(problem.mutations)
    if not isinstance(clusters, Clusters) or len(clusters.index) != count:
        raise MethodError(f"{clusterer.name} must return Clusters, with an index per mutation.")
    outliers = f"; {len(clusters.outliers):,} fit none well" if clusters.outliers else ""
    remark = "in place of the input's" if problem.clusters else "--cluster none turns this off"
    run.derived(
        f"For {method.name}, {clusterer.name} grouped the {count:,} mutations into "
        f"{counted(len(clusters.names), 'cluster')}{outliers} ({remark})."
    )
    return problem.model_copy(update={"clusters": clusters})


def _versions(method: Method) -> dict[str, str]:
    versions = {"clonekit": __version__, "python": platform.python_version()}
    for library in ("numpy", "scipy", "numba", "pulp", "pysat"):
        if version := getattr(sys.modules.get(library), "__version__", None):
            versions[library] = str(version)
    if type(registry.methods.get(method.name)) is type(method):
        distribution, version = registry.methods.origin(method.name)
        versions[distribution] = version
    return versions
