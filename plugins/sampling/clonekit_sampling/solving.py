"""The three methods, step by step."""

import math
from collections.abc import Iterable

import numpy as np

from clonekit import Problem, Run, Solution
from clonekit_sampling.census import Census, total_support
from clonekit_sampling.cycle_popping import reject
from clonekit_sampling.options import DrawOptions, SpaceOptions
from clonekit_sampling.reporting import Reporter, duration
from clonekit_sampling.space import Parents, Space
from clonekit_sampling.survey import Survey

PILOT_NODES = 20_000_000  # proposed even where acceptance looks hopeless
DRAWING_SHARE = 0.8  # of the time left


def enumerate_trees(problem: Problem, options: SpaceOptions, run: Run) -> Solution:
    survey = Survey(Space.of(problem, options, run), options, run)
    report = Reporter(problem, survey, run)
    if survey.census and not survey.exact:
        run.offer(report.counted(_best_first(survey.census, 1, run), survey.census))
        survey.count_exactly()
    if (census := survey.sharpened()) is None:
        return report.no_tree()
    solution = report.counted(_best_first(census, options.max_trees, run), census)
    run.offer(solution)
    return report.with_ancestors(solution, census)


def sample(problem: Problem, options: DrawOptions, run: Run) -> Solution:
    survey = Survey(Space.of(problem, options, run), options, run)
    report = Reporter(problem, survey, run)
    if (rough := survey.census) is None:
        return report.no_tree()
    if not survey.exact:
        run.offer(report.drawn(rough.draw(1, run), rough))
        rejecting = _rejection_seconds(report, options.draws)
        # A search also gives the exact count, which is worth a second.
        if survey.space.rules.points or survey.search_seconds() <= max(rejecting, 1):
            survey.count_exactly()
        if not survey.exact and survey.affords(2 * rejecting):
            accepted = reject(survey.space, report.edges, options.draws, run.part(DRAWING_SHARE))
            if len(accepted.trees) == options.draws:
                return report.accepted(accepted, "The draws are exactly uniform, by rejection.")
    census = survey.sharpened() or rough
    if drawn := list(census.draw(options.draws, run.part(DRAWING_SHARE))):
        return report.drawn(drawn, census)
    return report.drawn(rough.draw(options.draws, run), rough)


def rejection(problem: Problem, options: DrawOptions, run: Run) -> Solution:
    survey = Survey(Space.of(problem, options, run), options, run)
    report = Reporter(problem, survey, run)
    if survey.census is None:
        return report.no_tree()
    seconds = _rejection_seconds(report, options.draws)
    hopeless = not survey.affords(seconds)
    most = PILOT_NODES / survey.space.size if hopeless else math.inf
    accepted = reject(survey.space, report.edges, options.draws, run.part(DRAWING_SHARE), most)
    if len(accepted.trees) == options.draws:
        return report.accepted(accepted)
    cause = "Rejection was cut short"
    if hopeless:
        cause = f"Rejection is hopeless here: it would take {duration(seconds)}. It stopped"
    return report.accepted(
        accepted,
        f"{cause} with {len(accepted.trees):,} of {options.draws:,} draws. Trees do fit: the "
        "method `sample` draws them without rejection.",
    )


def _rejection_seconds(report: Reporter, draws: int) -> float:
    # Where the determinant is out of reach, the bound of Theorem 2 is near enough.
    spanning = report.spanning_trees or math.prod(report.edges.sum(axis=0).tolist())
    return report.survey.rejection_seconds(spanning, draws)


def _best_first(census: Census, most: int, run: Run) -> Iterable[Parents]:
    """The best-supported tree of all, then the first others, by their support."""
    best, wanted = census.best(run), most - 1
    others = [best[None][:0]]
    for trees in census.blocks() if wanted else ():
        others.append(trees[(trees != best).any(axis=1)][:wanted])
        wanted -= len(others[-1])
        if not wanted or run.stopped:
            break
    rest = np.concatenate(others)
    ranks = np.argsort(-total_support(rest, census.edge_support()), kind="stable")
    return [np.vstack([best, rest[ranks]])]
