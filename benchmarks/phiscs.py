"""phiscs-i, phiscs-b and cells-ml beside the paper's literal encodings and scphylo-tools."""

import math
import os
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from importlib.resources import files
from statistics import geometric_mean, median

import numpy as np

import clonekit
from benchmarks.common import apart, machine, reference, table, timed
from clonekit.toolkit.external import Program
from clonekit.toolkit.processes import Child
from tests.phiscs.literal import literal_ilp, literal_maxsat
from tests.phiscs.oracle import Case
from tests.phiscs.published import Published, grid, tumours

PEER = "SCPHYLO_PYTHON"
CAP, SCITE_CAP = 8, 15  # seconds
PHISCS_B = {
    "command": ["python3", "{folder}/run_scphylo.py", "phiscsb", "{fp}", "{fn}"],
    "executable_from": PEER,
    "input": "phiscs",
    "result": "called.CFMatrix",
    "options": {"fp": 0.001, "fn": 0.2},
}
EXACT, OURS = ("phiscs-i", "phiscs-b"), ("phiscs-i", "phiscs-b", "cells-ml")
BASELINES = ("literal ILP", "literal MaxSAT", "scphylo PhISCS-B")
SAMPLED = ("s4_fn05_r0", "s4_fn25_r0", "s7_fn15_r0", "s10_fn05_r0")  # for the slowest baselines
SAME = 1e-3  # the known log-likelihoods have four decimals
RATES = {"fp": 0.001, "fn": 0.2}
LARGE = (
    "Method",
    "Cells x mutations",
    "Limit",
    "Status",
    "True tree",
    "Found",
    "Seconds",
    "Peak MB",
)

Timing = tuple[float | None, float]
"""The log-likelihood and the seconds; None and the cap for a run that was stopped."""


@dataclass
class Row:
    known: Published
    timings: dict[str, Timing] = field(default_factory=dict)
    proved: set[str] = field(default_factory=set)

    def seconds(self, name: str) -> float:
        return self.timings[name][1]

    def reached(self, name: str) -> bool:
        value = self.timings[name][0]
        return value is not None and value >= self.known.log_likelihood - SAME

    def fastest_baseline(self) -> float:
        return min(self.seconds(name) for name in BASELINES if name in self.timings)

    def cell(self, name: str) -> str:
        if name not in self.timings:
            return "not run"
        value, seconds = self.timings[name]
        if value is None:
            return f"> {seconds:g}"
        short = "" if self.reached(name) else f" ({value - self.known.log_likelihood:.1f})"
        unproved = " (unproved)" if name in EXACT and name not in self.proved else ""
        return f"{seconds:.2f}{short}{unproved}"


def capped(encoding: Callable[[Case], float | None], case: Case) -> Timing:
    with Child(lambda send: send(timed(encoding, case))) as child:
        deadline = time.monotonic() + CAP
        while time.monotonic() < deadline:
            if timing := child.receive():
                return timing
    return None, CAP


def log_likelihood(problem: clonekit.Problem, tree: clonekit.Tree, fp: float, fn: float) -> float:
    """With each cell on its best node."""
    carried = {None: np.zeros(len(problem.mutations), dtype=bool)}
    for node, _ in tree.walk():
        carried[node.id] = carried[node.parent] | np.isin(problem.mutations, node.mutations)
    genotypes, calls = np.array(list(carried.values())), problem.cells.genotypes
    if_one, if_zero = np.log([np.where(genotypes, 1 - fn, fp), np.where(genotypes, fn, 1 - fp)])
    return float(((calls == 1) @ if_one.T + (calls == 0) @ if_zero.T).max(axis=1).sum())


def run_literal(row: Row, with_ilp: bool) -> None:
    problem, options = row.known.problem(), row.known.options
    vaf = clonekit.derive.cell_fractions(problem) if problem.reads else None
    case = Case(problem.cells.genotypes, vaf=vaf, **options)
    row.timings["literal MaxSAT"] = capped(literal_maxsat, case)
    if with_ilp:
        row.timings["literal ILP"] = capped(literal_ilp, case)


@cache
def phiscs_b() -> Program:
    return Program("scphylo", PHISCS_B, files("clonekit_programs") / "ready")


@cache
def import_seconds() -> float:
    """What scphylo-tools takes on next to nothing. It must not count against a cap."""
    problem = clonekit.Problem.from_arrays(genotypes=[[1, 0], [1, 1]])
    return timed(clonekit.solve, problem, phiscs_b())[1]


def run_peer(row: Row, name: str, program: clonekit.Method, cap: int) -> None:
    problem, rates = row.known.problem(), {rate: row.known.options[rate] for rate in RATES}
    solution = clonekit.solve(problem, program, time_limit=cap + 1.5 * import_seconds(), **rates)
    seconds = solution.details.get("program_seconds", math.inf)
    finished = seconds <= cap
    value = log_likelihood(problem, solution.trees[0], **rates) if finished else None
    row.timings[name] = value, min(seconds, cap)


def run_ours(row: Row) -> None:
    problem = row.known.problem()
    for method in OURS:
        solution, seconds = timed(
            clonekit.solve, problem, method, time_limit=60, **row.known.options
        )
        row.timings[method] = (solution.objective, seconds)
        gone = sorted(exclusion.mutation.split("_")[0] for exclusion in solution.excluded)
        if solution.status == "optimal" and gone == row.known.eliminated:
            row.proved.add(method)


def run_large(method: str, cells: int, mutations: int, limit: int) -> list[str]:
    simulator = clonekit.registry.simulators["phiscs"]
    settings = simulator.Options(cells=cells, mutations=mutations, clones=40, samples=0, **RATES)
    tumour = simulator.simulate(settings, np.random.default_rng(1))
    problem = tumour.problem
    truth = log_likelihood(problem, tumour.truth.trees[0], **RATES)
    solution, seconds = timed(clonekit.solve, problem, method, time_limit=limit, **RATES)
    return [solution.status, f"{truth:,.0f}", f"{solution.objective:,.0f}", f"{seconds:.1f}"]


def on_the_grid(name: str, simulated: list[Row]) -> list[str]:
    run = [row for row in simulated if name in row.timings]
    if not run:
        return [name, "not run", "", ""]
    reached = sum(row.reached(name) and (name not in EXACT or name in row.proved) for row in run)
    seconds = [row.seconds(name) for row in run]
    return [name, f"{reached} of {len(run)}", f"{median(seconds):.2f}", f"{max(seconds):.2f}"]


def main() -> None:
    real, simulated = (
        [Row(known) for known in listing(reference())] for listing in (tumours, grid)
    )
    rows = real + simulated
    slow = [row for row in rows if row in real or row.known.name in SAMPLED]
    for row in rows:
        run_literal(row, row in slow)
    if python := os.environ.get(PEER):
        for row in (r for r in rows if len(r.known.paths) == 1 and not r.known.options["kmax"]):
            run_peer(row, "scphylo PhISCS-B", phiscs_b(), CAP)
            if row in slow:
                run_peer(row, "scphylo SCITE", clonekit.registry.programs["scite"], SCITE_CAP)
    run_ours(Row(real[-1].known))  # compiles
    for row in rows:
        run_ours(row)
    large = []
    for job in (("cells-ml", 5000, 200, 60), ("phiscs-i", 300, 4000, 20)):
        figures, peak = apart(run_large, *job)
        large.append([job[0], f"{job[1]:,} x {job[2]:,}", job[3], *figures, f"{peak:.0f}"])

    columns = (*OURS, *BASELINES, "scphylo SCITE")
    each = [[r.known.name, f"{r.timings['phiscs-b'][0]:.4f}", *map(r.cell, columns)] for r in real]
    summary = [on_the_grid(name, simulated) for name in columns]
    ilp, maxsat = (
        geometric_mean(row.fastest_baseline() / row.seconds(name) for row in simulated)
        for name in EXACT
    )
    peer = "" if python else f" {PEER} was not set, so scphylo-tools was not run."
    print(
        f"""# PhISCS

    {PEER}=PYTHON_WITH_SCPHYLO_TOOLS python -m benchmarks.phiscs

{machine()} Times are wall-clock seconds of one run on one thread, model building included, and
imports, compilation and reading left out. The tumours are those of Leung et al. 2017 (CRC2) and
Gawad et al. 2014 (ALL2), as the PhISCS paper filtered them. The grid is 24 simulations of 100 cells
and 40 mutations in the settings of its Table 1.

The literal encodings are those in `tests/phiscs/literal.py`, on HiGHS and on python-sat's RC2.
**An exact baseline is stopped after {CAP} s, and then counts as {CAP} s**, which understates the
speed-up. The literal ILP and SCITE (default settings, stopped after {SCITE_CAP} s) are slow, and
run on {len(SAMPLED)} grid files only. scphylo's PhISCS-I needs a Gurobi licence, and is not run;
its PhISCS-B and SCITE run where there is neither bulk nor kmax.{peer}

## Two tumours

Seconds to reach the published optimum and, for the exact methods, to prove it.

{table(["Input", "Log-likelihood", *columns], each)}
## The grid

A file is solved if the method reaches the best known log-likelihood and, if it is exact, proves it.

{table(["Method", "Solved", "Median s", "Slowest s"], summary)}
Against each file's fastest exact baseline, `phiscs-i` is {ilp:.0f} times as fast and `phiscs-b` \
{maxsat:.0f} times (geometric means).

## Large inputs

Simulated with 40 clones, fp {RATES["fp"]} and fn {RATES["fn"]}. The true tree's log-likelihood
has each cell on its best node.

{table(LARGE, large)}""",
        end="",
    )


if __name__ == "__main__":
    main()
