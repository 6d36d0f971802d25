"""The checks of a method. Each one's docstring says how to mend a failure."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from clonekit import (
    MISSING,
    Clusters,
    Constraint,
    Exclusion,
    Method,
    Problem,
    ReadOptions,
    Reads,
    Run,
    Solution,
    Tree,
    UnsuitableInputError,
    solve,
)
from clonekit.toolkit.threads import supervise
from clonekit.toolkit.trees import broken_constraints
from clonekit_kit.examples import example_problem
from clonekit_kit.failures import ConformanceError, Failure, require, run_check

__all__ = ["Check", "ConformanceError", "checks_for", "example_problem"]

PATIENCE = 60  # seconds for a Problem of six mutations


@dataclass(frozen=True)
class Check:
    """One check of one method. Call it: it returns if the method passes."""

    method: Method
    _function: Callable[[Method, Problem], None]
    _problem: Problem

    @property
    def name(self) -> str:
        return self._function.__name__

    def __call__(self) -> None:
        run_check(self._function, self.method, self._problem)

    def __str__(self) -> str:
        return f"{self.method.name}-{self.name}"


def checks_for(method: Method, problem: Problem | None = None) -> list[Check]:
    """The conformance checks that apply to a method.

    Parameters
    ----------
    problem : Problem, optional
        A small one that the method can solve. By default, `example_problem(method)`.

    Returns
    -------
    list of Check
        Call each. One that fails raises ConformanceError, which says how to mend the method.

    Examples
    --------
    >>> import clonekit
    >>> first = checks_for(clonekit.registry.methods["mipup"])[0]
    >>> first.name, first()
    ('describes_itself', None)
    """
    problem = problem or example_problem(method)
    checks = [
        describes_itself,
        finds_a_tree,
        one_mutation,
        one_sample,
        unmeasured_sites,
        absent_mutation,
        shuffled_rows,
        repeated_seed,
        any_thread_count,
        unchanged_problem,
        odd_names,
        stops_when_told,
        optimal_meets_bound,
        constraints_met_or_unused,
    ]
    if problem.samples:
        checks.append(clusters_stay_together)
    return [Check(method, check, problem) for check in checks]


def describes_itself(method: Method, _: Problem) -> None:
    """Derive `Options` from `Method.Options`, and give each field a default, a description and a
    name that no input option has."""
    common = Method.Options.model_fields.keys()
    require(common <= method.Options.model_fields.keys(), "Options lacks the common options")
    taken = {*ReadOptions.model_fields, "out", "json", "quiet", "help"}
    for name, field in method.Options.model_fields.items():
        require(field.description, f"The option {name} has no description")
        require(not field.is_required(), f"The option {name} has no default")
        require(name not in taken, f"The option {name} clashes with another flag")


def finds_a_tree(method: Method, problem: Problem) -> None:
    """Return a Solution in which each mutation is in `trees[0]` or in `excluded`, with only plain
    JSON values, and no NaN, in its `details`."""
    solution = _solve(method, problem)
    require(solution.trees and solution.trees[0].mutations, "It found no tree on clean data")
    stored = Solution.from_json(solution.model_dump_json())
    require(stored == solution, "The Solution changes when stored as JSON")


def one_mutation(method: Method, problem: Problem) -> None:
    """Allow for arrays with a single row, and for a tree with no pair of clones."""
    _solve_or_decline(method, problem.take([0]))


def one_sample(method: Method, problem: Problem) -> None:
    """Allow for arrays with a single column, or say in `declines` that it needs more samples."""
    columns, cells = [0] if problem.samples else None, [-1] if problem.cells else None
    _solve_or_decline(method, problem.take(columns=columns, cells=cells))


def unmeasured_sites(method: Method, problem: Problem) -> None:
    """Expect depth 0, and MISSING or NaN where nothing was measured; neither means absent.
    `clonekit.derive` gives NaN, or an interval from 0 to 1, for both."""
    _solve_or_decline(method, _overwritten(problem, np.s_[2, 0], depth=0))
    _solve_or_decline(method, _overwritten(problem, np.s_[2, :], depth=MISSING))
    _solve_or_decline(method, _overwritten(problem, np.s_[:, 0], depth=MISSING))


def absent_mutation(method: Method, problem: Problem) -> None:
    """Place a mutation that no sample or cell shows, or list it in `excluded`."""
    _solve_or_decline(method, _overwritten(problem, np.s_[2, :], depth=100))


def shuffled_rows(method: Method, problem: Problem) -> None:
    """Take names from `problem.mutations` by the same index as the data, and report `optimal` or
    an exact count only where it is proved."""
    rows, columns = np.arange(len(problem.mutations)), np.arange(len(problem.samples))
    first, second = _solve(method, problem), _solve(method, problem.take(rows[::-1], columns[::-1]))
    require(bool(first.trees) == bool(second.trees), "The order of rows decides if there is a tree")
    if first.status == second.status == "optimal":
        same = np.isclose(first.objective or 0, second.objective or 0)
        require(same, f"The optimum went from {first.objective} to {second.objective}")
    if first.tree_count_exact and second.tree_count_exact:
        require(first.tree_count == second.tree_count, "The order of rows changes the count")
        if first.tree_count == 1:
            is_same = _edges(first.trees[0]) == _edges(second.trees[0])
            require(is_same, "The order of rows changes the only tree")


def _edges(tree: Tree) -> set[tuple[frozenset[str], frozenset[str]]]:
    gained = [frozenset(node.mutations) for node in tree.nodes]
    return {(gained[parent], gained[k]) for k, parent in enumerate(tree.parents()) if k}


def repeated_seed(method: Method, problem: Problem) -> None:
    """Draw random numbers only from `run.rng`, and keep no state between runs."""
    runs = [_solve(method, problem, seed=7).trees for _ in range(3)]
    require(runs[0] == runs[1] == runs[2], "One seed gave different trees")


def any_thread_count(method: Method, problem: Problem) -> None:
    """Split the work, and its random streams, in a way that does not depend on `run.threads`."""
    one, two = (_solve(method, problem, threads=threads) for threads in (1, 2))
    require(one.trees == two.trees, "Two threads gave other trees than one")


def unchanged_problem(method: Method, problem: Problem) -> None:
    """Copy an array before changing it."""
    copy = Problem.from_json(problem.model_dump_json())
    _solve(method, copy)
    require(copy == problem, "It changed the Problem")


def odd_names(method: Method, problem: Problem) -> None:
    """Treat names as opaque text: never split, parse or strip them."""
    odd = ("normal", "001", "a,b; (c)|d", "<b>'é\"", "=1+1", "1")
    names = [odd[k] if k < len(odd) else f"m {k}" for k in range(len(problem.mutations))]
    renamed = problem.replace(
        mutations=names,
        constraints=(),
        linked_events=None,
        left_out=[Exclusion(mutation="gone", reason="filtered")],
    )
    require(_solve(method, renamed).trees, "Other names left it without a tree")


def stops_when_told(method: Method, problem: Problem) -> None:
    """Test `run.stopped` in every long loop, and then return the best so far, or
    `Solution(status="unknown")`."""
    run = Run(time_limit=1e-9)
    solution = supervise(lambda: method.solve(problem, method.Options(), run), run, grace=10)
    require(solution is not None, "It was still running 10 s after its time was up")
    require(solution and solution.status != "infeasible", "It took a time-out for a proof")


def optimal_meets_bound(method: Method, problem: Problem) -> None:
    """Report `optimal` only where `bound` has reached `objective`, and count in an exact
    `tree_count` every equally good tree that is returned."""
    _solve(method, problem)  # the runner verifies both
    _solve_or_decline(method, problem.take([0, -1]))


def constraints_met_or_unused(method: Method, problem: Problem) -> None:
    """Return only trees that meet `problem.constraints`, or leave "constraints" out of `uses`."""
    if "constraints" not in (*method.needs, *(method.uses or ())):
        return
    last_two = problem.mutations[-2:]  # in our example, on separate branches
    for kind, names in (("read", last_two), ("cell", (problem.mutations[0], *last_two))):
        constrained = problem.replace(constraints=[Constraint(kind=kind, mutations=names)])
        for tree in _solve(method, constrained).trees:
            require(not broken_constraints(tree, constrained), f"A tree breaks a {kind} constraint")


def clusters_stay_together(method: Method, problem: Problem) -> None:
    """Leave `pools_clusters` true, or keep the members of `problem.clusters` in one clone."""
    index = [0, 0] + [MISSING] * (len(problem.mutations) - 2)
    solution = _solve(method, problem.replace(clusters=Clusters(names=["pair"], index=index)))
    for node in solution.trees[0].nodes if solution.trees else ():
        require(len({*problem.mutations[:2]} & {*node.mutations}) != 1, "It split a cluster")


def _solve(method: Method, problem: Problem, **options: Any) -> Solution:
    solution = solve(problem, method, time_limit=PATIENCE, **options)
    if solution.provenance.stopped_by == "error":
        raise Failure(solution.notes[0])
    require(not solution.provenance.stopped_by, f"It did not finish in {PATIENCE} s")
    return solution


def _solve_or_decline(method: Method, problem: Problem) -> None:
    """The runner verifies the Solution; a reasoned refusal passes too."""
    try:
        _solve(method, problem)
    except UnsuitableInputError as refusal:
        require(str(refusal), "It refused the input without a reason")


def _overwritten(problem: Problem, where: Any, depth: int) -> Problem:
    """`problem` with no variant at some sites, which are unknown unless `depth` is positive."""

    def put(array: Any, value: float) -> Any:
        if array is not None:
            array = array.copy()
            array[where] = value
        return array

    def in_cells(array: Any, value: float) -> Any:
        return None if array is None else put(array.T, value).T

    call, fraction = (0, 0.0) if depth > 0 else (MISSING, np.nan)
    reads, given, cells = problem.reads, problem.frequencies, problem.cells
    return problem.replace(
        reads=reads and Reads(variant=put(reads.variant, 0), total=put(reads.total, depth)),
        frequencies=given
        and given.replace(**{k: put(v, fraction) for k, v in given if k != "unit"}),
        presence=put(problem.presence, call),
        cells=cells
        and cells.replace(
            genotypes=in_cells(cells.genotypes, call),
            homozygous=in_cells(cells.homozygous, call),
            variant=in_cells(cells.variant, 0),
            total=in_cells(cells.total, depth),
        ),
    )
