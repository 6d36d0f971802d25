import json
import os
import time
from types import SimpleNamespace

import pytest

import clonekit
from clonekit import InputError, Method, Metric, Solution, Tree
from clonekit_metrics import tables
from clonekit_metrics.disputes import disputes
from clonekit_metrics.relations import Relation
from tests.metrics.oracle import parse

CHAIN, FORK = parse("-1:a;0:b;1:c"), parse("-1:a;0:b;0:c")


def method(name, solve, needs=("reads",)):
    class Options(Method.Options):
        knob: int = 0

    members = {"name": name, "summary": name, "needs": needs, "Options": Options}
    return type(name, (Method,), members | {"solve": lambda _, problem, options, run: solve(run)})()


def metric(name, measure):
    members = {"name": name, "summary": name, "measures": (name,)}
    return type(name, (Metric,), members | {"measure": lambda *_: measure()})()


def talkative(run):
    print("chatter")
    return Solution(trees=[FORK])


def interrupted(run):
    run._state.interrupted = True  # as the runner marks a Ctrl-C
    return Solution(trees=[CHAIN])


def endless():
    while True:
        time.sleep(0.01)


@pytest.fixture
def files(tmp_path, install):
    install(
        "methods",
        method("chain", lambda run: Solution(trees=[CHAIN])),
        method("fork", talkative),
        method("broken", lambda run: 1 / 0),
        method("aborts", lambda run: os._exit(7)),
        method("none", lambda run: Solution(status="infeasible")),
        method("cellular", None, needs=("cells",)),
        method("interrupted", interrupted),
    )
    reads, truth = tmp_path / "reads.txt", tmp_path / "truth.json"
    reads.write_text("gene_id\ts\ts\na\t50\t50\nb\t80\t20\nc\t90\t10\n")
    truth.write_text(Solution(trees=[CHAIN]).model_dump_json())
    return SimpleNamespace(reads=reads, truth=truth, out=tmp_path / "out")


def test_statistics_over_trees_count_repeats():
    scores = clonekit.score(Solution(trees=[FORK, CHAIN, FORK, FORK]), CHAIN, all_trees=True)
    suffixes = ("", "_best", "_mean", "_median", "_sd")
    assert [scores[f"mltd{s}"] for s in suffixes] == pytest.approx([2, 0, 1.5, 2, 0.75**0.5])
    assert scores["ancestor_descendant_recall_best"] == 1
    assert scores["different_lineage_recall_mean"] is None


def test_a_broken_or_endless_metric_stops_nothing(install):
    install("metrics", metric("broken", lambda: 1 / 0), metric("endless", endless))
    with pytest.warns(UserWarning, match="broken failed: ZeroDivisionError"):
        scores = clonekit.score(FORK, CHAIN, measures=["broken", "mltd"], time_limit=0)
    assert scores == {"mltd": 2, "broken": None}
    with pytest.warns(UserWarning, match="endless did not finish"):
        assert clonekit.score(FORK, CHAIN, measures="endless", time_limit=0.05) == {"endless": None}


def test_a_measure_says_when_the_trees_are_too_large(monkeypatch):
    monkeypatch.setattr(tables, "MAX_ENTRIES", 3)
    with pytest.warns(UserWarning, match="too large"):
        scores = clonekit.score(FORK, CHAIN, time_limit=0)
    assert (scores["mp3"], scores["mltd"]) == (None, 2)


def test_scoring_refuses_what_it_cannot_mean():
    with pytest.raises(InputError, match="Did you mean 'mltd'"):
        clonekit.score(FORK, CHAIN, measures=["mltdd"])
    with pytest.raises(InputError, match="read_tree"):
        clonekit.score("tree.nwk", CHAIN)
    with pytest.raises(InputError, match="no tree"):
        clonekit.score(FORK, Solution(status="unknown"))


def test_score_prints_a_flat_object_or_a_table(cli, files):
    table = files.truth.with_name("tree.tsv")
    table.write_text("node\tparent\tmutation\n1\t\ta\n2\t1\tb\n3\t1\tc\n")
    scores = cli("score", table, files.truth, "--json").json
    assert scores["ancestor_descendant_recall"] == pytest.approx(2 / 3)
    assert {type(value) for value in scores.values()} == {int, float, type(None)}
    assert "0.667" in cli("score", table, files.truth).out
    table.write_text("node\tparent\tmutation\n1\t\tz\n")
    assert "shares no mutation" in cli("score", table, files.truth).err


def test_names_that_newick_parts_at_commas_raise_no_warning(cli, tmp_path):
    tree, truth = tmp_path / "tree.nwk", tmp_path / "truth.tsv"
    tree.write_text("(('c,d')'a,b')normal;")
    truth.write_text("node\tparent\tmutation\n1\t\ta,b\n2\t1\tc,d\n")
    outcome = cli("score", tree, truth, "--json")
    assert outcome.json["mutations_shared"] == 2
    assert "shares no mutation" not in outcome.err


def test_one_failure_does_not_stop_the_rest(cli, files):
    chosen = ("--methods", "broken,cellular,none,chain,fork", "--truth", files.truth)
    outcome = cli("compare", files.reads, *chosen, "--out", files.out, "--json")
    found = outcome.json
    assert outcome.code == 0
    assert [s["method"] for s in found["solutions"]] == ["none", "chain", "fork"]
    assert [f["status"] for f in found["failures"]] == ["error", "unsuitable"]
    assert found["solutions"][0]["provenance"]["options"]["time_limit"] == 30
    assert found["agreement"]["fork"] == {"none": None, "chain": pytest.approx(2 / 3), "fork": 1}
    assert [scores["mltd"] for scores in found["scores"].values()] == [3, 0, 2]
    assert json.loads((files.out / "comparison.json").read_text()) == found

    text = cli("compare", files.reads, *chosen).out
    for words in ("the truth, chain", "normal > a > b > c", "on different branches: fork", "67%"):
        assert words in text


def test_a_method_that_takes_its_process_down_stops_nothing(cli, files):
    found = cli("compare", files.reads, "--methods", "chain,aborts,fork", "--json").json
    assert [s["method"] for s in found["solutions"]] == ["chain", "fork"]
    assert [(f["status"], "code 7" in f["message"]) for f in found["failures"]] == [("crash", True)]


def test_ctrl_c_keeps_what_was_found(cli, files):
    outcome = cli("compare", files.reads, "--methods", "fork,interrupted,chain", "--json")
    assert outcome.code == 130
    assert [s["method"] for s in outcome.json["solutions"]] == ["fork", "interrupted"]
    assert [f["status"] for f in outcome.json["failures"]] == ["interrupted"]


def test_set_reaches_one_method_or_all(cli, files):
    flags = ("--methods", "chain,fork", "--set", "fork.knob=2", "--set", "knob=1", "--json")
    solutions = cli("compare", files.reads, *flags).json["solutions"]
    assert [s["provenance"]["options"]["knob"] for s in solutions] == [1, 2]


@pytest.mark.parametrize(
    ("flags", "code", "message"),
    [
        (["--methods", "none"], 3, ""),
        (["--methods", "broken"], 1, ""),
        (["--methods", "cellular"], 2, "needs cells"),
        (["--methods", "chian"], 2, "Did you mean 'chain'"),
        (["--methods", ","], 2, "--methods is empty"),
        (["--set", "knobb=1"], 2, "Did you mean 'knob'"),
        (["--set", "knob"], 2, "OPTION=VALUE"),
        (["--set", "fork.knob=x"], 2, "--knob cannot be 'x'"),
    ],
)
def test_exit_codes(cli, files, flags, code, message):
    outcome = cli("compare", files.reads, *flags)
    assert outcome.code == code
    assert message in outcome.err


def test_one_clone_does_not_dispute_an_order():
    assert disputes({"fine": CHAIN, "coarse": Tree.from_parents([-1], ["abc"])}) == []


def test_mutations_that_are_disputed_alike_are_listed_together():
    trees = {"chain": parse("-1:a;0:b;1:c;2:d;3:e"), "fork": parse("-1:a;0:b,c;0:d;2:e")}
    (found,) = disputes(trees)
    assert (found.first, found.second) == (["b", "c"], ["d", "e"])
    assert found.sides == {Relation.BEFORE: ["chain"], Relation.APART: ["fork"]}
