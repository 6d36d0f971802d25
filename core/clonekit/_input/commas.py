"""Newick and DOT part names at commas. The input, or another tree, shows which were one name."""

import re
from collections.abc import Iterator, Sequence

from clonekit._model.solution import Solution

_REPEAT = re.compile(r"#\d+$")  # what reading adds to a piece that it has seen before


def with_whole_names(solution: Solution, known: Sequence[str]) -> Solution:
    """A tree from a file, with each run of labels that spells a known name made that name."""
    if len(solution.trees) != 1 or solution.provenance.versions:
        return solution
    (tree,) = solution.trees
    if not any("," in name for name in set(known).difference(tree.mutations)):
        return solution
    wanted = {_pieces(name): name for name in known}
    sizes = sorted({len(pieces) for pieces in wanted} - {0}, reverse=True)

    def rejoined(labels: Sequence[str]) -> Iterator[str]:
        start = 0
        while start < len(labels):
            runs = (tuple(labels[start : start + size]) for size in sizes)
            spellings = (s for run in runs for s in (run, tuple(_REPEAT.sub("", x) for x in run)))
            found = next((spelling for spelling in spellings if spelling in wanted), None)
            yield wanted.pop(found) if found else labels[start]
            start += len(found) if found else 1

    nodes = [node.replace(mutations=tuple(rejoined(node.mutations))) for node in tree.nodes]
    names = [name for node in nodes for name in node.mutations]
    if len(set(names)) < len(names):
        return solution
    return solution.model_copy(update={"trees": (tree.replace(nodes=nodes),)})


def _pieces(name: str) -> tuple[str, ...]:
    return tuple(piece.strip() for piece in name.split(",") if piece.strip())
