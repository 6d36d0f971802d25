"""Graphviz's DOT, as far as it describes a tree. A node's label lists its mutations."""

import re
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from clonekit import Reader, ReadOptions, Solution, Source
from clonekit_formats.trees.rooted import Sketch, labels

_COMMENT = r"//[^\n]*+|(?<![^\n])\#[^\n]*+|/\*.*?(?:\*/|\Z)"
_TOKEN = re.compile(
    rf"""\s++ | {_COMMENT}
       | "(?P<quoted>(?:[^"\\]++|\\.)*+)"
       | (?P<mark>->|--|[{{}}\[\];,=:])
       | (?P<bare>(?:[^\s{{}}\[\];,=:"<>-]|-(?![->]))++)
       | (?P<stray>.)""",
    re.VERBOSE | re.DOTALL,
)
_OPENING = re.compile(
    rf"(?>\s|{_COMMENT})*+(strict\s+)?(di)?graph\b[^{{;\n\t,]*+\s*\{{", re.IGNORECASE | re.DOTALL
)
_ESCAPE = re.compile(r"\\(.)", re.DOTALL)
_DEFAULTS = ("node", "edge", "graph")


class _Token(NamedTuple):
    kind: str
    """A mark itself, or `bare` or `quoted` for a name."""
    text: str
    line: int


class Dot(Reader):
    name = "dot"
    summary = "A tree in Graphviz's DOT, with comma lists of mutations as labels."
    rank = 15

    def recognises(self, source: Source) -> bool:
        return _OPENING.match(source.opening) is not None

    def read(self, source: Source, options: ReadOptions) -> Solution:
        sketch = Sketch(source, has_comma_lists=True)
        named: dict[str, str] = {}
        for nodes, attributes, line in _statements(list(_tokens(source.text, sketch)), sketch):
            for parent, child in pairwise(nodes):
                sketch.link(parent, child, line)
                if attributes.get("label", "").startswith("parent unknown"):
                    sketch.fields[child] = {"parent_unknown": True}
            if len(nodes) == 1:
                sketch.mutations.setdefault(nodes[0], [])
                if attributes.get("label", r"\N") != r"\N":
                    named[nodes[0]] = attributes["label"]
        for node in sketch.mutations:
            sketch.mutations[node] = labels(_ESCAPE.sub(_unescaped, named.get(node, node)))
        return sketch.solution()


def _unescaped(match: re.Match[str]) -> str:
    """A line break in a label parts two mutations, as a comma does."""
    return "," if match[1] in "nlr" else match[1].strip("\n")


def _tokens(text: str, sketch: Sketch) -> Iterator[_Token]:
    line = 1
    for match in _TOKEN.finditer(text):
        if (kind := match.lastgroup) == "stray":
            raise sketch.fault(f"{match[0]!r} is out of place, or opens an HTML label", line)
        if match[0] == "--":
            raise sketch.fault("its edges have no direction, so it is a drawing", line)
        if kind:
            yield _Token(match[0] if kind == "mark" else kind, match[kind], line)
        line += match[0].count("\n")


def _statements(
    tokens: list[_Token], sketch: Sketch
) -> Iterator[tuple[list[str], dict[str, str], int]]:
    """Each node or chain of edges, with its attributes and its line."""
    end = _Token("end", "the end of the file", tokens[-1].line if tokens else 1)
    stack = [end, end, *reversed(tokens)]

    def take(*kinds: str) -> str:
        if stack[-1].kind not in (kinds or ("bare", "quoted")):
            raise sketch.fault(f"{stack[-1].text[:40]!r} is out of place", stack[-1].line)
        return stack.pop().text

    def skip(*kinds: str) -> bool:
        return stack[-1].kind in kinds and bool(stack.pop())

    while not skip("{"):
        take()
    depth = 1
    while depth:
        first = stack[-1]
        keyword = first.text.lower() if first.kind == "bare" else ""
        if skip("{", "}", ";", ","):
            depth += (first.kind == "{") - (first.kind == "}")
            continue
        nodes = [take()]
        if keyword == "subgraph" or skip("="):
            skip("bare", "quoted")
            continue
        fans = []
        while stack[-1].kind in ("->", ":"):
            if skip(":"):
                take()  # a port
            elif skip("->") and skip("{"):
                while not skip("}"):
                    fans += [] if skip(";", ",") else [[nodes[-1], take()]]
            else:
                nodes.append(take())
        attributes = {}
        while skip("["):
            while not skip("]"):
                if not skip(",", ";"):
                    key = take()
                    attributes[key] = take() if skip("=") else ""
        if keyword not in _DEFAULTS:
            yield from ((chain, {} if fans else attributes, first.line) for chain in [nodes, *fans])
