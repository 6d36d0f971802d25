"""What the data leave open: the parents that a clone has in different trees."""

from collections.abc import Sequence

from clonekit.cli import percent
from clonekit_report.clones import Clone
from clonekit_report.figures.axes import WIDTH, add_bar
from clonekit_report.marks import Boxes, Drawing, Figure, Text
from clonekit_report.palette import GROUND, MUTED

MAX_ROWS = 14
LEFT, ROW = 72, 24


def parents_figure(clones: Sequence[Clone], parents: dict[int, dict[int, float]]) -> Figure | None:
    """`parents` gives, by identity, each clone's parents with their support."""
    undecided = sorted(
        (clone for clone in clones if clone.is_doubtful), key=lambda c: c.support or 0
    )
    if not undecided:
        return None
    shown = sorted(undecided[:MAX_ROWS], key=clones.index)
    here = {clone.identity: clone for clone in clones}
    span = WIDTH - LEFT - 2
    drawing = Drawing(WIDTH, ROW * len(shown))
    for row, clone in enumerate(shown):
        y, own = (row + 0.5) * ROW, clones[clone.parent].identity
        drawing.add(clone.badge(10, y), Text(24, y, "child of", size=11, colour=MUTED))
        offered = parents[clone.identity] | {own: clone.support or 0}
        used = 0.0
        for identity in sorted(offered.keys() & here, key=lambda k: (k != own, -offered[k])):
            parent, share = here[identity], min(offered[identity], 1 - used)
            tip = f"{clone.name} under {parent.name.lower()}: {percent(share)} support"
            box = (LEFT + used * span, y - 9, share * span, 18)
            add_bar(drawing, parent, box, tip, f"{parent.number} · {percent(share)}")
            used += share
        if used < 1 - 1e-3:
            drawing.add(Boxes((LEFT + used * span, y - 9, (1 - used) * span, 18), GROUND))
        if (1 - used) * span > 36:
            drawing.add(Text(LEFT + (1 + used) / 2 * span, y, "other", "middle", 10.5, MUTED))
    caption = "Each bar gives the support for that clone's possible parents, this tree's first."
    if len(undecided) > len(shown):
        caption += f" These are the least sure {len(shown)} of {len(undecided):,} such edges."
    return Figure("parents", "Edges in doubt", caption, drawing)
