import csv
import json
import os
import subprocess
import sys
from pathlib import Path
from types import ModuleType

import pytest

import clonekit
from clonekit.testing import checks_for
from clonekit.toolkit.genotyping import cells_from_reads
from clonekit_kit.kinds import KINDS

ROOT = Path(__file__).parents[2]


def run(*arguments, folder, path=None):
    environment = os.environ | ({"PYTHONPATH": str(path)} if path else {})
    command = [sys.executable, *map(str, arguments)]
    ran = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stdout + ran.stderr
    return ran.stdout


def install(source, folder):
    """Build a wheel, and install it alone into a folder of its own."""
    offline = ["--no-deps", "--no-build-isolation", "--no-index"]
    run("-m", "pip", "wheel", *offline, "-w", folder / "dist", source, folder=folder)
    (wheel,) = (folder / "dist").iterdir()
    run("-m", "pip", "install", *offline, "--target", folder / "site", wheel, folder=folder)
    return folder / "site"


@pytest.mark.parametrize("name", ["../up", "a b", "9lives", "mipup", "auto", "taken"])
def test_an_unusable_name_creates_nothing(cli, name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "clonekit-taken").mkdir()
    assert cli("plugin", "new", name).code == 2
    assert [path.name for path in tmp_path.rglob("*")] == ["clonekit-taken"]


def test_check_passes_a_sound_method_and_explains_a_missing_one(cli):
    assert cli("plugin", "check", "mipup", "--json").json["failed"] == 0
    missing = cli("plugin", "check", "mine")
    assert missing.code == 2 and "pip install -e ./clonekit-mine" in missing.err


@pytest.mark.parametrize("name", ["one_sample", "unmeasured_sites", "absent_mutation"])
def test_a_check_changes_the_cells_reads_with_their_calls(name):
    seen = []

    class Watching(clonekit.Method):
        name, summary, needs = "watching", "Notes its cells.", ("cells",)

        def solve(self, problem, options, run):
            seen.append(problem.cells)
            return clonekit.Solution(status="unknown")

    cells = cells_from_reads(["x", "y"], [[9, 0, 9], [9, 9, 9]], [[20] * 3] * 2, sample=["s", "t"])
    problem = clonekit.Problem(mutations=("a", "b", "c"), cells=cells)
    next(check for check in checks_for(Watching(), problem) if check.name == name)()
    assert seen
    for each in seen:
        assert ((each.variant > 0) == (each.genotypes == 1)).all()


def started(cli, kind, tmp_path, monkeypatch, *edit):
    """A new plugin of this kind, with one edit to its source."""
    monkeypatch.chdir(tmp_path)
    assert cli("plugin", "new", "mine", "--kind", kind).code == 0
    source = (tmp_path / "clonekit-mine/clonekit_mine_plugin/__init__.py").read_text()
    assert not edit or edit[0] in source
    module = ModuleType("mine")
    exec(source.replace(*edit) if edit else source, vars(module))
    (tmp_path / "sample.txt").write_text("site\thits\tcoverage\nTP53\t40\t100\nKRAS\t10\t90\n")
    return module


@pytest.mark.parametrize("kind", KINDS)
def test_each_kind_starts_as_a_plugin_that_passes(cli, kind, tmp_path, monkeypatch, plug_in):
    plug_in(started(cli, kind, tmp_path, monkeypatch))
    checked = cli("plugin", "check", "mine", *["sample.txt"] * (kind == "reader"), "--json").json
    assert checked[kind] == "mine" and set(checked["checks"].values()) == {None}
    assert clonekit.registry.faults() == []


@pytest.mark.parametrize(
    ("kind", "old", "new", "failing"),
    [
        ("analysis", "for node in tree.nodes]", "for node in tree.nodes[1:]]", "finds_what"),
        ("analysis", "len(node.lost)", "0 * node.proportions[0]", "any_methods_tree"),
        ("analysis", ', description="How much was sequenced."', "", "describes_its_options"),
        ("analysis", "/ options.megabases", "+ __import__('random').random()", "repeats_its"),
        ("clusterer", "most or len(index)", "len(index)", "keeps_to_the_most"),
        ("clusterer", "index=index", "index=index[1:]", "clusters_every_mutation"),
        ("metric", '{"height_error": None}', "{}", "gives_its_measures"),
        ("reader", "return [line", "return 1 or [line", "leaves_other_files_alone"),
        ("reader", 'table.counts("hits")', 'table.counts("hits")[[0, 1]]', "refuses_a_cut_file"),
        ("simulator", "[m] for", "[m + 'x'] for", "draws_a_tumour"),
        ("collection", '["first"]', "[]", "loads_a_data_set"),
        ("exporter", '"trunk.tsv"', '"../trunk.tsv"', "exports_any_result"),
        ("converter", "problem.reads is None", "False", "converts_or_refuses"),
        ("adviser", "len(problem.samples)", "problem.reads.total.size", "advises_on_any"),
    ],
)
def test_a_flaw_fails_its_check(cli, kind, old, new, failing, tmp_path, monkeypatch, plug_in):
    plug_in(started(cli, kind, tmp_path, monkeypatch, old, new))
    checked = cli("plugin", "check", "mine", *["sample.txt"] * (kind == "reader"))
    assert checked.code == 1 and f"FAILED  {failing}" in checked.out


@pytest.mark.slow
def test_a_new_plugin_installs_and_runs_everywhere(tmp_path):
    run("-m", "clonekit", "plugin", "new", "my-way", folder=tmp_path)
    site = install(tmp_path / "clonekit-my-way", tmp_path)

    def clonekit(*arguments):
        return run("-m", "clonekit", *arguments, folder=tmp_path, path=site)

    assert "16 passed" in run("-m", "pytest", "-q", "clonekit-my-way", folder=tmp_path, path=site)
    assert "my-way passes 15 of 15" in clonekit("plugin", "check", "my-way")
    assert "my-way" in clonekit("methods")
    clonekit("simulate", "tumour", "--out", ".")
    solution = json.loads(clonekit("solve", "my-way", "reads.tsv", "--slack", 0.2, "--json"))
    assert solution["provenance"]["versions"]["clonekit-my-way"] == "0.1.0"
    compared = json.loads(clonekit("compare", "reads.tsv", "--methods", "my-way,mipup", "--json"))
    assert {s["method"] for s in compared["solutions"]} == {"my-way", "mipup"}
    plan = 'methods = ["my-way"]\nreplicates = 1\n[simulate]\nmodel = "mipup"\n'
    (tmp_path / "plan.toml").write_text(plan)
    clonekit("bench", "plan.toml", "--out", "bench")
    (row,) = csv.DictReader((tmp_path / "bench/results.tsv").open(), delimiter="\t")
    assert (row["method"], row["status"]) == ("my-way", "feasible")


@pytest.mark.slow
def test_clonekit_itself_works_from_a_wheel(tmp_path):
    site = install(ROOT, tmp_path)
    where = run("-c", "import clonekit_kit as k; print(k.__file__)", folder=tmp_path, path=site)
    assert where.startswith(str(site))
    for command in ("simulate tumour --out .", "solve mipup reads.tsv --out out", "plugin new x"):
        run("-m", "clonekit", *command.split(), folder=tmp_path, path=site)
    assert (tmp_path / "out/report.html").exists()
