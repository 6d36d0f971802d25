"""The method, in outline."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from pydantic import Field

from clonekit import Bid, Method, Problem, Run, Solution, UnsuitableInputError, registry
from clonekit.toolkit.wording import counted
from clonekit_likelihood.clustering.clusterer import BetaBinomialMixture

if TYPE_CHECKING:
    from clonekit_likelihood.clustering.partition import Partition

MAX_CLUSTERS = 1000
MAX_CLONES = 5000  # several arrays are clones by clones


class BulkML(Method):
    """Clones, genotypes and their tree, by likelihood under the sum condition."""

    name = "bulk-ml"
    summary = "The likeliest trees from bulk reads, allowing for purity, copy number and loss."
    uses = ("copy_number", "purity", "clusters", "constraints", "confidence")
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

    def bid(self, problem: Problem) -> Bid:
        kind = "read counts" if problem.reads else "frequencies"
        return Bid(50, f"the input has bulk {kind}, and it gives a whole tree despite noise")

    def solve(self, problem: Problem, options: Options, run: Run) -> Solution:
        from clonekit_likelihood.search import corrections, likeliest, start, weighing
        from clonekit_likelihood.solution import conflicts, trees

        # 1. Cluster the mutations, and give each its genotype.
        protected = conflicts.protected(problem) | options.place_all
        partition = _partition(problem, options, run)

        # 2. Decide on the founders, and on the clusters that fit no tree.
        polyclonal, unfit = corrections.judge(
            partition,
            corrections.model_error(problem),
            options.polyclonal,
            protected,
            run.part(0.3),
        )
        clones = trees.Clones.of(problem, partition, unfit)
        constraints = conflicts.on_clones(problem, partition, clones.data)
        rules = start.rules_of(constraints, polyclonal)
        if (first := start.first_tree(clones.data, rules)) is None:
            return conflicts.no_tree(constraints, clones.data, polyclonal)
        run.offer(clones.provisional(first))

        # 3. Find the likeliest trees.
        if clones.data.noise is not None:
            # Frequencies come without a scale of error: a short search shows how well they fit.
            first = likeliest.likeliest(clones.data, rules, first, run.part(0.2), 0.2).trees[0]
            clones = clones.with_noise(likeliest.noise_left(clones.data, first))
        found = likeliest.likeliest(clones.data, rules, first, run.part(0.7))
        run.offer(clones.provisional(found.trees[0]))

        # 4. Draw trees, for the support and to choose the one expected to be most accurate.
        posterior = weighing.weigh(clones.widened(), rules, found, run.part(0.8))
        return clones.solution(found, posterior, options.max_trees, options.confidence, run)


def _partition(problem: Problem, options: BulkML.Options, run: Run) -> "Partition":
    """The input's clusters, or a clone for each mutation, or the first installed clusterer's."""
    from clonekit_likelihood.clustering.partition import Partition, complete, fit_sample
    from clonekit_likelihood.search.corrections import model_error, reshaped

    count, clusterer = len(problem.mutations), next(iter(registry.clusterers.values()), None)
    for assumption in _assumptions(problem):
        run.derived(assumption)
    if problem.clusters is not None or options.cluster == "none" or clusterer is None:
        if (clones := len(problem.groups())) > MAX_CLONES:
            raise UnsuitableInputError(
                f"bulk-ml orders at most {MAX_CLONES:,} clones, and the input has {clones:,}. "
                "Leave --cluster on auto, or give fewer clusters."
            )
        return Partition.given(problem, problem.clusters)

    phase = run.part(0.5)
    if isinstance(clusterer, BetaBinomialMixture):
        sample = fit_sample(problem, MAX_CLUSTERS, phase)
        sample = reshaped(sample, model_error(problem), options.polyclonal, phase)
        partition = complete(problem, sample)
    else:
        partition = Partition.given(problem, clusterer.cluster(problem, phase, MAX_CLUSTERS))
    if (clusters := len(partition.assignment.pool.sizes)) < count:
        run.derived(
            f"For bulk-ml, {clusterer.name} grouped the {count:,} mutations into "
            f"{counted(clusters, 'cluster')} (--cluster none turns this off)."
        )
    return partition._replace(is_rough=phase.stopped)


def _assumptions(problem: Problem) -> Iterator[str]:
    given = problem.frequencies
    if problem.reads is None and given is not None and given.sd is not None:
        yield "Each frequency counts as reads at the depth that gives its standard deviation."
    if problem.var_read_prob is None and (problem.reads or (given and given.unit == "vaf")):
        if problem.copy_number is None:
            yield "No copy number was given: every site is taken as diploid."
        else:
            yield "Each mutation's multiplicity and loss were fitted to its copy number and reads."
