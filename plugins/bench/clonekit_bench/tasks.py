"""From a plan to its runs: every data set against every method and choice of options."""

import re
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import clonekit
from clonekit import InputError, Method, did_you_mean, registry
from clonekit.toolkit.external import Program
from clonekit_bench.datasets import Dataset, datasets_of
from clonekit_bench.identity import digest, seed_of, version_of
from clonekit_bench.plan import Plan, Table, described, grid, within


@dataclass(frozen=True)
class Entrant:
    """A method with one choice of options: a line in the tables and plots."""

    name: str
    """As `methods` lists it."""
    method: str
    version: str
    options: Table
    varied: Table
    """The options that a grid gave."""
    program: Program | None = None
    """An outside program travels with its runs; an installed method is found where they run."""

    @property
    def solver(self) -> Method:
        return self.program or registry.methods[self.method]

    def label(self, without: str = "") -> str:
        varied = {key: value for key, value in self.varied.items() if key != without}
        return f"{self.name}({described(varied)})" if varied else self.name


@dataclass(frozen=True)
class Scoring:
    """What to measure, and how."""

    measures: list[str]
    over_trees: list[str]
    time_limit: float
    versions: list[str]


@dataclass(frozen=True)
class Task:
    """One run."""

    dataset: Dataset
    entrant: Entrant
    options: Table
    """Every option of the method, resolved."""
    memory_limit: float
    scoring: Scoring

    @cached_property
    def key(self) -> str:
        """Changes when the method has to run again."""
        versions = self.entrant.version, clonekit.__version__
        parts = self.dataset.key, self.entrant.method, versions, self.options, self.memory_limit
        return re.sub(r"[^\w.-]", "_", self.entrant.method) + "-" + digest(*parts)

    @cached_property
    def score_key(self) -> str:
        """Changes when its Solution has to be scored again."""
        return digest(self.dataset.truth_key and (self.dataset.truth_key, vars(self.scoring)))


def tasks_of(plan: Plan, folder: Path) -> list[Task]:
    """Every run. Whatever is wrong with the plan is found here, before any has started."""
    programs = {name: Program(name, table, folder) for name, table in plan.programs.items()}
    entrants = {e.label(): e for name in plan.methods for e in _entrants(name, plan, programs)}
    scoring = _scoring(plan)
    return [
        Task(dataset, entrant, _resolved(entrant, dataset, plan), plan.memory_limit, scoring)
        for dataset in datasets_of(plan, folder)
        for entrant in entrants.values()
    ]


def _entrants(name: str, plan: Plan, programs: dict[str, Program]) -> list[Entrant]:
    table = dict(plan.options.get(name, {}))
    with within(f"in [options.{name}]" if table else "in `methods`"):
        method = str(table.pop("method", name))
        found = registry.method(method, programs)
        program = found if isinstance(found, Program) else None
        version = program.version if program else version_of(found, registry.methods.origin(method))
        axes = [key.replace("-", "_") for key, value in table.items() if isinstance(value, list)]
        return [
            Entrant(name, method, version, o, {k: o[k] for k in axes}, program) for o in grid(table)
        ]


def _resolved(entrant: Entrant, dataset: Dataset, plan: Plan) -> Table:
    seed = seed_of(plan.seed, dataset.name, entrant.method)
    with within(f"in [options.{entrant.name}]"):
        own = {key: _followed(value, dataset) for key, value in entrant.options.items()}
        values = {"seed": seed, "time_limit": plan.time_limit, "threads": plan.threads} | own
        return entrant.solver.Options.parse(values).model_dump(mode="json")


def _followed(value: object, dataset: Dataset) -> object:
    """`"{fn}"` stands for the simulator's setting `fn`."""
    match = re.fullmatch(r"\{(\w+)\}", value) if isinstance(value, str) else None
    if match is None:
        return value
    if match[1] not in dataset.settings:
        raise InputError(
            f"{value!r} names no simulator setting of {dataset.name}."
            f"{did_you_mean(match[1], dataset.settings)} "
            f"It has: {', '.join(dataset.settings) or 'none, being a file'}."
        )
    return dataset.settings[match[1]]


def _scoring(plan: Plan) -> Scoring:
    with within("in `measures`"):
        measures = _spelled_out(plan.measures)
    with within("in `all_trees`"):
        over_trees = measures if plan.all_trees is True else _spelled_out(plan.all_trees or [])
    measures = list(dict.fromkeys([*measures, *over_trees]))
    versions = [
        version_of(metric, registry.metrics.origin(name))
        for name, metric in registry.metrics.items()
        if set(metric.measures) & set(measures)
    ]
    return Scoring(measures, over_trees, plan.score_time_limit, versions)


def _spelled_out(names: list[str] | None) -> list[str]:
    """The measures that these names of measures or metrics stand for."""
    groups = {name: metric.measures for name, metric in registry.metrics.items()}
    known = [measure for measures in groups.values() for measure in measures]
    if names is None:
        return known
    if unknown := [name for name in names if name not in known and name not in groups]:
        hint = did_you_mean(unknown[0], [*known, *groups])
        raise InputError(
            f"There is no measure called {unknown[0]!r}.{hint} "
            f"Name a measure, or one of these groups: {', '.join(groups)}."
        )
    return list(dict.fromkeys(m for name in names for m in groups.get(name, (name,))))
