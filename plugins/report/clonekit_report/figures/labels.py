"""The words on an edge of the tree."""

from itertools import islice
from typing import NamedTuple

from clonekit import Event
from clonekit.toolkit.wording import counted, listed
from clonekit_report.clones import Clone
from clonekit_report.marks import shorten, text_width
from clonekit_report.palette import GAIN, INK, LOH, LOSS, MUTED
from clonekit_report.tumour import Tumour

SIZE = 12
MAX_WORDS = 24  # more than any edge has room for
MAX_CHANGES = 4
COLOURS = {"gain": GAIN, "loss": LOSS, "neutral-loh": LOH}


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
    """The mutations gained, then the other changes of a locus's state."""
    sizes: list[int]
    """How many mutations each of the first `changes` stands for."""
    mutations: int
    events: int
    required: int
    """How many must be shown: the drivers and the chosen genes."""
    copy_changes: list[Word]
    """With the mutations lost. They are always shown."""
    remarks: list[Word]

    def first(self, shown: int) -> list[Word]:
        """That many changes, with a count of the rest, and the remarks."""
        named = self.changes[: max(shown, self.required)]
        gains, events = named[: len(self.sizes)], named[len(self.sizes) :]
        if rest := self.mutations - sum(self.sizes[: len(gains)]):
            gains.append(Word(f"+{rest:,} more" if gains else counted(rest, "mutation"), MUTED))
        if rest := self.events - len(events):
            events.append(Word(f"+{counted(rest, 'other event')}", MUTED))
        return [*gains, *events, *self.copy_changes, *self.remarks]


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
    remarks = [f"id {node.id}" if clone.identity and clone.number != node.id else ""]
    remarks += ["parent unknown" if node.parent_unknown else ""]
    remarks += [f"cluster {listed(node.clusters)}" if node.clusters else ""]
    remarks += [*node.note.split("; "), counted(len(node.cells), "cell") if node.cells else ""]
    return Label(
        changes=named + [Word(text, MUTED) for text in islice(events, MAX_WORDS)],
        sizes=sizes,
        mutations=len(node.mutations),
        events=len(events),
        required=gains.chosen,
        copy_changes=_copy_changes(clone, tumour) + _losses(clone, tumour),
        remarks=[Word(text, MUTED) for text in dict.fromkeys(remarks) if text],
    )


def _copy_changes(clone: Clone, tumour: Tumour) -> list[Word]:
    node = clone.node
    words = [
        Word(text, COLOURS[change.kind], change.region.upper() in tumour.highlighted)
        for change, text in zip(node.copy_changes, tumour.summary.copy_changes(node), strict=True)
    ]
    words.sort(key=lambda word: not word.bold)
    shown = words[: max(MAX_CHANGES, sum(word.bold for word in words))]
    rest = len(words) - len(shown)
    return shown + [Word(f"+{counted(rest, 'copy change')}", MUTED)] * bool(rest)


def _losses(clone: Clone, tumour: Tumour) -> list[Word]:
    lost = tumour.gains(clone.node.lost)
    shown = lost.labels[: max(2, lost.chosen)]
    words = [Word(f"loses {name}", LOSS, k < lost.chosen) for k, name in enumerate(shown)]
    if rest := len(lost.rows) - sum(lost.sizes[: len(shown)]):
        words.append(
            Word(f"loses {f'{rest:,} more' if words else counted(rest, 'mutation')}", LOSS)
        )
    return words


def _describe(event: Event, tumour: Tumour) -> str:
    return event.description or "{} to ({},{},{})".format(
        tumour.label(event.mutation), *event.state
    )
