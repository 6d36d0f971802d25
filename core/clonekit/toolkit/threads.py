"""Work spread over threads, with results in an order that does not depend on them."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

from clonekit._running.supervisor import supervise

__all__ = ["in_order", "supervise"]

Job = TypeVar("Job")
Result = TypeVar("Result")


def in_order(work: Callable[[Job], Result], jobs: Iterable[Job], threads: int) -> Iterator[Result]:
    """`map`, on threads. It runs only a little ahead of its reader, so `jobs` may be endless.

    Parameters
    ----------
    work : callable
        It gains from threads only where it releases the GIL, as kernels do.
    threads : int
        Usually `run.threads`.

    Yields
    ------
    object
        Each job's result, in the order of the jobs.

    Examples
    --------
    >>> list(in_order(len, ["a", "bcd"], threads=2))
    [1, 3]
    """
    if threads == 1:
        yield from map(work, jobs)
        return
    with ThreadPoolExecutor(threads) as pool:
        started: deque[Future[Result]] = deque()
        for job in jobs:
            started.append(pool.submit(work, job))
            if len(started) > threads:
                yield started.popleft().result()
        while started:
            yield started.popleft().result()
