"""How a command ends when it is stopped, or when the machine fails it."""

import errno
import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import clonekit
from clonekit import MethodError
from clonekit.store import load_result

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="signals and /dev/full")

READS = "mutation\tA_ref\tA_alt\nAPC\t550\t450\nATM\t800\t200\n"
SCRIPT = """
import pathlib, sys, tempfile, time, warnings
import clonekit
from clonekit.cli._app import main

class Toy(clonekit.Method):
    name, summary = "toy", "A toy."

    def solve(self, problem, options, run):
        found = clonekit.Solution(trees=[clonekit.Tree.from_parents([-1], [problem.mutations])])
        warnings.warn("a warning")
        if MODE == "quick":
            return found
        pathlib.Path(tempfile.mkdtemp(), "reads").write_text("a patient's")
        pathlib.Path("started").touch()
        while not run.stopped:
            time.sleep(0.01)
        return found if MODE == "tree" else clonekit.Solution(status="unknown")

class Plugin:
    @clonekit.hookimpl
    def register_methods(self, register):
        register(Toy())

MODE = sys.argv.pop(1)
clonekit.registry.add(Plugin(), "toy")
main()
"""


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("reads.txt").write_text(READS)
    Path("scratch").mkdir()
    monkeypatch.setenv("TMPDIR", str(tmp_path / "scratch"))


def start(mode, command, **streams):
    return subprocess.Popen([sys.executable, "-c", SCRIPT, mode, *command.split()], **streams)


def stop(process, number):
    while not Path("started").exists():
        assert process.poll() is None
        time.sleep(0.02)
    for _ in range(1 if number == signal.SIGINT else 2):  # as `timeout` does
        process.send_signal(number)
        time.sleep(0.02)
    assert process.wait(30) == (130 if number == signal.SIGINT else -number)
    assert not list(Path("scratch").iterdir())


@pytest.mark.parametrize("command", ["solve toy", "compare --methods toy"])
def test_sigterm_saves_the_best_tree_and_leaves_no_data_behind(command):
    stop(start("tree", f"{command} reads.txt --out result"), signal.SIGTERM)
    solution, _ = load_result("result", "toy" if "compare" in command else None)
    assert solution.trees and solution.provenance.stopped_by == "interrupt"


@pytest.mark.parametrize(
    ("command", "number"), [("solve toy", signal.SIGINT), ("compare --methods toy", signal.SIGTERM)]
)
def test_a_run_stopped_before_it_has_a_tree_leaves_the_folder_as_it_was(command, number):
    clonekit.save("result", clonekit.Solution(trees=[clonekit.Tree.from_parents([-1], [["RB1"]])]))
    before = {path: path.read_bytes() for path in Path("result").iterdir()}
    stop(start("none", f"{command} reads.txt --out result"), number)
    assert {path: path.read_bytes() for path in Path("result").iterdir()} == before


def test_pipes_that_nobody_reads_do_not_cost_the_result():
    reader, writer = os.pipe()
    os.close(reader)
    process = start("quick", "solve toy reads.txt --out result", stdout=writer, stderr=writer)
    os.close(writer)
    assert process.wait(60) == 0
    assert clonekit.load("result")[0].trees


def test_closed_streams_do_not_cost_the_result():
    command = "solve toy reads.txt --json --out result"
    assert start("quick", command, preexec_fn=lambda: os.closerange(0, 3)).wait(60) == 0
    assert clonekit.load("result")[0].trees


@pytest.mark.parametrize("command", ["convert reads.txt --to table", "solve toy reads.txt --json"])
def test_a_full_disk_is_named(command):
    with Path("/dev/full").open("w") as full:
        process = start("quick", command, stdout=full, stderr=subprocess.PIPE, text=True)
        said = process.communicate(timeout=60)[1]
    assert process.returncode == 2
    assert said.splitlines()[-1].startswith("Error: The disk or your quota is full")


@pytest.mark.parametrize(
    ("error", "code", "words"),
    [
        (MemoryError(), 2, "not enough memory"),
        (RuntimeError("can't start new thread"), 2, "ulimit"),
        (OSError(errno.EDQUOT, "Disk quota exceeded"), 2, "quota is full"),
        (MethodError("no bound"), 1, "fault in the method"),
        (OSError(errno.EBADF, "Bad file descriptor"), 1, "fault in clonekit"),
    ],
)
def test_only_our_faults_are_called_ours(cli, install, method_that, error, code, words):
    def fail(problem, run):
        raise error

    install(method_that(fail))
    outcome = cli("solve", "toy", "reads.txt")
    assert (outcome.code, words in outcome.err, "fault" in outcome.err) == (code, True, code == 1)
