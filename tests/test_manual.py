"""The manual says what the code does. docs/examples.py explains how a page is run."""

import re
import shutil
from contextlib import chdir

import pytest

from docs import examples, generate, headline
from docs.examples import ROOT, wording


@pytest.fixture(scope="module")
def start(tmp_path_factory):
    with chdir(folder := tmp_path_factory.mktemp("manual")):
        examples.run_commands(examples.START)
    return folder


@pytest.mark.slow
@pytest.mark.parametrize("page", examples.PAGES)
def test_a_page_runs_and_prints_what_it_shows(page, start, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(start, tmp_path / "page"))
    for block, printed in examples.outputs((ROOT / page).read_text("utf-8")):
        for part in re.split(r"\.\.\.|\n", block["output"]):
            assert wording(part) in wording(printed), f"run `python -m docs.examples {page}`"


def test_refreshing_keeps_what_a_page_leaves_out():
    printed = "Warning: odd.\n3 clones.\nA new line.\nSupport 57%\nWrote 2 files.\n"
    shown = "...\n2 clones.\nSupport 61%\n...\n"
    assert examples.refreshed(shown, printed) == "...\n3 clones.\nA new line.\nSupport 57%\n...\n"
    assert examples.refreshed("anything\n", printed) == printed


@pytest.mark.parametrize("name", generate.COMMITTED)
def test_the_reference_pages_follow_the_code(name):
    page = (ROOT / "docs/reference" / f"{name}.md").read_text("utf-8")
    assert page == generate.committed(name), "run `python -m docs.generate`"


@pytest.mark.parametrize("page", headline.PAGES)
def test_repeated_figures_are_those_of_the_benchmarks(page):
    text = (ROOT / page).read_text("utf-8")
    assert headline.MARKS.search(text)
    assert text == headline.refreshed(page), "run `python -m docs.headline`"
