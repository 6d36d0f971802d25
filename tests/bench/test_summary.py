import numpy as np
import pytest
from scipy.stats import bootstrap, permutation_test

from clonekit_bench.datasets import Dataset
from clonekit_bench.leaderboard import leaderboard
from clonekit_bench.results import Result, as_tsv, axes_of, result_rows
from clonekit_bench.store import Record
from clonekit_bench.summary import Summary, holm, interval, sign_flip_p
from clonekit_bench.tasks import Clustering, Entrant, Scoring, Task

SCORING = Scoring(["mltd", "usage_error"], [], 0, [])


def summarise(*runs, scoring=SCORING):
    """From (data set, method, status, mltd, usage error). The data set's digit is its samples."""
    results = []
    for name, method, status, *values in runs:
        dataset = Dataset(name, name[:2], 1, name, name, "mipup", 0, {"samples": int(name[1])})
        job = {"dataset": dataset, "options": {}, "memory_limit": 0, "scoring": scoring}
        none = Clustering(**job, name="auto", version="")
        entrant = Entrant(method, method, "", {}, {})
        task = Task(**job, name=method, version="", entrant=entrant, clustering=none, shared=none)
        scores = dict(zip(scoring.measures, values, strict=True))
        results.append(Result(task, Record(status=status, seconds=1, scores=scores)))
    return Summary(results, result_rows(results, axes_of(results)))


def test_failing_never_beats_trying():
    summary = summarise(
        ("a1", "tries", "optimal", 16, 0.1),
        ("a1", "quits", "crash", 10, None),  # the empty tree is nearer than that bad one
        ("a1", "no usage", "timeout", 10, None),
        ("a2", "tries", "optimal", 2, 0.5),
        ("a2", "quits", "optimal", 0, 0.1),
        ("a2", "no usage", "optimal", 4, None),
    )
    rows = summary.rows(["samples"])
    assert [(r["method"], r["failed"], r["mltd"], r["usage_error"]) for r in rows[:3]] == [
        ("tries", 0, 9, 0.3),
        ("quits", 1, 8, 0.3),
        ("no usage", 1, 10, None),
    ]
    assert [row["samples"] for row in rows] == ["all"] * 3 + ["1"] * 3 + ["2"] * 3


@pytest.mark.parametrize("measure", ["expected_f1_error", "clones"])
def test_a_measure_without_a_better_direction_is_neither_ranked_nor_charged(measure):
    runs = ("a1", "near", "optimal", 1), ("a1", "far", "optimal", 9), ("a1", "quits", "crash", 0)
    summary = summarise(*runs, scoring=Scoring([measure], [], 0, []))
    board = leaderboard(summary, summary.differences([measure]), [measure])
    assert [row["mean"] for row in board] == [1, 9, None]
    assert {row[name] for row in board for name in ("rank", "wins", "difference")} == {None}


def test_differences_are_paired():
    # The data sets differ far more than the methods do.
    runs = [
        (f"d{k}", m, "optimal", 100 * k + gap, None)
        for k in range(8)
        for m, gap in (("a", 2), ("b", 0))
    ]
    first = summarise(*runs).differences(["mltd"])[0]
    assert first == {
        "measure": "mltd",
        "method": "a",
        "other": "b",
        "datasets": 8,
        "difference": 2,
        "low": pytest.approx(2),
        "high": pytest.approx(2),
        "p": 2 / 2**8,
        "adjusted_p": 2 / 2**8,
        "collection": "simulated",
        "clusters": "auto",
    }


def test_replicates_of_one_file_are_one_case():
    runs = [(f"d1/{k}", m, "optimal", k * (m == "a"), None) for k in range(3) for m in "ab"]
    first = summarise(*runs).differences(["mltd"])[0]
    assert (first["datasets"], first["difference"], first["low"]) == (1, 1, None)


def test_the_interval_agrees_with_scipys():
    values = np.random.default_rng(1).exponential(size=30)
    peer = bootstrap([values], np.mean, method="percentile", random_state=1).confidence_interval
    assert interval(values) == pytest.approx(tuple(peer), rel=0.03)


@pytest.mark.parametrize(("size", "tolerance"), [(9, 1e-12), (15, 0.02)])
def test_the_paired_test_agrees_with_scipys(size, tolerance):
    gaps = np.random.default_rng(2).normal(0.3, size=size).round(1)
    exact = permutation_test([gaps], np.mean, permutation_type="samples", n_resamples=np.inf)
    assert sign_flip_p(gaps) == pytest.approx(exact.pvalue, abs=tolerance)


def test_holms_correction():
    assert holm([0.04, 0.005, 0.03, 0.6]) == pytest.approx([0.09, 0.02, 0.09, 0.6])


def test_ranks_and_wins_are_among_the_methods_that_ran_everywhere():
    distances = {"steady": [2, 2, 2], "wild": [0, 2, 9], "lucky": [0]}
    summary = summarise(
        *(
            (f"d{k}", method, "optimal", distance, None)
            for method, each in distances.items()
            for k, distance in enumerate(each)
        )
    )
    rows = leaderboard(summary, summary.differences(["mltd"]), ["mltd"])
    assert [(r["method"], r["rank"], r["wins"], r["mean_rank"], r["difference"]) for r in rows] == [
        ("steady", 1, 2, 1.5, None),
        ("wild", 2, 2, 1.5, pytest.approx(5 / 3)),
        ("lucky", None, None, None, -2),
    ]
    assert rows[2]["note"] == "on 1 of 3 data sets"


def test_names_stay_text():
    assert (
        as_tsv([{"a": "=1+1", "b": "x\ty", "c": -1, "d": None}])
        == 'a\tb\tc\td\n\'=1+1\t"x\ty"\t-1\t\n'
    )
