"""Each conformance check can fail."""

import random

import numpy as np
import pytest

from clonekit import Method, Solution, Tree, derive
from clonekit.testing import ConformanceError, checks_for


def star(problem, names=None, **fields):
    names = problem.mutations if names is None else names
    return Solution(trees=[Tree.from_parents([-1] * len(names), [[m] for m in names])], **fields)


def scribble(problem, run):
    problem.reads.total.flags.writeable = True
    problem.reads.total[0, 0] += 1
    return star(problem)


class Undocumented(Method.Options):
    knob: int = 1


def drawn(problem, run):
    return Solution(trees=[star(problem).trees[0].replace(objective=random.random())])


# Each check, a method with its flaw, and what the check must say of it.
FLAWS = {
    "finds_a_tree": (lambda p, run: star(p, details={"fit": np.nan}), "changes when stored"),
    "one_mutation": (lambda p, run: p.mutations[1] and star(p), "IndexError"),
    "one_sample": (lambda p, run: p.samples[1] and star(p), "IndexError"),
    "unmeasured_sites": (lambda p, run: star(p, objective=derive.vaf(p).sum()), "objective is nan"),
    "absent_mutation": (
        lambda p, run: star(p, objective=1 / int(p.reads.variant.sum(1).min())),
        "ZeroDivisionError",
    ),
    "shuffled_rows": (
        lambda p, run: star(p, status="optimal", objective=derive.vaf(p)[0, 0]),
        "The optimum went from",
    ),
    "repeated_seed": (drawn, "One seed gave different trees"),
    "any_thread_count": (
        lambda p, run: star(p, p.mutations[:: 1 if run.threads == 1 else -1]),
        "Two threads gave other trees",
    ),
    "unchanged_problem": (scribble, "It changed the Problem"),
    "odd_names": (lambda p, run: star(p, [m.split(",")[0] for m in p.mutations]), "is neither"),
    "stops_when_told": (
        lambda p, run: Solution(status="infeasible") if run.stopped else star(p),
        "took a time-out for a proof",
    ),
    "optimal_meets_bound": (
        lambda p, run: star(p, status="optimal", objective=1, bound=99),
        "is not its bound",
    ),
    "constraints_met_or_unused": (lambda p, run: star(p), "breaks a read constraint"),
    "clusters_stay_together": (lambda p, run: star(p), "It split a cluster"),
    "describes_itself": (lambda p, run: star(p), "knob has no description"),
}


@pytest.mark.parametrize("name", FLAWS)
def test_a_flaw_fails_its_check_with_a_remedy(name, method_that):
    flaw, words = FLAWS[name]
    method = method_that(flaw, pools_clusters=False, uses=("constraints",), Options=Undocumented)
    checks = {check.name: check for check in checks_for(method)}
    assert checks.keys() == FLAWS.keys()
    with pytest.raises(ConformanceError, match=rf"{words}.*To mend it: \w+"):
        checks[name]()


def test_a_crash_after_an_offer_fails_the_checks(method_that):
    method = method_that(lambda p, run: run.offer(star(p)) or 1 / 0)
    with pytest.raises(ConformanceError, match="ZeroDivisionError"):
        checks_for(method)[1]()
