"""The likelihood against its definition, and the search against every tree."""

import numpy as np
import pytest

from clonekit import Run
from clonekit_cells.model import likelihood, parameters, table
from clonekit_cells.model.inputs import Settings, gather
from clonekit_cells.model.phylogeny import Phylogeny
from clonekit_cells.search.rounds import best_tree
from tests.cells import oracle
from tests.cells.examples import simulate


def searched(problem, *, losses=True, doublets=True):
    run = Run()
    evidence = gather(problem, problem.cells, Settings(None, None, True, losses), run).evidence
    return best_tree(evidence, doublets, run, lambda _: None)[0]


CALLS = {"cells": 160, "mutations": 10, "clones": 4, "fp": 0.01, "doublets": 0.2}
PANEL = {"cells": 200, "mutations": 4, "clones": 3, "germline": 2, "regions": 5, "doublets": 0.2}


@pytest.mark.parametrize(
    ("model", "settings"),
    [
        ("phiscs", CALLS | {"samples": 0, "losses": 2}),
        ("phiscs", CALLS | {"samples": 2, "coverage": 200}),
        ("panel", PANEL | {"samples": 2}),
    ],
    ids=["calls", "bulk", "reads and regions"],
)
def test_the_likelihood_is_that_of_the_definition(model, settings, monkeypatch):
    fit = searched(simulate(model, 2, **settings).problem)
    monkeypatch.setattr(parameters, "BULK_PRIOR_CELLS", 0)  # so that the weights are the counts'
    for _ in range(30):  # until the doublets' term is at these very weights
        evidence = fit.model.evidence
        doublets = likelihood.fit_doublets(evidence, fit.tree, fit.weights, Run())
        fit = likelihood.Model(evidence, doublets).fit(fit.tree, fit.counts - 0.1)
    assert fit.model.doublets.rate > 0.01
    assert evidence.bulk or fit.tree.changes[0].size
    assert fit.log_likelihood == pytest.approx(
        oracle.log_likelihood(fit, fit.weights), abs=1 if evidence.depth.regions else 0.01
    )


def test_the_series_is_the_exponential():
    gaps = np.append(np.linspace(0, -49.9, 500), [-50.1, -1e6, -np.inf])
    terms = np.array([gaps + 7, np.full(len(gaps), 7.0)])
    assert (table.exponentiate(terms) == 7).all()
    np.testing.assert_allclose(terms[0], np.exp(gaps) * (gaps > -50), rtol=1e-12)


def test_the_oracle_lists_every_tree():
    # Clones from 3 mutations: 1 of one clone, 3 x 3 of two, and 4^2 of three.
    assert len(list(oracle.trees(3))) == 26


@pytest.mark.parametrize("samples", [0, 2])
@pytest.mark.parametrize("seed", range(6))
def test_the_search_finds_the_best_of_all_trees(seed, samples):
    settings = {"cells": 20, "mutations": 4, "clones": 3, "fn": 0.25, "fp": 0.02, "coverage": 100}
    problem = simulate("phiscs", seed, samples=samples, **settings).problem
    fit = searched(problem, losses=False, doublets=False)
    scores = []
    for parents, origins in oracle.trees(len(fit.tree.origins)):
        states = np.zeros((len(parents), fit.tree.states.shape[1]), dtype=np.int8)
        states[origins, np.arange(len(origins))] = 1
        for k in range(1, len(parents)):
            states[k] |= states[parents[k]]
        tree = Phylogeny(parents, origins, states)
        scores.append(fit.model.fit(tree, np.ones((len(parents), 1))).score)
    assert max(scores) - 0.1 < fit.score < max(scores) + 0.5  # the weights are fitted no closer
