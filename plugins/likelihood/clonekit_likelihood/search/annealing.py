"""The search for the most likely trees: simulated annealing, each tree at its best fractions."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from clonekit.toolkit.arrays import Floats, Ints, Words
from clonekit.toolkit.bits import mix
from clonekit.toolkit.compiled import inner, is_set, kernel
from clonekit_likelihood.model.topology import Rules, Topology, clone_count, obeys, rollback
from clonekit_likelihood.search.chain import Chain, attempt
from clonekit_likelihood.search.moves import propose, seed


class Ranking(NamedTuple):
    """The best distinct trees seen, in no order. A place not yet taken has the value -inf."""

    parents: Ints
    values: Floats
    hashes: Words

    @classmethod
    def empty(cls, places: int, n: int) -> Self:
        parents = np.zeros((places, n), dtype=np.int64)
        return cls(parents, np.full(places, -np.inf), np.zeros(places, dtype=np.uint64))


@kernel
def anneal(
    chain: Chain,
    value: float,
    rules: Rules,
    ranking: Ranking,
    temperature: float,
    steps: int,
    random_seed: int,
    stop_flag: NDArray[np.uint8],
) -> None:
    """Take Metropolis steps at one temperature from a tree of this log-likelihood."""
    seed(random_seed)
    tree = chain.tree
    worst = _enter(ranking, tree, value)
    for _ in range(steps):
        if is_set(stop_flag):
            return
        propose(tree)
        if tree.log_length[0] == 0 or not obeys(tree, rules):
            rollback(tree)
            continue
        gain = attempt(chain, temperature * np.log(1 - np.random.random()))
        if gain > -np.inf:
            value += gain
            if value > worst:
                worst = _enter(ranking, tree, value)


@inner
def _enter(ranking: Ranking, tree: Topology, value: float) -> float:
    """Put a tree in the worst one's place, if it is new and better. Returns a value to beat."""
    parents, values, hashes = ranking
    code = np.uint64(0)
    for clone in range(clone_count(tree)):
        code = mix(code, tree.parent[clone] + 2)  # words of 0 or -1 would mix poorly
    last, known = 0, False
    for place in range(len(values)):
        known |= hashes[place] == code and values[place] > -np.inf
        if values[place] < values[last]:
            last = place
    worst: float = values[last]
    if value > worst and not known:
        values[last], hashes[last] = value, code
        for clone in range(clone_count(tree)):
            parents[last, clone] = tree.parent[clone]
    return worst
