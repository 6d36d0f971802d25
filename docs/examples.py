"""The commands and snippets of the manual, run in order as a reader would.

Each page starts in a folder with the tutorial's `tumour` and `result`. An `sh` or `python` block is
run. A `text` block straight after it is its output, in which `...` stands for more. A block
straight after `<!-- file: NAME -->` is saved under that name. One after `<!-- reference: PATH -->`
needs that file of the published data, and is passed over without it.

`python -m docs.examples [PAGE...]` brings the output on the pages up to date.
"""

import io
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import chdir, redirect_stderr, redirect_stdout
from difflib import SequenceMatcher
from pathlib import Path

from clonekit.cli._app import invoke

ROOT = Path(__file__).parents[1]
BLOCK = re.compile(
    r"(?:<!-- (?:file: (?P<file>\S+)|reference: (?P<reference>\S+)) -->\s*)?"
    r"^```(?P<language>\w+)\n(?P<code>.*?)^```\n"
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
START = """clonekit simulate tumour --out tumour --quiet
clonekit solve auto tumour/reads.tsv tumour/copy_number.seg.ucn --out result --quiet"""


def run_commands(code: str) -> None:
    for line in code.replace("\\\n", " ").splitlines():
        words = shlex.split(line, comments=True)
        if words[:1] == ["clonekit"]:
            expanded = (sorted(Path().glob(word)) if "*" in word else [word] for word in words[1:])
            status = invoke([str(word) for several in expanded for word in several])
            if status != (3 if "# exit 3" in line else 0):
                raise RuntimeError(f"Exit code {status} from: {line}")
        elif words and words[0] in INSTALLING:
            break
        else:
            print(subprocess.check_output(["sh", "-c", line], text=True), end="")


def outputs(page: str) -> Iterator[tuple[re.Match[str], str]]:
    """Run a page in the working folder. Yields the blocks with output, and what they print."""
    names = {"__name__": "manual"}
    for block in BLOCK.finditer(page):
        if block["reference"]:
            if not (published := os.environ.get("CLONEKIT_REFERENCE_DATA")):
                continue
            shutil.copy(Path(published, block["reference"]), ".")
        stream = io.TextIOWrapper(printed := io.BytesIO(), "utf-8", write_through=True)
        try:
            with redirect_stdout(stream), redirect_stderr(stream):
                if block["file"]:
                    Path(block["file"]).write_text(block["code"], "utf-8")
                elif block["language"] == "python":
                    exec(block["code"], names)
                elif block["language"] == "sh":
                    run_commands(block["code"])
        except Exception as error:
            error.add_note(printed.getvalue().decode())
            raise
        if block["output"] and not block["file"]:
            yield block, printed.getvalue().decode()


def wording(text: str) -> str:
    """Without the figures, the lines of a drawn tree, and the layout."""
    return " ".join(re.sub(r"[\d.,%<>│├└─-]+", " ", text).split())


def refreshed(shown: str, printed: str) -> str:
    """Each passage between `...` lines, as it is printed now: found by its first and last line."""
    lines = [line.rstrip() for line in printed.splitlines() if not line.startswith("Compiling")]

    def likest(line: str, start: int) -> int:
        rest = range(min(start, len(lines) - 1), len(lines))
        return max(rest, key=lambda k: SequenceMatcher(None, line, lines[k]).ratio())

    passages, end = re.split(r"^\.\.\.\n", shown, flags=re.MULTILINE), 0
    for k, passage in enumerate(passages):
        if old := passage.splitlines():
            start = likest(old[0], end) if k else 0
            end = likest(old[-1], start) + 1 if k < len(passages) - 1 else len(lines)
            passages[k] = "".join(f"{line}\n" for line in lines[start:end])
    return "...\n".join(passages)


def main(pages: list[str]) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        (start := Path(scratch, "start")).mkdir()
        with chdir(start):
            run_commands(START)
        for k, page in enumerate(pages):
            text = (ROOT / page).read_text("utf-8")
            with chdir(shutil.copytree(start, Path(scratch, str(k)))):
                blocks = list(outputs(text))
            for block, printed in reversed(blocks):
                before, after = text[: block.start("output")], text[block.end("output") :]
                text = before + refreshed(block["output"], printed) + after
            (ROOT / page).write_text(text, "utf-8")


if __name__ == "__main__":
    main(sys.argv[1:] or PAGES)
