"""What the folders of `solve`, `compare` and `bench` hold."""

from typing import Literal

from pydantic import JsonValue

from clonekit._model.schema import Schema
from clonekit._model.solution import Solution

SOLUTION_FILE = "solution.json"
PROBLEM_FILE = "problem.json.gz"
COMPARISON_FILE = "comparison.json"
BENCHMARK_FILE = "benchmark.json"

Scores = dict[str, float | None]
"""Each measure's value; None where it is undefined."""


class Failure(Schema):
    """A method that gave no Solution."""

    method: str
    status: Literal["unsuitable", "error", "crash", "interrupted"]
    message: str


class Comparison(Schema):
    """Several methods' results on one tumour."""

    schema_version: Literal[1, 2] = 2
    solutions: tuple[Solution, ...] = ()
    failures: tuple[Failure, ...] = ()
    agreement: dict[str, Scores] = {}
    """Between each two methods, the measure `pair_agreement`."""
    agreement_note: str = (
        "Of the pairs of mutations that both methods place, the share that they relate alike."
    )
    scores: dict[str, Scores] | None = None
    """By method, if there was a truth."""
    clustered: tuple[str, ...] = ()
    """The methods that were given the same clusters: the input's own, or else `clusterer`'s."""
    clusterer: str | None = None
    clustering_seconds: float | None = None
    votes: tuple[tuple[str, ...], ...] = ()
    """The methods with a tree, in groups that share a model. In version 1, each is on its own."""
    consensus: Solution | None = None
    """The tree nearest to all of theirs. Each edge's support is the agreement with it."""
    consensus_scores: Scores | None = None
    trunk: tuple[str, ...] = ()
    """The mutations that are truncal in every method's tree."""


class Benchmark(Schema):
    """What a benchmark's tables are about."""

    schema_version: Literal[1] = 1
    plan: dict[str, JsonValue]
    axes: dict[str, list[JsonValue]] = {}
    """Each setting that the plan varies, with its values."""
    headline: list[str]
    lower_is_better: list[str]
    citations: dict[str, str]
    versions: dict[str, str]
    plots: list[str]
    """Their paths within the folder."""
