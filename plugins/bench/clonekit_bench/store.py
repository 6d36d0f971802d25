"""The finished work in a benchmark's folder. A run counts once its record is there, whole."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ValidationError

from clonekit import InputError, write_files
from clonekit.store import BENCHMARK_FILE, SOLUTION_FILE, Benchmark, read_record

RUNS, CLUSTERS = "runs", "clusters"
RECORD_FILE, CLUSTERS_FILE = "run.json", "clusters.json"

WITH_A_TREE = ("optimal", "feasible")
CLUSTERED = "done"

Scores = dict[str, int | float | None]


class Record(BaseModel):
    """How one run, or one clustering, ended."""

    schema_version: Literal[1] = 1
    status: str
    message: str = ""
    seconds: float | None = None
    cpu_seconds: float | None = None
    compile_seconds: float | None = None
    peak_mb: float | None = None
    facts: dict[str, bool | int | float | str | None] = {}
    """What the Solution says of itself, by column of results.tsv."""
    score_key: str = ""
    scores: Scores = {}
    score_notes: str = ""
    question: str = ""
    """By this a run is found where its program, and so its key, is not."""
    version: str = ""
    controls: dict[str, Scores] = {}


Finished = tuple[Record, bytes | None]
"""A record, and the Solution or the clusters as JSON if there are any."""


def earlier_versions(folder: Path) -> dict[str, str]:
    """Those of the last pass. A folder of a later release is refused."""
    try:
        return read_record(folder / BENCHMARK_FILE, Benchmark).versions
    except InputError as error:  # a missing or damaged one is written anew
        if "schema version" in str(error):
            raise
        return {}


class Store:
    """A folder for each key, with a record and the file that the work gave."""

    def __init__(self, folder: Path, kind: str = RUNS) -> None:
        self._folder = folder / kind
        self._file = SOLUTION_FILE if kind == RUNS else CLUSTERS_FILE

    def record(self, key: str) -> Record | None:
        """None if the run is still to do, or its record was damaged since."""
        try:
            return Record.model_validate_json((self._folder / key / RECORD_FILE).read_bytes())
        except (OSError, ValidationError):
            return None

    def records(self, prefix: str) -> Iterator[tuple[str, Record]]:
        """By key, the oldest first."""
        paths = self._folder.glob(f"{prefix}*/{RECORD_FILE}")
        for path in sorted(paths, key=lambda path: path.stat().st_mtime):
            if record := self.record(path.parent.name):
                yield path.parent.name, record

    def finished(self, key: str) -> Finished | None:
        """The run with its file; None if either is missing."""
        if (record := self.record(key)) is None:
            return None
        if not record.facts:
            return record, None
        try:
            content = (self._folder / key / self._file).read_bytes()
            json.loads(content)
        except (OSError, ValueError):
            return None
        return record, content

    def save(self, key: str, record: Record, content: bytes | None) -> None:
        files = {self._file: content, RECORD_FILE: record.model_dump_json().encode() + b"\n"}
        write_files(self._folder / key, files)
