"""The single-cell matrix, as observed and as the tree corrects it."""

from collections.abc import Sequence

import numpy as np

from clonekit import MISSING, Cells
from clonekit.toolkit.arrays import Bools, Floats, Ints
from clonekit.toolkit.wording import counted
from clonekit_report.clones import Clone
from clonekit_report.figures.axes import (
    WIDTH,
    add_cell_bar,
    evenly,
    name_at,
    names_width,
    part_shown,
)
from clonekit_report.marks import Boxes, Dots, Drawing, Figure, Text
from clonekit_report.palette import EDGE, GROUND, INK, MUTED, NO_CALL, WHITE
from clonekit_report.tumour import Tumour

MAX_CELLS, MAX_MUTATIONS = 160, 100
TOP = 18


def call_figures(clones: Sequence[Clone], cells: Cells, tumour: Tumour) -> list[Figure]:
    columns, homes = tumour.cell_order(clones)
    if not (single := homes < len(clones)).any():
        return []
    owner = tumour.owners(clones)
    carries = np.zeros((len(clones) + 1, len(tumour.row)), dtype=bool)
    for k, clone in enumerate(clones[1:], start=1):
        carries[k] = carries[clone.parent]
        carries[k, clone.gains.rows] = True
        carries[k, [tumour.row[m] for m in clone.node.lost if m in tumour.row]] = False
    rows = np.argsort(owner[: cells.genotypes.shape[1]], kind="stable")
    before, after = cells.genotypes[columns].T[rows], carries[homes].T[rows]
    placed = (owner[rows] < len(clones))[:, None] & single
    filled, cleared = after & (before == 0), ~after & (before == 1) & placed
    corrections = (
        f"{counted(int(filled.sum()), 'false negative')} filled in (white dashes) and "
        f"{counted(int(cleared.sum()), 'false positive')} cleared (dots)."
    )
    if decided := int(((before == MISSING) & placed).sum()):
        corrections += f" The tree also decides {counted(decided, 'missing call')}."

    i, c = evenly(len(rows), MAX_MUTATIONS), evenly(len(columns), MAX_CELLS)
    shown = np.ix_(i, c)
    grid = _Grid(clones, tumour, rows[i], owner[rows[i]], homes[c])
    observed, corrected = grid.blank(), grid.blank()
    observed.add(Boxes(grid.runs((before == MISSING)[shown]), NO_CALL))
    grid.paint(observed, (before == 1)[shown])
    grid.paint(corrected, after[shown])
    corrected.add(Boxes(grid.dashes(filled[shown]), WHITE))
    corrected.add(Dots(grid.centres(cleared[shown]), INK, min(grid.across, grid.down, 5) / 2))

    caption = "A column per cell and a row per mutation, both in the order of the tree."
    if (before == MISSING).any():
        caption += " Grey is no call."
    if not single.all():
        caption += " The last columns (D) are likely doublets, which the tree does not correct."
    if not placed.any(axis=1).all():
        caption += " The dark rows at the foot are mutations left out of the tree."
    caption += part_shown(cell=(len(c), len(columns)), mutation=(len(i), len(rows)))
    return [
        Figure("cells-observed", "Single cells, as observed", caption, observed),
        Figure("cells-corrected", "Single cells, corrected", corrections, corrected),
    ]


class _Grid:
    """Where the matrix's entries lie on the page."""

    def __init__(
        self,
        clones: Sequence[Clone],
        tumour: Tumour,
        rows: Ints,
        owners: Ints,
        homes: Ints,
    ) -> None:
        self.clones, self.owners, self.homes = clones, owners, homes
        names = list(tumour.row)
        self.names = [tumour.label(names[row]) for row in rows] if len(rows) <= 60 else []
        self.left = round(names_width(self.names, 10)) + 6
        self.across = np.floor(10 * (WIDTH - self.left) / len(homes)) / 10
        self.down = (14 if len(rows) <= 25 else 11) if self.names else 5

    def blank(self) -> Drawing:
        """The frame: names down the side, and each cell's clone along the top."""
        height = self.down * len(self.owners)
        drawing = Drawing(WIDTH, TOP + height + 20)
        drawing.add(Boxes((self.left, TOP, self.across * len(self.homes), height), GROUND))
        for row, name in enumerate(self.names):
            drawing.add(name_at(self.left - 5, TOP + (row + 0.5) * self.down, name, 10))
        add_cell_bar(drawing, self.clones, self.homes, self.left, self.across)
        drawing.add(Text((self.left + WIDTH) / 2, TOP + height + 12, "Cells", "middle", 11, MUTED))
        return drawing

    def paint(self, drawing: Drawing, entries: Bools) -> None:
        """Fill entries in the colour of the clone that gains their mutation."""
        for k in np.unique(self.owners[entries.any(axis=1)]):
            boxes = self.runs(entries & (self.owners == k)[:, None])
            if k < len(self.clones):
                clone = self.clones[k]
                drawing.add(Boxes(boxes, clone.colour, clone=clone.identity))
            else:
                drawing.add(Boxes(boxes, EDGE))

    def runs(self, entries: Bools) -> Floats:
        """A box for each unbroken run of entries in a row."""
        row, edge = np.nonzero(np.diff(entries, prepend=False, append=False))
        row, start, end = row[::2], edge[::2], edge[1::2]
        x, y = self.left + start * self.across, TOP + row * self.down
        heights = np.full(len(row), self.down - (1 if self.names else 0))
        return np.column_stack([x, y, (end - start) * self.across, heights])

    def dashes(self, entries: Bools) -> Floats:
        boxes = self.runs(entries)
        boxes[:, 3] /= 3
        boxes[:, 1] += boxes[:, 3]
        return boxes

    def centres(self, entries: Bools) -> Floats:
        places = np.argwhere(entries)[:, ::-1] + 0.5
        return np.asarray(places * (self.across, self.down) + (self.left, TOP - 0.5))
