"""A benchmark from end to end: what is left to do, doing it, and writing the tables."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import clonekit
from clonekit import cli, registry, store
from clonekit.toolkit import batch, external
from clonekit_bench import results as tables
from clonekit_bench.datasets import unfetched
from clonekit_bench.leaderboard import LEADERBOARD_COLUMNS, leaderboard
from clonekit_bench.plan import AUTO, read_plan, within
from clonekit_bench.results import Result, Row
from clonekit_bench.stages import Stage, Work
from clonekit_bench.store import CLUSTERS, RUNS, Record, Store, earlier_versions
from clonekit_bench.summary import DIFFERENCE_COLUMNS, Summary
from clonekit_bench.tasks import Clustering, Job, Task, tasks_of

TABLES = ("results", "summary", "differences", "leaderboard", "clusterings")


@dataclass(frozen=True)
class Findings:
    summary: Summary
    tables: dict[str, list[Row]]


class Benchmark:
    def __init__(self, plan: Path, folder: Path, *, retry_failed: bool = False) -> None:
        self.plan = read_plan(plan)
        own = [plan] if self.plan.programs else []
        outside = external.read_programs(own) | external.read_clusterers(own)
        with within(plan):
            self.tasks = tasks_of(self.plan, plan.parent, outside)
            self.headline = tables.headline_of(self.tasks, self.plan.headline)
        versions = earlier_versions(folder)
        read = [(task.dataset.files, task.dataset.truth) for task in self.tasks]
        self._folder = store.Folder(folder, inputs=[plan, read])
        within_folders = f"{RUNS}/any", f"{CLUSTERS}/any", "plots/outcomes.svg"
        names = (f"{name}.tsv" for name in TABLES)
        self._folder.check([*names, store.BENCHMARK_FILE, "report.html", *within_folders])

        self._clusters: Stage[Clustering] = Stage(
            Store(folder, CLUSTERS), versions, retry_failed=retry_failed
        )
        self._runs: Stage[Task] = Stage(Store(folder), versions, retry_failed=retry_failed)
        for job in self._clusterings():
            job.headline = tuple(name for name in self.headline if name in job.scoring.measures)
        self._clusters.look_up(self._clusterings())

    def _clusterings(self) -> list[Clustering]:
        """Without clusters to make or a truth to score the controls by, there is nothing to do."""
        jobs = dict.fromkeys(job for task in self.tasks for job in (task.clustering, task.shared))
        return [job for job in jobs if job.has_clusters or job.dataset.truth_key]

    def _hand_out_clusters(self) -> None:
        for job in self._clusterings():
            if job.has_clusters and self._clusters.is_done(job):
                record = self._clusters.records[job.key]
                if record.facts and not self._clusters.store.finished(job.key):
                    del self._clusters.records[job.key]  # their file is gone
                else:
                    job.checksum = str(record.facts.get("checksum", "")) or None
        self._runs.look_up(filter(_has_input, self.tasks))

    def counts(self) -> dict[str, int]:
        self._hand_out_clusters()
        clusterings = [job for job in self._clusters.to_do(self._clusterings()) if job.has_clusters]
        unmade = {job for job in clusterings if not self._clusters.is_done(job)}
        waiting = {
            (t.key, t.clustering) for t in self.tasks if t.clustering in unmade and not t.absence
        }
        due = self._runs.to_do(filter(_has_input, self.tasks))
        to_score = sum(map(self._runs.is_done, due))
        return {
            "runs": len(self.tasks),
            "to_run": len(due) - to_score + len(waiting),
            "to_score": to_score,
            "to_cluster": len(unmade),
        }

    def absences(self) -> Iterator[str]:
        """A sentence for each program that is not here."""
        jobs: list[Job] = [*self._clusterings(), *self.tasks]
        for name, absence in {job.name: job.absence for job in jobs if job.absence}.items():
            stored = Counter(bool(job.stored_as) for job in jobs if job.name == name)
            fates = [
                f"{cli.count(stored[is_stored], 'run')} {fate}"
                for is_stored, fate in ((True, "kept as stored"), (False, "left unscored"))
                if stored[is_stored]
            ]
            yield f"{name} is not installed, with {' and '.join(fates)}. {absence}"

    def run(self, workers: int | None, scheduler: str | None, *, quiet: bool) -> None:
        from clonekit_bench.running import do_clustering, do_run

        def with_clusters(task: Task) -> Work[Task]:
            made = task.clustering.has_clusters and self._clusters.store.finished(
                task.clustering.key
            )
            return partial(do_run, clusters=made[1] if made else None)

        self._hand_out_clusters()
        due: list[Job] = [*self._clusters.to_do(self._clusterings()), *self._runs.to_do(self.tasks)]
        gone = unfetched((task.dataset for task in self.tasks), (job.dataset for job in due))
        self.tasks = [task for task in self.tasks if task.dataset.tumour not in gone]
        workers = workers or max(batch.cores() // self.plan.threads, 1)
        if jobs := self._clusters.to_do(self._clusterings()):
            ended = self._clusters.run(jobs, lambda _: do_clustering, workers, scheduler)
            if is_slow := not quiet and any(job.clusterer for job in jobs):
                cli.say("Clustering, once for each data set.")
            list(cli.with_progress(ended, len(jobs), quiet=not is_slow))
            self._hand_out_clusters()
        if runs := self._runs.to_do(filter(_has_input, self.tasks)):
            finished = self._runs.run(runs, with_clusters, workers, scheduler)
            list(cli.with_progress(finished, len(runs), quiet=quiet))

    def _result(self, task: Task) -> Result:
        made, shared = (self._clusters.records.get(j.key) for j in (task.clustering, task.shared))
        result = partial(Result, task, clustering=made, controls=shared.controls if shared else {})
        if _has_input(task) and self._runs.is_done(task):
            return result(self._runs.records[task.key])
        if made and not _has_input(task):
            # End to end, a method answers for its clusterer; shared clusters are its input.
            is_own = task.clusters == AUTO and made.status != "bad-input"
            text = f"{task.clustering.name} gave no clusters ({made.status}): {made.message}"
            return result(Record(status="error" if is_own else "bad-input", message=text))
        absence = task.absence or task.clustering.absence
        return result(Record(status="error", message=f"Not run. {absence}"), was_run=False)

    def write(self) -> Findings:
        """Write the tables and plots of a benchmark that has run."""
        from clonekit_bench.plots import plots

        results = list(map(self._result, self.tasks))
        axes = tables.axes_of(results)
        rows = tables.result_rows(results, axes)
        summary = Summary(results, rows)
        differences = summary.differences(self.headline)
        written = {
            "results": rows,
            "summary": summary.rows(axes),
            "differences": differences,
            "leaderboard": leaderboard(summary, differences, self.headline),
            "clusterings": tables.clustering_rows(results),
        }
        headers = {"differences": DIFFERENCE_COLUMNS, "leaderboard": LEADERBOARD_COLUMNS}
        drawn = plots(summary, axes, self.headline)
        description = store.Benchmark(
            plan=self.plan.model_dump(mode="json", exclude_unset=True),
            axes=axes,
            headline=self.headline,
            lower_is_better=sorted(tables.lower_is_better() & summary.columns.keys()),
            citations=_citations(self.tasks),
            versions={"clonekit": clonekit.__version__} | _versions(results),
            plots=list(drawn),
        )
        files = {
            f"{name}.tsv": tables.as_tsv(table, headers.get(name, ()))
            for name, table in written.items()
            if table or name in headers
        }
        files[store.BENCHMARK_FILE] = description.model_dump_json(indent=2) + "\n"
        self._folder.write(drawn | files)
        clonekit.save_folder_exports(self._folder.path)
        return Findings(summary, written)


def _has_input(task: Task) -> bool:
    return not task.clustering.has_clusters or task.clustering.checksum is not None


def _citations(tasks: list[Task]) -> dict[str, str]:
    cited = {task.name: task.entrant.solver.citation for task in tasks}
    for task in tasks:
        if citation := getattr(task.clustering.clusterer, "citation", ""):
            cited[task.clustering.name] = citation
        if task.dataset.member is not None:
            name = task.dataset.collection
            cited[f"collection {name}"] = registry.collections[name].citation
    return cited


def _versions(results: list[Result]) -> dict[str, str]:
    """Of what gave the results, which for stored ones is not what is installed."""
    versions = {}
    for result in results:
        for job, record in (
            (result.task, result.record),
            (result.task.clustering, result.clustering),
        ):
            if record and job.version and (record.version or not job.absence):
                versions[job.name] = record.version or job.version
    return versions
