"""Outside programs, played by short Python scripts."""

import json
import os
import pickle
import signal
import subprocess
import sys
import time
import tracemalloc

import psutil
import pytest

import clonekit
from clonekit import InputError, MethodError, Problem
from clonekit._plugins.registry import Registry
from clonekit.toolkit.external import Program
from tests.bench.lab import Lab, until

CHAIN = """
import csv
names = dict.fromkeys(r["mutation"] for r in csv.DictReader(open("reads.tsv"), delimiter="\\t"))
rows = [(k + 1, k or "", name) for k, name in enumerate(names)]
rows.insert(0, ("node", "parent", "mutation"))
csv.writer(open("tree.tsv", "w"), delimiter="\\t").writerows(rows)
"""
# Its child outlives the shell that started it, and writes down its own number.
LINGER = """
import subprocess, sys, time
subprocess.run(["sh", "-c", 'sleep 60 & echo $! > "$0"', sys.argv[1]])
time.sleep(60)
"""
READS = "mutation\tsample\tref_count\talt_count\na\ts\t50\t50\nb\ts\t80\t20\n"


def table(code, *arguments, **keys):
    command = [sys.executable, "-S", "-c", code, *map(str, arguments)]
    return {"command": command, "input": "table", "result": "tree.tsv"} | keys


def toml(**tables):
    lines = []
    for name, keys in tables.items():
        lines += [f"[programs.{name}]", *(f"{k} = {json.dumps(v)}" for k, v in keys.items())]
    return "\n".join(lines) + "\n"


def leaves(text):
    return f"open('tree.tsv', 'w').write({text!r})"


def has_ended(noted):
    pid = int(noted.read_text())
    return not psutil.pid_exists(pid) or psutil.Process(pid).status() == psutil.STATUS_ZOMBIE


@pytest.fixture
def problem():
    return Problem.from_arrays(variant=[[50], [20], [9]], total=[[100]] * 3, mutations="abc")


@pytest.fixture
def reads(tmp_path):
    (path := tmp_path / "reads.tsv").write_text(READS)
    return path


def test_a_program_is_a_method_with_provenance_and_costs(problem):
    code = CHAIN + "import json, sys; json.dump({'words': sys.argv[1:]}, open('details.json', 'w'))"
    code += "; held = b'x' * 2**26; import time; time.sleep(0.3)"
    words = "{seed}", "-t={threads}", "{time_limit}", "{rate}", "{print $1} $HOME; *"
    program = Program("mine", table(code, *words, options={"rate": 0.5}))
    problem = problem.without({"c": "filtered"})
    solution = clonekit.solve(problem, pickle.loads(pickle.dumps(program)), seed=7, rate=0.25)
    assert solution.details["words"] == ["7", "-t=1", "300", "0.25", "{print $1} $HOME; *"]
    assert (solution.method, solution.trees[0].mutations) == ("mine", ["a", "b"])
    assert [gone.reason for gone in solution.excluded] == ["filtered"]
    assert solution.details["peak_mb"] > 64 and solution.provenance.seconds > 0.3
    assert program.version in solution.provenance.versions["program"]
    assert sys.executable not in solution.model_dump_json()


def test_names_come_back_as_they_went_in():
    odd = ["--help", "../x", "a b", "a_b", "=1+1", "$(id)", "é;,"]
    problem = Problem.from_arrays(genotypes=[[1] * len(odd)], mutations=odd)
    code = (
        "names = open('scite.geneNames').read().split()\n"
        "rows = (f'{k + 1}\\t{k or str()}\\t{name}\\n' for k, name in enumerate(names))\n"
        "open('tree.tsv', 'w').write('node\\tparent\\tmutation\\n' + ''.join(rows))"
    )
    with pytest.warns(UserWarning, match="cannot hold the name"):
        solution = clonekit.solve(problem, Program("mine", table(code, input="scite")))
    assert solution.trees[0].mutations == odd


@pytest.mark.parametrize(
    ("form", "unused"),
    [("table", ("copy_number",)), ("ancestree", ("copy_number", "purity")), ("pyclone-vi", ())],
)
def test_what_its_input_format_cannot_hold_is_named(problem, form, unused):
    gain = {"states": [[2, 1]], "mixtures": [[1]], "index": [[0]] * 3, "unit": "ccf"}
    program = Program("mine", table(leaves("(a)normal;"), input=form))
    assert clonekit.solve(problem.replace(copy_number=gain, purity=[0.9]), program).unused == unused


def test_no_sample_names_a_path_or_an_option():
    gain = {"states": [[2, 1]], "mixtures": [[1]], "index": [[0] * 3]}
    problem = Problem.from_arrays(
        variant=[[5] * 3], total=[[9] * 3], samples=["-rf", "../x", "/y"], copy_number=gain
    )
    code = "import os, sys; sys.exit(' '.join(sorted(os.listdir())))"
    with (
        pytest.warns(UserWarning, match="cannot hold the name"),
        pytest.raises(MethodError, match=r": _\._x\.tsv _rf\.tsv _y\.tsv$"),
    ):
        clonekit.solve(problem, Program("mine", table(code, input="pyclone")))


def test_what_a_program_leaves_out_is_listed(problem):
    solution = clonekit.solve(problem, Program("mine", table(leaves("((b)a)normal;"))))
    assert [gone.mutation for gone in solution.excluded] == ["c"]


@pytest.mark.parametrize(
    ("code", "words"),
    [
        ("import sys; sys.exit('x' * 5000 + 'out of cheese')", "exit code 1: x+out of cheese"),
        ("import os; os.abort()", "signal 6"),
        ("print('did nothing')", "no tree.tsv; the folder holds reads.tsv.* did nothing"),
        (leaves(""), "tree.tsv is empty"),
        (leaves("((b)a"), "no usable result. tree.tsv"),
        (leaves("((z)a)normal;"), "names 'z', which the input lacks"),
        (leaves(READS), "holds no tree"),
        ("x = bytearray(b'x') * 2**27; import time; time.sleep(60)", "more than 80 MB"),
    ],
)
def test_a_failure_says_what_went_wrong(problem, code, words):
    with pytest.raises(MethodError, match=words):
        clonekit.solve(problem, Program("mine", table(code)), memory_limit=80)


@pytest.mark.parametrize(("first", "status"), [("", "unknown"), (leaves("(a)normal;"), "feasible")])
def test_the_time_limit_ends_it_and_its_orphans(problem, tmp_path, first, status):
    program = Program("mine", table(first + LINGER, tmp_path / "pid"))
    solution = clonekit.solve(problem, program, time_limit=1)
    assert (solution.status, solution.provenance.stopped_by) == (status, "time limit")
    until(lambda: has_ended(tmp_path / "pid"))


@pytest.mark.parametrize("command", [["solve", "mine"], ["compare", "--methods", "mine"]])
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_it_ends_with_clonekit(tmp_path, reads, command, number):
    (file := tmp_path / "p.toml").write_text(toml(mine=table(LINGER, noted := tmp_path / "pid")))
    process = subprocess.Popen(
        [sys.executable, "-m", "clonekit", *command, reads, "--programs", file]
    )
    until(lambda: noted.exists() and noted.read_text())
    process.send_signal(number)
    assert process.wait(30) == (130 if number == signal.SIGINT else -number)
    deadline = time.monotonic() + 20
    until(lambda: has_ended(noted) or time.monotonic() > deadline)
    assert has_ended(noted)


@pytest.mark.parametrize(
    ("name", "keys", "words"),
    [
        ("mipup", {}, "is installed"),
        ("../x", {}, "name it with letters"),
        ("mine", {"comand": []}, "Did you mean 'command'"),
        ("mine", {"command": "sh mine.sh"}, "write it as a list"),
        ("mine", {"command": []}, "command"),
        ("mine", {"input": "tabel"}, "Did you mean 'table'"),
        ("mine", {"result": "../tree.tsv"}, "outside the folder"),
        ("mine", {"options": {"purity": 1}}, "cannot name an option"),
    ],
)
def test_a_wrong_table_is_refused(name, keys, words):
    with pytest.raises(InputError, match=words):
        Program(name, table("") | keys)


def test_the_commands_take_programs(cli, tmp_path, reads):
    missing = table("") | {"command": ["no-such-program"]}
    tables = {"mine": table(CHAIN), "missing": missing, "cells": table("", input="phiscs")}
    (file := tmp_path / "p.toml").write_text(toml(**tables))
    listed = cli("methods", reads, "--programs", file, "--json").json["methods"]
    assert [method["can_run"] for method in listed[-3:]] == [True, False, False]
    assert cli("solve", "mine", reads, f"--programs={file}", "--json").json["method"] == "mine"
    outcome = cli("solve", "missing", reads, "--programs", file)
    assert (outcome.code, "'no-such-program' was not found" in outcome.err) == (2, True)
    assert cli("solve", "mine", reads).code == 2

    (finished := tmp_path / "theirs.nwk").write_text("(a,b)normal;")
    flags = "--methods", "missing,cells,mine", "--result", f"other={finished}", "--json"
    found = cli("compare", reads, "--programs", file, *flags).json
    assert [failure["status"] for failure in found["failures"]] == ["error", "unsuitable"]
    assert found["agreement"]["mine"] == {"mine": 1, "other": 0}


def test_bench_runs_a_program_again_when_it_changes(tmp_path):
    lab, script = Lab(tmp_path), tmp_path / "mine.py"
    script.write_text(CHAIN + "x = bytearray(b'x') * 2**28")
    mine = table("") | {"command": [sys.executable, "{folder}/mine.py"]}
    tables = toml(mine=mine, missing=table("") | {"command": ["no-such-program"]})
    plan = (
        f'methods = ["mine", "missing"]\nmeasures = ["mltd"]\n[simulate]\nmodel = "mipup"\n{tables}'
    )
    lab.bench(plan, "--workers", "1")
    mine, missing = lab.table()
    assert (mine["status"], missing["status"]) == ("feasible", "error")
    assert float(mine["peak_mb"]) > 256
    assert lab.bench(plan, "--dry-run")["to_run"] == 0
    assert lab.bench(plan.replace('.py"]', '.py", "-v"]'), "--dry-run")["to_run"] == 1
    script.write_text(CHAIN)
    assert lab.bench(plan, "--dry-run")["to_run"] == 1


@pytest.mark.slow
def test_a_program_travels_to_a_dask_worker(tmp_path):
    distributed = pytest.importorskip("distributed")
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    quiet = {"scheduler_kwargs": {"dashboard": False}, "silence_logs": 50}
    lab, plan = Lab(tmp_path), 'methods = ["mine"]\n[simulate]\nmodel = "mipup"\n'
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=1, **loopback, **quiet
    ) as cluster:
        lab.bench(plan + toml(mine=table(CHAIN)), "--scheduler", cluster.scheduler_address)
    assert [row["status"] for row in lab.table()] == ["feasible"]


def test_steps_share_a_folder_and_get_their_variables(problem, monkeypatch):
    monkeypatch.setenv("MY_TOOLS", "/tools")
    words = "{env:MY_TOOLS}/x", "{fast?-f}", "{fast?:-s}", "{fast?0:{file:root}}"
    note = "import json, os, sys; json.dump({'w': [os.environ['MODE'], *sys.argv[1:]]}, "
    note += "open('details.json', 'w'))"
    steps = [["sh", "-c", "echo 7 > root"], table(CHAIN + note, *words)["command"]]
    keys = {"steps": steps, "env": {"MODE": "seed{seed}"}, "options": {"fast": False}}
    keys |= {"input": "table", "result": "tree.tsv", "version": ["echo", "mine 4.2"]}
    slow, fast = (clonekit.solve(problem, Program("mine", keys), fast=f) for f in (False, True))
    assert slow.details["w"] == ["seed0", "/tools/x", "-s", "7"]
    assert fast.details["w"] == ["seed0", "/tools/x", "-f", "0"]
    assert "mine 4.2" in slow.provenance.versions["program"] and not fast.unused
    monkeypatch.delenv("MY_TOOLS")
    assert "needs the environment variable MY_TOOLS" in Program("mine", keys).absence


def test_only_the_end_of_a_log_is_read(problem):
    code = "import sys\nfor out in (sys.stdout, sys.stderr): out.write('x' * 2**25 + 'the end')\n"
    tracemalloc.start()
    with pytest.raises(MethodError, match=r"xthe end$"):
        clonekit.solve(problem, Program("mine", table(code)))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2**24


def test_a_missing_package_is_named_with_its_remedy(cli, tmp_path, monkeypatch):
    bare = tmp_path / "python3"
    bare.write_text(f'#!/bin/sh\nexec "{sys.executable}" -S "$@"\n')
    bare.chmod(0o755)
    monkeypatch.setenv("SCPHYLO_PYTHON", str(bare))
    monkeypatch.setattr(clonekit.registry, "programs", Registry().programs)
    (cells := tmp_path / "cells.SC").write_text("cellIDxmutID\ta\tb\nc1\t1\t0\nc2\t1\t1\n")
    outcome = cli("solve", "scite", cells)
    assert outcome.code == 2 and "fault" not in outcome.err
    assert "pip install scphylo-tools" in " ".join(outcome.err.split())


def test_a_program_that_gives_clusters_is_a_clusterer(cli, tmp_path, reads):
    code = "import sys; open('c.tsv', 'w').write('mutation\\tcluster\\nb\\t1\\na\\t' + sys.argv[1])"
    keys = table(code, "{label}", result="c.tsv", gives="clusters")
    (file := tmp_path / "p.toml").write_text(toml(mine=keys) + "options = { label = 1 }")
    for choice, clones in (("mine", 1), ("mine:label=2", 2)):
        flags = "--programs", file, "--cluster", choice, "--json"
        assert len(cli("solve", "enumerate", reads, *flags).json["trees"][0]["nodes"]) == clones + 1


@pytest.mark.parametrize("keys", [{"max_mutations": 2}, {"clusters_from": "auto"}])
def test_a_gap_that_clustering_fills_is_no_reason_to_decline(keys):
    variant, total = [[480, 470], [475, 0], [200, 40]], [[1000] * 2, [1000, 0], [1000] * 2]
    problem = Problem.from_arrays(variant=variant, total=total, mutations="abc")
    code = "open('x_tree.txt', 'w').write('0 1\\n1 2\\n2\\n')"
    program = Program("mine", table(code, input="fastbe", result="x_tree.txt", **keys))
    solution = clonekit.solve(problem, program)
    assert {node.mutations for node in solution.trees[0].nodes} == {(), ("a", "b"), ("c",)}
    assert solution.given_clusters == 2
    apart = clonekit.Clusters(names=[*"123"], index=[0, 1, 2])
    assert "'b' was not measured" in program.declines(problem.replace(clusters=apart))


ARCHIVE = """
import json, zipfile
import numpy as np
given = json.load(open("pairtree.params.json"))
count, samples = len(given["clusters"]), len(given["samples"])
phi = np.ones((1, count + 1, samples)) / np.arange(1, count + 2)[:, None]
np.savez("out.npz", struct=[range(count)], phi=phi, llh=[-3.0])
with zipfile.ZipFile("out.npz", "a") as archive:
    for name, key in (("clusters",) * 2, ("garbage",) * 2, ("sampnames", "samples")):
        archive.writestr(name + ".json", json.dumps(given[key]))
"""


@pytest.mark.parametrize("names", [["EGFR", "RB1", "NF1"], ["s2", "s0", "s1"]])
def test_the_ids_of_an_ssm_come_back_as_names(problem, names, tmp_path):
    keys = {"command": [sys.executable, "-c", ARCHIVE], "input": "pairtree", "result": "out.npz"}
    problem = problem.replace(mutations=names)
    assert clonekit.solve(problem, Program("mine", keys)).trees[0].mutations == names


def test_an_archive_alone_gets_the_inputs_names_by_their_order(problem, tmp_path):
    clonekit.write_files(tmp_path, clonekit.registry.converters["pairtree"].convert(problem))
    subprocess.run([sys.executable, "-c", ARCHIVE], cwd=tmp_path, check=True)
    (tmp_path / "pairtree.ssm").unlink()
    assert clonekit.read_tree(tmp_path / "out.npz", problem=problem).trees[0].mutations == [*"abc"]


IMPURE = {"variant": [[60, 20], [100, 100], [30, 70]], "total": [[1000] * 2] * 3}


def test_fastbe_is_rooted_at_the_founder_and_gets_its_shares(tmp_path, monkeypatch):
    """A stand-in that hangs the other columns under the root, and tells what it was given."""
    (stand_in := tmp_path / "fastbe").write_text(
        '#!/bin/sh\ntest "$8" = 1 && printf "1 0 2\\n0\\n2\\n" > "$4_tree.txt"\n'
        f'cp "$2" {tmp_path}/matrix'
    )
    stand_in.chmod(0o755)
    monkeypatch.setenv("FASTBE", str(stand_in))
    problem = Problem.from_arrays(**IMPURE, purity=[0.25] * 2, mutations="abc")
    tree = clonekit.solve(problem, Registry().programs["fastbe"]).trees[0]
    assert [node.mutations for node, depth in tree.walk() if depth == 1] == [("b",)]
    assert (tmp_path / "matrix").read_text() == "0.6 1 0.3\n0.2 1 0.7\n"
    several = clonekit.registry.converters["fastbe"].convert(problem)["frequencies.txt"]
    assert several == "1 0.48 0.8 0.24\n1 0.16 0.8 0.56\n"


@pytest.mark.slow
@pytest.mark.parametrize("name", ["fastbe", "orchard", "phyclone"])
def test_a_ready_bulk_program_finds_the_trunk_of_an_impure_tumour(name):
    if not (program := clonekit.registry.programs[name]).is_found:
        pytest.skip(program.absence)
    problem = Problem.from_arrays(**IMPURE, purity=[0.2] * 2, mutations="abc")
    short = {"chains": 1, "iterations": 50, "burnin": 5, "cluster": "none"}
    tree = clonekit.solve(problem, name, **(short if name == "phyclone" else {})).trees[0]
    assert [node.mutations for node, depth in tree.walk() if depth == 1] == [("b",)]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["scistree2", "scite", "huntress"])
def test_a_ready_program_finds_a_clean_tree(name):
    variable = "SCISTREE2_PYTHON" if name == "scistree2" else "SCPHYLO_PYTHON"
    if variable not in os.environ:
        pytest.skip(f"{variable} is not set")
    genotypes = [[0, 0, 0], [1, 0, 0], [1, 1, 0], [1, 0, 1]] * 8 + [[1, -1, 1]]
    problem = Problem.from_arrays(genotypes=genotypes, mutations=["a b", "NA", "(c):1"])
    tree = clonekit.solve(problem, name, fn=0.1).trees[0]
    assert [node.mutations for node, depth in tree.walk() if depth == 1] == [("a b",)]
    assert sorted(node.mutations for node, depth in tree.walk() if depth == 2) == [
        ("(c):1",),
        ("NA",),
    ]
