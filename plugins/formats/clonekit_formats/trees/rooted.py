"""From a file's nodes and edges to a Solution with one tree."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from clonekit import NORMAL, InputError, Node, Solution, Source, Tree
from clonekit_formats.tabular import numbered_repeats

_PLACE = re.compile(r"chr\w+:[0-9]+")
ROOT_LABELS = frozenset({"root", "normal", "germline", "gl"})
"""What tools call the normal cell, in lower case."""


def labels(text: str) -> list[str]:
    """The names in a comma list."""
    return [name.strip() for name in text.split(",") if name.strip()]


@dataclass
class Sketch:
    """A tree as a file gives it, not yet known to be one."""

    source: Source
    mutations: dict[str, list[str]] = field(default_factory=dict)
    """By node, for every node."""
    parents: dict[str, str] = field(default_factory=dict)
    cells: dict[str, list[str]] | None = None
    fields: dict[str, dict[str, Any]] = field(default_factory=dict)
    """By node, any further fields of its Node."""
    has_comma_lists: bool = False
    """Whether labels are free text, in which tools also put one name on several nodes."""

    def link(self, parent: str, child: str, line: int | None = None) -> None:
        self.mutations.setdefault(parent, [])
        self.mutations.setdefault(child, [])
        if self.parents.setdefault(child, parent) != parent:
            raise self.fault(
                f"node {child!r} has two parents, {self.parents[child]!r} and {parent!r}", line
            )

    def fault(self, cause: str, line: int | None = None) -> InputError:
        place = f", line {line}" if line else ""
        return InputError(f"{self.source.name}{place}: {cause}. Give one rooted tree.")

    def solution(self, *, one_root: bool = True) -> Solution:
        """A root that has no mutation, or is called one of ROOT_LABELS, is the normal cell."""
        roots = [node for node in self.mutations if node not in self.parents]
        if not self.mutations:
            raise self.fault("it has no node")
        if one_root and len(roots) > 1:
            raise self.fault(f"both {roots[0]!r} and {roots[1]!r} lack a parent")
        normal = roots[0] if len(roots) == 1 and self._is_normal(roots[0], one_root) else None
        children: dict[str | None, list[str]] = {None: [] if normal is not None else roots}
        for child, parent in self.parents.items():
            children.setdefault(None if parent == normal else parent, []).append(child)
        order = list(children[None])
        for node in order:
            order += children.get(node, ())
        if strays := self.mutations.keys() - {*order, normal}:
            raise self.fault(f"node {min(strays)!r} lies on or under a cycle")
        ids = {node: node for node in order}
        while ids.get(NORMAL) in self.mutations:
            ids[NORMAL] += "'"
        self._rejoin_genes_and_places(order)
        self._settle_repeats(order)
        clones = [
            Node(
                id=ids[node],
                parent=ids.get(self.parents.get(node, normal), NORMAL),  # type: ignore[arg-type]
                mutations=tuple(dict.fromkeys(self.mutations[node])),
                cells=self._cells(node),
                **self.fields.get(node, {}),
            )
            for node in order
        ]
        root = Node(id=NORMAL, parent=None, cells=self._cells(normal))
        return Solution(method=self.source.label, trees=(Tree(nodes=(root, *clones)),))

    def _is_normal(self, node: str, by_label: bool) -> bool:
        labels = self.mutations[node]
        if self.fields.get(node, {}).keys() - {"ccf_lower", "ccf_upper"}:
            return False  # a clone that only loses a mutation, or changes a copy number
        return not labels or (by_label and len(labels) == 1 and labels[0].lower() in ROOT_LABELS)

    def _cells(self, node: str | None) -> Sequence[str] | None:
        return None if self.cells is None else self.cells.get(node or "", ())

    def _rejoin_genes_and_places(self, order: list[str]) -> None:
        """Names such as VHL,chr3:10188245 hold a comma; a tree of nothing else keeps them whole."""
        listed = [self.mutations[node] for node in order]
        if self.has_comma_lists and all(
            len(names) % 2 == 0
            and all(bool(_PLACE.fullmatch(name)) == k % 2 for k, name in enumerate(names))
            for names in listed
        ):
            for names in listed:
                names[:] = map(",".join, zip(names[::2], names[1::2], strict=True))

    def _settle_repeats(self, order: list[str]) -> None:
        if self.has_comma_lists:
            listed = [name for node in order for name in self.mutations[node]]
            names = iter(numbered_repeats(listed, self.source))
            self.mutations |= {node: [next(names) for _ in self.mutations[node]] for node in order}
        home: dict[str, str] = {}
        for node in order:
            for name in self.mutations[node]:
                if home.setdefault(name, node) != node:
                    raise InputError(
                        f"{self.source.name}: mutation {name!r} is on two nodes, {home[name]!r} "
                        f"and {node!r}. A mutation is gained once: remove or rename one."
                    )
