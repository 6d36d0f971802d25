"""`export` and `convert`, as a user runs them."""

import pytest

import clonekit
from tests.export.examples import chain, worked_example

READS = "gene_id\ts\ts\na\t60\t40\nb\t80\t20\n"


@pytest.fixture
def result(tmp_path):
    solution, _ = worked_example()
    trees = (*solution.trees, *chain("fa").trees)
    clonekit.write_files(
        tmp_path / "result",
        {"solution.json": solution.replace(trees=trees).model_dump_json()},
    )
    return tmp_path / "result"


def test_a_single_file_goes_to_standard_output(cli, result):
    for source in (result, result / "solution.json"):
        outcome = cli("export", source, "--to", "newick")
        assert (outcome.code, outcome.out, outcome.err) == (0, "(((d:1)'b,c':2,e:1)a:1);\n", "")


def test_several_files_need_a_folder(cli, result, tmp_path):
    refused = cli("export", result, "--to", "machina")
    assert (refused.code, refused.out) == (2, "")
    assert "Give --out DIR" in refused.err
    listed = cli("export", result, "--to", "machina", "--out", tmp_path / "m", "--json").json
    assert sorted(listed["files"]) == sorted(map(str, (tmp_path / "m").glob("[!.]*")))


def test_another_tree_still_accounts_for_every_mutation(cli, result):
    rows = cli("export", result, "--to", "mutations", "--tree", 2).out.splitlines()
    assert rows[1:3] == ["f\t1\t\tnormal\ttrue", "a\t2\t\t1\tfalse"]
    assert [row[:7] for row in rows[3:]] == [f"{name}\t\tonly" for name in "bcde"]


def test_a_method_is_picked_from_a_comparison(cli, tmp_path):
    (tmp_path / "in.txt").write_text(READS)
    cli(
        "compare",
        tmp_path / "in.txt",
        "--methods",
        "mipup",
        "--set",
        "threshold=0.1",
        "--out",
        tmp_path,
    )
    unsaid = cli("export", tmp_path, "--to", "mutations")
    assert unsaid.code == 2
    assert "Give --method one of: consensus, mipup" in unsaid.err
    rows = cli("export", tmp_path, "--to", "mutations", "--method", "mipup").out.splitlines()
    assert rows[1:] == ["a\t1\t\tnormal\ttrue", "b\t1\t\tnormal\ttrue"]


def test_a_tree_file_can_be_exported(cli, tmp_path):
    (tmp_path / "t.tsv").write_text("node\tparent\tmutation\nx\t\ta\ny\tx\tb\n")
    assert cli("export", tmp_path / "t.tsv", "--to", "newick").out == "((b:1)a:1);\n"


@pytest.mark.parametrize(
    ("flags", "advice"),
    [
        (["--to", "newik"], "Did you mean 'newick'"),
        (["--to", "newick", "--tree", 3], "holds 2 trees"),
        (["--to", "cfmatrix", "--tree", 2], "single-cell results"),
        (["--to", "newick", "--method", "mipup"], "no folder of `compare`"),
        (["--to", "newick", "--json"], "needs --out"),
    ],
)
def test_export_refuses_with_a_remedy(cli, result, flags, advice):
    outcome = cli("export", result, *flags)
    assert (outcome.code, outcome.out) == (2, "")
    assert advice in outcome.err


@pytest.mark.parametrize(("command", "format"), [("export", "fishplot"), ("convert", "pairtree")])
def test_the_formats_can_be_listed(cli, command, format):
    outcome = cli(command, "--to", "list")
    assert outcome.code == 0
    assert format in outcome.out


def test_convert_says_what_the_format_cannot_hold(cli, tmp_path):
    (tmp_path / "in.txt").write_text(READS)
    outcome = cli("convert", tmp_path / "in.txt", "--to", "ancestree", "--purity", 0.8)
    assert (outcome.code, outcome.out) == (0, READS)
    assert "no place for the purity" in outcome.err


def test_convert_never_replaces_its_input(cli, tmp_path):
    source = tmp_path / "ancestree.tsv"
    source.write_text(READS)
    outcome = cli("convert", source, "--to", "ancestree", "--min-vaf", 0.3, "--out", tmp_path)
    assert outcome.code == 2
    assert source.read_text() == READS
