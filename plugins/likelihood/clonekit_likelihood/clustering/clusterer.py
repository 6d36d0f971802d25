"""The clusterer."""

from clonekit import Clusterer, Clusters, InputError, Problem, Run

MAX_CLUSTERS = 100


class BetaBinomialMixture(Clusterer):
    """Groups mutations whose reads fit one CCF in every sample, whatever their genotypes."""

    name = "beta-binomial"
    summary = "A beta-binomial mixture over read counts that chooses its own number of clusters."

    def cluster(self, problem: Problem, run: Run, most: int | None = None) -> Clusters:
        from clonekit_likelihood.clustering import partition

        if not problem.mutations:
            raise InputError("The input has no mutations. Check the files and the filters.")
        sample = partition.fit_sample(problem, most or MAX_CLUSTERS, run)
        return partition.complete(problem, sample).as_clusters(problem)
