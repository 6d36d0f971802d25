import os
import re

import pytest

import clonekit
from tests.report.examples import HOSTILE, two_trees, write_benchmark, write_comparison
from tests.report.test_pages import Page


@pytest.fixture
def result(tmp_path):
    clonekit.save(tmp_path / "result", *two_trees())
    (tmp_path / "result/report.html").unlink()
    return tmp_path / "result"


def written(folder):
    return Page((folder / "report.html").read_text("utf-8"))


@pytest.mark.parametrize("source", ["", "solution.json"])
def test_the_report_goes_beside_the_result(cli, result, source):
    assert cli("report", result / source, "--json").json == {
        "written": [str(result / "report.html")]
    }
    assert "Observed against fitted" in written(result).text


def test_choices_reach_the_page_and_the_figures(cli, result, tmp_path):
    target = tmp_path / "paper/patient.html"
    flags = ("--genes", "m3, m4", "--order", "late", "--figures", "svg", "--quiet")
    outcome = cli("report", result, "--out", target, *flags)
    assert (outcome.code, outcome.out, outcome.err) == (0, "", "")
    assert 'font-weight="bold" data-clone="2">m3<' in target.read_text("utf-8")
    composition = target.with_name("composition.svg").read_text("utf-8")
    assert ">late<" in composition
    assert ">early<" not in composition


def test_only_an_order_gives_the_page_a_fish_plot(cli, result):
    cli("report", result)
    assert "Fish plot" not in written(result).text
    cli("report", result, "--order", "early,late")
    assert "Fish plot" in written(result).text


@pytest.mark.parametrize(
    "content",
    [b"m3\nm4\n", b"m3, m4", b"# drivers\r\nm3\tTSG\r\n\r\nm4\tTSG", "m3\nm4".encode("utf-16")],
)
def test_genes_to_highlight_may_come_from_a_file(cli, result, content):
    (result / "genes.txt").write_bytes(content)
    outcome = cli("report", result, "--highlight", result / "genes.txt", "--quiet")
    assert (outcome.code, outcome.err) == (0, "")
    assert re.findall(r'bold" data-clone="\d">(m\d)<', written(result).html) == ["m3", "m4"]


def test_a_missing_file_of_genes_is_not_taken_for_a_gene(cli, result):
    assert "there is no file drivers.txt" in cli("report", result, "--highlight", "drivers.txt").err


def test_a_tree_file_is_drawn_against_its_input(cli, tmp_path):
    (tmp_path / "tree.nwk").write_text("((b)a);")
    (tmp_path / "reads.tsv").write_text("gene_id\ts\ts\na\t60\t40\nb\t80\t20\n")
    assert cli("report", tmp_path / "tree.nwk", "--input", tmp_path / "reads.tsv").code == 0
    assert "truncal: a." in written(tmp_path).text
    assert "Observed frequencies" in written(tmp_path).text


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("other.txt", "", "solution.json"),
        ("solution.json", "{", "is not a clonekit Solution"),
        ("comparison.json", "[1", "is not a clonekit Comparison"),
        ("comparison.json", '{"schema_version": 99}', "Upgrade clonekit"),
        ("benchmark.json", '{"schema_version": 2}', "Upgrade clonekit"),
    ],
)
def test_a_bad_folder_is_explained(cli, tmp_path, name, content, message):
    (tmp_path / name).write_text(content)
    outcome = cli("report", tmp_path)
    assert outcome.code == 2
    assert message in outcome.err
    assert not (tmp_path / "report.html").exists()


@pytest.mark.parametrize("source", ["", "comparison.json"])
def test_a_comparison(cli, tmp_path, source):
    write_comparison(tmp_path)
    assert cli("report", tmp_path / source).code == 0
    page = written(tmp_path)
    for words in ("Of 2 methods run, 2 gave a tree", "67%", "Against the truth", *HOSTILE[:2]):
        assert words in page.text
    assert page.text.count("The example method's paper.") == 1
    assert "img" not in page.tags
    assert [column["title"] for column in page.data["columns"]] == ["example", HOSTILE[1]]
    assert cli("report", tmp_path, "--figures", "png").code == 2
    assert cli("report", tmp_path, "--method", "example").code == 0
    assert "by example" in (tmp_path / "report-example.html").read_text("utf-8")


def test_a_comparison_in_which_every_method_failed(tmp_path):
    write_comparison(tmp_path, solutions=[], agreement={}, scores=None)
    clonekit.save_folder_exports(tmp_path)
    assert "none gave a tree" in written(tmp_path).text


def test_in_a_reused_folder_the_newest_result_counts(cli, result):
    write_comparison(result)
    for older, words in (("solution.json", "Methods compared"), ("comparison.json", "by example")):
        for path in result.iterdir():
            os.utime(path, (0, 1 if path.name == older else 2))
        cli("report", result)
        assert words in written(result).text


def test_a_benchmark(cli, tmp_path):
    write_benchmark(tmp_path)
    assert cli("report", tmp_path).code == 0
    page = written(tmp_path)
    for words in ("2 methods on 2 data sets", "1 without a tree", "-20.0 to -4.000", HOSTILE[0]):
        assert words in page.text
    assert "Accuracy against time" in page.text and "a: 0.125 in 1.5 s" in page.text
    assert "Shown: 1 of 2" in page.text
    assert page.html.count('class="clear"') == 1
    assert "b" not in page.tags and page.tags.count("script") == 1  # every page has its own

    (tmp_path / "summary.tsv").write_text("method\n")
    assert "summary.tsv has no column 'runs'" in cli("report", tmp_path).err
