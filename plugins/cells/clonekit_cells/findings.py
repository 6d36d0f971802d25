"""What the cells leave open, and the signs that the model does not fit them."""

from typing import TYPE_CHECKING, Annotated

from clonekit import Finding, Refers, Within
from clonekit.toolkit.wording import counted, listed

if TYPE_CHECKING:
    from clonekit.summary import Summary


class CellsFit(Finding):
    """Beside the tree of `cell-clones`."""

    perhaps_germline: Annotated[tuple[str, ...], Refers("mutation")] = ()
    """The founder's variants, if no cell is clearly without them."""
    germline_probability: Annotated[tuple[float, ...], Within(0, 1)] = ()
    """Of each of those."""
    unmeasured: dict[str, tuple[str, ...]] = {}
    """By sample, the tree's mutations that its cells have no data on."""
    cells_without_data: Annotated[tuple[str, ...], Refers("cell")] = ()
    rates_at_limit: dict[str, float] = {}
    other_people: Annotated[tuple[str, ...], Refers("clone")] = ()
    """The clones that differ from their parent as another person's cells would."""

    def headline(self, summary: "Summary") -> list[str]:
        if not (names := self.perhaps_germline):
            return []
        return [
            f"The cells cannot tell whether {listed(names, last=' and ')} "
            f"{'is' if len(names) == 1 else 'are'} germline or truncal, for none is clearly "
            f"normal. By what is known of the population, the probability of germline is up to "
            f"{max(self.germline_probability):.0%}. --germline or --keep settles that doubt."
        ]

    def cautions(self, summary: "Summary") -> list[str]:
        said = [
            f"{sample} has no data on {listed(names)}. So it is unknown whether "
            f"{'that is' if len(names) == 1 else 'these are'} truncal, and the shares there of "
            f"{summary.clones(self._clones(summary, names))} are guesses from the other samples. "
            "If it was filtered out for having no mutated cell, give --missing absent."
            for sample, names in self.unmeasured.items()
        ]
        said += [
            f"The {name} rate ended at or near its upper limit of {rate:.0%}, so the model does "
            "not fit these cells well. Treat the tree and its support with care."
            for name, rate in self.rates_at_limit.items()
        ]
        if self.other_people:
            said.append(
                f"Many variants that may be germline change their zygosity in "
                f"{summary.clones([*map(summary.name, self.other_people)])}. Check that the cells "
                "are of one person: a transplant or a pooled run looks the same."
            )
        return said

    def sentences(self, summary: "Summary") -> list[str]:
        empty = len(self.cells_without_data)
        return [f"{counted(empty, 'cell')} with no data left out of the clones."] if empty else []

    @staticmethod
    def _clones(summary: "Summary", mutations: tuple[str, ...]) -> list[str]:
        nodes = summary.solution.trees[0].nodes
        return [summary.name(node.id) for node in nodes if set(node.mutations) & set(mutations)]
