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


FLAWS = {
    "finds_a_tree": lambda p, run: star(p, details={"fit": np.nan}),
    "one_mutation": lambda p, run: p.mutations[1] and star(p),
    "one_sample": lambda p, run: p.samples[1] and star(p),
    "unmeasured_sites": lambda p, run: star(p, objective=derive.vaf(p).sum()),
    "absent_mutation": lambda p, run: star(p, objective=1 / int(p.reads.variant.sum(1).min())),
    "shuffled_rows": lambda p, run: star(p, status="optimal", objective=derive.vaf(p)[0, 0]),
    "repeated_seed": lambda p, run: Solution(
        trees=[star(p).trees[0].replace(objective=random.random())]
    ),
    "any_thread_count": lambda p, run: star(p, p.mutations[:: 1 if run.threads == 1 else -1]),
    "unchanged_problem": scribble,
    "odd_names": lambda p, run: star(p, [m.split(",")[0] for m in p.mutations]),
    "stops_when_told": lambda p, run: Solution(status="infeasible") if run.stopped else star(p),
    "clusters_stay_together": lambda p, run: star(p),
    "describes_itself": lambda p, run: star(p),
}


@pytest.mark.parametrize("name", FLAWS)
def test_a_flaw_fails_its_check_with_a_remedy(name, method_that):
    method = method_that(FLAWS[name], pools_clusters=False, Options=Undocumented)
    checks = {check.name: check for check in checks_for(method)}
    assert checks.keys() == FLAWS.keys()
    with pytest.raises(ConformanceError, match=r"To mend it: \w+"):
        checks[name]()
