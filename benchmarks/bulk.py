"""bulk-ml on impure tumours with copy number and artefacts, beside its peers' stored scores."""

import csv
import json
import os
import subprocess
import sys
import time
from collections.abc import Iterable
from functools import cache
from pathlib import Path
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


REGIMES = {
    "germline": "leaked SNPs",
    "shallow": "30x and 60x",
    "panel": "5 to 20 mutations",
    "dream-exome": "150 of MuTect's calls",
    "dream-genome": "2,000 of them",
    "mobster": "neutral tails",
    "clonesig": "overdispersed",
    "relapse": "two samples",
    "machina-pairs": "small trunks",
}
MEASURES = ["clusters", "pairs", "sure-edges", "truncal", "fractions"]
BINS = np.array([0, 0.05, 0.2, 0.4, 0.6, 0.8, 0.95, 1.01])
PLOT = Path(__file__).parents[1] / "docs/img/calibration.png"


def cases(folder: str) -> list[Path]:
    """The truths' files."""
    return sorted((reference() / "bulk" / folder).glob("*.truth.*"))


def scored(truth_file: Path, given: bool) -> Scores:
    """If the clusters are `given`, they are the true ones. A folder named as the first argument
    keeps each tumour's scores, so that a run can be resumed.
    """
    case = truth_file.name.split(".truth")[0]
    name = f"{truth_file.parent.name}-{case}-{given}.json"
    kept = Path(sys.argv[1]) / name if len(sys.argv) > 1 else None
    if kept and kept.exists():
        return json.loads(kept.read_text())
    files = [f for f in sorted(truth_file.parent.glob(f"{case}.*")) if f != truth_file]
    problem = clonekit.read(*(f for f in files if given or f.suffix != ".json"))
    start = time.process_time()
    solution = clonekit.solve(problem)
    seconds, truth = time.process_time() - start, clonekit.read_tree(truth_file)
    nodes = truth.trees[0].nodes[1:]
    founders = [node.mutations for node in nodes if node.parent == clonekit.NORMAL]
    chances = np.nan_to_num(solution.calls.truncal)
    is_truncal = np.isin(solution.calls.mutations, founders[0] if len(founders) == 1 else [])
    bins = np.digitize(chances, BINS) - 1
    scores = clonekit.score(solution, truth, measures=MEASURES) | {
        "true_clones": sum(not node.id.startswith("tail") for node in nodes),
        "trunk": int(is_truncal.sum()),
        "bins": [np.bincount(bins, w, len(BINS)).tolist() for w in (None, chances, is_truncal)],
        "has_tail": any(each.name == "neutral tail" for each in solution.set_aside),
        "purity": [each.used for each in solution.purity],
        "expected_f1": solution.expected_f1,
        "cpu_seconds": seconds,
    }
    if kept:
        kept.write_text(json.dumps(scores))
    return scores


@cache
def ours(folder: str, given: bool = False) -> dict[str, Scores]:
    """By tumour."""
    return {path.name.split(".truth")[0]: scored(path, given) for path in cases(folder)}


def total(scores: Iterable[Scores], measure: str) -> float:
    return sum(float(each.get(measure) or 0) for each in scores)


def rows_of(path: Path) -> list[Scores]:
    with path.open() as stream:
        return list(csv.DictReader(stream, delimiter="\t"))


def regimes() -> str:
    peers, calls, accuracy = rows_of(reference() / "bulk/regimes/peers.tsv"), [], []
    for name, what in REGIMES.items():
        by_case = ours(f"regimes/{name}")
        own = list(by_case.values())
        theirs = [p for p in peers if p["set"] == name and p["method"].startswith("pyclone")]
        theirs = [
            p | {k: float(p[k]) if p[k] else None for k in (TRUNK, ARI, "brier")} for p in theirs
        ]
        branched = [each for each in own if each["true_clones"] > 1]
        right, sure = total(own, "sure_truncal_right"), total(own, "sure_truncal")
        peer = total(theirs, "sure_truncal_right") / total(theirs, "sure_truncal")
        calls.append(
            [
                f"{name}: {what}",
                len(own),
                f"{right / sure:.1%} / {peer:.1%}",
                f"{right / total(own, 'trunk'):.0%}",
                f"{mean(own, 'truncal_brier')} / {mean(theirs, 'brier')}",
                f"{total(own, 'sure_edges_right'):.0f} of {total(own, 'sure_edges'):.0f}",
            ]
        )
        truths = rows_of(reference() / "bulk/regimes" / name / "cases.tsv")
        errors = [
            np.abs(
                np.array(t["true_purity"].split(","), float) - by_case[t["case"]]["purity"]
            ).mean()
            for t in truths
        ]
        accuracy.append(
            [
                name,
                f"{mean(own, TRUNK)} / {mean(theirs, TRUNK)}",
                f"{mean(branched, ARI)} / {mean(theirs, ARI)}",
                sum(each["clones"] == each["true_clones"] for each in own),
                mean(own, "ccf_error"),
                mean(own, "ccf_coverage"),
                f"{np.mean(errors):.3f}",
                mean(own, "cpu_seconds", 1),
            ]
        )
    plot()
    header = [
        "Set",
        "Tumours",
        "Sure calls: right",
        "Of the trunk",
        "Brier score",
        "Sure edges right",
    ]
    other = [
        "Set",
        "Trunk F1",
        "ARI",
        "Clones counted rightly",
        "CCF error",
        "99% intervals cover",
        "Purity error",
        "CPU s",
    ]
    return (
        "## One or two samples\n\nSimulations by SMC-Het (Salcedo et al. 2020), TEMULATOR (mobster"
        "; its clones are model-labelled), CloneSig and MACHINA, and four sets of our own. A call "
        'of "truncal" or an edge is sure at a probability of 0.95 or more. After a slash is '
        "PyClone-VI.\n\n"
        f"{table(header, calls)}\n![The share of calls that are truncal, by their probability]"
        f"(../img/{PLOT.name})\n\n{table(other, accuracy)}"
    )


def plot() -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6.6, 6.6), layout="constrained")
    for axes, name in zip(
        figure.subplots(3, 3, sharex=True, sharey=True).flat, REGIMES, strict=True
    ):
        counts, said, true = np.sum([s["bins"] for s in ours(f"regimes/{name}").values()], axis=0)
        used = counts > 0
        axes.plot([0, 1], [0, 1], color="0.8", zorder=0)
        axes.scatter(
            said[used] / counts[used],
            true[used] / counts[used],
            8 + 250 * counts[used] / counts.sum(),
        )
        axes.set_title(name, fontsize=10)
    figure.supxlabel("Probability of being truncal (area: share of the calls)", fontsize=10)
    figure.supylabel("Share that are truncal", fontsize=10)
    figure.savefig(PLOT, dpi=90)


def stored(folder: str, method: str) -> dict[str, Scores]:
    rows = rows_of(reference() / "bulk/peers.tsv")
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
    return (
        f"## Pairtree's simulations\n\nMeans over {len(cases)} tumours of 10 to 100 clones in 1 to "
        "30 samples (Wintersinger et al. 2022), with the true clusters given.\n\n"
        + table(["Method", *HEADER], rows)
    )


def calibration() -> str:
    sets = {
        "Lung": ours("lung-simulated"),
        "Pairtree's, true clusters given": ours("pairtree-simulated", True),
    }
    rows = []
    for name, by_case in sets.items():
        scores = list(by_case.values())
        edges = f"{total(scores, 'sure_edges_right'):.0f} of {total(scores, 'sure_edges'):.0f}"
        rows.append([name, edges, mean(scores, "expected_f1"), mean(scores, PAIRS)])
    header = ["Simulations", "Sure edges right, counted strictly", "Expected F1", "F1"]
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
    for mutations in (10_000, 1_000_000):
        (seconds, clones), peak = apart(solve_large, mutations)
        rows.append([f"{mutations:,}", clones, f"{seconds:.0f}", f"{peak:,.0f}"])
    return (
        "## Many mutations\n\nTen clones in 10 samples at depth 100, with copy number and purity, "
        "each in a fresh process. The memory includes the input.\n\n"
        + table(["Mutations", "Clones found", "CPU s", "Peak MB"], rows)
    )


def many_clones() -> str:
    simulator = clonekit.registry.simulators["tumour"]
    options = simulator.Options(cells=0, coverage=100, mutations=1000, samples=30, clones=60)
    problem = simulator.simulate(options, np.random.default_rng(0)).problem
    start = time.process_time()
    found = len(clonekit.solve(problem).trees[0].nodes) - 1
    seconds, folder = time.process_time() - start, reference() / "bulk/pairtree-simulated"
    names = [f"K30_S30_T{depth}" for depth in (50, 200, 1000)]
    before = os.times()
    for name in names:
        files = folder / f"{name}.ssm.gz", folder / f"{name}.params.json"
        command = [sys.executable, "-m", "clonekit", "solve", "auto", *files, "--quiet"]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    own = (sum(os.times()[2:4]) - sum(before[2:4])) / len(names)
    orchard, fastbe = (
        mean((stored("pairtree-simulated", peer)[name] for name in names), "cpu_seconds", 1)
        for peer in ("orchard", "fastbe")
    )
    return (
        "## Many clones\n\nOn 1,000 simulated mutations of 60 clones in 30 samples, it finds "
        f"{found} clones in {seconds:.0f} CPU seconds. On Pairtree's 30 given clusters in 30 "
        f"samples, the whole command takes {own:.1f}. The stored times of Orchard and fastBE, from "
        f"another machine, are {orchard} and {fastbe}.\n"
    )


def published() -> str:
    rows = [
        [f"{case} ({scores['true_clones']})", *row([scores]), f"{scores['truncal_brier']:.3f}"]
        for case, scores in ours("published").items()
    ]
    header = ["Tumour (published clones)", *HEADER, "Brier score"]
    return (
        "## Real tumours without copy number\n\nAgainst their authors' clusters and trunks: Ding "
        "et al. (2012), Miller et al. (2014), Hoadley et al. (2016), Jamal-Hanjani et al. (2017) "
        "and Sanborn et al. (2015).\n\n"
        + table(header[:3] + header[4:], [each[:3] + each[4:] for each in rows])
    )


def main() -> None:
    clonekit.solve(doubled_genome(300))  # compiles
    print("# Bulk reads of impure tumours\n")
    print("`solve auto` with default options, after compilation; [the measures](../measures.md).")
    print("All these tumours were used in development.")
    print("The peers' scores are stored ones, from shorter runs than their authors advise.")
    print(f"Command: `python -m benchmarks.bulk`. {machine()}\n")
    for section in (
        regimes,
        lung,
        real,
        published,
        leukaemia,
        pairtree,
        calibration,
        many_clones,
        scale,
    ):
        print(section(), flush=True)


if __name__ == "__main__":
    main()
