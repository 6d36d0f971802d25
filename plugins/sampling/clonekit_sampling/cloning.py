"""From parent arrays to Trees, quickly enough for many thousands."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from clonekit import NORMAL, Node, Tree
from clonekit_sampling.space import Floats, Parents, Space
from clonekit_sampling.sum_condition import proportions

CHUNK = 1 << 14  # nodes made between one yield and the next
REMEMBERED = 1 << 18


def node_ids(size: int) -> list[str]:
    """Clone k has id k + 1 in every tree. The normal cell is last."""
    return [*(str(k + 1) for k in range(size)), NORMAL]


def as_trees(
    blocks: Iterable[Parents],
    space: Space,
    clones: Sequence[tuple[str, ...]],
    support: Floats | None = None,
) -> Iterator[Tree]:
    """Equal nodes, and equal trees, are one object."""
    ids = node_ids(space.size)
    nodes: dict[bytes, Node] = {}
    trees: dict[bytes, Tree] = {}
    top_first = np.roll(np.arange(space.size + 1), 1)

    def node(key: bytes) -> Node:
        clone, parent, *shares = np.frombuffer(key).tolist()
        k, p = int(clone), int(parent)
        is_clone = k < space.size
        nodes[key] = Node(
            id=ids[k],
            parent=ids[p] if is_clone else None,
            mutations=clones[k] if is_clone else (),
            proportions=shares,
            support=float(support[p, k]) if is_clone and support is not None else None,
            details={},  # the default would be deep-copied
        )
        return nodes[key]

    rows = CHUNK // space.size
    for block in blocks:
        for start in range(0, len(block), rows):
            if len(nodes) + len(trees) > REMEMBERED:
                nodes.clear()
                trees.clear()
            chunk = block[start : start + rows]
            facts = np.zeros((len(chunk), space.size + 1, space.samples + 2))
            facts[:, :, 0], facts[:, :-1, 1] = np.arange(space.size + 1), chunk
            facts[:, :, 2:] = proportions(space.rules, space.observed, chunk).round(10)
            keys = facts.view(f"V{facts[0, 0].nbytes}")[:, top_first, 0]
            for parents, row in zip(map(bytes, chunk), keys, strict=True):
                if parents not in trees:
                    made = tuple([nodes.get(key) or node(key) for key in row.tolist()])
                    # The kernels make only trees, so their shape needs no second check.
                    trees[parents] = Tree.model_construct(nodes=made, objective=None, details={})
                yield trees[parents]
