"""Other tools' results. The small ones are typed here, in each tool's layout."""

import io
import json
import pickle
import zipfile

import numpy as np
import pytest

import clonekit
from clonekit import Clusters, InputError, Problem

PHYCLONE = """mutation_id clone_id cluster_id sample_id ccf clonal_prev
a 0 0 R1 1.0 0.25
a 0 0 R2 1.0 1.0
b 2 1 R1 0.75 0.75
b 2 1 R2 0.0 0.0
c -1 2 R1 -1 -1
c -1 2 R2 -1 -1
""".replace(" ", "\t")
SCITE = """digraph G {
node [color=deeppink4, style=filled, fontcolor=white];
3 -> 1;
3 -> 2;
4 -> 3;
node [color=lightgrey, style=filled, fontcolor=black];
1 -> s0;
4 -> s1;
3 -> s1;
}
"""
SCISTREE = "Lineages: x  y  \nImputed genotypes: \nSite a:\t1 1 \nSite b:\t0 1 \nSite c:\t0 0 \n"


@pytest.fixture
def folder(tmp_path):
    def holding(**files):
        (path := tmp_path / "result").mkdir(exist_ok=True)
        for name, content in files.items():
            data = content if isinstance(content, bytes) else content.encode()
            (path / name.replace("__", ".")).write_bytes(data)
        return path

    return holding


def edges(solution):
    """Each clone's mutations, with its parent's."""
    nodes = {node.id: node for node in solution.trees[0].nodes}
    gains = {key: "".join(node.mutations) for key, node in nodes.items()}
    return {gains[key]: gains[node.parent] for key, node in nodes.items() if node.parent}


def shares(solution):
    return np.array([node.proportions for node, _ in solution.trees[0].walk()])


def bulk(**fields):
    frequencies = [[0.4, 0.5], [0.3, 0.1], [0.05, 0.3]]
    return Problem.from_arrays(frequencies=frequencies, mutations="abc", **fields)


def test_phyclone_from_its_folder_or_its_table(folder):
    path = folder(P1__tsv=PHYCLONE, P1__nwk="((2)0)root;", P2__nwk="(0,2)root;")
    for given in (path, path / "P1.tsv"):
        solution = clonekit.read_tree(given)
        assert edges(solution) == {"a": "", "b": "a"}
        assert [gone.mutation for gone in solution.excluded] == ["c"]
        assert shares(solution).tolist() == [[0, 0], [0.25, 1], [0.75, 0]]
    impure = clonekit.read_tree(path, problem=bulk(samples=["R2", "R1"], purity=[0.5, 0.8]))
    assert shares(impure) == pytest.approx(np.array([[0.5, 0.2], [0.5, 0.2], [0, 0.6]]))


@pytest.mark.parametrize(
    ("files", "words"),
    [({}, "Put P1.nwk beside it"), ({"P1__nwk": "((1)0)root;"}, "line 4.*not in .*P1.nwk")],
)
def test_phyclone_needs_the_tree_of_the_same_run(folder, files, words):
    with pytest.raises(InputError, match=words):
        clonekit.read_tree(folder(P1__tsv=PHYCLONE, **files))


class Touch:
    def __init__(self, path):
        self.path = path

    def __reduce__(self):
        return open, (str(self.path), "w")


def archive(**changes):
    members = {
        "struct": np.array([[0, 0], [0, 1]]),
        "phi": np.array([[[1], [0.6], [0.4]], [[1], [0.75], [0.5]]]),
        "llh": np.array([-9.0, -7.0]),
        "clusters": [["a"], ["b", "c"]],
        "garbage": ["d"],
        "sampnames": ["R1"],
    }
    with zipfile.ZipFile(data := io.BytesIO(), "w", zipfile.ZIP_LZMA) as packed:
        for name, value in (members | changes).items():
            if isinstance(value, list):
                packed.writestr(f"{name}.json", json.dumps(value))
            elif value is not None:
                with packed.open(f"{name}.npy", "w") as stream:
                    np.save(stream, value)
    return data.getvalue()


def test_pairtree_gives_its_best_tree_first(folder):
    solution = clonekit.read_tree(folder(x__npz=archive()))
    assert (edges(solution), solution.objective) == ({"a": "", "bc": "a"}, -7)
    assert shares(solution).tolist() == [[0.25], [0.25], [0.5]]
    assert (len(solution.trees), solution.excluded[0].mutation) == (2, "d")


def test_trees_that_differ_by_rounding_count_as_equally_good(folder):
    assert clonekit.read_tree(folder(x__npz=archive())).tree_count == 1
    tied = clonekit.read_tree(folder(x__npz=archive(llh=np.array([-7.0, -7.00000001]))))
    assert (tied.tree_count, edges(tied)) == (2, {"a": "", "bc": ""})


def test_nothing_is_unpickled(folder, tmp_path):
    trap = np.array([Touch(tmp_path / "touched")])
    assert clonekit.read_tree(folder(x__npz=archive(action_info=trap))).trees
    with pytest.raises(InputError, match="not as Pairtree writes it"):
        clonekit.read_tree(folder(x__npz=archive(llh=trap)))
    assert not (tmp_path / "touched").exists()
    pickle.loads(pickle.dumps(trap))[0].close()
    assert (tmp_path / "touched").exists()


@pytest.mark.parametrize(
    "data",
    [
        archive()[:-40],
        archive(phi=None),
        archive(clusters=[["a"]]),
        archive(clusters=[[1], [2]]),
        archive(struct=np.array([[2, 1], [2, 1]])),
        archive(struct=np.array([[0, 7], [0, 7]])),
    ],
)
def test_a_damaged_archive_is_refused(folder, data):
    with pytest.raises(InputError, match=r"x\.npz"):
        clonekit.read_tree(folder(x__npz=data) / "x.npz")


def test_fastbe_is_resolved_against_the_clusters_in_their_order(folder):
    path = folder(x_tree__txt="0 2 \n2 1 \n1 \n")
    problem = bulk(clusters=Clusters(names=["late", "early"], index=[1, 0, 0]))
    assert edges(clonekit.read_tree(path, problem=problem)) == {"a": "", "bc": "a"}
    with pytest.warns(UserWarning, match="give --input"):
        assert edges(clonekit.read_tree(path))["column 1"] == "column 2"
    with pytest.raises(InputError, match="3 nodes, but the input has 1"):
        clonekit.read_tree(path, problem=bulk(clusters=Clusters(names=["k"], index=[0] * 3)))
    folder(x_frequencies__txt="1 0.8 0.35\n1 1.0 0.4\n")
    with pytest.warns(UserWarning, match="names may be wrong"):
        clonekit.read_tree(path, problem=problem)


def test_an_input_in_the_folder_gives_the_names(folder):
    reads = "gene_id\ts\ts\na\t50\t50\nb\t80\t20\n"
    path = folder(x_tree__txt="0 1\n1 2\n2\n", x_frequencies__txt="1.0 1.0 0.4\n", reads__txt=reads)
    with pytest.warns(UserWarning, match="taken from reads.txt"):
        assert edges(clonekit.read_tree(path)) == {"a": "", "b": "a"}


@pytest.mark.parametrize(
    "events",
    [
        {"CNA": ["Loss 17_TP53", "Gain WT1", "CNLOH FLT3:REF"]},
        {"CNV": ["-TP53", "+WT1"], "CNLOH": ["FLT3"]},
    ],
)
def test_compass(folder, events):
    nodes = [
        {"name": "Node 0", "parent": "-", "SNV": ["g"]},
        {"name": "Node 1", "parent": "Node 2", "SNV": [], **events},
        {"name": "Node 2", "parent": "Node 0", "SNV": ["a", "b"]},
    ]
    path = folder(
        P_tree__json=json.dumps({"nodes": nodes}),
        P_cellAssignments__tsv="cell\tnode\tdoublet\n0\t1\tno\n1\t0\tno\n2\t2\tyes\n",
        P_nodes_genotypes__tsv="node\ta\tb\tg\nNode 0\t0\t0\t1\nNode 1\t0\t2\t1\nNode 2\t1\t1\t1\n",
    )
    problem = Problem.from_arrays(genotypes=np.ones((3, 3)), mutations="abg", cells="xyz")
    solution = clonekit.read_tree(path, problem=problem)
    normal, founder, last = (node for node, _ in solution.trees[0].walk())
    assert (normal.cells, founder.cells, last.cells) == (("y",), (), ("x",))
    assert (founder.mutations, last.lost, solution.excluded[0].mutation) == (
        ("a", "b"),
        ("a",),
        "g",
    )
    changes = [(change.region, change.kind) for change in last.copy_changes]
    assert changes == [("TP53", "loss"), ("WT1", "gain"), ("FLT3", "neutral-loh")]


@pytest.mark.parametrize("content", [SCITE, "((1,2)3)4\n"])
def test_scite_numbers_the_inputs_rows_whatever_they_are_called(folder, content):
    problem = Problem.from_arrays(genotypes=np.ones((2, 3)), mutations="312", cells="xy")
    solution = clonekit.read_tree(folder(out=content), problem=problem)
    assert edges(solution) == {"2": "", "3": "2", "1": "2"}
    homes = {node.cells: node.mutations for node in solution.trees[0].nodes if node.cells}
    assert homes == ({("y",): (), ("x",): ("3",)} if content == SCITE else {})
    with pytest.raises(InputError, match="numbers 3 mutations, but the input has 2"):
        clonekit.read_tree(folder(), problem=problem.take([0, 1]))


def test_scistree(folder):
    solution = clonekit.read_tree(folder(x__imp=SCISTREE))
    assert (edges(solution), solution.excluded[0].mutation) == ({"a": "", "b": "a"}, "c")
    with pytest.raises(InputError, match="line 5"):
        clonekit.read_tree(folder(x__imp=SCISTREE[:-4]))


def test_a_result_is_matched_to_its_input(folder):
    path = folder(x__nwk="((k)'a;b')normal;")
    problem = Problem.from_arrays(
        frequencies=[[0.1]] * 5,
        mutations="abcde",
        clusters=Clusters(names=["k"], index=[-1, -1, 0, 0, -1]),
    ).without({"b": "filtered"})
    solution = clonekit.read_tree(path, problem=problem)
    assert edges(solution) == {"a": "", "cd": "a"}
    assert [gone.mutation for gone in solution.excluded] == ["e", "b"]


def test_a_folder_without_a_tree_is_refused(folder):
    with pytest.raises(InputError, match=r"no tree that clonekit can read; there is log\.txt"):
        clonekit.read_tree(folder(log__txt="It ran.\n"))


SIMULATED = "bulk/pairtree-simulated/K10_S3_T200"


@pytest.mark.parametrize(
    ("result", "truth", "inputs", "f1"),
    [
        ("phyclone", "bulk/lung-simulated/LTXSIM005.truth.tsv.gz", [], 0.937),
        ("orchard", f"{SIMULATED}.truth.tsv", [], 0.912),
        ("fastbe", f"{SIMULATED}.truth.tsv", ["ssm.gz", "params.json"], 0.950),
    ],
)
def test_real_results_are_scored_and_drawn(cli, reference, tmp_path, result, truth, inputs, f1):
    flags = [f"--input={reference / SIMULATED}.{ending}" for ending in inputs]
    path = reference / "results" / result
    scores = cli("score", path, reference / truth, *flags, "--measures", "pairs", "--json").json
    assert scores["ancestor_descendant_f1"] == pytest.approx(f1, abs=0.001)
    assert cli("report", path, *flags, "--out", tmp_path).code == 0


def test_compass_stored_result(reference):
    tree = clonekit.read_tree(reference / "cells/aml/stored").trees[0]
    largest = max(tree.nodes, key=lambda node: len(node.cells))
    assert (len(largest.cells), largest.copy_changes[0].region) == (1478, "EZH2")


def compass_run(folder, variants, labels, root, child):
    """A root and its child; `root` and `child` are the columns that each gains."""
    nodes = [
        {"name": "Node 0", "parent": "-", "SNV": [labels[k] for k in root]},
        {"name": "Node 1", "parent": "Node 0", "SNV": [labels[k] for k in child]},
    ]
    rows = [["node", *labels]] + [
        [f"Node {n}", *(str(int(k in own)) for k in range(len(labels)))]
        for n, own in enumerate([root, root + child])
    ]
    path = folder(
        P_tree__json=json.dumps({"nodes": nodes}),
        P_nodes_genotypes__tsv="".join("\t".join(row) + "\n" for row in rows),
        P_variants__csv=variants,
    )
    return path / "P_tree.json", clonekit.read(path / "P_variants.csv")


def test_compass_keeps_a_founder_on_its_root(folder):
    labels = ["TET2 p.I1762V", "IDH2 p.R140Q", "KIT p.D816V"]
    rows = (
        f"{name},{frequency},5:5\n" for name, frequency in zip(labels, [0.3, 0, 0], strict=True)
    )
    path, problem = compass_run(folder, "NAME,FREQ,k0\n" + "".join(rows), labels, [0, 1], [2])
    solution = clonekit.read_tree(path, problem=problem)
    assert edges(solution) == {labels[1]: "", labels[2]: labels[1]}
    assert [gone.mutation for gone in solution.excluded] == labels[:1]
    alone = clonekit.read_tree(path)
    assert labels[1] in alone.trees[0].mutations and "FREQ" in alone.notes[0]


@pytest.mark.parametrize(
    ("title", "names"), [("NAME", ["WT1", "WT1#2"]), ("REGION", ["11:40", "11:90"])]
)
def test_compass_genotypes_tell_variants_of_one_name_apart(folder, title, names):
    variants = f"CHR,POS,{title},FREQ,k0\n11,40,WT1,0,5:5\n11,90,WT1,0,5:5\n"
    path, problem = compass_run(folder, variants, ["WT1", "WT1"], [1], [0])
    assert edges(clonekit.read_tree(path, problem=problem)) == {names[1]: "", names[0]: names[1]}
    path.with_name("P_nodes_genotypes.tsv").unlink()
    with pytest.raises(InputError, match=r"nodes_genotypes\.tsv"):
        clonekit.read_tree(path, problem=problem)
