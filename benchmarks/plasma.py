"""Plasma: how often a trace of tumour is detected, and how often one is detected in error.

It rewrites the measured part of docs/time.md. Its argument is the number of series in each row.
"""

import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
from common import machine, table

import clonekit

PAGE, MARK = Path(__file__).parents[1] / "docs/time.md", "<!-- measured -->\n"
SITES, DEPTH, ERROR_RATE, TRACE = 200, 4000, 2e-5, 2e-4
# Each clone's parent, mutations and CCF.
BRANCHED = {"A": ("", 120, 1), "B": ("A", 35, 0.6), "C": ("A", 25, 0), "D": ("B", 20, 0.2)}
ALL_PRESENT = BRANCHED | {"C": ("A", 25, 0.3)}
TRUNK = {"A": ("", SITES, 1)}


class Series(NamedTuple):
    fractions: tuple[float, ...]
    clones: dict = BRANCHED
    site_spread: float = 0
    """The standard deviation of the log of a site's error rate; the mean rate stays."""
    hot: int = 0
    """Sites with 100 times the errors."""
    sample_spread: float = 0
    options: dict = {}
    error_rate: float = ERROR_RATE


HALF = (TRACE, 0) * 5
ROWS = {
    "5 with tumour, 5 without": Series(HALF),
    "The same, a trunk alone": Series(HALF, TRUNK),
    "The same, without `--copies`": Series(HALF, options={"copies": None}),
    "The same, errors vary between sites": Series(HALF, site_spread=1, hot=2),
    "The same, errors vary between samples too": Series(HALF, BRANCHED, 1, 2, 0.25),
    "10 without tumour, errors vary between sites": Series((0,) * 10, site_spread=1, hot=2),
    "The same, errors at 3e-4": Series((0,) * 10, site_spread=1, hot=2, error_rate=3e-4),
    "1 with tumour, 9 without": Series((TRACE,) + (0,) * 9),
    "1 with tumour, 1 without": Series((TRACE, 0)),
    "9 with tumour, 1 without": Series((TRACE,) * 9 + (0,)),
    "10 with tumour, from 0.02% to 2%": Series(tuple(np.geomspace(TRACE, 0.02, 10))),
    "10 with tumour": Series((TRACE,) * 10),
    "10 with tumour, errors vary between sites": Series((TRACE,) * 10, site_spread=1, hot=2),
    "10 with tumour, no clone absent": Series((TRACE,) * 10, ALL_PRESENT),
    "10 with tumour, a trunk alone": Series((TRACE,) * 10, TRUNK),
    "1 with tumour": Series((TRACE,)),
    "1 with tumour, `--error-rate`": Series((TRACE,), options={"error_rate": ERROR_RATE}),
}


def simulated(series, folder, rng):
    """The reads; and the options that name the tree and the tissue's copies."""
    clones = [name for name, (_, size, _) in series.clones.items() for _ in range(size)]
    names = [f"m{i}" for i in range(SITES)]
    rows = (f"{k}\t{series.clones[k][0]}\t{m}\t1\t2\n" for k, m in zip(clones, names, strict=True))
    (path := folder / "tree.tsv").write_text(
        "node\tparent\tmutation\tmultiplicity\ttotal_cn\n" + "".join(rows)
    )
    samples = len(series.fractions)
    sites = rng.lognormal(-(series.site_spread**2) / 2, series.site_spread, (SITES, 1))
    sites[rng.choice(SITES, series.hot, replace=False)] = 100
    errors = series.error_rate * sites * rng.lognormal(0, series.sample_spread, samples)
    vaf = np.outer([series.clones[k][2] for k in clones], series.fractions) / 2 + errors
    depth = rng.poisson(DEPTH * rng.gamma(10, 0.1, (SITES, 1)), (SITES, samples))
    reads = {"variant": rng.binomial(depth, vaf), "total": depth}
    return clonekit.Problem.from_arrays(**reads, mutations=names), {"tree": path, "copies": path}


def share(hits):
    return f"{np.mean(hits):.1%} of {len(hits):,}" if hits else ""


def measure(series, count, folder, rng):
    found, claimed, covered, phantom = [], [], [], []
    for _ in range(count):
        problem, files = simulated(series, folder, rng)
        solution = clonekit.solve(problem, "bulk-ml", **files | series.options)
        for s, (true, fit) in enumerate(zip(series.fractions, solution.purity, strict=True)):
            (found if true else claimed).append(fit.detected)
            if true:
                covered.append(fit.lower <= true <= fit.upper)
                absent = (n for n in solution.trees[0].nodes[1:] if not series.clones[n.id][2])
                phantom += [node.ccf_lower[s] > 0 for node in absent]
    return map(share, (found, claimed, covered, phantom))


def main(count=20):
    rows, start = [], time.process_time()
    with tempfile.TemporaryDirectory() as folder:
        for seed, (name, series) in enumerate(ROWS.items(), 100):
            repeats = count * (3 if len(series.fractions) < 3 else 1)
            rows.append(
                [name, *measure(series, repeats, Path(folder), np.random.default_rng(seed))]
            )
            print(*rows[-1], sep=" | ", flush=True)
    titles = ["Samples of a series", "Detected", "Detected in error", "Interval holds the truth"]
    text = table([*titles, "Absent clone detected"], rows)
    text += f"\nThe table took {time.process_time() - start:.0f} CPU seconds. {machine()}\n"
    PAGE.write_text(PAGE.read_text().partition(MARK)[0] + MARK + "\n" + text)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
