"""Samples along an axis of time."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from clonekit.toolkit.arrays import Floats
from clonekit.toolkit.wording import listed
from clonekit_report.figures.axes import round_ticks
from clonekit_report.marks import Drawing, Line, Text, shorten, text_width
from clonekit_report.palette import MUTED
from clonekit_report.shares import NO_READS, Shares
from clonekit_report.tumour import Tumour


@dataclass(frozen=True)
class Timeline:
    """The samples that have reads, earliest first. Without times they are evenly spaced."""

    columns: list[int]
    """Their places among the samples of some Shares."""
    names: list[str]
    times: Floats
    is_timed: bool
    title: str
    remark: str
    """For a caption: which samples are left out."""

    @classmethod
    def of(cls, shares: Shares, tumour: Tumour) -> Self:
        read = [s for s, remark in enumerate(shares.remarks) if remark != NO_READS]
        when = {s: tumour.times[name] for s in read if (name := shares.samples[s]) in tumour.times}
        is_timed = len(set(when.values())) > 1
        if not is_timed:
            when = dict(zip(read, range(len(read)), strict=True))
        columns = sorted(when, key=when.__getitem__)
        rest = [name for s, name in enumerate(shares.samples) if s not in when]
        remark = f" Left out, without reads or a time: {listed(rest)}." if rest else ""
        specimens = tumour.problem.specimens if tumour.problem else ()
        start = next((each.date for each in specimens if each.time == 0 and each.date), None)
        title = "Sample" if not is_timed else f"Days since {start}" if start else "Time"
        times = np.array([when[s] for s in columns], dtype=np.float64)
        return cls(columns, [shares.samples[s] for s in columns], times, is_timed, title, remark)

    def places(self, left: float, width: float) -> Floats:
        """Each sample's x."""
        return np.asarray(left + width * (self.times - self.times[0]) / np.ptp(self.times))

    def add_ticks(self, drawing: Drawing, places: Floats, y: float) -> None:
        """Round times, or else the samples' names, as far as they have room."""
        ticks = [(x, shorten(name, 44, 10)) for x, name in zip(places, self.names, strict=True)]
        if self.is_timed:
            first, last = self.times[[0, -1]]
            times = [t for t in round_ticks(last, first) if first - 1e-9 <= t <= last + 1e-9]
            ticks = [(np.interp(t, self.times, places), f"{t:,.10g}") for t in times]
        drawing.add(Line([(places[0], y), (places[-1], y)], MUTED, 0.7))
        taken = -np.inf
        for x, text in ticks:
            drawing.add(Line([(x, y), (x, y + 4)], MUTED, 0.7))
            if x - (half := text_width(text, 10) / 2) > taken:
                drawing.add(Text(x, y + 12, text, "middle", 10, MUTED))
                taken = x + half + 4
