import pytest

import clonekit
from clonekit import InputError, frames
from tests.formats.examples import OTHERS, SHAPE, TREES, shape


@pytest.mark.parametrize("name", TREES)
def test_each_format_gives_the_same_tree(save, name):
    assert shape(clonekit.read_tree(save(TREES[name]))) == SHAPE


def test_a_conflict_free_matrix_places_its_cells(save):
    nodes = clonekit.read_tree(save(TREES["cfmatrix"])).trees[0].nodes
    homes = {cell: node.mutations for node in nodes for cell in node.cells}
    assert homes == {"c1": ("d",), "c2": ("b", "c"), "c3": ("e",), "c4": ()}


def test_scites_root_is_the_normal_cell(save):
    assert shape(clonekit.read_tree(save("((2)1,3)4"))) == {"1": "", "2": "1", "3": ""}


def test_quoted_names_come_through(save):
    assert shape(clonekit.read_tree(save("(('it''s (a)')a_b);"))) == {"a_b": "", "it's (a)": "a_b"}
    dot = r'digraph { a [label="\"x\\n\" -> y"] }'
    assert shape(clonekit.read_tree(save(dot))) == {r'"x\n" -> y': ""}


def test_names_of_gene_and_place_keep_their_comma(save):
    tree = clonekit.read_tree(save("(('A,chr1:5,A,chr1:6')'B,chrX:7');")).trees[0]
    assert tree.mutations == ["B,chrX:7", "A,chr1:5", "A,chr1:6"]
    assert len(clonekit.read_tree(save("(('A,chr1:5')B);")).trees[0].mutations) == 3


def test_a_label_on_two_nodes_is_numbered(save):
    with pytest.warns(UserWarning, match="b#2"):
        assert shape(clonekit.read_tree(save("((b)c,b)a;")))["b#2"] == "c"


@pytest.mark.parametrize(
    ("text", "complaint"),
    [
        ("((a,b)c;", "out of place"),
        ("((a,b)c", "never closed"),
        ("(a,'b)c;", "out of place"),
        ("digraph { a -> c\n b -> c }", "line 2: node 'c' has two parents"),
        ("digraph { a -> b; c -> d }", "both 'a' and 'c' lack a parent"),
        ("digraph { a -> b -> a }", "cycle"),
        ("graph { a -- b }", "no direction"),
        ("digraph { a -> b", "end of the file"),
        ("A=a\nB=a\nA:B\n", "'a' is on two nodes"),
        ("node,parent,mutation\n1,,a\n2,9,b\n", r"line 3 \(b\): its parent '9' is no node"),
        ("node,parent,mutation\n1,,a\n2,1,b\n2,,c\n", r"line 4 \(c\).*another parent"),
        ("cell,a,b\nx,1,1\ny,1,0\nz,0,1\n", "'a' and 'b' conflict"),
        (OTHERS["frequencies"], "holds no tree"),
    ],
)
def test_what_is_not_one_rooted_tree_is_refused(save, text, complaint):
    with pytest.raises(InputError, match=complaint):
        clonekit.read_tree(save(text))


def test_a_result_folder_gives_its_problem_or_its_tree(save, tmp_path):
    problem, solution = clonekit.read(save(OTHERS["spruce"])), clonekit.read_tree(save("(b,c)a;"))
    (tmp_path / "out").mkdir()
    save(solution.model_dump_json(), "out/solution.json")
    save(problem.model_dump_json(), "out/problem.json.gz")
    assert clonekit.read(tmp_path / "out") == problem
    assert clonekit.read_tree(tmp_path / "out") == solution
    with pytest.raises(InputError, match="holds a tree, not evidence"):
        clonekit.read(tmp_path / "out/solution.json")


def test_a_truth_marks_artefacts_unknown_parents_and_lost_mutations(save):
    text = "node,parent,mutation,lost\n2,?,c,0\n1,,a,1\n1,,b,0\n9,NOISE,x,0\n9,NOISE,y,0\n"
    truth = clonekit.read_tree(save(text))
    _, founder, other = truth.trees[0].nodes
    assert (founder.mutations, founder.lost_below) == (("a", "b"), ("a",))
    assert (other.parent, other.parent_unknown, founder.parent_unknown) == ("1", True, False)
    assert [(cluster.name, cluster.mutations) for cluster in truth.set_aside] == [("9", ("x", "y"))]
    assert [gone.mutation for gone in truth.excluded] == ["x", "y"]
    with pytest.raises(InputError, match="'3' lies under the artefact '9'"):
        clonekit.read_tree(save(text + "3,9,z,0\n"))


def test_a_tree_table_holds_losses_and_copy_changes(save):
    text = (
        'node,parent,mutations,loses,copy_changes\n1,,,,gain:WT1\n2,1,"a,b",,\n3,2,,a,loss:EZH2\n'
    )
    _, first, second, third = clonekit.read_tree(save(text)).trees[0].nodes
    assert (first.copy_changes[0].kind, second.mutations) == ("gain", ("a", "b"))
    assert (third.lost, third.copy_changes[0].region) == (("a",), "EZH2")
    with pytest.raises(InputError, match=r"line 2.*'amp:WT1'. Write KIND:REGION"):
        clonekit.read_tree(save(text.replace("gain", "amp")))


def test_a_lost_mutations_own_comma_needs_no_quotes(save):
    text = "node\tparent\tmutation\tloses\n1\t\tVHL,chr3:7\t\n1\t\ta\t\n2\t1\tb\tVHL,chr3:7, a\n"
    assert clonekit.read_tree(save(text)).trees[0].nodes[2].lost == ("VHL,chr3:7", "a")


@pytest.mark.parametrize("column", ["patient", "tree"])
def test_several_trees_in_a_table_are_not_merged(save, column):
    text = f"{column},node,parent,mutation\nA,1,,a\nA,2,1,b\n"
    assert shape(clonekit.read_tree(save(text))) == {"a": "", "b": "a"}
    with pytest.raises(InputError, match=f"holds 2 {column}s.* Keep"):
        clonekit.read_tree(save(text + "B,1,,c\nB,2,1,d\n"))


def test_sphyrs_result_is_a_tree_with_losses(save):
    tree = clonekit.read_tree(save("4\n3\n1 0 0\n1 1 0\n2 1 0\n2 1 1\n")).trees[0]
    assert [(node.mutations, node.lost, node.cells) for node in tree.nodes[1:]] == [
        (("1",), (), ("cell1",)),
        (("2",), (), ("cell2",)),
        ((), ("1",), ("cell3",)),
        (("3",), (), ("cell4",)),
    ]


def test_our_own_table_of_mutations_is_read_back_as_a_tree(save):
    nodes = [
        clonekit.Node(id="normal", parent=None),
        clonekit.Node(id="1", parent="normal", mutations=["a", "b,c"]),
        clonekit.Node(id="2", parent="1", mutations=["d"], lost=["a"]),
        clonekit.Node(id="3", parent="1", lost=["b,c"]),
        clonekit.Node(id="4", parent="3", mutations=["e"]),
    ]
    gone = clonekit.Exclusion(mutation="f", reason="too shallow")
    solution = clonekit.Solution(trees=[clonekit.Tree(nodes=nodes)], excluded=[gone])
    with pytest.warns(UserWarning, match="no row for clone 3"):
        back = clonekit.read_tree(save(frames.mutations(solution).to_csv(sep="\t")))
    nodes[3] = nodes[3].replace(parent_unknown=True)
    assert (sorted(back.trees[0].nodes, key=repr), back.excluded) == (
        sorted(nodes, key=repr),
        (gone,),
    )


@pytest.mark.parametrize(("first", "unknown"), [("", ["B"]), ("?", ["A", "B"])])
def test_a_parent_may_be_unknown(save, first, unknown):
    tree = clonekit.read_tree(save(f"node,parent,mutation\nA,{first},a\nB,?,b\nC,B,c\n")).trees[0]
    assert sorted(node.id for node in tree.nodes if node.parent_unknown) == unknown


def test_a_tree_may_give_each_clones_samples_and_no_mutations(save):
    rows = "A |  | \nB | A | lung,liver\nC | B | liver\n"
    solution = clonekit.read_tree(save("node | parent | observed_in\n" + rows))
    found = {node.id: node.samples for node in solution.trees[0].nodes[1:]}
    assert found == {"A": (), "B": ("lung", "liver"), "C": ("liver",)}
    assert solution.samples == ("lung", "liver")
