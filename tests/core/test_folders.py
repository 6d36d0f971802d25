"""clonekit replaces or removes only what it wrote, and never an input."""

import errno
import json
import os
import shutil
import threading
from pathlib import Path

import pytest

import clonekit
from clonekit import Exporter, InputError, Provenance, Solution, Tree, hookimpl, registry
from clonekit.store import Folder

STORED = Path(__file__).parents[1] / "stored"
READS = "mutation\tA_ref\tA_alt\tB_ref\tB_alt\nAPC\t550\t450\t560\t440\nATM\t800\t200\t999\t0\n"
CALLS = "cellID\tAPC\tATM\nc1\t1\t0\nc2\t1\t1\nc3\t0\t0\n"
PLAN = 'methods = ["mipup"]\nreplicates = 1\n[[simulate]]\nmodel = "mipup"\n'


def chain(problem):
    cells = list(problem.cells.names) if problem.cells else None
    names = problem.mutations
    tree = Tree.from_parents(range(-1, len(names) - 1), [[name] for name in names])
    if cells:
        tree = tree.replace(nodes=[*tree.nodes[:-1], tree.nodes[-1].replace(cells=cells)])
    return Solution(trees=[tree], provenance=Provenance(inputs=problem.inputs))


def contents(folder):
    files = (path for path in Path(folder).rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def visible(folder):
    return {name for name in contents(folder) if not Path(name).name.startswith(".")}


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch, install, method_that):
    """A folder with inputs, and a method `toy` that counts its runs."""
    monkeypatch.chdir(tmp_path)
    Path("reads.txt").write_text(READS)
    Path("other.txt").write_text(READS.replace("APC", "RB1"))
    Path("calls.txt").write_text(CALLS)
    Path("plan.toml").write_text(PLAN)
    Path("sheet.txt").write_text("patient\tfile\nAnn\treads.txt\nBob\tother.txt\n")
    runs = []
    toy = method_that(lambda problem, run: runs.append(1) or chain(problem))
    install(toy, method_that(lambda problem, run: 1 / 0, name="broken"))
    return runs


COMMANDS = [
    "solve toy reads.txt",
    "solve toy reads.txt calls.txt",
    "compare reads.txt --methods toy",
    "cluster reads.txt",
    "simulate tumour --mutations 12",
    "convert reads.txt --to table",
    "convert reads.txt --to pyclone",
    "export result --to newick",
    "report result --figures svg",
    "analyse calls result",
    "bench plan.toml --workers 1",
    "cohort sheet.txt --method toy --workers 1",
    "demo",
]


@pytest.mark.parametrize("command", COMMANDS)
def test_every_command_leaves_the_users_files_intact(cli, here, monkeypatch, command):
    if command == "demo":  # with one method, and no second process to compile the others
        monkeypatch.setattr(os, "cpu_count", lambda: 1)
        from clonekit_metrics import commands

        monkeypatch.setattr(commands, "_listed", lambda *_: ["toy"])
        monkeypatch.setattr("clonekit_simulate.demo._show_answer", lambda *_: None)
    cli("solve", "toy", "reads.txt", "--out", "result")
    assert cli(*command.split(), "--out", "fresh").code == 0
    own = {name for name in visible("fresh") if not name.startswith("runs/")}
    every = own | visible("result") | {"cells.tsv", "genotypes.CFMatrix", "tree.svg"}
    every |= {"comparison.json", "benchmark.json", "clusters.tsv", "truth.json", "plots/mine.svg"}

    def is_refused(folder, names):
        clonekit.write_files(folder, {name: f"my own {name}\n" for name in names})
        before = contents(folder)
        outcome = cli(*command.split(), "--out", folder)
        assert contents(folder).items() >= before.items()
        assert outcome.code == 0 or (outcome.code, contents(folder)) == (2, before), outcome.err
        return outcome.code == 2

    here.clear()
    assert is_refused("all", every)
    assert not here
    assert not is_refused("beside", every - own)
    assert visible("beside") >= every
    assert cli(*command.split(), "--out", "beside").code == 0  # over what it wrote itself
    assert all(Path("beside", name).read_text() == f"my own {name}\n" for name in every - own)


@pytest.mark.parametrize("name", ["mutations.tsv", "clones.tsv", "tree.nwk", "report.html"])
def test_a_file_in_the_way_is_refused_before_solving(cli, here, name):
    Path(name).write_text("mine")
    refused = cli("solve", "toy", "reads.txt", "--out", ".")
    assert (refused.code, here) == (2, [])
    assert f"{name} is not clonekit's" in refused.err


def test_an_input_called_as_an_output_is_refused(cli, here):
    Path("mutations.tsv").write_text(READS)
    Path("cells.tsv").write_text(CALLS)
    before = contents(".")
    assert "mutations.tsv is an input" in cli("solve", "toy", "mutations.tsv", "--out", ".").err
    Path("mutations.tsv").rename("kept")
    assert (
        "cells.tsv is an input" in cli("solve", "toy", "reads.txt", "cells.tsv", "--out", ".").err
    )
    Path("kept").rename("mutations.tsv")
    assert not here
    assert contents(".") == before


@pytest.mark.parametrize(
    "command",
    [
        "solve toy result",
        "solve toy link/problem.json.gz",
        "solve toy hard.json.gz",
        "compare reads.txt --methods toy --truth result/solution.json",
        "compare reads.txt --methods toy --result old=result",
        "export result/tree.nwk --to newick",
    ],
)
def test_our_own_file_is_not_replaced_while_it_is_an_input(cli, command):
    cli("solve", "toy", "reads.txt", "--out", "result")
    Path("link").symlink_to("result")
    Path("hard.json.gz").hardlink_to("result/problem.json.gz")
    before = contents("result")
    assert "is an input" in cli(*command.split(), "--out", "result").err
    assert contents("result") == before


def test_an_edited_file_is_the_users(cli):
    cli("solve", "toy", "reads.txt", "--out", "result")
    cli("export", "result", "--to", "dot", "--out", "result")
    Path("result/tree.dot").write_text("in my colours")
    assert cli("solve", "toy", "other.txt", "--out", "result").code == 0
    assert Path("result/tree.dot").read_text() == "in my colours"
    Path("result/clones.tsv").write_text("with my notes")
    assert "clones.tsv was changed" in cli("solve", "toy", "reads.txt", "--out", "result").err


def test_a_folder_holds_one_result_figures_included(cli):
    cli("solve", "toy", "reads.txt", "--out", "result")
    solved = visible("result")
    cli("report", "result", "--figures", "svg")
    cli("export", "result", "--to", "dot", "--out", "result")
    assert visible("result") > solved | {"tree.svg", "tree.dot"}
    cli("convert", "reads.txt", "--to", "table", "--out", "result")
    cli("report", "result", "--out", "result/for-the-paper.html")
    kept = {"reads.tsv", "for-the-paper.html"}
    cli("compare", "other.txt", "--methods", "toy", "--out", "result")
    assert visible("result") == {"comparison.json", "problem.json.gz", "report.html"} | kept
    cli("report", "result", "--method", "toy")
    cli("solve", "toy", "reads.txt", "--out", "result")
    assert visible("result") == solved | kept
    cli("solve", "toy", "other.txt", "--out", "second")
    assert "another result" in cli("export", "second", "--to", "dot", "--out", "result").err


def test_a_name_that_turns_up_late_costs_neither_file(cli):
    class Late(Exporter):
        name, summary, automatic = "late", "A table.", True

        def export(self, solution, problem):
            return {"late.tsv": "ours", "gone.tsv": None}

    class Plugin:
        @hookimpl
        def register_exporters(self, register):
            register(Late())

    registry.add(Plugin(), "late")
    clonekit.write_files("result", {"late.tsv": "mine", "gone.tsv": "mine"})
    for _ in range(2):
        with pytest.warns(UserWarning, match="the new file is clonekit-late.tsv"):
            assert cli("solve", "toy", "reads.txt", "--out", "result").code == 0
    found = {name: text for name, text in contents("result").items() if len(text) == 4}
    assert found == {"late.tsv": b"mine", "gone.tsv": b"mine", "clonekit-late.tsv": b"ours"}
    assert clonekit.load("result")[0].trees


@pytest.mark.parametrize("command", ["solve broken", "compare --methods broken"])
def test_a_run_that_breaks_leaves_the_earlier_result(cli, command):
    cli("solve", "toy", "reads.txt", "--out", "result")
    before = contents("result")
    assert cli(*command.split(), "other.txt", "--out", "result").code == 1
    assert contents("result") == before


def test_a_full_disk_leaves_the_earlier_result(cli, monkeypatch):
    cli("solve", "toy", "reads.txt", "--out", "result")
    before, room = contents("result"), iter(range(3))

    def fsync(_):
        if next(room, None) is None:
            raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", fsync)
    assert "disk or your quota is full" in cli("solve", "toy", "other.txt", "--out", "result").err
    assert contents("result") == before


@pytest.mark.parametrize("renames", range(9))
def test_a_crash_between_two_renames_leaves_one_whole_result(renames):
    first, second = clonekit.read("reads.txt"), clonekit.read("other.txt")
    for name, problem in {"result": first, "first": first, "second": second}.items():
        clonekit.save(name, chain(problem), problem)
    if (child := os.fork()) == 0:
        left, replace = iter(range(renames)), Path.replace
        Path.replace = lambda *paths: os._exit(0) if next(left, None) is None else replace(*paths)
        try:
            clonekit.save("result", chain(second), second)
        finally:
            os._exit(0)
    os.waitpid(child, 0)
    name, problem = ("second", second) if renames else ("first", first)
    assert clonekit.load("result") == (chain(problem), problem)
    assert contents("result").items() >= contents(name).items()
    clonekit.save("result", chain(first), first)
    assert contents("result") == contents("first")


def test_runs_into_one_folder_do_not_mix():
    def run(tag):
        for _ in range(5):
            Folder("shared").write(dict.fromkeys(["a", "b", tag], tag))

    threads = [threading.Thread(target=run, args=[tag]) for tag in "xyz"]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    tag = Path("shared/a").read_text()
    found = {name: Path("shared", name).read_text() for name in visible("shared")}
    assert found == dict.fromkeys(["a", "b", tag], tag)


def test_a_result_is_updated_in_place_unless_another_took_its_place(cli):
    cli("solve", "toy", "reads.txt", "--out", "result")
    cli("export", "result", "--to", "dot", "--out", "result")
    folder = Folder("result", adds=True)
    solution, problem = clonekit.load("result")
    clonekit.save(folder, solution.replace(notes=["seen"]), problem)
    assert clonekit.load("result")[0].notes == ("seen",)
    assert "tree.dot" in visible("result")
    cli("solve", "toy", "other.txt", "--out", "result")
    with pytest.raises(InputError, match="Another run"):
        clonekit.save(folder, solution, problem)


def test_a_manifest_has_no_say_outside_its_folder():
    Folder("a").write({"x": READS})
    manifest = json.loads((path := Path("a/.clonekit.json")).read_text())
    manifest["files"]["../reads.txt"] = manifest["files"]["x"]
    path.write_text(json.dumps(manifest))
    Folder("a").write({})
    assert (visible("a"), Path("reads.txt").read_text()) == (set(), READS)
    path.write_text('{"schema_version": 99}')
    with pytest.raises(InputError, match="schema version"):
        Folder("a")


@pytest.mark.parametrize("stored", ["1/solution", "1/comparison", "1/benchmark", "2/bulk"])
def test_an_earlier_releases_folder_is_written_over(cli, stored):
    shutil.copytree(STORED / stored, "old", copy_function=shutil.copyfile)
    mine = {"cells.tsv": CALLS, "genotypes.CFMatrix": "cellIDxmutID\tAPC\nc1\t1\n"}
    clonekit.write_files("old", mine)
    assert cli("solve", "toy", "reads.txt", "--out", "old").code == 0
    cli("solve", "toy", "reads.txt", "--out", "new")
    assert {n for n in visible("old") if not n.startswith("runs/")} == visible("new") | set(mine)


def test_a_table_edited_later_is_the_users_in_an_earlier_releases_folder(cli):
    shutil.copytree(STORED / "2/bulk", "old", copy_function=shutil.copyfile)
    (table := Path("old/mutations.tsv")).write_text("mutation\tclone\treason\nAPC\t1\t\n")
    Folder("old").check([table.name])
    os.utime(table, (0, table.stat().st_mtime + 600))
    assert cli("solve", "toy", "reads.txt", "--out", "old").code == 2


def test_the_users_own_copy_of_an_output_is_no_obstacle_and_stays_theirs(cli):
    Path("reads.tsv").write_text(cli("convert", "reads.txt", "--to", "table").out)
    assert cli("convert", "reads.txt", "--to", "table", "--out", ".").code == 0
    assert cli("convert", "other.txt", "--to", "table", "--out", ".").code == 2
