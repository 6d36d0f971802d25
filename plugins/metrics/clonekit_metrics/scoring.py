"""Scoring an estimate against the truth, with the installed metrics."""

import math
import warnings
from collections.abc import Callable, Iterable
from functools import partial
from statistics import fmean, median, pstdev

from clonekit import (
    InputError,
    Metric,
    Problem,
    Run,
    Solution,
    Tree,
    UnsuitableInputError,
    did_you_mean,
    read_tree,
    registry,
)
from clonekit.store import Scores
from clonekit.toolkit.text import with_whole_names
from clonekit.toolkit.threads import supervise

GRACE = 0.1  # seconds for a metric to notice its limit before it is ended


def score(
    estimate: Solution | Tree | Problem,
    truth: Solution | Tree | Problem,
    *,
    measures: Iterable[str] | None = None,
    all_trees: bool = False,
    time_limit: float = 10,
) -> Scores:
    """Measure how close an estimate's first tree is to the truth's.

    Parameters
    ----------
    estimate, truth : Solution, Tree or Problem
        `read_tree` gives one from a file. What the estimate leaves out counts against it.
        A Problem stands for its clusters, and then the measures that need a tree are None.
    measures : iterable of str, optional
        Names of measures, or of whole metrics. By default, all.
    all_trees : bool
        Add each measure's `_best`, `_mean`, `_median` and `_sd` over the estimate's trees.
    time_limit : float
        Seconds for each metric; 0 for none. One that overruns or fails gives None and a warning.

    Returns
    -------
    dict of str to float or None
        None where a measure is undefined for these trees.

    Raises
    ------
    InputError
        For an unknown measure, or a truth without a tree.

    Examples
    --------
    >>> chain = Tree.from_parents([-1, 0, 1], [["a"], ["b"], ["c"]])
    >>> fork = Tree.from_parents([-1, 0, 0], [["a"], ["b"], ["c"]])
    >>> round(score(fork, chain, measures=["ancestor_descendant_f1"])["ancestor_descendant_f1"], 2)
    0.8
    """
    estimate, truth = _as_solution(estimate), _as_solution(truth)
    if not truth.trees:
        raise InputError("The truth holds no tree to score against. Give one that does.")
    estimate, truth = (
        with_whole_names(estimate, _names(truth)),
        with_whole_names(truth, _names(estimate)),
    )
    if not time_limit >= 0:
        raise InputError(f"The time limit cannot be {time_limit}. Give seconds, or 0 for none.")
    scores: Scores = {}
    for metric, names in _chosen(measures):
        first = _guarded(metric.name, partial(_measure, metric, estimate, truth), time_limit)
        scores |= {name: first.get(name) for name in names}
        if all_trees:
            work = partial(_over_trees, metric, estimate, truth, first)
            found = _guarded(f"{metric.name} over all trees", work, time_limit) if first else {}
            scores |= {f"{n}_{s}": found.get(f"{n}_{s}") for n in names for s in Metric.STATISTICS}
    return scores


def _names(solution: Solution) -> list[str]:
    if not solution.trees:
        return []
    return [*solution.trees[0].mutations, *(gone.mutation for gone in solution.excluded)]


def _as_solution(given: Solution | Tree | Problem) -> Solution:
    if isinstance(given, Problem) and given.clusters:
        return read_tree(given, clusters=True)
    if isinstance(given, Tree):
        return Solution.model_construct(trees=(given,))  # the tree has been checked
    if not isinstance(given, Solution):
        raise InputError(
            f"score takes Solutions, Trees or clustered Problems, not {type(given).__name__}. "
            "For a file, write clonekit.read_tree(path)."
        )
    return given


def _chosen(measures: Iterable[str] | None) -> list[tuple[Metric, list[str]]]:
    """The metrics to run, each with the measures to keep."""
    offered = [(m, list(getattr(m, "measures", ()))) for m in registry.metrics.values()]
    if measures is None:
        return offered
    wanted = {measures} if isinstance(measures, str) else set(measures)
    known = [*registry.metrics, *(name for _, names in offered for name in names)]
    if unknown := wanted.difference(known):
        raise InputError(
            f"There is no measure called {min(unknown)!r}.{did_you_mean(min(unknown), known)} "
            f"Name a measure, or one of these groups: {', '.join(registry.metrics)}."
        )
    kept = [(m, [n for n in names if wanted & {n, m.name}]) for m, names in offered]
    return [(metric, names) for metric, names in kept if names]


def _guarded(name: str, work: Callable[[Run], Scores], time_limit: float) -> Scores:
    """The scores of `work`; none, and a warning, if it fails or overruns."""
    run = Run(time_limit=time_limit)
    scores, fault = None, None
    try:
        scores = supervise(partial(work, run), run, GRACE)
    except UnsuitableInputError as error:
        fault = f"was not computed: {error}"
    except (Exception, SystemExit) as error:  # one metric must not cost the others
        fault = f"failed: {type(error).__name__}: {error}"
    if run.stopped_by == "interrupt":
        raise KeyboardInterrupt
    if run.stopped_by == "time limit":
        scores, fault = None, f"did not finish in {time_limit:g} s. Give scoring more time."
    if fault:
        warnings.warn(f"The measure {name} {fault}", stacklevel=3)
    return scores or {}


def _measure(metric: Metric, estimate: Solution, truth: Solution, run: Run) -> Scores:
    found = metric.measure(estimate, truth, run)
    return {name: _number(found.get(name)) for name in metric.measures}


def _number(value: float | None) -> float | None:
    if value is None or not math.isfinite(value):
        return None
    return value if type(value) is int else float(value)


def _over_trees(
    metric: Metric, estimate: Solution, truth: Solution, first: Scores, run: Run
) -> Scores:
    """Each measure's statistics over the trees for which it is defined, repeats included."""
    rows = [first]
    seen: dict[str, Scores] = {}
    for tree in estimate.trees[1:]:
        if (key := tree.model_dump_json()) not in seen:
            seen[key] = _measure(metric, estimate.model_copy(update={"trees": (tree,)}), truth, run)
        rows.append(seen[key])
    scores: Scores = {}
    for name in metric.measures:
        if values := [value for row in rows if (value := row[name]) is not None]:
            best = min(values) if name in metric.lower_is_better else max(values)
            found = (
                None if name in metric.unranked else best,
                fmean(values),
                median(values),
                pstdev(values),
            )
            scores |= zip((f"{name}_{s}" for s in Metric.STATISTICS), found, strict=True)
    return scores
