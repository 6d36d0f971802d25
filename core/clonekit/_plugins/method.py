"""What a method is."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping
from typing import Any, ClassVar, Literal, NamedTuple, Self

from pydantic import Field, ValidationError

from clonekit._model.errors import InputError, did_you_mean
from clonekit._model.evidence import Clusters
from clonekit._model.findings import Finding
from clonekit._model.problem import Evidence, Problem
from clonekit._model.schema import Schema
from clonekit._model.solution import Solution
from clonekit._plugins.run import Run


class Options(Schema):
    """Settings declared once: each field is a keyword in Python and a flag in the shell."""

    model_config = Schema.model_config | {"allow_inf_nan": False}

    @classmethod
    def parse(cls, values: dict[str, Any]) -> Self:
        """Validate `values`, and word any fault in terms of flags."""
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            faults = error.errors()
        first = faults[0]
        causes = [f["msg"] for f in faults if f["loc"][:1] == first["loc"][:1]]
        cause = "; or ".join(dict.fromkeys(c.removeprefix("Value error, ") for c in causes))
        if not first["loc"]:
            raise InputError(cause)
        name = str(first["loc"][0])
        if first["type"] == "extra_forbidden":
            raise InputError(
                f"There is no option {name!r}.{did_you_mean(name, cls.model_fields)} "
                f"The options are: {', '.join(cls.model_fields)}."
            )
        value = first["input"]
        value = ",".join(map(str, value)) if isinstance(value, list) else value
        found = "is missing" if first["type"] == "missing" else f"cannot be {value!r}"
        cause = cause.replace("Input should", "It should")  # here, an input is a file
        raise InputError(f"--{name.replace('_', '-')} {found}. {cause.rstrip('.')}.")


class RunOptions(Options):
    """The options that every method has."""

    seed: int = Field(default=0, ge=0, description="Seed of every random choice.")
    threads: int = Field(default=1, ge=1, le=1024, description="Threads to use.")
    time_limit: float = Field(
        default=300, ge=0, description="Seconds for the whole run; 0 for no limit."
    )
    max_trees: int = Field(default=100, ge=1, description="The most trees to keep.")
    confidence: float = Field(
        default=0.99,
        gt=0,
        lt=1,
        description="Level of the intervals made from read counts or standard deviations.",
    )
    cluster: Literal["auto", "none"] | str = Field(
        default="auto",
        description="auto: cluster the mutations if the input has no clusters and the method "
        "does better on clusters. Or a clusterer, as NAME or NAME:option=value,option=value.",
    )


class Bid(NamedTuple):
    """A method's claim to a Problem under `auto`; the highest rank wins."""

    rank: int
    """0 to 100: how much of the evidence it uses, and how likely it is to give a whole tree."""
    reason: str
    """A clause that completes "because ..."."""


class Method(ABC):
    """A way to get from a Problem to trees. Register it through `register_methods`.

    Set `name` and `summary`, and write `solve`. The runner does the rest: it parses the options,
    clusters and pools, holds the time limit, verifies the Solution and adds its provenance.

    Examples
    --------
    >>> import clonekit
    >>> class Star(Method):
    ...     name, summary = "star", "Each mutation founds a clone of its own."
    ...     def solve(self, problem, options, run):
    ...         gained = [[name] for name in problem.mutations]
    ...         return Solution(trees=[clonekit.Tree.from_parents([-1] * len(gained), gained)])
    >>> clonekit.solve(Problem.from_arrays(frequencies=[[0.2], [0.1]]), Star())
    <Solution by star: feasible, 1 trees, 2 mutations placed, 0 left out>
    """

    name: ClassVar[str]
    summary: ClassVar[str]
    citation: ClassVar[str] = ""
    model: ClassVar[str] = ""
    """What it infers trees from. Methods that name the same model share a vote in a consensus."""
    needs: ClassVar[tuple[Evidence, ...]] = ("reads", "frequencies")
    """It can run on any one of these."""
    uses: ClassVar[tuple[Evidence | Literal["purity", "confidence"], ...] | None] = None
    """What it heeds besides `needs`: further evidence, the purity, and the option `confidence`.

    The runner names whatever else was given. None does not say, and then nothing is named.
    """
    pools_clusters: ClassVar[bool] = True
    """If true, it sees each cluster as one mutation, and the runner spells them out again."""
    max_mutations: ClassVar[int | None] = None
    """With more raw mutations than this, `--cluster auto` clusters them first."""
    findings: ClassVar[Mapping[str, type[Finding]]] = {}
    """The type of each finding that it puts into `Solution.findings` itself, by name."""

    class Options(RunOptions):
        """Subclass this to add the method's own options."""

    @abstractmethod
    def solve(self, problem: Problem, options: Any, run: Run) -> Solution:
        """Find the trees.

        Parameters
        ----------
        problem : Problem
            With one row per cluster, if `pools_clusters`.
        run : Run
            Return the best so far soon after `run.stopped`.

        Returns
        -------
        Solution
            Each mutation is in `trees[0]` or in `excluded`. Finding no tree is a result:
            `infeasible` if that is proved, and otherwise `unknown`.

        Raises
        ------
        InputError
            For what the user must mend.
        """

    def declines(self, problem: Problem) -> str | None:
        """Why it cannot use this Problem, as a clause such as "needs cells"; None if it can."""
        if set(self.needs) & set(problem.evidence):
            return None
        return "needs " + " or ".join(kind.replace("_", " ") for kind in self.needs)

    def needs_variants(self, options: Any) -> bool:
        """Whether the runner is to refuse data in which no sample or cell shows any mutation."""
        return True

    def unused(self, problem: Problem, options: Any) -> list[str]:
        """The evidence that was given, and the options that were set, to no effect on this run.

        It follows from `needs` and `uses`. Extend it where that depends on the input or an option.
        """
        if self.uses is None:
            return []
        heeded = {*self.needs, *self.uses, *(["clusters"] if self.pools_clusters else [])}
        heeded |= {"sites", "times"}  # they are for analyses and figures
        if problem.reads is None and getattr(problem.frequencies, "sd", None) is None:
            heeded.discard("confidence")
        given: list[str] = list(problem.evidence)
        if problem.purity is not None:
            given.append("purity")
        if options.confidence != type(options).model_fields["confidence"].default:
            given.append("confidence")
        return [name for name in given if name not in heeded]

    def wants_clusters(self, problem: Problem, clusters: Callable[[], Clusters]) -> bool:
        """Whether it cannot use this many raw mutations. `clusters()` is what it would get.

        Frequencies may be exact, so unless a method says otherwise only reads are clustered.
        """
        most = self.max_mutations
        return problem.reads is not None and most is not None and len(problem.mutations) > most

    def bid(self, problem: Problem) -> Bid | None:
        """Its claim to a Problem that it does not decline; None to stay out of `auto`."""
        return None

    def examples(self) -> Iterable[tuple[Problem, dict[str, Any]]]:
        """Small Problems, with options, that reach compiled code which ordinary inputs may not.

        `clonekit compile` solves them.
        """
        return ()
