"""Draw img/demo.png: auto's result in the folder that `clonekit demo` wrote."""

import io
import sys
from pathlib import Path

from PIL import Image

from clonekit.store import load_result
from clonekit_report.figure_files import first_figures, overview
from clonekit_report.printing import to_file

WIDTH = 1800

solution, problem = load_result(sys.argv[1])
figures = {figure.name: figure for figure in first_figures(solution, problem)}
names = ("tree", "frequencies", "composition", "pair", "histogram")
shown = [figures[name] for name in names]
picture = Image.open(io.BytesIO(to_file(overview(shown, columns=3), "png"))).convert("RGB")
picture.thumbnail((WIDTH, WIDTH), Image.Resampling.LANCZOS)
picture.quantize().save(Path(__file__).with_name("img") / "demo.png", optimize=True)
