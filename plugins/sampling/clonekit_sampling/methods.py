"""The methods as the runner sees them. Their numerics load when they solve."""

from clonekit import Bid, Method, Problem, Run, Solution, pool
from clonekit_sampling.options import DrawOptions, SpaceOptions
from clonekit_sampling.space import Space

SMALL = 16  # clusters that are always quick to count


class _SumConditionMethod(Method):
    citation = (
        "Pradhan D, El-Kebir M (2018). On the non-uniqueness of solutions to the perfect "
        "phylogeny mixture problem. RECOMB Comparative Genomics."
    )
    uses = ("constraints", "copy_number", "purity", "confidence")
    max_mutations = 20


class _DrawingMethod(_SumConditionMethod):
    def unused(self, problem: Problem, options: DrawOptions) -> list[str]:
        # Every draw is kept, since --draws says how many are wanted.
        idle = options.model_dump(include={"max_trees"}, exclude_defaults=True)
        return [*super().unused(problem, options), *idle]


class Enumerate(_SumConditionMethod):
    name = "enumerate"
    summary = "Count every tree that fits the bulk samples, with the exact support of each edge."

    class Options(SpaceOptions):
        pass

    def solve(self, problem: Problem, options: SpaceOptions, run: Run) -> Solution:
        from clonekit_sampling.solving import enumerate_trees

        return enumerate_trees(problem, options, run)

    def bid(self, problem: Problem) -> Bid | None:
        given = problem.frequencies
        if problem.reads is not None or given is None or given.unit == "vaf":
            return None
        pooled, _ = pool(problem)
        if len(pooled.mutations) > SMALL:
            return None
        from clonekit_sampling.survey import decide

        space = Space.of(pooled, self.Options())
        if not space.rules.points or decide(space, Run()).tree is None:
            return None
        return Bid(60, "the cell fractions are exact, and few enough to count every tree that fits")


class Sample(_DrawingMethod):
    name = "sample"
    summary = "Draw trees uniformly from all that fit the bulk samples, without rejection."

    class Options(DrawOptions):
        pass

    def solve(self, problem: Problem, options: DrawOptions, run: Run) -> Solution:
        from clonekit_sampling.solving import sample

        return sample(problem, options, run)


class Rejection(_DrawingMethod):
    name = "rejection"
    summary = "Draw spanning trees of the ancestry graph, and keep those that fit the bulk samples."

    class Options(DrawOptions):
        pass

    def solve(self, problem: Problem, options: DrawOptions, run: Run) -> Solution:
        from clonekit_sampling.solving import rejection

        return rejection(problem, options, run)
