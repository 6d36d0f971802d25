"""The words on an edge of the tree."""

from itertools import islice
from typing import NamedTuple

from clonekit import Event
from clonekit.toolkit.wording import counted
from clonekit_report.marks import shorten, text_width
from clonekit_report.palette import INK, MUTED
from clonekit_report.tumour import Clone, Tumour

SIZE = 12
MAX_WORDS = 24  # more than any edge has room for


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
    """The mutations gained, then the other events: changes of copy number, and losses."""
    sizes: list[int]
    """How many mutations each of the first `changes` stands for."""
    mutations: int
    events: int
    required: int
    """How many must be shown: the chosen genes."""
    remarks: list[Word]

    def first(self, shown: int) -> list[Word]:
        """That many changes, with a count of the rest, and the remarks."""
        named = self.changes[: max(shown, self.required)]
        gains, events = named[: len(self.sizes)], named[len(self.sizes) :]
        if rest := self.mutations - sum(self.sizes[: len(gains)]):
            gains.append(Word(f"+{rest:,} more" if gains else counted(rest, "mutation"), MUTED))
        if rest := self.events - len(events):
            events.append(Word(f"+{counted(rest, 'other event')}", MUTED))
        return [*gains, *events, *self.remarks]


def label(clone: Clone, tumour: Tumour) -> Label:
    node, gains = clone.node, clone.gains
    sizes = gains.sizes[: max(MAX_WORDS, gains.chosen)]
    named = [
        Word(text if size == 1 else f"{text} ({size})", bold=k < gains.chosen)
        for k, (text, size) in enumerate(zip(gains.labels, sizes, strict=False))
    ]
    # An event on a mutation gained here is that gain, which is named already.
    gained = set(node.mutations) if node.events else set()
    events = dict.fromkeys(_describe(e, tumour) for e in node.events if e.mutation not in gained)
    events |= dict.fromkeys(f"loses {tumour.label(name)}" for name in node.lost)
    remarks = [f"id {node.id}" if clone.identity and clone.number != node.id else ""]
    remarks += [*node.note.split("; "), counted(len(node.cells), "cell") if node.cells else ""]
    return Label(
        changes=named + [Word(text, MUTED) for text in islice(events, MAX_WORDS)],
        sizes=sizes,
        mutations=len(node.mutations),
        events=len(events),
        required=gains.chosen,
        remarks=[Word(text, MUTED) for text in remarks if text],
    )


def _describe(event: Event, tumour: Tumour) -> str:
    return event.description or "{} to ({},{},{})".format(
        tumour.label(event.mutation), *event.state
    )
