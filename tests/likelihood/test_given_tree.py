import json
from pathlib import Path

import numpy as np
import pytest

import clonekit
from clonekit import InputError, Problem

#   trunk ── left ── tip
#        └── right
CCFS = {"trunk": [1, 1, 1], "left": [0.8, 0.1, 0.5], "right": [0.1, 0.8, 0.4], "tip": [0.5, 0, 0.1]}
PARENTS = {"trunk": "", "left": "trunk", "right": "trunk", "tip": "left"}
PURITY, SIZE = np.array([0.6, 0.4, 0.7]), 12


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def tumour(ccfs=CCFS, **fields):
    vaf = np.repeat(list(ccfs.values()), SIZE, axis=0) * PURITY / 2
    variant = np.random.default_rng(0).binomial(400, vaf + 1e-4)
    names = [f"{clone}{i}" for clone in ccfs for i in range(SIZE)]
    total = np.full(vaf.shape, 400)
    return Problem.from_arrays(variant=variant, total=total, mutations=names, **fields)


def tree_file(parents=PARENTS, size=SIZE, name="tree.tsv"):
    rows = (f"{k}\t{parent}\t{k}{i}\n" for k, parent in parents.items() for i in range(size))
    Path(name).write_text("node\tparent\tmutation\n" + "".join(rows))
    return name


def fitted(problem=None, tree=None, **options):
    solution = clonekit.solve(problem or tumour(), tree=tree or tree_file(), **options)
    return solution, {node.id: node for node in solution.trees[0].nodes[1:]}


def parents_of(nodes):
    return {k: node.parent.replace("normal", "") for k, node in nodes.items()}


def test_a_tree_is_held_with_its_names_and_gets_proportions():
    solution, nodes = fitted()
    assert parents_of(nodes) == PARENTS
    assert all(node.given and node.support is None for node in nodes.values())
    purity = np.array([each.used for each in solution.purity])
    assert purity == pytest.approx(PURITY, abs=0.04)
    for node, ccf in zip(nodes.values(), solution.trees[0].prevalence()[1:] / purity, strict=True):
        assert ccf == pytest.approx(CCFS[node.id], abs=0.08)
        assert np.less_equal(node.ccf_lower, CCFS[node.id]).all()
        assert np.greater_equal(node.ccf_upper, CCFS[node.id]).all()
    assert [end > 0 for end in nodes["tip"].ccf_lower] == [True, False, True]
    assert not solution.findings["given"].is_rejected
    assert solution.findings["given"].log_likelihood_loss < 2


def test_the_best_tree_is_said_to_be_so_under_a_plain_heading(cli):
    Path("input.json").write_text(tumour().model_dump_json())
    printed = cli("solve", "auto", "input.json", "--tree", tree_file(), "--out", "result").out
    for text in (" ".join(printed.split()), Path("result/report.html").read_text()):
        assert "It fits the reads as well as the best on the same clones." in text
        assert "Fit to the given tree" in text


def test_a_wrong_tree_is_held_and_said_to_be_worse():
    wrong = PARENTS | {"tip": "right"}
    solution, nodes = fitted(tree=tree_file(wrong))
    assert parents_of(nodes) == wrong
    finding = solution.findings["given"]
    assert finding.is_rejected
    assert finding.log_likelihood_loss > 50
    assert finding.better_parents == {"tip": "left"}


@pytest.mark.parametrize("unknown", [["tip"], ["tip", "left", "right"], list(PARENTS)])
def test_an_unknown_parent_is_searched_for(unknown):
    solution, nodes = fitted(tree=tree_file(PARENTS | dict.fromkeys(unknown, "?")))
    assert parents_of(nodes) == PARENTS
    assert {k for k, node in nodes.items() if not node.given} == set(unknown)
    assert nodes["tip"].support > 0.9
    assert [each.used for each in solution.purity] == pytest.approx(PURITY, abs=0.04)


def test_mutations_that_the_tree_lacks_join_a_clone_or_make_one():
    partial = {k: parent for k, parent in PARENTS.items() if k != "tip"}
    solution, nodes = fitted(tree=tree_file(partial, size=SIZE - 3))
    assert parents_of(nodes) == partial | {"N1": "left"}
    for k, node in nodes.items():
        assert node.mutations == tuple(f"{k.replace('N1', 'tip')}{i}" for i in range(SIZE))
    assert not nodes["N1"].given
    assert (solution.findings["given"].added, solution.findings["given"].new) == (21, ("N1",))


def test_clones_without_a_measured_mutation():
    panel = tumour({k: CCFS[k] for k in ("trunk", "tip")})
    solution, nodes = fitted(panel)
    assert parents_of(nodes) == {"trunk": "", "left": "trunk", "tip": "left"}
    finding = solution.findings["given"]
    assert (finding.unmeasured, finding.dropped, finding.empty) == (24, ("right",), ("left",))
    assert 0 < nodes["left"].ccf_lower[0] < CCFS["left"][0] < nodes["left"].ccf_upper[0]


def test_several_founders():
    twins = {"left": "", "right": ""}
    solution, nodes = fitted(tumour({k: CCFS[k] for k in twins}), tree_file(twins))
    assert parents_of(nodes) == twins
    assert [each.used for each in solution.purity] == pytest.approx(0.9 * PURITY, abs=0.04)
    assert not solution.calls.truncal.any()


def test_a_stated_purity_is_used_unless_the_reads_contradict_it():
    solution, _ = fitted(tumour(purity=[0.6, 0.4, 0.2]))
    assert [each.source for each in solution.purity] == ["stated", "stated", "contradicted"]
    assert [each.used for each in solution.purity] == [0.6, 0.4, pytest.approx(0.7, abs=0.04)]


@pytest.mark.parametrize("part", ["", "solution.json", "mutations.tsv"])
def test_our_own_result_is_read_back_and_never_overwritten(cli, tmp_path, part):
    first, nodes = fitted()
    clonekit.save("first", first, tumour())
    before = {path: path.read_bytes() for path in Path("first").iterdir()}
    given = tmp_path / "first" / part
    Path("input.json").write_text(tumour().model_dump_json())
    cli("solve", "auto", "input.json", "--tree", given, "--out", "second")
    stored = Path("second/solution.json").read_text()
    assert json.loads(stored)["provenance"]["options"]["tree"] == given.name
    assert str(tmp_path) not in stored
    again = clonekit.load("second")[0].trees[0].nodes[1:]
    assert {n.id: (n.parent, n.mutations) for n in again} == {
        k: (n.parent, n.mutations) for k, n in nodes.items()
    }
    assert cli("solve", "auto", "input.json", "--tree", given, "--out", "first").code
    assert before == {path: path.read_bytes() for path in Path("first").iterdir()}


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("a\t\tTP53\n", "No mutation of bad.tsv, such as 'TP53', is measured"),
        ("a\tb\ttrunk0\nb\ta\ttrunk1\n", "bad.tsv.*cycle"),
        ("a\t\ttrunk0\nb\tc\ttrunk1\n", "bad.tsv, line 3.*'c' is no node"),
        ("a\t\ttrunk0\nb\ta\ttrunk0\n", "bad.tsv.*on two nodes"),
    ],
)
def test_a_bad_tree_is_refused(rows, message):
    Path("bad.tsv").write_text("node\tparent\tmutation\n" + rows)
    with pytest.raises(InputError, match=message):
        fitted(tree="bad.tsv")
