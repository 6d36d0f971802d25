"""What an earlier release stored still opens, whole. The folders here are never regenerated."""

import gzip
import json
import shutil
from pathlib import Path

import pytest

import clonekit

VERSIONS = sorted(Path(__file__).with_name("stored").iterdir())
pytestmark = pytest.mark.parametrize("stored", VERSIONS, ids=lambda path: path.name)


def holds(now, then):
    """Whether every stored value is still there; new fields may have joined them."""
    if isinstance(then, dict):
        return all(key in now and holds(now[key], value) for key, value in then.items())
    if isinstance(then, list):
        return len(now) == len(then) and all(map(holds, now, then))
    return now == then


def test_a_solution_and_its_problem_open_whole(stored):
    folder = stored / "solution"
    solution, problem = clonekit.load(folder)
    for record, text in (
        (solution, (folder / "solution.json").read_bytes()),
        (problem, gzip.decompress((folder / "problem.json.gz").read_bytes())),
    ):
        assert holds(json.loads(record.model_dump_json()), json.loads(text))
    assert clonekit.read(folder / "problem.json.gz").reads == problem.reads


@pytest.mark.parametrize(
    ("kind", "method"), [("solution", "spruce"), ("comparison", "phiscs-b"), ("benchmark", "mipup")]
)
def test_each_folder_gives_its_report(stored, kind, method, cli, tmp_path):
    folder = shutil.copytree(stored / kind, tmp_path / kind)
    assert cli("report", folder).code == 0
    assert method in (folder / "report.html").read_text("utf-8")


def test_a_benchmarks_runs_still_count(stored):
    from clonekit_bench.store import Store

    store = Store(stored / "benchmark")
    runs = [store.finished(path.name) for path in (stored / "benchmark/runs").iterdir()]
    assert [record.status for record, _ in runs] == ["optimal", "optimal"]
    assert all(clonekit.Solution.from_json(solution).trees for _, solution in runs)
