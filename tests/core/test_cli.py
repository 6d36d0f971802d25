import _thread
import json
import os
import signal
import subprocess
import sys
import time

import pytest

import clonekit
from clonekit import InputError, Solution, Tree, write_files
from clonekit.cli import _solve, show_tree


@pytest.fixture
def reads(tmp_path):
    path = tmp_path / "reads.txt"
    path.write_text("gene_id\ts\ts\n[red]a\t60\t40\nb\x1b[2J\t90\t10\n")
    return path


def star(problem, run=None):
    return Solution(trees=[Tree.from_parents([-1], [problem.mutations])])


def test_json_is_alone_on_standard_output_and_names_no_folder(cli, reads, tmp_path):
    outcome = cli("solve", "mipup", reads, "--json", "--out", tmp_path / "out")
    assert outcome.json == json.loads((tmp_path / "out/solution.json").read_text())
    assert str(tmp_path) not in outcome.out
    assert outcome.json["provenance"]["inputs"][0]["name"] == "reads.txt"
    written = {path.name for path in (tmp_path / "out").iterdir()}
    assert written >= {"mutations.tsv", "clones.tsv", "tree.nwk", "report.html"}


def test_a_chatty_method_does_not_spoil_json(cli, reads, install, method_that):
    install(method_that(lambda problem, run: print("hello") or star(problem)))
    assert cli("solve", "toy", reads, "--json", "--quiet").json["method"] == "toy"
    assert len(cli("compare", reads, "--methods", "toy", "--json").json["solutions"]) == 1


def test_names_are_printed_as_text(cli, reads):
    printed = cli("solve", "mipup", reads).out
    assert "[red]a" in printed and "b\\x1b[2J" in printed and "\x1b" not in printed


def test_no_tree_is_exit_3_with_a_solution(cli, reads):
    outcome = cli("solve", "mipup", reads, "--min-support", 3, "--json")
    assert (outcome.code, outcome.json["trees"], len(outcome.json["excluded"])) == (3, [], 2)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["solve", "mipupp", "x"], "Did you mean 'mipup'"),
        (["solv"], "Did you mean 'solve'"),
        (["solve", "mipup", "absent.txt"], "absent.txt"),
        (["solve", "mipup", "x", "--threshold", "5"], "--threshold cannot be '5'"),
        (["solve", "mipup", "x", "--solver", "cplex"], "'highs', 'gurobi' or 'cbc'"),
        (["solve", "mipup", "x", "--out", __file__], "Cannot write"),
    ],
)
def test_bad_usage_is_exit_2_and_one_message(cli, arguments, words):
    outcome = cli(*arguments)
    assert (outcome.code, outcome.out, outcome.err.count("\n")) == (2, "", 1)
    assert words in outcome.err


def test_a_crash_is_exit_1_and_writes_nothing(cli, reads, install, method_that, tmp_path):
    install(method_that(lambda *_: 1 / 0))
    outcome = cli("solve", "toy", reads, "--out", tmp_path / "out")
    assert outcome.code == 1 and "Traceback" not in outcome.err
    assert not (tmp_path / "out").exists()


def test_ctrl_c_is_exit_130_and_saves(cli, reads, install, method_that, tmp_path):
    def patient(problem, run):
        _thread.interrupt_main()
        while not run.stopped:
            time.sleep(0.01)
        return star(problem)

    install(method_that(patient))
    outcome = cli("solve", "toy", reads, "--out", tmp_path)
    assert outcome.code == 130 and "Cut short by the interrupt" in outcome.out
    assert (tmp_path / "solution.json").exists()


def test_a_failed_write_leaves_the_old_files(tmp_path):
    write_files(tmp_path, {"a": "old", "b": "a file"})
    with pytest.raises(InputError, match="Cannot write"):
        write_files(tmp_path, {"a": "new", "b/c": "needs b to be a folder"})
    assert {p.name: p.read_text() for p in tmp_path.iterdir()} == {"a": "old", "b": "a file"}


def test_methods_says_which_can_run(cli, reads):
    listed = {m["name"]: m["can_run"] for m in cli("methods", reads, "--json").json["methods"]}
    assert listed["ancestree"] and not listed["phiscs-i"]


def python(code, **environment):
    command = [sys.executable, "-c", code]
    return subprocess.run(command, capture_output=True, text=True, env=os.environ | environment)


def test_help_imports_nothing_heavy():
    ran = python(
        "import sys, clonekit\n"
        "from clonekit.cli._app import invoke\n"
        "clonekit.registry.faults()\n"
        "invoke(['solve', 'ancestree', '--help'])\n"
        "heavy = 'scipy numba pandas networkx matplotlib pulp highspy pysat dask'.split()\n"
        "print('loaded:', [name for name in heavy if name in sys.modules])"
    )
    assert "--alpha" in ran.stdout and "loaded: []" in ran.stdout


def test_ctrl_c_while_starting_is_quiet(tmp_path):
    (tmp_path / "typer.py").write_text("import signal; signal.raise_signal(signal.SIGINT)")
    ran = python("from _clonekit_start import main; main()", PYTHONPATH=str(tmp_path))
    assert (ran.returncode, ran.stderr) == (130, "")


def test_broken_plugins_are_reported_and_stop_nothing(tmp_path):
    (info := tmp_path / "acme-1.0.dist-info").mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: acme\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text("[clonekit]\nbroken = broken\nrival = rival\n")
    (tmp_path / "broken.py").write_text("import no_such_module")
    (tmp_path / "rival.py").write_text(
        "import clonekit\n"
        "class Rival(clonekit.Method):\n"
        "    name, summary, solve = 'mipup', 'An impostor.', None\n"
        "@clonekit.hookimpl\n"
        "def register_methods(register): register(Rival())\n"
        "@clonekit.hookimpl\n"
        "def register_method(register): pass\n"
    )
    ran = python(
        # dask brings the importlib_metadata backport, whose entry points are of another class.
        "import dask; from clonekit.cli._app import invoke; invoke(['methods', '--json'])",
        PYTHONPATH=str(tmp_path),
    )
    listing = json.loads(ran.stdout)
    assert {m["name"]: m["distribution"] for m in listing["methods"]}["mipup"] == "clonekit"
    broken, misspelt, taken = listing["faults"]
    assert "no_such_module" in broken and "not a hook" in misspelt and "took first" in taken


def test_the_shell_completes_methods():
    ran = python(
        "from _clonekit_start import main; main()",
        _CLONEKIT_COMPLETE="complete_bash",
        COMP_WORDS="clonekit solve anc",
        COMP_CWORD="2",
    )
    assert ran.stdout.split() == ["ancestree"]


def test_the_time_limit_leaves_room_for_writing(cli, tmp_path, monkeypatch):
    set_aside, run_method = [], _solve.run_method
    monkeypatch.setattr(_solve, "WRITING_SECONDS", 1000)
    monkeypatch.setattr(_solve, "run_method", lambda *a: set_aside.append(a[-1]) or run_method(*a))
    path = tmp_path / "vafs.csv"
    path.write_text("id,R1\na,0.4\nb,0.3\n")
    assert cli("solve", "mipup", path, "--time-limit", 4000, "--out", tmp_path / "out").code == 0
    assert 1000 <= set_aside[0] < 2000


def test_ctrl_c_while_a_result_is_written_does_not_cut_it(cli, tmp_path, monkeypatch):
    save = _solve.save
    monkeypatch.setattr(_solve, "save", lambda *a: signal.raise_signal(signal.SIGINT) or save(*a))
    path = tmp_path / "vafs.csv"
    path.write_text("id,R1\na,0.4\nb,0.3\n")
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        outcome = cli("solve", "mipup", path, "--json", "--out", tmp_path / "out")
    finally:
        signal.signal(signal.SIGINT, before)
    assert (outcome.code, outcome.json["status"]) == (130, "optimal")
    assert clonekit.load(tmp_path / "out")[0].trees


def test_a_deep_chain_keeps_its_indent(capsys):
    show_tree(Tree.from_parents([*range(-1, 11), 10], "abcdefghijklm"), [])
    lines = [line.rsplit(maxsplit=1)[0] for line in capsys.readouterr().out.splitlines()[3:]]
    assert lines[:2] + lines[-3:] == ["└─1", " ↳2", " ↳11", "  ├─12", "  └─13"]
