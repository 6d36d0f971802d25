import ctypes
import itertools
import os
import signal
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path

import psutil
import pytest

from clonekit import InputError
from clonekit.toolkit import batch
from clonekit.toolkit.batch import Task


def refuse():
    raise InputError("Not for me.")


def hoard():
    kept = b"x" * (300 << 20)
    time.sleep(30)
    return kept


def hold_the_lock():
    ctypes.PyDLL(None).sleep(30)


def unpicklable():
    return lambda: None


def in_a_step():
    return os.getpid(), batch.call(Task("step", os.getpid)).value


def until_interrupted():
    try:
        batch.report("started")
        time.sleep(30)
    except KeyboardInterrupt:
        return "best so far"


def killed_once(mark):
    if not mark.exists():
        mark.touch()
        os.kill(os.getpid(), signal.SIGKILL)
    return "again"


def test_each_way_to_fail_is_an_outcome_and_stops_nothing():
    megabytes = batch.call(Task("idle", os.getpid)).peak_mb + 150  # a fork has less than we do
    tasks = [
        Task("unsuitable", refuse),
        Task("error", partial(divmod, 1, 0)),
        Task("error", unpicklable),
        Task("crash", partial(os._exit, 7)),
        Task("timeout", hold_the_lock, time_limit=0.1),
        Task("memory", hoard, memory_limit=megabytes),
        Task(None, partial(pow, 2, 5)),
    ]
    ended = list(batch.run(tasks, workers=1))
    assert [outcome.fault for _, outcome in ended] == [task.name for task in tasks]
    assert "exit code 7" in ended[3][1].message
    assert ended[-1][1].value == 32


def test_a_worker_does_many_tasks_and_a_step_has_its_own_process():
    values = [o.value for _, o in batch.run([Task(k, in_a_step) for k in range(3)], workers=1)]
    workers, steps = map(set, zip(*values, strict=True))
    assert (len(workers), len(steps)) == (1, 3)
    assert os.getpid() not in workers | steps


def test_tasks_are_read_only_as_needed_and_leaving_ends_the_workers():
    numbers = itertools.count()
    ended = batch.run((Task(k, os.getpid) for k in numbers), workers=2)
    workers = {outcome.value for _, outcome in itertools.islice(ended, 6)}
    del ended
    assert next(numbers) <= 8
    assert not any(map(psutil.pid_exists, workers))


def test_what_was_saved_is_not_redone():
    tasks = [Task(k, partial(pow, k, 2)) for k in (2, 3)]
    ended = batch.run(tasks, workers=1, resume=lambda task: {2: "saved"}.get(task.name))
    assert [(o.value, o.is_resumed) for _, o in ended] == [("saved", True), (9, False)]


def test_a_task_killed_from_outside_is_tried_again(tmp_path):
    assert batch.call(Task(1, partial(killed_once, tmp_path / "mark"))).value == "again"


def test_winding_down_keeps_the_running_job_and_starts_no_other():
    def press(_):
        raise KeyboardInterrupt

    tasks = [Task(k, until_interrupted) for k in range(2)]
    ended = batch.run(tasks, workers=1, progress=press, wind_down=True)
    assert next(ended)[1].value == "best so far"
    with pytest.raises(KeyboardInterrupt):
        next(ended)


def test_a_fingerprint_follows_a_files_contents(tmp_path):
    a, b = tmp_path / "a", tmp_path / "b"
    a.write_text("same"), b.write_text("same")
    assert batch.fingerprint(a, 1) == batch.fingerprint(b, 1) != batch.fingerprint(b, 2)
    b.write_text("other")
    assert batch.fingerprint(a) != batch.fingerprint(b)


def leave_a_mess():
    (Path(tempfile.mkdtemp()) / "patient.tsv").touch()
    program = subprocess.Popen(["sleep", "30"], start_new_session=True)
    batch.report(f"{os.getpid()} {program.pid}")
    time.sleep(30)


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_an_ended_owner_leaves_no_process_and_no_file(tmp_path, how):
    code = (
        f"import sys; sys.path[:0] = [{str(Path(__file__).parent)!r}]; from test_batch import *; "
        "signal.signal(signal.SIGINT, signal.default_int_handler); "
        "list(batch.run([Task(1, leave_a_mess)], workers=1, progress=partial(print, flush=True)))"
    )
    environment = os.environ | {"TMPDIR": str(tmp_path)}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, "-c", code], env=environment, **pipes) as owner:
        started = [psutil.Process(int(pid)) for pid in owner.stdout.readline().split()]
        assert list(tmp_path.rglob("patient.tsv"))
        owner.send_signal(how)

    def is_alive(process):
        try:
            return process.status() != psutil.STATUS_ZOMBIE
        except psutil.NoSuchProcess:
            return False

    deadline = time.monotonic() + 20
    while any(map(is_alive, started)):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    assert not list(tmp_path.iterdir())
