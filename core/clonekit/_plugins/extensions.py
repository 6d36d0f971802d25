"""What plugins can add besides methods."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from clonekit._model.evidence import Clusters
from clonekit._model.problem import Problem
from clonekit._model.solution import Solution
from clonekit._plugins import method
from clonekit._plugins.fragment import Fragment
from clonekit._plugins.read_options import ReadOptions
from clonekit._plugins.run import Run
from clonekit._plugins.source import Source

Files = Mapping[str, str | bytes | None]
"""File names and their contents. None removes what an earlier run left under that name."""


class Reader(ABC):
    """A file format that can be read."""

    name: ClassVar[str]
    summary: ClassVar[str]
    rank: ClassVar[int] = 50
    """Readers are asked in rising rank; the first to recognise a file reads it."""

    @abstractmethod
    def recognises(self, source: Source) -> bool:
        """Whether the content is in this format."""

    @abstractmethod
    def read(self, source: Source, options: ReadOptions) -> Problem | Fragment | Solution:
        """Evidence as a Problem or a Fragment; a tree as a Solution."""


class Exporter(ABC):
    """A format that results can be written in."""

    name: ClassVar[str]
    summary: ClassVar[str]
    automatic: ClassVar[bool] = False
    """If true, `--out` always writes it."""

    @abstractmethod
    def export(self, solution: Solution, problem: Problem | None) -> Files:
        """The files for a Solution. `problem` is None where only the Solution is at hand."""

    def export_folder(self, folder: Path) -> Files:
        """The files to add to a finished comparison or benchmark, if this format has any."""
        return {}


class Converter(ABC):
    """An input format, of ours or of another tool, that a Problem can be written in."""

    name: ClassVar[str]
    summary: ClassVar[str]

    @abstractmethod
    def convert(self, problem: Problem) -> Files:
        """The files that hold this Problem."""


class Metric(ABC):
    """One or more measures of how close an estimate is to the truth."""

    name: ClassVar[str]
    summary: ClassVar[str]
    measures: ClassVar[tuple[str, ...]]
    """The keys that `measure` returns."""
    lower_is_better: ClassVar[tuple[str, ...]] = ()
    """The measures that are distances or errors; for the rest, higher is better."""

    @abstractmethod
    def measure(self, estimate: Solution, truth: Solution, run: Run) -> Mapping[str, float | None]:
        """Each measure's value; None where it is undefined."""


@dataclass(frozen=True)
class Simulation:
    """A simulated tumour's data and its truth."""

    problem: Problem
    truth: Solution
    formats: tuple[str, ...]
    """The converters that write `problem` as ordinary input files."""


class Simulator(ABC):
    """A model that draws tumours."""

    name: ClassVar[str]
    summary: ClassVar[str]

    class Options(method.Options):
        """Subclass this to add the model's settings."""

    @abstractmethod
    def simulate(self, options: Any, rng: np.random.Generator) -> Simulation:
        """Draw one tumour. `options` is `self.Options`."""


class Clusterer(ABC):
    """A way to group mutations that move together. `--cluster auto` uses the first installed."""

    name: ClassVar[str]
    summary: ClassVar[str]

    @abstractmethod
    def cluster(self, problem: Problem, run: Run, most: int | None = None) -> Clusters:
        """Cluster a Problem that has reads or frequencies, into no more than `most` clusters."""


@dataclass(frozen=True)
class Command:
    """A subcommand: a function for typer, with its Options parameters spread into flags."""

    name: str
    function: Callable[..., None]


@dataclass(frozen=True)
class CommandGroup:
    """A subcommand with subcommands of its own, each built only when it is asked for."""

    name: str
    summary: str
    names: Callable[[], Iterable[str]]
    function: Callable[[str], Callable[..., None]]
    """From a name to its function, as in Command; raises InputError for an unknown name."""
