"""Newick. A node's label lists its mutations, with commas between."""

import re

from clonekit import Reader, ReadOptions, Solution, Source
from clonekit_formats.trees.rooted import Sketch, labels

_TOKEN = re.compile(
    r"""\s*+ (?: \[[^\]]*+\]
               | '(?P<quoted>(?:[^']++|'')*+)'
               | (?P<mark>[(),;])
               | :\s*+[^\s(),;\[\]:']*+
               | (?P<bare>[^(),;:\[\]'\n]++)
               | (?P<stray>.)
               | $ )""",
    re.VERBOSE | re.DOTALL,
)
_UNKNOWN_PARENT = re.compile(r":parent=unknown[:\]]")  # an NHX tag


class Newick(Reader):
    name = "newick"
    summary = "A tree in Newick, with comma lists of mutations as labels."
    rank = 15

    def recognises(self, source: Source) -> bool:
        return re.match(r"(\[[^\]]*\]\s*)*\(", source.opening) is not None

    def read(self, source: Source, options: ReadOptions) -> Solution:
        text, sketch = source.text, Sketch(source, {"0": []}, has_comma_lists=True)
        node, is_labelled, is_closed, may_branch = "0", False, False, True
        depth = 0
        for token in _TOKEN.finditer(text):
            if token.lastgroup is None:
                if node in sketch.parents and _UNKNOWN_PARENT.search(token[0]):
                    sketch.fields[node] = {"parent_unknown": True}
                continue
            mark, label = token["mark"], token["bare"] or token["quoted"]
            if is_closed:
                source.warn("only its first tree was read.")
                break
            if (mark == "(" and may_branch) or (mark == "," and node in sketch.parents):
                parent = node if mark == "(" else sketch.parents[node]
                node, is_labelled, may_branch = str(len(sketch.mutations)), False, True
                sketch.link(parent, node)
                depth += mark == "("
                source.check_depth(depth)
            elif mark == ")" and node in sketch.parents:
                node, is_labelled, may_branch = sketch.parents[node], False, False
                depth -= 1
            elif mark == ";" and node not in sketch.parents:
                is_closed = True
            elif label is not None and not is_labelled:
                sketch.mutations[node] = labels(label.replace("''", "'"))
                is_labelled, may_branch = True, False
            else:
                line = text.count("\n", 0, token.end()) + 1
                raise sketch.fault(
                    f"{token[0].strip()[:40]!r}, at character {token.end():,}, is out of place",
                    line,
                )
        if node in sketch.parents:
            raise sketch.fault("a bracket is never closed")
        if not is_closed and sketch.mutations["0"] == [str(len(sketch.mutations))]:
            sketch.mutations["0"] = []  # SCITE writes no semicolon, and numbers its root n + 1
        return sketch.solution()
