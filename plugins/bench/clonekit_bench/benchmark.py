"""A benchmark from end to end: what is left to do, doing it, and writing the tables."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

import clonekit
from clonekit import store
from clonekit_bench import results as tables
from clonekit_bench.plan import read_plan, within
from clonekit_bench.results import Result, Row
from clonekit_bench.schedulers import run_locally, run_on_dask
from clonekit_bench.store import WITH_A_TREE, Finished, Record, Store
from clonekit_bench.summary import DIFFERENCE_COLUMNS, Summary
from clonekit_bench.tasks import Task, tasks_of


@dataclass(frozen=True)
class Findings:
    summary: Summary
    summary_rows: list[Row]
    differences: list[Row]


class Benchmark:
    def __init__(self, plan: Path, folder: Path, *, retry_failed: bool = False) -> None:
        self.plan = read_plan(plan)
        with within(plan):
            self.tasks = tasks_of(self.plan, plan.parent)
            self.headline = tables.headline_of(self.tasks, self.plan.headline)
        read = [(task.dataset.files, task.dataset.truth) for task in self.tasks]
        self._folder = store.Folder(folder, inputs=[plan, read])
        tables_ = "results.tsv", "summary.tsv", "differences.tsv", store.BENCHMARK_FILE
        self._folder.check([*tables_, "report.html", "plots/outcomes.svg", "runs/any"])
        self._store = Store(folder)
        self._records: dict[str, Record] = {}
        for task in self.tasks:
            record = self._store.record(task.key)
            if record and (record.status in WITH_A_TREE or not retry_failed):
                self._records[task.key] = record

    def to_do(self) -> list[Task]:
        """The runs that are not saved, or whose scores are out of date. Like runs are done once."""
        return list({t.key: t for t in self.tasks if not self._is_current(t)}.values())

    def is_solved(self, task: Task) -> bool:
        return task.key in self._records

    def _is_current(self, task: Task) -> bool:
        return self.is_solved(task) and self._records[task.key].score_key == task.score_key

    def run(self, workers: int, scheduler: str | None, progress: Callable[[int], None]) -> None:
        lock, count = threading.Lock(), 0

        def earlier(task: Task) -> Finished | None:
            return self._store.finished(task.key) if self.is_solved(task) else None

        def done(task: Task, finished: Finished) -> None:
            nonlocal count
            if finished[0].score_key:  # a lost run or an unreadable input is tried again next time
                self._store.save(task.key, *finished)
            with lock:
                self._records[task.key] = finished[0]
                count += 1
                progress(count)

        if not (tasks := self.to_do()):
            return
        if scheduler is None:
            # Loading matplotlib takes as long as several runs; this process is about to be idle.
            threading.Thread(target=import_module, args=["clonekit_bench.plots"]).start()
            run_locally(tasks, earlier, done, min(workers, len(tasks)))
        else:
            run_on_dask(tasks, earlier, done, scheduler)

    def write(self) -> Findings:
        """Write the tables and plots of a benchmark that has run."""
        from clonekit_bench.plots import plots

        results = [Result(task, self._records[task.key]) for task in self.tasks]
        axes = tables.axes_of(results)
        rows = tables.result_rows(results, axes)
        summary = Summary(results, rows)
        findings = Findings(summary, summary.rows(axes), summary.differences(self.headline))
        drawn = plots(summary, axes, self.headline)
        entrants = {task.entrant.method: task.entrant for task in self.tasks}
        description = store.Benchmark(
            plan=self.plan.model_dump(mode="json", exclude_unset=True),
            axes=axes,
            headline=self.headline,
            lower_is_better=sorted(tables.lower_is_better() & summary.columns.keys()),
            citations={name: entrant.solver.citation for name, entrant in entrants.items()},
            versions={"clonekit": clonekit.__version__}
            | {name: entrant.version for name, entrant in entrants.items()},
            plots=list(drawn),
        )
        folder = self._store.folder
        files = {
            **drawn,
            "results.tsv": tables.as_tsv(rows),
            "summary.tsv": tables.as_tsv(findings.summary_rows),
            "differences.tsv": tables.as_tsv(findings.differences, DIFFERENCE_COLUMNS),
            store.BENCHMARK_FILE: description.model_dump_json(indent=2) + "\n",
        }
        self._folder.write(files)
        clonekit.save_folder_exports(folder)
        return findings
