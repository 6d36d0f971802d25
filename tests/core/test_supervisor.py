import _thread
import importlib
import json
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numba
import pytest

import clonekit
import clonekit.toolkit.compiled
from clonekit import Solution, Tree
from clonekit._running import supervisor
from clonekit.cli import _solve
from clonekit.cli._app import invoke


def whole(problem, run=None):
    names = [[name] for name in problem.mutations]
    return Solution(trees=[Tree.from_parents(range(-1, len(names) - 1), names)], objective=1)


def wait_for_abandoned():
    for thread in supervisor._abandoned:
        thread.join(30)
    assert not supervisor.has_abandoned_work()


def test_a_method_that_ignores_the_limit_is_ended(problem, method_that):
    ended = []

    def stubborn(problem, run):
        run.offer(whole(problem))
        try:
            while True:
                time.sleep(0.01)
        finally:
            ended.append(True)

    seen = []
    solution = clonekit.solve(problem, method_that(stubborn), time_limit=0.1, progress=seen.append)
    assert solution.trees[0].mutations == ["a", "b", "c"]
    assert solution.provenance.stopped_by == "time limit"
    assert seen[-1].best == 1
    wait_for_abandoned()
    assert ended


def test_ctrl_c_keeps_the_best_so_far(problem, method_that):
    def patient(problem, run):
        _thread.interrupt_main()
        while not run.stop_flag[0]:
            time.sleep(0.01)
        return whole(problem)

    solution = clonekit.solve(problem, method_that(patient), time_limit=60)
    assert solution.trees and solution.provenance.stopped_by == "interrupt"


def test_compiling_is_announced_and_off_the_clock(problem, method_that):
    def slow_to_type():
        pass

    @numba.extending.overload(slow_to_type)
    def _():
        time.sleep(1.2)
        return lambda: None

    def compiles(problem, run):
        numba.njit(lambda: slow_to_type())()
        assert not run.stopped
        return whole(problem)

    seen = []
    solution = clonekit.solve(problem, method_that(compiles), time_limit=1, progress=seen.append)
    assert solution.provenance.compile_seconds >= 1.2
    assert any(now.compiling for now in seen)


@pytest.fixture
def slow_module(tmp_path, monkeypatch):
    (tmp_path / "slow_module.py").write_text(
        "import time\nfor _ in range(150):\n    time.sleep(0.01)\nis_whole = True\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    yield lambda: importlib.import_module("slow_module")
    sys.modules.pop("slow_module", None)


def test_importing_is_off_the_clock_and_not_called_compiling(problem, method_that, slow_module):
    method = method_that(lambda problem, run: slow_module() and not run.stopped and whole(problem))
    seen = []
    assert clonekit.solve(problem, method, time_limit=1, progress=seen.append).trees
    assert not any(now.compiling for now in seen)


def test_work_is_never_ended_inside_an_import(slow_module):
    def work():
        slow_module()
        while True:
            time.sleep(0.01)

    def give_up():
        if "slow_module" in sys.modules:
            raise KeyboardInterrupt

    assert supervisor.supervise(work, clonekit.Run(), 0, give_up) is None
    wait_for_abandoned()
    assert sys.modules["slow_module"].is_whole


def test_a_real_method_runs_again_after_its_limit(problem):
    clonekit.solve(problem, "enumerate", time_limit=1e-3)
    assert clonekit.solve(problem, "enumerate", time_limit=0).status == "optimal"


def test_a_failing_progress_callback_stops_the_method(problem, method_that):
    ended = threading.Event()

    def patient(problem, run):
        while not run.stopped:
            time.sleep(0.01)
        ended.set()
        return whole(problem)

    with pytest.raises(ZeroDivisionError):
        clonekit.solve(problem, method_that(patient), time_limit=0, progress=lambda _: 1 / 0)
    assert ended.is_set()


def test_concurrent_runs_leave_the_stack_size_alone(problem, method_that):
    method = method_that(whole)
    with ThreadPoolExecutor(4) as pool:
        assert all(pool.map(lambda _: clonekit.solve(problem, method).trees, range(40)))
    assert threading.stack_size() == 0


def test_the_time_limit_holds_while_reading(monkeypatch, capsys):
    def endless(*_, **__):
        while True:
            time.sleep(0.01)

    monkeypatch.setattr(_solve, "read_inputs", endless)
    assert invoke(["solve", "auto", "any.tsv", "--time-limit", "0.1", "--json"]) == 3
    printed = json.loads(capsys.readouterr().out)
    assert printed["status"] == "unknown" and "Reading" in printed["notes"][0]
    wait_for_abandoned()
