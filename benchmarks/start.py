"""The CPU time of a small solve, which is largely start-up.

python -m benchmarks.start [ANOTHER_RELEASE'S_CLONEKIT]
"""

import resource
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.common import machine

TURNS = 7
LIBRARIES = "import os, numba, pydantic.fields, pydantic.main, rich.table, typer; os._exit(0)"


def cpu_seconds(line: list[object], folder: str) -> float:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    subprocess.run(list(map(str, line)), cwd=folder, check=True, capture_output=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime


def main() -> None:
    ours, others = Path(sys.executable).with_name("clonekit"), sys.argv[1:2]
    sizes = ["--mutations", 21, "--clones", 3, "--samples", 3, "--coverage", 200, "--cells", 0]
    lines: list[list[object]] = [[sys.executable, "-c", LIBRARIES]]
    lines += [[each, "solve", "auto", "tumour/reads.tsv"] for each in (ours, *others)]
    with tempfile.TemporaryDirectory() as folder:
        cpu_seconds([ours, "simulate", "tumour", *sizes, "--out", "tumour"], folder)
        # The first turn compiles.
        turns = [[cpu_seconds(line, folder) for line in lines] for _ in range(TURNS + 1)][1:]
    libraries, own, *theirs = map(statistics.median, zip(*turns, strict=True))
    beside = "".join(
        f" {subprocess.check_output([other, '--version'], text=True).strip()} takes {seconds:.2f}."
        for other, seconds in zip(others, theirs, strict=True)
    )
    print(
        f"# A small solve\n\n`clonekit solve auto` on 21 mutations in 3 samples takes {own:.2f} "
        f"CPU seconds with a warm cache, of which importing the libraries takes {libraries:.2f}."
        f"{beside}\nThese are medians of {TURNS} turns of `python -m benchmarks.start "
        f"[OTHER_CLONEKIT]`. {machine()}"
    )


if __name__ == "__main__":
    main()
