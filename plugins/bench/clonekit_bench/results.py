"""A benchmark's results: a row per data set and method."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from clonekit import InputError, Metric, did_you_mean, registry
from clonekit.toolkit.tables import table
from clonekit_bench.plan import AUTO, NONE, TRUTH, spelled
from clonekit_bench.store import RUNS, WITH_A_TREE, Record, Scores
from clonekit_bench.tasks import Task

Row = dict[str, Any]

COSTS = ("seconds", "cpu_seconds", "peak_mb")
PLACED = "mutations_placed"
USUAL_HEADLINE = ("ancestor_descendant_f1", "mltsm")


@dataclass(frozen=True)
class Result:
    task: Task
    record: Record
    clustering: Record | None = None
    controls: Mapping[str, Scores] = field(default_factory=dict)
    was_run: bool = True
    """False where its program is absent, which says nothing about the method."""

    @property
    def method(self) -> str:
        return self.task.entrant.label()

    @property
    def failed(self) -> bool:
        """Whether it gave no tree, for whatever reason."""
        return self.was_run and self.record.status not in WITH_A_TREE

    def costs(self) -> Row:
        """End to end they include the method's clusterer; shared clusters are timed apart."""
        own = {name: getattr(self.record, name) for name in (*COSTS, "compile_seconds")}
        made = self.clustering if self.task.clustering.clusterer else None
        for name in own if made and self.task.clusters == AUTO else ():
            both = [own[name] or 0, getattr(made, name) or 0]
            own[name] = max(both) if name == "peak_mb" else sum(both)
        return own | {"cluster_cpu_seconds": made and made.cpu_seconds}

    def setting(self, axis: str) -> Any:
        """Its place on an axis; None if it does not lie on it."""
        if axis.startswith("options."):
            return self.task.entrant.varied.get(axis.removeprefix("options."))
        return self.task.dataset.settings.get(axis)


def heading(collection: str, clusters: str) -> str:
    given = {AUTO: "end to end", NONE: "without clusters", TRUTH: "on the true clusters"}
    return f"{collection}, {given.get(clusters, f'on the clusters of {clusters}')}"


def measures_of(tasks: Sequence[Task]) -> list[str]:
    """The columns of scores."""
    scoring = tasks[0].scoring
    over_trees = [f"{name}_{s}" for name in scoring.over_trees for s in Metric.STATISTICS]
    return list(dict.fromkeys([PLACED, *scoring.measures, *over_trees]))


def lower_is_better() -> set[str]:
    metrics = registry.metrics.values()
    lower = [name for metric in metrics for name in metric.lower_is_better]
    over_trees = (f"{name}_{s}" for name in lower for s in Metric.STATISTICS)
    deviations = (f"{name}_sd" for metric in metrics for name in metric.measures)
    return {*COSTS, *lower, *over_trees, *deviations}


def unranked() -> set[str]:
    names = [name for metric in registry.metrics.values() for name in metric.unranked]
    return {*names, *(f"{name}_{s}" for name in names for s in Metric.STATISTICS if s != "sd")}


def headline_of(tasks: Sequence[Task], chosen: list[str] | None) -> list[str]:
    """The measures to print and to plot."""
    measures = measures_of(tasks)
    known = [*measures, *COSTS, "objective", "tree_count", "tree_clones"]
    for name in chosen or ():
        if name not in known and not name.startswith("details."):
            raise InputError(
                f"`headline` has {name!r}, which is no column of these results."
                f"{did_you_mean(name, known)} Check it against `measures` and `all_trees`."
            )
    if chosen or not any(task.dataset.truth_key for task in tasks):
        return chosen or [PLACED]
    return [name for name in USUAL_HEADLINE if name in measures] or measures[1:3] or [PLACED]


def axes_of(results: Sequence[Result]) -> dict[str, list[Any]]:
    """Each simulator setting and each method's option that the plan varies, with its values."""
    values: dict[str, dict[str, Any]] = {}
    models: dict[tuple[str, object], set[str]] = {}
    for result in results:
        dataset, varied = result.task.dataset, result.task.entrant.varied
        for axis, value in [
            *dataset.settings.items(),
            *((f"options.{k}", v) for k, v in varied.items()),
        ]:
            values.setdefault(axis, {})[spelled(value)] = value
            # Two models' defaults may differ, which makes no axis.
            scope = None if axis == "model" else dataset.model
            models.setdefault((axis, scope), set()).add(spelled(value))
    varying = {axis for (axis, _), seen in models.items() if len(seen) > 1}
    return {axis: list(seen.values()) for axis, seen in values.items() if axis in varying}


def result_rows(results: Sequence[Result], axes: Iterable[str]) -> list[Row]:
    measures = measures_of([results[0].task])
    facts = dict.fromkeys(name for result in results for name in result.record.facts)
    rows = []
    for result in results:
        task, record = result.task, result.record
        row: Row = {"dataset": task.dataset.name, "method": result.method, "status": record.status}
        row |= {column_of(axis): result.setting(axis) for axis in axes}
        row |= {"replicate": task.dataset.replicate, "collection": task.dataset.collection}
        row |= {"clusters": task.clusters, "stored": "yes" if task.stored_as else None}
        row |= result.costs()
        row |= {name: record.facts.get(name) for name in facts}
        row |= {name: record.scores.get(name, record.facts.get(name)) for name in measures}
        if row[PLACED] is None and result.failed and record.status != "bad-input":
            row[PLACED] = 0
        row["message"] = " ".join(f"{record.message} {record.score_notes}".split())
        row["run"] = f"{RUNS}/{task.key}" if record.score_key else None
        rows.append(row)
    return rows


def clustering_rows(results: Sequence[Result]) -> list[Row]:
    """A row for each data set and clusterer, with the measures that clusters alone have."""
    made = {r.task.clustering: r.clustering for r in results if r.task.clustering.clusterer}
    measures = dict.fromkeys(name for record in made.values() if record for name in record.scores)
    return [
        {"dataset": job.dataset.name, "collection": job.dataset.collection, "clusters": job.label}
        | {"status": record.status, "stored": "yes" if job.stored_as else None}
        | {"found": record.facts.get("given_clusters")}
        | {name: getattr(record, name) for name in COSTS}
        | {name: record.scores.get(name) for name in measures}
        | {"message": record.message}
        for job, record in made.items()
        if record
    ]


def column_of(axis: str) -> str:
    """A simulator's setting must not take the name of another column."""
    taken = {*Record.model_fields, "dataset", "method", "replicate", "run", "runs", "failed"}
    taken.update(("collection", "clusters", "stored"))
    taken.update(name for metric in registry.metrics.values() for name in metric.measures)
    return f"simulate.{axis}" if axis in taken else axis


def as_tsv(rows: Sequence[Mapping[str, Any]], header: Sequence[str] = ()) -> str:
    return table({name: [_cell(row[name]) for row in rows] for name in header or rows[0]})


def _cell(value: object) -> object:
    if isinstance(value, float):
        return float(spelled(value))  # without the noise in its last digits
    return spelled(value) if isinstance(value, list) else value
