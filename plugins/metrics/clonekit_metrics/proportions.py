"""AncesTree's two errors: of the fitted frequencies, and of the clones' usage."""

from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from clonekit.toolkit.arrays import Floats
from clonekit.toolkit.trees import subtree_sums
from clonekit_metrics.matching import heaviest_matching
from clonekit_metrics.overlay import Overlay, Preorder

_History = tuple[tuple[int, int | None, int], ...]
"""What happens to one locus: at each of some nodes, its new total copies and mutated copies."""


def usages(
    overlay: Overlay, our_samples: Sequence[str], true_samples: Sequence[str]
) -> tuple[Floats, Floats] | None:
    """Each tree's nodes by the samples that both have; None if either lacks proportions."""
    shares = [[n.proportions for n in tree.nodes] for tree in (overlay.estimate, overlay.truth)]
    if not all(map(all, shares)):
        return None
    ours, theirs = (np.array(rows, dtype=np.float64) for rows in shares)
    return on_shared_samples(ours, theirs, our_samples, true_samples)


def on_shared_samples(
    ours: Floats, theirs: Floats, our_samples: Sequence[str], true_samples: Sequence[str]
) -> tuple[Floats, Floats] | None:
    """Two arrays with samples along their last axis, cut to the samples that both have."""
    if not (our_samples and true_samples):  # a bare Tree names no samples
        return (ours, theirs) if ours.shape[-1] == theirs.shape[-1] else None
    if not (both := [name for name in true_samples if name in our_samples]):
        return None
    return (
        ours[..., [our_samples.index(name) for name in both]],
        theirs[..., [true_samples.index(name) for name in both]],
    )


def frequency_error(overlay: Overlay, ours: Floats, theirs: Floats) -> float | None:
    """The mean absolute difference in VAF, over the samples and the shared mutations."""
    if not overlay.shared:
        return None
    fitted, true = _Vafs(overlay.estimate, ours), _Vafs(overlay.truth, theirs)
    alike = Counter((h, true.history[m]) for m, h in fitted.history.items() if m in true.history)
    total = sum(n * np.abs(fitted[h] - true[g]).sum() for (h, g), n in alike.items())
    return float(total / overlay.shared / ours.shape[1])


def usage_error(overlay: Overlay, ours: Floats, theirs: Floats) -> tuple[float | None, int]:
    """The mean absolute difference in usage over matched clones, and how many found no match.

    The matching with the least symmetric difference is the one that shares the most mutations.
    """
    our_nodes, true_nodes = _by_name(overlay.estimate), _by_name(overlay.truth)
    our_rank, true_rank = np.argsort(our_nodes).tolist(), np.argsort(true_nodes).tolist()
    matched = heaviest_matching(
        sorted((our_rank[a], true_rank[b], weight) for a, b, weight in overlay.blocks())
    )
    errors = [ours[our_nodes[a]] - theirs[true_nodes[b]] for a, b, _ in matched]
    unmatched = len(ours) - 1 + len(theirs) - 1 - 2 * len(matched)
    return (float(np.abs(errors).mean()) if errors else None), unmatched


def _by_name(tree: Preorder) -> list[int]:
    """The nodes by their first mutation, so that no tie depends on how a tree is written down."""
    return sorted(range(len(tree)), key=lambda k: min(tree.nodes[k].mutations, default=""))


class _Vafs:
    """The VAFs that a tree implies. A locus is diploid until an event says otherwise."""

    def __init__(self, tree: Preorder, usage: Floats) -> None:
        self._end = tree.end.tolist()
        self._prevalence = subtree_sums(tree.parents, usage)
        changes: dict[str, list[tuple[int, int | None, int]]] = defaultdict(list)
        for k, node in enumerate(tree.nodes):
            new: dict[str, tuple[int, int | None, int]] = dict.fromkeys(node.lost, (k, None, 0))
            new |= dict.fromkeys(node.mutations, (k, None, 1))
            new |= {e.mutation: (k, e.state[0] + e.state[1], e.state[2]) for e in node.events}
            for name, change in new.items():
                changes[name].append(change)
        self.history: dict[str, _History] = {name: tuple(changes[name]) for name in tree.node_of}

    def __getitem__(self, history: _History) -> Floats:
        copies, mutated = 2.0, 0.0
        path = [(0, 2, 0)]
        for node, total, variant in history:
            while node >= self._end[path[-1][0]]:
                path.pop()
            _, total_before, variant_before = path[-1]
            total = total_before if total is None else total
            copies = copies + (total - total_before) * self._prevalence[node]
            mutated = mutated + (variant - variant_before) * self._prevalence[node]
            path.append((node, total, variant))
        return np.asarray(mutated / np.maximum(copies, 1e-12))
