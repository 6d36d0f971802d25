"""Draw img/demo.png: bulk-ml's result in the folder that `clonekit demo --out` wrote."""

import gzip
import io
import json
import sys
from pathlib import Path

from PIL import Image

from clonekit import Problem, Solution
from clonekit_report.figure_files import first_figures, overview
from clonekit_report.printing import to_file

WIDTH = 1800

folder = Path(sys.argv[1])
solutions = json.loads((folder / "comparison.json").read_bytes())["solutions"]
solution = Solution.model_validate(next(s for s in solutions if s["method"] == "bulk-ml"))
problem = Problem.from_json(gzip.decompress((folder / "problem.json.gz").read_bytes()))
figures = {figure.name: figure for figure in first_figures(solution, problem)}
shown = [figures[name] for name in ("tree", "composition", "fish", "frequencies", "parents")]
picture = Image.open(io.BytesIO(to_file(overview(shown, columns=3), "png"))).convert("RGB")
picture.thumbnail((WIDTH, WIDTH), Image.Resampling.LANCZOS)
picture.quantize().save(Path(__file__).with_name("img") / "demo.png", optimize=True)
