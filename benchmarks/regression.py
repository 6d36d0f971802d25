"""Two commits side by side on the published data: the same trees, and in how many CPU seconds?

python -m benchmarks.regression OLD NEW [METHOD...]
"""

import ast
import hashlib
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.common import machine, reference, table

ROOT = Path(__file__).parents[1]
ROUNDS = 2  # each file's quickest round counts

# Method, files, every how many of them, options for reading, options for solving.
WORKLOADS = [
    ("ancestree", "ancestree/real/[CER]*.txt", 1, {}, {}),
    ("ancestree", "ancestree/real/3[35][69]_*.txt", 2, {}, {}),
    ("ancestree", "ancestree/simulated/cov*.txt", 5, {}, {}),
    ("mipup", "mipup/*.txt", 1, {}, {"threshold": 0.005}),
    ("enumerate", "ppm/n*.tsv", 1, {}, {}),
    ("enumerate", "ancestree/real/CLL*.txt", 1, {}, {"cluster": "none"}),
    ("sample", "ppm/n13*.tsv", 2, {}, {}),
    ("rejection", "ppm/n11*.tsv", 2, {}, {"draws": 100}),
    ("spruce", "spruce/exact/*.data", 1, {}, {"polyclonal": True}),
    ("spruce", "spruce/noisy/*.data", 3, {}, {"polyclonal": True}),
    ("spruce", "spruce/large/*.data", 1, {}, {"polyclonal": True, "max_count": 10_000}),
    ("phiscs-i", "phiscs/grid/*.SC", 2, {}, {"fp": 1e-4, "fn": 0.15}),
    ("phiscs-b", "phiscs/grid/*.SC", 2, {}, {"fp": 1e-4, "fn": 0.15}),
    ("cells-ml", "phiscs/grid/*.SC", 4, {}, {}),
    ("bulk-ml", "sapling/n20_*[0-9].tsv", 2, {"var_read_prob": 1}, {}),
    ("bulk-ml", "sapling/n50_*[0-9].tsv", 5, {"var_read_prob": 1}, {}),
    ("bulk-ml", "bulk/lung-simulated/LTXSIM00[135].reads.tsv.gz", 1, {}, {}),
]


def measure(workload: int) -> list[tuple[str, float]]:
    """For each file, a digest of its trees and the seconds to solve it, once all is loaded."""
    import clonekit

    method, pattern, step, reading, options = WORKLOADS[workload]
    paths = sorted(reference().glob(pattern))[::step]
    results = []
    for problem in (clonekit.read(path, **reading) for path in (paths[0], *paths)):
        start = time.process_time()
        solution = clonekit.solve(problem, method, **options)
        seconds = time.process_time() - start
        trees = [[(n.parent, n.mutations, n.cells) for n in t.nodes] for t in solution.trees]
        found = repr((solution.status, solution.tree_count, trees))
        results.append((hashlib.sha256(found.encode()).hexdigest(), seconds))
    return results[1:]


def check_out(commit: str, folder: Path) -> dict[str, str]:
    """The environment in which Python imports that commit's source."""
    folder.mkdir()
    archive = subprocess.check_output(["git", "archive", commit, "core", "plugins"], cwd=ROOT)
    subprocess.run(["tar", "x"], input=archive, cwd=folder, check=True)
    sources = [folder / "core", *folder.glob("plugins/*")]
    return os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sources))}


def compare(workload: int, environments: list[dict[str, str]]) -> list[object]:
    code = f"from benchmarks.regression import measure; print(measure({workload}))"
    command = [sys.executable, "-c", code]
    runs = [
        ast.literal_eval(subprocess.check_output(command, cwd=ROOT, env=environment, text=True))
        for environment in environments * ROUNDS
    ]
    same = sum(old[0] == new[0] for old, new in zip(runs[0], runs[1], strict=True))
    old, new = (
        sum(min(seconds for _, seconds in file) for file in zip(*runs[side::2], strict=True))
        for side in (0, 1)
    )
    figures = (f"{figure:.2f}" for figure in (old, new, new / old))
    return [*WORKLOADS[workload][:2], f"{same} of {len(runs[0])}", *figures]


def main(old: str, new: str, *methods: str) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        environments = [check_out(old, Path(scratch, "old")), check_out(new, Path(scratch, "new"))]
        chosen = [k for k, (method, *_) in enumerate(WORKLOADS) if method in methods or not methods]
        rows = [compare(k, environments) for k in chosen]
    print(machine(), table(["Method", "Files", "Same trees", old, new, "Ratio"], rows), sep="\n\n")


if __name__ == "__main__":
    main(*sys.argv[1:])
