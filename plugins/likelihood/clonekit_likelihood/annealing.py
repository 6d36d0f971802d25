"""The search for the most likely trees: simulated annealing, each tree at its best fractions."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from clonekit.toolkit.compiled import is_set, kernel
from clonekit_likelihood.chain import Chain, attempt
from clonekit_likelihood.compiling import inner
from clonekit_likelihood.moves import propose, seed
from clonekit_likelihood.sites import Floats, Ints
from clonekit_likelihood.topology import PARENT, Rules, changes, obeys, size, undo


class Ranking(NamedTuple):
    """The best distinct trees seen, in no order. A place not yet taken has the value -inf."""

    parents: Ints
    values: Floats
    hashes: Ints

    @classmethod
    def empty(cls, places: int, n: int) -> Self:
        parents = np.zeros((places, n), dtype=np.int64)
        return cls(parents, np.full(places, -np.inf), np.zeros(places, dtype=np.int64))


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
        if changes(tree) == 0 or not obeys(tree, rules):
            undo(tree)
            continue
        gain = attempt(chain, temperature * np.log(1 - np.random.random()))
        if gain > -np.inf:
            value += gain
            if value > worst:
                worst = _enter(ranking, tree, value)


@inner
def _enter(ranking: Ranking, tree: Ints, value: float) -> float:
    """Put a tree in the worst one's place, if it is new and better. Returns a value to beat."""
    parents, values, hashes = ranking
    code = 0
    for clone in range(size(tree)):
        code = (code ^ (code >> 29)) * 6364136223846793005 + tree[PARENT, clone] + 1
    last, known = 0, False
    for place in range(len(values)):
        known |= hashes[place] == code
        if values[place] < values[last]:
            last = place
    worst: float = values[last]
    if value > worst and not known:
        values[last], hashes[last] = value, code
        for clone in range(size(tree)):
            parents[last, clone] = tree[PARENT, clone]
    return worst
