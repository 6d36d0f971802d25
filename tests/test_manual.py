"""The commands and snippets of the manual, run in order as a reader would.

Each page starts in a folder with the tutorial's `tumour` and `result`. An `sh` or `python` block is
run. A `text` block straight after it is its output, in which figures may differ and `...` stands
for more. A block straight after `<!-- file: NAME -->` is saved under that name.
"""

import re
import shlex
import shutil
import subprocess
from contextlib import chdir
from pathlib import Path

import pytest

from clonekit.cli._app import invoke
from docs import generate

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(
    r"(?:<!-- file: (?P<file>\S+) -->\s*)?^```(?P<language>\w+)\n(?P<code>.*?)^```\n"
    r"(?:\s*^```text\n(?P<output>.*?)^```\n)?",
    re.DOTALL | re.MULTILINE,
)
PAGES = [
    str(path.relative_to(ROOT))
    for path in (ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md")))
    if re.search("^```(sh|python)$", path.read_text("utf-8"), re.MULTILINE)
    if path.name != "from-vcf.md"  # tests/formats/test_walkthrough.py has its files
]
INSTALLING = ("pip", "python3")  # for .ci/run and the kit's tests


@pytest.fixture(scope="module")
def start(tmp_path_factory):
    with chdir(folder := tmp_path_factory.mktemp("manual")):
        assert invoke(["simulate", "tumour", "--out", "tumour"]) == 0
        inputs = ["tumour/reads.tsv", "tumour/copy_number.seg.ucn"]
        assert invoke(["solve", "auto", *inputs, "--out", "result", "--quiet"]) == 0
    return folder


def run_commands(code, cli):
    printed = ""
    for line in code.replace("\\\n", " ").splitlines():
        words = shlex.split(line, comments=True)
        if words[:1] == ["clonekit"]:
            expanded = (sorted(Path().glob(word)) if "*" in word else [word] for word in words[1:])
            outcome = cli(*(word for several in expanded for word in several))
            assert outcome.code == (3 if "# exit 3" in line else 0), f"{line}\n{outcome.err}"
            printed += outcome.err + outcome.out
        elif words and words[0] in INSTALLING:
            break
        else:
            printed += subprocess.check_output(["sh", "-c", line], text=True)
    return printed


def wording(text):
    """Without the figures, the lines of a drawn tree, and the layout."""
    return " ".join(re.sub(r"[\d.,%<>│├└─-]+", " ", text).split())


@pytest.mark.slow
@pytest.mark.parametrize("page", PAGES)
def test_a_page_runs_and_prints_what_it_shows(page, start, cli, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(start, tmp_path / "page"))
    names = {"__name__": "manual"}
    for block in BLOCK.finditer((ROOT / page).read_text("utf-8")):
        if block["file"]:
            Path(block["file"]).write_text(block["code"], "utf-8")
            continue
        if block["language"] == "python":
            capsys.readouterr()
            exec(block["code"], names)
            printed = capsys.readouterr().out
        elif block["language"] == "sh":
            printed = run_commands(block["code"], cli)
        else:
            continue
        for part in re.split(r"\.\.\.|\n", block["output"] or ""):
            assert wording(part) in wording(printed), printed


@pytest.mark.parametrize("name", generate.COMMITTED)
def test_the_reference_pages_follow_the_code(name):
    page = (ROOT / "docs/reference" / f"{name}.md").read_text("utf-8")
    assert page == generate.committed(name), "run `python -m docs.generate`"
