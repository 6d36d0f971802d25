"""The `spruce` method: its options, and when it suits an input."""

from pydantic import Field

from clonekit import Bid, Method, Problem, Run, Solution
from clonekit.toolkit.required import Require

MOST_FOR_AUTO = 100


class Spruce(Method):
    name = "spruce"
    summary = "Every tree on the largest set of SNVs that fits their VAFs and copy numbers."
    citation = (
        "El-Kebir, Satas, Oesper and Raphael (2016). Inferring the mutational history of a tumor "
        "using multi-state perfect phylogeny mixtures. Cell Systems 3, 43-53."
    )
    uses = ("copy_number", "purity", "confidence")
    max_mutations = 20

    class Options(Method.Options):
        polyclonal: bool = Field(
            default=False, description="Let the normal cell have several children; fix no trunk."
        )
        require: Require = ()
        merge_snvs: bool = Field(
            default=False,
            description="Make one character of SNVs that share their one state tree and whose "
            "intervals overlap in every sample.",
        )
        max_count: int = Field(
            default=50_000_000,
            ge=0,
            description="Stop counting at about this many trees, or sooner if there are plainly "
            "far more; 0 for no limit.",
        )

    def solve(self, problem: Problem, options: Options, run: Run) -> Solution:
        from clonekit_spruce.algorithm import spruce

        return spruce(problem, options, run)

    def bid(self, problem: Problem) -> Bid | None:
        copies = problem.copy_number
        if problem.reads or not copies or len(problem.mutations) > MOST_FOR_AUTO:
            return None
        changed = (copies.states != 1).any(axis=1)
        if not len(copies.mixtures) or not copies.mixtures[:, changed].any():
            return None
        if (copies.mixtures.max(axis=1) == 1).all():
            return None
        return Bid(70, "the input has VAFs with mixtures of copy-number states")
