"""bulk-ml on impure tumours with copy number and artefacts, beside its peers' stored scores."""

import csv
import time
from collections.abc import Iterable
from functools import cache
from typing import Any

import numpy as np

import clonekit
from benchmarks.common import apart, machine, reference, table
from clonekit import CopyNumber, Problem, Tree

Scores = dict[str, Any]

TRUNK, PAIRS, ARI = "trunk_f1", "ancestor_descendant_f1", "ari"
STORED = (TRUNK, PAIRS, ARI, "clones", "cpu_seconds")
PEERS = {
    "pyclone-vi": "PyClone-VI",
    "pyclone-vi+phyclone": "PyClone-VI, then PhyClone",
    "pyclone-vi+phyclone, longer": "The same, longer runs",
    "fastbe": "fastBE",
}
HEADER = ["Clones", "Trunk F1", "Ancestor-descendant F1", "ARI", "CPU s"]


@cache
def ours(folder: str, given: bool = False) -> dict[str, Scores]:
    """By tumour. If the clusters are `given`, they are the true ones."""
    scores = {}
    for truth_file in sorted((reference() / "bulk" / folder).glob("*.truth.*")):
        case = truth_file.name.split(".")[0]
        files = [f for f in sorted(truth_file.parent.glob(f"{case}.*")) if f != truth_file]
        problem = clonekit.read(*(f for f in files if given or f.suffix != ".json"))
        start = time.process_time()
        solution = clonekit.solve(problem)
        seconds = time.process_time() - start
        truth = clonekit.read_tree(truth_file)
        scores[case] = clonekit.score(
            solution, truth, measures=["clusters", "pairs", "support"]
        ) | {
            "clones": len(solution.trees[0].nodes) - 1,
            "true_clones": len(truth.trees[0].nodes) - 1,
            "set_aside": len(solution.set_aside),
            "expected_f1": solution.details["expected_f1"],
            "cpu_seconds": seconds,
        }
    return scores


def stored(folder: str, method: str) -> dict[str, Scores]:
    with (reference() / "bulk/peers.tsv").open() as stream:
        rows = list(csv.DictReader(stream, delimiter="\t"))
    return {
        row["case"]: {name: float(row[name]) for name in STORED if row[name]}
        for row in rows
        if (row["set"], row["method"]) == (folder, method)
    }


def mean(scores: Iterable[Scores], measure: str, digits: int = 3) -> str:
    values = [each[measure] for each in scores if each.get(measure) is not None]
    return f"{np.mean(values):.{digits}f}" if values else ""


def row(scores: list[Scores]) -> list[str]:
    accuracy = (mean(scores, measure) for measure in (TRUNK, PAIRS, ARI))
    return [mean(scores, "clones", int(len(scores) > 1)), *accuracy, mean(scores, "cpu_seconds", 1)]


def beside(folder: str, cases: list[str], given: bool = False) -> list[list[str]]:
    """Our means over these tumours, and those of each peer that ran them all."""
    rows = [["`bulk-ml`", *row([ours(folder, given)[case] for case in cases])]]
    for method, name in PEERS.items():
        theirs = stored(folder, method)
        if theirs.keys() >= set(cases):
            rows.append([name, *row([theirs[case] for case in cases])])
    return rows


def lung() -> str:
    shared, every = list(stored("lung-simulated", "pyclone-vi")), ours("lung-simulated")
    rows = beside("lung-simulated", shared)
    rows.append([f"`bulk-ml`, on all {len(every)}", *row(list(every.values()))])
    return (
        "## Simulated lung tumours\n\nDrawn with the TRACERx simulation tool of the Zaccaria lab, "
        "with genome doubling, subclonal copy number, lost mutations and an artefact cluster. "
        f"Means over the {len(shared)} that the peers ran.\n\n" + table(["Method", *HEADER], rows)
    )


def real() -> str:
    rows = [
        [f"{case} ({scores['true_clones']})", *each]
        for case, scores in ours("tumours").items()
        for each in beside("tumours", [case])
    ]
    return (
        "## Real tumours\n\nCRUK0001 is a lung cancer (Jamal-Hanjani et al. 2017), and A12 and A31 "
        "are prostate cancers (Gundem et al. 2015). CRUKTOY001 is CONIPHER's example, with its own "
        "clusters. These are scored against a published call, DeCiFer's for the prostates, which "
        "is an inference too. Only for `mixing`, four genomes mixed in the laboratory (Roth et al. "
        "2014), is the truth known.\n\n"
        + table(["Tumour (published clones)", "Method", *HEADER], rows)
        + "\nIn A31, `bulk-ml` puts about a third of DeCiFer's trunk in a subclone. In sample C "
        "those mutations have a third of the others' VAF at the same copy number.\n"
    )


def leukaemia() -> str:
    cases = list(ours("leukaemia"))
    return (
        f"## Leukaemias\n\nMeans over {len(cases)} patients with 13 to 45 samples each, against "
        "the clusters and trees of Dobson et al. (2020).\n\n"
        + table(["Method", *HEADER], beside("leukaemia", cases))
    )


def pairtree() -> str:
    cases = list(ours("pairtree-simulated", True))
    rows = beside("pairtree-simulated", cases, True)
    rows.append(
        ["`bulk-ml`, with its own clusters", *row(list(ours("pairtree-simulated").values()))]
    )
    return (
        f"## Pairtree's simulations\n\nMeans over {len(cases)} tumours of 10 to 100 clones in 1 to "
        "30 samples (Wintersinger et al. 2022), with the true clusters given.\n\n"
        + table(["Method", *HEADER], rows)
    )


def calibration() -> str:
    sets = {
        "Lung": ours("lung-simulated"),
        "Pairtree's, true clusters given": ours("pairtree-simulated", True),
        "Pairtree's": ours("pairtree-simulated"),
    }
    rows = []
    for name, by_case in sets.items():
        scores = list(by_case.values())
        right, confident, both, aside = (
            sum(each.get(count) or 0 for each in scores)
            for count in ("right_edges", "confident_edges", "confident_edges_right", "set_aside")
        )
        f1s = mean(scores, "expected_f1"), mean(scores, PAIRS)
        rows.append(
            [name, confident, f"{both / confident:.0%}", f"{both / right:.0%}", *f1s, aside]
        )
    header = ["Simulations", "Edges with support of 95% or more", "Of those, right"]
    header += ["Their share of the right edges", "Expected F1", "F1", "Clusters set aside"]
    return (
        "## Whether support means what it says\n\nEach lung tumour has one artefact cluster, and "
        "Pairtree's have none.\n\n" + table(header, rows)
    )


def doubled_genome(mutations: int, samples: int = 10, clones: int = 10) -> Problem:
    """200 segments, whose copy number differs in a tenth of the samples."""
    rng = np.random.default_rng(0)
    parents = [-1] + [int(rng.integers(k)) for k in range(1, clones)]
    usage = rng.dirichlet(np.ones(clones), samples).T
    ccf = Tree.from_parents(parents, [[str(k)] for k in range(clones)], usage=usage).prevalence()
    states = np.array([[1, 1], [2, 1], [2, 0], [2, 2], [1, 0], [3, 1]])
    segments = rng.integers(len(states), size=(200, samples))
    segments = np.where(rng.random(segments.shape) < 0.1, segments, segments[:, :1])
    index, purity = segments[rng.integers(200, size=mutations)], rng.uniform(0.5, 0.9, samples)
    clone = np.where(rng.random(mutations) < 0.3, 0, rng.integers(clones, size=mutations))
    is_early = (clone == 0) & (rng.random(mutations) < 0.5)
    vaf = purity * ccf[1:][clone].clip(0, 1) * np.where(is_early[:, None], states[index, 0], 1)
    vaf /= purity * states.sum(axis=1)[index] + 2 * (1 - purity)
    total = rng.poisson(100, vaf.shape)
    copies = CopyNumber(states=states, mixtures=np.eye(len(states)), index=index, unit="ccf")
    variant = rng.binomial(total, vaf)
    return Problem.from_arrays(variant=variant, total=total, purity=purity, copy_number=copies)


def solve_large(mutations: int) -> tuple[float, int]:
    problem, start = doubled_genome(mutations), time.process_time()
    solution = clonekit.solve(problem)
    return time.process_time() - start, len(solution.trees[0].nodes) - 1


def scale() -> str:
    rows = []
    for mutations in (10_000, 100_000, 1_000_000):
        (seconds, clones), peak = apart(solve_large, mutations)
        rows.append([f"{mutations:,}", clones, f"{seconds:.0f}", f"{peak:,.0f}"])
    return (
        "## Many mutations\n\nTen clones in 10 samples at depth 100, with copy number and purity, "
        "each in a fresh process. The memory includes the input.\n\n"
        + table(["Mutations", "Clones found", "CPU s", "Peak MB"], rows)
    )


def main() -> None:
    clonekit.solve(doubled_genome(300))  # compiles
    print("# Bulk reads of impure tumours\n")
    print("`solve auto` with default options, after compilation; [the measures](../measures.md).")
    print("The peers' scores are stored ones, from shorter runs than their authors advise.")
    print(f"Command: `python -m benchmarks.bulk`. {machine()}\n")
    for section in (lung, real, leukaemia, pairtree, calibration, scale):
        print(section(), flush=True)


if __name__ == "__main__":
    main()
