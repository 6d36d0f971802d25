"""Measure again a part of a page that several benchmarks share.

python -m benchmarks.refresh NAME...
"""

import re
import subprocess
import sys
from pathlib import Path

DOCS = Path(__file__).parents[1] / "docs"


def place(name: str, printed: str) -> None:
    """Put a benchmark's page between its marks, one level of heading down."""
    marks = re.compile(rf"(<!-- benchmarks\.{name} -->\n).*?(<!-- end -->)", re.DOTALL)
    page = next(path for path in DOCS.rglob("*.md") if marks.search(path.read_text("utf-8")))
    part = re.sub("^#", "##", printed.strip(), flags=re.MULTILINE)
    text = marks.sub(lambda found: f"{found[1]}{part}\n\n{found[2]}", page.read_text("utf-8"))
    page.write_text(text, "utf-8")


if __name__ == "__main__":
    for name in sys.argv[1:]:
        command = [sys.executable, "-m", f"benchmarks.{name}"]
        place(name, subprocess.check_output(command, text=True))
