"""The figures that findings ask for: a graph, and the tree in the colours of some groups."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from clonekit import Arrow, ColouredTree, Graph
from clonekit.toolkit.arrays import Floats
from clonekit_report.clones import Clone
from clonekit_report.figures.axes import WIDTH, add_legend, names_width
from clonekit_report.figures.tree import bare_tree
from clonekit_report.marks import (
    Area,
    Badge,
    Boxes,
    Drawing,
    Figure,
    Line,
    Text,
    shorten,
    text_width,
)
from clonekit_report.palette import NORMAL_CELL, WHITE, group_colour
from clonekit_report.tumour import Tumour

SIDE, CLEARANCE, HEAD = 20, 17, 9
APART = 44  # between the control points of two arrows that join the same nodes
MAX_LABEL_WIDTH = 110
_ALONG = np.linspace(0, 1, 61)[:, None]


def finding_figures(name: str, clones: Sequence[Clone], tumour: Tumour) -> Iterator[Figure]:
    """Those of one finding. A name has one colour in all of them."""
    colours: dict[str, str] = {}
    stems: Counter[str] = Counter()
    for asked in tumour.summary.figures.get(name, ()):
        if isinstance(asked, Graph):
            ends = (end for arrow in asked.arrows for end in (arrow.source, arrow.target))
            drawing = _graph(asked.arrows, _coloured([*asked.nodes, *ends], colours))
        elif isinstance(asked, ColouredTree) and clones:
            named = (group for groups in asked.clones.values() for group in groups)
            own = _coloured([*asked.groups, *named], colours)
            drawing = _coloured_tree(asked.clones, own, clones, tumour)
        else:
            drawing = Drawing(WIDTH, 1)  # its title and caption are all that is known of it
        stem = "-".join(re.findall("[a-z0-9]+", f"{name} {asked.title}".lower()))[:80] or "finding"
        stems[stem] += 1
        stem += f"-{stems[stem]}" * (stems[stem] > 1)
        yield Figure(stem, asked.title, asked.caption, drawing)


def _coloured(names: Sequence[str], known: dict[str, str]) -> dict[str, str]:
    return {name: known.setdefault(name, group_colour(len(known))) for name in names}


def _graph(arrows: Sequence[Arrow], colours: Mapping[str, str]) -> Drawing:
    """The nodes lie on a ring, the first on top, so that no arrow runs through one."""
    colours = {name: colours[name] for name in _depth_first(list(colours), arrows)}
    count, margin = len(colours), names_width(list(colours)) + SIDE
    radii = np.array([max(WIDTH / 2 - margin, 14 * count), max(70, 22 * count**0.9)])
    turns = 2 * np.pi * np.arange(count) / max(count, 1)
    outward = np.column_stack([np.sin(turns), -np.cos(turns)])
    centre = radii + np.array([margin, 50 if any(a.source == a.target for a in arrows) else 34])
    at = dict(zip(colours, centre + radii * outward, strict=True))
    foot = max((y for _, y in at.values()), default=0)
    drawing = Drawing(2 * centre[0], foot + 50)

    sharing = Counter(frozenset((arrow.source, arrow.target)) for arrow in arrows)
    drawn: Counter[frozenset[str]] = Counter()
    curves = []
    for arrow in arrows:
        pair = frozenset((arrow.source, arrow.target))
        start, end = at[arrow.source], at[arrow.target]
        if arrow.source == arrow.target:
            curve = _loop(start, centre, drawn[pair])
        else:
            side = 1 if arrow.source < arrow.target else -1
            curve = _bow(start, end, side * APART * (drawn[pair] - (sharing[pair] - 1) / 2))
        drawn[pair] += 1
        clear = np.minimum(np.hypot(*(curve - start).T), np.hypot(*(curve - end).T)) > CLEARANCE
        curves.append(curve[clear])
        _add_arrow(drawing, curves[-1], arrow, colours[arrow.source])
    _add_labels(drawing, arrows, curves)

    for (name, (x, y)), (right, down) in zip(at.items(), outward, strict=True):
        drawing.add(Boxes((x - SIDE / 2, y - SIDE / 2, SIDE, SIDE), colours[name], tip=name))
        text = Text(x, y + np.sign(down) * (SIDE + 1), shorten(name, 120), "middle", tip=name)
        if abs(right) > 0.01:
            x += np.sign(right) * (SIDE - 4)
            text = replace(text, x=x, y=y, anchor="start" if right > 0 else "end")
        drawing.add(text)
    return drawing


def _depth_first(nodes: Sequence[str], arrows: Sequence[Arrow]) -> list[str]:
    """In this order on a ring, the arrows of a tree do not cross."""
    order: dict[str, None] = {}
    due = list(reversed(nodes))
    while due:
        if (node := due.pop()) not in order:
            order[node] = None
            due += [arrow.target for arrow in reversed(arrows) if arrow.source == node]
    return list(order)


def _bow(start: Floats, end: Floats, bend: float) -> Floats:
    across = (end - start)[::-1] * (1, -1) / np.hypot(*(end - start))
    return np.asarray(start + _ALONG * (end - start) + 2 * _ALONG * (1 - _ALONG) * bend * across)


def _loop(start: Floats, centre: Floats, earlier: int) -> Floats:
    """Outside the ring, on a side that the node's name leaves free."""
    right, down = start - centre
    facing = 0 if abs(right) < 1 else np.pi / 2 if down >= 0 else -np.pi / 2
    radius, turns = 20 + 9 * earlier, facing + 2 * np.pi * _ALONG
    ring = np.hstack([np.cos(turns), np.sin(turns)])
    return np.asarray(start + radius * (ring[0] - ring))


def _add_arrow(drawing: Drawing, curve: Floats, arrow: Arrow, colour: str) -> None:
    tip = f"{arrow.source} to {arrow.target}" + f": {arrow.label}" * bool(arrow.label)
    shaft = curve[
        : np.flatnonzero(np.r_[True, np.hypot(*(curve[1:] - curve[-1]).T) > HEAD])[-1] + 1
    ]
    along = (curve[-1] - shaft[-1]) / np.hypot(*(curve[-1] - shaft[-1]))
    base, across = shaft[-1], along[::-1] * (1, -1) * HEAD / 2
    drawing.add(
        Line(shaft, colour, 2, dashed=not arrow.sure, tip=tip),
        Area([base + (HEAD + 2) * along, base + across, base - across], colour, tip=tip),
    )


def _add_labels(drawing: Drawing, arrows: Sequence[Arrow], curves: Sequence[Floats]) -> None:
    """Each lies on its arrow, where it covers least of the other arrows and labels."""
    covered = np.empty((0, 2))
    for k, (arrow, curve) in enumerate(zip(arrows, curves, strict=True)):
        if not arrow.label:
            continue
        text = shorten(arrow.label, MAX_LABEL_WIDTH, 11)
        half = np.array([text_width(text, 11) / 2 + 3, 7])
        others = np.vstack([covered, *curves[:k], *curves[k + 1 :]])
        places = curve[(len(curve) * np.array([0.55, 0.65, 0.45, 0.75, 0.35, 0.25])).astype(int)]
        hits = (np.abs(others - places[:, None]) < half + 2).all(axis=2).sum(axis=1)
        x, y = at = places[hits.argmin()]
        drawing.add(Boxes((*(at - half), *(2 * half)), WHITE))
        drawing.add(Text(x, y, text, "middle", 11, tip=arrow.label))
        grid = np.mgrid[-1:1:12j, -1:1:4j].reshape(2, -1).T
        covered = np.vstack([covered, at + half * grid])


def _coloured_tree(
    groups: Mapping[str, Sequence[str]],
    colours: Mapping[str, str],
    clones: Sequence[Clone],
    tumour: Tumour,
) -> Drawing:
    """Each disc is ringed with its groups' colours."""
    tree = bare_tree(clones, tumour, WIDTH)
    ids = {clone.identity: clone.node.id for clone in clones}
    drawing = Drawing(max(tree.width, 240), tree.height)
    for mark in tree.marks:
        if not isinstance(mark, Badge):
            drawing.add(mark)
            continue
        own = groups.get(ids[mark.clone or 0], ())
        for k, group in enumerate(own):
            turns = 2 * np.pi * (k + _ALONG[::2]) / len(own)
            arc = (mark.radius + 3.5) * np.hstack([np.sin(turns), -np.cos(turns)])
            wedge = np.vstack([arc, [(0, 0)]] if len(own) > 1 else [arc]) + np.array(
                [mark.x, mark.y]
            )
            drawing.add(Area(wedge, colours[group], tip=group))
        tip = f"{mark.tip} ({', '.join(own)})" if own else mark.tip
        drawing.add(replace(mark, colour=WHITE if own else NORMAL_CELL, radius=8.5, tip=tip))
    add_legend(drawing, list(colours.items()), 4)
    return drawing
