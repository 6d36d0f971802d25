"""What the page's script needs for the mutation table and for clicks on clones."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from clonekit import Solution
from clonekit.cli import plain
from clonekit.toolkit.arrays import Ints
from clonekit_report.clones import Clone
from clonekit_report.pages.cards import cards
from clonekit_report.pages.fields import table_fields, table_filters
from clonekit_report.pages.rendering import pack
from clonekit_report.tumour import Tumour

MAX_SITES = 500_000  # mutations times samples with columns in the table: about 2 MB
MAX_BYTES = 4_000_000  # in the page; past this, the table keeps half as many samples
NOWHERE = -1


class Step(NamedTuple):
    """One of a Solution's trees."""

    html: str
    about: str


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
        self, steps: Sequence[Step] = (), replot: object = None, findings: bool = False
    ) -> str:
        """All of it, with a Step for each tree, ready to embed.

        With `findings`, the table has what the first Solution says of each mutation.
        """
        tumour = self._tumour
        group, homes = self._groups()
        data = {
            "names": _plain(list(tumour.row)),
            "genes": _plain([tumour.genes.get(m, "") for m in tumour.row if tumour.genes]),
            "group": group.tolist(),
            "trees": [
                {"home": home.tolist(), "clones": cards(clones, owner, tumour)}
                for (clones, owner), home in zip(self._trees, homes, strict=True)
            ],
            "columns": self._columns,
            "steps": steps if len(steps) > 1 else [],
            "replot": replot,
            "filters": table_filters(tumour, findings),
        }
        fields = table_fields(tumour, MAX_SITES // max(len(tumour.row), 1), findings)
        samples = list(dict.fromkeys(field["sample"] for field in fields if field["sample"]))
        unpacked = len(steps[0].html) if steps else 0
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


def _plain(texts: list[str]) -> list[str]:
    return texts if "".join(texts).isprintable() else list(map(plain, texts))


def _note(shown: int, tumour: Tumour) -> str:
    if tumour.observed is None or shown == len(tumour.samples):
        return ""
    return f"The table has {shown} of {len(tumour.samples):,} samples; mutations.tsv has all."
