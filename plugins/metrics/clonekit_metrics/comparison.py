"""Running several methods on one Problem, and on one clustering of it."""

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from functools import cache, partial
from typing import Any, NamedTuple

import clonekit
from clonekit import (
    Clusterer,
    Clusters,
    InputError,
    Method,
    MethodError,
    Problem,
    Progress,
    Run,
    Solution,
    registry,
)
from clonekit.store import Comparison, Failure
from clonekit.toolkit import batch
from clonekit.toolkit.processes import overrun_allowance

SPARE_SECONDS = 20  # past its allowance; checking and sending a large Solution takes a while
CUT_SHORT = "The time limit cut the clustering short. Raise --time-limit."
_BULK = {"reads", "frequencies"}


class Entrant(NamedTuple):
    method: Method
    options: dict[str, Any]


class _Made(Clusterer):
    """Clusters that are made already. The runner then ties a method's claims to them."""

    summary = "The clusters that every method gets."

    def __init__(self, name: str, clusters: Clusters) -> None:
        vars(self).update(name=name)
        self._clusters = clusters

    def cluster(self, problem: Problem, run: Run, most: int | None = None) -> Clusters:
        return self._clusters


def run_methods(
    problem: Problem,
    entrants: Sequence[Entrant],
    common: Method.Options,
    clusterers: Mapping[str, Clusterer],
    progress: Callable[[Progress], None] | None,
) -> tuple[Comparison, Clusters | None, bool]:
    """Run each method in turn. Also gives the shared clusters, and whether Ctrl-C came."""
    following = [e for e in entrants if e.options.get("cluster", "auto") == common.cluster]
    takers = [e.method for e in following if _asked(partial(_takes_clusters, problem, e))]
    clusterer = _clusterer(problem, takers, common.cluster, clusterers)
    stopped = batch.Outcome(fault="interrupted", message="stopped by Ctrl-C")
    outcomes, clustering = {method.name: stopped for method, _ in entrants}, stopped

    def tasks() -> Iterator[batch.Task]:
        """One worker takes them in turn, so the clusters are made before a method starts."""
        if clusterer:
            grouping = partial(_cluster, problem, clusterer, common)
            yield batch.Task("", grouping, _patience(common.time_limit))
        for entrant in entrants:
            method, options = entrant
            if clusterer and method in takers:
                options = options | {"cluster": _Made(clusterer.name, clustering.value)}
            elif entrant in following and common.cluster != "none":
                options = options | {"cluster": "auto"}
            job = partial(_solve, problem, method, options)
            yield batch.Task(method.name, job, _patience(float(options["time_limit"])))

    interrupted, is_cut = True, False
    with suppress(KeyboardInterrupt):
        for task, outcome in batch.run(tasks(), workers=1, progress=progress, wind_down=True):
            if task.name:
                outcomes[task.name] = outcome
                if outcome.value and outcome.value.provenance.stopped_by == "interrupt":
                    raise KeyboardInterrupt
            elif (clustering := outcome).fault == "interrupted":
                raise KeyboardInterrupt
            elif clusterer and outcome.fault:
                raise InputError(
                    f"{clusterer.name} gave no clusters: {outcome.message.rstrip('.')}. Name "
                    "another with --cluster, or give --cluster none."
                )
            elif is_cut := 0 < common.time_limit <= outcome.seconds:
                warnings.warn(CUT_SHORT, stacklevel=2)
        interrupted = False

    solutions = [outcome.value for outcome in outcomes.values() if not outcome.fault]
    if is_cut:
        affected = {method.name for method in takers}
        solutions = [_warned(s, CUT_SHORT) if s.method in affected else s for s in solutions]
    failures = [
        Failure(method=name, status="crash" if f in ("timeout", "memory") else f, message=o.message)
        for name, o in outcomes.items()
        if (f := o.fault)
    ]
    comparison = Comparison(solutions=solutions, failures=failures)
    if (clusters := clustering.value or problem.clusters) is None:
        return comparison, None, interrupted
    given = {method.name for method in takers} if clustering.value else set(outcomes)
    comparison = comparison.replace(
        clusterer=clusterer.name if clusterer and clustering.value else None,
        clustering_seconds=round(clustering.seconds, 4) if clustering.value else None,
        clustered=[s.method for s in solutions if s.method in given and "clusters" not in s.unused],
    )
    return comparison, clusters, interrupted


def _warned(solution: Solution, warning: str) -> Solution:
    provenance = solution.provenance.replace(warnings=(*solution.provenance.warnings, warning))
    return solution.model_copy(update={"provenance": provenance})


def _clusterer(
    problem: Problem, takers: Sequence[Method], choice: str, given: Mapping[str, Clusterer]
) -> Clusterer | None:
    """The one that was named; or the first, if any method could not use the raw mutations.

    Installed methods that do not run are asked too: beyond what they take, even a method that
    accepts more, as AncesTree does, gives a poor tree of raw mutations.
    """
    if choice not in ("auto", "none"):
        named = registry.clusterer(choice, given)
        if not _BULK & set(problem.evidence):
            raise InputError(f"{named.name} needs bulk reads or frequencies. Leave --cluster out.")
        if not takers:
            cause = f"None of these methods takes the clusters of {named.name}"
            warnings.warn(f"{cause}, so --cluster was not used.", stacklevel=2)
        return named if takers else None
    first = next(iter(registry.clusterers.values()), None)
    if choice == "none" or problem.clusters or first is None or not takers:
        return None
    preview = cache(partial(first.cluster, problem, Run()))

    def wants(method: Method) -> bool:
        if method in takers and method.max_mutations and not method.pools_clusters:
            return problem.reads is not None  # it would cluster for itself, and its rivals not
        is_asked = method in takers or (method.pools_clusters and not method.declines(problem))
        return is_asked and method.wants_clusters(problem, preview)

    every = [*takers, *registry.methods.values()]
    return first if any(_asked(partial(wants, method)) for method in every) else None


def _takes_clusters(problem: Problem, entrant: Entrant) -> bool:
    """Whether it is a bulk method, and would heed clusters."""
    method, options = entrant
    whole = Clusters(names=["all"], index=[0] * len(problem.mutations))
    clustered = problem.model_copy(update={"clusters": whole})
    if not _BULK & set(method.needs) or method.declines(clustered):
        return False
    return "clusters" not in method.unused(clustered, method.Options.parse(options))


def _asked(question: Callable[[], bool]) -> bool:
    """A method that fails here must stop no other. Its own run will show the fault."""
    with suppress(Exception):
        return question()
    return False


def _patience(limit: float) -> float:
    return limit and limit + overrun_allowance(limit) + SPARE_SECONDS


def _cluster(problem: Problem, clusterer: Clusterer, options: Method.Options) -> Clusters:
    batch.report(Progress(clusterer.name, "clustering", None, 0, options.time_limit, False))
    run = Run(seed=options.seed, threads=options.threads, time_limit=options.time_limit)
    clusters = clusterer.cluster(problem.model_copy(update={"clusters": None}), run)
    if not isinstance(clusters, Clusters) or len(clusters.index) != len(problem.mutations):
        raise MethodError("it must return Clusters, with an index per mutation")
    return clusters


def _solve(problem: Problem, method: Method, options: dict[str, Any]) -> Solution:
    if reason := method.declines(problem):
        raise InputError(reason)
    return clonekit.solve(problem, method, progress=batch.report, **options)
