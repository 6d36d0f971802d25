"""The clone tree: top down where that fits, else an outline with a row per clone."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from clonekit.cli import percent
from clonekit.summary import SURE
from clonekit.toolkit.arrays import Floats
from clonekit.toolkit.trees import path_sums
from clonekit.toolkit.wording import counted
from clonekit_report.clones import Clone, children, with_descendants
from clonekit_report.figures.axes import round_ticks
from clonekit_report.figures.labels import Label, Word, label
from clonekit_report.marks import Drawing, Figure, Line, Text
from clonekit_report.palette import EDGE, MUTED, WHITE, blend
from clonekit_report.tumour import Tumour

WIDE, NARROW, MAX_HEIGHT = 800, 400, 760
RADIUS = 11
LINE = 14
FORK = 24  # the height in which edges part
MAX_WORD_WIDTH = 200
ROW, INDENT, MIN_BRANCH = 24, 24, 14

_FORK = np.linspace(0, 1, 15)[:, None]
_BEZIER = np.hstack(
    [(1 - _FORK) ** 3, 3 * _FORK * (1 - _FORK) ** 2, 3 * _FORK**2 * (1 - _FORK), _FORK**3]
)


def tree_figure(clones: Sequence[Clone], tumour: Tumour, width: float = WIDE) -> Figure:
    labels = [label(clone, tumour) for clone in clones]
    top_down = _top_down_if_it_fits(clones, labels, width)
    drawing = top_down or _outline(clones, labels, width)
    caption = "Each disc is a clone, under the normal cell N; its edge names what it gains."
    if any(clone.node.lost or clone.node.copy_changes for clone in clones):
        caption += " Losses and copy changes are in colour."
    if any(name in tumour.drivers for c in clones if c.drivers for name in c.node.mutations):
        caption += " Drivers are in bold."
    if any(clone.node.given for clone in clones):
        caption += " An edge marked as given was held as it came, and not tested."
    if any(_is_marked(clone) and not clone.node.given for clone in clones):
        caption += (
            f" A percentage is the edge's support. Below {SURE:.0%} the edge is dashed, and it "
            "fades with its support."
        )
    narrow = None
    if drawing.width > NARROW + 40:
        narrow = top_down and _top_down_if_it_fits(clones, labels, NARROW)
        narrow = narrow or _outline(clones, labels, NARROW)
    return Figure("tree", "Tree", caption, drawing, narrow)


def bare_tree(clones: Sequence[Clone], tumour: Tumour, width: float) -> Drawing:
    """The tree with no names but its drivers'."""
    words = [label(clone, tumour).changes[: clone.gains.chosen] for clone in clones]
    labels = [Label(own, [], 0, len(own), len(own), [], []) for own in words]
    return _top_down_if_it_fits(clones, labels, width) or _outline(clones, labels, width)


def scaled_tree_figure(clones: Sequence[Clone], tumour: Tumour) -> Figure | None:
    """The tree with each branch as long as its mutations are many, if they differ."""
    sizes = [len(clone.gains.rows) for clone in clones]
    if len(set(sizes[1:])) < 2 or max(sizes) < 3:
        return None
    parents = [clone.parent for clone in clones]
    longest = max(path_sums(parents, sizes).max(), 6)
    scale, step = 0.55 * WIDE / longest, round(round_ticks(longest)[1])
    x = path_sums(parents, np.maximum(np.multiply(scale, sizes), MIN_BRANCH))
    drawing = _outline(clones, [label(clone, tumour) for clone in clones], WIDE, x)
    end, y = x[0] + scale * step, drawing.height + 10
    bar = Text(end + 6, y, counted(step, "mutation"), size=11, colour=MUTED)
    drawing.add(Line([(x[0], y), (end, y)], EDGE, 1.5), bar)
    drawing.width, drawing.height = max(drawing.width, end + 110), y + 10
    caption = (
        "Each branch is as long as the number of mutations that its clone gains, but for the "
        "shortest, which are drawn long enough to be seen."
    )
    return Figure("tree-scaled", "Tree, scaled by mutations", caption, drawing)


def _top_down_if_it_fits(
    clones: Sequence[Clone], labels: Sequence[Label], width: float
) -> Drawing | None:
    for lines in (6, 4, 3, 2):
        if drawing := _top_down(clones, [_stacked(each, lines) for each in labels], width):
            return drawing
    return None


def _stacked(words: Label, lines: int) -> list[Word]:
    stack = words.first(lines)
    if len(stack) > lines + len(words.remarks) + len(words.copy_changes):
        stack = words.first(lines - 1)
    return [word.within(MAX_WORD_WIDTH) for word in stack]


def _top_down(clones: Sequence[Clone], words: list[list[Word]], width: float) -> Drawing | None:
    depth = np.array([clone.depth for clone in clones])
    lines = np.ones(depth.max() + 1)
    np.maximum.at(lines, depth, [len(stack) for stack in words])
    levels = np.cumsum(lines * LINE + FORK + 14) - FORK - 10
    if levels[-1] > MAX_HEIGHT:
        return None
    left = np.array([34 if _is_marked(clone) else RADIUS for clone in clones])
    right = np.array([RADIUS + 5 + max((w.width for w in stack), default=0) for stack in words])
    if np.bincount(depth, left + right).max() > width:  # some level alone is too wide
        return None
    x = _tidy(children(clones), left, right)
    x += 4 - (x - left).min()
    if (x + right).max() + 4 > width:
        return None

    y = levels[depth]
    drawing = Drawing((x + right).max() + 4, levels[-1] + RADIUS + 4)
    for k, clone in enumerate(clones[1:], start=1):
        top, fork = y[clone.parent] + RADIUS - 3, y[clone.parent] + RADIUS + FORK
        middle = (top + fork) / 2
        bend = [(x[clone.parent], top), (x[clone.parent], middle), (x[k], middle), (x[k], fork)]
        curve = _BEZIER @ bend if x[k] != x[clone.parent] else bend[:1]
        drawing.add(_edge(clone, np.vstack([curve, (x[k], y[k])])))
        if _is_marked(clone):
            drawing.add(_support(clone, x[k] - 6, y[k] - RADIUS - 7))
    for k, (clone, stack) in enumerate(zip(clones, words, strict=True)):
        for line, word in enumerate(reversed(stack)):
            drawing.add(_text(clone, word, x[k] + RADIUS + 5, y[k] - line * LINE))
        drawing.add(clone.badge(x[k], y[k], RADIUS))
    return drawing


def _tidy(below: list[list[int]], left: ArrayLike, right: ArrayLike) -> np.ndarray:
    """Each node's x, with subtrees pushed as close as their outlines allow (Reingold-Tilford)."""
    gap = 12
    reach = np.column_stack([np.negative(left), right]).astype(np.float64)
    shift = np.zeros(len(below))
    outlines: dict[int, np.ndarray] = {}  # per level: the least and greatest x, from the root's
    for node in reversed(range(len(below))):
        joined = np.empty((0, 2))
        for child in below[node]:
            outline = outlines.pop(child)
            shared = min(len(joined), len(outline))
            if shared:
                shift[child] = (joined[:shared, 1] - outline[:shared, 0]).max() + gap
            outline = outline + shift[child]
            outline[:shared, 0] = joined[:shared, 0]
            joined = np.vstack([outline, joined[shared:]])
        centre = shift[below[node][-1]] / 2 if below[node] else 0
        shift[below[node]] -= centre
        outlines[node] = np.vstack([reach[node], joined - centre])
    for node, nodes in enumerate(below):
        shift[nodes] += shift[node]
    return shift


def _outline(
    clones: Sequence[Clone], labels: Sequence[Label], width: float, places: Floats | None = None
) -> Drawing:
    """A row per clone, indented by its depth unless `places` gives each one's x."""
    # The child with most descendants comes last, so that the others stay near their parent.
    below, size = children(clones), with_descendants(clones, np.ones(len(clones)))
    x, y = np.full(len(clones), 12.0), np.zeros(len(clones))
    stack, row = [0], 0
    shallow = max(clone.depth for clone in clones) * INDENT < 0.45 * width
    while stack:
        k = stack.pop()
        y[k], row = 12 + row * ROW, row + 1
        x[below[k]] = x[k] + (INDENT if shallow or len(below[k]) > 1 else 0)
        stack += sorted(below[k], key=size.__getitem__)[::-1]
    x = x if places is None else places

    drawing = Drawing(0, row * ROW + 2)
    for k in sorted(range(1, len(clones)), key=lambda k: not clones[k].is_doubtful):
        clone, stem = clones[k], x[clones[k].parent]
        edge = _edge(clone, [(stem, y[clone.parent]), (stem, y[k]), (x[k], y[k])], 0.7)
        drawing.add(replace(edge, dashed=False) if stem == x[k] else edge)  # too short for dashes
    for k, clone in enumerate(clones):
        at = x[k] + 15
        if _is_marked(clone):
            drawing.add(_support(clone, at + 25, y[k]))
            at += 33
        for word in _in_a_row(labels[k], max(width - at, 130)):
            drawing.add(_text(clone, word, at, y[k]))
            at += word.width + 9
        drawing.add(clone.badge(x[k], y[k], 8.5))
        drawing.width = max(drawing.width, at)
    return drawing


def _in_a_row(words: Label, width: float) -> list[Word]:
    """As many changes as fit beside the remarks; if not even one does, the remarks go."""
    for each in (words, words._replace(remarks=[])):
        for shown in range(max(min(len(each.changes), 6), 1), 0, -1):
            row = [word.within(max(width - 80, 90)) for word in each.first(shown)]
            if sum(word.width + 9 for word in row) <= width:
                return row
    return row


def _edge(clone: Clone, points: ArrayLike, scale: float = 1) -> Line:
    width = 1.6 if clone.support is None else 1 + 2 * clone.support
    fading = 0.25 + 0.45 * (1 - (clone.support or 0)) if clone.is_doubtful else 0
    dashed = clone.is_doubtful or clone.node.parent_unknown
    return Line(points, blend(EDGE, WHITE, round(fading, 2)), width * scale, dashed)


def _is_marked(clone: Clone) -> bool:
    """Whether its support is worth printing: it is given, or does not round to 100%."""
    return clone.node.given or (clone.support is not None and clone.support < 0.995)


def _support(clone: Clone, x: float, y: float) -> Text:
    text = "given" if clone.node.given else percent(clone.support or 0)
    return Text(x, y, text, "end", 10.5, MUTED, clone=clone.identity)


def _text(clone: Clone, word: Word, x: float, y: float) -> Text:
    return Text(x, y, word.text, colour=word.colour, bold=word.bold, clone=clone.identity)
