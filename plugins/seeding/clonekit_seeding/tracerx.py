"""TRACERx's calls (Al Bakir et al. 2023), which need no history."""

from clonekit_seeding.parsimony import Tumour


def seeding_clones(tumour: Tumour, site: int) -> set[int]:
    """For each clone observed in a metastasis, its nearest ancestor that the primary shares.

    A clone counts as its own ancestor, and is in a site if a descendant is.
    """
    seeds = set()
    for v in (v for v in tumour.clones if site in tumour.observed[v]):
        seeds.update([u for u in _lineage(tumour, v) if tumour.primary in tumour.reached[u]][:1])
    return seeds


def is_one_lineage(tumour: Tumour, clones: set[int]) -> bool:
    return any(clones <= set(_lineage(tumour, v)) for v in clones)


def diverged_early(tumour: Tumour) -> bool:
    """Whether the metastases lack a clone from which all of the primary descends."""
    lineages = [
        set(_lineage(tumour, v)) for v in tumour.clones if tumour.primary in tumour.observed[v]
    ]
    return any(tumour.reached[v] == {tumour.primary} for v in set.intersection(*lineages))


def _lineage(tumour: Tumour, v: int) -> list[int]:
    lineage = [v]
    while (v := tumour.parents[v]) >= 0:
        lineage.append(v)
    return lineage
