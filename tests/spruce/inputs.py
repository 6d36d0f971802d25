"""Small inputs for SPRUCE."""

import numpy as np

import clonekit
from clonekit import CopyNumber, Frequencies, Problem


def problem_of(characters, **fields):
    """From {name: (a VAF or an interval per sample, {(x, y): a share per sample})}.

    The diploid state takes the rest of each sample.
    """
    ends = np.array([[np.broadcast_to(v, 2) for v in vafs] for vafs, _ in characters.values()])
    states = [(1, 1), *sorted({state for _, mu in characters.values() for state in mu})]
    shares = np.zeros((*ends.shape[:2], len(states)))
    for c, (_, mu) in enumerate(characters.values()):
        for state, share in mu.items():
            shares[c, :, states.index(state)] = share
    shares[:, :, 0] = 1 - shares.sum(axis=2)
    lower, upper = ends[:, :, 0], ends[:, :, 1]
    return Problem(
        mutations=tuple(characters),
        samples=tuple("abcdef"[: ends.shape[1]]),
        frequencies=Frequencies(unit="vaf", value=ends.mean(axis=2), lower=lower, upper=upper),
        copy_number=CopyNumber.from_shares(states, shares),
        **fields,
    )


def simulated(seed, **options):
    simulator = clonekit.registry.simulators["spruce"]
    return simulator.simulate(simulator.Options(**options), np.random.default_rng(seed))


def on_a_grid(seed, characters=3):
    """Unrelated characters on round figures, so that ties and conflicts are common.

    The first two share their copy numbers.
    """
    rng = np.random.default_rng(seed)
    rows = {}
    for c in range(characters):
        if c != 1:
            changed = rng.permutation([(2, 1), (1, 0), (2, 0), (2, 2)]).tolist()
            mu = {tuple(changed[0]): rng.choice([0.2, 0.4, 0.8], 2)} if rng.random() < 0.7 else {}
            if mu and c == 0 and rng.random() < 0.3:
                mu[tuple(changed[1])] = rng.choice([0.1, 0.2], 2)
        lower = rng.choice([0, 0.05, 0.1, 0.2, 0.3], 2)
        rows[f"m{c}"] = (np.column_stack([lower, lower + rng.choice([0.02, 0.1, 0.3])]), mu)
    return problem_of(rows)
