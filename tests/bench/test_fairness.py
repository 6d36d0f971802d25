"""Shared clusters, collections, and results that outlive their program."""

import json
import shutil
from pathlib import Path

import pytest

from clonekit import load
from clonekit_bench.clusters import Shared
from clonekit_bench.store import CLUSTERS, Store
from tests.bench.lab import Lab
from tests.bench.toys import Public

CLUSTERED = """
methods = ["chain", "other"]
clusters = ["truth", "deal", "none", "auto"]
measures = ["ari", "ancestor_descendant_f1"]
headline = ["ari", "ancestor_descendant_f1"]

[simulate]
model = "mipup"
mutations = 12
clones = 4

[options.deal]
hands = 3

[options.other]
method = "chain"
guess = 1
cluster = "deal"
"""

TOOL = """
methods = ["tool"]
inputs = ["?.txt"]
truth = "tree.nwk"
measures = ["trunk_f1"]

[programs.tool]
command = ["./tool.sh"]
input = "table"
result = "found.nwk"
"""


@pytest.fixture
def lab(tmp_path):
    return Lab(tmp_path)


def test_every_method_gets_the_same_clusters_which_are_made_once(lab):
    lab.bench(CLUSTERED, "--workers", "1")
    rows = {(row["method"], row["clusters"]): row for row in lab.table()}
    assert len(rows) == 8 and (lab.folder / "calls.log.deal").read_text() == "dealt\n"

    def clones(*key):
        tree = load(lab.folder / "out" / rows[key]["run"])[0].trees[0]
        return {frozenset(node.mutations) for node in tree.nodes[1:]}

    assert clones("chain", "deal") == clones("other", "deal") == clones("other", "auto")
    assert len(clones("other", "none")) == len(clones("chain", "auto")) == 12
    assert (rows["chain", "truth"]["ari"], rows["chain", "deal"]["given_clusters"]) == ("1", "3")

    (alone,) = lab.table("clusterings.tsv")
    shared, whole = rows["other", "deal"], rows["other", "auto"]
    assert (alone["ari"], alone["cpu_seconds"]) == (shared["ari"], shared["cluster_cpu_seconds"])
    both = float(shared["cpu_seconds"]) + float(alone["cpu_seconds"])
    assert float(whole["cpu_seconds"]) == pytest.approx(both)

    board = {(r["clusters"], r["measure"], r["method"]): r for r in lab.table("leaderboard.tsv")}
    assert board["truth", "ari", "random tree"]["mean"] == "1"
    assert board["truth", "ancestor_descendant_f1", "single clone"]["mean"] == "0"
    page = (lab.folder / "out/report.html").read_text("utf-8")
    assert "on the clusters of deal" in page and "adjusted Rand index of the clones" in page
    assert "With fewer than 6 data sets no difference can be" in page
    assert "<td>random tree <small>control</small></td>" in page

    again = lab.bench(CLUSTERED.replace("hands = 3", "hands = 2"), "--dry-run")
    assert (again["to_cluster"], again["to_run"]) == (1, 2)


def test_a_collection_is_fetched_and_has_its_own_means(lab):
    plan = 'methods = ["chain"]\ncollections = ["public"]\nmeasures = ["mltd"]\n'
    (mirror := lab.folder / "mirror/toys").mkdir(parents=True)
    (mirror / "one").write_text("altered")
    process = lab.start(plan)
    assert "checksum" in process.communicate()[1] and process.returncode == 2

    for name in ("one", "two"):
        (mirror / name).write_text(Public.READS)
    process = lab.start(plan + '[simulate]\nmodel = "mipup"', "--workers", "1")
    assert "1 of the 3 data sets of public" in process.communicate()[1]
    means = [(row["collection"], row["runs"]) for row in lab.table("summary.tsv")]
    assert means == [("all", "3"), ("simulated", "1"), ("public", "2")]
    assert (lab.folder / "out/plots/public-auto-mltd-by-method.svg").exists()
    assert Public.citation in (lab.folder / "out/report.html").read_text("utf-8")
    assert lab.bench(plan + "first = 1", "--dry-run")["runs"] == 1


def with_a_tool(lab, script=""):
    (lab.folder / "a.txt").write_text(Public.READS)
    (lab.folder / "tree.nwk").write_text("((y)x)normal;")
    (tool := lab.folder / "tool.sh").write_text(
        f"#!/bin/sh\n{script}\necho '((y)x)normal;' > found.nwk"
    )
    tool.chmod(0o755)
    return tool


def test_a_program_gets_the_users_environment(lab):
    with_a_tool(lab, f"env > {lab.folder}/seen")
    lab.bench(TOOL)
    seen = dict(line.partition("=")[::2] for line in (lab.folder / "seen").read_text().splitlines())
    for name in ("PYTHONPATH", "PATH", "OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        assert seen.get(name) == lab.environment.get(name)


def test_finished_runs_stay_when_their_program_is_gone(lab):
    tool = with_a_tool(lab)
    lab.bench(TOOL)
    versions = json.loads((lab.folder / "out/benchmark.json").read_text())["versions"]
    tool.unlink()
    (lab.folder / "b.txt").write_text(Public.READS.replace("70", "80"))
    plan = TOOL.replace('["tool"]', '["tool", "chain"]').replace('"trunk_f1"', '"trunk_f1", "ari"')
    said = " ".join(lab.start(plan, "--dry-run").communicate()[1].split())
    assert "tool is not installed, with 1 run kept as stored and 1 run left unscored" in said

    lab.bench(plan, "--retry-failed", "--workers", "1")
    stored, _, absent, _ = lab.table()
    assert (stored["status"], stored["stored"], stored["ari"]) == ("feasible", "yes", "1")
    assert (absent["trunk_f1"], absent["message"][:8]) == ("", "Not run.")
    (row,) = (r for r in lab.table("summary.tsv") if r["method"] == "tool")
    assert (row["runs"], row["failed"], row["trunk_f1"]) == ("1", "0", "1")
    notes = {row["method"]: row["note"] for row in lab.table("leaderboard.tsv")}
    assert notes["tool"] == "stored; on 1 of 2 data sets"
    now = json.loads((lab.folder / "out/benchmark.json").read_text())["versions"]
    assert now["tool"] == versions["tool"]


def test_a_run_that_noted_no_question_stays_too(lab):
    """As release 0.2.0 saved them."""
    tool = with_a_tool(lab)
    lab.bench(TOOL)
    (path,) = lab.folder.glob("out/runs/*/run.json")
    record = json.loads(path.read_text())
    path.write_text(json.dumps({k: record[k] for k in record.keys() - {"question", "version"}}))
    tool.unlink()
    lab.bench(TOOL)
    assert [(row["stored"], row["trunk_f1"]) for row in lab.table()] == [("yes", "1")]
    assert json.loads(path.read_text()) == record


def test_a_folder_of_the_first_release_takes_another_pass(lab):
    old = shutil.copytree(Path(__file__).parents[1] / "stored/1/benchmark", lab.folder / "out")
    for path in old.rglob("*"):
        path.touch()
    runs = {path: path.read_bytes() for path in old.glob("runs/*/*")}
    lab.bench('methods = ["chain"]\nmeasures = ["mltd"]\n[simulate]\nmodel = "mipup"')
    assert [row["method"] for row in lab.table()] == ["chain"]
    assert all(path.read_bytes() == content for path, content in runs.items())


def test_stored_clusters_still_open():
    store = Store(Path(__file__).parents[1] / "stored/3/benchmark", CLUSTERS)
    ((key, record),) = store.records("truth")
    shared = Shared.model_validate_json(store.finished(key)[1])
    assert (len(shared.clusters.names), record.controls["single clone"]) == (3, {"ari": 0})
