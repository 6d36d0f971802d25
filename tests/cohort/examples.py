"""Small cohorts, and reading back what the command wrote."""

import csv
from pathlib import Path

import numpy as np

TABLES = ("patients", "mutations", "genes", "pairs", "trajectories")
METHOD = ("--method", "ancestree", "--workers", 1)


def rows(path, separator="\t"):
    with Path(path).open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream, delimiter=separator))


def by(path, key):
    return {row[key]: row for row in rows(path)}


def tables(folder):
    return {name: Path(folder, f"{name}.tsv").read_text("utf-8") for name in TABLES}


def write(path, *lines):
    """Each line is a text with spaces between its cells, or the cells themselves."""
    cells = (line.split(" ") if isinstance(line, str) else map(str, line) for line in lines)
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_text("".join("\t".join(line) + "\n" for line in cells), "utf-8")
    return path


def reads(path, apc=450, kras=200):
    """One sample, in which APC is above KRAS."""
    lines = (f"m1 APC {1000 - apc} {apc}", f"m2 KRAS {1000 - kras} {kras}")
    return write(path, "mutation gene ref_count alt_count", *lines)


def sheet(names, path="sheet.tsv"):
    """Each patient has a sample and a file, numbered by its place."""
    lines = [(name, f"S{k}", reads(f"data/{k}.tsv", 450 - k)) for k, name in enumerate(names)]
    return write(path, "patient sample file", *lines)


def random_cohort(seed, patients, genes, most_trees=3):
    """As the oracle takes it. Each patient's candidate trees are on the same clones."""
    rng, cohort = np.random.default_rng(seed), []
    for _ in range(patients):
        own = rng.permutation(list(genes))[: rng.integers(2, len(genes) + 1)].tolist()
        clones, trees = rng.integers(1, len(own) + 1), rng.integers(1, most_trees + 1)
        at = {gene: int(rng.integers(clones)) for gene in own}
        drawn = ([int(rng.integers(-1, k)) for k in range(clones)] for _ in range(trees))
        cohort.append([(1 / trees, parents, at) for parents in drawn])
    return cohort


def tree_table(cohort, path="trees.tsv"):
    lines = [
        (f"P{i}", number, f"n{clone}", f"n{parent}" * (parent >= 0), gene)
        for i, tumour in enumerate(cohort)
        for number, (_, parents, at) in enumerate(tumour)
        for clone, parent in enumerate(parents)
        for gene in [gene for gene in at if at[gene] == clone] or [""]
    ]
    return write(path, "patient tree node parent mutation", *lines)
