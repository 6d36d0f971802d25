"""One kind of job, clusterings or runs: which are saved, which are left, and doing those."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache, partial
from typing import Generic, TypeVar

from clonekit import InputError
from clonekit.toolkit import batch
from clonekit_bench.store import CLUSTERED, WITH_A_TREE, Finished, Record, Store
from clonekit_bench.tasks import Job

J = TypeVar("J", bound=Job)

Work = Callable[[J, Finished | None], Finished]


class Stage(Generic[J]):
    def __init__(self, store: Store, versions: Mapping[str, str], *, retry_failed: bool) -> None:
        self.store, self._versions, self._retry_failed = store, versions, retry_failed
        self.records: dict[str, Record] = {}
        """By key."""
        self._answers = cache(self._answers_of)

    def look_up(self, jobs: Iterable[J]) -> None:
        for job in jobs:
            if job.absence and not job.stored_as:
                job.stored_as = self._stand_in(job)
            if (key := job.key) in self.records or not (record := self.store.record(key)):
                continue
            if record.status in (*WITH_A_TREE, CLUSTERED) or job.absence or not self._retry_failed:
                self.records[key] = record

    def _answers_of(self, prefix: str) -> dict[str, str]:
        found = self.store.records(prefix)
        return {record.question: key for key, record in found if record.status != "error"}

    def _stand_in(self, job: J) -> str:
        """The latest run that was asked the same. Release 0.2.0 noted only the versions."""
        if key := self._answers(job.prefix).get(job.question):
            return key
        versions = [self._versions.get(name, "") for name in (job.name, "clonekit")]
        record = self.store.record(key := job.key_under(*versions))
        if record is None or record.status == "error":
            return ""
        job.version = versions[0]
        return key

    def is_done(self, job: J) -> bool:
        return job.key in self.records

    def to_do(self, jobs: Iterable[J]) -> list[J]:
        """Those not saved, or whose scores are out of date. Like jobs are done once."""
        return list({job.key: job for job in jobs if self._is_due(job)}.values())

    def _is_due(self, job: J) -> bool:
        if (record := self.records.get(job.key)) is None:
            return not job.absence
        return record.score_key != job.score_key or bool(job.stored_as and not record.question)

    def run(
        self, jobs: list[J], work: Callable[[J], Work[J]], workers: int, scheduler: str | None
    ) -> Iterator[J]:
        """Each job as it ends, by which time it is saved."""

        def tasks() -> Iterator[batch.Task]:
            for job in jobs:
                earlier = self.store.finished(job.key) if self.is_done(job) else None
                if earlier or not job.absence:
                    yield batch.Task(job, partial(work(job), job, earlier))

        for task, outcome in batch.run(tasks(), workers=workers, scheduler=scheduler):
            if outcome.fault == "unsuitable":
                raise InputError(f"A worker cannot run this plan. {outcome.message}")
            record, content = outcome.value or (
                Record(status="lost", message=outcome.message),
                None,
            )
            if record.score_key:  # a lost run or an unreadable input is tried again next time
                self.store.save(task.name.key, record, content)
            self.records[task.name.key] = record
            yield task.name
