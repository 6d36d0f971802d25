"""The method, in outline."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, ClassVar

import numpy as np
from pydantic import Field, field_serializer

from clonekit import Bid, Method, Problem, Run, Solution, UnsuitableInputError
from clonekit.toolkit.wording import counted
from clonekit_likelihood.clusterer import BetaBinomialMixture
from clonekit_likelihood.given.finding import GivenTree
from clonekit_likelihood.solution.findings import Readings

MAX_CLUSTERS = 1000
MAX_CLONES = 5000  # several arrays are clones by clones


class BulkML(Method):
    """Clones, genotypes and their tree, by likelihood under the sum condition."""

    name = "bulk-ml"
    summary = "The likeliest trees from bulk reads, allowing for purity, copy number and loss."
    uses = ("copy_number", "purity", "clusters", "constraints", "confidence")
    model = "read likelihood"
    findings: ClassVar = {"readings": Readings, "given": GivenTree}
    pools_clusters = False
    max_mutations = MAX_CLUSTERS

    class Options(Method.Options):
        polyclonal: bool | None = Field(
            default=None,
            description="Let the normal cell have several children. By default the reads decide.",
        )
        place_all: bool = Field(
            default=False, description="Place every cluster, even one that fits no tree."
        )
        tree: Path | None = Field(
            default=None,
            description="Hold this tree, from a file or an earlier result, and fit the rest. A "
            "parent of ? is left to the search, and so is a mutation that the tree lacks.",
        )
        copies: Path | None = Field(
            default=None,
            description="With --tree: the tissue's table of mutation, multiplicity and total_cn.",
        )
        error_rate: float | None = Field(
            default=None,
            ge=1e-6,
            le=5e-3,
            description="With --tree: the share of reads that show a site's variant by error, "
            "if it is known. By default it is learned.",
        )

        @field_serializer("tree", "copies", when_used="json-unless-none")
        def _without_folder(self, path: Path) -> str:
            return path.resolve().name

    def needs_variants(self, options: Options) -> bool:
        return options.tree is None  # a given tree can be held to samples that show none of it

    def unused(self, problem: Problem, options: Options) -> list[str]:
        if options.tree is None:
            idle = [name for name in ("copies", "error_rate") if getattr(options, name)]
        else:
            idle = [kind for kind in ("clusters", "constraints") if kind in problem.evidence]
            idle += options.model_dump(include={"cluster", "place_all"}, exclude_defaults=True)
        return super().unused(problem, options) + idle

    def examples(self) -> list[tuple[Problem, dict[str, Any]]]:
        """Too many clones for every tree to be tried."""
        vaf = np.linspace(0.5, 0.02, 16)[:, None] ** [1, 2]
        problem = Problem.from_arrays(variant=np.rint(1000 * vaf), total=np.full(vaf.shape, 1000))
        return [(problem, {"cluster": "none", "place_all": True})]

    def bid(self, problem: Problem) -> Bid:
        kind = "read counts" if problem.reads else "frequencies"
        return Bid(50, f"the input has bulk {kind}, and it gives a whole tree despite noise")

    def solve(self, problem: Problem, options: Options, run: Run) -> Solution:
        from clonekit_likelihood.posterior.fitting import measured_rows
        from clonekit_likelihood.posterior.partition import Partition
        from clonekit_likelihood.solution import conflicts, result
        from clonekit_likelihood.solution.clones import Clones

        if options.tree is not None:
            from clonekit_likelihood.given.result import solve

            return solve(problem, options, run)
        for assumption in _assumptions(problem):
            run.derived(assumption)
        rows, is_kept = measured_rows(problem), conflicts.protected(problem) | options.place_all

        # 1. Draw from the posterior of the whole model, and take the clusters that most draws have.
        if problem.clusters is None and options.cluster != "none":
            partition = Partition.found(problem, rows, None, options.polyclonal, run.part(0.6))
            partition = partition.placing(is_kept[rows])
            if (count := len(partition.odds)) < len(rows):
                run.derived(
                    f"For bulk-ml, {BetaBinomialMixture.name} grouped the {len(rows):,} mutations "
                    f"into {counted(count, 'cluster')} (--cluster none turns this off)."
                )
        elif (count := len(problem.groups())) > MAX_CLONES:
            raise UnsuitableInputError(
                f"bulk-ml orders at most {MAX_CLONES:,} clones, and the input has {count:,}. "
                "Leave --cluster on auto, or give fewer clusters."
            )
        else:
            partition = Partition.given(problem, rows, run.part(0.3))

        # 2. Draw trees on those clusters, to settle the founders and which clusters fit no tree.
        clones = Clones.of(problem, partition, options.polyclonal)
        if (first := clones.first_tree()) is None:
            return conflicts.no_tree(clones.constraints, clones.data, clones.rules.polyclonal)
        run.offer(result.provisional(clones, first))
        clones, drawn = clones.settled(first, is_kept[rows], run.part(0.25))

        # 3. Find the likeliest trees, and the one that is expected to be the most accurate.
        return result.solution(clones, clones.search(drawn, run), options, run)


def _assumptions(problem: Problem) -> Iterator[str]:
    given = problem.frequencies
    if problem.reads is None and given is not None and given.sd is not None:
        yield "Each frequency counts as reads at the depth that gives its standard deviation."
    if problem.var_read_prob is None and (problem.reads or (given and given.unit == "vaf")):
        if problem.copy_number is None:
            yield "No copy number was given: every site is taken as diploid."
        else:
            yield "Each mutation's multiplicity and loss were fitted to its copy number and reads."
