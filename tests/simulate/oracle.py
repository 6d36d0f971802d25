"""What a true tree says the data should be, worked out from its nodes alone."""

import numpy as np

import clonekit

MODELS = ("tumour", "ancestree", "mipup", "ppm", "phiscs", "spruce")


def draw(model, seed=0, **settings):
    simulator = clonekit.registry.simulators[model]
    return simulator.simulate(simulator.Options.parse(settings), np.random.default_rng(seed))


def carried(tree):
    """Each node's mutations, with those inherited and less those lost."""
    sets = {None: set()}
    for node, _ in tree.walk():
        again = node.details.get("gained_again", [])
        assert set(node.lost) <= sets[node.parent]
        assert not sets[node.parent] & {*node.mutations, *again}
        sets[node.id] = (sets[node.parent] | {*node.mutations, *again}) - set(node.lost)
    return sets


def cell_fractions(simulation):
    tree = simulation.truth.trees[0]
    sets = carried(tree)
    return np.array(
        [
            sum(np.array(node.proportions) * (name in sets[node.id]) for node in tree.nodes)
            for name in simulation.problem.mutations
        ]
    )


def states(tree, mutation):
    """Each node's (x, y, z) at this locus."""
    state = {None: (1, 1, 0)}
    for node, _ in tree.walk():
        entered = [event.state for event in node.events if event.mutation == mutation]
        assert len(entered) <= 1
        state[node.id] = entered[0] if entered else state[node.parent]
    return state


def locus(tree, mutation):
    """Per sample: the VAF, and the share of cells in each (x, y)."""
    state, shares, mutated, copies = states(tree, mutation), {}, 0, 0
    for node in tree.nodes:
        (x, y, z), usage = state[node.id], np.array(node.proportions)
        shares[x, y] = shares.get((x, y), 0) + usage
        mutated, copies = mutated + z * usage, copies + (x + y) * usage
    return mutated / copies, shares


def copy_number_shares(problem):
    """From each (major, minor) that some cell has, to its share: mutations by samples."""
    copies, shares = clonekit.derive.copy_number(problem), {}
    for k, state in enumerate(copies.states.tolist()):
        key = max(state), min(state)
        shares[key] = shares.get(key, 0) + copies.mixtures[copies.index, k]
    return {state: share for state, share in shares.items() if share.max() > 1e-9}
