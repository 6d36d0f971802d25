"""The consensus of several methods: the tree that disagrees least with theirs."""

from collections.abc import Mapping, Sequence

import numpy as np

from clonekit import Exclusion, Problem, Solution, Tree, UnsuitableInputError, draws
from clonekit.toolkit.arrays import Floats
from clonekit.toolkit.trees import preorder
from clonekit_metrics.edges import edge_agreement
from clonekit_metrics.median import TOLERANCE, Gains, Shape, median
from clonekit_metrics.relations import Relation, blocks, nodes_of, relations

NAME = "consensus"
MAX_BLOCKS = 1500  # the search holds several tables of blocks by blocks

Votes = Sequence[Sequence[str]]
"""The methods, in groups that share one vote."""


def consensus(
    trees: Mapping[str, Tree], votes: Votes, problem: Problem, clustered: Sequence[str] = ()
) -> Solution:
    """Its objective is the votes against it, summed over the pairs of mutations.

    The `clustered` methods were given the Problem's clusters. They could only repeat those, and so
    share one vote on a pair within a cluster.
    """
    cluster = {m: k for k, group in enumerate(problem.groups()) for m in group} if clustered else {}
    groups = blocks(list(trees.values()), cluster)
    if len(groups) > MAX_BLOCKS:
        raise UnsuitableInputError(
            f"the trees cut the mutations into {len(groups):,} sets, and a consensus orders at "
            f"most {MAX_BLOCKS:,}. Cluster the mutations."
        )
    # In order of size and name, so that no tie depends on the order in which methods were named.
    names = sorted(trees, key=lambda name: (-len(trees[name].mutations), name))
    shapes = {name: Shape(trees[name].parents(), nodes_of(trees[name], groups)) for name in names}
    tally = _tally(shapes, votes)
    if clustered:
        index = np.array([cluster[group[0]] for group in groups])
        others = ([name for name in vote if name not in clustered] for vote in votes)
        tally = np.where(index[:, None] == index, _tally(shapes, [clustered, *others]), tally)
    sizes = np.array([len(group) for group in groups], dtype=np.float64)
    tally *= np.outer(sizes, sizes) * ~np.eye(len(groups), dtype=bool)

    apart = tally[Relation.APART]
    gains = Gains(tally[Relation.BEFORE] - apart, tally[Relation.TOGETHER] - apart)
    shape, is_exact = median(gains, list(shapes.values()))
    against = max(float(tally.sum() - apart.sum()) / 2 - gains.of(shape), 0)
    least = float(tally.sum() - tally.max(axis=0).sum()) / 2  # if each pair had its own way
    is_optimal = is_exact or against - least <= TOLERANCE

    tree = _tree(shape, groups, problem)
    edges = edge_agreement(tree, trees, votes)
    clones = (node.replace(support=edges[node.id].share) for node in tree.nodes[1:])
    placed, reason = set(tree.mutations), "no method placed it"
    gone = (Exclusion(mutation=m, reason=reason) for m in problem.mutations if m not in placed)
    return Solution(
        method=NAME,
        patient=problem.patient,
        status="optimal" if is_optimal else "feasible",
        objective=round(against, 6),
        bound=round(against if is_optimal else least, 6),
        samples=problem.samples,
        trees=(Tree(nodes=(tree.nodes[0], *clones)),),
        excluded=(*gone, *problem.left_out),
    )


def shared_trunk(trees: Sequence[Tree]) -> list[str]:
    """The mutations that are truncal in every tree."""
    trunks = []
    for tree in trees:
        drawn = draws.of(Solution.model_construct(trees=(tree,)))
        trunks.append({drawn.mutations[k] for k in np.flatnonzero(draws.truncal(drawn))})
    return sorted(set.intersection(*trunks))


def _tally(shapes: Mapping[str, Shape], votes: Votes) -> Floats:
    """Relations by blocks by blocks. A vote is divided among its methods that place the pair."""
    size = len(next(iter(shapes.values())).nodes)
    kinds, tally = np.array(list(Relation))[:, None, None], np.zeros((len(Relation), size, size))
    for vote in filter(None, votes):
        said = np.sum([relations(*shapes[name]) == kinds for name in vote], axis=0)
        said[Relation.UNPLACED] = 0
        tally += said / np.maximum(said.sum(axis=0), 1)
    return tally


def _tree(shape: Shape, groups: Sequence[Sequence[str]], problem: Problem) -> Tree:
    """With its clones numbered from the top, and their mutations in the input's order."""
    node_of = {m: node for group, node in zip(groups, shape.nodes, strict=True) for m in group}
    used = set(shape.nodes)
    gained: dict[int, list[str]] = {k: [] for k in preorder(shape.parents) if k in used}
    for name in filter(node_of.__contains__, problem.mutations):
        gained[node_of[name]].append(name)
    number = {node: k for k, node in enumerate(gained)}
    return Tree.from_parents([number.get(shape.parents[k], -1) for k in gained], gained.values())
