"""What the page's script needs for the mutation table and for clicks on clones."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from clonekit import Solution
from clonekit.cli import percent, plain
from clonekit.toolkit.arrays import Ints
from clonekit.toolkit.wording import counted
from clonekit_report.pages.rendering import pack
from clonekit_report.palette import ink_on
from clonekit_report.tumour import Clone, Tumour

MAX_FREQUENCIES = 1_000_000  # about 1.3 MB
MAX_BYTES = 4_300_000  # in the page; past this, the table goes without frequencies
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

    def packed(self, steps: Sequence[str] = ()) -> str:
        """All of it, with `steps`, the HTML of each tree's figures, ready to embed."""
        tumour = self._tumour
        group, homes = self._groups()
        data = {
            "names": list(map(plain, tumour.row)),
            "genes": [plain(tumour.genes.get(m, "")) for m in tumour.row if tumour.genes],
            "group": group.tolist(),
            "trees": [
                {"home": home.tolist(), "clones": self._cards(clones, owner)}
                for (clones, owner), home in zip(self._trees, homes, strict=True)
            ],
            "columns": self._columns,
            "steps": steps if len(steps) > 1 else [],
        }
        whole = pack(data | self._frequencies())
        unpacked = len(steps[0]) if steps else 0
        return whole if len(whole) + unpacked <= MAX_BYTES else pack(data)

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
                facts[-1] += f" in {percent(node.support)} of trees"
        if node.cells:
            facts.append(counted(len(node.cells), "cell"))
        if (
            node.proportions
            and any(node.proportions)
            and len(node.proportions) == len(tumour.samples)
        ):
            s = int(np.argmax(node.proportions))
            most = "up to " if len(node.proportions) > 1 else ""
            facts.append(f"{most}{percent(node.proportions[s])} of cells, in {tumour.samples[s]}")
        changes = [*(e.description for e in node.events), *(f"loses {m}" for m in node.lost)]
        return [f for f in (*facts, node.note, *list(dict.fromkeys(changes))[:MAX_EVENTS]) if f]

    def _frequencies(self) -> dict[str, Any]:
        """Observed frequencies in hundredths (-1 if not measured), for the samples that fit."""
        tumour, observed = self._tumour, self._tumour.observed
        if observed is None:
            return {}
        shown = tumour.order[: MAX_FREQUENCIES // max(len(observed), 1)]
        values = np.nan_to_num(np.rint(100 * observed[:, shown]), nan=-1).astype(int)
        total = len(tumour.samples)
        part = f" in {len(shown)} of {total} samples" if len(shown) < total else ""
        return {
            "note": f"The figures are the observed {tumour.unit}{part}.",
            "samples": [plain(tumour.samples[s]) for s in shown],
            "frequencies": values.T.tolist(),
        }
