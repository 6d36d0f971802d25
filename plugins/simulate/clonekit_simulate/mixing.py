"""Usage matrices, clones by samples. What a sample's column lacks of 1 is normal cells."""

import numpy as np
from numpy.random import Generator

from clonekit.toolkit.arrays import Bools, Floats


def few_per_sample(clones: int, samples: int, fewest: int, most: int, rng: Generator) -> Bools:
    """Which clones each sample holds, when it picks between `fewest` and `most` at random."""
    held = np.zeros((clones, samples), dtype=bool)
    for sample, size in enumerate(rng.integers(fewest, most + 1, samples)):
        held[rng.choice(clones, min(size, clones), replace=False), sample] = True
    return held


def all_seen(clones: int, samples: int, chance: float, rng: Generator) -> Bools:
    """Which clones each sample holds: each by `chance`, but no clone or sample goes without."""
    held = rng.random((clones, samples)) < chance
    turns = np.arange(max(clones, samples))
    held[rng.permutation(clones)[turns % clones], turns % samples] = True
    return held


def in_proportion(weights: Floats, normal: Floats | float = 0.0) -> Floats:
    """Usages in proportion to the clones' weights, beside the weight of the normal cells."""
    total = weights.sum(axis=0) + normal
    return weights / np.where(total > 0, total, 1)


def flat_mixture(held: Bools, rng: Generator) -> Floats:
    """Usages uniform on the simplex of each sample's clones and its normal cells."""
    return in_proportion(held * rng.exponential(size=held.shape), rng.exponential(size=len(held.T)))
