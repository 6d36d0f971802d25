"""An outside program as a method or a clusterer, as its table describes it."""

import json
import shutil
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from pydantic import Field, create_model

import clonekit
from clonekit import (
    Clusterer,
    Clusters,
    InputError,
    Method,
    MethodError,
    Problem,
    Provenance,
    Run,
    Solution,
    registry,
)
from clonekit.store import read_toml
from clonekit.toolkit.wording import counted
from clonekit_programs.executable import Executable
from clonekit_programs.running import scratch_folder
from clonekit_programs.table import ProgramOptions, parse_table

DETAILS_FILE = "details.json"
CLUSTERING_SHARE = 0.5  # of the time limit

_BULK = ("reads", "frequencies", "presence")


class _Outside:
    """What a Method and a Clusterer declare on their class, taken from a table."""

    name: Any

    def __init__(self, name: str, table: Mapping[str, Any], folder: str | Path, base: Any) -> None:
        try:
            own = parse_table(name, table)
            if base is ProgramOptions and (name == "auto" or name in registry.methods):
                raise InputError("a method of that name is installed. Choose another name.")
            if (base is ProgramOptions) != (own.gives == "trees"):
                raise InputError(f"it gives {own.gives}. Check `gives`.")
        except InputError as error:
            raise InputError(f"[programs.{name}]: {error}") from None
        self._executable = Executable(name, own, folder)
        fields: dict[str, Any] = {
            key: (type(default), Field(default=default, description=f"Fills in {{{key}}}."))
            for key, default in own.options.items()
        }
        options = create_model("Options", __base__=base, **fields)
        vars(self).update(name=name, summary=own.summary, citation=own.citation, Options=options)

    def __reduce__(self) -> tuple[Any, ...]:
        own, options = self._executable, vars(self).get("options")
        return _rebuilt, (type(self), own, None if options is None else options.model_dump())

    @property
    def absence(self) -> str | None:
        """Why it cannot run on this machine, and how to install it; None if it can."""
        return self._executable.absence

    @property
    def is_found(self) -> bool:
        """Whether it is installed."""
        return self.absence is None

    @property
    def version(self) -> str:
        """What it says of itself, and a digest of its table and of the files that that names."""
        return f"{self._executable.release} {self._executable.digest}".strip()


def _rebuilt(kind: Any, executable: Executable, options: dict[str, Any] | None) -> Any:
    program = kind(executable.name, executable.table.model_dump(), executable.folder)
    program._executable = executable
    return program if options is None else program.configured(options)


class Program(_Outside, Method):
    """An outside program, which runs in a scratch folder that holds its input files.

    Parameters
    ----------
    name : str
    table : mapping
        The keys of a `[programs.NAME]` table: at least `command`, `input` and `result`.
    folder : str or Path
        What `{folder}` stands for in the command.

    Raises
    ------
    InputError
        If the table is wrong. A missing executable is found only by running it.

    Examples
    --------
    >>> import sys, clonekit
    >>> code = "open('tree.nwk', 'w').write('((m2)m1)normal;')"
    >>> table = {"command": [sys.executable, "-c", code], "input": "table", "result": "tree.nwk"}
    >>> problem = Problem.from_arrays(variant=[[40], [10]], total=[[100], [100]])
    >>> clonekit.solve(problem, Program("mine", table))
    <Solution by mine: feasible, 1 trees, 2 mutations placed, 0 left out>
    """

    def __init__(self, name: str, table: Mapping[str, Any], folder: str | Path = ".") -> None:
        super().__init__(name, table, folder, ProgramOptions)
        self._table = own = self._executable.table
        try:
            self._carried = [registry.converters[form].carries for form in own.input]
        except InputError as error:
            raise InputError(f"[programs.{name}]: {error}") from None
        pools = own.max_mutations is not None and own.clusters_from is None
        vars(self).update(
            needs=tuple(filter(self._carries, (*_BULK, "cells"))),
            max_mutations=own.max_mutations if pools else None,
            pools_clusters=pools,
        )

    def _carries(self, kind: str) -> bool:
        """A format that does not say what it holds may hold anything."""
        return any(kind in kinds or not kinds for kinds in self._carried)

    def declines(self, problem: Problem) -> str | None:
        """It can run on whatever can be written in its input format."""
        if (self.pools_clusters or self._table.clusters_from) and problem.reads:
            # It will see clusters; those still to be made have no more gaps than one of all.
            whole = Clusters(names=["all"], index=[0] * len(problem.mutations))
            problem = problem.replace(clusters=problem.clusters or whole)
        try:
            with warnings.catch_warnings(action="ignore"):
                self._executable.files(
                    clonekit.pool(problem)[0] if self.pools_clusters else problem
                )
        except InputError as error:
            return f"cannot take this input: {str(error).partition('. ')[0]}"
        return None

    def unused(self, problem: Problem, options: Any) -> list[str]:
        """What its input format has no place for, and options that its command lacks."""
        heeded = {"sites", "times", *(["clusters"] if self.pools_clusters else [])}
        if any(map(self._carries, _BULK)):  # each may be derived from the others
            heeded.update(_BULK)
        if self._carries("cells"):
            heeded.add("cell_reads")
        fields, names = self.Options.model_fields, ("seed", "confidence", *self._table.options)
        flags = [name for name in names if getattr(options, name) != fields[name].default]
        given = [*problem.evidence, *(["purity"] if problem.purity is not None else [])]
        evidence = [kind for kind in given if kind not in heeded and not self._carries(kind)]
        return [*evidence, *(flag for flag in flags if not self._executable.mentions(flag))]

    def solve(self, problem: Problem, options: Any, run: Run) -> Solution:
        """Write the input, run the steps, and read the result in the Problem's own names."""
        program = self._executable
        program.check()
        clusters = self._own_clusters(problem, run) if options.cluster == "auto" else None
        problem = problem.replace(clusters=clusters) if clusters else problem
        run.progress("running")
        with scratch_folder(program.files(problem)) as folder:
            ended = program.run(dict(options), run, folder, options.memory_limit)
            try:
                solution = self._result(folder, problem)
            except InputError as error:
                if not ended.stopped:
                    raise program.failure(error, folder, ended) from None
                solution = Solution(status="unknown")
        if ended.stopped:
            run.cut_short()
        costs = {"cpu_seconds": round(ended.cpu_seconds, 2), "peak_mb": round(ended.peak_mb, 1)}
        return solution.model_copy(
            update={
                "details": solution.details | costs,
                "given_clusters": len(problem.groups()) if clusters else None,
                "provenance": Provenance(versions={"program": f"{self.name} {self.version}"}),
            }
        )

    def _own_clusters(self, problem: Problem, run: Run) -> Clusters | None:
        """Those of the clusterer that its table names, if the input has too many raw mutations."""
        choice, count = self._table.clusters_from, len(problem.mutations)
        is_raw = problem.reads is not None and problem.clusters is None
        if not (choice and is_raw and count > (self._table.max_mutations or 0)):
            return None
        clusterer = registry.clusterer(
            next(iter(registry.clusterers)) if choice == "auto" else choice
        )
        run.progress("clustering")
        clusters = clusterer.cluster(problem, run.part(CLUSTERING_SHARE))
        run.derived(
            f"For {self.name}, {clusterer.name} grouped the {count:,} mutations into "
            f"{counted(len(clusters.names), 'cluster')} (--cluster none turns this off)."
        )
        return clusters

    def _result(self, folder: Path, problem: Problem) -> Solution:
        result, *others = self._executable.results(folder)
        problem = problem.model_copy(update={"left_out": ()})  # the runner lists those
        with scratch_folder() as together:
            for path in (result, *others) if others else ():
                for file in filter(Path.is_file, path.iterdir() if path.is_dir() else [path]):
                    shutil.copy(file, together)
            try:
                solution = clonekit.read_tree(together if others else result, problem=problem)
            except InputError as error:
                raise InputError(str(error).replace(str(together), str(folder))) from None
        if not (path := folder / DETAILS_FILE).exists():
            return solution
        try:
            details = dict(json.loads(path.read_bytes(), parse_constant=lambda _: None))
        except (ValueError, TypeError):
            raise InputError(f"{DETAILS_FILE} is not a JSON object.") from None
        return solution.model_copy(update={"details": solution.details | details})


class ProgramClusterer(_Outside, Clusterer):
    """An outside program whose table says `gives = "clusters"`."""

    def __init__(self, name: str, table: Mapping[str, Any], folder: str | Path = ".") -> None:
        super().__init__(name, table, folder, Clusterer.Options)

    def cluster(self, problem: Problem, run: Run, most: int | None = None) -> Clusters:
        program = self._executable
        program.check()
        values = dict(self.options) | {
            "seed": int(run.rng.integers(2**31)),
            "threads": run.threads,
            "time_limit": round(run.remaining, 1) if run.remaining < float("inf") else 0,
        }
        if most and "max_clusters" in values:
            values["max_clusters"] = min(values["max_clusters"], most)
        with scratch_folder(program.files(problem)) as folder:
            ended = program.run(values, run, folder, 0)
            try:
                return _clusters_in(program.results(folder), problem)
            except InputError as error:
                if ended.stopped:
                    text = f"{self.name} was stopped before it had clusters. Raise the time limit."
                    raise MethodError(text) from None
                raise program.failure(error, folder, ended) from None


def _clusters_in(files: list[Path], problem: Problem) -> Clusters:
    """They are joined to the bare names, so nothing else that the files hold meets the input."""
    with warnings.catch_warnings(action="ignore"):
        joined = clonekit.read(Problem(mutations=problem.mutations), *files)
    if joined.clusters is None:
        raise InputError(f"{files[0]} holds no clusters. It needs columns mutation and cluster.")
    row = {name: k for k, name in enumerate(joined.mutations)}
    if stray := min(row.keys() ^ set(problem.mutations), default=None):
        raise InputError(f"{files[0]} and the input differ in their mutations, as in {stray!r}.")
    found, order = joined.clusters, [row[name] for name in problem.mutations]
    probability = None if found.probability is None else found.probability[order]
    return Clusters(names=found.names, index=found.index[order], probability=probability)


def read_programs(paths: Iterable[str | Path]) -> dict[str, Program]:
    """Read the `[programs.NAME]` tables of TOML files, which may be benchmark plans.

    Parameters
    ----------
    paths : iterable of str or Path

    Returns
    -------
    dict of str to Program
        Those that give trees.

    Raises
    ------
    InputError
        If a file has no such table or a wrong one, or a name comes twice.
    """
    return {name: each for name, each in _read(paths).items() if isinstance(each, Program)}


def read_clusterers(paths: Iterable[str | Path]) -> dict[str, Clusterer]:
    """As `read_programs`, the programs that give clusters: the `given` of `registry.clusterer`.

    Parameters
    ----------
    paths : iterable of str or Path
    """
    return {name: each for name, each in _read(paths).items() if isinstance(each, Clusterer)}


def _read(paths: Iterable[str | Path]) -> dict[str, Program | ProgramClusterer]:
    programs: dict[str, Program | ProgramClusterer] = {}
    for path in map(Path, paths):
        tables = read_toml(path).get("programs")
        if not tables or not isinstance(tables, dict):
            raise InputError(f"{path} has no table [programs.NAME]. Add one for each program.")
        for name, table in tables.items():
            gives_clusters = isinstance(table, dict) and table.get("gives") == "clusters"
            kind = ProgramClusterer if gives_clusters else Program
            try:
                if name in programs:
                    raise InputError(f"[programs.{name}] is in an earlier file too. Rename one.")
                programs[name] = kind(name, table, path.parent)
            except InputError as error:
                raise InputError(f"{path}: {error}") from None
    return programs
