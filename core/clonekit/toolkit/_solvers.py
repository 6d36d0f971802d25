"""The three solvers. PuLP loads the model; status, incumbent and bound come from the solver itself,
because PuLP 3 calls a time-out optimal."""

import math
import re
import shutil
import tempfile
from abc import ABC, abstractmethod
from pathlib import Path
from typing import Any

import numpy as np

from clonekit._model.errors import InputError, MethodError, import_extra
from clonekit.toolkit import external
from clonekit.toolkit._program import Outcome, Program, Request

ABSOLUTE_GAP = 1e-9
GUROBI_SIZE_LIMIT = 10010
CBC_GRACE = 0.5  # seconds before the deadline at which CBC is told to stop and write


class Backend(ABC):
    @abstractmethod
    def solve(self, program: Program, request: Request) -> Outcome | None:
        """None if there is no optimum: solvers do not always tell infeasible from unbounded."""


class Highs(Backend):
    def __init__(self) -> None:
        self._highs: Any = None
        self._rows_loaded = 0

    def solve(self, program: Program, request: Request) -> Outcome | None:
        import highspy

        run, start, relax, settings = request
        highs = self._loaded(program, relax)
        highspy.Highs.resetGlobalScheduler(True)  # or it keeps its first thread count
        highs.resetOptions()
        options = {
            "output_flag": False,
            "threads": run.threads,
            "mip_rel_gap": 0.0,
            "mip_abs_gap": ABSOLUTE_GAP,
            "time_limit": run.remaining + highs.getRunTime(),
        }
        for name, value in {**options, **settings}.items():
            if highs.setOptionValue(name, value) != highspy.HighsStatus.kOk:
                raise MethodError(f"HiGHS refuses the setting {name}={value!r}.")
        is_mip = any(program.integer) and not relax
        if start is not None and is_mip:
            highs.setSolution(len(start), np.arange(len(start), dtype=np.int32), start)
        interrupt = highs.cbMipInterrupt if is_mip else highs.cbSimplexInterrupt
        interrupt.subscribe(lambda event: event.interrupt(run.stopped))
        try:
            highs.run()
        finally:
            interrupt.clear()

        status, info, kinds = highs.getModelStatus(), highs.getInfo(), highspy.HighsModelStatus
        if status in (kinds.kInfeasible, kinds.kUnbounded, kinds.kUnboundedOrInfeasible):
            return None
        stops = (kinds.kTimeLimit, kinds.kInterrupt, kinds.kSolutionLimit, kinds.kIterationLimit)
        if status != kinds.kOptimal and status not in stops:
            raise MethodError(f"HiGHS failed: {highs.modelStatusToString(status)}.")
        bound = info.mip_dual_bound if is_mip else -math.inf
        solution, cost = highs.getSolution(), info.objective_function_value
        values = np.array(solution.col_value)
        if status == kinds.kOptimal:
            reduced = None if is_mip else np.array(solution.col_dual)
            return Outcome("optimal", cost, cost, values, reduced)
        if info.primal_solution_status == highspy.kSolutionStatusFeasible:
            return Outcome("feasible", cost, bound, values)
        return Outcome("unknown", bound=bound)

    def _loaded(self, program: Program, relax: bool) -> Any:
        """HiGHS with the program in it. A program that only gained rows is updated in place."""
        count = len(program.cost)
        if self._highs is None or self._highs.getNumCol() != count:
            import pulp

            problem, solver = program.to_pulp(relax=True), pulp.HiGHS(msg=False)
            if hasattr(solver, "createAndConfigureSolver"):  # PuLP 3
                solver.createAndConfigureSolver(problem)
            solver.buildSolverModel(problem)
            self._highs = problem.solverModel
        elif rows := program.rows[self._rows_loaded :]:
            ends = np.cumsum([0, *(len(row.terms) for row in rows)], dtype=np.int32)
            self._highs.addRows(
                len(rows),
                np.array([row.lower for row in rows]),
                np.array([row.upper for row in rows]),
                ends[-1],
                ends[:-1],
                np.array([k for row in rows for k in row.terms], dtype=np.int32),
                np.array([value for row in rows for value in row.terms.values()]),
            )
        self._rows_loaded = len(program.rows)
        columns = np.arange(count, dtype=np.int32)
        integer = np.array(program.integer, dtype=np.uint8) * np.uint8(not relax)
        self._highs.changeColsBounds(count, columns, program.lower, program.upper)
        self._highs.changeColsIntegrality(count, columns, integer)
        return self._highs


class Gurobi(Backend):
    def __init__(self) -> None:
        self._gurobipy = import_extra("gurobipy", "gurobi")

    def solve(self, program: Program, request: Request) -> Outcome | None:
        import pulp

        try:
            with self._gurobipy.Env(params={"OutputFlag": 0}) as environment:
                problem = program.to_pulp(relax=request.relax)
                loader = pulp.GUROBI(msg=False, env=environment)  # frees the model when dropped
                loader.buildSolverModel(problem)
                with problem.solverModel as model:
                    return self._optimise(model, program, request)
        except self._gurobipy.GurobiError as error:
            if error.errno == GUROBI_SIZE_LIMIT:
                raise InputError(
                    f"This model has {len(program.cost):,} variables and {len(program.rows):,} "
                    "constraints; the licence that comes with gurobipy allows 2,000 of each. "
                    "Install a full Gurobi licence, or use --solver highs."
                ) from None
            raise InputError(f"Gurobi cannot run: {error} Use --solver highs.") from None

    def _optimise(self, model: Any, program: Program, request: Request) -> Outcome | None:
        run, start, _, settings = request
        codes = self._gurobipy.GRB
        model.update()
        variables = [model.getVarByName(name) for name in program.names()]
        options = {"Threads": run.threads, "MIPGap": 0, "MIPGapAbs": ABSOLUTE_GAP}
        for name, value in {**options, "TimeLimit": run.remaining, **settings}.items():
            model.setParam(name, value)
        if start is not None:
            model.setAttr("Start", variables, start.tolist())
        model.optimize(lambda model, _: model.terminate() if run.stopped else None)

        if model.Status in (codes.INFEASIBLE, codes.UNBOUNDED, codes.INF_OR_UNBD):
            return None
        bound = getattr(model, "ObjBound", -math.inf) if model.IsMIP else -math.inf
        if not model.SolCount:
            return Outcome("unknown", bound=bound)
        values = np.array(model.getAttr("X", variables))
        if model.Status != codes.OPTIMAL:
            return Outcome("feasible", model.ObjVal, bound, values)
        reduced = None if model.IsMIP else np.array(model.getAttr("RC", variables))
        return Outcome("optimal", model.ObjVal, model.ObjVal, values, reduced)


class Cbc(Backend):
    def __init__(self) -> None:
        import pulp

        bundled = getattr(getattr(pulp, "PULP_CBC_CMD", None), "pulp_cbc_path", None)
        self._path = shutil.which(bundled or "cbc") or import_extra("cbcbox", "cbc").cbc_bin_path()

    def solve(self, program: Program, request: Request) -> Outcome | None:
        run, start, relax, settings = request
        # One thread: CBC's parallel search is not repeatable.
        options = {"ratioGap": 0, "allowableGap": ABSOLUTE_GAP, "increment": ABSOLUTE_GAP}
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            program.to_pulp(relax=relax).writeMPS(str(folder / "model.mps"))
            command = [self._path, "model.mps", "-timeMode", "elapsed"]
            if run.remaining < math.inf:
                command += ["-seconds", str(max(run.remaining - CBC_GRACE, run.remaining / 2))]
            for key, value in {**options, **settings}.items():
                command += [f"-{key}", str(value)]
            if start is not None and not relax:
                rows = enumerate(zip(program.names(), start.tolist(), strict=True))
                lines = "".join(f"{k} {variable} {value}\n" for k, (variable, value) in rows)
                (folder / "start").write_text(f"Feasible - objective value 0\n{lines}")
                command += ["-mipStart", "start"]
            command += ["-solve", "-printingOptions", "all", "-solution", "answer"]
            ended = external.run_program(command, run, folder)
            if ended.stopped:
                return Outcome("unknown")
            if not (folder / "answer").exists():
                raise MethodError(f"CBC gave no answer: {ended.stdout[-300:]}")
            return self._parse((folder / "answer").read_text(), ended.stdout, program, request)

    @staticmethod
    def _parse(answer: str, log: str, program: Program, request: Request) -> Outcome | None:
        verdict = answer.partition("\n")[0].lower()
        stopped = "stopped" in verdict or "stopped on time" in log.lower()
        # CBC calls a model infeasible when time runs out in its preprocessing.
        if "infeasible" in verdict or "unbounded" in verdict:
            proved = not stopped and request.run.remaining > CBC_GRACE
            return None if proved else Outcome("unknown")
        stated = re.search(r"Lower bound:\s+(-?[\d.]+)", log)
        bound = float(stated[1]) - 1e-3 if stated else -math.inf  # printed to three places
        if "no integer solution" in verdict or (stopped and request.relax):
            return Outcome("unknown", bound=bound)
        values, reduced = np.zeros((2, len(program.cost)))
        for k, value, dual in re.findall(r" x(\d+) +(\S+) +(\S+)", answer):
            values[int(k)], reduced[int(k)] = float(value), float(dual)
        cost = float(values @ program.cost)
        if stopped or not verdict.startswith("optimal"):
            return Outcome("feasible", cost, bound, values)
        return Outcome("optimal", cost, cost, values, reduced if request.relax else None)


BACKENDS: dict[str, type[Backend]] = {"highs": Highs, "gurobi": Gurobi, "cbc": Cbc}
