"""What real tumours and instruments add: doubling, loss, noise, artefacts and doublets."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import clonekit
from clonekit import derive
from tests.simulate import oracle
from tests.simulate.oracle import draw

DEEP = 10**9
CLEAN = {"fn": 0, "fp": 0, "missing": 0}


def test_doubling_leaves_early_mutations_on_two_copies():
    tree = draw("tumour", doubling=True, clonal_cnas=0, mutations=600).truth.trees[0]
    founder = tree.nodes[1]
    states = {event.mutation: event.state for event in founder.events}
    assert {state[:2] for state in states.values()} == {(2, 2)}
    assert len(states) == 600
    assert np.mean([states[name][2] for name in founder.mutations]) == pytest.approx(1.7, abs=0.1)


def test_a_mutation_is_lost_only_with_its_allele():
    tree = draw("tumour", losses=6, mutations=200, doubling=True).truth.trees[0]
    lost = [(node, name) for node in tree.nodes for name in node.lost]
    assert len(lost) > 5
    for node, name in lost:
        state = oracle.states(tree, name)
        assert state[node.id] == (2, 0, 0)
        assert state[node.parent][2] > 0


def test_overdispersion_is_the_beta_binomial_correlation():
    settings = {"coverage": DEEP, "mutations": 1000, "cells": 0}
    exact = derive.vaf(draw("tumour", **settings).problem)
    noisy = derive.vaf(draw("tumour", overdispersion=0.02, **settings).problem)
    assert ((noisy - exact) ** 2).sum() / (exact * (1 - exact)).sum() == pytest.approx(
        0.02, rel=0.1
    )
    assert not noisy[exact == 0].any()


def test_a_wrong_purity_is_wrong_in_every_file(cli, tmp_path):
    listed = cli("simulate", "tumour", "--purity-error", 0.1, "--out", tmp_path, "--json").json
    problem, right = clonekit.read(*listed["inputs"]), draw("tumour").problem
    assert problem.reads == right.reads
    assert_allclose(np.abs(problem.purity - right.purity), 0.1)
    changed = 1 - oracle.copy_number_shares(problem)[1, 1]
    assert_allclose(changed.max(axis=0), problem.purity)


def test_artefacts_share_a_frequency_and_are_in_no_cell():
    simulation = draw("tumour", artefacts=10, clonal_cnas=0, coverage=DEEP, **CLEAN)
    problem, (cluster,) = simulation.problem, simulation.truth.set_aside
    rows = [problem.mutations.index(name) for name in cluster.mutations]
    assert (len(problem.mutations), len(rows), min(rows) < 60) == (70, 10, True)
    assert np.ptp(derive.vaf(problem)[rows], axis=0).max() < 1e-3 < derive.vaf(problem)[rows].min()
    assert not problem.cells.genotypes[:, rows].any()


def test_a_doublet_has_the_mutations_of_two_clones():
    simulation = draw("phiscs", doublets=0.3, losses=4, violations=2, cells=400, **CLEAN)
    problem, truth = simulation.problem, simulation.truth
    assert len(truth.details["violations"]) == 6
    sets, doublets = oracle.carried(truth.trees[0]), truth.cell_assignments
    assert doublets.doublet.mean() == pytest.approx(0.27, abs=0.07)
    placed = {cell for node in truth.trees[0].nodes for cell in node.cells or ()}
    for k, row in enumerate(problem.cells.genotypes):
        seen, own = set(np.array(problem.mutations)[row == 1]), sets[doublets.clones[k]]
        assert (doublets.cells[k] in placed) != doublets.doublet[k]
        assert seen in ([own | other for other in sets.values()] if doublets.doublet[k] else [own])


@pytest.mark.parametrize("seed", range(4))
def test_a_panels_reads_follow_its_truth(seed):
    settings = {"cells": 4000, "coverage": 200, "regions": 6, "copy_changes": 4, "germline": 8}
    simulation = draw("panel", seed, dropout=0, doublets=0, artefacts=0, **settings)
    problem, tree = simulation.problem, simulation.truth.trees[0]
    regions, carried = problem.regions.names, oracle.carried(tree)
    changes, row = {None: {}}, {name: k for k, name in enumerate(problem.cells.names)}
    normal = [row[cell] for cell in tree.nodes[0].cells]
    for node, _ in tree.walk():
        changes[node.id] = changes[node.parent] | {c.region: c.kind for c in node.copy_changes}
        rows = [row[cell] for cell in node.cells]
        kinds = [changes[node.id].get(region) for region in regions]
        copies = np.array([{"gain": 3, "loss": 1}.get(kind, 2) for kind in kinds])
        depth = problem.regions.depth[rows].mean(axis=0) / problem.regions.depth[normal].mean(
            axis=0
        )
        assert_allclose(depth / depth.sum(), copies / copies.sum(), rtol=0.15)
        vaf = problem.cells.variant[rows].sum(axis=0) / problem.cells.total[rows].sum(axis=0)
        mutated = vaf * copies[[regions.index(region) for region in problem.loci.region]]
        assert_allclose(mutated, mutated.round(), atol=0.15)
        for name, present in zip(problem.mutations, mutated > 0.5, strict=True):
            if name.startswith("m"):
                assert present == (name in carried[node.id])


def test_a_panel_has_dropout_and_clones_without_mutations():
    problem = draw("panel", dropout=0.2, copy_changes=0, germline=30, doublets=0).problem
    vaf = (problem.cells.variant / np.maximum(problem.cells.total, 1))[:, 8:]
    deep = problem.cells.total[:, 8:] > 30
    # One of two copies drops out, given that not both do.
    assert (np.abs(vaf[deep] - 0.5) > 0.42).mean() == pytest.approx(2 * 0.2 / 1.2, abs=0.08)
    clones = [n for s in range(5) for n in draw("panel", s, cells=9).truth.trees[0].nodes[1:]]
    bare = [node for node in clones if not node.mutations]
    assert bare and all(node.copy_changes for node in bare)


@pytest.mark.parametrize("samples", [1, 3])
def test_a_panel_reads_back_from_its_files(cli, tmp_path, samples):
    flags = "--cells", 60, "--samples", samples
    listed = cli("simulate", "panel", *flags, "--out", tmp_path, "--json").json
    simulation, read = draw("panel", cells=60, samples=samples), clonekit.read(*listed["inputs"])
    drawn = simulation.problem
    assert (read.mutations, read.regions) == (drawn.mutations, drawn.regions)
    for field in ("names", "sample", "genotypes", "variant", "total"):
        assert np.array_equal(getattr(read.cells, field), getattr(drawn.cells, field)), field
    assert read.loci.region == drawn.loci.region
    table = clonekit.read_tree(listed["truth"][0])
    assert clonekit.score(table, simulation.truth)["copy_change_f1"] == 1
