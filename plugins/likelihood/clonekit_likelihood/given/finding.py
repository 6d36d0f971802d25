"""What bulk-ml says of a tree that it was given."""

from typing import TYPE_CHECKING, Annotated, Any

from clonekit import Axes, Finding, Refers
from clonekit.toolkit.wording import counted, listed

if TYPE_CHECKING:
    from clonekit.summary import Summary


class GivenTree(Finding):
    """How well the tree fits, and how its mutations differ from the input's."""

    heading = "Fit to the given tree"

    log_likelihood_loss: float
    """Against the likeliest tree that was found on the same clones."""
    is_rejected: bool
    """Whether that is more than chance explains."""
    better_parents: dict[str, str] = {}
    """For a rejected tree, the clones that have another parent in the likeliest."""
    unmeasured: int = 0
    """The tree's mutations that the input does not measure."""
    dropped: tuple[str, ...] = ()
    """The clones that have only such mutations, as have their descendants."""
    empty: Annotated[tuple[str, ...], Refers("clone")] = ()
    """The clones that are known only by their descendants."""
    added: int = 0
    """The mutations that the tree lacks, and that were placed by their reads."""
    new: Annotated[tuple[str, ...], Refers("clone")] = ()
    error_rates: Annotated[tuple[float, ...], Axes("sample")]
    """The share of a typical site's reads that show the variant by error."""

    def headline(self, summary: "Summary") -> list[str]:
        if self.is_rejected:
            return ["The tree was given, and the reads contradict it."]
        if round(self.log_likelihood_loss, 1) == 0:
            return ["The tree was given. It fits the reads as well as the best on the same clones."]
        return [
            "The tree was given. The reads do not contradict it: its log-likelihood is "
            f"{self.log_likelihood_loss:,.1f} below that of the best tree on the same clones."
        ]

    def cautions(self, summary: "Summary") -> list[str]:
        said, solution = [], summary.solution
        if self.is_rejected:
            moves = [f"{k} under {parent}" for k, parent in self.better_parents.items()]
            said.append(
                f"The given tree's log-likelihood is {self.log_likelihood_loss:,.1f} below that of "
                f"the best tree on the same clones, which puts {listed(moves)}."
            )
        founders = {node.id for node in solution.trees[0].children()[solution.trees[0].nodes[0].id]}
        if founders & set(self.empty):
            said.append("No mutation of the trunk is measured, so the tumour's share is a guess.")
        if solution.purity and not any(each.detected for each in solution.purity):
            said.append(
                "No sample shows a tumour. But a trace of equal size in every sample and clone "
                "looks like errors: to tell, add a sample without tumour, or give --error-rate."
            )
        return said

    def tables(self, summary: "Summary") -> dict[str, dict[str, list[Any]]]:
        fits = summary.solution.purity
        titles = {
            "used": "tumour_fraction",
            "lower": "lower",
            "upper": "upper",
            "detected": "detected",
        }
        columns = {title: [getattr(fit, name) for fit in fits] for name, title in titles.items()}
        samples = [fit.sample for fit in fits]
        return {
            "tumour_fractions": {"sample": samples, **columns, "error_rate": [*self.error_rates]}
        }

    def sentences(self, summary: "Summary") -> list[str]:
        from clonekit.summary import small_percent

        said, fits = [], summary.solution.purity
        for fit in fits if len(summary.contents) <= len(fits) else ():  # too many for the summary
            used, lower, upper = (small_percent(x or 0) for x in (fit.used, fit.lower, fit.upper))
            share = (
                f"{used} ({lower} to {upper})"
                if fit.detected
                else f"none detected (at most {upper})"
            )
            said.append(f"Tumour fraction of {fit.sample}: {share}.")
        if self.unmeasured:
            said.append(f"The input does not measure {self.unmeasured:,} of the tree's mutations.")
        if self.dropped:
            said.append(f"Clones left out, with no measured mutation: {listed(self.dropped)}.")
        if self.empty:
            said.append(f"Known only by descendants: {summary.clones(self.empty)}.")
        if self.added:
            new = f", and made {summary.clones(self.new)}" if self.new else ""
            said.append(
                f"The reads placed {counted(self.added, 'mutation')} that the tree lacks{new}."
            )
        rates = dict.fromkeys(f"{1e6 * end(self.error_rates):,.0f}" for end in (min, max))
        return [*said, f"Errors give the variant in {' to '.join(rates)} of a million reads."]
