"""How the mutations are grouped into clones, whatever the order of the clones."""

from itertools import compress
from math import comb

import numpy as np

from clonekit.toolkit.arrays import Bools, Ints
from clonekit_metrics.overlay import TAIL, Overlay, Preorder, ratio


def trunk_f1(overlay: Overlay) -> float | None:
    """F1 of the founding clones' mutations, among the mutations that the truth has."""
    if not (overlay.estimate.has_trunk and overlay.truth.has_trunk):
        return None
    ours, theirs = _founders(overlay.estimate), _founders(overlay.truth)
    founders = compress(overlay.estimate.nodes, ours & (overlay.estimate.sizes > 0))
    from_tail = sum(len(overlay.tail.intersection(node.mutations)) for node in founders)
    claimed = overlay.weights * ours[overlay.rows]
    found = int(claimed @ theirs[overlay.columns])
    return ratio(2 * found, from_tail + int(claimed.sum() + overlay.truth.sizes @ theirs))


def _founders(tree: Preorder) -> Bools:
    """Per node, whether it has all the mutations on its lineage so far."""
    return np.asarray(tree.at_or_above(tree.sizes) == tree.sizes)


def adjusted_rand_index(overlay: Overlay) -> float | None:
    """Hubert and Arabie's index over the truth's mutations. Those left out form one more group."""
    our_sizes, true_sizes = overlay.shared_sizes()
    left_out = overlay.truth.sizes - true_sizes
    both = _pairs_within(overlay.weights) + _pairs_within(left_out)
    ours = _pairs_within(our_sizes) + comb(int(left_out.sum()), 2)
    theirs, every = _pairs_within(overlay.truth.sizes), comb(overlay.placed[1], 2)
    if both == ours == theirs:  # the formula gives 0/0 for one group, or for all singletons
        return 1.0 if every else None
    return ratio(2 * (both * every - ours * theirs), (ours + theirs) * every - 2 * ours * theirs)


def count(overlay: Overlay) -> tuple[int, float | None]:
    """The estimate's clones, and SMC-Het's score 1B for that number (Salcedo et al. 2020)."""
    found, true = (
        sum(node.is_changed and not node.id.startswith(TAIL) for node in tree.nodes[1:])
        for tree in (overlay.estimate, overlay.truth)
    )
    return found, max(1 - abs(true - found) / (true + 1), 0.0) if found else 0.0


def _pairs_within(sizes: Ints) -> int:
    return int(sizes @ (sizes - 1)) // 2
