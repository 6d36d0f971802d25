"""Collections, fetched from a folder and from a server on loopback."""

import hashlib
import json
import shutil
import socket
import threading
from functools import partial
from http.server import HTTPServer, SimpleHTTPRequestHandler

import pytest

import clonekit
from clonekit import Collection, InputError, RemoteFile, Simulation, registry
from clonekit_data import published

READS = "mutation,sample,ref_counts,alt_counts\nVHL,A,60,40\nBAP1,A,85,15\n"
TRUTH = "node,parent,mutation\n1,,VHL\n2,1,BAP1\n"
FILES = {"input": READS, "truth": TRUTH}


class Kidneys(Collection):
    """A third party's, with one file on GitHub and one elsewhere."""

    name, summary, citation = "kidneys", "Two tumours.", "A paper."

    def datasets(self):
        return ["left", "right"]

    def files(self, dataset):
        hosts = {"input": "raw.githubusercontent.com/lab/repo/v1", "truth": "lab.invalid"}
        return {
            role: RemoteFile(
                f"https://{hosts[role]}/{dataset}.{role}.csv",
                hashlib.sha256(text.encode()).hexdigest(),
            )
            for role, text in FILES.items()
        }

    def load(self, dataset):
        paths = self.fetch(dataset)
        problem, truth = clonekit.read(paths["input"]), clonekit.read_tree(paths["truth"])
        return Simulation(problem, truth, ("table",))


class Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *args):
        pass


@pytest.fixture(autouse=True)
def kept(tmp_path, monkeypatch):
    """The folder of downloads. A mirror is always set, so that no test reaches the network."""
    monkeypatch.setenv("CLONEKIT_DATA_MIRROR", str(tmp_path / "mirror"))
    monkeypatch.setenv("CLONEKIT_DATA_DIR", str(tmp_path / "kept"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(registry, "collections", {**registry.collections, "kidneys": Kidneys()})
    return tmp_path / "kept"


@pytest.fixture(params=["folder", "server"])
def mirror(request, tmp_path, monkeypatch):
    folder = tmp_path / "mirror"
    for place, role in (("lab/repo/v1", "input"), ("lab.invalid", "truth")):
        (folder / place).mkdir(parents=True)
        for side in ("left", "right"):
            (folder / place / f"{side}.{role}.csv").write_bytes(FILES[role].encode())
    if request.param == "folder":
        yield folder
        return
    with HTTPServer(("127.0.0.1", 0), partial(Quiet, directory=folder)) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        monkeypatch.setenv("CLONEKIT_DATA_MIRROR", f"http://127.0.0.1:{server.server_port}/")
        yield folder
        server.shutdown()


def test_a_data_set_is_downloaded_once(mirror, cli):
    outcome = cli("data", "fetch", "kidneys/l*")
    assert (outcome.code, "Cite: A paper." in outcome.out) == (0, True)
    assert cli("data", "list", "kidneys", "--json").json[0]["fetched"] == ["left"]
    shutil.rmtree(mirror)
    assert Kidneys().load("left").problem.mutations == ("VHL", "BAP1")


def test_an_altered_download_leaves_nothing_behind(mirror, kept, cli):
    (mirror / "lab.invalid/left.truth.csv").write_text(TRUTH[:-3])
    outcome = cli("data", "fetch", "kidneys/left")
    assert outcome.code == 2
    assert "kidneys/left" in outcome.err and "checksum" in outcome.err
    assert list(kept.iterdir()) == []


def test_a_missing_data_set_is_named_and_the_rest_are_fetched(mirror, kept, cli):
    (mirror / "lab.invalid/left.truth.csv").unlink()
    outcome = cli("data", "fetch", "kidneys")
    assert (outcome.code, "kidneys/left" in outcome.err) == (2, True)
    assert {path.name for path in kept.rglob("*.csv")} == {"right.input.csv", "right.truth.csv"}


def test_a_damaged_copy_is_fetched_again(mirror):
    Kidneys().fetch("left")["truth"].write_text("damaged")
    assert not Kidneys().is_fetched("left")
    assert Kidneys().fetch("left")["truth"].read_text() == TRUTH


def test_downloads_can_serve_as_a_mirror(mirror, kept, monkeypatch, tmp_path, cli):
    Kidneys().fetch("left")
    monkeypatch.setenv("CLONEKIT_DATA_MIRROR", str(kept))
    monkeypatch.setenv("CLONEKIT_DATA_DIR", str(tmp_path / "cluster"))
    assert cli("data", "fetch", "kidneys/left", "--out", tmp_path / "out").code == 0
    assert clonekit.read_tree(tmp_path / "out/left/truth.json").trees[0].mutations[0] == "VHL"


def test_a_mirror_that_does_not_answer_is_asked_once(kept, monkeypatch, cli):
    assert "is no folder and no URL" in cli("data", "fetch", "kidneys").err
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        monkeypatch.setenv("CLONEKIT_DATA_MIRROR", f"http://127.0.0.1:{closed.getsockname()[1]}")
        outcome = cli("data", "fetch", "kidneys")
    assert (outcome.code, "connection failed" in outcome.err) == (2, True)
    assert "right" not in outcome.err
    assert list(kept.iterdir()) == []


def test_bad_names_and_folders_are_refused(kept):
    with pytest.raises(InputError, match="Did you mean 'left'"):
        Kidneys().load("lefty")
    kept.write_text("a file")
    with pytest.raises(InputError, match="CLONEKIT_DATA_DIR"):
        Kidneys().fetch("left")


def test_the_four_collections_are_listed_without_a_download(cli, kept):
    sizes = {each["name"]: len(each["datasets"]) for each in cli("data", "list", "--json").json}
    assert sizes == {"ancestree": 90, "sapling": 40, "sphyr": 60, "dobson": 14, "kidneys": 2}
    assert not kept.exists()


@pytest.mark.parametrize(
    ("collection", "data", "truth", "names"),
    [
        (
            published.AncesTree(),
            "gene_id\t0\t0\nx\t80\t20\ny\t60\t40\nz\t90\t10\n",
            "1\n\n1\n3\n.2 .4 .1\n\n0\nx y z\n\n1\n3\n.2 .4 .2\n"
            "3\n3\n1 1 0\n0 1 0\n1 1 1\n\n0 1 2\n",
            "yxz",
        ),
        (
            published.Sapling(),
            "sample_index\tmutation_index\tcluster_index\tvar\tdepth\n"
            "0\t0\t0\t9\t50\n0\t1\t1\t20\t50\n0\t2\t2\t45\t50\n",
            "((1, 0), (2, 1))",
            "210",
        ),
        (
            published.Dobson(),
            "id\tname\tvar_reads\ttotal_reads\tvar_read_prob\n"
            + "".join(f"s{k}\tgene{k}\t{9 * k}\t80\t0.5\n" for k in range(4)),
            json.dumps(
                {"samples": ["D"], "clusters": [["s3"], ["s1"], ["s2"]], "structures": [[0, 3, 1]]}
            ),
            ["s3", "s2", "s1"],
        ),
    ],
)
def test_each_truth_is_read_as_its_chain(tmp_path, collection, data, truth, names):
    (tmp_path / "input").write_text(data)
    (tmp_path / "truth").write_text(truth)
    problem, found = collection.read(tmp_path / "input", tmp_path / "truth")
    assert [(n.mutations, depth) for n, depth in found.trees[0].walk()[1:]] == [
        ((name,), depth) for depth, name in enumerate(names, 1)
    ]
    unscored = [name for cluster in found.set_aside for name in cluster.mutations]
    assert {*names, *unscored} == set(problem.mutations)


@pytest.mark.parametrize(
    ("name", "dataset", "table"),
    [
        ("ancestree", "c100_m4_sim0", "ancestree/simulated/cov100_m4_0.truth.tsv"),
        ("ancestree", "c1000_m6_sim1", "ancestree/simulated/cov1000_m6_1.truth.tsv"),
        ("sapling", "n20_m10_s1", "sapling/n20_m10_s1.truth.tsv"),
        ("sapling", "n50_m10_s1", "sapling/n50_m10_s1.truth.tsv"),
        ("sphyr", "m50_n50_s1_k1_loss0.1", "cells/sphyr/m50_n50_s1_k1_loss0.1.A.gz"),
        ("sphyr", "m50_n50_s2_k1_loss0.4", "cells/sphyr/m50_n50_s2_k1_loss0.4.A.gz"),
        ("dobson", "SJBALL031", "bulk/leukaemia/SJBALL031.truth.tsv"),
        ("dobson", "SJETV047", "bulk/leukaemia/SJETV047.truth.tsv"),
    ],
)
def test_the_published_truths_equal_their_tree_tables(reference, monkeypatch, name, dataset, table):
    monkeypatch.setenv("CLONEKIT_DATA_MIRROR", str(reference / "collections/mirror"))
    loaded = registry.collections[name].load(dataset)
    scores = clonekit.score(
        loaded.truth, clonekit.read_tree(reference / table), measures=["mltd", "rf", "ari"]
    )
    assert scores == {"ari": 1, "rf": 0, "mltd": 0}
    assert set(loaded.truth.trees[0].mutations) <= set(loaded.problem.mutations)
