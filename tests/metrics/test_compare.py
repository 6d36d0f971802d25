"""`compare`: one clustering for all, the consensus, and truths that are only partly known."""

import json
import time

import numpy as np
import pytest

import clonekit
from clonekit import Clusterer, Clusters, Solution
from clonekit.store import Comparison, read_record
from clonekit_metrics.comparison import CUT_SHORT, _clusterer
from tests.metrics.oracle import parse
from tests.metrics.test_commands import CHAIN, FORK, method
from tests.programs import test_programs as programs
from tests.report.test_command import written
from tests.test_stored import STORED, holds

VAFS = {"t": (0.45, 0.45), "u": (0.3, 0.05), "v": (0.08, 0.3)}


class Initials(Clusterer):
    """By first letter. It logs each call, which may be in another process."""

    name, summary = "initials", "By first letter."

    class Options(Clusterer.Options):
        log: str = ""
        broken: bool = False
        slow: bool = False

    def cluster(self, problem, run, most=None):
        if self.options.broken:
            raise RuntimeError("out of luck")
        if self.options.slow:
            time.sleep(run.remaining + 0.05)
        if self.options.log:
            with open(self.options.log, "a") as log:  # noqa: PTH123
                log.write("x")
        index = ["tuv".index(name[0]) for name in problem.mutations]
        return Clusters(names=list("tuv"), index=index)


def reads(path, each, cluster=False):
    rng, lines = (
        np.random.default_rng(3),
        ["mutation,sample,ref_counts,alt_counts" + ",cluster" * cluster],
    )
    for clone, vafs in VAFS.items():
        for k in range(each):
            for sample, alt in zip("PM", rng.binomial(200, vafs), strict=True):
                lines.append(f"{clone}{k},{sample},{200 - alt},{alt}" + f",{clone}" * cluster)
    path.write_text("\n".join(lines) + "\n")
    return path


@pytest.fixture
def initials(monkeypatch):
    monkeypatch.setattr(clonekit.registry, "clusterers", {"initials": Initials()})


def test_a_named_clusterer_runs_once_for_all(cli, tmp_path, initials):
    log, table = tmp_path / "log", reads(tmp_path / "reads.csv", 3)
    flags = ("--methods", "ancestree,enumerate,mipup", "--cluster", f"initials:log={log}")
    found = cli("compare", table, *flags, "--json").json
    assert log.read_text() == "x"
    assert (found["clusterer"], found["clustered"]) == ("initials", flags[1].split(","))
    assert [each["given_clusters"] for each in found["solutions"]] == [3, 3, 3]
    assert "the same 3 clusters, made once by initials" in found["agreement_note"]
    assert "25% of all pairs" in found["agreement_note"]  # 9 of 36
    assert found["votes"] == [["ancestree", "enumerate"], ["mipup"]]


def test_a_method_that_heeds_no_clusters_or_cannot_be_asked_gets_none(
    cli,
    tmp_path,
    install,
    initials,
):
    deaf, broken = (method(name, lambda run: Solution(status="unknown")) for name in "db")
    type(deaf).uses, type(deaf).pools_clusters = (), False
    type(broken).declines = lambda self, problem: 1 / 0
    install("methods", deaf, broken)
    log, table = tmp_path / "log", reads(tmp_path / "reads.csv", 2)
    flags = ("--methods", "b,d,mipup", "--cluster", f"initials:log={log}", "--json")
    found = cli("compare", table, *flags).json
    assert (log.read_text(), found["clustered"]) == ("x", ["mipup"])
    assert [failure["status"] for failure in found["failures"]] == ["error"]


def test_a_clusterer_that_no_method_heeds_is_reported(cli, tmp_path, install, initials):
    deaf = method("d", lambda run: Solution(status="unknown"))
    type(deaf).uses, type(deaf).pools_clusters = (), False
    install("methods", deaf)
    with pytest.warns(UserWarning, match="clusters of initials, so --cluster was not used"):
        cli("compare", reads(tmp_path / "reads.csv", 2), "--methods", "d", "--cluster", "initials")


@pytest.mark.filterwarnings("ignore:The time limit cut")
def test_a_clustering_that_was_cut_short_is_stored_and_reported(cli, tmp_path, install, initials):
    deaf, heeding = (method(name, lambda run: Solution(status="unknown")) for name in "dh")
    type(deaf).uses, type(deaf).pools_clusters = (), False
    install("methods", deaf, heeding)
    flags = ("--methods", "d,h", "--cluster", "initials:slow=1", "--time-limit", 0.3)
    cli("compare", reads(tmp_path / "reads.csv", 2), *flags, "--out", tmp_path / "out")
    stored = read_record(tmp_path / "out" / "comparison.json", Comparison)
    assert [each.provenance.warnings for each in stored.solutions] == [(), (CUT_SHORT,)]
    assert "cut the clustering short" in (tmp_path / "out" / "report.html").read_text()


def test_an_outside_program_may_make_the_clusters(cli, tmp_path):
    code = "open('c.csv', 'w').write('mutation,cluster\\nt0,1\\nu0,2\\nv0,2')"
    (file := tmp_path / "p.toml").write_text(
        programs.toml(pair=programs.table(code, result="c.csv", gives="clusters"))
    )
    flags = ("--programs", file, "--cluster", "pair", "--methods", "enumerate,mipup", "--json")
    found = cli("compare", reads(tmp_path / "reads.csv", 1), *flags).json
    assert (found["clusterer"], found["clustered"]) == ("pair", ["enumerate", "mipup"])
    assert ["u0", "v0"] in [node["mutations"] for node in found["consensus"]["trees"][0]["nodes"]]


def test_few_mutations_are_clustered_only_beside_a_method_that_clusters_anyway(tmp_path):
    problem = clonekit.read(reads(tmp_path / "reads.csv", 2))
    ancestree, ours = (clonekit.registry.methods[name] for name in ("ancestree", "bulk-ml"))
    assert _clusterer(problem, [ancestree], "auto", {}) is None
    assert _clusterer(problem, [ancestree, ours], "auto", {}) is not None


def test_ancestree_gets_clusters_of_many_mutations_even_alone(cli, tmp_path, initials):
    table = reads(tmp_path / "reads.csv", 12)
    (found,) = cli("compare", table, "--methods", "ancestree", "--json").json["solutions"]
    assert [len(node["mutations"]) for node in found["trees"][0]["nodes"]] == [0, 12, 12, 12]
    assert found["given_clusters"] == 3


@pytest.mark.parametrize(
    ("flags", "clustered"),
    [(["--cluster", "none"], []), (["--set", "mipup.cluster=none"], ["ancestree"])],
)
def test_clustering_can_be_turned_off(cli, tmp_path, initials, flags, clustered):
    table = reads(tmp_path / "reads.csv", 7)
    found = cli("compare", table, "--methods", "ancestree,mipup", *flags, "--json").json
    assert found["clustered"] == clustered
    assert "clusters" not in found["agreement_note"]


def test_the_inputs_own_clusters_are_kept_and_named(cli, tmp_path, initials):
    table = reads(tmp_path / "reads.csv", 8, cluster=True)
    found = cli("compare", table, "--methods", "ancestree,mipup", "--json").json
    assert (found["clusterer"], "the input's own" in found["agreement_note"]) == (None, True)


@pytest.mark.parametrize(
    ("choice", "words"),
    [("initial", "Did you mean 'initials'"), ("initials:broken=1", "out of luck")],
)
def test_a_clusterer_that_is_unknown_or_fails_is_named(cli, tmp_path, install, choice, words):
    install("clusterers", Initials())
    outcome = cli("compare", reads(tmp_path / "reads.csv", 2), "--cluster", choice)
    assert (outcome.code, words in outcome.err) == (2, True)


def test_the_consensus_is_stored_printed_and_drawn(cli, tmp_path, install):
    sure = Solution(trees=[parse("-1:a;0:b;1:c", support=[1, 1, 1])])
    toys = [method(name, lambda run: sure) for name in ("p", "q", "r")]
    for toy in toys:
        type(toy).model = "chains"
    install("methods", *toys, *(method(name, lambda run: Solution(trees=[FORK])) for name in "st"))
    table, truth = tmp_path / "reads.txt", tmp_path / "truth.json"
    table.write_text("gene_id\ts\ts\na\t55\t45\nb\t70\t30\nc\t88\t12\n")
    truth.write_text(Solution(trees=[CHAIN]).model_dump_json())
    out = tmp_path / "out"
    printed = cli("compare", table, "--methods", "p,q,r,s,t", "--truth", truth, "--out", out).out
    assert "p, q and r share a model (chains), and so one vote" in " ".join(printed.split())

    found = read_record(out / "comparison.json", Comparison)
    assert clonekit.score(found.consensus, FORK, measures="mltd") == {"mltd": 0}
    assert (found.trunk, found.consensus_scores["mltd"]) == (("a",), 2)
    page = written(out)
    assert "Consensus" in page.text
    card = page.data["trees"][0]["clones"][3]["facts"]
    assert "100% support from p itself · 33% agreement among the methods; against: s, t" in card


def test_unknown_parents_are_drawn_and_scored_as_unknown(cli, tmp_path):
    truth = tmp_path / "truth.csv"
    truth.write_text("node,parent,mutation\nA,,t0\nB,?,u0\nC,?,v0\n")
    flags = (reads(tmp_path / "reads.csv", 1), "--methods", "enumerate", "--truth", truth)
    printed = cli("compare", *flags).out
    assert "normal > t0\n? > u0\n? > v0\n" in printed
    assert "trunk_f1" in printed and "ancestor_descendant_f1" not in printed
    scored = cli("score", truth, truth).out
    assert "trunk_f1" in scored and "ancestor_descendant_f1" not in scored


def test_a_result_of_unknown_parents_has_no_vote(cli, tmp_path):
    vague = tmp_path / "vague.csv"
    vague.write_text("node,parent,mutation\nA,,t0\nB,?,u0\nC,?,v0\n")
    flags = ("--methods", "enumerate", "--result", vague, "--out", tmp_path / "out")
    assert cli("compare", reads(tmp_path / "reads.csv", 1), *flags).code == 0
    assert json.loads((tmp_path / "out/comparison.json").read_text())["votes"] == [["enumerate"]]
    assert "parent unknown" in written(tmp_path / "out").text


@pytest.mark.parametrize("version", ["1", "3"])
def test_a_stored_comparison_opens_whole(version):
    path = STORED / version / "comparison/comparison.json"
    found = read_record(path, Comparison)
    assert holds(json.loads(found.model_dump_json()), json.loads(path.read_text("utf-8")))
    assert (found.consensus is None) == (found.schema_version == 1)
