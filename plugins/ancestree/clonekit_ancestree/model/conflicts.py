"""Why a cluster is not in the tree."""

import numpy as np

from clonekit import Run
from clonekit.toolkit.compiled_trees import ABSENT
from clonekit.toolkit.wording import listed
from clonekit_ancestree.model.ancestry_graph import MAX_VAF, AncestryGraph
from clonekit_ancestree.model.arborescence import Parents, members


def why_left_out(
    graph: AncestryGraph, parents: Parents, samples: tuple[str, ...], run: Run
) -> dict[int, str]:
    """For each absent vertex, what stops it under the parent where it comes nearest to fitting."""
    inside = np.flatnonzero(parents != ABSENT)
    children = {j: np.flatnonzero(parents == j).tolist() for j in inside.tolist()}
    order = members(parents)
    least, load = graph.lower.copy(), np.zeros_like(graph.lower)
    for j in reversed(order):
        load[j] = least[children[j]].sum(axis=0)
        least[j] = np.maximum(least[j], load[j] - graph.tolerance)
    # The frequency that a new leaf could have under each vertex, and whose upper end limits it.
    room, limiting = graph.upper + graph.tolerance - load, np.indices(load.shape)[0]
    for j in order[1:]:
        inherited = room[parents[j]] + least[j] + graph.tolerance - load[j]
        limiting[j] = np.where(inherited < room[j], limiting[parents[j]], j)
        room[j] = np.minimum(room[j], inherited)

    def name(vertex: int) -> str:
        first, *others = run.spell_out(graph.mutations[vertex])
        return f"the cluster of {first}" if others else first

    def conflict(k: int, parent: int, p: int) -> str:
        ancestor, path = limiting[parent, p], [parent]
        while path[-1] != ancestor:
            path.append(parents[path[-1]])
        limit = graph.upper[ancestor, p]
        rivals: list[int] = []
        beside = (child for j in path for child in children[j] if child not in path)
        for rival in sorted(beside, key=lambda child: -least[child, p]):
            if graph.lower[k, p] + least[rivals, p].sum() > limit:
                break
            rivals.append(rival)
        if not rivals:
            return f"more frequent in sample {samples[p]} than {name(ancestor)}, its ancestor"
        named = listed([name(rival) for rival in rivals], last=" and ")
        own, theirs, most = np.array([graph.lower[k, p], least[rivals, p].sum(), limit]) / MAX_VAF
        return (
            f"conflicts with {named} in sample {samples[p]}: at least {own:.1%} + {theirs:.1%} of "
            f"cells, under {name(ancestor)} with at most {most:.1%} (see --require)"
        )

    def reason(k: int) -> str:
        possible = inside[graph.arcs[inside, k]]
        if not len(possible):
            if graph.posterior is None:
                return "more frequent, in some sample, than each clone of the tree"
            return "no clone of the tree is its ancestor with enough confidence (--beta)"
        lacking = graph.lower[k] - room[possible]
        nearest = lacking.max(axis=1).argmin()
        if lacking[nearest].max() <= 0:
            return "the run ended before a place was found for it"
        return conflict(k, int(possible[nearest]), int(lacking[nearest].argmax()))

    return {k: reason(k) for k in np.flatnonzero(parents == ABSENT).tolist()}
