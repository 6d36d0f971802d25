"""What the benchmarks share. Each prints one Markdown page, kept under docs/benchmarks."""

import multiprocessing
import os
import platform
import resource
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any, TypeVar

T = TypeVar("T")


def reference() -> Path:
    """The folder of published data."""
    folder = os.environ.get("CLONEKIT_REFERENCE_DATA")
    if not folder:
        sys.exit("Set CLONEKIT_REFERENCE_DATA to the folder of published data.")
    return Path(folder)


def machine() -> str:
    """A sentence on the hardware."""
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    models = (line.split(":")[1].strip() for line in lines if line.startswith("model name"))
    processor = next(models, platform.processor())
    return f"Machine: {processor}, {os.cpu_count()} cores, Python {platform.python_version()}."


def timed(function: Callable[..., T], *args: Any, **kwargs: Any) -> tuple[T, float]:
    """A call's result and its wall-clock seconds."""
    start = time.perf_counter()
    return function(*args, **kwargs), time.perf_counter() - start


def apart(function: Callable[..., T], *args: Any) -> tuple[T, float]:
    """A module-level function's result from a fresh process, and that process's peak MB."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_with_peak, function, args).result()


def _with_peak(function: Callable[..., T], args: tuple[Any, ...]) -> tuple[T, float]:
    result = function(*args)
    status = Path("/proc/self/status")
    if not status.exists():
        return result, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    # On Linux, ru_maxrss starts from the parent's peak.
    return result, int(status.read_text().split("VmHWM:")[1].split()[0]) / 2**10


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """A Markdown table."""
    lines = [header, ["---"] * len(header), *rows]
    return "".join(f"| {' | '.join(map(str, line))} |\n" for line in lines)
