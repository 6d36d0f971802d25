"""From a plan to its runs: every data set against every method, options and clusters."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fnmatch import fnmatchcase
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any

import clonekit
from clonekit import Clusterer, InputError, Method, did_you_mean, registry
from clonekit_bench.datasets import Dataset, datasets_of
from clonekit_bench.identity import digest, seed_of, version_of
from clonekit_bench.plan import AUTO, NONE, TRUTH, Only, Plan, Table, described, grid, within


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
    program: Method | None = None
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


@dataclass(eq=False, kw_only=True)
class Job:
    """Something done to a data set, which is saved under a key and scored."""

    dataset: Dataset
    options: Table
    """Every option, resolved."""
    memory_limit: float
    scoring: Scoring
    name: str
    version: str
    absence: str | None = None
    """Why its program cannot run here."""
    stored_as: str = ""
    """The key of the saved run that stands in for an absent program."""

    @property
    def given(self) -> tuple[object, ...]:
        """What it gets besides the data set."""
        return ()

    @property
    def key(self) -> str:
        """Changes when it has to be done again."""
        return self.stored_as or self.key_under(self.version, clonekit.__version__)

    def key_under(self, *versions: str) -> str:
        parts = self.dataset.key, self.name, versions, self.options, self.memory_limit
        return self.prefix + digest(*parts, *self.given)

    @property
    def prefix(self) -> str:
        return re.sub(r"[^\w.-]", "_", self.name) + "-"

    @property
    def question(self) -> str:
        """What was asked, whichever version answered."""
        return digest(self.dataset.key, self.name, self.options, *self.given)

    @property
    def score_key(self) -> str:
        """Changes when it has to be scored again."""
        return digest(self.dataset.truth_key and (self.dataset.truth_key, vars(self.scoring)))


@dataclass(eq=False, kw_only=True)
class Clustering(Job):
    """Making the clusters that runs share, if any, and scoring them and the controls on them."""

    label: str = AUTO
    """As the plan names it, options included."""
    clusterer: Clusterer | None = None
    headline: tuple[str, ...] = ()
    """The measures that the controls are scored by."""
    checksum: str | None = None
    """Of the clusters, once they are made."""

    @property
    def has_clusters(self) -> bool:
        return self.name not in (AUTO, NONE)

    @property
    def given(self) -> tuple[object, ...]:
        return (self.dataset.truth_key,) if self.name == TRUTH else ()

    @property
    def score_key(self) -> str:
        return digest(super().score_key, self.headline)


@dataclass(eq=False, kw_only=True)
class Task(Job):
    """One run."""

    entrant: Entrant
    clusters: str = AUTO
    """Its place on the plan's axis `clusters`."""
    clustering: Clustering
    """Under `auto`, that of the clusterer which the method's options name, if they do."""
    shared: Clustering
    """That of its place on the axis, which has the controls."""

    @property
    def given(self) -> tuple[object, ...]:
        if self.clustering.has_clusters:
            return (self.clustering.checksum,)
        return (NONE,) if self.clusters == NONE else ()


def tasks_of(plan: Plan, folder: Path, outside: Mapping[str, Any] = {}) -> list[Task]:
    """Every run. Whatever is wrong with the plan is found here, before any has started.

    `outside` has the programs of the plan's own tables.
    """
    entrants = {e.label(): e for name in plan.methods for e in _entrants(name, plan, outside)}
    scoring, datasets = _scoring(plan), datasets_of(plan, folder)
    if TRUTH in plan.clusters and not any(dataset.truth_key for dataset in datasets):
        raise InputError('`clusters` has "truth", and no data set has one. Add `truth`.')
    absence = cache(lambda program: getattr(program, "absence", None))

    @cache
    def chosen(choice: str) -> tuple[Clusterer | None, str]:
        return (None, "") if choice in (AUTO, NONE, TRUTH) else _clusterer(choice, plan, outside)

    @cache
    def clustering(k: int, choice: str) -> Clustering:
        (clusterer, version), name = chosen(choice), choice.partition(":")[0]
        options: Table = {"seed": seed_of(plan.seed, datasets[k].name, name)}
        if clusterer:
            options |= {"time_limit": plan.time_limit, "threads": plan.threads}
            options["own"] = clusterer.options.model_dump(mode="json")
        return Clustering(
            dataset=datasets[k],
            options=options,
            memory_limit=plan.memory_limit,
            scoring=scoring,
            name=name,
            version=version,
            absence=absence(clusterer),
            label=choice,
            clusterer=clusterer,
        )

    def tasks() -> Iterator[Task]:
        axis = dict.fromkeys(plan.clusters)
        for (k, dataset), choice, entrant in product(enumerate(datasets), axis, entrants.values()):
            only = plan.only.get(entrant.name, Only())
            if not (_is_in(dataset.tumour, only.datasets) and _is_in(choice, only.clusters)):
                continue
            options = _resolved(entrant, dataset, plan)
            source = choice
            if choice != AUTO:
                options["cluster"] = NONE if choice == NONE else AUTO
            elif options["cluster"] not in (AUTO, NONE):
                source, options["cluster"] = options["cluster"], AUTO
            yield Task(
                dataset=dataset,
                options=options,
                memory_limit=plan.memory_limit,
                scoring=scoring,
                name=entrant.method,
                version=entrant.version,
                absence=absence(entrant.program),
                entrant=entrant,
                clusters=choice,
                clustering=clustering(k, source),
                shared=clustering(k, choice),
            )

    found = list(tasks())
    if idle := plan.only.keys() - {task.entrant.name for task in found}:
        raise InputError(
            f"[only.{min(idle)}] leaves it no run. Data sets have names such as "
            f"{datasets[0].tumour!r}, and `clusters` has {', '.join(plan.clusters)}."
        )
    return found


def _is_in(name: str, patterns: list[str]) -> bool:
    return any(name == pattern or fnmatchcase(name, pattern) for pattern in patterns)


def _entrants(name: str, plan: Plan, outside: Mapping[str, Any]) -> list[Entrant]:
    table = dict(plan.options.get(name, {}))
    with within(f"in [options.{name}]" if table else "in `methods`"):
        method = str(table.pop("method", name))
        programs = {key: each for key, each in outside.items() if isinstance(each, Method)}
        if method not in (*programs, *registry.methods) and method in (
            *outside,
            *registry.clusterers,
        ):
            raise InputError(f"{method} gives clusters, not trees. Name it in `clusters`.")
        found = registry.method(method, programs)
        program = None if found is registry.methods.get(method) else found
        shelf = registry.programs if program else registry.methods
        version = _version(found, shelf)
        axes = [key.replace("-", "_") for key, value in table.items() if isinstance(value, list)]
        return [
            Entrant(name, method, version, o, {k: o[k] for k in axes}, program) for o in grid(table)
        ]


def _clusterer(choice: str, plan: Plan, outside: Mapping[str, Any]) -> tuple[Clusterer, str]:
    """With the options of its table, and then those of NAME:option=value; and its version."""
    name = choice.partition(":")[0]
    given = {key: each for key, each in outside.items() if isinstance(each, Clusterer)}
    with within('in `clusters` (which also takes "truth", "none" and "auto")'):
        found = registry.clusterer(choice, given)
    with within(f"in [options.{name}]"):
        table = {key.replace("-", "_"): value for key, value in plan.options.get(name, {}).items()}
        found = found.configured(table | found.options.model_dump(exclude_unset=True))
    return found, _version(found, registry.clusterers)


def _version(thing: Method | Clusterer, shelf: Any) -> str:
    """An outside program knows its own."""
    own = thing.version if hasattr(thing, "absence") and hasattr(thing, "version") else None
    return own or version_of(thing, shelf.origin(thing.name))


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
