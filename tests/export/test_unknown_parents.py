"""A clone whose parent is unknown is never passed off as one with an edge."""

import pytest

import clonekit
from clonekit import Solution, Tree, draws, frames
from clonekit.cli import show_solution
from clonekit.summary import Summary
from tests.export.examples import exported

OPEN = Solution(
    samples=["s"],
    trees=[
        Tree.from_parents(
            [-1, 0, 0], "abc", usage=[[0.3], [0.3], [0.2]], parent_unknown=[False, False, True]
        )
    ],
)


@pytest.mark.filterwarnings("ignore:The parent of clone 3")
@pytest.mark.parametrize("format", ["newick", "dot", "tree-table", "mutations"])
def test_it_is_still_unknown_when_read_back(format, tmp_path):
    ((name, text),) = exported(format, OPEN).items()
    (tmp_path / name).write_text(text)
    nodes = clonekit.read_tree(tmp_path / name).trees[0].nodes[1:]
    assert {n.mutations[0]: n.parent_unknown for n in nodes} == {"a": False, "b": False, "c": True}


def test_drawings_and_tables_mark_it(capsys):
    assert 'n1 -> n3 [label="parent unknown", style=dashed]' in exported("dot", OPEN)["tree.dot"]
    assert frames.clones(OPEN)["parent"].tolist()[1:] == ["normal", "1", "?"]
    show_solution(OPEN)
    said = capsys.readouterr().out
    assert "The parent of clone 3 is unknown." in said and "parent unknown" in said


@pytest.mark.parametrize(
    "format", ["newick", "fishplot", "clonevol", "timescape", "mapscape", "machina", "smchet"]
)
def test_a_format_that_must_draw_an_edge_warns(format, recwarn):
    exported(format, OPEN)
    assert sum("The parent of clone 3 is unknown" in str(each.message) for each in recwarn) == 1


def test_it_may_lie_under_any_clone():
    found = clonekit.relations(OPEN, ["a", "b", "c"])
    assert found.ancestor[0].tolist() == pytest.approx([0, 1, 1])
    assert [found.ancestor[1, 2], found.separate[1, 2]] == pytest.approx([0.5, 0.5], abs=0.1)
    assert draws.truncal(OPEN, ["a", "c"]).tolist() == pytest.approx([1, 0])


def test_clusters_without_an_order_have_no_known_trunk():
    solution = Solution(trees=[Tree.from_parents([-1, -1], "ab", parent_unknown=[True, True])])
    assert Summary(solution).answer.startswith("It is unknown which of the 2 mutations")
    assert frames.mutations(solution)["truncal"].isna().all()
    assert all(0.1 < chance < 0.9 for chance in draws.truncal(solution))
