"""Putting the searches together: the primary, the three models, agreement, and one history."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import product

import numpy as np

from clonekit_seeding import tracerx
from clonekit_seeding.finding import (
    Candidate,
    Counts,
    Edge,
    Migration,
    Optimum,
    Passage,
    Seeding,
    TracerxCalls,
)
from clonekit_seeding.history import History
from clonekit_seeding.parsimony import MODELS, Model, Parsimony, Tumour, primary_only
from clonekit_seeding.search import Optima, optima
from clonekit_seeding.sites import Sites

TIES, TIES_OF_A_DRAW = 200, 8
"""How many equally good histories are listed."""
TRACE = 0.02
"""The CCF that a clone is granted in a source where it went undetected."""

_Agreement = dict[tuple[int, ...], float]
"""By source and target, and by clone, source and target."""


def infer(sites: Sites, primary: str | None, model: Model, effort: float) -> Seeding:
    names, ids = sites.names, sites.ids
    candidates = [] if primary else _candidates(sites, model, effort)
    tumour = sites.tumour(names.index(primary or candidates[0].site))
    found = {
        each: optima(tumour, each, ties=TIES if each == model else 1, common=True, effort=effort)
        for each in MODELS
    }
    tied = [names.index(each.site) for each in candidates if each.counts == candidates[0].counts]
    agreement, draws = _agreement(sites, found[model], tied or [tumour.primary], model, effort)
    history = _likeliest(found[model], sites, agreement)
    shown = {each: history if each == model else found[each].ties[0] for each in MODELS}
    traces: dict[str, list[str]] = {}
    for v, site in sites.traces():
        traces.setdefault(names[site], []).append(ids[v])
    return Seeding(
        model=model,
        primary=names[tumour.primary],
        pattern=history.pattern,
        counts=_counts(found[model]),
        migrations=[
            Migration(
                clone=ids[move.clone],
                source=names[move.source],
                target=names[move.target],
                agreement=agreement.get(move[:3], 0),
                child=ids[move.child] if move.child >= 0 else None,
                common_in=[each for each in MODELS if move[:3] in found[each].migrations],
            )
            for move in history.lineages
        ],
        edges=[
            Edge(
                source=names[source],
                target=names[target],
                migrations=history.routes[source, target],
                agreement=agreement.get((source, target), 0),
                common_in=[each for each in MODELS if (source, target) in found[each].routes],
                shown_in=[each for each in MODELS if (source, target) in shown[each].routes],
            )
            for source, target in dict.fromkeys(
                move.route for each in (history, *shown.values()) for move in each.lineages
            )
        ],
        exact=found[model].exact,
        ties=len(found[model].ties),
        all_ties=found[model].all_ties,
        draws=draws,
        models={each: _optimum(sites, found[each], shown[each], each) for each in MODELS},
        candidates=candidates,
        sites=[names[site] for site in dict.fromkeys((tumour.primary, *tumour.sites))],
        cut=sites.cut,
        origins={ids[v]: names[site] for v, site in history.origins.items()},
        observed={ids[v]: [names[s] for s in sorted(tumour.observed[v])] for v in tumour.clones},
        traces=traces,
        tracerx=_tracerx(sites, tumour),
        without_site=sites.without_site,
        without_tumour=[
            name
            for name in sites.sampled
            if not any(names.index(name) in o for o in sites.observed)
        ],
    )


def _candidates(sites: Sites, model: Model, effort: float) -> list[Candidate]:
    """Each site that holds a clone as the primary, the most parsimonious first."""
    tumours = [sites.tumour(site) for site in sorted(set().union(*sites.observed))]
    fewest = [Parsimony(tumour, model).migrations for tumour in tumours]
    found = [
        # One with more migrations than another cannot come first, and gets a short search.
        optima(tumour, model, effort=effort if count == min(fewest) else effort / len(tumours))
        for tumour, count in zip(tumours, fewest, strict=True)
    ]
    return [
        Candidate(
            site=sites.names[each.ties[0].tumour.primary], counts=_counts(each), exact=each.exact
        )
        for each in sorted(found, key=lambda each: each.counts)
    ]


def _agreement(
    sites: Sites, first: Optima, primaries: list[int], model: Model, effort: float
) -> tuple[_Agreement, int]:
    """The share of the ties, averaged over drawn trees and tied primaries; and how many trees."""
    tumour, same = first.ties[0].tumour, tuple(range(len(sites.ids)))
    drawn = sites.drawn(tumour.primary, np.random.default_rng(0)) or Counter([(tumour, same)])
    total: _Agreement = {}
    for ((each, clones), times), primary in product(drawn.items(), primaries):
        each, ties = replace(each, primary=primary), first.ties
        if (each, clones) != (tumour, same):
            share = 2 / len(drawn) / len(primaries)
            ties = optima(each, model, ties=TIES_OF_A_DRAW, effort=effort * min(share, 1)).ties
        weight = times / drawn.total() / len(primaries) / len(ties)
        for key, count in _tally(ties, clones).items():
            total[key] = total.get(key, 0) + count * weight
    return {key: round(share, 6) for key, share in total.items()}, len(drawn)


def _tally(ties: Sequence[History], clones: Sequence[int]) -> Counter[tuple[int, ...]]:
    tally = Counter[tuple[int, ...]]()
    for tie in ties:
        tally.update({*tie.routes, *((clones[move.clone], *move.route) for move in tie.moves)})
    return tally


def _likeliest(found: Optima, sites: Sites, agreement: _Agreement) -> History:
    """Of the ties, that in which clones originate where they are seen, and leave where they abound.

    A cell that leaves a site belongs to a lineage with a chance of that lineage's CCF there.
    """
    chance = np.log(sites.abundance() + TRACE)

    def merit(history: History) -> tuple[float, ...]:
        departures = sum(chance[move.clone, move.source] for move in history.moves)
        agreed = sum(agreement.get(move[:3], 0) for move in history.moves)
        return -history.away, round(departures, 9), agreed

    return max(found.ties, key=merit) if found.exact else found.ties[0]


def _counts(found: Optima) -> Counts:
    migrations, comigrations, sources = found.counts
    return Counts(migrations=migrations, comigrations=comigrations, seeding_sites=sources)


def _optimum(sites: Sites, found: Optima, shown: History, model: Model) -> Optimum:
    alone = primary_only(shown.tumour, model)
    return Optimum(
        counts=_counts(found),
        exact=found.exact,
        pattern=shown.pattern,
        primary_only=None if alone is None else alone - found.counts[0],
        common=[
            Passage(clone=sites.ids[v], source=sites.names[s], target=sites.names[t])
            for v, s, t in sorted(found.migrations)
        ],
        all_common=found.all_common,
    )


def _tracerx(sites: Sites, tumour: Tumour) -> TracerxCalls | None:
    metastases = (site for site in tumour.sites if site != tumour.primary)
    seeds = {site: tracerx.seeding_clones(tumour, site) for site in metastases}
    if not (pooled := set().union(*seeds.values())):
        return None
    return TracerxCalls(
        clonality="polyclonal" if len(pooled) > 1 else "monoclonal",
        phyletic="monophyletic" if tracerx.is_one_lineage(tumour, pooled) else "polyphyletic",
        early_divergence=tracerx.diverged_early(tumour),
        clones=[sites.ids[v] for v in sorted(pooled)],
        by_site={sites.names[s]: [sites.ids[v] for v in sorted(own)] for s, own in seeds.items()},
    )
