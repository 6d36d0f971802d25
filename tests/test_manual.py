"""The commands and snippets of the manual, run in order as a reader would."""

import re
import shlex
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md", "docs/plugins.md"])
def test_a_page_runs(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    blocks = re.findall(r"```(sh|python)\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)
    assert blocks
    names = {"__name__": "manual"}
    for language, code in blocks:
        if language == "python":
            exec(code, names)
            continue
        for line in code.splitlines():
            words = shlex.split(line.replace("python3 run.py demo", "clonekit demo"), comments=True)
            if words[0] != "clonekit":  # installing is for .ci/run and the kit's tests
                break
            outcome = cli(*words[1:])
            assert outcome.code == 0, f"{line}\n{outcome.err}"
