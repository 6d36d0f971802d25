"""SCITE's mutation tree, in its .gv or .newick file.

Without a name file it numbers the mutations from 1, and its root n + 1. With `-a`, the .gv file
hangs each cell, numbered from s0, on every node that fits it best.
"""

import re

from clonekit import Beside, InputError, Problem, ResultReader, Solution, Source
from clonekit_formats.results.shared import skeleton
from clonekit_formats.trees.rooted import Sketch

_MUTATIONS, _CELLS = "color=deeppink4", "color=lightgrey"  # how the .gv file opens each part
_EDGE = re.compile(r'\s*"?(.+?)"?\s*->\s*"?(.+?)"?\s*;?\s*')
_NUMBERED_NEWICK = re.compile(r"\([\d(),\s]*\)(\d+)\s*;?\s*", re.ASCII)


class Scite(ResultReader):
    name = "scite-tree"
    summary = "SCITE's .gv or .newick result, whose numbers are the input's mutations."
    by_position = True

    def recognises(self, source: Source) -> bool:
        if source.opening.startswith("("):
            root = _NUMBERED_NEWICK.fullmatch(source.text.lstrip())
            if root is None or ";" in source.text:  # with one, it may be anybody's Newick
                return False
            return root[1] == str(len(re.findall(r"\d+", source.text)))
        return source.opening.startswith("digraph") and _MUTATIONS in source.opening

    def read_result(self, source: Source, beside: Beside, problem: Problem | None) -> Solution:
        sketch = skeleton(source) if source.opening.startswith("(") else _from_gv(source, problem)
        count = len(sketch.parents)
        names = {node: node for node in sketch.parents}
        if problem and names.keys() == set(map(str, range(1, count + 1))):
            if count != len(problem.mutations):
                raise InputError(
                    f"it numbers {count:,} mutations, but the input has "
                    f"{len(problem.mutations):,}. Give the input that SCITE had, with no filter."
                )
            names = {node: problem.mutations[int(node) - 1] for node in names}
        sketch.mutations |= {node: [name] for node, name in names.items()}
        return sketch.solution().replace(method="scite")


def _from_gv(source: Source, problem: Problem | None) -> Sketch:
    """Line by line, since SCITE does not quote the names that DOT would need quoted."""
    sketch, is_cell = Sketch(source), False
    homes: dict[str, str] = {}
    for number, line in source.lines():
        is_cell |= _CELLS in line
        if (edge := _EDGE.fullmatch(line)) and is_cell:
            homes.setdefault(edge[2], edge[1])
        elif edge:
            sketch.link(edge[1], edge[2], number)
    if not source.text.rstrip().endswith("}"):
        raise sketch.fault("it ends before its closing brace")
    cells = problem.cells.names if problem and problem.cells else ()
    names = {f"s{c}": name for c, name in enumerate(cells)} if len(cells) == len(homes) else {}
    sketch.cells = {node: [] for node in sketch.mutations} if homes else None
    for cell, node in homes.items():
        if sketch.cells is None or node not in sketch.cells:
            raise sketch.fault(f"cell {cell!r} hangs on {node!r}, which is no node")
        sketch.cells[node].append(names.get(cell, cell))
    return sketch
