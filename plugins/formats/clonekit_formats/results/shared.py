"""What the readers of results share."""

from collections.abc import Mapping

import numpy as np

from clonekit import Source, Tree
from clonekit.toolkit.arrays import Floats
from clonekit_formats.trees.newick import Newick
from clonekit_formats.trees.rooted import Sketch


def skeleton(source: Source) -> Sketch:
    """A Newick tree whose labels name its nodes, which have no mutations yet."""
    nodes = Newick().read(source, source.options).trees[0].nodes
    label = {node.id: ",".join(node.mutations) or f"node {node.id}" for node in nodes}
    sketch = Sketch(source, {label[nodes[0].id]: []})
    for node in nodes[1:]:
        sketch.link(label[node.parent or ""], label[node.id])
    return sketch


def with_proportions(tree: Tree, prevalence: Mapping[str, Floats], samples: int) -> Tree:
    """`prevalence` is by node, with descendants. A node that lacks one holds no cell itself."""
    below = {node.id: np.zeros(samples) for node in tree.nodes}
    own = {}
    for node, _ in reversed(tree.walk()):
        whole = prevalence.get(node.id, below[node.id]) if node.parent else np.ones(samples)
        own[node.id] = np.maximum(whole - below[node.id], 0)
        if node.parent:
            below[node.parent] += whole
    total = np.sum(list(own.values()), axis=0)  # rounding in the file takes it a little past 1
    nodes = [node.replace(proportions=(own[node.id] / total).tolist()) for node in tree.nodes]
    return tree.replace(nodes=nodes)
