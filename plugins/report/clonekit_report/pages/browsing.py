"""What the page's script needs for the mutation table and for clicks on clones."""

from collections.abc import Sequence

import numpy as np

from clonekit import Solution
from clonekit.cli import percent, plain
from clonekit.toolkit.arrays import Ints
from clonekit.toolkit.wording import counted
from clonekit_report.clones import Clone
from clonekit_report.pages.fields import table_fields
from clonekit_report.pages.rendering import pack
from clonekit_report.palette import ink_on
from clonekit_report.tumour import Tumour

MAX_SITES = 500_000  # mutations times samples with columns in the table: about 2 MB
MAX_BYTES = 4_000_000  # in the page; past this, the table keeps half as many samples
MAX_EVENTS = 30
NOWHERE = -1


class Browsing:
    """Collects a page's trees, and the table's columns that say where they put each mutation."""

    def __init__(self, tumour: Tumour) -> None:
        self._tumour = tumour
        self._trees: list[tuple[Sequence[Clone], str]] = []
        self._columns: list[dict[str, object]] = []

    def add_tree(self, clones: Sequence[Clone], owner: str = "") -> int:
        """Returns the number by which the page refers to this tree."""
        self._trees.append((clones, owner))
        return len(self._trees) - 1

    def add_column(self, title: str, tree: int | None, solution: Solution) -> None:
        why = {gone.mutation: gone.reason for gone in solution.excluded}
        numbers = {"": 0}
        reason = [numbers.setdefault(why.get(name, ""), len(numbers)) for name in self._tumour.row]
        reasons = list(map(plain, numbers))
        self._columns.append({"title": title, "tree": tree, "reason": reason, "reasons": reasons})

    def packed(
        self, steps: Sequence[str] = (), replot: object = None, findings: bool = False
    ) -> str:
        """All of it, with `steps`, the HTML of each tree's figures, ready to embed.

        With `findings`, the table has what the first Solution says of each mutation.
        """
        tumour = self._tumour
        group, homes = self._groups()
        data = {
            "names": _plain(list(tumour.row)),
            "genes": _plain([tumour.genes.get(m, "") for m in tumour.row if tumour.genes]),
            "group": group.tolist(),
            "trees": [
                {"home": home.tolist(), "clones": self._cards(clones, owner)}
                for (clones, owner), home in zip(self._trees, homes, strict=True)
            ],
            "columns": self._columns,
            "steps": steps if len(steps) > 1 else [],
            "replot": replot,
        }
        fields = table_fields(tumour, MAX_SITES // max(len(tumour.row), 1), findings)
        samples = list(dict.fromkeys(field["sample"] for field in fields if field["sample"]))
        unpacked = len(steps[0]) if steps else 0
        while True:
            kept = [field for field in fields if field["sample"] in ("", *samples)]
            whole = pack(data | {"fields": kept, "note": _note(len(samples), tumour)})
            if len(whole) + unpacked <= MAX_BYTES or not samples:
                return whole
            del samples[len(samples) // 2 :]

    def _groups(self) -> tuple[Ints, list[Ints]]:
        """Mutations that share a clone in every tree form a group; a tree places groups.

        That keeps a hundred trees of 100,000 mutations as small as one.
        """
        group = np.zeros(len(self._tumour.row), dtype=np.intp)
        places = []
        for clones, _ in self._trees:
            place = np.full(len(group), NOWHERE, dtype=np.int32)
            for clone in clones:
                place[clone.gains.rows] = clone.identity
            places.append(place)
            known = np.empty(group.max(initial=0) + 1, dtype=np.int32)
            known[group] = place
            if (known[group] != place).any():
                group = np.unique(group * (int(place.max()) + 2) + place, return_inverse=True)[1]
        first = np.unique(group, return_index=True)[1]
        return group, [place[first].astype(np.intp) for place in places]

    def _cards(self, clones: Sequence[Clone], owner: str) -> list[dict[str, object]]:
        return [
            {
                "identity": clone.identity,
                "id": plain(clone.node.id),
                "number": plain(clone.number),
                "colour": clone.colour,
                "ink": ink_on(clone.colour),
                "name": plain(f"{clone.name} of {owner}" if owner else clone.name),
                "facts": plain(" · ".join(self._facts(clone, clones))),
            }
            for clone in clones
        ]

    def _facts(self, clone: Clone, clones: Sequence[Clone]) -> list[str]:
        node, tumour = clone.node, self._tumour
        facts = []
        if clone.identity:
            parent = clones[clone.parent]
            facts.append(counted(len(node.mutations), "mutation"))
            facts.append(f"child of {f'clone {parent.node.id}' if parent.identity else 'normal'}")
            if node.support is not None and clone.is_open:
                facts[-1] += f", with {percent(node.support)} support"
        if node.cells:
            facts.append(counted(len(node.cells), "cell"))
        if (
            node.proportions
            and any(node.proportions)
            and len(node.proportions) == len(tumour.samples)
        ):
            whole = "cells" if tumour.purity is None else "tumour cells"
            shares = np.divide(node.proportions, 1 if tumour.purity is None else tumour.purity)
            s, most = int(shares.argmax()), "up to " if len(shares) > 1 else ""
            if clone.identity or tumour.purity is None:
                facts.append(f"{most}{percent(shares[s])} of {whole}, in {tumour.samples[s]}")
        changes = [*(e.description for e in node.events), *tumour.summary.copy_changes(node)]
        changes += [f"loses {tumour.label(name)}" for name in node.lost[:MAX_EVENTS]]
        return [f for f in (*facts, node.note, *list(dict.fromkeys(changes))[:MAX_EVENTS]) if f]


def _plain(texts: list[str]) -> list[str]:
    return texts if "".join(texts).isprintable() else list(map(plain, texts))


def _note(shown: int, tumour: Tumour) -> str:
    if tumour.observed is None or shown == len(tumour.samples):
        return ""
    return f"The table has {shown} of {len(tumour.samples):,} samples; mutations.tsv has all."
