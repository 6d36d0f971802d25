"""What the two trees say of each single cell: its mutations, its losses, and copy changes."""

from collections import Counter
from collections.abc import Iterable, Mapping

from clonekit import CellAssignments
from clonekit_metrics.overlay import Overlay, Preorder, ratio


def genotype_errors(
    overlay: Overlay, assignments: CellAssignments | None
) -> tuple[int | None, float | None]:
    """Over the truth's cells and mutations: the wrong entries, and the F1 of the lost ones."""
    ours, theirs = overlay.estimate.cell_nodes(), overlay.truth.cell_nodes()
    if assignments:  # a cell taken for a doublet is on no node, but has a likeliest one
        nodes = (overlay.estimate.index.get(clone, 0) for clone in assignments.clones)
        ours = dict(zip(assignments.cells, nodes, strict=True)) | ours
    if ours.keys().isdisjoint(theirs):
        return None, None
    bit_of = {name: k for k, name in enumerate(overlay.truth.node_of)}
    our_states, true_states = _states(overlay.estimate, bit_of), _states(overlay.truth, bit_of)
    wrong = found = losses = 0
    for (a, b), cells in Counter((ours.get(cell, 0), k) for cell, k in theirs.items()).items():
        (carried, lost), (truly_carried, truly_lost) = our_states[a], true_states[b]
        wrong += cells * (carried ^ truly_carried).bit_count()
        found += cells * (lost & truly_lost).bit_count()
        losses += cells * (lost.bit_count() + truly_lost.bit_count())
    return wrong, ratio(2 * found, losses)


def _states(tree: Preorder, bit_of: Mapping[str, int]) -> dict[int, tuple[int, int]]:
    """Per node, the mutations that it carries and those that its lineage lost, as bits."""

    def bits(names: Iterable[object]) -> int:
        return sum(1 << bit_of[name] for name in bit_of.keys() & names)

    states = {-1: (0, 0)}
    for k, node in enumerate(tree.nodes):
        carried, lost = states[tree.parents[k]]
        again = node.details.get("gained_again")  # as a simulator marks a recurrent mutation
        carried |= bits(node.mutations) | bits(again if isinstance(again, list) else ())
        states[k] = carried & ~bits(node.lost), lost | bits(node.lost)
    return states


def lost_mutation_f1(overlay: Overlay) -> float | None:
    """F1 of the truth's mutations that some clone loses, whichever that is."""
    ours, theirs = (
        overlay.truth.node_of.keys() & (m for n in tree.nodes for m in (*n.lost, *n.lost_below))
        for tree in (overlay.estimate, overlay.truth)
    )
    return ratio(2 * len(ours & theirs), len(ours) + len(theirs))


def copy_change_scores(overlay: Overlay) -> tuple[float | None, float | None, float | None]:
    """F1, recall and precision of the copy changes, matched by region and kind."""
    ours, theirs = (
        Counter((change.region, change.kind) for node in tree.nodes for change in node.copy_changes)
        for tree in (overlay.estimate, overlay.truth)
    )
    found, claimed, true = (ours & theirs).total(), ours.total(), theirs.total()
    return ratio(2 * found, claimed + true), ratio(found, true), ratio(found, claimed)
