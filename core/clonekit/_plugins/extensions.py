"""What plugins can add besides methods."""

import copy
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar, Self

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
    """A file format that can be read. Register it through `register_readers`.

    Set `name` and `summary`, and write `recognises` and `read`. Raise InputError, naming the line
    and the remedy, for a file that is in this format but cannot be used.

    Examples
    --------
    >>> class Names(Reader):
    ...     name, summary = "names", "A line #names, then a mutation on each line."
    ...     def recognises(self, source):
    ...         return source.head[:1] == ["#names"]
    ...     def read(self, source, options):
    ...         return Problem(mutations=[line for _, line in source.lines()][1:])
    >>> Names().read(Source("a.txt", b"#names\\nTP53"), ReadOptions()).mutations
    ('TP53',)
    """

    name: ClassVar[str]
    summary: ClassVar[str]
    rank: ClassVar[int] = 50
    """Readers are asked in rising rank; the first to recognise a file reads it."""
    reads_others: ClassVar[bool] = False
    """Whether it looks at `Source.others` while reading."""

    @abstractmethod
    def recognises(self, source: Source) -> bool:
        """Whether the content is in this format."""

    @abstractmethod
    def read(self, source: Source, options: ReadOptions) -> Problem | Fragment | Solution:
        """Evidence as a Problem or a Fragment; a tree as a Solution."""


Beside = Mapping[str, Callable[[], Source]]
"""By file name, a function that opens it."""


class ResultReader(Reader):
    """Another tool's result, which may be several files, or have names only beside its input.

    `recognises` picks out its main file, and should ask for `source.wants_tree`.
    """

    rank = 14
    by_position: ClassVar[bool] = False
    """Whether it numbers its mutations. Input files in its folder then give their names."""

    @abstractmethod
    def read_result(self, source: Source, beside: Beside, problem: Problem | None) -> Solution:
        """Read a result.

        Parameters
        ----------
        source : Source
            Its main file.
        beside : mapping of str to callable
            The other files in its folder: by name, a function that gives the Source.
        problem : Problem or None
            The input that it was computed from, if that is known.
        """

    def read(self, source: Source, options: ReadOptions) -> Solution:
        return self.read_result(source, {}, None)


class Adviser(ABC):
    """Checks for input that is valid but looks wrong. Register it through `register_advisers`."""

    name: ClassVar[str]
    summary: ClassVar[str]

    @abstractmethod
    def advise(self, problem: Problem) -> Iterable[str]:
        """Sentences for `Problem.warnings`, each with its remedy."""

    def advise_on_columns(self, unused: Sequence[str]) -> Iterable[str]:
        """Sentences about one input, from the titles of its columns that were not used."""
        return ()

    def advise_on_normal(
        self, normal: Problem, tumours: Problem, rejected: Collection[str]
    ) -> Iterable[str]:
        """Sentences about a normal as it is set aside. The caller failed the `rejected` calls."""
        return ()


class Exporter(ABC):
    """A format that results can be written in. Register it through `register_exporters`.

    Examples
    --------
    >>> class Status(Exporter):
    ...     name, summary = "status", "How the run ended."
    ...     def export(self, solution, problem):
    ...         return {"status.txt": solution.status}
    >>> Status().export(Solution(status="unknown"), None)
    {'status.txt': 'unknown'}
    """

    name: ClassVar[str]
    summary: ClassVar[str]
    automatic: ClassVar[bool] = False
    """If true, `--out` always writes it."""

    @abstractmethod
    def export(self, solution: Solution, problem: Problem | None) -> Files:
        """The files for a Solution. `problem` is None where only the Solution is at hand."""

    def file_names(self, problem: Problem) -> Iterable[str]:
        """What an automatic export will write, so that a file in the way is refused early."""
        return ()

    def export_folder(self, folder: Path) -> Files:
        """The files to add to a finished comparison or benchmark, if this format has any."""
        return {}


class Converter(ABC):
    """An input format that a Problem can be written in. Register it through `register_converters`.

    `convert` raises UnsuitableInputError if the Problem lacks what the format needs.

    Examples
    --------
    >>> class Names(Converter):
    ...     name, summary = "names", "The mutations' names."
    ...     def convert(self, problem):
    ...         return {"names.txt": " ".join(problem.mutations)}
    >>> Names().convert(Problem(mutations=["TP53", "KRAS"]))
    {'names.txt': 'TP53 KRAS'}
    """

    name: ClassVar[str]
    summary: ClassVar[str]
    carries: ClassVar[tuple[str, ...]] = ()
    """The fields of a Problem that its files hold; empty if it does not say."""

    @abstractmethod
    def convert(self, problem: Problem) -> Files:
        """The files that hold this Problem."""


class Metric(ABC):
    """Measures of how close an estimate is to the truth. Register it through `register_metrics`.

    `measure` scores `estimate.trees[0]`, and must allow for an estimate without a tree.

    Examples
    --------
    >>> class Excluded(Metric):
    ...     name, summary = "excluded", "The mutations left out."
    ...     measures = lower_is_better = ("excluded",)
    ...     def measure(self, estimate, truth, run):
    ...         return {"excluded": len(estimate.excluded)}
    >>> Excluded().measure(Solution(), Solution(), Run())
    {'excluded': 0}
    """

    name: ClassVar[str]
    summary: ClassVar[str]
    measures: ClassVar[tuple[str, ...]]
    """The keys that `measure` returns."""
    STATISTICS: ClassVar[tuple[str, ...]] = ("best", "mean", "median", "sd")
    """Over a Solution's trees, each measure also comes with these suffixes, as in `mltd_best`."""
    lower_is_better: ClassVar[tuple[str, ...]] = ()
    """The measures that are distances or errors; for the rest, higher is better."""
    unranked: ClassVar[tuple[str, ...]] = ()
    """Those for which neither way is better, such as counts and signed errors."""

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
    """A model that draws tumours. Register it through `register_simulators`.

    Each field of its `Options` is a flag of `simulate`, and a setting in a benchmark plan.

    Examples
    --------
    >>> from clonekit import Tree
    >>> class OneClone(Simulator):
    ...     name, summary = "one-clone", "One mutation in every cell."
    ...     def simulate(self, options, rng):
    ...         problem = Problem.from_arrays(variant=[[rng.binomial(100, 0.5)]], total=[[100]])
    ...         truth = Solution(trees=[Tree.from_parents([-1], [problem.mutations])])
    ...         return Simulation(problem, truth, formats=("table",))
    >>> OneClone().simulate(OneClone.Options(), np.random.default_rng(0)).problem
    <Problem: 1 mutations, 1 samples, 0 cells; reads>
    """

    name: ClassVar[str]
    summary: ClassVar[str]

    class Options(method.Options):
        """Subclass this to add the model's settings."""

    @abstractmethod
    def simulate(self, options: Any, rng: np.random.Generator) -> Simulation:
        """Draw one tumour. `options` is `self.Options`."""


class Clusterer(ABC):
    """A way to group mutations that move together. Register it through `register_clusterers`.

    `--cluster NAME` chooses it, and `--cluster NAME:option=value,...` sets its `options`.

    Examples
    --------
    >>> class Lump(Clusterer):
    ...     name, summary = "lump", "Everything in one cluster."
    ...     def cluster(self, problem, run, most=None):
    ...         return Clusters(names=["all"], index=[0] * len(problem.mutations))
    >>> Lump().cluster(Problem(mutations=["TP53", "KRAS"]), Run()).index.tolist()
    [0, 0]
    """

    name: ClassVar[str]
    summary: ClassVar[str]

    class Options(method.Options):
        """Subclass this to add the clusterer's settings."""

    @cached_property
    def options(self) -> Any:
        """Its `Options`: the defaults, unless it was `configured`."""
        return self.Options()

    def configured(self, values: Mapping[str, Any]) -> Self:
        """A copy with these options."""
        other = copy.copy(self)
        if values:
            other.options = self.Options.parse(dict(values))
        return other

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
