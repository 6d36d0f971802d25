"""Run the executable in ScisTree2's package: INPUT THREADS [FP FN].

With error rates, INPUT is a matrix of calls, and the result is called.CFMatrix.
"""

import csv
import json
import subprocess
import sys
import time
from importlib.util import find_spec
from pathlib import Path


def run(probabilities: str, threads: str) -> None:
    if (package := find_spec("scistree2")) is None or package.origin is None:
        sys.exit("No module named 'scistree2'.")
    executable = Path(package.origin).parent / "bin" / "scistree"
    start = time.perf_counter()
    subprocess.run([executable, "-T", threads, probabilities], check=True)
    Path("details.json").write_text(json.dumps({"program_seconds": time.perf_counter() - start}))


def run_on_calls(matrix: str, threads: str, fp: float, fn: float) -> None:
    with Path(matrix).open(newline="", encoding="utf-8") as stream:
        header, *cells = csv.reader(stream, delimiter="\t")
    # The probability of no mutation, given the call, under an even prior.
    wild_type = {"0": (1 - fp) / (1 - fp + fn), "1": fp / (fp + 1 - fn), "?": 0.5}
    lines = [" ".join(f"c{c}" for c in range(len(cells)))]
    for i in range(1, len(header)):
        lines.append(" ".join([f"m{i}", *(f"{wild_type[cell[i]]:.12f}" for cell in cells)]))
    Path("calls.txt").write_text("\n".join(lines) + "\n")
    run("calls.txt", threads)
    sites = [line.split()[2:] for line in Path("calls.txt.genos.imp").read_text().splitlines()[2:]]
    called = ([cell[0], *(site[c] for site in sites)] for c, cell in enumerate(cells))
    with Path("called.CFMatrix").open("w", newline="", encoding="utf-8") as stream:
        csv.writer(stream, delimiter="\t").writerows([header, *called])


if __name__ == "__main__":
    name, threads, *rates = sys.argv[1:]
    if rates:
        run_on_calls(name, threads, *map(float, rates))
    else:
        run(name, threads)
