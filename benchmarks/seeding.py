"""Seeding: accuracy from reads, published counts and calls, and time.

It rewrites the measured part of docs/seeding.md. With a folder as its argument, it keeps the
simulations' Solutions there, and uses those that it finds.
"""

import csv
import gzip
import random
import sys
import time
from collections import Counter, defaultdict
from pathlib import Path
from statistics import mean, median

from common import machine, reference, table

import clonekit
from clonekit import Node, Problem, Solution, Tree

DATA = reference() / "seeding"
PAGE, MARK = Path(__file__).parents[1] / "docs/seeding.md", "<!-- measured -->\n"
MODELS = ("seen", "plain", "free")
COUNTS = ("migrations", "comigrations", "seeding_sites")


def rows(path):
    with gzip.open(path, "rt") if path.suffix == ".gz" else path.open() as file:
        return list(csv.DictReader(file, delimiter="\t"))


def seeding(solution, problem, **options):
    return clonekit.analyse(solution, problem, "seeding", **options).findings["seeding"]


def on_tree(clones, primary, **options):
    """The finding for clones given as a name, a parent and the sites."""
    nodes = [Node(id=name, parent=above or "normal", samples=own) for name, above, own in clones]
    sites = sorted({site for _, _, own in clones for site in own})
    tree = Tree(nodes=[Node(id="normal", parent=None), *nodes])
    problem = Problem(mutations=(), samples=sites, primary=primary)
    return seeding(Solution(samples=sites, trees=[tree]), problem, **options)


def f1(ours, true):
    ours, true = Counter(ours), Counter(true)
    return 2 * (ours & true).total() / (ours.total() + true.total())


def genotype(clone, parents, gained):
    return frozenset(gained[clone]) | genotype(parents[clone], parents, gained) if clone else set()


def true_migrations(folder):
    parents, gained = {}, defaultdict(list)
    for row in rows(folder / "truth.tsv"):
        parents[row["node"]] = row["parent"]
        gained[row["node"]] += filter(None, [row["mutation"]])
    moves = rows(folder / "truth_migrations.tsv")
    return [(genotype(m["from_node"], parents, gained), m["source"], m["target"]) for m in moves]


def solved(folder, kept):
    problem = clonekit.read(folder / "reads.tsv.gz", folder / "sites.tsv")
    path = kept and kept / f"{folder.name}.json"
    if path and path.exists():
        return Solution.model_validate_json(path.read_text()), problem
    solution = clonekit.solve(problem, "bulk-ml", seed=1)
    if path:
        kept.mkdir(parents=True, exist_ok=True)
        path.write_text(solution.model_dump_json())
    return solution, problem


def simulations(kept):
    scores, edges, verdicts = defaultdict(list), defaultdict(list), defaultdict(list)
    for folder in sorted((DATA / "sims").iterdir()):
        (solution, problem), true = solved(folder, kept), true_migrations(folder)
        parents = {node.id: node.parent for node in solution.trees[0].nodes}
        gained = {node.id: node.mutations for node in solution.trees[0].nodes}
        true_edges = [move[1:] for move in true]
        for model in MODELS:
            found = seeding(solution, problem, model=model)
            clones = {genotype(each.clone, parents, gained) for each in found.migrations}
            ours = [(each.source, each.target) for each in found.migrations]
            scores[f"clonekit, `{model}`"].append(
                (
                    f1(clones, {move[0] for move in true}),
                    f1(set(ours), set(true_edges)),
                    f1(ours, true_edges),
                )
            )
            if model != MODELS[0]:
                continue
            for edge in (edge for edge in found.edges if edge.migrations):
                kind = "primary" if edge.source == found.primary else "metastasis"
                edges[kind, found.is_firm(edge)].append((edge.source, edge.target) in true_edges)
            verdicts[sum(each.primary_only != 0 for each in found.models.values())].append(
                any(source != found.primary for source, _ in true_edges)
            )
    for row in rows(DATA / "peers.tsv"):
        if row["method"] in ("MACHINA", "Metient"):
            columns = ("clones_f1", "graph_f1", "multigraph_f1")
            scores[row["method"]].append([float(row[column]) for column in columns])
    means = [
        [name, *(f"{mean(c):.3f}" for c in zip(*own, strict=True))] for name, own in scores.items()
    ]
    drawn = [
        [f"From the {kind}" if kind == "primary" else "From a metastasis"]
        + [share(edges[kind, is_firm]) for is_firm in (True, False)]
        for kind in ("primary", "metastasis")
    ]
    return "\n".join(
        [
            table(["F1", "Migrating clones", "Edges", "Edges with counts"], means),
            table(["True edges under `seen`", "Solid arrows", "Dashed arrows"], drawn),
            f"A metastasis was truly a source in {share(verdicts[3])} tumours in which all three "
            f"models favour one, in {share(verdicts[1] + verdicts[2])} in which they disagree, and "
            f"in {share(verdicts[0])} in which none does.\n",
        ]
    )


def share(hits):
    return f"{sum(hits)} of {len(hits)}"


def clones_of(tree, rename=str):
    return [
        (
            row["node"],
            row["parent"],
            sorted({rename(s) for s in row["observed_in"].split(",") if s}),
        )
        for row in tree
    ]


def published_counts():
    """Whether each row is matched, for those that were published and for the others."""
    matched = defaultdict(list)
    models = {"plain": "plain", "resolved": "free", "unobserved": "seen"}
    for row in rows(DATA / "expected.tsv"):
        if not (model := models.get(row["model"].split()[0].rstrip(","))):
            continue  # a history that its authors drew, or one from reads
        tree = rows(DATA / "real" / row["patient"] / "tree_sites.tsv")
        found = on_tree(clones_of(tree), row["primary"], model=model)
        counts = [getattr(found.counts, name) for name in COUNTS]
        if "primary seeds all" in row["model"]:
            counts = [counts[0] + found.models[model].primary_only, len(found.sites) - 1, 1]
        is_same = found.exact and counts == [int(row[name]) for name in COUNTS]
        matched[not row["source"].startswith("computed")].append(is_same)
    return matched[True], matched[False]


def tracerx():
    """For each tumour, whether the clonality, the phyletic call and the divergence match."""
    folder, trees, matched = DATA / "real/tracerx_126", defaultdict(list), []
    for row in rows(folder / "tree_sites.tsv.gz"):
        trees[row["patient"]].append(row)
    primaries = {
        (r["patient"], r["site"]) for r in rows(folder / "sites.tsv") if r["primary"] == "yes"
    }
    for row in rows(folder / "expected.tsv"):
        name = row["patient"]
        clones = clones_of(trees[name], lambda s, name=name: "P" if (name, s) in primaries else s)
        calls = on_tree(clones, "P").tracerx
        matched.append(
            (
                calls.clonality == row["clonality"],
                calls.phyletic == row["phyletic"],
                calls.early_divergence == (row["divergence"] == "early"),
            )
        )
    return list(zip(*matched, strict=True))


def spreading(rng, clones=30, sites=12):
    """Each clone arises in a site of its parent's, and goes on to others with a chance of 55%."""
    while True:
        parents, lived = [None], [{0}]
        for v in range(1, clones):
            parents.append(rng.randrange(v))
            lived.append({rng.choice(sorted(lived[parents[v]]))})
            while rng.random() < 0.55:
                lived[v].add(rng.randrange(sites))
        seen = [
            [s for s in own if v not in parents or rng.random() < 0.75]
            for v, own in enumerate(lived)
        ]
        if len(set().union(*seen)) == sites:
            return parents, seen


def scattered(rng, clones=30, sites=12):
    """Each clone is in one to three sites, whatever its parent's are."""
    parents = [None, *(rng.randrange(v) for v in range(1, clones))]
    return parents, [rng.sample(range(sites), rng.randint(1, 3)) for _ in parents]


def timings(repeats=20):
    lines = []
    for label, draw, primary in (
        ("Clones spread from their parent's sites", spreading, "S0"),
        ("The same, with the primary unknown", spreading, None),
        ("Each clone is in 1 to 3 random sites", scattered, "S0"),
    ):
        seconds, proved = [], []
        for seed in range(repeats):
            parents, seen = draw(random.Random(seed))
            clones = [
                (f"c{v}", v and f"c{parents[v]}", [f"S{site}" for site in own])
                for v, own in enumerate(seen)
            ]
            start = time.process_time()
            found = on_tree(clones, primary)
            seconds.append(time.process_time() - start)
            proved.append(all(each.exact for each in found.models.values()))
        lines.append([label, f"{median(seconds):.2f}", f"{max(seconds):.2f}", share(proved)])
    return table(["30 clones in 12 sites", "Median CPU s", "Most", "All models proved"], lines)


def main():
    published, computed = published_counts()
    clonality, phyletic, divergence = tracerx()
    real = [
        ["Counts that MACHINA and MACH2 publish for given trees", share(published)],
        ["Counts of an independent prototype, on 13 real trees", share(computed)],
        ["TRACERx: monoclonal or polyclonal", share(clonality)],
        ["TRACERx: monophyletic or polyphyletic", share(phyletic)],
        ["TRACERx: early or late divergence", share(divergence)],
    ]
    kept = Path(sys.argv[1]) if sys.argv[1:] else None
    parts = [simulations(kept), table(["Real tumours", "The same"], real), timings(), machine()]
    print(measured := "\n".join(parts))
    PAGE.write_text(f"{PAGE.read_text().split(MARK)[0]}{MARK}\n{measured}\n")


if __name__ == "__main__":
    main()
