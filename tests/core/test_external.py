import sys
import time

import psutil
import pytest

from clonekit import InputError, MethodError, Run
from clonekit.toolkit.external import run_program, scratch_folder


def test_arguments_are_never_read_by_a_shell():
    code = "import sys; print(open('in.txt').read(), sys.argv[1])"
    with scratch_folder({"in.txt": "data"}) as folder:
        ended = run_program([sys.executable, "-c", code, "$HOME; *"], Run(), folder)
    assert (ended.stdout.strip(), ended.stopped, folder.exists()) == ("data $HOME; *", False, False)


def test_a_missing_program_is_named(tmp_path):
    with pytest.raises(InputError, match="'no-such-program' was not found"):
        run_program(["no-such-program"], Run(), tmp_path)


def test_a_failure_brings_its_last_words(tmp_path):
    with pytest.raises(MethodError, match="exit code 1: out of cheese"):
        run_program([sys.executable, "-c", "exit('out of cheese')"], Run(), tmp_path)


def test_stopping_ends_the_program_and_its_children(tmp_path):
    class UntilReady(Run):
        stopped = property(lambda _: (tmp_path / "ready").exists())

    code = (
        "import subprocess, sys\n"
        "child = subprocess.Popen([sys.executable, '-c', 'import time; time.sleep(60)'])\n"
        "print(child.pid, flush=True); open('ready', 'w'); child.wait()"
    )
    ended = run_program([sys.executable, "-c", code], UntilReady(), tmp_path)
    time.sleep(0.1)
    child = int(ended.stdout)
    assert ended.stopped
    assert not psutil.pid_exists(child) or psutil.Process(child).status() == psutil.STATUS_ZOMBIE
