"""Each simulator's truth fits its own noise-free data."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from clonekit import derive
from clonekit._running.verify import faults
from tests.simulate import oracle
from tests.simulate.oracle import MODELS, draw

SEEDS = range(12)
DEEP = 10**9  # reads; leaves a VAF within 1e-4
CLEAN = {"fn": 0, "fp": 0, "missing": 0}


@pytest.mark.parametrize("model", [*MODELS, "panel"])
@pytest.mark.parametrize("smallest", [False, True])
def test_the_truth_is_a_valid_solution_with_one_founder(model, smallest):
    clones = {} if model in ("ppm", "spruce") else {"clones": 1}
    settings = {"mutations": 1, "samples": 1, **clones} if smallest else {}
    for seed in SEEDS:
        simulation = draw(model, seed, **settings)
        assert list(faults(simulation.truth, simulation.problem)) == []
        assert len(simulation.truth.trees[0].children()["normal"]) == 1


@pytest.mark.parametrize(
    ("model", "settings"),
    [
        ("ancestree", {"coverage": 0}),
        ("mipup", {"coverage": 0, "losses": 9}),
        ("ppm", {"samples": 5}),
        ("ppm", {"mutations": 3, "samples": 10}),
        ("ancestree", {"coverage": DEEP}),
        ("mipup", {"coverage": DEEP, "losses": 2}),
        ("phiscs", {"coverage": DEEP, "samples": 3, "violations": 5}),
    ],
)
def test_cell_fractions_follow_from_the_tree(model, settings):
    for seed in SEEDS:
        simulation = draw(model, seed, **settings)
        tolerance = 2e-4 if simulation.problem.reads else 1e-11
        observed = derive.cell_fractions(simulation.problem)
        assert_allclose(observed, oracle.cell_fractions(simulation), atol=tolerance)


@pytest.mark.parametrize(
    ("model", "settings"),
    [
        ("spruce", {"coverage": 0}),
        ("spruce", {"coverage": 0, "mutations": 15, "polyclonal": True, "violations": 3}),
        ("spruce", {"coverage": 0, "violations": 2}),
        ("tumour", {"coverage": DEEP}),
        ("tumour", {"coverage": DEEP, "clonal_cnas": 8, "subclonal_cnas": 14}),
        ("tumour", {"coverage": DEEP, "subclonal_cnas": 8, "losses": 8}),
        ("tumour", {"coverage": DEEP, "subclonal_cnas": 8, "losses": 8, "doubling": True}),
    ],
)
def test_vafs_and_copy_number_follow_from_the_events(model, settings):
    for seed in SEEDS:
        simulation = draw(model, seed, **settings)
        problem, tree = simulation.problem, simulation.truth.trees[0]
        observed, shares = derive.vaf(problem), oracle.copy_number_shares(problem)
        for row, name in enumerate(problem.mutations):
            vaf, expected = oracle.locus(tree, name)
            assert_allclose(observed[row], vaf, atol=1e-4 if problem.reads else 1e-11)
            for state, share in shares.items():
                assert_allclose(share[row], expected.get(state, 0), atol=1e-11)


@pytest.mark.parametrize("model", ["spruce", "tumour"])
def test_a_mutation_is_named_where_its_first_mutated_copy_appears(model):
    for seed in SEEDS:
        tree = draw(model, seed, mutations=12).truth.trees[0]
        for name in tree.mutations:
            state = oracle.states(tree, name)
            first = [n for n in tree.nodes if state[n.id][2] and not state[n.parent][2]]
            assert [name in node.mutations for node in first] == [True]


@pytest.mark.parametrize(
    ("model", "settings"),
    [("phiscs", {"violations": 6}), ("tumour", {}), ("tumour", {"losses": 9})],
)
def test_clean_cells_have_their_clones_genotype(model, settings):
    for seed in SEEDS:
        simulation = draw(model, seed, **CLEAN, **settings)
        problem, tree = simulation.problem, simulation.truth.trees[0]
        sets = oracle.carried(tree)
        home = {cell: node.id for node in tree.nodes for cell in node.cells or ()}
        expected = [[m in sets[home[c]] for m in problem.mutations] for c in problem.cells.names]
        assert np.array_equal(problem.cells.genotypes, expected)


def test_observations_lie_on_the_true_tree():
    for seed in SEEDS:
        simulation = draw("ppm", seed, mutations=13, long_reads=3, cells=4)
        tree = simulation.truth.trees[0]
        paths, founder = list(oracle.carried(tree).values()), tree.nodes[1].mutations[0]
        seen = {"read": set(), "cell": set()}
        for constraint in simulation.problem.constraints:
            seen[constraint.kind].add(frozenset(constraint.mutations))
        assert (len(seen["read"]), len(seen["cell"])) == (3, 4)
        assert all(cell in paths for cell in seen["cell"])
        for pair in seen["read"]:
            assert len(pair - {founder}) == 2
            assert any(pair <= path for path in paths)


def test_an_amplified_site_dilutes_its_one_mutated_copy():
    simulation = draw("phiscs", coverage=DEEP, amplified=3, copies=4, samples=2)
    problem, truth = simulation.problem, simulation.truth
    gained = np.isin(problem.mutations, truth.details["amplified"])[:, None]
    normal = np.array(truth.trees[0].nodes[0].proportions)
    copies = np.where(gained, 2 * normal + 4 * (1 - normal), 2)
    assert gained.sum() == 3
    assert_allclose(derive.vaf(problem), oracle.cell_fractions(simulation) / copies, atol=1e-4)


def test_purity_is_what_the_normal_cells_leave():
    simulation = draw("tumour")
    normal = simulation.truth.trees[0].nodes[0]
    assert_allclose(simulation.problem.purity, 1 - np.array(normal.proportions))
