"""`simulate` and `demo`, as a user runs them."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import clonekit
from clonekit import derive
from tests.simulate import oracle
from tests.simulate.oracle import MODELS, draw


def lineages(solution):
    """Each mutation's clone, and the mutations gained on the way to it."""
    gained, found = {None: ()}, {}
    for node, _ in solution.trees[0].walk():
        gained[node.id] = gained[node.parent] + node.mutations
        found |= dict.fromkeys(node.mutations, (node.id, gained[node.id]))
    return found


@pytest.mark.parametrize(
    ("model", "settings"),
    [
        *((model, {}) for model in MODELS),
        ("tumour", {"cells": 0, "mutations": 300, "clonal_cnas": 10, "subclonal_cnas": 12}),
        ("tumour", {"mutations": 1, "clones": 1, "samples": 1, "cells": 1}),
        ("mipup", {"coverage": 0, "losses": 2}),
        ("mipup", {"coverage": 1}),
        ("ppm", {"samples": 10, "long_reads": 2, "cells": 3}),
        ("phiscs", {"samples": 0, "violations": 2}),
        ("phiscs", {"samples": 3}),
        ("spruce", {"coverage": 0, "mutations": 15, "violations": 2}),
    ],
)
def test_the_files_read_back_to_the_same_problem_and_truth(cli, tmp_path, model, settings):
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in settings.items()]
    listed = cli("simulate", model, *flags, "--seed", 3, "--out", tmp_path, "--json").json
    simulation = draw(model, 3, **settings)
    drawn, read = simulation.problem, clonekit.read(*listed["inputs"])

    assert (read.left_out, read.warnings) == ((), ())
    assert read.evidence == drawn.evidence
    for field in ("mutations", "samples", "reads", "cells", "constraints"):
        assert getattr(read, field) == getattr(drawn, field), field
    if drawn.samples:
        assert_allclose(derive.vaf_intervals(read, 0.9), derive.vaf_intervals(drawn, 0.9))
        assert_allclose(derive.cell_fractions(read), derive.cell_fractions(drawn))
        ours, theirs = map(oracle.copy_number_shares, (drawn, read))
        assert ours.keys() == theirs.keys()
        for state in ours:
            assert_allclose(theirs[state], ours[state], atol=1e-9)
    if drawn.loci:
        assert_allclose(read.purity, drawn.purity)
        assert read.genes() == drawn.genes()
        assert np.array_equal(read.loci.position, drawn.loci.position)

    table, solution = map(clonekit.read_tree, listed["truth"])
    assert solution.trees == simulation.truth.trees
    assert (solution.provenance.seed, solution.provenance.options["model"]) == (3, model)
    assert lineages(table) == lineages(solution)


def test_one_seed_gives_the_same_bytes(cli, tmp_path):
    def files(folder, seed):
        outcome = cli("simulate", "tumour", "--out", tmp_path / folder, "--seed", seed)
        assert "60 mutations in 6 clones" in outcome.out
        return {path.name: path.read_bytes() for path in (tmp_path / folder).iterdir()}

    assert files("a", 1) == files("b", 1) != files("c", 2)


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [(["tumor"], "Did you mean 'tumour'"), (["mipup", "--clones", 200], "Lower --clones")],
)
def test_bad_usage_writes_nothing(cli, tmp_path, arguments, advice):
    outcome = cli("simulate", *arguments, "--out", tmp_path / "new")
    assert outcome.code == 2
    assert advice in outcome.err
    assert not (tmp_path / "new").exists()


@pytest.mark.slow
def test_every_method_recovers_most_of_the_demo_tumour(cli, tmp_path, monkeypatch):
    monkeypatch.setattr("clonekit_simulate.demo.SECONDS_EACH", 120)  # the machine may be busy
    outcome = cli("demo", "--json", "--out", tmp_path)
    assert outcome.code == 0
    comparison = outcome.json
    assert comparison["failures"] == []
    assert set(comparison["scores"]) == set(clonekit.registry.methods)
    for method, scores in comparison["scores"].items():
        # AncesTree keeps only edges that it is sure of in every sample.
        assert scores["ancestor_descendant_f1"] > (0.4 if method == "ancestree" else 0.75), method
    assert {"comparison.json", "reads.tsv", "truth.tsv"} <= {p.name for p in tmp_path.iterdir()}


@pytest.mark.parametrize("is_taken", [False, True])
def test_the_demo_ends_with_its_answer_and_a_report(cli, tmp_path, monkeypatch, is_taken):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    if is_taken:
        (tmp_path / "clonekit-demo").write_text("mine")
    printed = cli("demo").out
    report = printed.partition("The report is ")[2].splitlines()[0]
    assert "truncal" in printed and (tmp_path / report).is_file()
    assert not is_taken or (tmp_path / "clonekit-demo").read_text() == "mine"
