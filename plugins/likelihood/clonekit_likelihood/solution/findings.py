"""What bulk-ml says of the other ways to read the data."""

from typing import TYPE_CHECKING, Annotated

from clonekit import Finding, Refers

if TYPE_CHECKING:
    from clonekit.summary import Summary

SAME_PURITY = 0.15
HALF, TWICE = 0.5, 2.0


class Reading(Finding):
    """Draws that agree with each other on the trunk and the purity, and not with the first tree."""

    probability: float
    purity_ratio: float
    """Its purity over the one used, in the purest sample."""
    truncal: int
    """Its truncal mutations; 0 if it has several founders."""
    founder_ccf: float = 1.0
    """The greatest CCF of its one founder. Below 1, the true trunk has no call."""

    def sentence(self) -> str:
        parts, ratio = [], self.purity_ratio
        if abs(ratio - 1) > SAME_PURITY:
            words = {HALF: "half of", TWICE: "twice"}
            near = [word for value, word in words.items() if abs(ratio / value - 1) < SAME_PURITY]
            parts.append(f"the purity is {near[0] if near else f'{ratio:.2g} times'} this")
        if not self.truncal:
            parts.append("no mutation is truncal")
        elif self.founder_ccf < 1:
            parts.append(
                f"the trunk was missed, and the first clone has a CCF of {self.founder_ccf:.0%}"
            )
        else:
            parts.append(
                f"{self.truncal:,} mutation{' is' if self.truncal == 1 else 's are'} truncal"
            )
        return f"Or, at {self.probability:.0%}: {', and '.join(parts)}."


class Readings(Finding):
    """The rivals of the first tree's trunk and purity, and the clusters in doubt."""

    others: tuple[Reading, ...] = ()
    tail: float = 0.0
    """The probability that a neutral tail holds a twentieth of the calls or more."""
    doubtful: Annotated[tuple[str, ...], Refers("clone")] = ()
    """Clones that are artefacts in a fair share of the draws."""
    local: Annotated[tuple[str, ...], Refers("clone")] = ()
    """Clones whose mutations lie mostly on one chromosome."""

    def headline(self, summary: "Summary") -> list[str]:
        return [reading.sentence() for reading in self.others]

    def cautions(self, summary: "Summary") -> list[str]:
        said = []
        if self.doubtful:
            clones = summary.clones(self.doubtful)
            said.append(f"The tree has little room for {clones}: suspect an artefact.")
        if self.local:
            clones = summary.clones(self.local)
            said.append(f"One chromosome has most mutations of {clones}: suspect its copy number.")
        return said

    def sentences(self, summary: "Summary") -> list[str]:
        if self.tail < HALF / 2:
            return []
        return [
            f"At {self.tail:.0%}, the rare mutations are a neutral tail: they follow the 1/f law."
        ]
