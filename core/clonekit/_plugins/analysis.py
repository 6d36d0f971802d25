"""What an analysis is."""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

from clonekit._model import findings
from clonekit._model.problem import Evidence, Problem
from clonekit._model.solution import Solution
from clonekit._plugins import method
from clonekit._plugins.run import Run


class Analysis(ABC):
    """A question to ask of any method's result. Register it through `register_analyses`.

    Set `name`, `summary` and `Finding`, and write `analyse`. The runner verifies and stores the
    finding, and the summary, the tables and the report show it.

    Examples
    --------
    >>> import clonekit
    >>> class Depth(Analysis):
    ...     name, summary = "depth", "The most clones on one lineage."
    ...     class Finding(clonekit.Finding):
    ...         depth: int
    ...     def analyse(self, solution, problem, options, run):
    ...         return self.Finding(depth=max(depth for _, depth in solution.trees[0].walk()))
    >>> chain = Solution(trees=[clonekit.Tree.from_parents([-1, 0], [["TP53"], ["KRAS"]])])
    >>> clonekit.analyse(chain, None, Depth()).findings["depth"].depth
    2
    """

    name: ClassVar[str]
    summary: ClassVar[str]
    citation: ClassVar[str] = ""
    needs: ClassVar[tuple[Evidence, ...]] = ()
    """It can run on any one of these; if none is named, on any result with a tree."""
    automatic: ClassVar[bool] = True
    """If true, `solve` runs it with its default options wherever it does not decline."""
    Finding: ClassVar[type[findings.Finding]]

    class Options(method.Options):
        """Subclass this to add options, which are flags of `clonekit analyse NAME`."""

    @abstractmethod
    def analyse(
        self, solution: Solution, problem: Problem, options: Any, run: Run
    ) -> findings.Finding | None:
        """Find what there is to find; None if there is nothing to say.

        Parameters
        ----------
        solution : Solution
            It has a tree, in the input's own names.
        problem : Problem
            Where the input is not at hand, it has only the names of mutations and samples.
        """

    def declines(self, solution: Solution, problem: Problem) -> str | None:
        """Why it cannot analyse this, as a clause such as "needs sites"; None if it can."""
        if not self.needs or set(self.needs) & set(problem.evidence):
            return None
        return "needs " + " or ".join(kind.replace("_", " ") for kind in self.needs)
