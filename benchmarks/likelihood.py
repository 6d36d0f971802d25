"""bulk-ml's tree search and the clusterer, on data with no copy-number changes."""

import csv
import subprocess
import sys
import warnings
from typing import Any

import numpy as np

import clonekit
from benchmarks.common import machine, reference, table, timed
from clonekit import Problem, Run, Simulation, Solution, Tree

PEERS = {"orchard": "Orchard", "fastbe": "fastBE", "sapling": "Sapling"}
ROUNDING = 0.005  # of the peers' published likelihoods
TUMOURS = 10
PATIENCE = 30  # seconds for each method on each simulation
REAL = {
    "TRACERx": ["tracerx/*.tsv"],
    "AncesTree's tumours": ["ancestree/real/*.txt"],
    "MIPUP's tumours": ["mipup/*.txt"],
    "PyClone-VI, Pairtree, CONIPHER": [
        "formats/pyclone_vi/mixing.tsv",
        "formats/pyclone_vi/tracerx.tsv",
        "formats/pairtree/example.ssm",
        "formats/conipher/input_table.tsv",
    ],
}


def simulate(model: str, seed: int, **options: Any) -> Simulation:
    simulator = clonekit.registry.simulators[model]
    return simulator.simulate(simulator.Options(**options), np.random.default_rng(seed))


def f1(solution: Solution, truth: Solution, tree: int = 0) -> float:
    estimate = solution.model_copy(update={"trees": solution.trees[tree : tree + 1]})
    scores = clonekit.score(estimate, truth, measures=["ancestor_descendant_f1"])
    return scores["ancestor_descendant_f1"] or 0.0


def command_seconds(*arguments: object) -> float:
    command = [sys.executable, "-m", "clonekit", "solve", *map(str, arguments), "--quiet"]
    return timed(subprocess.run, command, check=True)[1]


def against_peers() -> str:
    folder = reference() / "sapling"
    with (folder / "peers.tsv").open() as stream:
        rows = list(csv.DictReader(stream, delimiter="\t"))
    leads: dict[int, list[float]] = {}
    seconds: dict[int, list[float]] = {}
    accuracy = []
    for row in rows:
        path = folder / row["file"]
        problem = clonekit.read(path, var_read_prob=1)
        solution, taken = timed(clonekit.solve, problem, "bulk-ml")
        best = max(float(row[f"{peer}_loglik"]) for peer in PEERS)
        leads.setdefault(len(problem.mutations), []).append(solution.objective - best)
        seconds.setdefault(len(problem.mutations), []).append(taken)
        if row["sapling_ad_f1"]:
            truth = clonekit.read_tree(path.with_suffix(".truth.tsv"))
            likeliest = solution.details["most_likely_tree"]
            peers = [float(row[f"{peer}_ad_f1"]) for peer in PEERS]
            accuracy.append([f1(solution, truth), f1(solution, truth, likeliest), *peers])
    fastest = {20: "", 50: "41", 100: "236"}
    by_size = [
        [
            n,
            f"{sum(lead >= -ROUNDING for lead in leads[n])} of {len(leads[n])}",
            f"{np.mean(leads[n]):+.2f}",
            f"{max(seconds[n]):.1f}",
            f"{command_seconds('bulk-ml', folder / f'n{n}_m10_s1.tsv', '--var-read-prob', 1):.1f}",
            fastest[n],
        ]
        for n in leads
    ]
    means = np.mean(accuracy, axis=0)
    return (
        "## Beside Orchard, fastBE and Sapling\n\n"
        "The simulations of Sapling-data, in 10 samples, with the peers' published results at beam "
        "width 100. The command's time is "
        "for the first file of each size, with start-up; the peers' is from another machine.\n\n"
        + table(
            [
                "Mutations",
                "At least the best peer's likelihood",
                "Mean lead in log-likelihood",
                "Slowest solve, s",
                "Whole command, s",
                "Fastest peer, CPU s",
            ],
            by_size,
        )
        + f"\nMean ancestor-descendant F1 on the {len(accuracy)} files with a true tree:\n\n"
        + table(
            ["bulk-ml, first tree", "bulk-ml, most likely tree", *PEERS.values()],
            [[f"{value:.3f}" for value in means]],
        )
    )


def clone_each(n: int, samples: int = 10, depth: int = 100) -> tuple[Problem, Solution]:
    """A random tree with one mutation per clone, mixed evenly in each sample."""
    rng = np.random.default_rng(0)
    parents = [-1] + [int(rng.integers(k)) for k in range(1, n)]
    names = [f"m{k + 1}" for k in range(n)]
    usage = rng.dirichlet(np.ones(n + 1), samples).T[:n]
    tree = Tree.from_parents(parents, [[name] for name in names], usage=usage)
    total = rng.poisson(depth, (n, samples))
    variant = rng.binomial(total, tree.prevalence()[1:] / 2)
    return Problem.from_arrays(variant=variant, total=total), Solution(trees=(tree,))


def many_clones() -> str:
    problem, truth = clone_each(1000, depth=1000)
    solution, seconds = timed(clonekit.solve, problem, "bulk-ml", cluster="none")
    vaf = truth.trees[0].prevalence()[1:] / 2
    variant, total = problem.reads.variant, problem.reads.total
    true_fit = (variant * np.log(vaf) + (total - variant) * np.log1p(-vaf)).sum()
    row = [
        len(solution.trees[0].nodes) - 1,
        f"{seconds:.0f}",
        f"{solution.objective - true_fit:+.0f}",
        f"{f1(solution, truth):.3f}",
    ]
    return (
        "## A thousand clones\n\nA random tree with one mutation per clone, in 10 samples at depth "
        "1,000, with `--cluster none`.\n\n"
        + table(["Clones", "Seconds", "Log-likelihood over the truth's", "F1"], [row])
    )


def clustering() -> str:
    from sklearn.metrics import adjusted_rand_score
    from sklearn.mixture import BayesianGaussianMixture

    rows = []
    for mutations, coverage in ((m, c) for m in (100, 1000) for c in (50, 100, 1000)):
        scores = []
        for seed in range(TUMOURS):
            drawn = simulate("ancestree", seed, mutations=mutations, coverage=coverage)
            clone = {m: node.id for node in drawn.truth.trees[0].nodes for m in node.mutations}
            truth = [clone[name] for name in drawn.problem.mutations]
            vaf = clonekit.derive.vaf(drawn.problem)
            found = [
                clonekit.registry.clusterers["beta-binomial"].cluster(problem, Run()).index
                for problem in (drawn.problem, clonekit.Problem.from_arrays(frequencies=vaf))
            ]
            for components in (10, 20):
                peer = BayesianGaussianMixture(n_components=components, random_state=0)
                with warnings.catch_warnings(action="ignore"):
                    found.append(peer.fit_predict(vaf))
            scores.append([adjusted_rand_score(truth, labels) for labels in found])
        rows.append([mutations, coverage, *(f"{mean:.3f}" for mean in np.mean(scores, axis=0))])
    return (
        f"## Clustering\n\nMean adjusted Rand index over {TUMOURS} tumours of the `ancestree` "
        "simulator, with 10 clones in 5 samples. The peer is scikit-learn's "
        "BayesianGaussianMixture on the VAFs, here with its defaults and 10 or 20 components.\n\n"
        + table(["Mutations", "Coverage", "clonekit", "On VAFs", "Peer, 10", "Peer, 20"], rows)
    )


def against_the_papers() -> str:
    paths = sorted((reference() / "ancestree/simulated").glob("*.txt"))
    methods = ("bulk-ml", "ancestree", "mipup")
    scores, placed, cut = np.zeros((3, len(paths), len(methods)))
    for k, path in enumerate(paths):
        problem, truth = clonekit.read(path), clonekit.read_tree(path.with_suffix(".truth.tsv"))
        for m, method in enumerate(methods):
            solution = clonekit.solve(problem, method, max_trees=10, time_limit=PATIENCE)
            scores[k, m] = f1(solution, truth)
            placed[k, m] = len(solution.trees[0].mutations) if solution.trees else 0
            cut[k, m] = solution.provenance.stopped_by is not None
    uncut = ~cut.any(axis=1)
    rows = [
        [
            f"`{method}`",
            f"{placed[:, m].mean():.1f}",
            f"{scores[:, m].mean():.3f}",
            int(cut[:, m].sum()),
            f"{scores[uncut, m].mean():.3f}",
        ]
        for m, method in enumerate(methods)
    ]
    header = [
        "Method",
        "Placed",
        "F1",
        "Runs cut short",
        f"F1 on the {uncut.sum()} files with none cut",
    ]
    return (
        f"## Beside AncesTree and MIPUP\n\nMean ancestor-descendant F1 on {len(paths)} of the "
        f"AncesTree paper's simulations, with `--max-trees 10 --time-limit {PATIENCE}`. A mutation "
        "left out counts against a method.\n\n" + table(header, rows)
    )


def real_tumours() -> str:
    rows = []
    for group, patterns in REAL.items():
        paths = [path for pattern in patterns for path in sorted(reference().glob(pattern))]
        whole, aside, slowest = 0, 0, 0.0
        for path in paths:
            problem, reading = timed(clonekit.read, path)
            solution, solving = timed(clonekit.solve, problem, "auto")
            whole += bool(solution.trees) and not solution.excluded
            aside += bool(solution.set_aside)
            slowest = max(slowest, reading + solving)
        rows.append([group, len(paths), whole, aside, f"{slowest:.1f}"])
    return "## `solve auto` on real tumours\n\nWith no option; reading is included.\n\n" + table(
        ["Data", "Files", "Every mutation placed", "A cluster set aside", "Slowest, s"], rows
    )


def main() -> None:
    clonekit.solve(clone_each(40)[0], "bulk-ml", cluster="none")  # compiles
    print("# The tree search and the clusterer\n")
    print("Wall-clock times after compilation, with default options unless stated.")
    print(
        "All these data were used in development. [Whole tumours](bulk.md) are on their own page."
    )
    print(f"Command: `python -m benchmarks.likelihood`. {machine()}\n")
    for section in (
        against_peers,
        many_clones,
        clustering,
        against_the_papers,
        real_tumours,
    ):
        print(section(), flush=True)


if __name__ == "__main__":
    main()
