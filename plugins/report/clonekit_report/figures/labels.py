"""The words on an edge of the tree."""

from typing import NamedTuple

from clonekit.cli import count
from clonekit_report.marks import shorten, text_width
from clonekit_report.palette import INK, MUTED
from clonekit_report.tumour import Clone, Tumour

SIZE = 12
MOST_WORDS = 24  # more than any edge has room for


class Word(NamedTuple):
    text: str
    colour: str = INK
    bold: bool = False

    @property
    def width(self) -> float:
        return text_width(self.text, SIZE) * (1.08 if self.bold else 1)

    def within(self, width: float) -> "Word":
        return self._replace(text=shorten(self.text, width, SIZE))


class Label(NamedTuple):
    """All that could be said on an edge. A layout takes as many of `changes` as it has room for."""

    changes: list[Word]
    rest: list[int]
    """How many changes go unnamed if none of `changes` is shown, if one is, and so on."""
    required: int
    """How many must be shown: the chosen genes."""
    remarks: list[Word]

    def first(self, shown: int) -> list[Word]:
        shown = min(max(shown, self.required), len(self.changes))
        more = [Word(f"+{self.rest[shown]:,} more", MUTED)] if self.rest[shown] else []
        return [*self.changes[:shown], *more, *self.remarks]


def label(clone: Clone, tumour: Tumour) -> Label:
    node, gains = clone.node, clone.gains
    most = max(MOST_WORDS, gains.chosen)
    changes = [
        (Word(text if size == 1 else f"{text} ({size})", bold=k < gains.chosen), size)
        for k, (text, size) in enumerate(zip(gains.labels[:most], gains.sizes, strict=False))
    ]
    total = len(node.mutations)
    gained = set(node.mutations) if node.events else set()
    # An event on a mutation gained here is that gain, which is named already.
    for event in node.events:
        if event.mutation not in gained:
            state = "({},{},{})".format(*event.state)
            text = event.description or f"{tumour.label(event.mutation)} to {state}"
            changes.append((Word(text, MUTED), 1))
            total += 1
    changes += [(Word(f"loses {tumour.label(name)}", MUTED), 1) for name in node.lost[:most]]
    rest = [total + len(node.lost)]
    for _, size in changes[:most]:
        rest.append(rest[-1] - size)

    remarks = [node.id if clone.identity and clone.number != node.id else "", node.note]
    remarks.append(count(len(node.cells), "cell") if node.cells else "")
    return Label(
        changes=[word for word, _ in changes[:most]],
        rest=rest,
        required=gains.chosen,
        remarks=[Word(text, MUTED) for text in remarks if text],
    )
