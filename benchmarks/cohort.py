"""The cohort's tests against published figures and under the null hypothesis, and its costs.

`python -m benchmarks.cohort [PART...]` prints the tables of docs/cohort.md.
"""

import csv
import resource
import subprocess
import sys
import tempfile
import time
from collections import Counter
from dataclasses import replace
from itertools import combinations
from pathlib import Path

import numpy as np

import clonekit
from benchmarks.common import apart, machine, reference, table
from clonekit import Loci, Method, ReadOptions, Solution
from clonekit.cli._app import invoke
from clonekit_cohort import hits, recurrence, trajectories
from clonekit_cohort.inputs import patients_of

TUMOURS, COHORTS, PATIENTS, GENES = 24, 400, 30, "ABCDE"
BREAST = "cohorts/breast_candidate_trees.tsv.gz"


def rows(path):
    with path.open(newline="") as stream:
        return list(csv.DictReader(stream, delimiter="\t"))


def command(*arguments):
    """The CPU seconds of a whole command, with its start-up and its workers."""
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    subprocess.run([sys.executable, "-m", "clonekit", *map(str, arguments), "--quiet"], check=True)
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


def published(scratch):
    def agreed(ours, theirs, keys, columns):
        found = {tuple(row[key] for key in keys): row for row in ours}
        same = sum(
            np.allclose(
                [float(found.get(tuple(map(row.get, keys)), {}).get(a, "nan")) for a in columns],
                [float(row[b]) for b in columns.values()],
                rtol=1e-4,
                atol=0,
            )
            for row in theirs
        )
        return f"{same} of {max(len(theirs), len(ours))}" if theirs else ""

    folder, lines = reference() / "cohorts", []
    for name in ("aml123_trees", "tracerx99_trees", "breast_candidate_trees"):
        seconds = command("cohort", *folder.glob(f"{name}.tsv*"), "--out", out := scratch / name)
        pairs, mastro = (
            [row for row in rows(folder / file) if row["cohort"] == name]
            for file in ("expected.tsv", "peers.tsv")
        )
        figures = {key: key for key in list(pairs[0])[3:]}
        columns = {"support": "support", "p": "p_permutation"}
        lines.append(
            (
                name,
                len(rows(out / "patients.tsv")),
                agreed(rows(out / "pairs.tsv"), pairs, ("gene_a", "gene_b"), figures),
                agreed(rows(out / "trajectories.tsv"), mastro, ("trajectory",), columns),
                f"{seconds:.1f}",
            )
        )
    return table(["Trees", "Patients", "Pairs equal", "Trajectories equal", "CPU seconds"], lines)


def simulated(seed, **settings):
    simulator = clonekit.registry.simulators["tumour"]
    options = simulator.Options(cells=0, coverage=100, **settings)
    return simulator.simulate(options, np.random.default_rng(seed)).problem


def renamed(tumour, rng):
    """The same tumour, with its genes' names shuffled."""
    names = dict(zip(tumour.pairs, rng.permutation(tumour.pairs).tolist(), strict=True))
    relations = {}
    for (a, b), row in zip(combinations(tumour.pairs, 2), tumour.relations, strict=True):
        relations[names[a], names[b]], relations[names[b], names[a]] = row, row[[1, 0, 2, 3]]
    shuffled = np.array([relations[pair] for pair in combinations(tumour.pairs, 2)])
    return replace(tumour, relations=shuffled, genes=[names[gene] for gene in tumour.genes])


def false_positives(_):
    def tumour(solution, problem):
        return hits.tumour_of(solution, hits.hits_of(solution, problem), Counter(), 0)

    rng, solved = np.random.default_rng(0), []
    for seed in range(TUMOURS):
        problem = simulated(seed, mutations=60, samples=1 + seed % 2)
        solution = clonekit.solve(problem, "bulk-ml")
        for _ in range(5):
            chosen = rng.choice(solution.trees[0].mutations, len(GENES), replace=False)
            genes = dict(zip(chosen, GENES, strict=True))
            loci = Loci(gene=[genes.get(name, "") for name in problem.mutations])
            solved.append(tumour(solution, problem.replace(loci=loci)))
    given = patients_of([str(reference() / BREAST)], ReadOptions()).values()
    candidates = [tumour(*case) for case in given if len(case[1].mutations) > 1]
    trajectories.SHUFFLES, lines = 99, []
    for name, pool, size, times in (
        ("Simulated, solved by `bulk-ml`", solved, PATIENTS, COHORTS),
        ("Breast, with candidate trees", candidates, len(candidates), COHORTS // 10),
    ):
        pairs, hit = [], []
        for seed in range(times):
            cohort = [renamed(pool[k], rng) for k in rng.choice(len(pool), size, replace=False)]
            pairs += [(pair.order_p, pair.exclusive_p) for pair in recurrence.pairs(cohort)]
            found, _ = trajectories.trajectories(cohort, seed)
            hit.append(any(each.adjusted_p <= 0.05 for each in found))
        doubt = np.mean(np.concatenate([each.relations.max(axis=1) < 0.9 for each in pool]))
        rates = (*(np.array(pairs) <= 0.05).mean(axis=0), np.mean(hit))
        lines.append((name, f"{times} of {size}", *(f"{rate:.1%}" for rate in (doubt, *rates))))
    header = ["Trees", "Cohorts", "Relations in doubt", "Order", "Separate branches"]
    return table([*header, "Any trajectory"], lines)


class Replay(Method):
    """Gives bulk-ml's stored answer, so that all the time measured lies beyond the solve."""

    name, summary, pools_clusters = "replay", "A stored answer.", False

    def __init__(self, path):
        self.path = path

    def solve(self, problem, options, run):
        return Solution.from_json(self.path.read_bytes()).replace(findings={})

    @clonekit.hookimpl
    def register_methods(self, register):
        register(self)


def replayed(scratch, patients):
    """A cohort's CPU seconds, and its largest worker's MB."""
    clonekit.registry.add(Replay(scratch / "one/solution.json"), "replay")
    header, *lines = (scratch / "reads.tsv").read_text().splitlines()
    text = "".join(f"P{k}\t{line}\n" for k in range(patients) for line in lines)
    (scratch / "all.tsv").write_text(f"patient\t{header}\n{text}")
    drivers = ",".join(clonekit.read(scratch / "reads.tsv").mutations[:6])
    out, flags = scratch / f"of-{patients}", ["--method", "replay", "--drivers", drivers, "--quiet"]
    assert invoke(["cohort", str(scratch / "all.tsv"), *flags, "-j", "1", "--out", str(out)]) == 0
    assert all(row["clones"] for row in rows(out / "patients.tsv"))
    workers = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + sum(workers[:2]), workers.ru_maxrss / 2**10


def cost(scratch, mutations=100, samples=3, sizes=(100,)):
    settings = ["--mutations", mutations, "--samples", samples, "--coverage", 100, "--cells", 0]
    command("simulate", "tumour", *settings, "--clonal-cnas", 0, "--out", scratch)
    command("solve", "bulk-ml", scratch / "reads.tsv", "--out", scratch / "one")
    alone = command("report", scratch / "one")
    lines = [("`clonekit report` of one", f"{alone:.1f}", f"{alone:.2f}", "", "")]
    for size in sizes:
        (seconds, worker), owner = apart(replayed, scratch, size)
        figures = f"{seconds:.1f}", f"{seconds / size:.2f}", f"{owner:.0f}", f"{worker:.0f}"
        lines.append((f"{size:,}", *figures))
    return table(["Patients", "CPU seconds", "Per patient", "Command's MB", "Worker's MB"], lines)


PARTS = {
    "published": published,
    "false-positives": false_positives,
    "cost": cost,
    "scale": lambda scratch: cost(scratch, 20, 1, (100, 1000)),
}

if __name__ == "__main__":
    print(machine())
    for part in sys.argv[1:] or PARTS:
        with tempfile.TemporaryDirectory() as folder:
            print(f"\n{PARTS[part](Path(folder))}", end="", flush=True)
