"""A folder with the toy plugin installed, in which `clonekit bench` runs as it would for a user."""

import csv
import json
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

COSTS = ("seconds", "cpu_seconds", "peak_mb", "compile_seconds", "cluster_cpu_seconds")


class Lab:
    def __init__(self, folder):
        self.folder = folder
        self.site = folder / "site"
        self.log = folder / "calls.log"
        self.log.touch()
        (self.site / "toys-1.dist-info").mkdir(parents=True)
        (self.site / "toys-1.dist-info/entry_points.txt").write_text("[clonekit]\ntoys = toys\n")
        shutil.copy(Path(__file__).with_name("toys.py"), self.site)
        self.release("1")
        self.environment = os.environ | {"PYTHONPATH": str(self.site), "TOY_LOG": str(self.log)}
        self.environment["CLONEKIT_DATA_MIRROR"] = str(folder / "mirror")
        self.environment["CLONEKIT_DATA_DIR"] = str(folder / "downloads")

    def release(self, version):
        metadata = f"Metadata-Version: 2.1\nName: toys\nVersion: {version}\n"
        (self.site / "toys-1.dist-info/METADATA").write_text(metadata)

    def start(self, plan, *flags, out="out"):
        (self.folder / "plan.toml").write_text(plan)
        command = [sys.executable, "-m", "clonekit", "bench", "plan.toml", "--out", out, "--json"]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        return subprocess.Popen([*command, *flags], cwd=self.folder, env=self.environment, **pipes)

    def bench(self, plan, *flags, out="out"):
        return finish(self.start(plan, *flags, out=out))

    def calls(self):
        """The seed and the process of each call of a toy method."""
        return [tuple(map(int, line.split())) for line in self.log.read_text().splitlines()]

    def table(self, name="results.tsv", out="out"):
        with (self.folder / out / name).open() as stream:
            return list(csv.DictReader(stream, delimiter="\t"))

    def scores(self, out="out"):
        """The results, less what depends on the machine."""
        return {
            (row["dataset"], row["method"]): {k: v for k, v in row.items() if k not in COSTS}
            for row in self.table(out=out)
        }


def finish(process):
    try:
        out, err = process.communicate(timeout=300)
    finally:
        process.kill()
    assert process.returncode == 0, err
    return json.loads(out)


def until(condition):
    deadline = time.monotonic() + 200
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)
