"""MP3 (Ciccolella et al. 2021): the triples of mutations that have one shape in both trees."""

from math import comb, exp

from clonekit import UnsuitableInputError
from clonekit.toolkit.arrays import Ints
from clonekit_metrics.overlay import Overlay
from clonekit_metrics.tables import Tables

MAX_MUTATIONS = 2_000_000  # n^3 must fit in 64 bits


def mp3(overlay: Overlay) -> tuple[float, float, float] | None:
    """The default score, its intersection form and its union form."""
    if overlay.shared < 3:
        return None
    if overlay.shared > MAX_MUTATIONS:
        raise UnsuitableInputError(f"it counts the triples of {MAX_MUTATIONS:,} mutations at most.")
    agreeing, shared = _agreeing_triples(Tables(overlay)), comb(overlay.shared, 3)
    intersection = agreeing / shared
    union = agreeing / (sum(comb(placed, 3) for placed in overlay.placed) - shared)
    sigmoid = 1 / (1 + exp(-10 * (intersection - 0.5))) if 0 < agreeing < shared else intersection
    return union + sigmoid * min(intersection - union, union), intersection, union


def _agreeing_triples(tables: Tables) -> int:
    """Each shape of triple is counted at one node of each tree."""
    own, estimate, truth = tables.own, tables.estimate, tables.truth
    subtree = tables.at_or_below(own)
    below = tables.over_child_rows(tables.over_child_columns(subtree))

    # The mutations that are on another lineage in the estimate, and then in the truth too.
    rows = own.sum(axis=0) - estimate.at_or_below(own) - estimate.at_or_above(own) + own
    apart = (rows.sum(axis=1) - truth.at_or_below(rows.T) - truth.at_or_above(rows.T)).T + rows
    down_to = tables.at_or_above(own)
    above = down_to[estimate.parents][:, truth.parents]
    above[0, :] = above[:, 0] = 0
    forks, fans = _forks_and_fans(tables, subtree, below)

    twins = own * (own - 1) // 2
    return int(
        (twins * (own - 2) // 3).sum()  # three in one node
        + (twins * (above + below + apart)).sum()  # two in one node
        + (own * below * (above + apart)).sum()  # a chain of three, or of two and one elsewhere
        + (forks * (down_to + apart)).sum()  # a fork of two, and one above it or elsewhere
        + fans.sum()
    )


def _forks_and_fans(tables: Tables, subtree: Ints, total: Ints) -> tuple[Ints, Ints]:
    """Per two nodes, the pairs and the triples that lie under different children of each.

    With m[i, j] the mutations under child i of one and child j of the other, these are the picks
    from distinct rows and distinct columns of m, counted by inclusion and exclusion.
    """
    over_rows, over_columns = tables.over_child_rows, tables.over_child_columns
    m = subtree
    row_sums, column_sums = over_columns(m), over_rows(m)
    same_line = over_rows(row_sums**2) + over_columns(column_sums**2)
    same_entry = over_rows(over_columns(m**2))
    r, c = row_sums[:, tables.truth.parents], column_sums[tables.estimate.parents]
    triples = (
        total * (total**2 - 3 * same_line + 3 * same_entry)
        + 2 * (over_rows(row_sums**3) + over_columns(column_sums**3))
        + over_rows(over_columns(m * (6 * r * c - 6 * m * (r + c) + 4 * m**2)))
    )
    return (total**2 - same_line + same_entry) // 2, triples // 6
