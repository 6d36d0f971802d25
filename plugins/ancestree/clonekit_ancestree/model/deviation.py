"""The second term of equation 10: how far a cluster's frequency lies from its mutations' VAFs."""

import numpy as np

from clonekit.toolkit.arrays import Floats, Ints

MAX_SLOPE = 3  # the steepest slope that the searches tell apart


class Deviation:
    """Per vertex and sample, a convex function of the frequency, first least at `best`."""

    def __init__(self, observed: list[Floats], lower: Floats, upper: Floats) -> None:
        self._values = [[np.sort(v[~np.isnan(v)]) for v in vertex.T] for vertex in observed]
        self._lower, self._upper = lower, upper
        self.breakpoints = np.empty((*lower.shape, 2 * MAX_SLOPE))
        """Where the slope comes to exceed -MAX_SLOPE, and so on up to MAX_SLOPE - 1."""
        for k, p in np.ndindex(lower.shape):
            values = self._values[k][p]
            passed = (np.arange(-MAX_SLOPE, MAX_SLOPE) + len(values)) // 2
            breakpoints = np.r_[-np.inf, values, np.inf].take(passed + 1, mode="clip")
            self.breakpoints[k, p] = breakpoints.clip(lower[k, p], upper[k, p])
        self.best: Floats = self.breakpoints[:, :, MAX_SLOPE - 1]
        self.least = sum(self._at(k, p, f) for (k, p), f in np.ndenumerate(self.best))
        self.terms = sum(vertex.size for vertex in observed)
        """The paper's m times n."""

    def excess(self, vertices: Ints, frequencies: Floats) -> float:
        """What these vertices' frequencies add to the least deviation."""
        return sum(
            self._at(k, p, value) - self._at(k, p, self.best[k, p])
            for k in vertices
            for p, value in enumerate(frequencies[k])
        )

    def pieces(self, k: int, p: int) -> list[tuple[int, float]]:
        """The sloping lines, as (slope, intercept), whose maximum with 0 is the excess."""
        values, lower, upper = self._values[k][p], self._lower[k, p], self._upper[k, p]
        if lower == upper:
            return []
        least = self._at(k, p, self.best[k, p])
        lines = []
        for point in (lower, *np.unique(values[(values > lower) & (values < upper)])):
            if slope := self.slope_after(k, p, point)[0]:
                lines.append((slope, self._at(k, p, point) - least - slope * point))
        return lines

    def slope_after(self, k: int, p: int, frequency: float) -> tuple[int, float]:
        """The slope just above a frequency, and where it next changes."""
        values = self._values[k][p]
        below = int(values.searchsorted(frequency, "right"))
        return 2 * below - len(values), values[below] if below < len(values) else np.inf

    def _at(self, k: int, p: int, frequency: float) -> float:
        return float(np.abs(self._values[k][p] - frequency).sum())
