"""The analysis: its options, and when it applies."""

from typing import Literal

from pydantic import Field

from clonekit import Analysis, Problem, Run, Solution
from clonekit_seeding.finding import Seeding


class SeedingAnalysis(Analysis):
    name = "seeding"
    summary = "Which clones moved between sites, under three models of parsimony."
    citation = (
        "Models after El-Kebir, Satas and Raphael 2018, Nat Genet 50:718 (MACHINA), and MACH2; "
        "calls after Al Bakir et al. 2023, Nature 616:534 (TRACERx)."
    )
    needs = ("sites",)
    Finding = Seeding

    class Options(Analysis.Options):
        model: Literal["seen", "plain", "free"] = Field(
            "seen",
            description="Whose history to list: a clone lives only where it is seen; it leaves "
            "only from its origin; or it may live anywhere. All three are always counted.",
        )
        cut: float | None = Field(
            None,
            ge=0,
            le=1,
            description="The least share of a sample's tumour cells at which a clone is observed. "
            "The default is 0.1.",
        )
        effort: float = Field(
            1, gt=0, le=10_000, description="How long to search for a proof; 1 is about a second."
        )

    def declines(self, solution: Solution, problem: Problem) -> str | None:
        from clonekit_seeding.sites import site_of, with_samples

        named = site_of(solution, problem)
        if len({problem.primary, *named.values()} - {None}) < 2:
            return "needs two or more sites, from a samples table with the columns sample and site"
        summary = with_samples(solution, problem)
        if summary.present is None:
            return "needs a tree that says which clones each sample holds"
        samples = named.keys() & set(summary.solution.samples)
        if len({problem.primary, *(named[sample] for sample in samples)} - {None}) < 2:
            return "needs the tree's samples to come from two or more sites"
        return None

    def analyse(
        self, solution: Solution, problem: Problem, options: Options, run: Run
    ) -> Seeding | None:
        from clonekit_seeding.inference import infer
        from clonekit_seeding.sites import Sites

        sites = Sites(solution, problem, options.cut)
        if not any(sites.observed):
            return None
        return infer(sites, problem.primary, options.model, options.effort)
