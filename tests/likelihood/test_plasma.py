from itertools import product
from pathlib import Path

import numpy as np
import pytest

import clonekit
from clonekit import InputError, Problem
from clonekit_likelihood.given import detection

CLONES = np.repeat(["A", "B", "C"], [140, 40, 20])
NAMES = [f"m{i}" for i in range(len(CLONES))]
CCF = np.select([CLONES == "A", CLONES == "B"], [1, 0.5])


@pytest.fixture(autouse=True)
def _tissue_tree(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = (f"{k}\t{'A' * (k != 'A')}\t{m}\n" for k, m in zip(CLONES, NAMES, strict=True))
    Path("tree.tsv").write_text("node\tparent\tmutation\n" + "".join(rows))


def series(fractions, errors=2e-5, multiplicity=1, depth=4000):
    vaf = np.outer(CCF * multiplicity, fractions) / 2 + np.reshape(errors, (-1, 1))
    variant = np.random.default_rng(1).binomial(depth, vaf)
    return Problem.from_arrays(variant=variant, total=np.full(vaf.shape, depth), mutations=NAMES)


def fitted(problem, tree="tree.tsv", **options):
    return clonekit.solve(problem, "bulk-ml", tree=tree, **options)


def assert_found(solution, fractions):
    for true, fit in zip(fractions, solution.purity, strict=True):
        assert fit.detected == (true > 0)
        assert fit.lower <= true <= fit.upper
        assert fit.upper < 1.5 * true + 1.5e-4


def test_a_trace_is_told_from_errors():
    fractions = [0.03, 0, 0, 3e-4, 2e-3]
    solution = fitted(series(fractions))
    assert_found(solution, fractions)
    assert solution.findings["given"].error_rates == pytest.approx([2e-5] * 5, rel=0.5)
    _, _, present, absent = solution.trees[0].nodes
    assert 0.35 < present.ccf_lower[0] < 0.5 < present.ccf_upper[0] < 0.65
    assert not any(absent.ccf_lower)
    assert absent.ccf_upper[0] < 0.02
    assert absent.ccf_upper[1] == 1


def test_a_trunk_that_happens_to_be_noisier_than_its_subclones_is_no_tumour():
    errors = 3e-4 * np.random.default_rng(0).lognormal(-0.5, 1, len(NAMES))
    errors *= np.where(CLONES == "A", 1.1, 1)
    assert not any(each.detected for each in fitted(series([0] * 8, errors)).purity)


def test_a_trace_in_every_sample_is_told_by_an_absent_clone():
    assert_found(fitted(series([3e-4] * 5)), [3e-4] * 5)


def test_noisy_sites_are_no_tumour_and_hide_none():
    errors = 2e-5 * np.random.default_rng(0).lognormal(-0.5, 1, len(NAMES))
    errors[[3, 150]] = 0.01, 0.4  # in blood cells, and in the germline
    fractions = [0, 0, 4e-4, 0, 0.01]
    solution = fitted(series(fractions, errors))
    assert_found(solution, fractions)
    assert {each.mutation for each in solution.outliers} == {"m3", "m150"}


def test_a_stated_error_rate_lets_one_sample_of_a_trunk_be_judged():
    trunk = series([3e-4]).take(np.flatnonzero(CLONES == "A"))
    assert not fitted(trunk).purity[0].detected
    assert_found(fitted(trunk, error_rate=2e-5), [3e-4])


def test_without_one_variant_read_there_is_an_upper_limit():
    assert_found(fitted(series([0], errors=0)), [0])


def test_multiplicities_come_from_the_stored_result_or_a_table(tmp_path):
    lines = [
        "mutation_id sample_id ref_counts alt_counts major_cn minor_cn normal_cn tumour_content"
    ]
    reads = np.random.default_rng(0).binomial(500, np.where(CLONES == "A", 0.8, 0.4 * CCF))
    lines += [f"{m} R1 {500 - v} {v} 2 0 2 0.8" for m, v in zip(NAMES, reads, strict=True)]
    Path("tissue.tsv").write_text("\n".join(lines).replace(" ", "\t"))
    tissue, copies = clonekit.read("tissue.tsv"), np.where(CLONES == "A", 2, 1)
    clonekit.save("tissue", fitted(tissue), tissue)
    rows = (f"{m},{k},2\n" for m, k in zip(NAMES, copies, strict=True))
    Path("copies.csv").write_text("mutation,multiplicity,total_cn\n" + "".join(rows))
    plasma = series([0.01, 0], multiplicity=copies)
    assert_found(fitted(plasma, "tissue"), [0.01, 0])
    assert_found(fitted(plasma, copies="copies.csv"), [0.01, 0])


def test_a_mutation_that_the_tree_lacks_and_no_sample_shows_is_placed_only_on_request():
    Path("tree.tsv").write_text(Path("tree.tsv").read_text().replace("C\tA\tm199\n", ""))
    plasma = series([0.05, 0])
    assert [gone.mutation for gone in fitted(plasma).excluded] == ["m199"]
    assert "m199" in fitted(plasma.replace(kept=["m199"])).trees[0].nodes[-1].mutations


def test_a_bad_table_of_copies_is_refused():
    Path("copies.csv").write_text("mutation,multiplicity,total_cn\nm0,1,2\nm1,0,2\n")
    with pytest.raises(InputError, match=r"copies.csv, line 3.*above 0"):
        fitted(series([0.01]), copies="copies.csv")


def test_summing_from_the_leaves_up_equals_summing_over_every_share():
    counts = detection.Counts(*np.array([[9.0, 4, 1], [4e4, 2e4, 1e4], [8e4, 4e4, 2e4]])[..., None])
    shares, edges, rate = detection._SHARES, np.sqrt(detection._EDGES), 3e-5
    expected = counts.exposure * shares + counts.depth * rate
    own = expected**counts.variant * np.exp(-expected)

    def prior(child, parent):
        if child == 0:
            return detection.ABSENT if parent else 1
        return (1 - detection.ABSENT) * (edges[child] - edges[child - 1]) / edges[parent]

    top = 35
    cells = [(b, c) for b, c in product(range(top + 1), repeat=2) if c <= b]
    total = own[0, top] * sum(prior(b, top) * own[1, b] * prior(c, b) * own[2, c] for b, c in cells)
    fast = detection._upwards(counts, 0, np.array([-1, 0, 1]), np.array([rate]))
    assert fast[0, 0, top] == pytest.approx(np.log(total))


def test_vafs_without_depths_have_their_scatter_learned():
    vaf = series([0.6, 0.4, 0.5], depth=120).reads
    problem = Problem.from_arrays(frequencies=vaf.variant / vaf.total, mutations=NAMES)
    solution = fitted(problem)
    assert [fit.used for fit in solution.purity] == pytest.approx([0.6, 0.4, 0.5], abs=0.03)
    is_held = (solution.calls.lower <= CCF[:, None]) & (CCF[:, None] <= solution.calls.upper)
    assert is_held.mean() > 0.95
