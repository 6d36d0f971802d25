"""The clusterer: bulk-ml's posterior, stopped at its clusters."""

from clonekit import Clusterer, Clusters, InputError, Problem, Run


class BetaBinomialMixture(Clusterer):
    """Groups mutations whose reads fit one CCF in every sample, whatever their genotypes."""

    name = "beta-binomial"
    summary = "A beta-binomial mixture over read counts that chooses its own number of clusters."

    def cluster(self, problem: Problem, run: Run, most: int | None = None) -> Clusters:
        from clonekit_likelihood.solution.clusters import clusters_of

        if not problem.mutations:
            raise InputError("The input has no mutations. Check the files and the filters.")
        return clusters_of(problem, most, run)
