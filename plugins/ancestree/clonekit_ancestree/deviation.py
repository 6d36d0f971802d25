"""The second term of equation 10: how far a cluster's frequency lies from its mutations' VAFs."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


class Deviation:
    """Per vertex and sample, a convex function of the frequency, least from `start` to `end`."""

    def __init__(self, observed: list[Floats], lower: Floats, upper: Floats) -> None:
        self._values = [[np.sort(v[~np.isnan(v)]) for v in vertex.T] for vertex in observed]
        self._lower, self._upper = lower, upper
        self.start, self.end = lower.copy(), upper.copy()
        for k, p in np.ndindex(lower.shape):
            if len(values := self._values[k][p]):
                medians = values[[(len(values) - 1) // 2, len(values) // 2]]
                self.start[k, p], self.end[k, p] = medians.clip(lower[k, p], upper[k, p])
        self.least = sum(self._at(k, p, self.start[k, p]) for k, p in np.ndindex(lower.shape))
        self.terms = sum(vertex.size for vertex in observed)
        """The paper's m times n."""

    def excess(self, vertices: NDArray[np.intp], frequencies: Floats) -> float:
        """What these vertices' frequencies add to the least deviation."""
        return sum(
            self._at(k, p, value) - self._at(k, p, self.start[k, p])
            for k in vertices
            for p, value in enumerate(frequencies[k])
        )

    def pieces(self, k: int, p: int) -> list[tuple[int, float]]:
        """The sloping lines, as (slope, intercept), whose maximum with 0 is the excess."""
        values, lower, upper = self._values[k][p], self._lower[k, p], self._upper[k, p]
        if lower == upper:
            return []
        least = self._at(k, p, self.start[k, p])
        lines = []
        for knot in (lower, *np.unique(values[(values > lower) & (values < upper)])):
            if slope := self.slope_after(k, p, knot)[0]:
                lines.append((slope, self._at(k, p, knot) - least - slope * knot))
        return lines

    def slope_after(self, k: int, p: int, frequency: float) -> tuple[int, float]:
        """The slope just above a frequency, and where it next changes."""
        values = self._values[k][p]
        below = int(values.searchsorted(frequency, "right"))
        return 2 * below - len(values), values[below] if below < len(values) else np.inf

    def _at(self, k: int, p: int, frequency: float) -> float:
        return float(np.abs(self._values[k][p] - frequency).sum())
