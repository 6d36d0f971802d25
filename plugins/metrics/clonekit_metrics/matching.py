"""The heaviest one-to-one matching, which MLTD and the usage error both need."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Edge = tuple[int, int, int]
"""Row, column and a positive weight."""

DENSE_ENTRIES = 1 << 16


def heaviest_matching(edges: Sequence[Edge]) -> list[Edge]:
    """Edges that share no row or column, of the greatest total weight."""
    favourite: dict[int, Edge] = {}
    for edge in edges:
        if edge[2] > favourite.setdefault(edge[0], edge)[2]:
            favourite[edge[0]] = edge
    if len({column for _, column, _ in favourite.values()}) == len(favourite):
        return list(favourite.values())

    from scipy.optimize import linear_sum_assignment
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import min_weight_full_bipartite_matching

    row_at = {row: i for i, row in enumerate(sorted(favourite))}
    column_at = {column: j for j, column in enumerate(sorted({edge[1] for edge in edges}))}
    edge_at = {(row_at[edge[0]], column_at[edge[1]]): edge for edge in edges}
    height, width = len(row_at), len(column_at)
    rows: NDArray[np.integer]
    columns: NDArray[np.integer]
    if height * width <= DENSE_ENTRIES:
        dense = np.zeros((height, width))
        for entry, edge in edge_at.items():
            dense[entry] = edge[2]
        rows, columns = linear_sum_assignment(dense, maximize=True)
    else:
        # Each row gets a column of its own, in which it stays unmatched.
        entries = np.array([*edge_at, *((i, width + i) for i in range(height))], dtype=np.int32)
        gains = [edge[2] + 1.0 for edge in edge_at.values()] + [1.0] * height
        sparse = coo_array((gains, (entries[:, 0], entries[:, 1]))).tocsr()
        rows, columns = min_weight_full_bipartite_matching(sparse, maximize=True)
    matched = zip(rows.tolist(), columns.tolist(), strict=True)
    return [edge_at[entry] for entry in matched if entry in edge_at]
