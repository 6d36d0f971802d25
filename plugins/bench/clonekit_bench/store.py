"""The finished runs in a benchmark's folder. A run counts once its record is there, whole."""

import json
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ValidationError

from clonekit import InputError, write_files
from clonekit.store import BENCHMARK_FILE, SOLUTION_FILE, Benchmark, read_record

RUNS = "runs"
RECORD_FILE = "run.json"

WITH_A_TREE = ("optimal", "feasible")


class Record(BaseModel):
    """How one run ended."""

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
    scores: dict[str, int | float | None] = {}
    score_notes: str = ""


Finished = tuple[Record, bytes | None]
"""A record, and the Solution as JSON if there is one."""


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.plots: list[str] = []
        """Those of the last pass, which the next replaces."""
        try:
            self.plots = read_record(folder / BENCHMARK_FILE, Benchmark).plots
        except InputError as error:  # a missing or damaged one is written anew
            if "schema version" in str(error):
                raise

    def record(self, key: str) -> Record | None:
        """None if the run is still to do, or its record was damaged since."""
        try:
            return Record.model_validate_json((self.folder / RUNS / key / RECORD_FILE).read_bytes())
        except (OSError, ValidationError):
            return None

    def finished(self, key: str) -> Finished | None:
        """The run with its Solution; None if either is missing."""
        if (record := self.record(key)) is None:
            return None
        if not record.facts:
            return record, None
        try:
            solution = (self.folder / RUNS / key / SOLUTION_FILE).read_bytes()
            json.loads(solution)
        except (OSError, ValueError):
            return None
        return record, solution

    def save(self, key: str, record: Record, solution: bytes | None) -> None:
        files = {SOLUTION_FILE: solution, RECORD_FILE: record.model_dump_json().encode() + b"\n"}
        write_files(self.folder / RUNS / key, files)
