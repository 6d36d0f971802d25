"""Capped baseline runs. As a program, it runs scphylo-tools in that package's own environment."""

import json
import multiprocessing
import signal
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

Timing = tuple[float | None, float]
"""The log-likelihood and the seconds; None and the cap for a run that was stopped."""


def capped(cap: int, function: Callable[..., float | None], *args: Any) -> Timing:
    """Call in a forked process, which has everything imported already and ends at the cap."""
    context = multiprocessing.get_context("fork")
    results = context.SimpleQueue()

    def call() -> None:
        signal.alarm(cap)
        start = time.perf_counter()
        results.put((function(*args), time.perf_counter() - start))

    process = context.Process(target=call)
    process.start()
    process.join()
    if process.exitcode == -signal.SIGALRM:
        return None, cap
    if process.exitcode:
        raise RuntimeError(f"A baseline failed with exit code {process.exitcode}.")
    return results.get()


def log_likelihoods(calls: np.ndarray, genotypes: np.ndarray, fp: float, fn: float) -> np.ndarray:
    """Each cell's log-likelihood under each genotype."""
    if_one, if_zero = (
        np.log(np.where(genotypes, 1 - fn, fp)),
        np.log(np.where(genotypes, fn, 1 - fp)),
    )
    return (calls == 1) @ if_one.T + (calls == 0) @ if_zero.T


def main(jobs: str, answer: str) -> None:
    import pandas as pd
    import scphylo

    def run(tool: str, frame: pd.DataFrame, fp: float, fn: float) -> float:
        corrected = getattr(scphylo.tl, tool)(frame, fp, fn).loc[frame.index, frame.columns]
        return float(log_likelihoods(frame.to_numpy(), corrected.to_numpy(), fp, fn).trace())

    timings = []
    for tool, path, fp, fn, cap in json.loads(jobs):
        frame = pd.read_csv(path, sep="\t", index_col=0, dtype=str).replace("?", "3").astype(int)
        timings.append(capped(cap, run, tool, frame, fp, fn))
    Path(answer).write_text(json.dumps(timings))


if __name__ == "__main__":
    main(*sys.argv[1:])
