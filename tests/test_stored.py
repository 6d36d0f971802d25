"""What an earlier release stored still opens, whole. The folders here are never regenerated."""

import gzip
import json
import shutil
from pathlib import Path

import pytest

import clonekit

STORED = Path(__file__).with_name("stored")
SOLUTIONS = {"1/solution": "spruce", "2/bulk": "bulk-ml", "2/cells": "cell-clones"}
SOLUTIONS |= {"3/bulk": "bulk-ml", "3/cells": "cell-clones"}
FOLDERS = SOLUTIONS | {"1/comparison": "phiscs-b", "1/benchmark": "mipup"}
FOLDERS |= {"3/benchmark": "Leaderboard"}
FOLDERS |= {"3/comparison": "Consensus"}


def holds(now, then):
    """Whether every stored value is still there; new fields may have joined them."""
    if isinstance(then, dict):
        return all(key in now and holds(now[key], value) for key, value in then.items())
    if isinstance(then, list):
        return len(now) == len(then) and all(map(holds, now, then))
    return now == then


def test_every_stored_folder_is_tested():
    found = {path.relative_to(STORED).as_posix() for path in STORED.glob("*/*")}
    assert found == {*FOLDERS, "3/cohort"}  # tests/cohort opens that one


@pytest.mark.parametrize("name", SOLUTIONS)
def test_a_solution_and_its_problem_open_whole(name):
    folder = STORED / name
    solution, problem = clonekit.load(folder)
    for record, text in (
        (solution, (folder / "solution.json").read_bytes()),
        (problem, gzip.decompress((folder / "problem.json.gz").read_bytes())),
    ):
        assert holds(json.loads(record.model_dump_json()), json.loads(text))
    assert clonekit.read(folder / "problem.json.gz").reads == problem.reads


@pytest.mark.parametrize(("name", "method"), FOLDERS.items())
def test_each_folder_gives_its_report(name, method, cli, tmp_path):
    folder = shutil.copytree(STORED / name, tmp_path / name)
    assert cli("report", folder).code == 0
    assert method in (folder / "report.html").read_text("utf-8")


def test_a_benchmarks_runs_still_count():
    from clonekit_bench.store import Store

    store = Store(STORED / "1/benchmark")
    runs = [store.finished(path.name) for path in (STORED / "1/benchmark/runs").iterdir()]
    assert [record.status for record, _ in runs] == ["optimal", "optimal"]
    assert all(clonekit.Solution.from_json(solution).trees for _, solution in runs)
