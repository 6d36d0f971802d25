"""Results and inputs to export."""

import csv
import io

import numpy as np

from clonekit import Exclusion, Problem, Solution, Tree, registry

ODD_NAMES = (
    "=1+1", "'=already", "-7del", "@x", "+", "it's", 'say "hi"', "a b", "x_y", "(p);q:[r]",
    "back\\no", "001", "NA", "MARCH1", "ß→δ",
)  # fmt: skip


def worked_example():
    """Usages in samples (late, early); the normal cell has (0.2, 0.5), and f is left out.

    1 {a}       (0.3, 0.1)   cell c1
    ├─2 {b, c}  (0.0, 0.4)
    │ └─3 {d}   (0.4, 0.0)   cells c0, c2
    └─4 {e}     (0.1, 0.0)
    """
    tree = Tree.from_parents(
        [-1, 0, 1, 0],
        [["a"], ["b", "c"], ["d"], ["e"]],
        usage=[[0.3, 0.1], [0, 0.4], [0.4, 0], [0.1, 0]],
        cells=[["c1"], [], ["c0", "c2"], []],
    )
    samples = ("late", "early")
    excluded = [Exclusion(mutation="f", reason="fits nowhere")]
    problem = Problem.from_arrays(
        mutations="fedcba",
        samples=samples,
        variant=[[9, 9], [4, 0], [20, 0], [24, 0], [16, 20], [40, 25]],
        total=[[100, 100], [100, 100], [100, 100], [100, -1], [100, 100], [100, 100]],
        genotypes=np.ones((3, 6)),
        cells=["c0", "c1", "c2"],
    )
    return Solution(samples=samples, trees=[tree], excluded=excluded), problem


def random_solution(seed, clones=12, samples=5):
    """Several founders, clones without mutations, and usages that are 0, tiny or sum to 1."""
    rng = np.random.default_rng(seed)
    parents = [-1, *(rng.integers(-1 if seed % 2 else 0, k) for k in range(1, clones))]
    weights = rng.exponential(size=(clones, samples)) ** rng.choice([1, 8])
    weights *= rng.random(weights.shape) < 0.5
    weights[0, 0] += 0.01
    usage = weights / np.maximum(weights.sum(axis=0), 1e-300) * rng.choice([1, 1, 0.7], samples)
    mutations = [[f"m{k}.{i}" for i in range(rng.integers(k == 0, 3))] for k in range(clones)]
    tree = Tree.from_parents(parents, mutations, usage=usage)
    return Solution(samples=[f"s{s}" for s in range(samples)], trees=[tree])


def chain(names, **columns):
    tree = Tree.from_parents(range(-1, len(names) - 1), [[name] for name in names], **columns)
    return Solution(samples=["s"] if "usage" in columns else [], trees=[tree])


def exported(format, solution, problem=None):
    return registry.exporters[format].export(solution, problem)


def cells(text, separator="\t"):
    return list(csv.reader(io.StringIO(text, newline=""), delimiter=separator))
