import json
from xml.etree import ElementTree

import pytest

from clonekit import load
from tests.bench.lab import Lab

PLAN = """
methods = ["chain", "needs-cells", "bad", "hang", "compile"]
time_limit = 0
memory_limit = 500
all_trees = ["ancestor_descendant_recall"]

[simulate]
model = "mipup"
mutations = 12
clones = 4
samples = 3

[options.chain]
guess = "{samples}"

[options.bad]
method = "chain"
act = ["raise", "abort", "exit", "hoard", "program"]

[options.hang]
method = "chain"
act = "hang"
time_limit = 0.1

[options.compile]
method = "chain"
act = "compile"
"""


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    lab = Lab(tmp_path_factory.mktemp("runs"))
    lab.bench(PLAN, "--workers", "2")
    return lab


@pytest.fixture(scope="module")
def rows(lab):
    return {row["method"]: row for row in lab.table()}


def test_each_way_to_fail_is_a_row(rows):
    assert {method: row["status"] for method, row in rows.items()} == {
        "chain": "feasible",
        "needs-cells": "unsuitable",
        "bad(act=raise)": "error",
        "bad(act=abort)": "crash",
        "bad(act=exit)": "crash",
        "bad(act=hoard)": "memory",
        "bad(act=program)": "memory",
        "hang": "timeout",
        "compile": "feasible",
    }
    assert "ZeroDivisionError" in rows["bad(act=raise)"]["message"]
    assert "exit code 7" in rows["bad(act=exit)"]["message"]
    assert "needs cells" in rows["needs-cells"]["message"]


def test_each_run_has_a_process_of_its_own(lab):
    assert len({process for _, process in lab.calls()}) == len(lab.calls()) == 8


def test_a_failed_run_has_left_every_mutation_out(rows):
    hang = rows["hang"]
    assert (hang["ancestor_descendant_recall"], hang["mltd"], hang["mp3"]) == ("0", "12", "")


def test_costs_are_recorded_and_compiling_is_kept_apart(rows):
    assert float(rows["bad(act=hoard)"]["peak_mb"]) > 500 > float(rows["chain"]["peak_mb"]) > 0
    assert float(rows["chain"]["cpu_seconds"]) > 0
    assert float(rows["compile"]["compile_seconds"]) >= 1.5
    assert float(rows["chain"]["compile_seconds"]) < 1.5  # it may load a plugin


def test_the_solution_reaches_the_table(lab, rows):
    row = rows["chain"]
    assert (row["objective"], row["tree_count"]) == ("1.5", str(10**400))
    details = {name: value for name, value in row.items() if name.startswith("details.")}
    assert details == {"details.guess": "3", "details.fit.rate": "0.5"}
    # Of a chain and its reverse, just one has each true pair in the right order.
    assert float(row["ancestor_descendant_recall_mean"]) == pytest.approx(0.5)
    assert len(load(lab.folder / "out" / row["run"])[0].trees) == 2


def test_the_folder_describes_itself(lab):
    out = lab.folder / "out"
    description = json.loads((out / "benchmark.json").read_text())
    assert description["schema_version"] == 1
    assert description["citations"]["chain"] == "A toy."
    assert list(description["axes"]) == ["options.act"]
    assert "plots/seconds-by-options.act.svg" in description["plots"]
    texts = {e.text for e in ElementTree.parse(out / "plots/outcomes.svg").iter()}
    assert {"timeout", "memory", "bad(act=exit)"} <= texts
    summary = {row["method"]: row for row in lab.table("summary.tsv")}
    assert (summary["hang"]["failed"], summary["hang"]["failures"]) == ("1", "1 timeout")


def test_failures_are_not_redone_unless_asked(lab):
    assert lab.bench(PLAN, "--dry-run")["to_run"] == 0
    assert lab.bench(PLAN, "--dry-run", "--retry-failed")["to_run"] == 7
